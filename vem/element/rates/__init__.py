"""How the elements change with their material, at each point where that was sampled."""
