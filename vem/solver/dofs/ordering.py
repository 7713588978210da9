"""Nested dissection of the mesh: an order of the unknowns that keeps the Cholesky factor sparse.

It works on the cells, which are far fewer than the matrix's entries that a general ordering reads.
"""

import numpy as np

from vem.arrays import Array
from vem.mesh.geometry import Geometry
from vem.solver.dofs.numbering import Numbering

# No mesh is halved more often.
_MOST_LEVELS = 32


def _halved(geometry: Geometry) -> Array:
    """For each cell, the bits that say on which side of each successive cut it lies."""
    loops = geometry.loops
    count = len(loops.sizes)
    # The cells on both sides of each edge.
    first, second = np.empty((2, len(loops.edges)), dtype=np.int64)
    first[loops.edge_of] = loops.cell_of
    second[loops.edge_of[::-1]] = loops.cell_of[::-1]
    orders = [
        np.argsort(coordinates, kind="stable") for coordinates in geometry.middles.T
    ]
    # NumPy sorts short integers in linear time.
    parts: Array = np.zeros(count, dtype=np.uint16 if count < 2**16 else np.int64)
    for level in range(1, count.bit_length()):
        is_uncut = parts[first] == parts[second]
        first = first[is_uncut]
        second = second[is_uncut]
        half_of_rank = (np.arange(count) << level) // count
        halves = np.empty((2, count), dtype=parts.dtype)
        n_cut = []
        for axis, order in enumerate(orders):
            orders[axis] = order[np.argsort(parts[order], kind="stable")]
            halves[axis, orders[axis]] = half_of_rank
            is_cut = halves[axis][first] != halves[axis][second]
            n_cut.append(np.bincount(parts[first[is_cut]], minlength=2 ** (level - 1)))
        # Counting edges, not measuring lengths, keeps stretched and graded meshes in hand.
        cuts_along_x = n_cut[0] <= n_cut[1]
        parts = np.where(cuts_along_x[parts], halves[0], halves[1])
    return parts.astype(np.int64)


def _elimination_keys(parts: Array, owners: Array, n_cells: int) -> Array:
    """For the vertex or the edge that owns each side. A cut comes after both of its halves."""
    lowest = np.full(owners.max() + 1, parts.max())
    highest = np.zeros(owners.max() + 1, dtype=np.int64)
    np.minimum.at(lowest, owners, parts)
    np.maximum.at(highest, owners, parts)
    # The first bit in which its cells differ is that of the cut on which it lies.
    height = np.frexp(lowest ^ highest)[1].astype(np.int64)
    last_part_below = highest | (2**height - 1)
    return (last_part_below * _MOST_LEVELS + height) * n_cells + lowest


def elimination_order(numbering: Numbering) -> Array:
    """All dofs, in the order in which to eliminate them."""
    loops = numbering.geometry.loops
    parts = _halved(numbering.geometry)[loops.cell_of]
    of_vertices = _elimination_keys(parts, loops.vertices, len(loops.sizes))
    of_edges = _elimination_keys(parts, loops.edge_of, len(loops.sizes))
    keys = np.concatenate(
        [of_vertices, np.repeat(of_edges, numbering.degrees.of_edges - 1)]
    )
    if len(numbering.extra_hosts):
        hosts = numbering.node_of(np.arange(numbering.n_dofs))
        return np.lexsort([hosts, keys[hosts]])
    nodes = np.argsort(keys, kind="stable")
    return numbering.dofs_of(nodes[None])[0]


def row_numbers(free: Array, n_dofs: int) -> Array:
    """Each dof's row in the matrix, or -1."""
    numbers = np.full(n_dofs, -1, dtype=np.int32)
    numbers[free] = np.arange(len(free))
    return numbers
