"""The condensed cells, the system that they make, and the way back to the fields."""
