"""The geometric stiffness of a prestress N: ∫ N ∇w·∇w with the projected ∇w, and ∫ N w′² on the
stringers. A solid's preload works likewise on each component.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, diagonals_of, quadratic_form, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch
from vem.element.choices import Choices
from vem.element.mass import points_for_three_factors
from vem.element.material import extra_points_for
from vem.element.method import InitialStress
from vem.element.polynomial_fields import derivative_matrix
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import GRADIENT
from vem.problem.physics.plate_theory import Component, Strain, principal_values
from vem.solver.analysis.pencil import Rows
from vem.solver.analysis.static import Static
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.material_points import OnRule
from vem.solver.boundary.terms.beams import Beam
from vem.solver.dofs.approximation import Approximation


@dataclass(frozen=True)
class _Noise:
    # A compression below this share of the forces is round-off.
    compression: float = 1e-8
    # The forces are taken to be at least those of a strain of this share of the motion over a cell,
    # since a rigid motion leaves round-off alone.
    of_the_motion: float = 1e-3


NOISE = _Noise()


class _OnBatch(NamedTuple):
    """weights: the means of q_i N q_j. tensions: the largest in each cell.

    values, gradients: of each cell's polynomials.
    """

    cells: Array
    weights: Array
    values: Array
    gradients: Array
    tensions: Array
    compression: float
    size_of_forces: float


class Membrane(NamedTuple):
    """The forces N at the points of a rule: the tangent times these strains."""

    rule: OnRule
    strains: slice
    tangent: Array
    forces: Array


def membrane_of(
    solution: Approximation,
    choices: Choices,
    physics: Physics,
    batch: Batch,
    memo: Memo,
) -> Membrane:
    extra_points = extra_points_for(physics, batch, memo, choices)
    n = points_for_three_factors(batch.p) + extra_points // 2
    rule = OnRule(solution, physics, batch, n, memo)
    # A plate that is in two parts has no force from its curvature, and a solid has none.
    is_coupled = physics.operator.is_plate and len(physics.parts) == 1
    strains = Strain.OF_PLIES if is_coupled else Strain.MEMBRANE
    tangent = rule.tangent(Strain.MEMBRANE, strains)
    return Membrane(rule, strains, tangent, rule.flux_through(tangent, strains))


class GeometricStiffness:
    def __init__(self, prestress: Static) -> None:
        self._prestress = prestress
        self._batches = prestress.domain.for_batches(self._on_batch)
        self._beams = [
            (beam, beam.stress_weights(prestress.dofs))
            for beam in prestress.system.edges.beams
        ]

    @property
    def is_compressed(self) -> bool:
        floor = NOISE.compression * max(batch.size_of_forces for batch in self._batches)
        if any(batch.compression > floor for batch in self._batches):
            return True
        extent = self._prestress.domain.geometry.extent
        least = (diagonals_of(weights).min() for _, weights in self._beams)
        return any(-force > floor * extent**2 for force in least)

    def in_cells(self, blocks: list[Block]) -> list[Rows]:
        """The pencil's rows of each block."""
        batch_of, row_of = self._prestress.domain.rows_in_batches()
        rows = []
        for block in blocks:
            assert block.response is not None
            own = slice(block.response.own.shape[1])
            weights = self._batches[batch_of[block.cells[0]]].weights
            rows.append(
                Rows.of_block(block, weights=weights[row_of[block.cells], own, own])
            )
        return rows

    def of_the_cells(self, cells: Array) -> tuple[Array, Array]:
        """Return the gradients of the polynomials and the weights, on some cells of one batch."""
        batch_of, row_of = self._prestress.domain.rows_in_batches()
        batch = self._batches[batch_of[cells[0]]]
        gradients = np.broadcast_to(
            batch.gradients, (len(batch.cells), *batch.gradients.shape[1:])
        )
        return gradients[row_of[cells]], batch.weights[row_of[cells]]

    def of_the_stringers(self) -> list[tuple[Beam, Array]]:
        """Return each with its `stress_weights`."""
        return self._beams

    def on_sides(self) -> list[Rows]:
        """Those of each stringer."""
        return [
            Rows(beam.slopes, beam.dofs, weights=weights)
            for beam, weights in self._beams
        ]

    def initial_stress(self) -> InitialStress:
        n_cells = self._prestress.domain.mesh.n_cells
        size = max(batch.weights.shape[1] for batch in self._batches)
        stress = InitialStress(np.zeros((n_cells, size, size)), np.zeros(n_cells))
        for batch in self._batches:
            own = slice(batch.weights.shape[1])
            stress.weights[batch.cells, own, own] = batch.weights
            stress.tensions[batch.cells] = batch.tensions
        return stress

    def _on_batch(self, physics: Physics, batch: Batch, memo: Memo) -> _OnBatch:
        solution = self._prestress.approximation
        p = batch.p
        choices = self._prestress.system.method.choices
        rule, _, tangent, forces = membrane_of(solution, choices, physics, batch, memo)
        xx, yy, xy = forces * rule.shares
        size = 2 * rule.lower.shape[1]
        weights = np.empty((len(batch), size, size))
        for i, j, force in ((0, 0, xx), (1, 1, yy), (0, 1, xy)):
            products = rule.lower * force[:, None] @ transposed(rule.lower)
            weights[:, i::2, j::2] = products
            weights[:, j::2, i::2] = products
        least, greatest = principal_values(forces)
        motion = np.abs(solution.coefficients[batch.cells, Component.IN_PLANE]).max()
        noise = NOISE.of_the_motion * tangent[0, 0].max() * motion / batch.scales.min()
        return _OnBatch(
            cells=batch.cells,
            weights=weights,
            values=rule.functions,
            gradients=memo.keep(
                derivative_matrix, GRADIENT, basis_of(batch, p, memo), p, p - 1
            ),
            tensions=np.maximum(greatest.max(axis=1), 0),
            compression=-least.min(),
            size_of_forces=max(greatest.max(), noise),
        )

    def peak(self, shape: Static) -> float:
        """The largest deflection at a quadrature point, or sideways motion of a blade."""
        w = shape.approximation.coefficients[:, Component.DEFLECTION]
        peaks = []
        for batch in self._batches:
            values = w[batch.cells, :, : batch.values.shape[1]] @ batch.values
            peaks.append(values.flat[np.abs(values).argmax()])
        for beam, _ in self._beams:
            if beam.sideways is not None:
                values = applied(beam.sideways, shape.dofs[beam.dofs])
                peaks.append(values.flat[np.abs(values).argmax()])
        return float(max(peaks, key=abs))

    def work_in_cells(self, shape: Static) -> float:
        """∫ N ∇Π⁰w·∇Π⁰w, or in a solid the same for both components."""
        is_plate = shape.domain.operator.is_plate
        moved = Component.DEFLECTION if is_plate else Component.IN_PLANE
        work = 0.0
        for values in shape.approximation.coefficients[:, moved].swapaxes(0, 1):
            for batch in self._batches:
                own = values[batch.cells, : batch.gradients.shape[2]]
                work += quadratic_form(batch.weights, applied(batch.gradients, own))
        return work

    def work_on_sides(self, shape: Static) -> float:
        return sum(
            quadratic_form(weights, applied(beam.slopes, shape.dofs[beam.dofs]))
            for beam, weights in self._beams
        )

    def polynomial_work(self, shape: Static, misfit: Array) -> float:
        """What the compression does on ∇Π⁰w, less what the tension would on the `misfit` of w.

        Under much tension, a spurious mode hides its slopes from the projection.
        """
        hidden = sum(
            batch.tensions @ misfit[batch.cells, Component.W] / 2
            for batch in self._batches
        )
        return -float(self.work_in_cells(shape) + hidden + self.work_on_sides(shape))
