"""What a plate's plies bear at some points: their stresses, failure indices and curvature."""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from vem.arrays import Array
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.problem.physics.failure import CRITERIA, Strengths
from vem.problem.physics.laminate import PlacedPly
from vem.problem.physics.law import Section
from vem.problem.physics.plate_theory import Strain
from vem.problem.physics.plies import strain_to_fibres, vector_to_fibres
from vem.problem.physics.sandwich import Layer, wrinkling
from vem.problem.physics.transverse_shear import ShearPly, ShearProfile
from vem.solver.assembly.material_points import AtPoints

# For the slope of an angle that is a Python function, as a share of the mesh's size.
_STEP = 1e-6


def _plies_of(physics: Physics) -> tuple[Field, ...]:
    return physics.law.section.plies if physics.law.section else ()


def turning_fields(physics: Physics) -> list[Field]:
    """For each distinct angle of its plies: that, and its slopes along x and y."""
    distinct = {ply.exprs[0]: ply for ply in _plies_of(physics)}
    return [ply.some([0]).with_slopes() for ply in distinct.values()]


class Plies:
    """Stresses are (points, components). A level is a share of a ply, and plies count from 0."""

    def __init__(self, at: AtPoints) -> None:
        self._at = at
        self._values = cache(self._sampled)
        self._profiles: dict[Physics, ShearProfile] = {}
        self.failure = cache(self._failure)

    def _of_a_ply(
        self, number: int, fields_of: Callable[[Physics], tuple[Field | None, ...]]
    ) -> Array:
        """NaN in a region that has fewer plies, or no such field."""
        domain = self._at.domain

        def own(physics: Physics) -> Field | None:
            fields = fields_of(physics)
            return fields[number] if number < len(fields) else None

        has_it = np.array([own(physics) is not None for physics in domain.physics])
        stand_in = next(filter(None, map(own, domain.physics)))
        values = self._at.data(own)
        shape = len(stand_in.exprs), len(self._at.cells)
        return np.where(
            has_it[domain.physics_of[self._at.cells]],
            np.broadcast_to(values, shape),
            np.nan,
        )

    def _sampled(self, number: int) -> Array:
        """The values of a `PlacedPly`."""
        return self._of_a_ply(number, _plies_of)

    def _ply(self, number: int) -> PlacedPly:
        return PlacedPly.of(self._values(number))

    @cached_property
    def _heating(self) -> Array | None:
        domain = self._at.domain
        is_heated = np.array(
            [physics.law.heating is not None for physics in domain.physics]
        )
        is_heated = is_heated[domain.physics_of[self._at.cells]]
        if not is_heated.any():
            return None
        return self._at.data(lambda physics: physics.law.heating) * is_heated

    def _plane_stress(self, number: int, level: float) -> Array:
        return self._ply(number).plane_stress(self._at.strain, level, self._heating)

    def stress(self, number: int, level: float) -> Array:
        """11, 22, 12, 13 and 23."""
        ply = self._ply(number)
        section = self._at.domain.physics[0].law.section
        if section is not None and section.shear_is_uniform:
            transverse = ply.uniform_shear_stress(self._at.strain)
        else:
            transverse = vector_to_fibres(
                self._shear_in_equilibrium(number, level), ply.angle
            )
        return np.vstack([self._plane_stress(number, level), transverse]).T

    def _shear_in_equilibrium(self, number: int, level: float) -> Array:
        """xz and yz, in the regions that have such a ply."""
        at = self._at
        stresses = np.full((2, len(at.cells)), np.nan)
        for physics, own in at.domain.by_region(at.cells):
            count = len(_plies_of(physics))
            if number >= count:
                continue
            if physics not in self._profiles:
                placed = (
                    PlacedPly.of(self._values(other)[:, own]) for other in range(count)
                )
                self._profiles[physics] = ShearProfile(
                    [
                        ShearPly(ply.angle, ply.top - ply.bottom, ply.moduli)
                        for ply in placed
                    ]
                )
            shear_force = at.flux[Strain.SHEAR, own]
            stresses[:, own] = self._profiles[physics].stresses(
                number, level, shear_force
            )
        return stresses

    def _in_plate_axes(self, number: int, level: float) -> Array:
        turning = strain_to_fibres(self._ply(number).angle)
        return np.einsum("abp,ap->pb", turning, self._plane_stress(number, level))

    def on_the_bottom(self) -> Array:
        return self._in_plate_axes(0, 0)

    def on_the_top(self) -> Array:
        return self._in_plate_axes(-1, 1)

    def von_mises(self) -> Array:
        """The larger of the two faces'."""
        xx, yy, xy = np.stack([self.on_the_bottom(), self.on_the_top()]).T
        return np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max(axis=1)

    def _failure(self, criterion: str) -> tuple[Array, Array]:
        """The largest index on any ply's faces and in its middle, and that ply's number from 1."""

        def strengths_of(physics: Physics) -> tuple[Field | None, ...]:
            return physics.law.section.strengths if physics.law.section else ()

        all_strengths = [
            own for own in map(strengths_of, self._at.domain.physics) if all(own)
        ]
        worst, plies = np.full((2, len(self._at.cells)), np.nan)
        for number in range(max(map(len, all_strengths))):
            strengths = Strengths(*self._of_a_ply(number, strengths_of))
            for level in (0, 0.5, 1):
                index = CRITERIA[criterion](self.stress(number, level).T, strengths)
                # Of plies that differ by round-off alone, the lowest is named.
                plies[~(index <= worst * (1 + 1e-9)) & ~np.isnan(index)] = number + 1
                worst = np.fmax(worst, index)
        return worst, plies

    def wrinkling(self) -> tuple[Array, Array]:
        """Return the worst face's compression over that at which it wrinkles, and the half wave."""
        at = self._at
        worst, lengths = np.zeros((2, len(at.cells)))
        for physics, own in at.domain.by_region(at.cells):
            section = physics.law.section
            if section is None or not any(section.cores):
                continue
            layers = [
                self._layer(section, number, own)
                for number in range(len(section.plies))
            ]
            runs = [
                list(run) for _, run in groupby(layers, lambda layer: layer.e3 is None)
            ]
            # A face between two cores is held from both sides, and does not wrinkle first.
            for face, core in (runs[:2], runs[:-3:-1]):
                shares, halves = wrinkling(face, core)
                lengths[own] = np.where(shares >= worst[own], halves, lengths[own])
                worst[own] = np.maximum(worst[own], shares)
        return worst, lengths

    def _layer(self, section: Section, number: int, own: Array) -> Layer:
        ply = PlacedPly.of(self._values(number)[:, own])
        stress = self._plane_stress(number, 0.5)[:, own]
        layer = Layer(ply.angle, ply.bottom, ply.top, ply.moduli, stress)
        if (modulus := section.cores[number]) is None:
            return layer
        x, y = self._at.points[own].T
        e3 = modulus.from_inside(x, y, self._at.cells[own], self._at.inward[:, own])[0]
        return layer._replace(e3=np.broadcast_to(e3, x.shape))

    def steering_curvature(self) -> Array:
        """The largest of any ply: how fast its angle changes along its own fibres."""
        at = self._at
        curvatures = np.zeros(len(at.cells))
        for physics, own in at.domain.by_region(at.cells):
            for field in turning_fields(physics):
                angle, along_x, along_y = self._turning(field, own)
                rate = np.abs(along_x * np.cos(angle) + along_y * np.sin(angle))
                curvatures[own] = np.maximum(curvatures[own], rate)
        return curvatures

    def _turning(self, field: Field, own: Array) -> Array:
        """A ply's angle at some of the points, and the slopes of that."""
        at = self._at
        x, y = at.points[own].T
        if field.is_known:
            return field.from_inside(x, y, at.cells[own], at.inward[:, own])
        step = _STEP * at.domain.geometry.extent
        dx, dy = step * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])[..., None]
        middle, right, left, above, below = field.some([0]).unchecked(
            x + dx, y + dy, at.cells[own]
        )[0]
        return np.array(
            [middle, (right - left) / (2 * step), (above - below) / (2 * step)]
        )
