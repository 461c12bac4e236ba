"""From files and frames to the model of crowd delivery."""
