"""The element of a solid at large strain, where a rotation must not change the energy.

So it projects the whole gradient, and not its symmetric part. Its stiffness is that at rest.
"""

from functools import cached_property

import numpy as np

from vem.arrays import Array, gram, transposed
from vem.cell.batch import n_polynomials
from vem.element.consistency import energy_matrix
from vem.element.kinematics import SolidKinematics, entries_first
from vem.element.models.by_component import ByComponentModel
from vem.element.polynomial_fields import combined
from vem.problem.physics.operators import GRADIENT

# A direction with a smaller share of the largest singular value is not in the target.
_NO_RANK = 1e-9


class FiniteStrainModel(ByComponentModel):
    @cached_property
    def _gradient(self) -> Array:
        """Onto all fields of degree p - 1, and what the formulation's target has beyond them.

        The rows of a stress are no gradients, so fewer fields would fail the patch test.
        """
        gradient = self._scalar_gradient(self.k - 1)
        if self.k == self.p:
            return gradient
        target = self._columns(self.formulation.target, GRADIENT, self.k)
        if target is None:
            return gradient
        beyond = slice(2 * n_polynomials(self.p - 1), None)
        directions, sizes, _ = np.linalg.svd(target[:, beyond], full_matrices=False)
        directions *= (sizes > _NO_RANK * sizes[:, :1])[:, None]
        gradient = gradient.copy()
        gradient[:, beyond] = directions @ (
            transposed(directions) @ gradient[:, beyond]
        )
        return gradient

    @cached_property
    def _strain(self) -> Array:
        cells, _, n_dofs = self._gradient.shape
        by_axis = self._gradient.reshape(cells, -1, 2, n_dofs).swapaxes(1, 2)
        return combined(self.operator.derivative, by_axis)

    def projection(self) -> Array:
        return self._strain

    @cached_property
    def consistency(self) -> Array:
        return energy_matrix(self._strain, self.material.true)

    def _without_material(self) -> Array:
        return gram(self._strain)

    @property
    def component_sizes(self) -> Array:
        """The shear modulus, since a stabilization that grew with the bulk modulus would lock.

        A motion of a slender cell's edges strains it more, and a pressure would find that out.
        """
        sizes = self.material.means.matrices[:, 2, 2] * self.aspect_ratios
        return np.repeat(sizes[:, None], 2, axis=1)

    def derivative(self) -> Array:
        return self._strain[:, : self.operator.n_fields * n_polynomials(self.p - 1)]

    def kinematics(self, accepted: Array | slice, tau: float) -> SolidKinematics:
        gradient = entries_first(self._gradient, 2)[accepted]
        stabilization = self.formulation.stabilization
        if stabilization is None:
            return SolidKinematics(gradient, None)
        sizes = tau * self.material.sizes * self.component_sizes[:, 0]
        matrices = self.scalar_stabilization(stabilization) * sizes[:, None, None]
        return SolidKinematics(gradient, matrices[accepted])
