"""The finished elements of a batch, with the search for ℓ."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.batch import Batch, cells_per_batch, n_polynomials
from vem.element.extremes import Extremes
from vem.element.formulations import Formulation
from vem.element.local import Local, local_matrices
from vem.element.mass import polynomial_mass
from vem.element.metric import Metric, metric_of
from vem.element.pencil import pencil_rows
from vem.element.polynomial_fields import TARGETS
from vem.element.rank import has_full_rank
from vem.errors import EllLimitError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator


@dataclass(frozen=True, eq=False)
class Method:
    """`p` is one degree, or one for each cell."""

    formulation: Formulation
    p: int | Array
    tau: float
    tol: float
    max_ell: int


@dataclass(frozen=True)
class Extras:
    """What to give besides what a solve needs. `metric` brings the derivative on every cell.

    pencil: the kind of `pencil_rows`. The derivative is then that of Π^∇ on every cell.
    """

    factors: bool = False
    metric: bool = False
    pencil: str = ""


PLAIN = Extras()


@dataclass(frozen=True, eq=False)
class Elements:
    """Cells of a batch with one ℓ. The cell at `positions[i]` has the matrices `matrix_of[i]`.

    round_off: the last digit of the largest entry, beside an ordinary cell's stiffness.
    l2: Π⁰_p, (matrices, coefficients, dofs).
    outflow: for Stokes, ∮ ψ·n on the cell of unit area, (matrices, n_boundary).
    derivative: D Π^∇ on the cell of unit area, where it replaces D Π⁰, and NaN on the other cells.
    projection: under an initial strain, that of Dψ on the cell of unit area.
    keeps_constants: whether the constant of each component is in the kernel of the stiffness.
    factors: on request, (L, R) with LᵀR the stiffness. Their product would lose twice the digits.
    """

    positions: Array
    matrix_of: Array
    ell: int
    operator: Operator
    n_boundary: int
    n_divergence: int
    stiffness: Array
    round_off: Array
    l2: Array
    outflow: Array | None
    derivative: Array | None
    factors: tuple[Array, Array] | None
    extremes: Extremes
    projection: Array | None
    keeps_constants: bool
    metric: Metric | None
    pencil: Array | None


def _factors(local: Local, tau: float, accepted: Array | slice) -> tuple[Array, Array]:
    left = local.projection()
    right = local.coefficient.true.times(left)
    if local.stabilization_factors:
        residual, weighted = local.stabilization_factors()
        left, right = np.hstack([left, residual]), np.hstack([right, tau * weighted])
    return left[accepted], (right * local.coefficient.sizes[:, None, None])[accepted]


def _derivative(local: Local, accepted: Array | slice, extras: Extras) -> Array | None:
    is_extreme = local.is_extreme[accepted]
    if extras.pencil or is_extreme.all():
        return local.derivative()[accepted]
    if not (extras.metric or is_extreme.any()):
        return None
    plain = local.plain_derivative() if extras.metric else np.full((), np.nan)
    if not is_extreme.any():
        return plain[accepted]
    return np.where(local.is_extreme[:, None, None], local.derivative(), plain)[accepted]


def build_elements(
    physics: Physics, batch: Batch, method: Method, memo: Memo, extras: Extras = PLAIN
) -> list[Elements]:
    return [
        group for part in physics.parts for group in _of_part(part, batch, method, memo, extras)
    ]


def _of_part(
    physics: Physics, batch: Batch, method: Method, memo: Memo, extras: Extras
) -> list[Elements]:
    reaction, has_lower_order = physics.law.reaction, physics.operator.lower_order is not None
    shares = physics.coefficient.is_constant and batch.has_copies and reaction is None
    if has_lower_order and np.ptp(batch.scales) > 1e-12 * batch.scales[0]:
        shares = False
    distinct = batch.one_per_shape() if shares else batch
    owner = batch.shape_of if shares else np.arange(len(batch))
    p, n_coefficients = batch.p, physics.operator.n_components * n_polynomials(batch.p)

    def finished(local: Local, tried: Array, accepted: Array | slice, ell: int) -> Elements:
        stiffness = local.consistency[accepted]
        if local.stabilization is not None:
            stiffness = stiffness + method.tau * local.stabilization
        sizes = local.coefficient.sizes[accepted]
        magnitudes = np.broadcast_to(local.magnitudes, local.consistency.shape[:2])[accepted]
        diagonals = np.einsum("cii->ic", stiffness)
        round_off = np.divide(np.finfo(float).eps * diagonals, magnitudes.T, order="C").max(axis=0)
        if (sizes != 1).any():
            stiffness = stiffness * sizes[:, None, None]
        positions = np.flatnonzero(np.isin(owner, tried[accepted])) if shares else tried[accepted]
        dofs = local.space.dofs
        outflow, l2 = dofs.outflow(), local.l2[accepted, :n_coefficients]
        factors = _factors(local, method.tau, accepted) if extras.factors else None
        mass, owners = None, np.searchsorted(tried[accepted], owner[positions])
        if reaction is not None:
            mass = memo.call(polynomial_mass, reaction, batch, memo)[positions]
            weighted = mass @ l2
            stiffness = stiffness + transposed(l2) @ weighted
            if factors:
                factors = np.hstack([factors[0], l2]), np.hstack([factors[1], weighted])
        return Elements(
            positions,
            owners,
            ell,
            dofs.operator,
            dofs.n_boundary,
            dofs.n_divergence,
            stiffness,
            round_off,
            l2,
            None if outflow is None else outflow[accepted],
            _derivative(local, accepted, extras),
            factors,
            local.extremes,
            None if physics.initial_flux is None else local.projection()[accepted],
            reaction is None and not has_lower_order,
            metric_of(local, accepted, mass, owners) if extras.metric else None,
            pencil_rows(local, extras.pencil)[accepted] if extras.pencil else None,
        )

    everything = np.arange(len(distinct))
    if method.formulation.stabilization:
        local = local_matrices(physics, distinct, method.formulation, p, p, memo)
        return [finished(local, everything, slice(None), 0)]

    groups, left = [], everything
    first = least_degree(p, batch.traces.n_nodes)
    start = _first_useful(first, physics.operator, method, batch.traces.n_nodes)
    for k in range(start, p + method.max_ell + 1):
        reach = _reach(k, first)
        count = -(
            -len(left) // (cells_per_batch(batch.shapes, reach, physics.operator.n_components))
        )
        refused = []
        for tried in np.array_split(left, count):
            local = local_matrices(
                physics, distinct.take(tried), method.formulation, k, reach, memo
            )
            accepted = has_full_rank(local, method.tol, memo)
            if accepted.any():
                groups.append(finished(local, tried, accepted, k - p))
            refused.append(tried[~accepted])
        left = np.concatenate(refused)
        if not len(left):
            return groups
    raise EllLimitError(
        f"{method.formulation.name} at p = {p} needs ell > {method.max_ell} (max_ell) on cell "
        f"{distinct.cells[left[0]]}, which has {batch.shapes.n_edges} edges"
    )


def least_degree(p: int, n_nodes: int) -> int:
    """The least k > p with dim P_k >= (the dofs of one scalar component) - 1."""
    k = p + 1
    while n_polynomials(k) < n_nodes + n_polynomials(p - 2) - 1:
        k += 1
    return k


def _first_useful(first: int, operator: Operator, method: Method, n_nodes: int) -> int:
    """For diffusion, V5 has fewer gradients than dofs until 2k >= n_nodes - 1."""
    formulation = method.formulation
    is_v5 = formulation.space == "augmented" and formulation.target is TARGETS["derivatives"]
    return max(first, n_nodes // 2) if is_v5 and operator.n_components == 1 else first


def _reach(k: int, first: int) -> int:
    """The degree of the basis for k. It depends on nothing else, so sharing changes no digit."""
    step = max(1, first // 5)
    return k + (first - k) % step
