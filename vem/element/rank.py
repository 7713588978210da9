"""The test that accepts an ℓ: rank K >= n - m, with the tolerance tol · n · spacing(‖K‖₂)."""

import numpy as np

from vem.arrays import Array
from vem.element.local import Local
from vem.memo import Memo


def _spectrum(matrices: Array) -> Array:
    return np.sort(np.abs(np.linalg.eigvalsh(matrices)))


def has_full_rank(local: Local, tol: float, memo: Memo) -> Array:
    matrices, operator = local.sizing, local.space.dofs.operator
    # Without its lower order, a plate's D has all constant β in its kernel, and no slope of w.
    n_kernel = operator.n_kernel + (operator.lower_order is not None)
    spectrum = memo.call(_spectrum, matrices)
    return spectrum[:, n_kernel] > tol * matrices.shape[1] * np.spacing(spectrum[:, -1])
