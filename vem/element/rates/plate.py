"""The seeds of a plate's material. Its space has none, so they are exact and cost little.

Besides the projected strains, only the stabilization and the shear reduction feel the material, and
those through the mean diagonals of A, D and the shear stiffness alone.
"""

from collections.abc import Iterator

import numpy as np

from vem.arrays import Array
from vem.element.models.plate import PlateModel, Term
from vem.element.rates.projection import MaterialSeed, ProjectionRates
from vem.problem.physics.plate_theory import Component, Strain


class PlateRates:
    """For a stabilized formulation. Dofs are (cells, all local dofs)."""

    def __init__(self, model: PlateModel, tau: float) -> None:
        stabilization = model.formulation.stabilization
        assert stabilization is not None
        self._model = model
        self._stabilization = tau * model.scalar_stabilization(stabilization)
        self._rates = ProjectionRates(model)

    def of(
        self, first: Array, second: Array, on_strains: Array
    ) -> Iterator[MaterialSeed]:
        """Those of secondᵀ K first, plus `on_strains` times the derivative of the first."""
        model = self._model
        operator = model.operator
        # The model's material has a unit size, and a strain does not grow with it as K does.
        by_field = on_strains.reshape(len(first), -1, operator.n_fields)
        by_field = by_field / model.material.sizes[:, None, None]
        on_ratio = np.zeros(len(first))
        for term in model.terms:
            own = by_field[:, :, operator.local_fields(term.operator.own_fields)]
            u, v = (self._of_term(dofs, term) for dofs in (first, second))
            yield from self._of_a_term(term, u, v, own.reshape(len(u), -1, 1), on_ratio)
        yield from self._of_the_sizes(first, second, on_ratio)

    def _of_term(self, dofs: Array, term: Term) -> Array:
        """Its own components, as one column."""
        operator = self._model.operator
        own = operator.local_components(term.operator.own_components)
        by_component = dofs.reshape(len(dofs), -1, operator.n_components)
        return by_component[:, :, own].reshape(len(dofs), -1, 1)

    def _of_a_term(
        self, term: Term, u: Array, v: Array, on_strain: Array, on_ratio: Array
    ) -> Iterator[MaterialSeed]:
        """It adds to `on_ratio`, the seed of the model's `shear_over_w`."""
        model = self._model
        operator = term.operator
        strain_of_u = term.strain @ u
        strain_of_v = term.strain @ v
        yield self._rates.of_an_energy(operator, strain_of_v, strain_of_u)

        true = model.true_weight(operator)
        on_u = true.times(strain_of_v)
        on_v = true.times(strain_of_u)
        if operator.has_fields(Strain.SHEAR) and model.shear_factors is not None:
            factors = model.shear_factors.repeat(operator.n_fields, axis=1)[..., None]
            # A solution shows the strain with these factors once more.
            shown = factors * on_strain
            work = (on_u + 2 * shown) * strain_of_u + on_v * strain_of_v
            # Each factor below one falls as the root of the ratio.
            on_ratio -= (work * (factors < 1)).sum(axis=(1, 2)) / (
                2 * model.shear_over_w
            )
            on_u = factors * (on_u + shown)
            on_v = factors * on_v
        else:
            on_u = on_u + on_strain
        yield from self._rates.of_a_strain(operator, term.projection, u, on_u)
        yield from self._rates.of_a_strain(operator, term.projection, v, on_v)

    def _of_the_sizes(
        self, first: Array, second: Array, on_ratio: Array
    ) -> Iterator[MaterialSeed]:
        """Through a, d and s, the mean diagonals in the model's `component_sizes`."""
        model = self._model
        operator = model.operator
        u, v = (
            dofs.reshape(len(dofs), -1, operator.n_components)
            for dofs in (first, second)
        )
        on_sizes = np.zeros((len(u), Component.COUNT))
        on_sizes[:, operator.own_components] = (v * (self._stabilization @ u)).sum(1)
        if operator.has_fields(Strain.MEMBRANE):
            on_a = on_sizes[:, Component.IN_PLANE].sum(axis=1)
            yield self._of_a_mean_diagonal(Strain.MEMBRANE, on_a)
        if not operator.has_fields(Strain.SHEAR):
            return
        d = model.mean_diagonal(Strain.CURVATURE)
        s = model.mean_diagonal(Strain.SHEAR)
        areas = model.batch.scales**2
        # The size of w is 1/(1/s + |E|/d), and the ratio is 1 + s·|E|/d.
        on_flexibility = -on_sizes[:, Component.W] / (1 / s + areas / d) ** 2
        on_d = on_sizes[:, Component.ROTATION].sum(axis=1)
        on_d -= (on_flexibility + on_ratio * s) * areas / d**2
        on_s = on_ratio * areas / d - on_flexibility / s**2
        yield self._of_a_mean_diagonal(Strain.CURVATURE, on_d)
        yield self._of_a_mean_diagonal(Strain.SHEAR, on_s)

    def _of_a_mean_diagonal(self, fields: slice, seed: Array) -> MaterialSeed:
        count = fields.stop - fields.start
        return self._rates.of_the_means(
            fields, np.multiply.outer(seed, np.eye(count) / count)
        )
