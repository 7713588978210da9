"""Our matrices are small, so BLAS threads only get in the way of ours, and change round-off."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from vem.solver.linalg import cholmod

# Once glibc has freed a block this large, it keeps smaller ones for the next batch instead of
# returning them to the system, whose page faults would take a quarter of a solve's time.
_LARGEST_BLOCK_ON_THE_HEAP = 31 << 20


@cache
def _thread_pools() -> Any:
    # Each of these may bring a BLAS of its own, and only one that is loaded can be found.
    import scipy.linalg  # noqa: F401

    cholmod.package()
    np.empty(_LARGEST_BLOCK_ON_THE_HEAP, dtype=np.uint8)
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limit
