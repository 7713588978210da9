"""The part of a load that the pressure should carry, and that Π⁰_p would turn into motion.

Let the moments of ψ against gradients be known up to the degree d: p for Stokes, and p - 2 in a
solid. The load is split as f = g + ∇φ, with g as near to that degree as it can be, and φ orthogonal
to P_(d+1). The discrete divergence has the degree p - 1, so (∇φ, ψ) = ∮ φ ψ·n.
"""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, cells_per_batch, n_polynomials
from vem.element.extremes import with_capped_bulk
from vem.element.polynomial_fields import combined
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import GRADIENT

_EXTRA_DEGREES = (4, 8, 13)
# Of the load's last degree. What lies beyond is smaller again.
_TOLERANCE = 1e-9


def needs_gradient_part(physics: Physics, p: int) -> bool:
    """A fluid does, and a nearly incompressible solid whose pressure is a polynomial."""
    operator, coefficient = physics.operator, physics.coefficient
    is_exact = physics.load.is_constant and (p > 1 or not any(physics.load.exprs))
    if physics.paper_scaling or is_exact:
        return False
    if operator.is_elastic and coefficient.is_constant:
        stiffness = coefficient.constant_value[None]
        return bool((with_capped_bulk(stiffness) != stiffness).any())
    return operator.is_solenoidal


def split_load(
    physics: Physics, batch: Batch, extra_points: int, memo: Memo
) -> tuple[Array, Array]:
    """∫ g·q up to degree p, (cells, coefficients), and (∇φ, ψ), (cells, boundary dofs)."""
    p = batch.p
    moments = np.zeros((len(batch), 2 * n_polynomials(p)))
    on_edges = np.zeros((len(batch), 2 * batch.traces.n_nodes))
    left = np.arange(len(batch))
    for degree in (p + extra for extra in _EXTRA_DEGREES):
        n, rough = max(degree + 2, p + extra_points), []
        for part in np.array_split(left, -(-len(left) // cells_per_batch(batch.shapes, degree, 1))):
            split = _split(physics, batch.take(part), p, degree, n, memo)
            moments[part], on_edges[part], is_rough = split
            rough.append(part[is_rough])
        if not len(left := np.concatenate(rough)):
            break
    return moments, on_edges


def _split(
    physics: Physics, batch: Batch, p: int, degree: int, n: int, memo: Memo
) -> tuple[Array, Array, Array]:
    basis, (points, weights) = basis_of(batch, degree + 1, memo), batch.shapes.volume_rule(n)
    values = physics.load(*batch.sites(points)) * batch.per_cell(weights)
    load = basis.moments(values.swapaxes(0, 1), n)[:, :, : n_polynomials(degree)]
    load = transposed(load).reshape(len(batch), -1) * batch.scales[:, None] ** 2
    known = p if physics.operator.is_solenoidal else p - 2
    low, higher = 2 * n_polynomials(known), slice(n_polynomials(known + 1), None)
    gradients = combined(GRADIENT.derivative, basis.slopes[..., higher])
    spanning, triangle = np.linalg.qr(gradients[:, low:])
    potential = np.linalg.solve(triangle, transposed(spanning) @ load[:, low:, None])[..., 0]
    flows = (potential[:, None, None] @ basis.edge_moments[:, :, higher])[:, :, 0]
    on_edges = batch.traces.integrated(flows)
    last = np.abs(load[:, 2 * n_polynomials(degree - 2) :]).max(axis=1)
    return (
        (load - applied(gradients, potential))[:, : 2 * n_polynomials(p)],
        transposed(on_edges).reshape(len(batch), -1),
        last > _TOLERANCE * np.abs(load).max(axis=1),
    )
