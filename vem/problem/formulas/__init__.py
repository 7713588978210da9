"""Numbers, formulas and functions, as expressions that can be evaluated on arrays."""
