"""From a probe of a solution to its value and its functional."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.errors import VemError
from vem.problem.model.probes import PLACES, ProbeSpec, kind_of, quantity_of
from vem.solver.accuracy.probes import At
from vem.solver.dofs.approximation import Approximation
from vem.solver.results import integrals
from vem.solver.results.extrema import Peak, highest_peaks
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part, part_for
from vem.solver.sensitivity.aggregates import Survey
from vem.solver.sensitivity.functionals import (
    AtAMovingPoint,
    Functional,
    Mass,
    Samples,
    WeightedSum,
)
from vem.solver.sensitivity.reactions import ReactionPart
from vem.solver.sensitivity.states import Snapshot


@dataclass(frozen=True)
class _Settings:
    # Two rules that differ by less than this share of the integrand's size agree.
    converged: float = 1e-8
    # Peaks tie if they differ by less than this share, and lie that share of the mesh apart.
    tie: float = 1e-7
    apart: float = 1e-3
    # A field that is uniform ties everywhere, and a few places stand for all.
    most_ties: int = 8


SETTINGS = _Settings()


class Reading(NamedTuple):
    """rivals: of an extreme, those at other places with the same value."""

    value: float
    functional: Functional
    rivals: tuple[Functional, ...] = ()


def read(probe: ProbeSpec, of: Approximation, design: Mapping[str, float]) -> Reading:
    kind = kind_of(probe)
    if kind == "mass":
        return _as_it_is(Mass(of))
    if kind == "reaction":
        return _as_it_is(ReactionPart(of, probe))
    text = quantity_of(probe)
    if kind == "at":
        samples = Samples(*At(probe, design).place(of.domain), np.ones(1))
        if any(isinstance(one, str) for one in probe["at"]):
            return _as_it_is(AtAMovingPoint(of, text, samples, probe, design))
        return _as_it_is(WeightedSum(of, text, samples))
    quantity = Quantity(of.domain.problem, text)
    part = part_for(quantity, of.domain, *map(probe.get, PLACES))
    if kind == "integral":
        return _as_it_is(WeightedSum(of, text, _converged_rule(of, quantity, part)))
    return _extreme(of, quantity, part, _sign_of(probe))


def _sign_of(probe: ProbeSpec) -> int:
    return 1 if "maximum" in probe else -1


def survey_for(probe: ProbeSpec, of: Approximation) -> Survey:
    """Of an extreme."""
    quantity = Quantity(of.domain.problem, quantity_of(probe))
    part = part_for(quantity, of.domain, *map(probe.get, PLACES))
    return Survey(of, quantity, part, _sign_of(probe))


def _as_it_is(functional: Functional) -> Reading:
    value = functional.value(Snapshot(functional.base))
    if not np.isfinite(value):
        raise VemError("the probe has no value there")
    return Reading(value, functional)


def _converged_rule(of: Approximation, quantity: Quantity, part: Part) -> Samples:
    before = np.nan
    for extra_points in (
        integrals.SETTINGS.first_rule,
        *integrals.SETTINGS.finer_rules,
    ):
        rules = []
        for patches in part.patches():
            points, weights, normals = integrals.rule_on(patches, extra_points)
            cells = np.repeat(patches.cells, weights.shape[1])
            rules.append(Samples(cells, points, weights.ravel(), normals))
        rule = Samples.joined(rules)
        terms = rule.weights * rule.values_of(quantity, of)
        if abs(terms.sum() - before) <= SETTINGS.converged * np.abs(terms).sum():
            break
        before = terms.sum()
    return rule


def _extreme(of: Approximation, quantity: Quantity, part: Part, sign: int) -> Reading:
    highest, *others = highest_peaks(of, quantity, part, sign)
    reach = SETTINGS.apart * of.domain.geometry.extent
    tied = [highest]
    for peak in others:
        is_as_high = highest.height - peak.height <= SETTINGS.tie * abs(highest.height)
        distances = [np.linalg.norm(np.subtract(peak.point, one.point)) for one in tied]
        if is_as_high and min(distances) > reach:
            tied.append(peak)
    peaks = map(_at_a_peak, tied[: SETTINGS.most_ties])
    first, *rivals = (WeightedSum(of, quantity.text, one) for one in peaks)
    return Reading(sign * highest.height, first, tuple(rivals))


def _at_a_peak(peak: Peak) -> Samples:
    normals = None if peak.normal is None else np.array([peak.normal]).T
    return Samples(np.array([peak.cell]), np.array([peak.point]), np.ones(1), normals)
