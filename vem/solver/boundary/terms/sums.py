"""The loads and matrices of the edges, as the terms add them up."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.solver.boundary.edge_data import Claim
from vem.solver.boundary.edge_integrals import Integrand, integrate
from vem.solver.dofs.numbering import Numbering


@dataclass(frozen=True, eq=False)
class Spring:
    """A support that yields. It exerts `load - matrices @ u` on the dofs of each side."""

    sides: Array
    dofs: Array
    matrices: Array
    load: Array


@dataclass(frozen=True, eq=False)
class Beam:
    """What an eigenproblem needs of a stringer. Each is (sides, rows, dofs).

    axial_forces: at its Gauss points, times the length that each stands for. slopes: w′ there.
    masses: L, with LᵀL the mass. None if it has no density.
    stresses: the axial stress that makes it trip, at its Gauss points.
    tripping_stresses: (sides, rows), the compression at which it does if its root is a hinge.
    """

    where: str
    dofs: Array
    axial_forces: Array
    slopes: Array
    masses: Array | None
    stresses: Array
    tripping_stresses: Array


def masses_of(beam: Beam) -> Array:
    if beam.masses is None:
        raise VemError(f"stringers.{beam.where} needs a density to have a mass; it may be 0")
    return beam.masses


class EdgeTerms:
    """load: by global dof. matrices: pairs of (sides, n, n) and their dofs, (sides, n).

    fluxes: the data that load the edges; a Robin entry's ambient comes with its h.
    is_unresolved: whether quadrature failed on some of those.
    twist_free: a plate's sides with a free rotation. layered: those that get a layer's stiffness.
    """

    def __init__(self, numbering: Numbering) -> None:
        self._numbering = numbering
        self.load = np.zeros(numbering.n_dofs)
        self.matrices: list[tuple[Array, Array]] = []
        self.springs: list[Spring] = []
        self.fluxes: list[tuple[Claim, Claim | None]] = []
        self.beams: list[Beam] = []
        self.notes: list[str] = []
        self.is_unresolved = False
        self.twist_free = self.layered = np.zeros(0, dtype=int)

    def integrals(self, claim: Claim, data: Integrand, degree: int, *factors: Claim) -> Array:
        """(sides, degree + 1): against the traces of that degree."""
        formulas, size = claim.formulas(natural=True), claim.size_inside(natural=True)
        for factor in factors:
            formulas, size = formulas + factor.formulas(), size * factor.size_inside()
        if depths := [one.law.thickness for one in claim.domain.physics if one.law.thickness]:
            formulas, size = formulas + depths, size * claim.mean_thickness()
        is_tame = all(field.is_tame for field in formulas)
        found = integrate(self._numbering.geometry, claim.sides, data, degree, is_tame, size)
        if found.unresolved:
            self.is_unresolved = True
            self.notes.append(
                f"quadrature does not resolve {formulas[0].name} {found.unresolved}, where it is "
                "singular or varies too fast"
            )
        return found.nodal

    def add_load(self, claim: Claim, data: Integrand) -> None:
        np.add.at(self.load, claim.dofs, self.integrals(claim, data, claim.degree))
