"""What a plate's deflection would add to its membrane strain, which linear theory leaves out.

Von Kármán's strain is e = ½ ∇w ⊗ ∇w. The plate relieves what it can of it by moving in its plane.
If the rest has the energy U, and the linear solution W, the deflection is too large by about 2U/W.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, diagonals_of, quadratic_form, transposed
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
    principal_values,
)
from vem.solver.analysis.static import Static
from vem.solver.assembly.blocks import Block, condensed
from vem.solver.assembly.material_points import OnRule

# A compression below this share of the tension is round-off.
_NO_COMPRESSION = 1e-6


class _OnBatch(NamedTuple):
    """Twice each energy, of this batch. moments: of A·e, against each cell's polynomials."""

    bending: float
    unrelieved: float
    work_of_forces: float
    steepest: float
    compression: float
    moments: Array


class SecondOrder:
    """bending: twice the energy of bending and shear, with the stringers'.

    work_of_forces: ∫ N ∇w·∇w, which is what the membrane forces would add to that.
    steepest: the largest mean rotation of a cell.
    is_compressed: whether the skin or a stringer is.
    """

    def __init__(self, static: Static) -> None:
        self._static = static
        found = static.domain.for_batches(self._on_batch)
        batches = (batch for _, batch in static.domain.batches)
        self._moments = {
            batch: one.moments for batch, one in zip(batches, found, strict=True)
        }
        self._unrelieved = sum(one.unrelieved for one in found)
        self.bending = sum(one.bending for one in found)
        self.work_of_forces = sum(one.work_of_forces for one in found)
        self.steepest = max(one.steepest for one in found)
        self.is_compressed = any(one.compression > 0 for one in found)
        self._add_stringers()

    def _add_stringers(self) -> None:
        static = self._static
        # With u and v left out, a load in the plane does not count, and an offset counts in full.
        out_of_plane = static.dofs.copy()
        static.domain.numbering.by_node(out_of_plane)[:, Component.IN_PLANE] = 0
        for matrices, dofs in static.system.edges.matrices:
            self.bending += quadratic_form(matrices, out_of_plane[dofs])
        for beam in static.system.edges.beams:
            weights = beam.stress_weights(static.dofs)
            slopes = applied(beam.slopes, static.dofs[beam.dofs])
            self.work_of_forces += quadratic_form(weights, slopes)
            self.is_compressed |= bool(diagonals_of(weights).min() < 0)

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
        forces = rule.flux_through(tangent[Strain.MEMBRANE])
        bent = Strain.OUT_OF_PLANE
        least, greatest = principal_values(forces)
        return _OnBatch(
            bending=integral(
                rule.strain[bent], law.flux(tangent[bent, bent], rule.strain[bent])
            ),
            unrelieved=integral(added, added_forces),
            work_of_forces=2 * integral(added, forces),
            steepest=float(np.hypot(*rotations[:, :, 0].T).max()),
            compression=float(-least.min() - _NO_COMPRESSION * greatest.max()),
            moments=moments_of(added_forces),
        )

    def stretching(self, negligible: float) -> float:
        """2U/W. Below `negligible` it may be an upper bound, which needs no solve."""
        if self.bending <= 0:
            return 0
        bound = 2 * self._unrelieved / self.bending
        if bound < negligible:
            return bound
        return max(2 * (self._unrelieved - self._relieved()) / self.bending, 0)

    def _relieved(self) -> float:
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
