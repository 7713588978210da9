"""The `panel` generator: a grid, cut by holes, curves and patches."""
