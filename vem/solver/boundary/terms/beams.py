"""A stringer on the dofs of its edges, as the analyses and the results need it."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, diagonals_of
from vem.errors import VemError

# The rows of a beam's `resultants`. The stresses are those of its lowest and its highest fibres.
FORCE, MOMENT, STRESS_BELOW, STRESS_ABOVE, TRIPPING_STRESS = range(5)


@dataclass(frozen=True, eq=False)
class Linear:
    """Values at the Gauss points of some sides: `rows` @ dofs - `thermal`.

    rows: (sides, points, values, dofs).
    """

    rows: Array
    thermal: Array | float = 0

    def of(self, dofs: Array) -> Array:
        """(sides, points, values), from (sides, dofs)."""
        return np.einsum("spvd,sd->spv", self.rows, dofs) - self.thermal


@dataclass(frozen=True, eq=False, kw_only=True)
class Beam:
    """lengths: (sides, points), that which each Gauss point stands for.

    slopes: (sides, rows, dofs), on which its forces work: w′ at each point; and for a thin blade
        then the sideways slope of each fibre along the stringer, and that along z.
    fibre_forces, fibre_shears: of such a blade, the forces of each fibre. sideways: rows that give
        each fibre's sideways motion beyond its root's.
    masses: L, with LᵀL the mass. None if it has no density.
    tripping_stresses: the compression at which it would trip if its root were a hinge. It is 0
        where it can trip, since that needs no warning.
    """

    where: str
    sides: Array
    dofs: Array
    lengths: Array
    resultants: Linear
    slopes: Array
    masses: Array | None
    tripping_stresses: Array
    fibre_forces: Linear | None = None
    fibre_shears: Linear | None = None
    sideways: Array | None = None

    def forces(self, all_dofs: Array) -> Array:
        """The axial force at each point, times its length."""
        return self.resultants.of(all_dofs[self.dofs])[..., FORCE] * self.lengths

    def stress_weights(self, all_dofs: Array) -> Array:
        """W, with `slopes`ᵀ W `slopes` the geometric stiffness: (sides, rows, rows)."""
        n_sides, n_rows, _ = self.slopes.shape
        n_points = self.lengths.shape[1]
        weights = np.zeros((n_sides, n_rows, n_rows))
        diagonals_of(weights)[:, :n_points] = self.forces(all_dofs)
        if self.fibre_forces is None or self.fibre_shears is None:
            return weights
        forces, shears = (
            (part.of(all_dofs[self.dofs]) * self.lengths[..., None]).reshape(
                n_sides, -1
            )
            for part in (self.fibre_forces, self.fibre_shears)
        )
        along = n_points + np.arange(forces.shape[1])
        upward = along + forces.shape[1]
        weights[:, along, along] = forces
        weights[:, along, upward] = weights[:, upward, along] = shears
        return weights


def no_density(where: str) -> VemError:
    return VemError(f"stringers.{where} needs a density to have a mass; it may be 0")


def masses_of(beam: Beam) -> Array:
    if beam.masses is None:
        raise no_density(beam.where)
    return beam.masses
