"""The seeds of the material of a diffusion, elasticity or Stokes element.

The material's values at points act through the projected strain, and are differentiated exactly.
Its mean also shapes the space itself, and sizes the stabilization. That has at most six entries,
so each is changed a little, in all cells at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.element.material import CellMaterial, means_of
from vem.element.models.solid import SolidModel
from vem.element.rates.projection import MaterialSeed, ProjectionRates
from vem.element.stabilizations import diagonal_rates
from vem.element.weights import IDENTITY, ConstantWeight, VariableWeight, Weight
from vem.problem.physics.equation import Physics

# As a share of the mean. A shorter one loses digits in a very anisotropic material.
_STEP = 3e-4


@dataclass(frozen=True, eq=False)
class Works:
    """secondᵀ K first, and the work of seeds on what the element gives of these dofs.

    on_first, on_second: on the Π⁰_p of each. on_strain: on the derivative of the first.
    """

    first: Array
    second: Array
    on_first: Array
    on_second: Array
    on_strain: Array


def directions_of(physics: Physics) -> list[Array]:
    """Orthogonal ones, that span the changes which its mean can have."""
    identity = np.eye(physics.operator.n_fields)
    if physics.coefficient.is_scalar or physics.operator.is_solenoidal:
        return [identity]
    pairs = combinations_with_replacement(identity, 2)
    return [np.maximum(np.outer(a, b), np.outer(b, a)) for a, b in pairs]


class SolidRates:
    """For a built-in stabilization, and a bulk modulus that is not capped."""

    def __init__(self, model: SolidModel, tau: float) -> None:
        self._model = model
        self._tau = tau
        self._rates = ProjectionRates(model)
        material = model.material
        n_fields = model.operator.n_fields
        means = material.sizes[:, None, None] * material.means.matrices
        self._means = np.broadcast_to(means, (len(model.batch), n_fields, n_fields))

    def of(self, all_works: list[Works]) -> list[list[MaterialSeed]]:
        """Those of each."""
        fields = self._model.operator.own_fields
        seeds = [
            [self._rates.of_the_means(fields, own)]
            for own in self._of_the_means(all_works)
        ]
        if self._model.material.rule:
            for own, works in zip(seeds, all_works, strict=True):
                own += self._at_points(works)
        return seeds

    def _at_points(self, works: Works) -> Iterator[MaterialSeed]:
        model = self._model
        operator = model.operator
        true = model.material.true
        projection = model.own_projection()
        # The stabilization feels the diagonal of K_c, which is the energy of each dof alone.
        stabilization = model.formulation.stabilization
        assert stabilization is not None
        on_diagonal = self._tau * diagonal_rates(
            stabilization,
            model.stabilized_cells(),
            model.formulation.by_mean,
            works.first,
            works.second,
        )
        each_dof = np.eye(on_diagonal.shape[1]) * np.ones_like(on_diagonal)[:, None]
        u = np.concatenate([works.first[..., None], each_dof], axis=2)
        v = np.concatenate(
            [works.second[..., None], each_dof * on_diagonal[:, None]], axis=2
        )
        strain_of_u = projection.fields @ u
        strain_of_v = projection.fields @ v
        yield self._rates.of_an_energy(operator, strain_of_v, strain_of_u)

        on_u = true.times(strain_of_v)
        if works.on_strain.any():
            # What a solution shows is that strain projected once more, under M.
            strain = strain_of_u[..., :1]
            shown = model.onto_derivatives(strain)
            z = (
                shown.flexibility
                @ (works.on_strain / model.material.sizes[:, None])[..., None]
            )
            yield self._rates.of_an_energy(operator, z, strain - shown.fields)
            on_u = on_u + np.pad(true.times(z), ((0, 0), (0, 0), (0, u.shape[2] - 1)))
        if not isinstance(projection.weight, VariableWeight):
            # Any other weight is the mean, whose part is taken with the rest of the mean's.
            return
        yield from self._rates.of_a_strain(operator, projection, u, on_u)
        yield from self._rates.of_a_strain(
            operator, projection, v, true.times(strain_of_u)
        )

    def _of_the_means(self, all_works: list[Works]) -> Array:
        """(works, cells, fields, fields). With the mean L Lᵀ, each change is L E Lᵀ.

        So a stiff direction of the material changes by the same share as a soft one.
        """
        lower = np.linalg.cholesky(self._means)
        seeds = np.zeros((len(all_works), *self._means.shape))
        for direction in directions_of(self._model.physics):
            change = _STEP * lower @ direction @ transposed(lower)
            above, below = (
                self._by_cell(self._means + side * change, all_works)
                for side in (1, -1)
            )
            rates = (above - below) / (2 * _STEP)
            seeds += rates[..., None, None] * direction / (direction**2).sum()
        inverse = np.linalg.inv(lower)
        return transposed(inverse) @ seeds @ inverse

    def _by_cell(self, means: Array, all_works: list[Works]) -> Array:
        """(works, cells), with these means."""
        model = self._model.with_material(self._with_means(means))
        stabilization = model.formulation.stabilization
        assert stabilization is not None
        stiffness = model.stabilized(stabilization, self._tau)
        stiffness *= model.material.sizes[:, None, None]
        shows_a_strain = any(works.on_strain.any() for works in all_works)
        derivative = model.derivative() if shows_a_strain else None
        totals = []
        for works in all_works:
            l2 = model.l2[:, : works.on_first.shape[1]]
            total = np.vecdot(works.second, applied(stiffness, works.first))
            total += np.vecdot(works.on_first, applied(l2, works.first))
            total += np.vecdot(works.on_second, applied(l2, works.second))
            if derivative is not None:
                total += np.vecdot(works.on_strain, applied(derivative, works.first))
            totals.append(total)
        return np.array(totals)

    def _with_means(self, matrices: Array) -> CellMaterial:
        """A material that varies within the cells keeps its values at the points."""
        material = self._model.material
        means = means_of(self._model.physics, matrices)
        uniform = ConstantWeight(means.matrices)
        true: Weight = uniform
        if isinstance(varying := material.true, VariableWeight):
            ratios = (material.sizes / means.sizes)[:, None, None]
            products = {entry: ratios * own for entry, own in varying.products.items()}
            true = replace(varying, products=products, sizes=means.sizes)
        elliptic = uniform if self._model.operator.is_strain else IDENTITY
        return replace(
            material, sizes=means.sizes, means=means, true=true, elliptic=elliptic
        )
