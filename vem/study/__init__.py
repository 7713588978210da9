"""Studies: the config, the grid of cases, the jobs and the cube."""
