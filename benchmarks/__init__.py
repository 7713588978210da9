"""Benchmarks. Run them all with `make benchmark`. The manual has the results."""
