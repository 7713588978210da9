"""Large deflections and finite strain: the equations, and following their path."""
