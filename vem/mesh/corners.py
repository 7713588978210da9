"""The angles at which edges meet."""

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.geometry import Geometry

# In radians. The curved edges of a mesh file meet at smaller angles than this by accident, so
# such edges count as one smooth curve.
KINK = 0.03
# Corners that turn by less than this, as those of a polygon with twelve sides or more do, may stand
# for a curve.
BLUNT = 0.55
# A curve may have no speed at its very end.
_NEAR_THE_ENDS = np.array([1e-6, 1 - 1e-6])


def end_directions(geometry: Geometry, sides: Array) -> tuple[Array, Array]:
    """Unit complex numbers: how each side leaves its tail, and how it arrives at its head."""
    tangents = bezier.tangents_at(geometry.side_controls(sides), _NEAR_THE_ENDS) @ [
        1,
        1j,
    ]
    leaving, arriving = (tangents / np.abs(tangents)).T
    return leaving, arriving


def chords_of(geometry: Geometry, sides: Array) -> Array:
    """From each side's tail to its head, as complex numbers."""
    heads = geometry.points[geometry.loops.heads[sides]]
    tails = geometry.points[geometry.loops.vertices[sides]]
    return (heads - tails) @ [1, 1j]


def turns(arriving: Array, leaving: Array) -> Array:
    """The angles from one direction to the next, anticlockwise. 0 where either is missing."""
    product = leaving * arriving.conj()
    return np.where(product == 0, 0, np.angle(product))


def turns_at_vertices(geometry: Geometry, sides: Array) -> Array:
    """For each vertex, from the one of these sides that arrives there to the one that leaves."""
    loops = geometry.loops
    tails, heads = loops.vertices[sides], loops.heads[sides]
    leaving, arriving = np.zeros((2, len(geometry.points)), dtype=complex)
    leaving[tails], arriving[heads] = end_directions(geometry, sides)
    return turns(arriving, leaving)


def is_blunt(angles: Array) -> Array:
    return (np.abs(angles) > KINK) & (np.abs(angles) < BLUNT)
