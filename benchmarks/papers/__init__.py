"""A script for each paper's experiments, such as `python -m benchmarks.papers.fesi DATA`."""
