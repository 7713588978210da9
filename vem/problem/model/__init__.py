"""A whole problem as the solver sees it, and the parts of a mesh that it names."""
