"""A computed solution as a piecewise polynomial: Π⁰_p u_h, and for Stokes the pressure."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, positions_by_value, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.operators import STRAIN_RATE, VECTOR_GRADIENT, Operator
from vem.problem.physics import Physics
from vem.solver.domain import Domain

_POINTS_PER_ROW = 128
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Approximation:
    """coefficients: (cells, components, N), in each cell's orthonormal basis, padded with zeros.

    For Stokes a third component is ρ, minus the pressure.
    derivatives: (cells, fields, N'), D Π^∇u_h where it replaces D Π⁰u_h, and NaN elsewhere.
    """

    domain: Domain
    coefficients: Array
    derivatives: Array | None = None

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

    def at(self, cells: Array, points: Array, operator: Operator | None = None) -> Array:
        """(quantities, points): the `polynomials` of `cells[i]` at `points[i]`. NaN for cell -1."""
        operator = operator or self.domain.operator
        result = np.full((self.coefficients.shape[1] + operator.n_fields, len(points)), np.nan)
        order = np.argsort(cells, kind="stable")
        starts = np.searchsorted(cells[order], np.arange(self.domain.mesh.n_cells + 1))

        def fill(_: Physics, batch: Batch, memo: Memo) -> None:
            batch = batch.take(np.flatnonzero(np.diff(starts)[batch.cells]))
            if not len(batch):
                return
            basis = basis_of(batch, batch.p, memo)
            polynomials = self.polynomials(batch, basis, operator)
            rows, slots = _in_rows(starts[batch.cells], starts[batch.cells + 1])
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                at, which = (
                    rows[first : first + _ROWS_AT_ONCE],
                    order[slots[first : first + _ROWS_AT_ONCE]],
                )
                local = (
                    transposed(points[which] - batch.origins[at, None])
                    / batch.scales[at, None, None]
                )
                result[:, which] = (polynomials[at] @ basis.at(at, local)).swapaxes(0, 1)

        self.domain.for_batches(fill)
        return result

    def fields(self, cells: Array, points: Array) -> dict[str, Array]:
        """The named fields at points of known cells, each (points,) or (points, components)."""
        domain, operator = self.domain, self.domain.operator
        c, n_fields = operator.n_components, operator.n_fields
        values = self.at(cells, points)
        derivative, flux = values[c : c + n_fields], np.full((n_fields, len(points)), np.nan)
        physics_of = np.where(cells >= 0, domain.physics_of[cells], -1)
        for group in positions_by_value(physics_of):
            if physics_of[group[0]] >= 0:
                matrix = self._coefficient_at(
                    domain.physics[physics_of[group[0]]], cells[group], points[group]
                )
                flux[:, group] = np.einsum("abp,bp->ap", matrix, derivative[:, group])
        fields = {operator.unknown_name: values[0] if c == 1 else values[:c].T}
        if operator.is_solenoidal:
            flux[operator.diagonal] += values[-1]
            fields["pressure"] = -values[-1] if operator.is_strain else values[-1]
        if operator is STRAIN_RATE:
            # Both forms of Stokes give whole tensors.
            derivative, flux = self.at(cells, points, VECTOR_GRADIENT)[c:-1], flux[[0, 2, 2, 1]]
        fields["strain" if operator.is_elastic else "gradient"] = derivative.T
        fields[operator.flux_name] = flux.T
        return fields

    def _coefficient_at(self, physics: Physics, cells: Array, points: Array) -> Array:
        """On an edge where the coefficient jumps, take that of the point's own cell."""
        middles = self.domain.geometry.vertex_means()
        entries = physics.coefficient.entries.from_inside(
            *points.T, *(1e-7 * (middles[cells] - points)).T
        )
        return entries[physics.coefficient.layout]


def _in_rows(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Cut ranges into rows of one width, padded with their last slot. Also each row's range."""
    width = min(int((ends - starts).max()), _POINTS_PER_ROW)
    counts = -(-(ends - starts) // width)
    rows = np.repeat(np.arange(len(starts)), counts)
    offsets = (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]) * width
    return rows, np.minimum(
        (starts[rows] + offsets)[:, None] + np.arange(width), ends[rows, None] - 1
    )


def locate(mesh: Mesh, points: Array, always: bool = False) -> Array:
    """The cell of each point. One outside the mesh gets -1, or with `always` the nearest cell."""
    import shapely

    geometry = geometry_of(mesh)
    tree, marks = shapely.STRtree(geometry.polygons()), shapely.points(points)
    cells = np.full(len(points), -1)
    found, holders = tree.query(marks, predicate="intersects")
    cells[found] = holders
    missed = np.flatnonzero(cells < 0)
    if len(missed):
        (found, nearest), distances = tree.query_nearest(
            marks[missed], return_distance=True, all_matches=False
        )
        # The polygon of a curved cell lies a little off its curves.
        slack = np.where(geometry.cell_degrees > 1, 1e-3, 1e-7) * np.sqrt(geometry.areas)
        near = always | (distances <= slack[nearest])
        cells[missed[found[near]]] = nearest[near]
    return cells
