"""What large slopes add to a stringer's linear energy.

With the linear strains e and those q of its `Stretching`, that is ∫ stiffness·q·(e + q/2).
"""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.solver.boundary.terms.beams import Beam, stacked
from vem.solver.nonlinear.terms.term import Factors, Response


class StringerStretching:
    """`cases` has the stringer under the loads, and under any preload."""

    def __init__(self, cases: list[Beam]) -> None:
        beam = cases[0]
        self.dofs = beam.dofs
        self._stretching = stretching = beam.stretching
        self._stiffnesses = stretching.stiffnesses * beam.lengths[..., None]
        shape = self._stiffnesses.shape
        thermal = [
            np.broadcast_to(one.stretching.strains.thermal, shape) for one in cases
        ]
        self._thermal = np.stack(thermal, axis=-1)

    def _strains(self, dofs: Array) -> tuple[Array, Array, Array]:
        """e without the temperature, q, and the derivative of q by the dofs."""
        stretching = self._stretching
        slopes = stretching.slopes_of(dofs)
        rates = stretching.rates(slopes)
        linear = applied(stretching.strains.rows, dofs[:, None])
        return linear, np.matvec(rates, slopes) / 2, rates @ stretching.slopes

    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response:
        stretching = self._stretching
        stiffnesses = self._stiffnesses
        linear, added, rows = self._strains(dofs)
        of_the_linear = stretching.strains.rows
        fibres = stiffnesses * (linear + added - self._thermal @ factors.values)
        heating = stiffnesses * (self._thermal @ factors.rates)

        def work_on(rows: Array, forces: Array) -> Array:
            return np.vecmat(forces.reshape(len(dofs), -1), stacked(rows))

        forces = work_on(rows, fibres) + work_on(of_the_linear, stiffnesses * added)
        halfway = (of_the_linear + rows / 2) * stiffnesses[..., None]
        half = transposed(stacked(rows)) @ stacked(halfway)
        weights = np.tensordot(
            fibres if stresses is None else stresses, stretching.forms, 1
        )
        slopes = stretching.slopes
        geometric = transposed(stacked(slopes)) @ stacked(weights @ slopes)

        def stresses_after(step: Array, of_the_factor: float) -> Array:
            change = applied(of_the_linear + rows, step[:, None])
            return fibres + stiffnesses * change - of_the_factor * heating

        tangent = half + transposed(half) + geometric
        return Response(forces, -work_on(rows, heating), tangent, stresses_after)

    def energy(self, dofs: Array, factors: Array) -> float:
        linear, added, _ = self._strains(dofs)
        return float((self._stiffnesses * added * (linear + added / 2)).sum())
