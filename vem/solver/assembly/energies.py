"""The energy of piecewise polynomials, in the `Metric` of a block."""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials
from vem.solver.assembly.condensation import Block


def energies(block: Block, slopes: Array, values: Array) -> tuple[Array, Array | None]:
    """Twice that of each polynomial of the basis in turn, (cells, N'); and of a reaction.

    `slopes` and `values` are as `Approximation` has them, on the block's cells.
    """
    metric = block.metric
    assert metric is not None
    weighted = metric.derivatives(
        slopes[:, block.operator.own_fields, : n_polynomials(block.p - 1)]
    )
    of_slopes = np.einsum("cnf,cnf->cn", weighted, weighted) * block.scales[:, None] ** 2
    if metric.of_values is None:
        return of_slopes, None
    own = transposed(values)[:, : n_polynomials(block.p), 0]
    return of_slopes, applied(metric.of_values, own) ** 2
