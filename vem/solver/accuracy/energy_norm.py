"""The energy norm at quadrature points: its square is ∫ Du·M Du + c u²."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.problem.physics.equation import Physics
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True, eq=False)
class EnergyNorm:
    """On rows of points. It measures samples (rows, quantities, points) of u and then D u.

    tangent: M, (fields, fields, rows, points), or one matrix if it is constant.
    reaction: (rows, 1, points), and the component on which it acts.
    """

    values: slice
    derivative: slice
    weights: Array
    tangent: Array
    reaction: Array | None
    reacting: slice

    @classmethod
    def at(
        cls, physics: Physics, sites: tuple[Array, Array, Array], weights: Array
    ) -> "EnergyNorm":
        coefficient = physics.coefficient
        tangent = (
            coefficient.constant_value
            if coefficient.is_constant
            else coefficient(*sites)
        )
        reaction = (
            physics.law.reaction(*sites)[0][:, None] if physics.law.reaction else None
        )
        return cls._of(physics, weights, tangent, reaction)

    @classmethod
    def at_points(
        cls, domain: Domain, cells: Array, points: Array, weights: Array
    ) -> "EnergyNorm":
        """With one row, of points (n, 2) that may lie in several regions."""
        n_fields = domain.operator.n_fields
        tangent = np.empty((n_fields, n_fields, 1, len(cells)))
        reaction = np.zeros((1, 1, len(cells)))
        for physics, own in domain.by_region(cells):
            sites = points[own, 0], points[own, 1], cells[own]
            tangent[:, :, 0, own] = physics.coefficient(*sites)
            if physics.law.reaction:
                reaction[0, :, own] = physics.law.reaction(*sites).T
        return cls._of(domain.physics[0], weights[None], tangent, reaction)

    @classmethod
    def _of(
        cls, physics: Physics, weights: Array, tangent: Array, reaction: Array | None
    ) -> "EnergyNorm":
        operator = physics.operator
        first = operator.reacting_component or 0
        return cls(
            values=slice(operator.n_components),
            derivative=slice(
                operator.n_components, operator.n_components + operator.n_fields
            ),
            weights=weights,
            tangent=tangent,
            reaction=reaction,
            reacting=slice(first, first + 1),
        )

    def flux(self, derivative: Array) -> Array:
        if self.tangent.ndim == 2:
            return self.tangent @ derivative
        return np.einsum("abcp,cbp->cap", self.tangent, derivative)

    def integrals(self, first: Array, second: Array) -> Array:
        """Of their product, over each row."""
        return np.einsum("cap,cap,cp->c", first, second, self.weights)

    def _pairs(self, samples: Array) -> list[tuple[Array, Array]]:
        derivative = samples[:, self.derivative]
        pairs = [(derivative, self.flux(derivative))]
        if self.reaction is not None:
            values = samples[:, self.reacting]
            pairs.append((values, self.reaction * values))
        return pairs

    def squares(self, samples: Array) -> Array:
        """Over each row."""
        return np.sum([self.integrals(*pair) for pair in self._pairs(samples)], axis=0)

    def by_point(self, samples: Array) -> Array:
        """What each point adds to those."""
        densities = [
            (first * second).sum(axis=1) for first, second in self._pairs(samples)
        ]
        return np.sum(densities, axis=0) * self.weights
