"""Estimating the error, and refining until it is small enough."""
