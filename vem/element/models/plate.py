"""The element of a plate. Each of its components lies in the scalar space, which has no material.

A thin plate locks unless all that resists w beyond degree p is sized by bending, not by shear.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, diagonals_of, gram, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.element.consistency import Projection, energy_matrix
from vem.element.dofs import MomentDofs
from vem.element.kinematics import PlateKinematics, entries_first
from vem.element.mass import points_for_three_factors, polynomial_mass
from vem.element.models.by_component import ByComponentModel, scalar_gradient
from vem.element.polynomial_fields import complete, unfolded
from vem.element.space import Space, derivative_moments
from vem.element.weights import Weight
from vem.problem.physics.operators import Operator
from vem.problem.physics.plate_theory import Component, Strain
from vem.problem.physics.shape import SYMMETRIC_PRODUCT


@dataclass(frozen=True)
class _LastDegree:
    """The most shear stiffness that degree p - 1 gets, over p² times the size of w's stiffness.

    Triangles and curved cells have too few dofs on their edges to hold that degree at zero.
    """

    of_a_triangle: float = 1.0
    of_a_curved_cell: float = 10.0


LAST_DEGREE = _LastDegree()


class Term(NamedTuple):
    """strain: the projection's fields, with what a shape adds and the shear reduction takes."""

    operator: Operator
    projection: Projection
    strain: Array
    energy: Array


class PlateModel(ByComponentModel):
    # The consistency

    def _on_term(self, weight: Weight, term: Operator) -> Weight:
        own = self.operator.local_fields(term.own_fields)
        return self.memo.get(
            ("term", weight, own.start, own.stop), lambda: weight.on(own)
        )

    def true_weight(self, term: Operator) -> Weight:
        return self._on_term(self.material.true, term)

    @cached_property
    def terms(self) -> list[Term]:
        """Taken apart, they cost half."""
        terms = []
        for term in self.operator.terms:
            is_shear = term.has_fields(Strain.SHEAR)
            target = complete if is_shear else self.formulation.target
            weight = self._on_term(self.material.weight(self.formulation.weight), term)
            projection = self._projection(*self._lifted(term), target, weight)
            true = self.true_weight(term)
            if is_shear and self.shear_factors is not None:
                strain = _with_shear_scaled(projection.fields, term, self.shear_factors)
                energy = energy_matrix(strain, true)
            elif not is_shear and self.physics.law.is_curved:
                strain = self._with_slope_terms(projection.fields, term)
                energy = energy_matrix(strain, true)
            else:
                strain, energy = self.memo.call(
                    Projection.fields_and_energy, projection, true
                )
            terms.append(Term(term, projection, strain, energy))
        return terms

    def _with_slope_terms(self, strain: Array, term: Operator) -> Array:
        """Each is projected onto the degree p - 1 before it meets the material."""
        strain = strain.copy()
        size = n_polynomials(self.p - 1)
        by_field = unfolded(strain, term.n_fields, term.n_components)[:, :size]
        gradient = self._scalar_gradient(self.p - 1)
        areas = self.batch.scales[:, None, None] ** 2
        for added in self.physics.law.slope_terms:
            # At the degree p, it needs no basis of its own.
            masses = self.memo.call(
                polynomial_mass, added.coefficient, self.batch, self.p, self.memo
            )[:, :size, :size]
            by_field[:, :, added.field, :, added.component] += (
                masses / areas @ gradient[:, added.axis :: 2]
            )
        if self.extras.imperfection is not None:
            products = self._products_of(self.extras.imperfection)
            for field, of_the_shape, axis in SYMMETRIC_PRODUCT:
                by_field[:, :, field, :, Component.W] += (
                    products[:, of_the_shape] @ gradient[:, axis::2]
                )
        return strain

    def _products_of(self, polynomials: Array) -> Array:
        """(cells, 2, N, N): the means of q_i·q_j times each of two polynomials."""
        size = n_polynomials(self.p - 1)
        n = points_for_three_factors(self.p)
        _, shares = self.memo.keep(Batch.rule, self.batch, n)
        functions = self.memo.keep(Basis.functions, self.basis, size, n)
        weights = polynomials[self.batch.cells, :, :size] @ functions * shares[:, None]
        return functions[:, None] * weights[:, :, None] @ transposed(functions)[:, None]

    def projection(self) -> Array:
        operator = self.operator
        if len(self.terms) == 1:
            return self.terms[0].strain
        size = operator.n_fields * n_polynomials(self.k - 1)
        whole = np.zeros((len(self.batch), size, self.dofs.count))
        by_field = unfolded(whole, operator.n_fields, operator.n_components)
        for term, _, strain, _ in self.terms:
            fields = operator.local_fields(term.own_fields)
            own = unfolded(strain, term.n_fields, term.n_components)
            # NumPy is slow along a short last axis, so the components go one by one.
            for number, component in enumerate(self._components_of(term)):
                by_field[:, :, fields, :, component] = own[..., number]
        return whole

    def _components_of(self, term: Operator) -> range:
        own = self.operator.local_components(term.own_components)
        return range(own.start, own.stop)

    def _summed_energies(self) -> Array:
        """K_c, as a new array."""
        count = self.operator.n_components
        widest, *others = sorted(
            self.terms, key=lambda term: -term.operator.n_components
        )
        whole = widest.energy.copy()
        by_pair = unfolded(whole, count, count)
        for term, _, _, energy in others:
            own = unfolded(energy, term.n_components, term.n_components)
            rows = self.operator.local_components(term.own_components)
            for number, component in enumerate(self._components_of(term)):
                by_pair[:, :, rows, :, component] += own[..., number]
        return whole

    @cached_property
    def consistency(self) -> Array:
        return self._summed_energies()

    # The stabilization

    def mean_diagonal(self, strains: slice) -> Array:
        diagonals = diagonals_of(self.material.means.matrices)
        return diagonals[:, self.operator.local_fields(strains)].mean(axis=1)

    @cached_property
    def component_sizes(self) -> Array:
        """a for u and v, 1/(1/s + |E|/d) for w, and d for β.

        a, d and s are the mean diagonals of A, D and the shear stiffness.
        """
        sizes = np.empty((len(self.batch), Component.COUNT))
        if self.operator.has_fields(Strain.MEMBRANE):
            sizes[:, Component.IN_PLANE] = self.mean_diagonal(Strain.MEMBRANE)[:, None]
        if self.operator.has_fields(Strain.SHEAR):
            bending = self.mean_diagonal(Strain.CURVATURE)
            shear = self.mean_diagonal(Strain.SHEAR)
            sizes[:, Component.W] = 1 / (1 / shear + self.batch.scales**2 / bending)
            sizes[:, Component.ROTATION] = bending[:, None]
        return sizes[:, self.operator.own_components]

    @cached_property
    def shear_over_w(self) -> Array:
        """1 + s·|E|/d, which is about 5·|E| over the square of the thickness."""
        if not self.operator.has_fields(Strain.SHEAR):
            return np.ones(len(self.batch))
        (w,) = self.operator.scalars
        return self.mean_diagonal(Strain.SHEAR) / self.component_sizes[:, w]

    @cached_property
    def shear_factors(self) -> Array | None:
        if not self.operator.has_fields(Strain.SHEAR):
            return None
        return shear_reduction(self.shear_over_w, self.batch, self.k)

    def _without_material(self) -> Array:
        return self.memo.keep(_without_material, self.dofs, self.l2, self.k - 1)

    # The kernel

    @property
    def n_zero_modes(self) -> int:
        """Without its lower order, D has all constant β in its kernel, and a constant w."""
        return self.operator.n_kernel + len(self.operator.scalars)

    # What a solution shows

    @property
    def thinness(self) -> float:
        return float(self.shear_over_w.max())

    def derivative(self) -> Array:
        strains = self.projection()
        if self.shear_factors is not None:
            # Once more, so that the whole stiffness turns it into the force.
            strains = _with_shear_scaled(strains, self.operator, self.shear_factors)
        if self.k == self.p:
            return strains
        if self.physics.law.is_curved or self.extras.large_motion:
            # Such strains are no derivatives of polynomials, so the target is all fields.
            size = self.operator.n_fields * n_polynomials(self.p - 1)
            return Projection(
                self.weighted(strains)[:, :size], None, self.material.true
            ).fields
        return self.onto_derivatives(strains).fields

    def deflection_slopes(self) -> Array:
        if not self.operator.scalars:
            return super().deflection_slopes()
        return self.memo.keep(_deflection_slopes, self.space, self.dofs)

    def kinematics(self, accepted: Array | slice, tau: float) -> PlateKinematics:
        term, _, strain, _ = self.terms[0]
        weight = self.true_weight(term)
        size = n_polynomials(self.p - 1)
        # The rows of the membrane forces among those of the term, with their entries first.
        entries = np.arange(Strain.MEMBRANE.stop)[:, None]
        rows = (entries + term.n_fields * np.arange(size)).ravel()
        products = weight.gram(len(self.batch), term.n_fields * size)
        sizes = self.material.sizes[:, None, None]
        return PlateKinematics(
            gradient=entries_first(self._scalar_gradient(self.p - 1), 2)[accepted],
            forces=(sizes * weight.times(strain)[:, rows])[accepted],
            membrane=(sizes * products[:, rows[:, None], rows])[accepted],
        )

    def stressed_slopes(self) -> dict[int, Array]:
        return {w: self.deflection_slopes() for w in self.operator.scalars}


def shear_reduction(shear_over_w: Array, batch: Batch, k: int) -> Array | None:
    """(cells, N): the root of the share of its stiffness that each polynomial of the shear keeps.

    None if all keep the whole.
    """
    p = batch.p
    is_triangle = batch.shapes.n_edges == 3
    lacks_edge_dofs = is_triangle or batch.shapes.degree > 1
    if k == p and not lacks_edge_dofs:
        return None
    shares = np.ones((len(batch), n_polynomials(k - 1)))
    shares[:, n_polynomials(p - 1) :] = 1 / shear_over_w[:, None]
    if lacks_edge_dofs:
        most = p**2 * (
            LAST_DEGREE.of_a_triangle if is_triangle else LAST_DEGREE.of_a_curved_cell
        )
        last = slice(n_polynomials(p - 2), n_polynomials(p - 1))
        shares[:, last] = np.minimum(1, most / shear_over_w[:, None])
    return np.sqrt(shares) if shares.min() < 1 else None


def _with_shear_scaled(strains: Array, operator: Operator, factors: Array) -> Array:
    """`factors` is (cells, N or more)."""
    scaled = strains.reshape(
        len(strains), -1, operator.n_fields, strains.shape[2]
    ).copy()
    shear = operator.local_fields(Strain.SHEAR)
    n_used = scaled.shape[1]
    scaled[:, :, shear] *= factors[:, :n_used, None, None]
    return scaled.reshape(strains.shape)


def _without_material(dofs: MomentDofs, l2: Array, degree: int) -> Array:
    return gram(derivative_moments(dofs, l2, degree))


def _deflection_slopes(scalar: Space, dofs: MomentDofs) -> Array:
    gradient = scalar_gradient(scalar, scalar.moments, dofs.p - 1)
    (w,) = dofs.operator.scalars
    rows = np.zeros((*gradient.shape[:2], dofs.count))
    rows[:, :, w :: dofs.operator.n_components] = gradient
    return rows
