"""A computed solution as a piecewise polynomial: Π⁰_p u_h, and for Stokes the pressure."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.solver.dofs.domain import Domain

_POINTS_PER_ROW = 128
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Approximation:
    """coefficients: (cells, components, N), in each cell's orthonormal basis, padded with zeros.

    For Stokes a third component is ρ, minus the pressure.
    derivatives: (cells, fields, N'), D Π^∇u_h where it replaces D Π⁰u_h, and NaN elsewhere.
    forces: what the supports exert, as `recovery.support_forces` gives it.
    enclosed: for Stokes, the bodies on which the pressure is known only up to a constant.
    """

    domain: Domain
    coefficients: Array
    derivatives: Array | None = None
    forces: Array | None = None
    enclosed: Array | None = None

    def arrays(self) -> dict[str, Array]:
        """With the domain, they give it back."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}

    def times(self, factor: float) -> "Approximation":
        derivatives = None if self.derivatives is None else factor * self.derivatives
        forces = None if self.forces is None else self.forces * [1, 1, factor]
        return Approximation(
            self.domain, factor * self.coefficients, derivatives, forces, self.enclosed
        )

    def polynomials(self, batch: Batch, basis: Basis, operator: Operator | None = None) -> Array:
        """(cells, quantities, N): u, then D u, then any ρ. `operator` is another D."""
        operator = operator or self.domain.operator
        c, size, lower = operator.n_components, n_polynomials(batch.p), n_polynomials(batch.p - 1)
        coefficients = self.coefficients[batch.cells, :, :size]
        slopes = coefficients[:, None, :c] @ transposed(basis.slopes[:, :, :lower, :size])
        pattern = transposed(operator.derivative).reshape(operator.n_fields, -1)
        derivative = np.zeros((len(batch), operator.n_fields, size))
        derivative[:, :, :lower] = (
            pattern @ slopes.reshape(len(batch), 2 * c, lower) / batch.scales[:, None, None]
        )
        if self.derivatives is not None and operator is self.domain.operator:
            weighted = self.derivatives[batch.cells, :, :lower]
            np.copyto(derivative[:, :, :lower], weighted, where=~np.isnan(weighted))
        return np.concatenate([coefficients[:, :c], derivative, coefficients[:, c:]], axis=1)

    @cached_property
    def slopes(self) -> Array:
        """D u on every cell: (cells, fields, N')."""
        if self.derivatives is not None and not np.isnan(self.derivatives[:, 0, 0]).any():
            return np.nan_to_num(self.derivatives)
        operator, size = self.domain.operator, n_polynomials(self.domain.degrees.highest - 1)
        slopes = np.zeros((len(self.coefficients), operator.n_fields, size))

        def fill(_: Physics, batch: Batch, memo: Memo) -> None:
            found = self.polynomials(batch, basis_of(batch, batch.p, memo))
            found = found[:, operator.n_components :, : n_polynomials(batch.p - 1)]
            slopes[batch.cells, :, : found.shape[2]] = found[:, : operator.n_fields]

        self.domain.for_batches(fill)
        return slopes

    def at(self, cells: Array, points: Array, operator: Operator | None = None) -> Array:
        """(quantities, points): the `polynomials` of `cells[i]` at `points[i]`. NaN for cell -1."""
        count = self.coefficients.shape[1] + (operator or self.domain.operator).n_fields

        def polynomials(_: Physics, batch: Batch, memo: Memo) -> Array:
            return self.polynomials(batch, basis_of(batch, batch.p, memo), operator)

        return values_at(self.domain, polynomials, count, cells, points)


def values_at(
    domain: Domain,
    polynomials_of: Callable[[Physics, Batch, Memo], Array],
    count: int,
    cells: Array,
    points: Array,
) -> Array:
    """(count, points), from polynomials (cells, count, N or fewer) on each batch."""
    result = np.full((count, len(points)), np.nan)
    order = np.argsort(cells, kind="stable")
    starts = np.searchsorted(cells[order], np.arange(domain.mesh.n_cells + 1))

    def fill(physics: Physics, batch: Batch, memo: Memo) -> None:
        batch = batch.take(np.flatnonzero(np.diff(starts)[batch.cells]))
        if not len(batch):
            return
        basis, polynomials = basis_of(batch, batch.p, memo), polynomials_of(physics, batch, memo)
        rows, slots = _in_rows(starts[batch.cells], starts[batch.cells + 1])
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            at, which = rows[part], order[slots[part]]
            local = transposed(points[which] - batch.origins[at, None])
            values = basis.at(at, local / batch.scales[at, None, None])
            result[:, which] = (polynomials[at] @ values[:, : polynomials.shape[2]]).swapaxes(0, 1)

    domain.for_batches(fill, None if "batches" in vars(domain) else np.flatnonzero(np.diff(starts)))
    return result


def _in_rows(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Cut ranges into rows of one width, padded with their last slot. Also each row's range."""
    width = min(int((ends - starts).max()), _POINTS_PER_ROW)
    counts = -(-(ends - starts) // width)
    rows = np.repeat(np.arange(len(starts)), counts)
    offsets = (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]) * width
    return rows, np.minimum(
        (starts[rows] + offsets)[:, None] + np.arange(width), ends[rows, None] - 1
    )
