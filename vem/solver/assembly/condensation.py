"""Eliminating the interior dofs, and keeping only what the solve and the solution need."""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array, applied, inverse_cholesky, largest_on_diagonals, transposed
from vem.cell.batch import Batch, spread
from vem.element.elements import Elements
from vem.element.extremes import Extremes
from vem.element.metric import Metric
from vem.errors import SingularError
from vem.problem.physics.operators import Operator


@dataclass(frozen=True, eq=False)
class Response:
    """To a load Lᵀy, where L is `Elements.pencil`: L u = `rows` @ (boundary dofs) + `own` @ y.

    The load on the boundary dofs is `rows`ᵀ y, and the offset `offsets` @ y.
    """

    rows: Array
    own: Array
    offsets: Array


@dataclass(frozen=True, eq=False)
class Block:
    """Cells with one ℓ, condensed to their boundary `dofs`. Cell i has the matrices `matrix_of[i]`.

    A cell's solution is `offset + recovery @ (boundary dofs)`: the coefficients of Π⁰_p u_h, and
    for Stokes then √|E| times those of the pressure, less its mean. The last `n_derivative`
    are those of `Elements.derivative`.

    operator: the problem's, or the part of it that these matrices are for.
    sides: of each cell, in the order of its dofs.
    interior_work: its sum is twice the energy that the interior has with the edges held.
    cancellation: how many times larger the matrices' entries were before condensation.
    factors: on request, (L, R) with LᵀR the matrices.
    """

    operator: Operator
    cells: Array
    sides: Array
    scales: Array
    dofs: Array
    matrix_of: Array
    p: int
    ell: int
    n_interior: int
    matrices: Array
    load: Array
    recovery: Array
    offset: Array
    interior_work: Array
    outflow: Array | None
    round_off: Array
    n_derivative: int
    cancellation: float
    factors: tuple[Array, Array] | None
    extremes: Extremes
    metric: Metric | None
    response: Response | None

    def per_cell(self, matrices: Array) -> Array:
        return spread(matrices, self.matrix_of)

    def moved(self, rows: Array, cells: Array, sides: Array, dofs: Array) -> "Block":
        """Some of its cells, at rising positions, as they are numbered in another mesh."""
        if len(rows) == len(self.cells):
            return replace(self, cells=cells, sides=sides, dofs=dofs)
        used, matrix_of = np.unique(self.matrix_of[rows], return_inverse=True)
        return replace(
            self, cells=cells, sides=sides, dofs=dofs, matrix_of=matrix_of,
            scales=self.scales[rows], load=self.load[rows], offset=self.offset[rows],
            interior_work=self.interior_work[rows], round_off=self.round_off[rows],
            matrices=self.matrices[used], recovery=self.recovery[used],
            outflow=None if self.outflow is None else self.outflow[used],
            metric=self.metric and self.metric.take(rows),
        )  # fmt: skip


def inverse_in_halves(matrices: Array) -> tuple[Array, Array]:
    """(left, right) with A⁻¹ = leftᵀ right."""
    try:
        half = inverse_cholesky(matrices)
    except np.linalg.LinAlgError:
        try:
            return np.broadcast_to(np.eye(matrices.shape[1]), matrices.shape), np.linalg.inv(
                matrices
            )
        except np.linalg.LinAlgError:
            raise SingularError("the matrix of a cell's interior dofs is singular") from None
    return half, half


def _balanced(matrices: Array, n_components: int) -> Array:
    """Put the constants back in the kernel. Round-off there would add up over the whole mesh."""
    matrices = matrices + transposed(matrices)
    matrices /= 2
    count, n_nodes = len(matrices), matrices.shape[1] // n_components
    constants = np.tile(np.eye(n_components), (n_nodes, 1))
    forces = (matrices.reshape(-1, len(constants)) @ constants).reshape(
        count, n_nodes, n_components, -1
    )
    by_node = matrices.reshape(count, n_nodes, n_components, n_nodes, n_components)
    np.einsum("cnanb->cnab", by_node)[...] -= (forces + transposed(forces)) / 2
    return matrices


def condensed(elements: Elements, batch: Batch, dofs: Array, load: Array) -> Block:
    """`dofs` are its own on the batch, and `load` is (cells, local dofs).

    For Stokes the divergence dofs are zero, and drop out.
    """
    at, stiffness, outputs = elements.positions, elements.stiffness, elements.l2
    edge = slice(elements.n_boundary)
    inner = slice(elements.n_boundary, stiffness.shape[1] - elements.n_divergence)

    def per_cell(matrices: Array) -> Array:
        return spread(matrices, elements.matrix_of)

    offset = np.zeros((len(at), outputs.shape[1]))
    if elements.n_divergence:
        # The equation of each divergence dof holds just one of the pressure's higher modes.
        outputs = np.concatenate([outputs, -stiffness[:, inner.stop :]], axis=1)
        offset = np.hstack([offset, load[:, inner.stop :]])
    if elements.derivative is not None:
        outputs = np.concatenate([outputs, elements.derivative], axis=1)
        offset = np.pad(offset, ((0, 0), (0, elements.derivative.shape[1])))
    factors = [factor[:, :, edge] for factor in elements.factors or ()]
    matrices, recovery, edge_load, energy = (
        stiffness[:, edge, edge],
        outputs[:, :, edge],
        load[:, edge],
        load[:, :0],
    )
    pencil, lifting = elements.pencil, stiffness[:, inner, edge]
    left = right = stiffness[:, inner, inner]
    if inner.stop > inner.start:
        left, right = inverse_in_halves(stiffness[:, inner, inner])
        lifting = transposed(left) @ (right @ stiffness[:, inner, edge])
        particular = applied(per_cell(transposed(left)), applied(per_cell(right), load[:, inner]))
        matrices = matrices - stiffness[:, edge, inner] @ lifting
        if elements.keeps_constants:
            matrices = _balanced(matrices, elements.operator.n_components)
        recovery = recovery - outputs[:, :, inner] @ lifting
        edge_load = edge_load - (load[:, None, inner] @ per_cell(lifting))[:, 0]
        offset += applied(per_cell(outputs[:, :, inner]), particular)
        factors = [
            factor[:, :, edge] - factor[:, :, inner] @ lifting for factor in elements.factors or ()
        ]
        energy = particular * load[:, inner]
    response = None
    if pencil is not None:
        within = transposed(left) @ (right @ transposed(pencil[:, :, inner]))
        offsets = outputs[:, :, inner] @ within
        offsets[:, elements.l2.shape[1] :][:, : elements.n_divergence] += transposed(
            pencil[:, :, inner.stop :]
        )
        rows = pencil[:, :, edge] - pencil[:, :, inner] @ lifting
        response = Response(rows, pencil[:, :, inner] @ within, offsets)
    before, after = map(largest_on_diagonals, (stiffness, matrices))
    return Block(
        elements.operator,
        batch.cells[at],
        batch.sides[at],
        batch.scales[at],
        dofs[at],
        elements.matrix_of,
        batch.p,
        elements.ell,
        stiffness.shape[1] - edge.stop,
        matrices,
        edge_load,
        recovery,
        offset,
        energy,
        elements.outflow,
        per_cell(elements.round_off),
        0 if elements.derivative is None else elements.derivative.shape[1],
        float((before / np.maximum(after, 1e-300)).max()),
        (factors[0], factors[1]) if factors else None,
        elements.extremes,
        elements.metric,
        response,
    )
