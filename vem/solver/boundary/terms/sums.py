"""The loads and matrices of the edges, as the terms add them up."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.solver.boundary.edge_data import EdgeData
from vem.solver.boundary.edge_integrals import Integrand, integrate
from vem.solver.boundary.terms.beams import Beam
from vem.solver.linalg.sparse_sum import Part

_no_sides = partial(np.zeros, 0, dtype=int)


@dataclass(frozen=True, eq=False, kw_only=True)
class Spring:
    """A support that yields. It exerts `load - matrices @ u` on the dofs of each side."""

    sides: Array
    dofs: Array
    matrices: Array
    load: Array


@dataclass(eq=False, kw_only=True)
class EdgeTerms:
    """load: by global dof. matrices: pairs of (sides, n, n) and their dofs, (sides, n).

    fluxes: the data that load the edges; a Robin entry's ambient comes with its h.
    held: the dofs of thin blades that are zero.
    is_unresolved: whether quadrature failed on some of those.
    twist_free: a plate's sides with a free rotation. layered: those that get a layer's stiffness.
    """

    load: Array
    matrices: list[Part] = field(default_factory=list)
    springs: list[Spring] = field(default_factory=list)
    fluxes: list[tuple[EdgeData, EdgeData | None]] = field(default_factory=list)
    beams: list[Beam] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    held: Array = field(default_factory=_no_sides)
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
