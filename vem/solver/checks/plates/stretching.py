"""What a plate's deflection would add to its membrane strain, which linear theory leaves out.

Von Kármán's strain is e = ½ ∇w ⊗ ∇w. The plate relieves what it can of it by moving in its plane.
If the rest has the energy U, and the linear solution W, the deflection is too large by about 2U/W.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials, spread
from vem.element.elements import Method, build_elements
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import MEMBRANE
from vem.solver.analysis.static import Static
from vem.solver.assembly.condensation import Block, condensed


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
        self._moments = {batch: one.moments for batch, one in zip(batches, found, strict=True)}
        self._unrelieved = sum(one.unrelieved for one in found)
        self.bending = sum(one.bending for one in found)
        self.work_of_forces = sum(one.work_of_forces for one in found)
        self.steepest = max(one.steepest for one in found)
        self.is_compressed = any(one.compression > 0 for one in found)
        # With u and v left out, a load in the plane does not count, and an offset counts in full.
        out_of_plane = (static.dofs.reshape(-1, 5) * [0, 0, 1, 1, 1]).ravel()
        for matrices, at in static.system.edges.matrices:
            dofs = out_of_plane[at]
            self.bending += float((dofs * applied(matrices, dofs)).sum())
        for beam in static.system.edges.beams:
            forces = applied(beam.axial_forces, static.dofs[beam.dofs])
            slopes = applied(beam.slopes, static.dofs[beam.dofs])
            self.work_of_forces += float((forces * slopes**2).sum())
            self.is_compressed |= bool(forces.min() < 0)

    def _on_batch(self, physics: Physics, batch: Batch, memo: Memo) -> _OnBatch:
        solution, p = self._static.approximation, batch.p
        basis, n = basis_of(batch, p, memo), (3 * p + 1) // 2 + 1
        sites, shares = batch.rule(n)
        weights = shares * batch.scales[:, None] ** 2
        functions = basis.functions(n_polynomials(p), n)
        lower = functions[:, : n_polynomials(p - 1)]
        strains = solution.slopes[batch.cells, :, : lower.shape[1]] @ lower
        rotations = solution.coefficients[batch.cells, 3:5, : functions.shape[1]] @ functions
        stiffness = physics.coefficient(*sites)
        resultants = np.einsum("abcp,cbp->cap", stiffness, strains)
        bending_alone = np.einsum("abcp,cbp->cap", stiffness[3:, 3:], strains[:, 3:])
        wx, wy = (strains[:, 6:] - rotations).swapaxes(0, 1)
        added = np.stack([wx * wx / 2, wy * wy / 2, wx * wy], axis=1)
        # The element can relieve only a strain of its own degree, so the rest must not count.
        added = (added * shares[:, None]) @ transposed(lower) @ lower
        forces = np.einsum("abcp,cbp->cap", stiffness[:3, :3], added)
        xx, yy, xy = resultants[:, :3].swapaxes(0, 1)
        radii, means = np.hypot((xx - yy) / 2, xy), (xx + yy) / 2

        def integral(first: Array, second: Array) -> float:
            return float(np.einsum("cap,cap,cp->", first, second, weights))

        return _OnBatch(
            bending=integral(strains[:, 3:], bending_alone),
            unrelieved=integral(added, forces),
            work_of_forces=2 * integral(added, resultants[:, :3]),
            steepest=float(np.hypot(*solution.coefficients[batch.cells, 3:5, 0].T).max()),
            compression=float((radii - means).max() - 1e-6 * (radii + means).max()),
            moments=(forces * shares[:, None]) @ transposed(lower),
        )

    def stretching(self, negligible: float) -> float:
        """2U/W. Below `negligible` it may be an upper bound, which needs no solve."""
        if self.bending <= 0:
            return 0
        if (bound := 2 * self._unrelieved / self.bending) < negligible:
            return bound
        return 2 * (self._unrelieved - self._relieved()) / self.bending

    def _relieved(self) -> float:
        """Twice the energy that the best motion in the plane takes away. Stringers are left out."""
        system, domain = self._static.system, self._static.domain
        name = DEFAULT_FORMULATION + "-poly" * domain.is_poly
        method = Method(find_formulation(name), system.method.p, 1, 1, 1)

        def blocks_of(physics: Physics, batch: Batch, memo: Memo) -> list[Block]:
            (group,) = build_elements(physics.part(MEMBRANE), batch, method, memo)
            assert group.derivative is not None
            moments = transposed(self._moments[batch]).reshape(len(batch), 1, -1)
            load = (moments @ spread(group.derivative, group.matrix_of))[:, 0]
            dofs = domain.numbering.cell_dofs(batch.sides, MEMBRANE)
            return [condensed(group, batch, dofs, load * batch.scales[:, None])]

        blocks = [block for found in domain.for_batches(blocks_of) for block in found]
        edges = copy(system.edges)
        edges.load, edges.matrices = np.zeros_like(edges.load), []
        held = replace(system.constraints, values=np.zeros_like(system.constraints.values))
        membrane = replace(system, blocks=blocks, edges=edges, constraints=held).only(MEMBRANE)
        right = membrane.right_side()
        motion = membrane.inverse().solve(right).free
        return float(right @ motion + sum(block.interior_work.sum() for block in blocks))
