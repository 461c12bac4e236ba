"""A run from start to end, as both the Python API and the commands make it."""
