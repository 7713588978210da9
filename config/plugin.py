"""Two methods of a user's own."""

from typing import Any

import numpy as np

import vem


@vem.register_stabilization("S6", scale_by_trace=False)
def boundary_only_diagonal(cells: Any) -> np.ndarray:
    """S3 on the boundary dofs alone."""
    weights = np.maximum(1, np.einsum("cii->ci", cells.consistency))
    weights[:, cells.n_boundary_dofs :] = 0
    return weights


# Project onto all fields of degree k - 1, as V1 does, but always weigh with the coefficient.
vem.register_formulation(
    "V7", space="enlarged", target="complete", weight="coefficient"
)
