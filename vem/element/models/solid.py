"""The element of diffusion and of elasticity. The other models say how they differ from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from vem.arrays import Array, gram
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element.choices import Choices
from vem.element.consistency import ByParts, Projection, energy_matrix, plain_moments
from vem.element.dofs import MomentDofs, moment_dofs
from vem.element.extremes import ORDINARY, aspect_ratios_of
from vem.element.formulations import Formulation
from vem.element.kinematics import Kinematics
from vem.element.material import CellMaterial, cell_material
from vem.element.method import PLAIN, Extras
from vem.element.polynomial_fields import (
    Target,
    derivative_matrix,
    derivatives,
    target_columns,
)
from vem.element.space import Frame, Space, build_frame, build_space, derivative_moments
from vem.element.stabilizations import (
    Cells,
    Stabilization,
    stabilization_factors,
    stabilization_matrix,
)
from vem.element.weights import IDENTITY, ConstantWeight, VariableWeight, Weight
from vem.memo import Memo, Scratch
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import VECTOR_GRADIENT, Operator

T = TypeVar("T")


@dataclass(frozen=True)
class Degree:
    """k = p + ℓ, and the degree of the basis, which several k can share."""

    k: int
    reach: int


class SolidModel:
    """The matrices of a batch, on its cells scaled to unit area, for a material of unit size.

    The stiffness is `material.sizes · (consistency + τ·stabilization)`. Each step is a function of
    just what it depends on, so the memo lets other cases take it up.
    """

    # The degrees that the basis needs beyond those of the projections.
    extra_basis_degree = 0

    def __init__(
        self,
        physics: Physics,
        batch: Batch,
        formulation: Formulation,
        degree: Degree,
        memo: Memo,
        choices: Choices,
        extras: Extras = PLAIN,
        material: CellMaterial | None = None,
    ) -> None:
        self._degree = degree
        self.extras = extras
        self.physics = physics
        self.operator = physics.operator
        self.batch = batch
        self.formulation = formulation
        self.p = batch.p
        self.k = degree.k
        self.memo = memo
        self._choices = choices
        self.basis = basis_of(batch, degree.reach + self.extra_basis_degree, memo)
        self.material = material or memo.call(
            cell_material, physics, batch, self.basis, degree.reach - 1, memo, choices
        )
        self.aspect_ratios = memo.keep(aspect_ratios_of, self.basis)
        self.space = self._space()
        self.l2 = self._l2()

    def with_material(self, material: CellMaterial) -> "SolidModel":
        """For a derivative. It makes the same choices."""
        memo = Scratch(self.memo.shelf)
        return type(self)(
            self.physics,
            self.batch,
            self.formulation,
            self._degree,
            memo,
            self._choices,
            self.extras,
            material,
        )

    # The space

    @staticmethod
    def dofs_of(
        operator: Operator, batch: Batch, basis: Basis, degree: int
    ) -> MomentDofs:
        return moment_dofs(operator, batch, basis, degree)

    @property
    def dofs(self) -> MomentDofs:
        return self.space.dofs

    @property
    def interior_degree(self) -> int:
        """That of the moments which are dofs."""
        return (self.k if self.formulation.space == "augmented" else self.p) - 2

    @property
    def l2_degree(self) -> int:
        """That of the highest Π⁰. The higher moments of the space are zero."""
        return max(self.p, self.interior_degree)

    @cached_property
    def is_thin(self) -> Array:
        is_thin = (self.aspect_ratios > ORDINARY.aspect_ratio) & (
            not self.physics.paper_scaling
        )
        return self._choices.of("thin", self.batch.cells, is_thin)

    def _space(self) -> Space:
        return self._space_of(self.operator, self.material.elliptic)

    def _space_of(self, operator: Operator, weight: Weight) -> Space:
        frame = self.memo.keep(
            _frame, self.dofs_of, operator, self.batch, self.basis, self.interior_degree
        )
        thin_cells = tuple(np.flatnonzero(self.is_thin).tolist())
        once = self.memo.keep if weight is IDENTITY else self.memo.call
        return once(build_space, frame, weight, thin_cells, self.physics.paper_scaling)

    def _l2(self) -> Array:
        return self._once(Space.l2_projection, self.space, self.l2_degree)

    @property
    def elliptic_projection(self) -> Array:
        """Π^∇"""
        return self.space.polynomial_part

    @property
    def of_polynomials(self) -> Array:
        """The dofs of the basis of P_p."""
        return self.space.of_polynomials

    def _once(self, function: Callable[..., T], *arguments: Any) -> T:
        """For arguments that come from the space. Without a material in that, it is kept."""
        if self.space.has_material:
            return self.memo.call(function, *arguments)
        return self.memo.keep(function, *arguments)

    # The consistency

    def true_weight(self, term: Operator) -> Weight:
        """M, for the fields of one of the operator's terms."""
        return self.material.true

    def _projection(
        self, dofs: MomentDofs, l2: Array, target: Target, weight: Weight
    ) -> Projection:
        """Of the derivative of these dofs' functions."""
        degree = self.k - 1
        source: ByParts | Array
        if isinstance(weight, VariableWeight):
            n_points = weight.on_edges()[1].shape[2]
            source = self._once(ByParts.of, dofs, l2, degree, n_points)
            moments = self.memo.call(ByParts.moments, source, weight)
        else:
            source = self._once(plain_moments, dofs, l2, degree)
            moments = self.memo.call(type(weight).times, weight, source)
        columns = self._columns(target, dofs.operator, self.k)
        return self.memo.call(
            Projection, moments, columns, weight, self.physics.paper_scaling, source
        )

    def _columns(self, target: Target, operator: Operator, k: int) -> Array | None:
        arguments = target, operator, self.basis, self.p, k
        if target is derivatives:
            return self.memo.keep(target_columns, *arguments)
        # A user's target may read anything, so it is not kept.
        return self.memo.call(target_columns, *arguments)

    def own_projection(self) -> Projection:
        weight = self.material.weight(self.formulation.weight)
        return self._projection(self.dofs, self.l2, self.formulation.target, weight)

    def projection(self) -> Array:
        """That of Dψ onto the target, of which K_c is the energy."""
        return self.own_projection().fields

    @property
    def _projects_as_the_space_does(self) -> bool:
        """Whether that is D Π^∇ψ, under the true material."""
        material = self.material
        has_its_weight = material.weight(self.formulation.weight) is material.elliptic
        has_its_target = self.formulation.target is derivatives and self.k == self.p
        return has_its_weight and has_its_target and material.true is material.elliptic

    @cached_property
    def consistency(self) -> Array:
        if self._projects_as_the_space_does:
            return self.memo.call(gram, self.space.elliptic_factor)
        return self.memo.call(
            Projection.energy, self.own_projection(), self.material.true
        )

    def weighted(self, fields: Array) -> Array:
        """The moments of M times each column."""
        return self.material.true.times(fields)

    # The stabilization

    @cached_property
    def sizing(self) -> Array:
        """K_c with the bulk modulus capped, for the stabilization and the rank test.

        One that grew with the bulk modulus would lock the element.
        """
        means = self.material.means
        if not means.is_capped.any():
            return self.consistency
        arguments = (
            self.own_projection(),
            self.consistency,
            means.capped,
            means.is_capped,
        )
        return self.memo.call(_with_capped_bulk, *arguments)

    @property
    def component_sizes(self) -> Array:
        """(cells or 1, components): the size of an ordinary cell's stiffness."""
        magnitudes = self.material.means.magnitudes[:, None]
        return np.repeat(magnitudes, self.operator.n_components, axis=1)

    def stabilized_cells(self) -> Cells:
        return self.memo.call(Cells, self.p, self.sizing, self.space, self.batch)

    def stabilized(self, stabilization: Stabilization, tau: float) -> Array:
        """K_c + τ·S, as a new array."""
        cells = self.stabilized_cells()
        matrix = self.memo.call(
            stabilization_matrix, stabilization, cells, self.formulation.by_mean
        )
        return self.consistency + tau * matrix

    def stabilization_factors(
        self, stabilization: Stabilization
    ) -> tuple[Array, Array]:
        """(L, R) with LᵀR = S."""
        cells = self.stabilized_cells()
        return stabilization_factors(stabilization, cells, self.formulation.by_mean)

    # The kernel

    @property
    def n_zero_modes(self) -> int:
        """Those that `sizing` must have, and no more."""
        return self.operator.n_kernel

    @property
    def keeps_constants(self) -> bool:
        """Whether the constant of each component has no energy."""
        return self.operator.lower_order is None and self.physics.law.reaction is None

    # What a solution shows

    @property
    def thinness(self) -> float:
        return 1.0

    def shows_own_derivative(self) -> Array:
        """A mask of the cells on which D Π⁰ψ is no measure of Dψ."""
        means = self.material.means
        is_extreme = (
            self.is_thin | (means.anisotropy > ORDINARY.anisotropy) | means.is_capped
        )
        is_extreme &= not self.physics.paper_scaling
        return self._choices.of("extreme", self.batch.cells, is_extreme)

    def plain_derivative(self) -> Array:
        """D Π⁰_p ψ: (cells, coefficients up to degree p - 1, dofs)."""
        matrix = derivative_matrix(self.operator, self.basis, self.p, self.p - 1)
        return matrix @ self.l2[:, : matrix.shape[2]]

    def derivative(self) -> Array:
        """D of the M-weighted Π^∇ψ, in the same shape."""
        return self.onto_derivatives(self.projection()).fields

    def onto_derivatives(self, fields: Array) -> Projection:
        size = self.operator.n_fields * n_polynomials(self.p - 1)
        target = self._columns(derivatives, self.operator, self.p)
        return Projection(self.weighted(fields)[:, :size], target, self.material.true)

    def deflection_slopes(self) -> Array:
        """The projection of ∇w, on which a prestress works. Only a plate has rows."""
        return self.l2[:, :0]

    def kinematics(self, accepted: Array | slice, tau: float) -> Kinematics:
        """Only the models that can be nonlinear have them."""
        raise NotImplementedError

    def stressed_slopes(self) -> dict[int, Array]:
        """The projected gradient of each component on which a preload works."""
        dofs = replace(self.dofs, operator=VECTOR_GRADIENT)
        gradients = derivative_moments(dofs, self.space.moments, self.p - 1)
        by_component = gradients.reshape(len(gradients), -1, 2, 2, dofs.count)
        return {
            component: by_component[:, :, component].reshape(
                len(gradients), -1, dofs.count
            )
            for component in range(2)
        }


def _frame(
    dofs_of: Callable[[Operator, Batch, Basis, int], MomentDofs],
    operator: Operator,
    batch: Batch,
    basis: Basis,
    degree: int,
) -> Frame:
    return build_frame(dofs_of(operator, batch, basis, degree), batch)


def _with_capped_bulk(
    projection: Projection, consistency: Array, capped: Array, is_capped: Array
) -> Array:
    softer = energy_matrix(projection.fields, ConstantWeight(capped))
    return np.where(is_capped[:, None, None], softer, consistency)
