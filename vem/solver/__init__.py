"""The global problem: dofs, assembly, the linear solve and errors."""
