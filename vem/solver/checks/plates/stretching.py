"""What a plate's deflection would add to its membrane strain, which linear theory leaves out.

Von Kármán's strain is e = ½ ∇w ⊗ ∇w. The plate relieves what it can of it by moving in its plane.
If the rest has the energy U, and the linear solution W, the deflection is too large by about 2U/W.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, quadratic_form, transposed
from vem.cell.batch import Batch
from vem.element.elements import build_elements
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.element.mass import points_for_three_factors
from vem.element.method import Method
from vem.memo import Memo
from vem.problem.physics import law
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import (
    MEMBRANE,
    Component,
    Strain,
)
from vem.solver.analysis.static import Static
from vem.solver.assembly.blocks import Block, condensed
from vem.solver.assembly.material_points import OnRule


class _OnBatch(NamedTuple):
    """Twice each energy, of this batch. moments: of A·e, against each cell's polynomials."""

    bending: float
    unrelieved: float
    moments: Array


def stretching(static: Static, negligible: float) -> float:
    """Return 2U/W, for a plate with no forces in its plane.

    Below `negligible` it may be an upper bound, which needs no solve.
    """
    energies = _Energies(static)
    if energies.bending <= 0:
        return 0
    bound = 2 * energies.unrelieved / energies.bending
    if bound < negligible:
        return bound
    return max(bound - 2 * energies.relieved() / energies.bending, 0)


class _Energies:
    """Twice each. bending: with that of shear, and of the stringers."""

    def __init__(self, static: Static) -> None:
        self._static = static
        found = static.domain.for_batches(self._on_batch)
        batches = (batch for _, batch in static.domain.batches)
        self._moments = {
            batch: one.moments for batch, one in zip(batches, found, strict=True)
        }
        self.unrelieved = sum(one.unrelieved for one in found)
        self.bending = sum(one.bending for one in found) + sum(
            quadratic_form(matrices, static.dofs[dofs])
            for matrices, dofs in static.system.edges.matrices
        )

    def _on_batch(self, physics: Physics, batch: Batch, memo: Memo) -> _OnBatch:
        solution = self._static.approximation
        rule = OnRule(
            solution, physics, batch, points_for_three_factors(batch.p) + 1, memo
        )
        weights = rule.shares * batch.scales[:, None] ** 2

        def moments_of(values: Array) -> Array:
            return (values * rule.shares).swapaxes(0, 1) @ transposed(rule.lower)

        def integral(first: Array, second: Array) -> float:
            return float(np.einsum("acp,acp,cp->", first, second, weights))

        size = rule.functions.shape[1]
        rotations = solution.coefficients[batch.cells, Component.ROTATION, :size]
        wx, wy = rule.strain[Strain.SHEAR] - rule.values_of(rotations)
        # The element can relieve only a strain of its own degree, so the rest must not count.
        von_karman = np.array([wx * wx / 2, wy * wy / 2, wx * wy])
        added = rule.values_of(moments_of(von_karman))
        tangent = rule.tangent()
        added_forces = law.flux(tangent[Strain.MEMBRANE, Strain.MEMBRANE], added)
        bent = Strain.OUT_OF_PLANE
        return _OnBatch(
            bending=integral(
                rule.strain[bent], law.flux(tangent[bent, bent], rule.strain[bent])
            ),
            unrelieved=integral(added, added_forces),
            moments=moments_of(added_forces),
        )

    def relieved(self) -> float:
        """Twice the energy that the best motion in the plane takes away. Stringers are left out."""
        system = self._static.system
        domain = system.domain
        name = f"{DEFAULT_FORMULATION}-poly" if domain.is_poly else DEFAULT_FORMULATION
        method = Method(find_formulation(name), system.method.p)

        def block_of(physics: Physics, batch: Batch, memo: Memo) -> Block:
            (elements,) = build_elements(physics.part(MEMBRANE), batch, method, memo)
            assert elements.derivative is not None
            moments = transposed(self._moments[batch]).reshape(len(batch), 1, -1)
            load = (moments @ elements.per_cell(elements.derivative))[:, 0]
            dofs = domain.numbering.cell_dofs(batch.sides, MEMBRANE)
            return condensed(elements, batch, dofs, load * batch.scales[:, None])

        membrane = replace(
            system,
            blocks=domain.for_batches(block_of),
            edges=replace(
                system.edges, load=np.zeros_like(system.edges.load), matrices=[]
            ),
            constraints=system.constraints.only(Component.IN_PLANE).at_zero,
        )
        right = membrane.right_side()
        motion = membrane.inverse(right).solve(right).free
        return float(
            right @ motion + sum(block.loading.work.sum() for block in membrane.blocks)
        )
