"""The degrees k = p + ℓ that a self-stabilized element tries, and the test that accepts one."""

from collections.abc import Iterator

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.element.method import Method
from vem.element.models.solid import Degree, SolidModel
from vem.element.polynomial_fields import derivatives
from vem.problem.physics.operators import Operator


def least_degree(p: int, n_nodes: int) -> int:
    """The least k > p with dim P_k >= (the dofs of one scalar component) - 1."""
    k = p + 1
    while n_polynomials(k) < n_nodes + n_polynomials(p - 2) - 1:
        k += 1
    return k


def degrees_to_try(
    batch: Batch, operator: Operator, method: Method
) -> Iterator[Degree]:
    n_nodes = batch.traces.n_nodes
    least = first = least_degree(batch.p, n_nodes)
    formulation = method.formulation
    is_v5 = formulation.space == "augmented" and formulation.target is derivatives
    if is_v5 and operator.n_components == 1:
        # It has fewer gradients than dofs until 2k >= n_nodes - 1.
        first = max(least, n_nodes // 2)
    # The basis for k depends on nothing but the cell, so sharing it changes no digit.
    step = max(1, least // 5)
    for k in range(first, batch.p + method.max_ell + 1):
        yield Degree(k, reach=k + (least - k) % step)


def has_full_rank(model: SolidModel, tol: float) -> Array:
    """rank K >= n - m, with the tolerance tol · n · spacing(‖K‖₂), for m zero modes."""
    spectrum = model.memo.call(_spectrum, model.sizing)
    tolerance = tol * spectrum.shape[1] * np.spacing(spectrum[:, -1])
    return spectrum[:, model.n_zero_modes] > tolerance


def _spectrum(matrices: Array) -> Array:
    return np.sort(np.abs(np.linalg.eigvalsh(matrices)))
