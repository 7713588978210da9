"""Derivatives of results with respect to parameters, by the adjoint method."""
