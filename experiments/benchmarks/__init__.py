"""Speed and accuracy benchmarks. None of them is a test, since timings depend on the machine."""
