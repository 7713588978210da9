"""Benchmarks. Run them all with `make benchmark`; docs/performance.md has the results."""
