"""Problems: an operator, a coefficient and data."""
