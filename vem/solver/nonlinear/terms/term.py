"""What the cells, the stringers and a pressure each add to the nonlinear equations.

A thin plate's membrane forces, and rubber's pressure, are large multiples of a small strain. Taken
from the displacements, they would be far off until the very last iteration, and the tangent with
them. So each iteration hands the next its linear guess of them. That is Newton's method on the
mixed equations, in which those stresses are unknowns too. The residual is not changed by it.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from vem.arrays import Array


class Factors(NamedTuple):
    """Those on the loads and on any preload, and how they change along the path."""

    values: Array
    rates: Array


class Response(NamedTuple):
    """forces: (rows, dofs), the internal ones. rates: their change with the factors alone.

    stresses_after: the guess, from a step of the dofs and one of the factor.
    """

    forces: Array
    rates: Array
    tangent: Array
    stresses_after: Callable[[Array, float], Array | None]


class Term(Protocol):
    """dofs: (rows, dofs). Those on edges come before any within a cell."""

    dofs: Array

    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response:
        """Without `stresses`, the tangent has those of the dofs, and is the forces' derivative."""

    def energy(self, dofs: Array, factors: Array) -> float:
        """That of its strains, as if it had no temperature."""
