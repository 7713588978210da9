"""A problem laid on a mesh: its unknowns, their order, and a solution's polynomials."""
