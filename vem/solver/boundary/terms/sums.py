"""The loads and matrices of the edges, as the terms add them up."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.solver.boundary.edge_data import EdgeData
from vem.solver.boundary.edge_integrals import Integrand, integrate
from vem.solver.linalg.sparse_sum import Part

_no_sides = partial(np.zeros, 0, dtype=int)


@dataclass(frozen=True, eq=False, kw_only=True)
class Spring:
    """A support that yields. It exerts `load - matrices @ u` on the dofs of each side."""

    sides: Array
    dofs: Array
    matrices: Array
    load: Array


@dataclass(frozen=True, eq=False, kw_only=True)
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
        raise VemError(
            f"stringers.{beam.where} needs a density to have a mass; it may be 0"
        )
    return beam.masses


@dataclass(eq=False, kw_only=True)
class EdgeTerms:
    """load: by global dof. matrices: pairs of (sides, n, n) and their dofs, (sides, n).

    fluxes: the data that load the edges; a Robin entry's ambient comes with its h.
    is_unresolved: whether quadrature failed on some of those.
    twist_free: a plate's sides with a free rotation. layered: those that get a layer's stiffness.
    """

    load: Array
    matrices: list[Part] = field(default_factory=list)
    springs: list[Spring] = field(default_factory=list)
    fluxes: list[tuple[EdgeData, EdgeData | None]] = field(default_factory=list)
    beams: list[Beam] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_unresolved: bool = False
    twist_free: Array = field(default_factory=_no_sides)
    layered: Array = field(default_factory=_no_sides)

    def integrals(
        self, data: EdgeData, integrand: Integrand, degree: int, *factors: EdgeData
    ) -> Array:
        """(sides, degree + 1): against the traces of that degree.

        The integrand is made of the data, and of any further factors.
        """
        formulas = data.formulas(natural=True)
        size = data.size_inside(natural=True)
        for factor in factors:
            formulas += factor.formulas()
            size *= factor.size_inside()
        if depths := [
            one.law.thickness for one in data.domain.physics if one.law.thickness
        ]:
            formulas += depths
            size *= data.mean_thickness()
        is_smooth = all(formula.is_smooth for formula in formulas)
        found = integrate(
            data.domain.geometry, data.sides, integrand, degree, is_smooth, size
        )
        if found.unresolved:
            self.is_unresolved = True
            self.notes.append(
                f"quadrature does not resolve {formulas[0].name} {found.unresolved}, where it is "
                "singular or varies too fast"
            )
        return found.nodal
