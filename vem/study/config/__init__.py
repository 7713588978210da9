"""Reading a study file, and resolving its names."""
