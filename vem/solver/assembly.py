"""Element matrices and loads for the whole mesh, with the interior dofs condensed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vem.arrays import Array, applied, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch
from vem.cell.resolution import Resolution, resolution
from vem.element.elements import Elements, Method, build_elements
from vem.errors import SingularError, VemError
from vem.memo import Memo
from vem.problem.fields import place
from vem.problem.physics import Physics
from vem.solver.domain import Domain
from vem.solver.numbering import cell_dofs


@dataclass(frozen=True, eq=False)
class Block:
    """Cells with one ℓ. Their interior dofs are `particular - lifting @ (boundary dofs)`.

    For Stokes the divergence dofs are zero, and are not among the interior ones.
    """

    elements: Elements
    cells: Array
    scales: Array
    dofs: Array
    load: Array
    lifting: Array
    particular: Array
    condensed: Array
    condensed_load: Array

    def local_solution(self, solution: Array) -> Array:
        """(cells, all local dofs)"""
        boundary = solution[self.dofs]
        interior = self.particular - applied(self.elements.per_cell(self.lifting), boundary)
        return np.hstack([boundary, interior, np.zeros((len(boundary), self.elements.n_divergence))])


def data_resolution(physics: Physics, batch: Batch, memo: Memo) -> Resolution:
    # A derived load may be zero but for round-off, which no rule resolves; its flux is not.
    return resolution(physics.exact_flux if physics.load_is_derived else physics.load, batch, memo)


def load_moments(physics: Physics, batch: Batch, p: int, memo: Memo) -> Array:
    """∫ f·q over each cell: (cells, coefficients)."""
    basis = basis_of(batch, p + physics.operator.is_solenoidal, memo)
    n = max(p + data_resolution(physics, batch, memo).extra_points, basis.degree + 1)
    points, weights = batch.shapes.volume_rule(n)
    x, y = batch.placed(points)
    if physics.operator.is_solenoidal and physics.exact is not None:
        gradient = physics.exact_derivative(x, y)
        leaks = np.abs(gradient[0] + gradient[3]) > 1e-8 * np.abs(gradient).max()
        if leaks.any():
            raise VemError(f"the exact velocity is not divergence-free {place(leaks, x, y)}")
    weighted = physics.load(x, y) * (batch.per_cell(weights) * batch.scales[:, None] ** 2)
    moments = basis.moments(weighted.swapaxes(0, 1), n)[:, :, : (p + 1) * (p + 2) // 2]
    return transposed(moments).reshape(len(batch), -1)


def assemble(domain: Domain, method: Method) -> tuple[list[Block], list[str]]:
    """The blocks, and the names of the data that no quadrature rule resolved."""
    geometry, p = domain.mesh._geometry, method.p

    def blocks_of(physics: Physics, batch: Batch, memo: Memo) -> tuple[list[Block], list[str]]:
        groups = build_elements(physics, batch, method, memo)
        moments = memo.get(("load", physics, batch.key, p), lambda: load_moments(physics, batch, p, memo))
        n_components = domain.operator.n_components
        dofs = memo.get(("dofs", batch.key, p, n_components), lambda: cell_dofs(geometry, p, batch.sides, n_components))
        rules = {
            "the coefficient": resolution(physics.coefficient.entries, batch, memo),
            "the load": data_resolution(physics, batch, memo),
        }
        rough = [name for name, rule in rules.items() if not rule.is_resolved]
        return [_condensed(elements, batch, dofs, moments) for elements in groups], rough

    results = domain.for_batches(blocks_of)
    return [block for blocks, _ in results for block in blocks], sorted({name for _, rough in results for name in rough})


def _condensed(elements: Elements, batch: Batch, dofs: Array, moments: Array) -> Block:
    at, stiffness = elements.positions, elements.stiffness
    edge = slice(elements.n_boundary)
    inner = slice(elements.n_boundary, stiffness.shape[1] - elements.n_divergence)
    load = applied(transposed(elements.per_cell(elements.l2)), moments[at])
    interior, coupling = stiffness[:, inner, inner], stiffness[:, inner, edge]
    try:
        if len(stiffness) == len(at):
            both = np.linalg.solve(interior, np.concatenate([coupling, load[:, inner, None]], axis=2))
            lifting, particular = both[:, :, :-1], both[:, :, -1]
        else:
            lifting = np.linalg.solve(interior, coupling)
            particular = np.linalg.solve(elements.per_cell(interior), load[:, inner, None])[:, :, 0]
    except np.linalg.LinAlgError:
        raise SingularError("the matrix of a cell's interior dofs is singular") from None
    condensed = stiffness[:, edge, edge]
    if inner.stop > inner.start:
        condensed = condensed - transposed(coupling) @ lifting
    condensed_load = load[:, edge] - applied(transposed(elements.per_cell(coupling)), particular)
    return Block(elements, batch.cells[at], batch.scales[at], dofs[at], load, lifting, particular, condensed, condensed_load)


def lower_triangle(parts: list[tuple[Array, Array]], size: int) -> sparse.csc_array:
    """Sum symmetric matrices (cells, n, n) on the rows (cells, n). Rows numbered -1 are left out."""
    rows, columns, values = [], [], []
    for matrices, numbers in parts:
        i, j = np.tril_indices(numbers.shape[1])
        numbers = numbers.astype(np.int32)
        first, second = numbers[:, i], numbers[:, j]
        low, high = np.minimum(first, second).ravel(), np.maximum(first, second).ravel()
        entries = matrices[:, i, j].ravel()
        if numbers.min() < 0:
            kept = low >= 0
            low, high, entries = low[kept], high[kept], entries[kept]
        rows.append(high), columns.append(low), values.append(entries)  # type: ignore[func-returns-value]
    triplets = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return sparse.coo_array(triplets, shape=(size, size)).tocsc()


def scattered(parts: list[tuple[Array, Array]], size: int) -> Array:
    """Sum vectors (cells, n) on the rows (cells, n)."""
    values, rows = (np.concatenate([part[i].ravel() for part in parts]) for i in (0, 1))
    return np.bincount(rows, values, minlength=size)


def free_numbers(fixed: Array) -> Array:
    return np.where(fixed, -1, np.cumsum(~fixed) - 1)
