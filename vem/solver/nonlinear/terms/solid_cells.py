"""A solid's cells at finite strain, with the energy ∫ W(F) + U(Π θ) and the scalar stabilization.

F is the identity plus the projected gradient, and Π has the degree p - 1.

A cell of the area a at rest has the true area A, and the area B by its projected gradient. If it
is neo-Hookean and stabilized, its θ = ln J gains c = ln(A/B). Its energy also gains
μ·(A - B - a·c), which leaves its stiffness at rest as it was.
"""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.elements import Elements
from vem.element.kinematics import SolidKinematics
from vem.element.mass import points_for_three_factors
from vem.errors import StalledError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.hyperelastic import (
    MATERIALS,
    NEO_HOOKEAN,
    Hyperelastic,
    Inverted,
    Volumetric,
    area_change,
)
from vem.solver.assembly.material_points import initial_strain_of
from vem.solver.nonlinear.terms.cells import Cells
from vem.solver.nonlinear.terms.term import Factors, Response
from vem.solver.nonlinear.terms.true_area import Areas, TrueArea

_ROUND_OFF = 1e-11


class InvertedCell(StalledError):
    def __init__(self, cell: int) -> None:
        super().__init__(f"this state turns the cell {cell} inside out")
        self.cell = cell


class _AtPoints(NamedTuple):
    """volume: the coefficients of Π θ. areas: None unless θ measures them."""

    material: Hyperelastic
    volume: Array
    volumetric: Volumetric
    areas: Areas | None


class SolidCells(Cells):
    """`cases` has the physics under the loads, and under any preload.

    Values at the points of its rule end in (cells, points).
    """

    def __init__(
        self,
        elements: Elements,
        batch: Batch,
        loads: Array,
        cases: list[Physics],
        memo: Memo,
    ) -> None:
        super().__init__(elements, batch, loads)
        assert isinstance(elements.kinematics, SolidKinematics)
        own = elements.positions
        physics = cases[0]
        k = batch.p + elements.ell
        extra_points = resolution(physics.coefficient.guide, batch, memo).extra_points
        n = points_for_three_factors(k) + 1 + extra_points // 2
        basis = basis_of(batch, k, memo)
        (x, y, cells), shares = memo.keep(Batch.rule, batch, n)
        functions = memo.keep(Basis.functions, basis, n_polynomials(k - 1), n)[own]
        size = n_polynomials(batch.p - 1)

        self._law = physics.law
        self._stiffness = physics.coefficient(x[own], y[own], cells[own])
        self._stabilization = elements.kinematics.stabilization
        self._shares = shares[own]
        self._areas = self.batch.scales[:, None] ** 2
        self._lower = functions[:, :size]
        self._to_moments = self._lower * self._shares[:, None]

        # The true gradient of a component: (cells, 2, coefficients or points, its dofs).
        gradient = elements.kinematics.gradient / self.batch.scales[:, None, None]
        gradient = gradient.reshape(len(own), 2, -1, gradient.shape[2])
        self._lower_gradient = gradient[:, :, :size]
        self._gradient = transposed(functions)[:, None] @ gradient
        on_edges = transposed(basis.edge_values[own, :size])
        self._gradient_on_edges = on_edges[:, None] @ self._lower_gradient

        self._one = self._to_moments.sum(axis=2)
        self._true_area = TrueArea(self.batch, gradient, self._one)
        self._shear = np.vecdot(self._stiffness[2, 2], self._shares) * self._areas[:, 0]

        thermal = [initial_strain_of(case, batch, memo)[own] for case in cases]
        self._thermal = np.moveaxis(np.array(thermal) @ self._lower, 2, 1)

    def _thermal_strain(self, factors: Array) -> Array:
        return np.tensordot(factors, self._thermal, 1)

    @staticmethod
    def _gradient_of(rows: Array, dofs: Array) -> Array:
        """(2, 2, cells, points or coefficients)"""
        by_component = dofs.reshape(len(dofs), 1, -1, 2)
        return (rows @ by_component).transpose(3, 1, 0, 2)

    def _projected(self, values: Array) -> Array:
        return applied(self._to_moments, values)

    def _values_of(self, coefficients: Array) -> Array:
        return np.vecmat(coefficients, self._lower)

    def _check_upright(self, volumes: Array) -> None:
        least = volumes.min(axis=1)
        if not least.min() > 0:
            raise InvertedCell(int(self.batch.cells[least.argmin()]))

    def _at_points(self, dofs: Array, factors: Array) -> _AtPoints:
        gradient = self._gradient_of(self._gradient, dofs)
        self._check_upright(1 + area_change(gradient))
        on_edges = self._gradient_of(self._gradient_on_edges, dofs)
        self._check_upright(1 + area_change(on_edges))
        material = MATERIALS[self._law.material](
            self._law, self._stiffness, self._thermal_strain(factors), gradient
        )
        volume = self._projected(material.volume)
        areas = self._true_area.at(dofs)
        self._check_upright(areas.true.value[:, None])
        # A self-stabilized cell has modes with next to no stiffness, which A would set off.
        measures_area = (
            self._law.material == NEO_HOOKEAN and self._stabilization is not None
        )
        if measures_area:
            volume += areas.logarithm.value[:, None] * self._one
        at_points = self._values_of(volume)
        try:
            self._check_upright(material.thickness_ratio(at_points))
        except Inverted:
            cell = self.batch.cells[np.abs(at_points).max(axis=1).argmax()]
            raise InvertedCell(int(cell)) from None
        volumetric = material.volumetric(at_points)
        return _AtPoints(material, volume, volumetric, areas if measures_area else None)

    def check(self, dofs: Array, factors: Array) -> None:
        self._at_points(dofs, factors)

    def _forces_of(self, stress: Array) -> Array:
        """∫ P:∇v, from P at the points."""
        weighted = (stress * (self._shares * self._areas)).transpose(2, 1, 3, 0)
        forces = (transposed(self._gradient) @ weighted).sum(axis=1)
        return forces.reshape(len(forces), -1)

    def _rows_of(self, factors: Array) -> Array:
        """(cells, points, dofs of a component): a vector at the points, times the gradient."""
        along_x, along_y = factors[..., None]
        return along_x * self._gradient[:, 0] + along_y * self._gradient[:, 1]

    def _stiffness_of(self, tangent: Array) -> Array:
        """∫ ∇v:A:∇u, with the stabilization."""
        cells, _, _, n_dofs = self._gradient.shape
        weighted = tangent * (self._shares * self._areas)
        gradient = transposed(self._gradient.reshape(cells, -1, n_dofs))
        matrix = np.empty((cells, 2 * n_dofs, 2 * n_dofs))
        for i, k in ((0, 0), (1, 1), (0, 1)):
            stresses = [self._rows_of(weighted[i, j, k]) for j in range(2)]
            block = gradient @ np.concatenate(stresses, axis=1)
            if i == k and self._stabilization is not None:
                block += self._stabilization
            matrix[:, i::2, k::2] = block
            matrix[:, k::2, i::2] = transposed(block)
        return matrix

    def _stabilizing(self, dofs: Array) -> Array:
        if self._stabilization is None:
            return np.zeros_like(dofs)
        forces = self._stabilization @ dofs.reshape(len(dofs), -1, 2)
        return forces.reshape(dofs.shape)

    def _on_logarithm(self, pressure: Array) -> Array:
        """The energy's derivative by c, from the pressure's coefficients."""
        return np.vecdot(pressure, self._one) * self._areas[:, 0] - self._shear

    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response:
        material, _, volumetric, areas = self._at_points(dofs, factors.values)
        pressure = self._projected(volumetric.pressure)
        stress = material.stress(self._values_of(pressure))
        forces = self._forces_of(stress) + self._stabilizing(dofs)

        by_component = [
            self._to_moments @ self._rows_of(row) for row in material.volume_slope
        ]
        of_volume = np.stack(by_component, axis=-1).reshape(*pressure.shape, -1)
        if areas:
            of_volume += self._one[:, :, None] * areas.logarithm.slope[:, None]
            forces += self._on_logarithm(pressure)[:, None] * areas.logarithm.slope
            forces += self._shear[:, None] * areas.excess.slope
        moduli = (
            self._to_moments * volumetric.modulus[:, None] @ transposed(self._lower)
        )
        of_pressure = moduli @ of_volume
        guessed = pressure if stresses is None else stresses
        tangent = self._stiffness_of(material.tangent(self._values_of(guessed)))
        if areas:
            tangent += self._true_area.tangent(
                areas, self._on_logarithm(guessed), self._shear
            )
        tangent += transposed(of_volume) @ of_pressure * self._areas[..., None]

        heating = material.heating(self._thermal_strain(factors.rates))
        softening = self._projected(volumetric.softening * (heating[0] + heating[1]))
        rates = self._forces_of(material.stress_of_heating(heating))
        rates += np.vecmat(softening, of_volume) * self._areas

        def stresses_after(step: Array, of_the_factor: float) -> Array:
            return pressure + applied(of_pressure, step) + of_the_factor * softening

        return Response(forces, rates, tangent, stresses_after)

    def energy(self, dofs: Array, factors: Array) -> float:
        material, _, volumetric, areas = self._at_points(
            dofs, np.zeros(len(self._thermal))
        )
        stored = (
            (material.energy + volumetric.energy) * self._shares * self._areas
        ).sum()
        if areas:
            stored += self._shear @ (areas.excess.value - areas.logarithm.value)
        return float(stored + (dofs * self._stabilizing(dofs)).sum() / 2)

    def split_stiffness(self, mode: Array) -> Array:
        """Return what a mode has at rest in the stabilization, and in the projected gradient."""
        gradient = self._gradient_of(self._gradient, mode)
        squares = np.vecdot(np.square(gradient).sum(axis=(0, 1)), self._shares)
        return np.array([(mode * self._stabilizing(mode)).sum(), self._shear @ squares])

    def unseen_energy(self, dofs: Array) -> float:
        """μ·|A - B|: a measure of the motion that the projected gradient misses."""
        excess = np.abs(self._true_area.at(dofs).excess.value)
        return float(self._shear @ np.maximum(excess - _ROUND_OFF, 0))

    def strains(self, whole: Array, factors: Array) -> Array:
        """Those that would give its stress under the linear law, for the norm of an error."""
        material, _, volumetric, _ = self._at_points(whole, factors)
        stress = np.moveaxis(material.kirchhoff(volumetric.pressure)[:3], 0, -1)
        stiffness = np.moveaxis(self._stiffness, (0, 1), (2, 3))
        strain = np.linalg.solve(stiffness, stress[..., None])[..., 0]
        strain += np.moveaxis(self._thermal_strain(factors), 0, -1)
        moments = (self._to_moments @ strain).reshape(len(whole), -1)
        return moments * self.batch.scales[:, None]

    def deformation(self, dofs: Array, factors: Array) -> Array:
        """As an `Approximation` has it."""
        gradient = self._gradient_of(self._lower_gradient, dofs)
        volume = self._at_points(dofs, factors).volume
        return np.stack([*gradient[0], *gradient[1], volume], axis=1)
