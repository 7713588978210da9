"""Global numbers for the dofs on the edges: the vertices first, then each edge's inner nodes."""

import numpy as np

from vem.arrays import Array
from vem.mesh.geometry import Geometry


def n_nodes(geometry: Geometry, p: int) -> int:
    return len(geometry.points) + (p - 1) * len(geometry.loops.edges)


def side_nodes(geometry: Geometry, p: int, sides: Array) -> Array:
    """(..., p + 1): the nodes along each side, from its tail to its head."""
    loops = geometry.loops
    tails, heads = loops.vertices[sides][..., None], loops.heads[sides][..., None]
    steps = np.where(tails < heads, np.arange(p - 1), np.arange(p - 1)[::-1])
    inner = len(geometry.points) + (p - 1) * loops.edge_of[sides][..., None] + steps
    return np.concatenate([tails, inner, heads], axis=-1)


def cell_dofs(geometry: Geometry, p: int, sides: Array, n_components: int) -> Array:
    """(cells, boundary dofs), in the order of the element matrices."""
    nodes = side_nodes(geometry, p, sides)[..., :-1, None]
    return (nodes * n_components + np.arange(n_components)).reshape(len(sides), -1)
