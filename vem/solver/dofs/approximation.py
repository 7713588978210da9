"""A computed solution as a piecewise polynomial: Π⁰_p u_h, and for Stokes the pressure."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element.polynomial_fields import slopes_of
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.solver.dofs.domain import Domain

# Points are evaluated in rows of one cell. So many of both keep the basis in the processor's cache.
_POINTS_PER_ROW = 128
_ROWS_AT_ONCE = 256
_FEW_CELLS = 8


@dataclass(frozen=True, eq=False)
class Approximation:
    """coefficients: (cells, components, N), in each cell's orthonormal basis, padded with zeros.

    For Stokes a third component is ρ, minus the pressure.
    derivatives: (cells, fields, N'), D Π^∇u_h where it replaces D Π⁰u_h, and NaN elsewhere.
    forces: what the supports exert, as `recovery.support_forces` gives it.
    enclosed: for Stokes, the bodies on which the pressure is known only up to a constant.
    edge_dofs: all of them, if there are stringers.
    load_factors: those of the temperature that goes with it, if they are not the domain's.
    imperfection: its dofs on the edges.
    large_motion: the dofs on the edges, if it is in equilibrium in its deformed shape.
    deformation: (cells, 5, N'), such a solid's four entries of ∇u, and its measure of the volume.
        Its `derivatives` are the strain that would give its stress under the linear law.
    """

    domain: Domain
    coefficients: Array
    derivatives: Array | None = None
    forces: Array | None = None
    enclosed: Array | None = None
    edge_dofs: Array | None = None
    load_factors: Array | None = None
    imperfection: Array | None = None
    large_motion: Array | None = None
    deformation: Array | None = None

    def arrays(self) -> dict[str, Array]:
        """With the domain, they give it back."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: part for name, part in parts.items() if isinstance(part, np.ndarray)
        }

    def times(self, factor: float) -> "Approximation":
        return Approximation(
            domain=self.domain,
            coefficients=factor * self.coefficients,
            derivatives=None if self.derivatives is None else factor * self.derivatives,
            forces=None if self.forces is None else self.forces * [1, 1, factor],
            enclosed=self.enclosed,
            edge_dofs=None if self.edge_dofs is None else factor * self.edge_dofs,
            load_factors=factor * self._own_factors
            if self.domain.problem.is_heated
            else None,
            imperfection=self.imperfection,
        )

    @property
    def _own_factors(self) -> Array:
        given = self.load_factors
        return np.array(self.domain.problem.load_factors) if given is None else given

    def without_heat(self) -> "Approximation":
        """As the shape of a mode, whose stresses owe nothing to the temperature."""
        return (
            replace(self, load_factors=np.zeros(2))
            if self.domain.problem.is_heated
            else self
        )

    @cached_property
    def heated_domain(self) -> Domain:
        """With the temperature that goes with it."""
        if self.load_factors is None:
            return self.domain
        return self.domain.under(*self.load_factors.tolist())

    def polynomials(
        self, batch: Batch, basis: Basis, operator: Operator | None = None
    ) -> Array:
        """(cells, quantities, N): u, then D u, then any ρ. `operator` is another D."""
        operator = operator or self.domain.operator
        size = n_polynomials(batch.p)
        lower = n_polynomials(batch.p - 1)
        coefficients = self.coefficients[batch.cells, :, :size]
        values = coefficients[:, : operator.n_components]
        pressure = coefficients[:, operator.n_components :]
        slopes = values[:, None] @ transposed(slopes_of(basis, batch.p, batch.p - 1))
        slopes = slopes.reshape(len(batch), -1, lower)
        pattern = transposed(operator.derivative).reshape(operator.n_fields, -1)
        derivative = np.zeros((len(batch), operator.n_fields, size))
        derivative[:, :, :lower] = pattern @ slopes / batch.scales[:, None, None]
        if self.derivatives is not None and operator is self.domain.operator:
            own = self.derivatives[batch.cells, :, :lower]
            np.copyto(derivative[:, :, :lower], own, where=~np.isnan(own))
        return np.concatenate([values, derivative, pressure], axis=1)

    @cached_property
    def slopes(self) -> Array:
        """D u on every cell: (cells, fields, N')."""
        if (
            self.derivatives is not None
            and not np.isnan(self.derivatives[:, 0, 0]).any()
        ):
            return np.where(np.isnan(self.derivatives), 0, self.derivatives)
        operator = self.domain.operator
        size = n_polynomials(self.domain.degrees.highest - 1)
        slopes = np.zeros((len(self.coefficients), operator.n_fields, size))
        rows = slice(operator.n_components, operator.n_components + operator.n_fields)

        def fill(_: Physics, batch: Batch, memo: Memo) -> None:
            own = slice(n_polynomials(batch.p - 1))
            polynomials = self.polynomials(batch, basis_of(batch, batch.p, memo))
            slopes[batch.cells, :, own] = polynomials[:, rows, own]

        self.domain.for_batches(fill)
        return slopes

    def at(
        self, cells: Array, points: Array, operator: Operator | None = None
    ) -> Array:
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
    n_points = np.diff(starts)

    def fill(physics: Physics, whole: Batch, memo: Memo) -> None:
        batch = whole.take(np.flatnonzero(n_points[whole.cells]))
        if not len(batch):
            return
        if len(batch) <= _FEW_CELLS:
            # A search for a peak comes back to the same cells at each step.
            batch, memo = domain.lately_read(batch)
        elif batch is not whole and memo.shelf:
            # Other points would pick other cells, so this basis is not worth keeping.
            memo = Memo()
        basis = basis_of(batch, batch.p, memo)
        polynomials = polynomials_of(physics, batch, memo)
        owners, slots = _in_rows(starts[batch.cells], starts[batch.cells + 1])
        for first in range(0, len(owners), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            at = owners[rows]
            wanted = order[slots[rows]]
            offsets = transposed(points[wanted] - batch.origins[at, None])
            functions = basis.at(at, offsets / batch.scales[at, None, None])
            values = polynomials[at] @ functions[:, : polynomials.shape[2]]
            result[:, wanted] = values.swapaxes(0, 1)

    has_batches = "batches" in vars(domain)
    domain.for_batches(fill, None if has_batches else np.flatnonzero(n_points))
    return result


def _in_rows(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Cut ranges into rows of one width, padded with their last slot.

    Returns the range of each row, and its slots.
    """
    width = min(int((ends - starts).max()), _POINTS_PER_ROW)
    counts = -(-(ends - starts) // width)
    owners = np.repeat(np.arange(len(starts)), counts)
    first_rows = np.cumsum(counts) - counts
    firsts = starts[owners] + (np.arange(len(owners)) - first_rows[owners]) * width
    slots = firsts[:, None] + np.arange(width)
    return owners, np.minimum(slots, ends[owners, None] - 1)
