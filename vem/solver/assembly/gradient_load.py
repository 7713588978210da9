"""The part of a load that the pressure should carry, and that Π⁰_p would turn into motion.

Let the moments of ψ against gradients be known up to the degree d: p for Stokes, and p - 2 in a
solid. The load is split as f = g + ∇φ, with g as near to that degree as it can be, and φ orthogonal
to P_(d+1). The discrete divergence has the degree p - 1, so (∇φ, ψ) = ∮ φ ψ·n.
"""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, cells_per_batch, n_polynomials
from vem.element.extremes import split_bulk
from vem.element.polynomial_fields import combined
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import GRADIENT

# The load is expanded to these degrees beyond p in turn, until its last two have at most the
# tolerance's share of it. What lies beyond is smaller again.
_EXTRA_DEGREES = (4, 8, 13)
_TOLERANCE = 1e-9


def needs_gradient_part(physics: Physics, p: int) -> bool:
    """A fluid does, and a nearly incompressible solid whose pressure is a polynomial."""
    is_exact = physics.load.is_constant and (p > 1 or not any(physics.load.exprs))
    if physics.paper_scaling or is_exact:
        return False
    if physics.operator.is_elastic and physics.coefficient.is_constant:
        stiffness = physics.coefficient.constant_value[None]
        capped, _ = split_bulk(stiffness)
        return bool((capped != stiffness).any())
    return physics.operator.is_solenoidal


def split_load(
    physics: Physics, batch: Batch, extra_points: int, memo: Memo
) -> tuple[Array, Array]:
    """∫ g·q up to degree p, (cells, coefficients), and (∇φ, ψ), (cells, boundary dofs)."""
    moments = np.zeros((len(batch), _n_coefficients(batch.p)))
    on_edges = np.zeros((len(batch), 2 * batch.traces.n_nodes))
    left = np.arange(len(batch))
    for extra in _EXTRA_DEGREES:
        degree = batch.p + extra
        n = max(degree + 2, batch.p + extra_points)
        at_once = cells_per_batch(batch.shapes, degree, 1)
        rough = []
        for part in np.array_split(left, -(-len(left) // at_once)):
            split = _split(physics, batch.take(part), degree, n, memo)
            moments[part], on_edges[part], is_rough = split
            rough.append(part[is_rough])
        left = np.concatenate(rough)
        if not len(left):
            break
    return moments, on_edges


def _n_coefficients(degree: int) -> int:
    """Those of a vector."""
    return 2 * n_polynomials(degree)


def _split(
    physics: Physics, batch: Batch, degree: int, n: int, memo: Memo
) -> tuple[Array, Array, Array]:
    """As `split_load`, with the load expanded to a degree. Also a mask of where that is too low."""
    basis = basis_of(batch, degree + 1, memo)
    sites, weights = batch.rule(n)
    weighted = physics.load(*sites) * weights
    load = basis.moments(weighted.swapaxes(0, 1), n)[:, :, : n_polynomials(degree)]
    load = transposed(load).reshape(len(batch), -1) * batch.scales[:, None] ** 2

    # φ fits the degrees of the load beyond d, by least squares.
    known = batch.p if physics.operator.is_solenoidal else batch.p - 2
    beyond = slice(_n_coefficients(known), None)
    of_potential = slice(n_polynomials(known + 1), None)
    gradients = combined(GRADIENT.derivative, basis.slopes[..., of_potential])
    spanning, triangle = np.linalg.qr(gradients[:, beyond])
    columns = np.linalg.solve(triangle, transposed(spanning) @ load[:, beyond, None])
    potential = columns[..., 0]

    rest = load - applied(gradients, potential)
    flows = potential[:, None, None] @ basis.edge_moments[:, :, of_potential]
    at_nodes = batch.traces.integrated(flows[:, :, 0])
    on_edges = transposed(at_nodes).reshape(len(batch), -1)
    last = np.abs(load[:, _n_coefficients(degree - 2) :]).max(axis=1)
    is_rough = last > _TOLERANCE * np.abs(load).max(axis=1)
    return rest[:, : _n_coefficients(batch.p)], on_edges, is_rough
