"""The element of a plate. Each of its components lies in the scalar space, which has no material.

A thin plate locks unless all that resists w beyond degree p is sized by bending, not by shear.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vem.arrays import Array, diagonals_of, gram
from vem.cell.batch import Batch, n_polynomials
from vem.element.consistency import Projection, energy_matrix
from vem.element.dofs import MomentDofs
from vem.element.mass import polynomial_mass
from vem.element.models.solid import SolidModel
from vem.element.polynomial_fields import by_component, complete, unfolded
from vem.element.space import Space, derivative_moments
from vem.element.stabilizations import Cells, Stabilization, stabilization_matrix
from vem.element.weights import IDENTITY, Weight
from vem.problem.physics.operators import GRADIENT, Operator
from vem.problem.physics.plate_theory import Component, Strain


@dataclass(frozen=True)
class _LastDegree:
    """The most shear stiffness that degree p - 1 gets, over p² times the size of w's stiffness.

    Triangles and curved cells have too few dofs on their edges to hold that degree at zero.
    """

    of_a_triangle: float = 1.0
    of_a_curved_cell: float = 10.0


LAST_DEGREE = _LastDegree()


class PlateModel(SolidModel):
    """`space` is the scalar one, and `dofs` and `l2` are those of all components."""

    # The space

    def _space(self) -> Space:
        return self._space_of(GRADIENT, IDENTITY)

    def _lifted(self, operator: Operator) -> tuple[MomentDofs, Array]:
        return self.memo.keep(
            _lifted, self.space, self._scalar_l2, operator, self.batch
        )

    @cached_property
    def _scalar_l2(self) -> Array:
        return super()._l2()

    def _l2(self) -> Array:
        return self._lifted(self.operator)[1]

    @cached_property
    def dofs(self) -> MomentDofs:
        return self._lifted(self.operator)[0]

    @property
    def elliptic_projection(self) -> Array:
        return by_component(self.space.polynomial_part, self.operator.n_components)

    @property
    def of_polynomials(self) -> Array:
        return by_component(self.space.of_polynomials, self.operator.n_components)

    # The consistency

    def _on_term(self, weight: Weight, term: Operator) -> Weight:
        own = self.operator.local_fields(term.own_fields)
        return self.memo.get(
            ("term", weight, own.start, own.stop), lambda: weight.on(own)
        )

    def true_weight(self, term: Operator) -> Weight:
        return self._on_term(self.material.true, term)

    @cached_property
    def _terms(self) -> list[tuple[Operator, Array, Array]]:
        """Each term with its projected strain and its energy. Taken apart, they cost half."""
        terms = []
        for term in self.operator.terms:
            is_shear = term.has_fields(Strain.SHEAR)
            target = complete if is_shear else self.formulation.target
            weight = self._on_term(self.material.weight(self.formulation.weight), term)
            projection = self._projection(*self._lifted(term), target, weight)
            true = self.true_weight(term)
            if is_shear and self._shear_reduction is not None:
                strain = _with_shear_scaled(
                    projection.fields, term, self._shear_reduction
                )
                terms.append((term, strain, energy_matrix(strain, true)))
            elif not is_shear and self.physics.law.slope_terms:
                strain = self._with_slope_terms(projection.fields, term)
                terms.append((term, strain, energy_matrix(strain, true)))
            else:
                terms.append(
                    (
                        term,
                        *self.memo.call(Projection.fields_and_energy, projection, true),
                    )
                )
        return terms

    def _with_slope_terms(self, strain: Array, term: Operator) -> Array:
        """Each is projected onto the strain's degree before it meets the material."""
        strain = strain.copy()
        by_field = unfolded(strain, term.n_fields, term.n_components)
        gradient = self.memo.keep(_gradient, self.space, self._scalar_l2, self.k - 1)
        areas = self.batch.scales[:, None, None] ** 2
        for added in self.physics.law.slope_terms:
            products = (
                polynomial_mass(added.coefficient, self.batch, self.k - 1, self.memo)
                / areas
            )
            by_field[:, :, added.field, :, added.component] += (
                products @ gradient[:, added.axis :: 2]
            )
        return strain

    def projection(self) -> Array:
        operator = self.operator
        if len(self._terms) == 1:
            return self._terms[0][1]
        size = operator.n_fields * n_polynomials(self.k - 1)
        whole = np.zeros((len(self.batch), size, self.dofs.count))
        by_field = unfolded(whole, operator.n_fields, operator.n_components)
        for term, strain, _ in self._terms:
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
        widest, *others = sorted(self._terms, key=lambda term: -term[0].n_components)
        whole = widest[2].copy()
        by_pair = unfolded(whole, count, count)
        for term, _, energy in others:
            own = unfolded(energy, term.n_components, term.n_components)
            rows = self.operator.local_components(term.own_components)
            for number, component in enumerate(self._components_of(term)):
                by_pair[:, :, rows, :, component] += own[..., number]
        return whole

    @cached_property
    def consistency(self) -> Array:
        return self._summed_energies()

    # The stabilization

    def _mean_diagonal(self, strains: slice) -> Array:
        diagonals = diagonals_of(self.material.means.matrices)
        return diagonals[:, self.operator.local_fields(strains)].mean(axis=1)

    @cached_property
    def component_sizes(self) -> Array:
        """a for u and v, 1/(1/s + |E|/d) for w, and d for β.

        a, d and s are the mean diagonals of A, D and the shear stiffness.
        """
        sizes = np.empty((len(self.batch), Component.COUNT))
        if self.operator.has_fields(Strain.MEMBRANE):
            sizes[:, Component.IN_PLANE] = self._mean_diagonal(Strain.MEMBRANE)[:, None]
        if self.operator.has_fields(Strain.SHEAR):
            bending = self._mean_diagonal(Strain.CURVATURE)
            shear = self._mean_diagonal(Strain.SHEAR)
            sizes[:, Component.W] = 1 / (1 / shear + self.batch.scales**2 / bending)
            sizes[:, Component.ROTATION] = bending[:, None]
        return sizes[:, self.operator.own_components]

    @cached_property
    def _shear_over_w(self) -> Array:
        """1 + s·|E|/d, which is about 5·|E| over the square of the thickness."""
        if not self.operator.has_fields(Strain.SHEAR):
            return np.ones(len(self.batch))
        (w,) = self.operator.scalars
        return self._mean_diagonal(Strain.SHEAR) / self.component_sizes[:, w]

    @cached_property
    def _shear_reduction(self) -> Array | None:
        if not self.operator.has_fields(Strain.SHEAR):
            return None
        return shear_reduction(self._shear_over_w, self.batch, self.k)

    @cached_property
    def sizing(self) -> Array:
        """A K_c with no material and no lower order. For a stabilization, that of one component."""
        if self.formulation.stabilization:
            return self.memo.keep(gram, self.space.elliptic_factor)
        return self.memo.keep(_without_material, self.dofs, self.l2, self.k - 1)

    def _stabilized_cells(self) -> Cells:
        return self.memo.keep(Cells, self.p, self.sizing, self.space, self.batch)

    def stabilized(self, stabilization: Stabilization, tau: float) -> Array:
        """Each component has the scalar stabilization, times its own size."""
        arguments = stabilization, self._stabilized_cells(), self.formulation.by_mean
        if stabilization.is_built_in:
            scalar = self.memo.keep(stabilization_matrix, *arguments)
        else:
            scalar = self.memo.call(stabilization_matrix, *arguments)
        count = self.operator.n_components
        stiffness = self._summed_energies()
        for component, sizes in enumerate(self.component_sizes.T):
            own = stiffness[:, component::count, component::count]
            own += scalar * (tau * sizes)[:, None, None]
        return stiffness

    def stabilization_factors(
        self, stabilization: Stabilization
    ) -> tuple[Array, Array]:
        left, right = super().stabilization_factors(stabilization)
        count = self.operator.n_components
        sizes = np.tile(self.component_sizes, right.shape[2])
        return by_component(left, count), by_component(right, count) * sizes[:, None]

    # The kernel

    @property
    def n_zero_modes(self) -> int:
        """Without its lower order, D has all constant β in its kernel, and a constant w."""
        return self.operator.n_kernel + len(self.operator.scalars)

    # What a solution shows

    @property
    def thinness(self) -> float:
        return float(self._shear_over_w.max())

    def shows_own_derivative(self) -> Array:
        return np.ones(len(self.batch), dtype=bool)

    def derivative(self) -> Array:
        strains = self.projection()
        if self._shear_reduction is not None:
            # Once more, so that the whole stiffness turns it into the force.
            strains = _with_shear_scaled(strains, self.operator, self._shear_reduction)
        if self.k == self.p:
            return strains
        if self.physics.law.slope_terms:
            # Such strains are no derivatives of polynomials, so the target is all fields.
            size = self.operator.n_fields * n_polynomials(self.p - 1)
            return Projection(
                self.weighted(strains)[:, :size], None, self.material.true
            ).fields
        return self._onto_derivatives(strains)

    def deflection_slopes(self) -> Array:
        if not self.operator.scalars:
            return super().deflection_slopes()
        return self.memo.keep(_deflection_slopes, self.space, self.dofs)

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


def _lifted(
    scalar: Space, l2: Array, operator: Operator, batch: Batch
) -> tuple[MomentDofs, Array]:
    """The dofs and Π⁰ for each component of an operator."""
    dofs = replace(scalar.dofs, operator=operator, scales=batch.scales)
    return dofs, by_component(l2, operator.n_components)


def _without_material(dofs: MomentDofs, l2: Array, degree: int) -> Array:
    return gram(derivative_moments(dofs, l2, degree))


def _gradient(scalar: Space, l2: Array, degree: int) -> Array:
    return derivative_moments(scalar.dofs, l2, degree)


def _deflection_slopes(scalar: Space, dofs: MomentDofs) -> Array:
    gradient = _gradient(scalar, scalar.moments, dofs.p - 1)
    (w,) = dofs.operator.scalars
    rows = np.zeros((*gradient.shape[:2], dofs.count))
    rows[:, :, w :: dofs.operator.n_components] = gradient
    return rows
