"""The stabilizations S1 to S5, as forms on the dofs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, applied, diagonals_of, gram, traces_of, transposed
from vem.cell.batch import Batch, diameters_of
from vem.element.polynomial_fields import by_component
from vem.element.space import Space
from vem.errors import VemError

# On a curved edge: the Gauss points beyond those of the trace, and the samples of its outline.
_POINTS_FOR_ARC_LENGTH = 12
_POINTS_FOR_A_DIAMETER = 8
# A smaller relative difference between a matrix and its transpose is round-off.
_SYMMETRIC = 1e-8


@dataclass(frozen=True, eq=False)
class Cells:
    """What a stabilization sees: cells scaled to unit area, and a coefficient of unit size.

    consistency: K_c, (cells, dofs, dofs), with a nearly incompressible solid's bulk modulus capped.
    """

    p: int
    consistency: Array
    _space: Space
    _batch: Batch

    @property
    def n_dofs(self) -> int:
        return self._space.dofs.count

    @property
    def n_boundary_dofs(self) -> int:
        """They come first."""
        return self._space.dofs.n_boundary

    @property
    def polynomial_dofs(self) -> Array:
        """The dofs of a basis of P_p: (cells, dofs, polynomials)."""
        return self._space.of_polynomials

    @property
    def diameters(self) -> Array:
        shapes = self._batch.shapes
        points = shapes.edges[..., 0]
        if shapes.degree > 1:
            on_curves, _ = shapes.edge_rule(_POINTS_FOR_A_DIAMETER)
            points = np.concatenate([points, on_curves], axis=2)
        return self._batch.per_cell(diameters_of(points))

    @property
    def boundary_mass(self) -> Array:
        """∮ ψ_i·ψ_j: (cells, dofs, dofs)."""
        shapes = self._batch.shapes
        traces = self._batch.traces
        n = traces.highest + (1 if shapes.degree == 1 else _POINTS_FOR_ARC_LENGTH)
        _, normals = shapes.edge_rule(n)
        lengths = self._batch.per_cell(np.linalg.norm(normals, axis=1))
        trace = traces.at_gauss(shapes.degree * n)
        scalar = transposed(trace) * lengths[:, None] @ trace
        mass = np.zeros_like(self.consistency)
        on_edges = slice(self.n_boundary_dofs)
        mass[:, on_edges, on_edges] = by_component(
            scalar, self._space.dofs.operator.n_components
        )
        return mass

    @property
    def interior_mass(self) -> Array:
        """∫ Π⁰ψ_i·Π⁰ψ_j with the projection onto degree p - 2: (cells, dofs, dofs)."""
        return np.broadcast_to(gram(self._space.moments), self.consistency.shape)


@dataclass(frozen=True)
class Stabilization:
    """`form` returns matrices (cells, dofs, dofs), or their diagonals (cells, dofs) or (dofs,)."""

    form: Callable[[Cells], Array]
    scale_by_trace: bool = True

    @property
    def is_built_in(self) -> bool:
        """A user's function may read anything, so its values are not kept between solves."""
        return self in STABILIZATIONS.values()


def _dof_by_dof(cells: Cells) -> Array:
    return np.ones(cells.n_dofs)


def _boundary_dofs(cells: Cells) -> Array:
    return (np.arange(cells.n_dofs) < cells.n_boundary_dofs).astype(float)


def _diagonal_of_consistency(cells: Cells) -> Array:
    return np.maximum(1, diagonals_of(cells.consistency))


def _p_weighted_masses(cells: Cells) -> Array:
    ratio = (cells.p / cells.diameters)[:, None, None]
    return ratio * cells.boundary_mass + ratio**2 * cells.interior_mass


def _off_polynomials(cells: Cells) -> Array:
    spanning = np.linalg.qr(cells.polynomial_dofs)[0]
    return np.eye(cells.n_dofs) - spanning @ transposed(spanning)


STABILIZATIONS = {
    "S1": Stabilization(_dof_by_dof),
    "S2": Stabilization(_boundary_dofs),
    "S3": Stabilization(_diagonal_of_consistency, scale_by_trace=False),
    "S4": Stabilization(_p_weighted_masses),
    "S5": Stabilization(_off_polynomials),
}


def _unscaled_factors(
    stabilization: Stabilization, cells: Cells, by_mean: bool
) -> tuple[Array, Array, Array | None]:
    """(R, S R, scale): the stabilization is scale·Rᵀ S R, where R gives the dofs of (Π^∇ - I)ψ."""
    space = cells._space
    count = len(cells.consistency)
    n = cells.n_dofs
    form = np.asarray(stabilization.form(cells), dtype=float)
    diagonals = (n,), (count, n), (1, n)
    matrices = (count, n, n), (1, n, n)
    if form.shape not in diagonals + matrices:
        raise VemError(
            f"a stabilization returned the shape {form.shape}, not {(count, n, n)} or {(count, n)}"
        )
    if form.ndim == 3 and not stabilization.is_built_in:
        _check_symmetric(form)
    residual = space.of_polynomials @ space.polynomial_part
    diagonals_of(residual)[...] -= 1
    weighted = form @ residual if form.ndim == 3 else form[..., None] * residual
    scale = None
    if by_mean or (stabilization.scale_by_trace and space.dofs.operator.is_elastic):
        scale = traces_of(cells.consistency)[:, None, None] / (n if by_mean else 1)
    return residual, weighted, scale


def _check_symmetric(form: Array) -> None:
    """Every solver here reads one triangle of the matrix."""
    skew = np.abs(form - transposed(form)).max() / max(np.abs(form).max(), 1e-300)
    if skew > _SYMMETRIC:
        raise VemError(
            f"a stabilization must be symmetric, but this one differs from its transpose by "
            f"{skew:.2g} of its largest entry; return (S + Sᵀ)/2 if that is meant"
        )


def stabilization_factors(
    stabilization: Stabilization, cells: Cells, by_mean: bool
) -> tuple[Array, Array]:
    """(L, R), with LᵀR the `stabilization_matrix`."""
    residual, weighted, scale = _unscaled_factors(stabilization, cells, by_mean)
    return residual, weighted if scale is None else scale * weighted


def stabilization_matrix(
    stabilization: Stabilization, cells: Cells, by_mean: bool
) -> Array:
    """With every factor but τ."""
    residual, weighted, scale = _unscaled_factors(stabilization, cells, by_mean)
    matrix = transposed(residual) @ weighted
    if scale is not None:
        matrix *= scale
    return matrix


def diagonal_rates(
    stabilization: Stabilization,
    cells: Cells,
    by_mean: bool,
    first: Array,
    second: Array,
) -> Array:
    """The derivative of secondᵀ S first by the diagonal of K_c: (cells, dofs).

    That is all of K_c which a built-in stabilization reads.
    """
    residual, weighted, scale = _unscaled_factors(stabilization, cells, by_mean)
    of_second = applied(residual, second)
    rates = np.zeros_like(first)
    if stabilization.form is _diagonal_of_consistency:
        is_taken = diagonals_of(cells.consistency) > 1
        rates = is_taken * of_second * applied(residual, first)
    if scale is None:
        return rates
    unscaled = np.vecdot(of_second, applied(weighted, first))
    return scale[:, 0] * (rates + (unscaled / traces_of(cells.consistency))[:, None])
