"""Element matrices on batches of cells: spaces, projections, stabilization and ℓ."""
