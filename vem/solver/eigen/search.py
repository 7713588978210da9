"""The largest eigenvalues of J F, each as often as it occurs."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from vem.arrays import Array
from vem.errors import StableError
from vem.solver.eigen.pencil import Pencil

_DENSE_SIZE = 400
_TOLERANCE, _ROUGH_TOLERANCE = 1e-9, 1e-3
_MOST_RESTARTS, _FEW_RESTARTS, _MOST_PASSES, _MOST_SHIFTS = 150, 10, 12, 12
# Shares of the largest below which an eigenvalue is round-off, for a mass and for a prestress.
_NO_MASS, _NO_COMPRESSION = 1e-13, 1e-9


class Pairs(NamedTuple):
    """Values 1/λ, falling, and columns y with yᵀF y = 1."""

    values: Array
    vectors: Array
    has_converged: bool = True


def largest(pencil: Pencil, count: int) -> Pairs:
    """Fewer if there are no more positive ones."""
    if pencil.size <= max(_DENSE_SIZE, 8 * count):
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
    signed = root if pencil.signs is None else pencil.signs @ root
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
    """Lanczos' method can miss a repeated eigenvalue, so it looks again in what is left."""
    random, signs = np.random.default_rng(0), pencil.signs
    found = Pairs(np.zeros(0), np.zeros((pencil.size, 0)))

    def signed(z: Array) -> Array:
        return z if signs is None else signs @ z

    # ARPACK takes small eigenvalues for converged, so the operator is scaled to about one.
    trial = signed(pencil(random.standard_normal(pencil.size)))
    scale = float(np.linalg.norm(signed(pencil(trial))) / (np.linalg.norm(trial) or 1)) or 1

    def search(k: int, tolerance: float, start: Array) -> Pairs:
        values, known, _ = found

        def deflated(y: Array) -> Array:
            if signs is None:
                return (pencil(y) - known @ (values**2 * (known.T @ y))) / scale
            return (signs @ y - known @ (values * (known.T @ y))) / scale

        operator = LinearOperator((pencil.size,) * 2, deflated, dtype=float)
        options = {"which": "LA", "v0": start, "tol": tolerance, "maxiter": restarts}
        if signs is not None:
            # In this mode ARPACK iterates with OPinv·M, in the inner product of M.
            inner = LinearOperator(operator.shape, pencil, dtype=float)
            options |= {"M": inner, "sigma": 0, "OPinv": operator, "ncv": max(2 * k + 1, 30)}
        try:
            (roots, vectors), has_converged = eigsh(operator, k, **options), True
        except ArpackNoConvergence as partial:
            roots, vectors, has_converged = partial.eigenvalues, partial.eigenvectors, False
        if signs is not None:
            return Pairs(scale / roots, vectors, has_converged)
        return Pairs(scale * roots, vectors / np.sqrt(scale * np.abs(roots)), has_converged)

    more = search(count, 1e-2 if is_rough else _TOLERANCE, random.standard_normal(pencil.size))
    has_converged = more.has_converged
    while True:
        both = np.append(found.values, more.values), np.hstack([found.vectors, more.vectors])
        found = _best(*both, len(both[0]), _floor(pencil) * scale)
        if is_rough or not has_converged or len(found.values) < count:
            break
        least = found.values[count - 1]
        rough = search(1, _ROUGH_TOLERANCE, random.standard_normal(pencil.size))
        if not (rough.values > (1 - 30 * _ROUGH_TOLERANCE) * least).any():
            break
        more = search(1, _TOLERANCE, rough.vectors[:, 0])
        if not (more.values > (1 + 1e-9) * least).any():
            break
    return Pairs(found.values[:count], found.vectors[:, :count], has_converged)


def _polished(pencil: Pencil, found: Pairs) -> Pairs:
    """Rayleigh and Ritz's method with solves that keep their digits, and for a mass, iterated."""
    pencil.polish()
    values, vectors, has_converged = found
    for _ in range(_MOST_PASSES):
        images = pencil(vectors)
        signed = images if pencil.signs is None else pencil.signs @ images
        previous, (values, mix) = values, linalg.eigh(images.T @ signed, vectors.T @ images)
        values, mix = values[::-1], mix[:, ::-1]
        # What a pass leaves is about the square of what it changes.
        if pencil.signs is not None or np.abs(values / previous - 1).max() < 1e-5:
            return Pairs(values, vectors @ mix, has_converged)
        vectors = images @ mix / values
    return Pairs(values, vectors, False)
