"""The consistency matrix K_c: project Dψ onto a target W with a weight B, and take its energy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array, gram, inverse_cholesky, transposed
from vem.cell import rules
from vem.cell.batch import n_polynomials
from vem.element.dofs import MomentDofs
from vem.element.polynomial_fields import by_component, derivative_matrix
from vem.element.space import derivative_moments
from vem.element.weights import IDENTITY, VariableWeight, Weight


def _with_lower_order(fields: Array, dofs: MomentDofs, l2: Array) -> Array:
    """Add L Π⁰ψ. On the cell of unit area, it gains the true cell's size."""
    operator = dofs.operator
    if operator.lower_order is None:
        return fields
    size = min(
        fields.shape[1] // operator.n_fields, l2.shape[1] // operator.n_components
    )
    for field, component in np.argwhere(operator.lower_order):
        values = l2[:, component :: operator.n_components][:, :size]
        factors = operator.lower_order[field, component] * dofs.scales[:, None, None]
        fields[:, field :: operator.n_fields][:, :size] += factors * values
    return fields


def plain_moments(dofs: MomentDofs, l2: Array, degree: int) -> Array:
    """(Dψ, w) for all fields w up to `degree`."""
    return _with_lower_order(derivative_moments(dofs, l2, degree), dofs, l2)


@dataclass(frozen=True, eq=False)
class ByParts:
    """What stands for Dψ under a weight that varies, whatever that weight is:

        (Dψ, B w) ≈ (D Π⁰ψ, B w) + ⟨ψ - Π⁰ψ, traction of B w⟩

    derivative: the operator's, for the components that it differentiates. Only those have gaps.
    columns: the dofs of those components.
    inside: D Π⁰ψ. gaps: ψ - Π⁰ψ at the points of an edge rule.
    values: the basis there, once for each such component.
    """

    derivative: Array
    columns: slice
    inside: Array
    gaps: Array
    values: Array

    @classmethod
    def of(cls, dofs: MomentDofs, l2: Array, degree: int, n_points: int) -> "ByParts":
        """For fields up to `degree`, and a rule with so many points round the cell."""
        operator = dofs.operator
        n_l2 = l2.shape[1] // operator.n_components
        l2_degree = next(d for d in range(degree + 2) if n_polynomials(d) == n_l2)
        slopes = derivative_matrix(operator, dofs.basis, l2_degree, degree) @ l2
        inside = _with_lower_order(slopes, dofs, l2)

        derivative = operator.derivative
        columns = slice(None)
        differentiated = np.flatnonzero(derivative.any(axis=(0, 2)))
        if len(differentiated) == 1:
            # As in a plate's shear strain. The components lie in the same scalar space.
            columns = slice(differentiated[0], None, operator.n_components)
            derivative = derivative[:, differentiated]
            l2 = l2[:, columns, columns]
        n_components = derivative.shape[1]

        size = n_polynomials(degree)
        per_edge = n_points // dofs.traces.n_edges
        known = dofs.basis.edge_values[:, : max(size, n_l2)]
        to_rule = rules.gauss_to_gauss(known.shape[2] // dofs.traces.n_edges, per_edge)
        values = rules.on_last_axis(known, to_rule.T)
        projected = transposed(values[:, :n_l2]) @ l2.reshape(len(l2), n_l2, -1)
        gaps = -projected.reshape(len(l2), n_points * n_components, -1)
        traces = by_component(dofs.traces.at_gauss(per_edge), n_components)
        gaps[:, :, : traces.shape[-1]] += traces
        return cls(
            derivative,
            columns,
            inside,
            gaps,
            values[:, :size].repeat(n_components, axis=2),
        )

    def moments(self, weight: VariableWeight) -> Array:
        tractions = self.values[:, :, None] * weight.tractions(self.derivative)[:, None]
        moments = weight.times(self.inside)
        by_row = tractions.reshape(*moments.shape[:2], -1)
        moments[:, :, self.columns] += by_row @ self.gaps
        return moments


@dataclass(frozen=True, eq=False)
class Projection:
    """That of Dψ onto a target, from the moments (Dψ, B w). A target of None is all fields.

    source: what stands for Dψ in the moments: its fields, unless the weight varies.
    """

    moments: Array
    target: Array | None
    weight: Weight
    is_the_papers: bool = False
    source: ByParts | Array | None = None

    @property
    def _is_plain(self) -> bool:
        """The basis is orthonormal, so the moments are then the projection."""
        return self.target is None and self.weight is IDENTITY

    def _whitened(self) -> tuple[Array, Array]:
        """A basis of W in rows, orthonormal under the weight, and the projections in that basis."""
        if self.target is None:
            products = self.weight.gram(*self.moments.shape[:2])
            orthonormal = inverse_cholesky(products, self.is_the_papers)
        else:
            products = transposed(self.weight.times(self.target)) @ self.target
            orthonormal = inverse_cholesky(products, self.is_the_papers) @ transposed(
                self.target
            )
        return orthonormal, orthonormal @ self.moments

    @cached_property
    def flexibility(self) -> Array:
        """The matrix that turns any moments into the fields of their projection."""
        orthonormal, _ = self._whitened()
        return gram(orthonormal)

    @cached_property
    def fields(self) -> Array:
        """(cells, coefficients, dofs)"""
        if self._is_plain:
            return self.moments
        orthonormal, factor = self._whitened()
        return transposed(orthonormal) @ factor

    def energy(self, true: Weight) -> Array:
        """(Π Dψ, M Π Dφ)"""
        if true is self.weight and not self._is_plain:
            return gram(self._whitened()[1])
        return energy_matrix(self.fields, true)

    def fields_and_energy(self, true: Weight) -> tuple[Array, Array]:
        """With the work that the two have in common done once."""
        if true is not self.weight or self._is_plain:
            return self.fields, self.energy(true)
        orthonormal, factor = self._whitened()
        return transposed(orthonormal) @ factor, gram(factor)


def energy_matrix(fields: Array, weight: Weight) -> Array:
    if weight is IDENTITY:
        return gram(fields)
    matrix = transposed(fields) @ weight.times(fields)
    return (matrix + transposed(matrix)) / 2
