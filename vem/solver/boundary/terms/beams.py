"""A stringer on the dofs of its edges, as the analyses and the results need it."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, diagonals_of
from vem.errors import VemError
from vem.solver.dofs.approximation import Approximation

# The rows of a beam's `resultants`. The stresses are those of its lowest and its highest fibres.
FORCE, MOMENT, STRESS_BELOW, STRESS_ABOVE, TRIPPING_STRESS = range(5)


def stacked(rows: Array) -> Array:
    """(sides, points, values, dofs) -> (sides, points·values, dofs)"""
    return rows.reshape(len(rows), -1, rows.shape[-1])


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
class Stretching:
    """How a stringer's slopes s strain it: its strain m gains ½ sᵀ `forms`[m] s.

    strains: a beam's axial one. A thin blade has that of each fibre, then each fibre's shear, and
        last those of its outermost fibres, which have no stiffness and serve for its stress.
    stiffnesses: (sides, points, strains).
    slopes: (sides, points, slopes, dofs). The first is w′.
    resultants: (sides, points, resultants, strains), what each of them takes of a strain.
    """

    strains: Linear
    stiffnesses: Array
    slopes: Array
    forms: Array
    resultants: Array

    def slopes_of(self, dofs: Array) -> Array:
        """(sides, points, slopes), from (sides, dofs)."""
        return np.einsum("spad,sd->spa", self.slopes, dofs)

    def rates(self, slopes: Array) -> Array:
        """(sides, points, strains, slopes): how the strains change with the slopes, at these."""
        return np.tensordot(slopes, self.forms, (2, 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Beam:
    """lengths: (sides, points), that which each Gauss point stands for.

    slopes: (sides, rows, dofs), on which its forces work: w′ at each point; and for a thin blade
        then the sideways slope of each fibre along the stringer, and that along z.
    fibre_forces, fibre_shears: of such a blade, the forces of each fibre. sideways: rows that give
        each fibre's sideways motion beyond its root's. tips: that of its outermost fibres.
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
    stretching: Stretching
    fibre_forces: Linear | None = None
    fibre_shears: Linear | None = None
    sideways: Array | None = None
    tips: Linear | None = None

    def resultants_in(self, of: Approximation) -> Array:
        """With what an imperfection and a large motion add to those of the perfect stringer."""
        assert of.edge_dofs is not None
        stretching = self.stretching
        dofs = of.edge_dofs[self.dofs]
        slopes = stretching.slopes_of(dofs)
        # A quadratic strain changes by its rate at the middle of the way, times that way.
        midway = np.zeros_like(slopes) if of.large_motion is None else slopes / 2
        if of.imperfection is not None:
            midway += stretching.slopes_of(of.imperfection[self.dofs])
        strains = np.matvec(stretching.rates(midway), slopes)
        return self.resultants.of(dofs) + np.matvec(stretching.resultants, strains)

    def resultant_rates(self, of: Approximation) -> Array:
        """(sides, points, resultants, dofs): the derivative of `resultants_in`."""
        stretching = self.stretching
        slopes = np.zeros(stretching.slopes.shape[:3])
        for dofs in (of.large_motion, of.imperfection):
            if dofs is not None:
                slopes += stretching.slopes_of(dofs[self.dofs])
        strains = stretching.rates(slopes) @ stretching.slopes
        return self.resultants.rows + stretching.resultants @ strains

    def work_rates(self, mode: Array) -> Array:
        """(sides, dofs): how the work of `stress_weights` on a mode changes with their dofs."""
        n_sides, n_points = self.lengths.shape
        slopes = np.matvec(self.slopes, mode[self.dofs])
        squares = slopes[:, :n_points] ** 2 * self.lengths
        rates = np.vecmat(squares, self.resultants.rows[:, :, FORCE])
        if self.fibre_forces is None or self.fibre_shears is None:
            return rates
        along, upward = slopes[:, n_points:].reshape(n_sides, 2, -1).swapaxes(0, 1)
        lengths = self.lengths.repeat(along.shape[1] // n_points, axis=1)
        rates += np.vecmat(along**2 * lengths, stacked(self.fibre_forces.rows))
        rates += np.vecmat(
            2 * along * upward * lengths, stacked(self.fibre_shears.rows)
        )
        return rates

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
