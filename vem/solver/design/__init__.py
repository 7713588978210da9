"""Gradients of probes, and the search for the best design, on top of the analyses."""
