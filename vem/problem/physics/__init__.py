"""Strains, materials and the equation on one region."""
