"""The steps that bring one probe's relative error within an accuracy.

An error of the energy in a cell reaches the probe as a load at the probe would strain that cell. So
the cells' errors are weighted by their distance from the places that the probe reads.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array
from vem.element.method import Method
from vem.mesh.places import in_words, locate
from vem.mesh.smoothing import kinks_of
from vem.problem.model.probes import PLACES, Probe, kind_of, quantity_of
from vem.solver.accuracy.energy_refinement import EnergySteps, Level
from vem.solver.accuracy.growth import growth_notes, has_derivatives
from vem.solver.accuracy.layers import layer_doubt
from vem.solver.accuracy.probe_errors import error_from_two_changes, size_of_the_field
from vem.solver.accuracy.probing import measured, point_read_by
from vem.solver.accuracy.reference import Reference
from vem.solver.accuracy.refinement import Step
from vem.solver.accuracy.richer_solves import two_degrees_more
from vem.solver.accuracy.steps import Marks
from vem.solver.analysis.static import Static
from vem.solver.dofs.approximation import Approximation
from vem.solver.results import extrema
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_for


@dataclass(frozen=True)
class _Settings:
    # A value below this share of its field's size, as symmetry may leave, is measured against that.
    least_size: float = 1e-3
    # A place that comes this near to the peak may turn out to be it.
    rival: float = 0.1
    # If two steps leave more than this share of the error, the weights have missed its cause.
    progress: float = 0.5
    # In radians. A kink of 0.009 moved the peak at a hole in one ply by 3%.
    kink: float = 1e-3


SETTINGS = _Settings()

_SIGNS = {"maximum": 1, "minimum": -1}


class ProbeError:
    """The relative error of a probe on `own`, from its values on richer solutions.

    places: where it reads those two, if it reads a point.
    unbounded: the notes on a singular point, if it lies at one.
    """

    def __init__(
        self,
        probe: Probe,
        own: Approximation,
        reference: Reference,
        design: Mapping[str, float],
    ) -> None:
        self._probe = probe
        self._design = design
        self._own = own
        self._reference = reference
        self._size = size_of_the_field(probe, own)
        self.value, place = self._read(own)
        self._richer_value, richer_place = self._read(reference.approximation)
        self.places = [one for one in (place, richer_place) if one is not None]
        self.unbounded = [
            note for point in self.places for note in self._growth_at(point)
        ][:1]

    def _read(self, of: Approximation) -> tuple[Array, Array | None]:
        (value, *place), _ = measured(self._probe, of, self._design, is_checked=False)
        return value, point_read_by(self._probe, place, of.domain, self._design)

    def _growth_at(self, point: Array) -> list[str]:
        domain = self._own.domain
        (cell,) = locate(domain.geometry, point[None], always=True)
        quantity = Quantity(domain.problem, quantity_of(self._probe))
        return growth_notes(
            domain, quantity, point, cell, _SIGNS.get(kind_of(self._probe), 0)
        )

    def kink_notes(self) -> list[str]:
        """On what no richer solve on the same curves can see."""
        domain = self._own.domain
        quantity = quantity_of(self._probe)
        if not self.places or not has_derivatives(
            domain, Quantity(domain.problem, quantity)
        ):
            return []
        geometry = domain.geometry
        (cell,) = locate(geometry, self.places[0][None], always=True)
        (sides,) = geometry.loops.sides_of(np.array([cell]))
        largest = kinks_of(geometry)[geometry.loops.vertices[sides]].max()
        if largest < SETTINGS.kink:
            return []
        return [
            f"beside {in_words(self.places[0])} the curved edges meet at a kink of "
            f"{np.degrees(largest):.1g}°, which can move {quantity} by several per cent, and the "
            "estimate leaves that out; vem.adapt with of smooths the curve"
        ]

    def rough(self) -> float:
        """From two degrees more, which may agree by chance."""
        return self._relative(np.abs(self._richer_value - self.value))

    def checked(self) -> float:
        """From two and from four degrees more. It is 1 at a singular point."""
        richest = (
            None if self.unbounded else two_degrees_more(self._reference.fine.domain)
        )
        if richest is None:
            return self.rough()
        first = self._richer_value - self.value
        second = self._read(richest)[0] - self._richer_value
        return self._relative(error_from_two_changes(first, second))

    def _relative(self, errors: Array) -> float:
        if self.unbounded:
            return 1.0
        scale = max(
            np.nanmax(np.abs(self._richer_value)),
            SETTINGS.least_size * self._size,
            1e-300,
        )
        reference = self._reference
        unseen = layer_doubt(self._own, reference.size)
        unseen += reference.error_in_the_data * max(self._size / scale, 1)
        return float(np.nanmax(errors) / scale + unseen)


@dataclass(frozen=True, eq=False)
class ProbeLevel(Level):
    probe_error: ProbeError
    relative_error: float

    @property
    def estimate(self) -> float:
        return self.relative_error


class ProbeSteps(EnergySteps):
    """design: the values that the probe's point may use, besides the problem's parameters."""

    def __init__(
        self,
        method: Method,
        accuracy: float,
        max_dofs: int,
        probe: Probe,
        design: Mapping[str, float],
    ) -> None:
        super().__init__(method, accuracy, max_dofs)
        self._probe = probe
        self._design = design

    def _level(self, static: Static, reference: Reference) -> Level:
        found = ProbeError(self._probe, static.approximation, reference, self._design)
        errors = reference.errors_of(static.approximation)
        return ProbeLevel(static, reference, errors, found, found.rough())

    def settled(self, level: Level) -> Level:
        assert isinstance(level, ProbeLevel)
        if level.probe_error.unbounded:
            return level
        return super().settled(level)

    def _estimate(self, static: Static, before: Level | None) -> Level:
        level = super()._estimate(static, before)
        assert isinstance(level, ProbeLevel)
        if level.estimate > self._accuracy:
            return level
        return replace(level, relative_error=level.probe_error.checked())

    def _mark(self, level: Level, history: list[Step]) -> Marks | str:
        assert isinstance(level, ProbeLevel)
        if level.probe_error.unbounded:
            return "unbounded"
        return self._weighted_marks(level, history, self._weights(level, history))

    def _weights(self, level: ProbeLevel, history: list[Step]) -> Array | None:
        """On each cell's squared error."""
        import shapely

        places = [
            *level.probe_error.places,
            *self._rivals(level.reference.approximation),
        ]
        if not places:
            return None
        domain = level.domain
        geometry = domain.geometry
        distances = shapely.distance(
            geometry.tree.geometries, shapely.multipoints(places)
        )
        sizes = np.sqrt(geometry.areas)
        quantity = Quantity(domain.problem, quantity_of(self._probe))
        power = 2 if has_derivatives(domain, quantity) else 1
        weights: Array = (sizes / (distances + sizes) ** power) ** 2
        if (
            len(history) > 2
            and history[-1].estimate > SETTINGS.progress * history[-3].estimate
        ):
            squares = level.reference.remainders[:, 0]
            weights += weights @ squares / max(squares.sum(), 1e-300)
        return weights / weights.max()

    def _rivals(self, richer: Approximation) -> list[Array]:
        if not (sign := _SIGNS.get(kind_of(self._probe))):
            return []
        quantity = Quantity(richer.domain.problem, quantity_of(self._probe))
        part = part_for(quantity, richer.domain, *map(self._probe.get, PLACES))
        values, points = extrema.local_peaks(richer, quantity, part, sign)
        return list(points[values >= values.max() - SETTINGS.rival * abs(values.max())])
