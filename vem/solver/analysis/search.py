"""The largest eigenvalues of J F, each as often as it occurs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, eigsh

from vem.arrays import Array
from vem.errors import StableError, StalledError
from vem.solver.analysis.pencil import Pencil
from vem.solver.linalg.direct import Solver


@dataclass(frozen=True)
class _Settings:
    # The most rows at which the whole of F costs less than a Krylov method.
    dense_rows: int = 400
    # Tolerances of the residuals. An eigenvalue's error is about their square.
    for_a_mass: float = 1e-9
    for_a_prestress: float = 1e-7
    for_a_second_look: float = 1e-3
    for_a_shift: float = 1e-2
    # Under a prestress, a search that needs more than a few restarts does better with a shift.
    most_restarts: int = 150
    few_restarts: int = 30
    # A panel's first factor takes about so many steps, and ARPACK tests only when it has them all.
    krylov_vectors: int = 13
    most_shifts: int = 12
    # A shift goes this share of the way to the lower bound, until it gains less than the next.
    safety: float = 0.95
    least_gain: float = 0.2
    # Of Rayleigh and Ritz's method. What a pass leaves is about the square of what it changes.
    most_passes: int = 12
    last_change: float = 1e-5
    # Shares of the largest below which an eigenvalue is round-off.
    no_mass: float = 1e-13
    no_compression: float = 1e-9


SETTINGS = _Settings()


class Pairs(NamedTuple):
    """Values 1/λ, falling, and columns y with yᵀF y = 1."""

    values: Array
    vectors: Array
    has_converged: bool = True

    @classmethod
    def none(cls, size: int, has_converged: bool = True) -> "Pairs":
        return cls(np.zeros(0), np.zeros((size, 0)), has_converged)


def largest(pencil: Pencil, count: int) -> Pairs:
    """Fewer if there are no more positive ones."""
    if _is_small(pencil.size, count):
        found = _dense(pencil, count)
    elif not pencil.has_signs:
        found = _sparse(pencil, count, SETTINGS.most_restarts)
    else:
        found = _sparse(pencil, count, SETTINGS.few_restarts)
        if not found.has_converged:
            found = _with_a_shift(pencil, count)
    is_the_papers = pencil.system.domain.problem.paper_scaling
    if pencil.round_off.is_measured and not is_the_papers and len(found.values):
        found = _refined(pencil, found)
    if not found.has_converged:
        raise StalledError(
            "the eigensolver did not converge, so some eigenvalues may be missing; ask for fewer "
            "modes"
        )
    return found


def _is_small(size: int, count: int) -> bool:
    """Beside the number of products that a Krylov method would take."""
    return size <= max(min(100 + 30 * count, SETTINGS.dense_rows), 8 * count)


def _best(values: Array, vectors: Array, count: int, floor: float) -> Pairs:
    count = min(count, int(np.count_nonzero(values > floor)))
    order = np.argsort(-values, kind="stable")[:count]
    return Pairs(values[order], vectors[:, order])


def _floor(pencil: Pencil) -> float:
    return SETTINGS.no_compression if pencil.has_signs else SETTINGS.no_mass


def _dense(pencil: Pencil, count: int) -> Pairs:
    """With F = R Rᵀ, they are those of the symmetric RᵀJ R."""
    flexibility = pencil(np.eye(pencil.size))
    factor, order, rank, _ = linalg.lapack.dpstrf(
        (flexibility + flexibility.T) / 2, lower=True
    )
    if not rank:
        return Pairs.none(pencil.size)
    root = np.empty((pencil.size, rank))
    root[order - 1] = np.tril(factor[:, :rank])
    signed = pencil.signed(root)
    matrix = root.T @ signed
    values, vectors = linalg.eigh(
        matrix, subset_by_index=(max(rank - count, 0), rank - 1)
    )
    floor = _floor(pencil) * np.abs(matrix).max()
    values, vectors, _ = _best(values, signed @ vectors, count, floor)
    return Pairs(values, vectors / values)


def _with_a_shift(pencil: Pencil, count: int) -> Pairs:
    """Under a large tension the wanted values crowd near zero. Lower bounds close in on them."""
    shift = 0.0
    shifted = pencil
    for _ in range(SETTINGS.most_shifts):
        softer = shifted.without_tension()
        bounds = _sparse(softer, 1, SETTINGS.few_restarts, SETTINGS.for_a_shift).values
        if not len(bounds):
            break
        step = SETTINGS.safety / bounds[0]
        shift += step
        shifted = pencil.shifted(shift)
        if step < SETTINGS.least_gain * shift:
            break
    values, vectors, has_converged = _sparse(shifted, count, SETTINGS.most_restarts)
    if not (has_converged or len(values)):
        raise StableError(
            f"the load cannot buckle the plate at a factor below {shift:.3g}, and the eigensolver "
            "finds none above that: the tension outweighs what compression there is"
        )
    ratios = 1 + shift * values
    return Pairs(values / ratios, vectors * np.sqrt(ratios), has_converged)


def _sparse(
    pencil: Pencil, count: int, restarts: int, tolerance: float | None = None
) -> Pairs:
    """A Krylov method can miss a repeated eigenvalue, so it looks again in what is left."""
    tolerance = tolerance or (
        SETTINGS.for_a_prestress if pencil.has_signs else SETTINGS.for_a_mass
    )
    method = _arnoldi if pencil.has_signs else _lanczos
    random = np.random.default_rng(1)
    # ARPACK takes small eigenvalues for converged, so the operator is scaled to about one.
    start = pencil.signed(pencil.random_image())
    image = pencil.signed(pencil(start))
    scale = float(np.linalg.norm(image) / (np.linalg.norm(start) or 1)) or 1
    found = Pairs.none(pencil.size)

    def search(k: int, tolerance: float, start: Array) -> Pairs:
        options = {"k": k, "v0": start, "tol": tolerance, "maxiter": restarts}
        return method(pencil, found, scale, options)

    more = search(count, tolerance, image if image.any() else start)
    has_converged = more.has_converged
    while True:
        values = np.append(found.values, more.values)
        vectors = np.hstack([found.vectors, more.vectors])
        found = _best(values, vectors, len(values), _floor(pencil) * scale)
        if count == 1 or not has_converged or len(found.values) < count:
            break
        least = found.values[count - 1]
        rough = search(
            1, SETTINGS.for_a_second_look, random.standard_normal(pencil.size)
        )
        if not (rough.values > (1 - 30 * SETTINGS.for_a_second_look) * least).any():
            break
        more = search(1, tolerance, rough.vectors[:, 0])
        if not (more.values > (1 + 1e-9) * least).any():
            break
    return Pairs(found.values[:count], found.vectors[:, :count], has_converged)


def _arpack(
    solver: Callable[..., Any], product: Solver, size: int, **options: Any
) -> Pairs:
    """The pairs as ARPACK scales them."""
    try:
        values, vectors = solver(
            LinearOperator((size, size), product, dtype=float), **options
        )
    except ArpackNoConvergence as partial:
        return Pairs(partial.eigenvalues, partial.eigenvectors, has_converged=False)
    return Pairs(values, vectors)


def _lanczos(
    pencil: Pencil, known: Pairs, scale: float, options: dict[str, Any]
) -> Pairs:
    """On F, less the known pairs."""

    def product(y: Array) -> Array:
        of_the_known = known.vectors @ (known.values**2 * (known.vectors.T @ y))
        return (pencil(y) - of_the_known) / scale

    values, vectors, has_converged = _arpack(
        eigsh, product, pencil.size, which="LA", **options
    )
    return Pairs(
        scale * values, vectors / np.sqrt(scale * np.abs(values)), has_converged
    )


def _arnoldi(
    pencil: Pencil, known: Pairs, scale: float, options: dict[str, Any]
) -> Pairs:
    """On J F. ARPACK's Lanczos method would need F for its inner products: three solves a step."""

    def signed(z: Array) -> Array:
        if not len(known.values):
            return pencil.signed(z)
        return (
            pencil.signed(z) - known.vectors @ (known.values * (z.T @ known.vectors)).T
        )

    def product(y: Array) -> Array:
        return signed(pencil(y)) / scale

    if options["k"] == 1:
        options = {**options, "ncv": SETTINGS.krylov_vectors}
    values, vectors, has_converged = _arpack(
        eigs, product, pencil.size, which="LR", **options
    )
    # Round-off can turn a repeated eigenvalue into a complex pair.
    vectors = np.where(values.imag < 0, vectors.imag, vectors.real)
    vectors = vectors[:, values.real > SETTINGS.no_compression]
    if not vectors.size:
        return Pairs.none(pencil.size, has_converged)
    images = pencil(vectors)
    values, mix = linalg.eigh(images.T @ signed(images), vectors.T @ images)
    return Pairs(values, vectors @ mix, has_converged)


def _refined(pencil: Pencil, found: Pairs) -> Pairs:
    """Rayleigh and Ritz's method with solves that keep their digits, and for a mass, iterated."""
    pencil.refine_solves()
    values, vectors, has_converged = found
    for _ in range(SETTINGS.most_passes):
        previous = values
        images = pencil(vectors)
        rising, mix = linalg.eigh(images.T @ pencil.signed(images), vectors.T @ images)
        values = rising[::-1]
        mix = mix[:, ::-1]
        if (
            pencil.has_signs
            or np.abs(values / previous - 1).max() < SETTINGS.last_change
        ):
            return Pairs(values, vectors @ mix, has_converged)
        vectors = images @ mix / values
    return Pairs(values, vectors, has_converged=False)
