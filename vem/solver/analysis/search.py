"""The largest eigenvalues of J F, each as often as it occurs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, eigsh

from vem.arrays import Array
from vem.errors import StableError
from vem.solver.analysis.pencil import Pencil
from vem.solver.linalg.direct import Solver

_DENSE_SIZE = 400
# Of the residuals. An eigenvalue's error is about their square.
_TOLERANCE, _TOLERANCE_OF_FACTORS, _ROUGH_TOLERANCE = 1e-9, 1e-7, 1e-3
_MOST_RESTARTS, _FEW_RESTARTS, _MOST_PASSES, _MOST_SHIFTS = 150, 20, 12, 12
# Shares of the largest below which an eigenvalue is round-off, for a mass and for a prestress.
_NO_MASS, _NO_COMPRESSION = 1e-13, 1e-9


class Pairs(NamedTuple):
    """Values 1/λ, falling, and columns y with yᵀF y = 1."""

    values: Array
    vectors: Array
    has_converged: bool = True


def largest(pencil: Pencil, count: int) -> Pairs:
    """Fewer if there are no more positive ones."""
    if pencil.size <= max(min(100 + 30 * count, _DENSE_SIZE), 8 * count):
        found = _dense(pencil, count)
    else:
        found = _sparse(pencil, count, _MOST_RESTARTS if pencil.signs is None else _FEW_RESTARTS)
    if not found.has_converged and pencil.signs is not None:
        found = _with_a_shift(pencil, count)
    needs_polish = pencil.change.is_measured and not pencil.system.domain.problem.paper_scaling
    return _polished(pencil, found) if needs_polish and len(found.values) else found


def _best(values: Array, vectors: Array, count: int, floor: float) -> Pairs:
    order = np.argsort(-values, kind="stable")[: min(count, np.count_nonzero(values > floor))]
    return Pairs(values[order], vectors[:, order])


def _dense(pencil: Pencil, count: int) -> Pairs:
    flexibility = pencil(np.eye(pencil.size))
    factor, order, rank, _ = linalg.lapack.dpstrf((flexibility + flexibility.T) / 2, lower=True)
    root = np.empty((pencil.size, rank))
    root[order - 1] = np.tril(factor[:, :rank])
    if not rank:
        return Pairs(np.zeros(0), root)
    signed = pencil.signed(root)
    matrix = root.T @ signed
    values, vectors = linalg.eigh(matrix, subset_by_index=(max(rank - count, 0), rank - 1))
    floor = _floor(pencil) * np.abs(matrix).max()
    values, vectors, _ = _best(values, signed @ vectors, count, floor)
    return Pairs(values, vectors / values)


def _floor(pencil: Pencil) -> float:
    return _NO_MASS if pencil.signs is None else _NO_COMPRESSION


def _with_a_shift(pencil: Pencil, count: int) -> Pairs:
    """Under a large tension the wanted values crowd near zero. Lower bounds close in on them."""
    shift, shifted = 0.0, pencil
    for _ in range(_MOST_SHIFTS):
        bound = _sparse(shifted.without_tension(), 1, _FEW_RESTARTS, is_rough=True).values
        if not len(bound):
            break
        shifted = pencil.shifted(shift := shift + (step := 0.95 / bound[0]))
        if step < 0.2 * shift:
            break
    values, vectors, has_converged = _sparse(shifted, count, _MOST_RESTARTS)
    if not (has_converged or len(values)):
        raise StableError(
            f"the load cannot buckle the plate at a factor below {shift:.3g}, and the eigensolver "
            "finds none above that: the tension outweighs what compression there is"
        )
    return Pairs(
        values / (1 + shift * values), vectors * np.sqrt(1 + shift * values), has_converged
    )


def _sparse(pencil: Pencil, count: int, restarts: int, is_rough: bool = False) -> Pairs:
    """A Krylov method can miss a repeated eigenvalue, so it looks again in what is left."""
    random, found = np.random.default_rng(0), Pairs(np.zeros(0), np.zeros((pencil.size, 0)))
    # ARPACK takes small eigenvalues for converged, so the operator is scaled to about one.
    start = pencil.signed(pencil(random.standard_normal(pencil.size)))
    scale = float(np.linalg.norm(pencil.signed(pencil(start))) / (np.linalg.norm(start) or 1)) or 1

    def search(k: int, tolerance: float, start: Array) -> Pairs:
        options = {"k": k, "v0": start, "tol": tolerance, "maxiter": restarts}
        return (_lanczos if pencil.signs is None else _arnoldi)(pencil, found, scale, options)

    tolerance = _TOLERANCE if pencil.signs is None else _TOLERANCE_OF_FACTORS
    more = search(count, 1e-2 if is_rough else tolerance, start)
    has_converged = more.has_converged
    while True:
        both = np.append(found.values, more.values), np.hstack([found.vectors, more.vectors])
        found = _best(*both, len(both[0]), _floor(pencil) * scale)
        if count == 1 or not has_converged or len(found.values) < count:
            break
        least = found.values[count - 1]
        rough = search(1, _ROUGH_TOLERANCE, random.standard_normal(pencil.size))
        if not (rough.values > (1 - 30 * _ROUGH_TOLERANCE) * least).any():
            break
        more = search(1, tolerance, rough.vectors[:, 0])
        if not (more.values > (1 + 1e-9) * least).any():
            break
    return Pairs(found.values[:count], found.vectors[:, :count], has_converged)


def _arpack(
    solver: Callable[..., Any], product: Solver, size: int, **options: Any
) -> tuple[Array, Array, bool]:
    try:
        values, vectors = solver(LinearOperator((size, size), product, dtype=float), **options)
    except ArpackNoConvergence as partial:
        return partial.eigenvalues, partial.eigenvectors, False
    return values, vectors, True


def _lanczos(pencil: Pencil, known: Pairs, scale: float, options: dict[str, Any]) -> Pairs:
    """On F, less the known pairs."""

    def product(y: Array) -> Array:
        return (pencil(y) - known.vectors @ (known.values**2 * (known.vectors.T @ y))) / scale

    values, vectors, has_converged = _arpack(eigsh, product, pencil.size, which="LA", **options)
    return Pairs(scale * values, vectors / np.sqrt(scale * np.abs(values)), has_converged)


def _arnoldi(pencil: Pencil, known: Pairs, scale: float, options: dict[str, Any]) -> Pairs:
    """On J F. Lanczos' method would need F for its inner products too: three solves a step."""

    def signed(z: Array) -> Array:
        if not len(known.values):
            return pencil.signed(z)
        return pencil.signed(z) - known.vectors @ (known.values * (z.T @ known.vectors)).T

    values, vectors, has_converged = _arpack(
        eigs, lambda y: signed(pencil(y)) / scale, pencil.size, which="LR", **options
    )
    # Round-off can turn a repeated eigenvalue into a complex pair.
    vectors = np.where(values.imag < 0, vectors.imag, vectors.real)[
        :, values.real > _NO_COMPRESSION
    ]
    if not vectors.size:
        return Pairs(np.zeros(0), vectors, has_converged)
    images = pencil(vectors)
    values, mix = linalg.eigh(images.T @ signed(images), vectors.T @ images)
    return Pairs(values, vectors @ mix, has_converged)


def _polished(pencil: Pencil, found: Pairs) -> Pairs:
    """Rayleigh and Ritz's method with solves that keep their digits, and for a mass, iterated."""
    pencil.polish()
    values, vectors, has_converged = found
    for _ in range(_MOST_PASSES):
        images = pencil(vectors)
        signed = pencil.signed(images)
        previous, (values, mix) = values, linalg.eigh(images.T @ signed, vectors.T @ images)
        values, mix = values[::-1], mix[:, ::-1]
        # What a pass leaves is about the square of what it changes.
        if pencil.signs is not None or np.abs(values / previous - 1).max() < 1e-5:
            return Pairs(values, vectors @ mix, has_converged)
        vectors = images @ mix / values
    return Pairs(values, vectors, False)
