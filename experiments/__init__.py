"""The paper's figures and the benchmarks. Run them from the repository's root: `python -m experiments`."""
