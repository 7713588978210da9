"""The consistency matrix: project Dψ onto W with a weight B, and take the Gram matrix under M."""

import numpy as np

from vem.arrays import Array, gram, inverse_cholesky, transposed
from vem.cell import rules
from vem.cell.batch import n_polynomials
from vem.element.dofs import MomentDofs
from vem.element.polynomial_fields import by_component, derivative_matrix
from vem.element.space import derivative_moments
from vem.element.weights import IDENTITY, VariableWeight, Weight


def _with_lower_order(fields: Array, dofs: MomentDofs, l2: Array) -> Array:
    operator = dofs.operator
    if operator.lower_order is not None:
        size = min(fields.shape[1] // operator.n_fields, l2.shape[1] // operator.n_components)
        for field, component in np.argwhere(operator.lower_order):
            values = l2[:, component :: operator.n_components][:, :size]
            fields[:, field :: operator.n_fields][:, :size] += dofs.scales[:, None, None] * values
    return fields


def weighted_moments(dofs: MomentDofs, l2: Array, weight: Weight, degree: int) -> Array:
    """(Dψ, B w) ≈ (D Π⁰ψ, B w) + ⟨ψ - Π⁰ψ, traction of B w⟩, for all fields w up to `degree`."""
    if not isinstance(weight, VariableWeight):
        return weight.times(_with_lower_order(derivative_moments(dofs, l2, degree), dofs, l2))
    operator, basis, on_edges = dofs.operator, dofs.basis, weight.tractions()
    cells, n_fields, n_components, n_points = on_edges.shape
    n_l2, size = l2.shape[1] // n_components, n_polynomials(degree)
    l2_degree = next(d for d in range(degree + 2) if n_polynomials(d) == n_l2)
    slopes = derivative_matrix(operator, basis, l2_degree, degree) @ l2
    volume = weight.times(_with_lower_order(slopes, dofs, l2))

    per_edge = n_points // dofs.traces.n_edges
    to_rule = rules.gauss_to_gauss(basis.edge_values.shape[2] // dofs.traces.n_edges, per_edge).T
    values = rules.on_last_axis(basis.edge_values[:, : max(size, n_l2)], to_rule)
    gaps = -(transposed(values[:, :n_l2]) @ l2.reshape(cells, n_l2, -1)).reshape(
        cells, n_points * n_components, -1
    )
    gaps[:, :, : dofs.n_boundary] += by_component(dofs.traces.at_gauss(per_edge), n_components)
    tractions = values[:, :size, None, :, None] * transposed(on_edges)[:, None]
    return volume + tractions.reshape(cells, size * n_fields, -1) @ gaps


def _whitened(moments: Array, target: Array | None, weight: Weight) -> tuple[Array, Array]:
    """A basis of W in rows, orthonormal under the weight, and the projections in that basis."""
    if target is None:
        target = np.broadcast_to(
            np.eye(moments.shape[1]), (len(moments), moments.shape[1], moments.shape[1])
        )
    orthonormal = inverse_cholesky(transposed(weight.times(target)) @ target) @ transposed(target)
    return orthonormal, orthonormal @ moments


def projected(moments: Array, target: Array | None, weight: Weight) -> Array:
    """The projections of Dψ, from the moments (Dψ, B w). A target of None is all fields."""
    if target is None and weight is IDENTITY:
        return moments
    orthonormal, factor = _whitened(moments, target, weight)
    return transposed(orthonormal) @ factor


def consistency_matrix(moments: Array, target: Array | None, weight: Weight, true: Weight) -> Array:
    if weight is true and (target is not None or weight is not IDENTITY):
        return gram(_whitened(moments, target, weight)[1])
    return energy_matrix(projected(moments, target, weight), true)


def energy_matrix(fields: Array, weight: Weight) -> Array:
    if weight is IDENTITY:
        return gram(fields)
    matrix = transposed(fields) @ weight.times(fields)
    return (matrix + transposed(matrix)) / 2
