"""Polygonal meshes with Bézier edges: reading, repairing, generating and writing them."""
