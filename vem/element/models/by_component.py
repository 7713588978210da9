"""Elements whose components each lie in the scalar space, which has no material."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vem.arrays import Array, gram
from vem.cell.batch import Batch
from vem.element.dofs import MomentDofs
from vem.element.models.solid import SolidModel
from vem.element.polynomial_fields import by_component
from vem.element.space import Space, derivative_moments
from vem.element.stabilizations import Cells, Stabilization, stabilization_matrix
from vem.element.weights import IDENTITY
from vem.problem.physics.operators import GRADIENT, Operator


class ByComponentModel(SolidModel):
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

    def _scalar_gradient(self, degree: int) -> Array:
        """Its L² projection, in which the axes take turns."""
        return self.memo.keep(scalar_gradient, self.space, self._scalar_l2, degree)

    # The stabilization

    def _summed_energies(self) -> Array:
        """K_c, as a new array."""
        return self.consistency.copy()

    def _without_material(self) -> Array:
        """K_c with no material and no lower order."""
        raise NotImplementedError

    @cached_property
    def sizing(self) -> Array:
        """A K_c with no material. For a stabilization, that of one component."""
        if self.formulation.stabilization:
            return self.memo.keep(gram, self.space.elliptic_factor)
        return self._without_material()

    def stabilized_cells(self) -> Cells:
        return self.memo.keep(Cells, self.p, self.sizing, self.space, self.batch)

    def scalar_stabilization(self, stabilization: Stabilization) -> Array:
        arguments = stabilization, self.stabilized_cells(), self.formulation.by_mean
        if stabilization.is_built_in:
            return self.memo.keep(stabilization_matrix, *arguments)
        return self.memo.call(stabilization_matrix, *arguments)

    def stabilized(self, stabilization: Stabilization, tau: float) -> Array:
        """Each component has the scalar stabilization, times its own size."""
        scalar = self.scalar_stabilization(stabilization)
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

    # What a solution shows

    def shows_own_derivative(self) -> Array:
        return np.ones(len(self.batch), dtype=bool)


def _lifted(
    scalar: Space, l2: Array, operator: Operator, batch: Batch
) -> tuple[MomentDofs, Array]:
    """The dofs and Π⁰ for each component of an operator."""
    dofs = replace(scalar.dofs, operator=operator, scales=batch.scales)
    return dofs, by_component(l2, operator.n_components)


def scalar_gradient(scalar: Space, l2: Array, degree: int) -> Array:
    return derivative_moments(scalar.dofs, l2, degree)
