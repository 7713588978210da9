"""From the stored cases to the cube."""
