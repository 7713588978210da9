"""∫ N ∇w·∇w with the projected ∇w, and ∫ N w′² on the stringers, for a static solution's N."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.polynomial_fields import derivative_matrix
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import GRADIENT
from vem.solver.analysis.static import Static

# A compression below this share of the forces is noise.
_NO_COMPRESSION = 1e-8


class _OnBatch(NamedTuple):
    """values, gradients: of each cell's polynomials. tensions: the largest in each cell."""

    cells: Array
    weights: Array
    values: Array
    gradients: Array
    tensions: Array
    compression: float
    size_of_forces: float


class GeometricStiffness:
    """weights: for the pencil's rows of each block, and then of each stringer."""

    def __init__(self, prestress: Static) -> None:
        self._prestress, domain, system = prestress, prestress.domain, prestress.system
        self._batches = domain.for_batches(self._on_batch)
        self._beams = [
            (beam, applied(beam.axial_forces, prestress.dofs[beam.dofs]))
            for beam in system.edges.beams
        ]
        floor = _NO_COMPRESSION * max(batch.size_of_forces for batch in self._batches)
        self.is_compressed = any(batch.compression > floor for batch in self._batches) or any(
            -forces.min() > floor * domain.geometry.extent**2 for _, forces in self._beams
        )
        batch_of, row_of = np.empty((2, domain.mesh.n_cells), dtype=int)
        for number, batch in enumerate(self._batches):
            batch_of[batch.cells], row_of[batch.cells] = number, np.arange(len(batch.cells))
        self.weights = []
        for block in system.blocks:
            assert block.response is not None
            weights, count = (
                self._batches[batch_of[block.cells[0]]].weights,
                block.response.own.shape[1],
            )
            self.weights.append(weights[row_of[block.cells], :count, :count])
        self.weights += [forces.reshape(-1, 1, 1) for _, forces in self._beams]

    def _on_batch(self, physics: Physics, batch: Batch, memo: Memo) -> _OnBatch:
        coefficient, count, p = physics.coefficient, n_polynomials(batch.p - 1), batch.p
        solution, basis = self._prestress.approximation, basis_of(batch, p, memo)
        n = (3 * p + 1) // 2 + resolution(coefficient.entries, batch, memo).extra_points // 2
        sites, shares = batch.rule(n)
        values = basis.functions(n_polynomials(p), n)
        functions = values[:, :count]
        strains = solution.slopes[batch.cells, :6, :count] @ functions
        stiffness = coefficient.distinct_entries(*sites)[coefficient.layout[:3, :6]]
        xx, yy, xy = np.einsum("abcp,cbp->acp", stiffness, strains)
        weights = np.empty((len(batch), 2 * count, 2 * count))
        for (i, j), force in (((0, 0), xx), ((1, 1), yy), ((0, 1), xy)):
            block = functions * (force * shares)[:, None] @ transposed(functions)
            weights[:, i::2, j::2] = weights[:, j::2, i::2] = block
        means, radii = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        # A rigid motion leaves forces that are round-off beside this.
        motion = np.abs(solution.coefficients[batch.cells, :2]).max()
        noise = 1e-3 * stiffness[0, 0].max() * motion / batch.scales.min()
        return _OnBatch(
            batch.cells,
            weights,
            values,
            derivative_matrix(GRADIENT, basis, p, p - 1),
            np.maximum(radii + means, 0).max(axis=1),
            (radii - means).max(),
            max((radii + means).max(), noise),
        )

    def peak(self, shape: Static) -> float:
        """The deflection of the largest size at a quadrature point."""
        w = shape.approximation.coefficients[:, 2:3]
        parts = [w[one.cells, :, : one.values.shape[1]] @ one.values for one in self._batches]
        return float(max((part.flat[np.abs(part).argmax()] for part in parts), key=abs))

    def polynomial_work(self, shape: Static, misfit: Array) -> float:
        """What the compression does on ∇Π⁰w, less what the tension would on the `misfit` of w.

        Under much tension, a spurious mode hides its slopes from the projection.
        """
        energy = 0.0
        for batch in self._batches:
            w = shape.approximation.coefficients[batch.cells, 2, : batch.gradients.shape[2]]
            slopes = applied(batch.gradients, w)
            energy += (slopes * applied(batch.weights, slopes)).sum()
            energy += batch.tensions @ misfit[batch.cells, 2] / 2
        for beam, forces in self._beams:
            energy += (forces * applied(beam.slopes, shape.dofs[beam.dofs]) ** 2).sum()
        return -float(energy)
