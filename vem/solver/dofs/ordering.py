"""Nested dissection of the mesh: an order of the unknowns that keeps the Cholesky factor sparse.

It works on the cells, which are far fewer than the matrix's entries that a general ordering reads.
"""

import numpy as np

from vem.arrays import Array
from vem.mesh.geometry import Geometry
from vem.solver.dofs.numbering import Numbering


def _halved(geometry: Geometry) -> Array:
    """For each cell, the bits that say on which side of each successive cut it lies."""
    loops = geometry.loops
    count = len(loops.sizes)
    middles = geometry.middles
    first, second = np.empty((2, len(loops.edges)), dtype=np.int64)
    first[loops.edge_of], second[loops.edge_of[::-1]] = loops.cell_of, loops.cell_of[::-1]
    orders = [np.argsort(middles[:, axis], kind="stable") for axis in (0, 1)]
    parts: Array = np.zeros(count, dtype=np.uint16 if count < 2**16 else np.int64)
    for level in range(1, count.bit_length()):
        inside = parts[first] == parts[second]
        first, second = first[inside], second[inside]
        halves, cuts = np.empty((2, count), dtype=parts.dtype), []
        for axis in (0, 1):
            orders[axis] = orders[axis][np.argsort(parts[orders[axis]], kind="stable")]
            halves[axis, orders[axis]] = (np.arange(count) << level) // count
            is_cut = halves[axis][first] != halves[axis][second]
            cuts.append(np.bincount(parts[first[is_cut]], minlength=2 ** (level - 1)))
        # Counting edges, not measuring lengths, keeps stretched and graded meshes in hand.
        parts = np.where((cuts[0] <= cuts[1])[parts], halves[0], halves[1])
    return parts.astype(np.int64)


def elimination_keys(geometry: Geometry) -> tuple[Array, Array]:
    """Sort keys for the vertices and for the edges. A cut comes after both of its halves."""
    loops, keys = geometry.loops, []
    parts = _halved(geometry)[loops.cell_of]
    for owner in (loops.vertices, loops.edge_of):
        low, high = np.full(owner.max() + 1, parts.max()), np.zeros(owner.max() + 1, dtype=np.int64)
        np.minimum.at(low, owner, parts)
        np.maximum.at(high, owner, parts)
        depth = np.frexp(low ^ high)[1].astype(np.int64)
        keys.append(((high | (2**depth - 1)) * 32 + depth) * len(loops.sizes) + low)
    return keys[0], keys[1]


def free_dofs(numbering: Numbering, fixed: Array) -> Array:
    """The dofs that are not fixed, in the order in which to eliminate them."""
    vertices, edges = elimination_keys(numbering.geometry)
    keys = np.concatenate([vertices, np.repeat(edges, numbering.degrees.of_edges - 1)])
    dofs = numbering.dofs_of(np.argsort(keys, kind="stable")[None])[0]
    return dofs[~fixed[dofs]]


def row_numbers(free: Array, n_dofs: int) -> Array:
    """Each dof's row in the matrix, or -1."""
    numbers = np.full(n_dofs, -1, dtype=np.int32)
    numbers[free] = np.arange(len(free))
    return numbers
