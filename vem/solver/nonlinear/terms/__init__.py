"""The parts of the nonlinear equations. Each is a `Term`, and gives its exact tangent."""
