"""Where a plate's model does not mean what its user will think."""
