"""The steps that put returns, distances and money on the scales that lastleg counts in."""
