"""One script for each of the paper's result figures and tables."""
