"""A plate's cells under von Kármán's strain q = Π(½ ∇w ⊗ ∇w), where Π has the degree p - 1.

With the linear stiffness K, the energy is ½ uᵀK u + qᵀ(S u - t) + ½ qᵀA q. There S u, A q and t are
the membrane forces of the linear strains, of q, and of the temperature.
"""

import numpy as np

from vem.arrays import Array, applied, quadratic_form, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import mean_moments
from vem.element.elements import Elements
from vem.element.kinematics import PlateKinematics
from vem.element.mass import points_for_three_factors
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.nonlinear.terms.cells import Cells
from vem.solver.nonlinear.terms.term import Factors, Response

_W = slice(Component.W, None, Component.COUNT)


def _triple_products(batch: Batch, memo: Memo) -> Array:
    """(cells, N, N·N): the means of q_i·q_j·q_k, over the size of the cell."""
    size = n_polynomials(batch.p - 1)
    n = points_for_three_factors(batch.p)
    _, shares = memo.keep(Batch.rule, batch, n)
    functions = memo.keep(Basis.functions, basis_of(batch, batch.p, memo), size, n)
    pairs = (functions[:, :, None] * functions[:, None]).reshape(
        len(batch), size**2, -1
    )
    weighted = functions * (shares / batch.scales[:, None])[:, None]
    return weighted @ transposed(pairs)


def _thermal_forces(physics: Physics, batch: Batch, memo: Memo) -> Array:
    if physics.initial_flux is None:
        return np.zeros((len(batch), 3 * n_polynomials(batch.p - 1)))
    moments = mean_moments(physics.initial_flux, batch, batch.p - 1, memo)
    return moments[:, Strain.MEMBRANE].reshape(len(batch), -1) * batch.scales[:, None]


class PlateCells(Cells):
    """`cases` has the physics under the loads, and under any preload."""

    def __init__(
        self, elements: Elements, batch: Batch, cases: list[Physics], memo: Memo
    ) -> None:
        super().__init__(elements, batch)
        assert isinstance(elements.kinematics, PlateKinematics)
        own = elements.positions
        self._size = n_polynomials(batch.p - 1)
        self._gradient = elements.kinematics.gradient.reshape(
            len(own), 2, self._size, -1
        )
        self._of_the_dofs = elements.kinematics.forces
        self._of_a_strain = elements.kinematics.membrane
        self._triples = _triple_products(batch, memo)[own]
        thermal = [_thermal_forces(physics, batch, memo)[own] for physics in cases]
        self._thermal = np.stack(thermal, axis=-1)

    def _times_the_gradient(self, polynomials: Array) -> Array:
        """(cells, m, N) -> (cells, m, 2, N, dofs of w): each one times each slope, projected."""
        cells, count, size = polynomials.shape
        products = (polynomials @ self._triples).reshape(cells, count, 1, size, size)
        return products @ self._gradient[:, None]

    def _strain_and_its_rows(self, dofs: Array) -> tuple[Array, Array]:
        """q, and its derivative by the dofs of w."""
        deflection = dofs[:, _W]
        products = self._times_the_gradient(
            applied(self._gradient, deflection[:, None])
        )
        shear = products[:, 0, 1] + products[:, 1, 0]
        rows = np.concatenate([products[:, 0, 0], products[:, 1, 1], shear], axis=1)
        return applied(rows, deflection) / 2, rows

    def _geometric(self, forces: Array) -> Array:
        """∫ N ∇w·∇w"""
        cells, _, _, n_dofs = self._gradient.shape
        products = self._times_the_gradient(forces.reshape(cells, 3, -1))
        along_x = products[:, 0, 0] + products[:, 2, 1]
        along_y = products[:, 2, 0] + products[:, 1, 1]
        gradient = self._gradient.reshape(cells, -1, n_dofs)
        return transposed(gradient) @ np.concatenate([along_x, along_y], axis=1)

    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response:
        strain, rows = self._strain_and_its_rows(dofs)
        of_the_dofs = self._of_the_dofs
        membrane = applied(of_the_dofs, dofs) + applied(self._of_a_strain, strain)
        membrane -= self._thermal @ factors.values
        heating = self._thermal @ factors.rates

        forces = applied(self.elements.stiffness, dofs) + np.vecmat(strain, of_the_dofs)
        forces[:, _W] += np.vecmat(membrane, rows)
        rates = np.zeros_like(forces)
        rates[:, _W] = -np.vecmat(heating, rows)

        stretching = self._of_a_strain @ rows
        coupling = transposed(rows) @ of_the_dofs
        geometric = self._geometric(membrane if stresses is None else stresses)
        tangent = self.elements.stiffness.copy()
        tangent[:, :, _W] += transposed(coupling)
        coupling[:, :, _W] += transposed(rows) @ stretching + geometric
        tangent[:, _W] += coupling

        def stresses_after(step: Array, of_the_factor: float) -> Array:
            change = applied(of_the_dofs, step) + applied(stretching, step[:, _W])
            return membrane + change - of_the_factor * heating

        return Response(forces, rates, tangent, stresses_after)

    def energy(self, dofs: Array) -> float:
        strain, _ = self._strain_and_its_rows(dofs)
        linear = quadratic_form(self.elements.stiffness, dofs)
        mixed = float((strain * applied(self._of_the_dofs, dofs)).sum())
        return linear / 2 + mixed + quadratic_form(self._of_a_strain, strain) / 2

    def strains(self, dofs: Array, factors: Array) -> Array:
        strains = self.linear_strains(dofs).reshape(len(dofs), -1, Strain.COUNT)
        added, _ = self._strain_and_its_rows(dofs)
        strains[:, :, Strain.MEMBRANE] += transposed(added.reshape(len(dofs), 3, -1))
        return strains.reshape(len(dofs), -1)
