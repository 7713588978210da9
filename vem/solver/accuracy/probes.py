"""The probes of a solution, with one class for each kind: its check, its value and its size."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import sympy
from scipy.spatial import KDTree

from vem.arrays import Array
from vem.element.method import default_method
from vem.errors import NonlinearError, VemError, naming
from vem.labels import LABEL_KEYS
from vem.limits import DEFAULT_LINE_POINTS
from vem.mesh.places import in_words, locate
from vem.problem.formulas.parser import Term, as_read, parse
from vem.problem.model.probes import (
    OF_A_SPECTRUM,
    PLACES,
    ProbeSpec,
    check_component,
    check_keys,
    finds_a_ply,
    kind_of,
    quantity_of,
)
from vem.problem.model.statement import Statement
from vem.solver.accuracy.growth import growth_notes, has_derivatives
from vem.solver.analysis.static import solve_static
from vem.solver.checks.singular_vertices import suspect_vertices
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results import extrema, integrals, lines, reactions
from vem.solver.results.fields import fields_at
from vem.solver.results.load_factors import factor_to_one
from vem.solver.results.mass import total_mass
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part, part_for

# Where a quantity is compared near a point, as shares of the way to its cell's middle.
_ON_THE_WAY = np.array([0.02, 0.05, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1])
# A place that comes within this share of a peak may turn out to be the peak.
_COMPETING = 0.1
# A sample this near to a vertex, as a share of the mesh's size, lies on it.
_ON_A_VERTEX = 1e-9
# How the names of a plate's quantities start that its bending changes little.
_IN_THE_PLANE = (
    "force",
    "strain",
    "displacement_x",
    "displacement_y",
    "stringer_force",
    "steering",
)


class Reading(NamedTuple):
    """What a probe gives on one solution.

    details: the x and y of an extreme, and then any ply.
    point, cell: where it was read, if that is one point.
    """

    value: Any
    notes: list[str]
    details: Any = ()
    point: Array | None = None
    cell: int = -1


class Probe(ABC):
    """One number, or one array of them, that is read from a solution.

    design: the values that its point may use, besides the problem's parameters.
    whole: whether a vector or a tensor gives all its components.
    """

    def __init__(
        self,
        spec: ProbeSpec,
        design: Mapping[str, float] = MappingProxyType({}),
        whole: bool = False,
    ) -> None:
        self.spec = spec
        self._design = design
        self._whole = whole
        self._readings: WeakKeyDictionary[Approximation, Reading] = WeakKeyDictionary()

    @abstractmethod
    def check(self, domain: Domain) -> None:
        """Refuse all that can be refused without a solution."""

    @abstractmethod
    def _read(self, of: Approximation) -> Reading: ...

    def read(self, of: Approximation) -> Reading:
        """Each rung of a ladder is read up to three times, so the readings are kept."""
        if of not in self._readings:
            self._readings[of] = self._read(of)
        reading = self._readings[of]
        return reading._replace(notes=list(reading.notes))

    def size(self, of: Approximation) -> float:
        """Return the size of its field, beside which a value that symmetry makes zero is noise."""
        return 0

    def growth_notes(self, domain: Domain, reading: Reading) -> list[str]:
        """Return a note if the true solution has no bound at the point that was read."""
        return []

    def change_nearby(
        self, reading: Reading, poorer: Approximation, richer: Approximation
    ) -> float | None:
        """Return the largest change of its quantity round its point, or None if it has no such."""
        return None

    def places(self, of: Approximation, reading: Reading) -> list[Array]:
        """Return the points at which it is read, or at which a richer solution may have it."""
        return [] if reading.point is None else [reading.point]

    def is_judged(self, domain: Domain) -> Array | bool:
        """Return a mask of the values whose errors count toward an accuracy."""
        return True

    def cell_weights(self, of: Approximation, reading: Reading) -> Array:
        """Return how much each cell's squared error in energy matters to the probe."""
        return np.ones(of.domain.mesh.n_cells)

    def measured(self, of: Approximation) -> Reading:
        """Read it, and find out whether it lies at a singular point."""
        reading = self.read(of)
        return reading._replace(
            notes=[*reading.notes, *self.growth_notes(of.domain, reading)]
        )


class Mass(Probe):
    def check(self, domain: Domain) -> None:
        total_mass(domain)

    def _read(self, of: Approximation) -> Reading:
        return Reading(total_mass(of.domain), [])


class Reaction(Probe):
    @property
    def _is_a_moment(self) -> bool:
        return str(self.spec.get("component", "")).startswith("moment")

    def check(self, domain: Domain) -> None:
        reactions.supported(domain, self.spec["reaction"])

    def _read(self, of: Approximation) -> Reading:
        found = reactions.reaction(of, self.spec["reaction"])
        component = self.spec.get("component", "")
        if self._is_a_moment:
            value = found.moment(self.spec.get("about", (0, 0)))
            if not self._whole:
                value = np.atleast_1d(value)[
                    {"moment_x": 0, "moment_y": 1}.get(component, -1)
                ]
        else:
            value = (
                found.total()["xyz".index(component)] if component else found.total()
            )
        return Reading(value, [])

    def size(self, of: Approximation) -> float:
        assert of.forces is not None
        arm = of.domain.geometry.extent if self._is_a_moment else 1
        return float(np.abs(of.forces[:, 2]).max(initial=0) * arm)


class _OfAField(Probe):
    """sign: 1 for a maximum, -1 for a minimum, and otherwise 0."""

    sign = 0

    def quantity(self, domain: Domain) -> Quantity:
        return Quantity(domain.problem, quantity_of(self.spec), self._whole)

    def _check_normal(self, domain: Domain, is_boundary: bool = False) -> None:
        if self.quantity(domain).uses_normal and not is_boundary:
            raise VemError("nx and ny have a meaning only over a boundary")

    def _fills_the_cells(self, domain: Domain) -> bool:
        quantity = self.quantity(domain)
        return not (quantity.uses_normal or quantity.is_on_stringers)

    def size(self, of: Approximation) -> float:
        if not self._fills_the_cells(of.domain):
            return 0
        quantity = self.quantity(of.domain)
        cells = np.arange(of.domain.mesh.n_cells)
        points = of.domain.geometry.inner_points()
        fields = fields_at(of, cells, points)
        field = quantity.text.rpartition("_")[0]
        values = fields[field] if field in fields else quantity.at(of, cells, points)
        return float(np.nanmax(np.abs(values), initial=0))

    def growth_notes(self, domain: Domain, reading: Reading) -> list[str]:
        if reading.point is None:
            return []
        quantity = self.quantity(domain)
        return growth_notes(domain, quantity, reading.point, reading.cell, self.sign)

    def change_nearby(
        self, reading: Reading, poorer: Approximation, richer: Approximation
    ) -> float | None:
        domain = richer.domain
        if reading.point is None or not self._fills_the_cells(domain):
            return None
        (middle,) = domain.geometry.inner_points(np.array([reading.cell]))
        points = reading.point + np.outer(_ON_THE_WAY, middle - reading.point)
        before, after = (
            lines.values_at_points(one, self.quantity(domain), points)
            for one in (poorer, richer)
        )
        return float(np.nanmax(np.abs(after - before), initial=0))

    def cell_weights(self, of: Approximation, reading: Reading) -> Array:
        """A cell's error reaches the probe as a load at the probe would strain that cell."""
        import shapely

        domain = of.domain
        if not (places := self.places(of, reading)):
            return super().cell_weights(of, reading)
        geometry = domain.geometry
        distances = shapely.distance(
            geometry.tree.geometries, shapely.multipoints(places)
        )
        sizes = np.sqrt(geometry.areas)
        power = 2 if has_derivatives(domain, self.quantity(domain)) else 1
        weights: Array = (sizes / (distances + sizes) ** power) ** 2
        return weights / weights.max()


class At(_OfAField):
    def place(self, domain: Domain) -> tuple[Array, Array]:
        """Return its cell and its point, each in an array of one."""
        point = list(self.spec["at"])
        for axis in (axis for axis in (0, 1) if isinstance(point[axis], str)):
            options = {
                as_read(name): Term(sympy.Float(value))
                for name, value in self._design.items()
            }
            point[axis] = parse(point[axis], {**options, **domain.problem.names})
            if not point[axis].is_Number:
                raise VemError(
                    f"{self.spec['at'][axis]!r} may hold numbers and parameters, but not x or y"
                )
        points = np.array([point], dtype=float)
        if (cells := locate(domain.geometry, points))[0] < 0:
            raise VemError(f"the point {in_words(points[0])} lies outside the mesh")
        return cells, points

    def check(self, domain: Domain) -> None:
        self._check_normal(domain)
        self.place(domain)

    def _read(self, of: Approximation) -> Reading:
        quantity = self.quantity(of.domain)
        cells, points = self.place(of.domain)
        (value,) = quantity.at(of, cells, points)
        if quantity.is_on_stringers and np.isnan(value):
            raise VemError(f"the point {in_words(points[0])} lies on no stringer")
        return Reading(value, [], point=points[0], cell=cells[0])


class Samples(_OfAField):
    """The values at the points under `at`, of any shape (..., 2). They are NaN outside the mesh."""

    @property
    def _points(self) -> Array:
        return np.asarray(self.spec["at"])

    def check(self, domain: Domain) -> None:
        self._check_normal(domain)

    def _read(self, of: Approximation) -> Reading:
        quantity = self.quantity(of.domain)
        values = lines.values_at_points(of, quantity, self._points)
        flat = self._points.reshape(-1, 2)
        if len(flat) != 1 or np.isnan(values).any():
            return Reading(values, [])
        (cell,) = locate(of.domain.geometry, flat)
        return Reading(values, [], point=flat[0], cell=cell)

    def is_judged(self, domain: Domain) -> Array | bool:
        """Of many samples, one on a vertex that may be singular would never settle."""
        geometry = domain.geometry
        corners = geometry.points[suspect_vertices(domain)]
        loaded = [load.place.point for load in domain.point_loads]
        corners = np.vstack([corners, *loaded])
        if self._points.size == 2 or not len(corners):
            return True
        distances, _ = KDTree(corners).query(self._points)
        return np.asarray(distances > _ON_A_VERTEX * geometry.extent)

    def places(self, of: Approximation, reading: Reading) -> list[Array]:
        return list(self._points.reshape(-1, 2))


class Along(Samples):
    @property
    def _points(self) -> Array:
        count = self.spec.get("count", DEFAULT_LINE_POINTS)
        return lines.line_between(self.spec["along"], count)[1]

    def check(self, domain: Domain) -> None:
        super().check(domain)
        _, points = lines.line_between(self.spec["along"], 1000)
        if (locate(domain.geometry, points) < 0).all():
            raise VemError("the line lies outside the mesh")

    def _read(self, of: Approximation) -> Reading:
        reading = super()._read(of)
        count = len(reading.value)
        if outside := np.isnan(reading.value.reshape(count, -1)[:, 0]).sum():
            reading.notes.append(
                f"{outside} of the line's {count} points lie outside the mesh, and have no value"
            )
        return reading


class _OverAPart(_OfAField):
    def _part(self, domain: Domain) -> Part:
        return part_for(self.quantity(domain), domain, *map(self.spec.get, PLACES))

    def check(self, domain: Domain) -> None:
        self._check_normal(domain, is_boundary=self._part(domain).sides is not None)


class Integral(_OverAPart):
    def _read(self, of: Approximation) -> Reading:
        domain = of.domain
        total, notes = integrals.integral(of, self.quantity(domain), self._part(domain))
        return Reading(total if total.ndim else float(total), notes)

    def size(self, of: Approximation) -> float:
        geometry = of.domain.geometry
        return super().size(of) * min(geometry.extent, float(geometry.areas.sum()))


class Maximum(_OverAPart):
    sign = 1

    def _read(self, of: Approximation) -> Reading:
        quantity = self.quantity(of.domain)
        part = self._part(of.domain)
        peak, cell = extrema.extreme(of, quantity, part, self.sign)
        details: tuple[float, ...] = peak.at
        if finds_a_ply(self.spec):
            details += (extrema.failing_ply(of, quantity.text, peak, cell),)
        return Reading(peak.value, [], details, np.array(peak.at), cell)

    def places(self, of: Approximation, reading: Reading) -> list[Array]:
        domain = of.domain
        values, points = extrema.local_peaks(
            of, self.quantity(domain), self._part(domain), self.sign
        )
        is_competing = values >= values.max() - _COMPETING * abs(values.max())
        return [*super().places(of, reading), *points[is_competing]]


class Minimum(Maximum):
    sign = -1


class FailureFactor(Maximum):
    """The factor on the loads of a linear solution at which a ply fails. A preload stays.

    In a nonlinear state, whose factor its path has found, it gives the index with its place.
    """

    def _read(self, of: Approximation) -> Reading:
        if of.large_motion is not None:
            return super()._read(of)
        domain = of.domain
        scaled, fixed = of, None
        on_the_loads, on_the_preload = of.heated_domain.problem.load_factors
        if domain.problem.has_preload and on_the_preload:
            method = default_method(domain.degrees.of_cells)
            scaled, fixed = (
                solve_static(domain.under(*factors), method).approximation
                for factors in ((on_the_loads, 0), (0, on_the_preload))
            )
        index, part = self.quantity(domain), self._part(domain)
        factor, state, peak, cell = factor_to_one(index, part, scaled, fixed)
        details = *peak.at, extrema.failing_ply(state, index.text, peak, cell)
        return Reading(factor, [], details, np.array(peak.at), cell)

    def size(self, of: Approximation) -> float:
        return 0 if of.large_motion is None else super().size(of)

    def change_nearby(
        self, reading: Reading, poorer: Approximation, richer: Approximation
    ) -> float | None:
        change = super().change_nearby(reading, poorer, richer)
        if change is None or richer.large_motion is not None:
            return change
        # The factor changes by the same share as the index does.
        return float(
            change / max(super().size(richer), 1 / reading.value) * reading.value
        )


_CLASSES: dict[str, type[Probe]] = {
    "at": At,
    "along": Along,
    "integral": Integral,
    "maximum": Maximum,
    "minimum": Minimum,
    "reaction": Reaction,
    "mass": Mass,
    "first_failure": FailureFactor,
}


def check_is_in_the_plane(probe: Probe, domain: Domain) -> None:
    """Refuse what the prestress of a panel that bends before it buckles would give wrongly."""
    if not isinstance(probe, _OfAField):
        return
    for name in probe.quantity(domain).names:
        if not name.startswith(_IN_THE_PLANE):
            raise NonlinearError(
                f"the panel bends before it buckles, so its {name} does not grow with the factor "
                "as the linear prestress has it; read it with vem.follow or analysis: nonlinear, "
                "or for the linear value, give the problem theory: linear"
            )


def reads_a_solution(spec: ProbeSpec) -> bool:
    """Whether it is no eigenvalue, frequency or factor of a critical point."""
    return kind_of(spec) in _CLASSES


def probe_for(
    spec: ProbeSpec, design: Mapping[str, float] = MappingProxyType({})
) -> Probe:
    return _CLASSES[kind_of(spec)](spec, design)


def check_probe(spec: ProbeSpec, domain: Domain, design: Mapping[str, float]) -> None:
    """Refuse all that can be refused without a solution, for a probe of any kind."""
    if reads_a_solution(spec):
        probe_for(spec, design).check(domain)


def checked_probe(given: Any, problem: Statement) -> ProbeSpec:
    """One that a caller in Python gives for a static solution."""
    if not isinstance(given, Mapping):
        raise VemError(
            f"of must be a probe, such as {{'maximum': 'von_mises'}}, not {given!r}"
        )
    probe = dict(given)
    with naming("of"):
        check_keys(probe, set(LABEL_KEYS))
        kind = kind_of(probe)
        if kind in OF_A_SPECTRUM:
            raise VemError(f"for {kind}, give accuracy to vem.modes or vem.buckling")
        if kind == "critical_point":
            raise VemError(
                f"{kind} is a probe of a study; in Python, ask the path of vem.follow"
            )
        if kind == "reaction":
            check_component(probe, problem.operator.name)
        if kind == "at" and np.shape(probe["at"]) != (2,):
            raise VemError(f"at must be a point [x, y], not {probe['at']!r}")
        if kind == "along":
            probe["along"] = lines.as_points(probe["along"]).tolist()
    return probe
