"""A solid's stresses and strains at large strain, at points of its undeformed mesh."""

from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.hyperelastic import MATERIALS, Hyperelastic, green_strain
from vem.solver.assembly.material_points import AtPoints
from vem.solver.dofs.approximation import values_at


class DeformedPoints(AtPoints):
    """Of an approximation that has a `deformation`."""

    @cached_property
    def _deformation(self) -> tuple[Array, Array]:
        """∇u, and the projected measure of the volume."""
        polynomials = self.approximation.deformation
        assert polynomials is not None

        def of_batch(_: Physics, batch: Batch, __: Memo) -> Array:
            return polynomials[batch.cells, :, : n_polynomials(batch.p - 1)]

        count = polynomials.shape[1]
        values = values_at(self.domain, of_batch, count, self.cells, self.points)
        return values[:-1].reshape(2, 2, -1), values[-1]

    @cached_property
    def _by_region(self) -> list[tuple[Hyperelastic, Array, Array]]:
        """Each material, with the measure of its volume, and the positions of its points."""
        gradient, volume = self._deformation
        stiffness = self.tangent()
        thermal = self.initial_strain
        if thermal is None:
            thermal = np.zeros(stiffness.shape[1:])
        found = []
        for physics, own in self.domain.by_region(self.cells):
            law = physics.law
            data = stiffness[..., own], thermal[:, own], gradient[..., own]
            found.append((MATERIALS[law.material](law, *data), volume[own], own))
        return found

    @property
    def green_strain(self) -> Array:
        return green_strain(self._deformation[0])

    @property
    def nominal_stress(self) -> Array:
        """The first Piola-Kirchhoff stress, on the whole thickness: (2, 2, points)."""
        stress = np.empty((2, 2, len(self.cells)))
        for material, volume, own in self._by_region:
            stress[..., own] = material.stress(material.volumetric(volume).pressure)
        return stress

    @property
    def thickness_ratio(self) -> Array:
        ratio = np.empty(len(self.cells))
        for material, volume, own in self._by_region:
            ratio[own] = material.thickness_ratio(volume)
        return ratio

    @property
    def true_stress(self) -> Array:
        """Cauchy's: xx, yy, xy, and zz, which has a meaning in plane strain alone."""
        stress = np.empty((4, len(self.cells)))
        for material, volume, own in self._by_region:
            ratio = material.area_ratio(volume) * material.thickness_ratio(volume)
            pressure = material.volumetric(volume).pressure
            stress[:, own] = material.kirchhoff(pressure) / ratio
        return stress / self.data(lambda physics: physics.law.thickness)
