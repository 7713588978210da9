"""A plate's cells under von Kármán's strain q = Π(½ ∇w ⊗ ∇w), where Π has the degree p - 1.

With the linear stiffness K, the energy is ½ uᵀK u + qᵀ(S u - t) + ½ qᵀA q. There S u, A q and t are
the membrane forces of the linear strains, of q, and of the temperature.

Within a cell, all dofs but those of w are linear in q and in the others. So they are condensed
once, which changes K, S, A, t and the load, but not the form of the energy.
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
from vem.solver.assembly.condensation import Condensation
from vem.solver.nonlinear.terms.cells import Cells
from vem.solver.nonlinear.terms.term import Factors, Response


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


def _with_the_strain(
    elements: Elements, kinematics: PlateKinematics, order: Array
) -> Array:
    """The matrix of K, S and A, whose rows are the dofs and then q, taken in this order."""
    n_dofs = elements.stiffness.shape[1]
    of_strain = np.flatnonzero(order >= n_dofs)
    strain = slice(of_strain[0], of_strain[-1] + 1)
    # The first dof fills the places of q until they are written.
    dofs = np.where(order < n_dofs, order, 0)
    matrix = elements.stiffness.take(dofs, axis=1).take(dofs, axis=2)
    matrix[:, strain] = kinematics.forces.take(dofs, axis=2)
    matrix[:, :, strain] = transposed(matrix[:, strain]).copy()
    matrix[:, strain, strain] = kinematics.membrane
    return matrix


class PlateCells(Cells):
    """`cases` has the physics under the loads, and under any preload."""

    def __init__(
        self,
        elements: Elements,
        batch: Batch,
        loads: Array,
        cases: list[Physics],
        memo: Memo,
    ) -> None:
        assert isinstance(elements.kinematics, PlateKinematics)
        self._kinematics = kinematics = elements.kinematics
        own = elements.positions
        size = n_polynomials(batch.p - 1)
        self._gradient = kinematics.gradient.reshape(len(own), 2, size, -1)
        self._triples = _triple_products(batch, memo)[own]

        numbers = np.arange(loads.shape[2])
        is_w = numbers % Component.COUNT == Component.W
        is_kept = is_w | (numbers < elements.n_boundary)
        self._kept = kept = numbers[is_kept]
        self._left_out = numbers[~is_kept]
        self._w = np.flatnonzero(is_w[is_kept])

        # The strain q stands among the dofs, so that it is condensed with them.
        order = np.concatenate(
            [kept, len(numbers) + np.arange(3 * size), self._left_out]
        )
        condensation = Condensation(
            _with_the_strain(elements, kinematics, order),
            len(kept) + 3 * size,
            is_the_papers=False,
        )
        of_dofs, of_strain = slice(len(kept)), slice(len(kept), None)
        self._stiffness = condensation.matrices[:, of_dofs, of_dofs].copy()
        self._stiffness_of_w = self._stiffness[:, self._w]
        self._of_the_dofs = condensation.matrices[:, of_strain, of_dofs].copy()
        self._of_a_strain = condensation.matrices[:, of_strain, of_strain].copy()
        self._lifting = condensation.lifting

        thermal = [_thermal_forces(physics, batch, memo)[own] for physics in cases]
        forces = np.concatenate([loads, thermal], axis=2)[..., order].transpose(1, 2, 0)
        within = forces[:, condensation.inner]
        self._under_the_loads = condensation.within(within)
        forces = forces[:, condensation.edge] - transposed(self._lifting) @ within
        self._thermal = forces[:, of_strain]
        super().__init__(elements, batch, forces[:, of_dofs].transpose(2, 0, 1))

    def _times_the_gradient(self, polynomials: Array) -> Array:
        """(cells, m, N) -> (cells, m, 2, N, dofs of w): each one times each slope, projected."""
        cells, count, size = polynomials.shape
        products = (polynomials @ self._triples).reshape(cells, count, 1, size, size)
        return products @ self._gradient[:, None]

    def _strain_and_its_rows(self, dofs: Array) -> tuple[Array, Array]:
        """q, and its derivative by the dofs of w."""
        deflection = dofs[:, self._w]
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

        forces = applied(self._stiffness, dofs) + np.vecmat(strain, of_the_dofs)
        forces[:, self._w] += np.vecmat(membrane, rows)
        rates = np.zeros_like(forces)
        rates[:, self._w] = -np.vecmat(heating, rows)

        stretching = self._of_a_strain @ rows
        coupling = transposed(rows) @ of_the_dofs
        among_w = transposed(coupling[:, :, self._w]) + transposed(rows) @ stretching
        among_w += self._geometric(membrane if stresses is None else stresses)
        rows_of_w = self._stiffness_of_w + coupling
        rows_of_w[:, :, self._w] += among_w
        tangent = self._stiffness.copy()
        tangent[:, self._w] = rows_of_w
        transposed(tangent)[:, self._w] = rows_of_w

        def stresses_after(step: Array, of_the_factor: float) -> Array:
            change = applied(of_the_dofs, step) + applied(stretching, step[:, self._w])
            return membrane + change - of_the_factor * heating

        return Response(forces, rates, tangent, stresses_after)

    def _with_the_left_out(self, dofs: Array, strain: Array) -> Array:
        """Under no load."""
        whole = np.empty((len(dofs), len(self._kept) + len(self._left_out)))
        whole[:, self._kept] = dofs
        whole[:, self._left_out] = -applied(self._lifting, np.hstack([dofs, strain]))
        return whole

    def whole(self, dofs: Array, factors: Array) -> Array:
        whole = self._with_the_left_out(dofs, self._strain_and_its_rows(dofs)[0])
        whole[:, self._left_out] += self._under_the_loads @ factors
        return whole

    def whole_motion(self, motion: Array, dofs: Array) -> Array:
        _, rows = self._strain_and_its_rows(dofs)
        return self._with_the_left_out(motion, applied(rows, motion[:, self._w]))

    def energy(self, dofs: Array, factors: Array) -> float:
        strain, _ = self._strain_and_its_rows(dofs)
        whole = self.whole(dofs, factors)
        linear = quadratic_form(self.elements.stiffness, whole)
        mixed = float((strain * applied(self._kinematics.forces, whole)).sum())
        return (
            linear / 2 + mixed + quadratic_form(self._kinematics.membrane, strain) / 2
        )

    def strains(self, whole: Array, factors: Array) -> Array:
        dofs = whole[:, self._kept]
        strains = self.linear_strains(whole).reshape(len(dofs), -1, Strain.COUNT)
        added, _ = self._strain_and_its_rows(dofs)
        strains[:, :, Strain.MEMBRANE] += transposed(added.reshape(len(dofs), 3, -1))
        return strains.reshape(len(dofs), -1)
