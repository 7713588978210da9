"""Solving cases, and storing them."""
