"""The ways in which a plate loses its stability, and the limits of its linear theory."""
