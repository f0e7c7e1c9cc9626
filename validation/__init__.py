"""Reference cases, and the independent solutions that the tests and benchmarks share."""
