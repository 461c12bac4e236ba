"""OpenStreetMap extracts. Importing this package does not load osmium; `reader` does."""
