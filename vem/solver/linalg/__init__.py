"""Sums of cell matrices, and their factors. Nothing here knows of a mesh."""
