"""Batches of cells, their quadrature and their orthonormal polynomials."""
