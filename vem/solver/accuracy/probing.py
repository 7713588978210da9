"""The value of a probe on a solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.labels import LABEL_KEYS
from vem.limits import DEFAULT_LINE_POINTS
from vem.mesh.places import in_words, locate
from vem.problem.formulas.parser import Term, as_read, parse
from vem.problem.model.probes import (
    EVENTS,
    OF_A_SPECTRUM,
    PLACES,
    Probe,
    check_component,
    check_keys,
    finds_a_ply,
    kind_of,
    quantity_of,
)
from vem.problem.model.statement import Statement
from vem.solver.accuracy.growth import growth_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results import extrema as peaks
from vem.solver.results import integrals, lines, reactions
from vem.solver.results.mass import total_mass
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_for


def point_of(
    probe: Probe, domain: Domain, design: Mapping[str, float]
) -> tuple[Array, Array]:
    """Its cell and its point, each in an array of one."""
    point = list(probe["at"])
    for axis in (axis for axis in (0, 1) if isinstance(point[axis], str)):
        options = {
            as_read(name): Term(sympy.Float(value)) for name, value in design.items()
        }
        point[axis] = parse(point[axis], {**options, **domain.problem.names})
        if not point[axis].is_Number:
            raise VemError(
                f"{probe['at'][axis]!r} may hold numbers and parameters, but not x or y"
            )
    points = np.array([point], dtype=float)
    if (cells := locate(domain.geometry, points))[0] < 0:
        raise VemError(f"the point {in_words(points[0])} lies outside the mesh")
    return cells, points


def point_read_by(
    probe: Probe, place: list[Any], domain: Domain, design: Mapping[str, float]
) -> Array | None:
    """If it reads one. `place` is what `measured` gives after the value."""
    if kind_of(probe) == "at":
        return np.array(point_of(probe, domain, design)[1][0])
    return np.array(place[:2]) if place else None


def checked_probe(given: Any, problem: Statement) -> Probe:
    """One that a caller in Python gives for a static solution."""
    if not isinstance(given, Mapping):
        raise VemError(
            f"of must be a probe, such as {{'maximum': 'von_mises'}}, not {given!r}"
        )
    probe = dict(given)
    try:
        check_keys(probe, set(LABEL_KEYS))
        kind = kind_of(probe)
        if kind in OF_A_SPECTRUM:
            raise VemError(f"for {kind}, give accuracy to vem.modes or vem.buckling")
        if kind in EVENTS:
            raise VemError(
                f"{kind} is a probe of a study; in Python, ask the path of vem.follow"
            )
        if kind == "reaction":
            check_component(probe, problem.operator.name)
        if kind == "at" and np.shape(probe["at"]) != (2,):
            raise VemError(f"at must be a point [x, y], not {probe['at']!r}")
        if kind == "along":
            probe["along"] = lines.as_points(probe["along"]).tolist()
    except VemError as error:
        raise VemError(f"of: {error}") from None
    return probe


def check_probe(probe: Probe, domain: Domain, design: Mapping[str, float]) -> None:
    """All that can be refused without a solution."""
    kind, is_boundary = kind_of(probe), False
    if kind in (*OF_A_SPECTRUM, "critical_point"):
        return
    if kind == "mass":
        total_mass(domain)
        return
    if kind == "reaction":
        reactions.supported(domain, probe["reaction"])
        return
    quantity = Quantity(domain.problem, quantity_of(probe))
    if kind == "at":
        point_of(probe, domain, design)
    elif kind == "along":
        if probe["along"][0] == probe["along"][1]:
            raise VemError("a line needs two different points")
        start, end = np.array(probe["along"])
        if (locate(domain.geometry, np.linspace(start, end, 1000)) < 0).all():
            raise VemError("the line lies outside the mesh")
    else:
        is_boundary = (
            part_for(quantity, domain, *map(probe.get, PLACES)).sides is not None
        )
    if quantity.uses_normal and not is_boundary:
        raise VemError("nx and ny have a meaning only over a boundary")


def measured(
    probe: Probe,
    of: Approximation,
    design: Mapping[str, float],
    is_checked: bool = True,
) -> tuple[list[Any], list[str]]:
    """The values that it gives, with any place and ply, and the notes on them.

    is_checked: whether to find out if it sits at a singularity.
    """
    kind, domain = kind_of(probe), of.domain
    if kind == "mass":
        return [total_mass(domain)], []
    if kind == "reaction":
        found, component = (
            reactions.reaction(of, probe["reaction"]),
            probe.get("component", ""),
        )
        if component.startswith("moment"):
            moments = np.atleast_1d(found.moment(probe.get("about", (0, 0))))
            return [
                moments[{"moment_x": 0, "moment_y": 1}.get(component, -1)]
            ], found.notes
        return [
            found.total()["xyz".index(component)] if component else found.total()
        ], found.notes
    quantity = Quantity(domain.problem, quantity_of(probe))
    if kind == "at":
        cells, points = point_of(probe, domain, design)
        growth = (
            growth_notes(domain, quantity, points[0], cells[0]) if is_checked else []
        )
        (value,) = quantity.at(of, cells, points)
        if quantity.is_on_stringers and np.isnan(value):
            raise VemError(f"the point {in_words(points[0])} lies on no stringer")
        return [value], [*quantity.notes, *growth]
    if kind == "along":
        count = probe.get("count", DEFAULT_LINE_POINTS)
        profile, notes = lines.profile(of, quantity, probe["along"], count)
        return [profile.values], notes
    part = part_for(quantity, domain, *map(probe.get, PLACES))
    if kind == "integral":
        total, notes = integrals.integral(of, quantity, part)
        return [float(total)], notes
    sign = -1 if kind == "minimum" else 1
    peak, cell = peaks.extreme(of, quantity, part, sign)
    growth = (
        growth_notes(domain, quantity, np.array(peak.at), cell, sign)
        if is_checked
        else []
    )
    values = [peak.value, *peak.at]
    if finds_a_ply(probe):
        values.append(peaks.failing_ply(of, quantity.text, peak, cell))
    return values, [*quantity.notes, *part.notes, *growth]
