"""The derivatives of a design's targets by its parameters, and the reasons to refuse one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.solver.design.analysed import Spectral
from vem.solver.design.design import Design
from vem.solver.design.shapes import rough_slope_by_the_mesh, slope_by_the_mesh
from vem.solver.design.targets import Target
from vem.solver.sensitivity.lagrangian import Linearized, Rates


@dataclass(frozen=True)
class _Settings:
    # Shares of an eigenvalue. Within the first, the eigensolver cannot tell two modes apart.
    # Within the second, another mesh may swap them.
    repeated: float = 1e-5
    close: float = 2e-3
    # Two derivatives are one if they differ by less than this share of themselves, and by less
    # than that share of the result over the parameter.
    same: float = 1e-3
    negligible: float = 1e-5


SETTINGS = _Settings()


class Derivatives(NamedTuple):
    """values: (targets, parameters). refusals: for each target, why some of its row are NaN."""

    values: Array
    refusals: list[dict[str, str]]
    notes: list[str]


def rough_derivatives(design: Design, scales: Mapping[str, float]) -> Array:
    """For a search, which copes with kinks itself. `scales` has its variables' ranges."""
    shaping = design.by_whole_solves
    names = [name for name in scales if name not in shaping]
    columns = {}
    if names:
        results = [design.of(one.analysis).linearized(one)[0] for one in design.targets]
        rates = Rates(results, design.problem, names, design.model.roles, scales)
        for name, reason in rates.refusals.items():
            raise VemError(f"there is no derivative by {name}: {reason}")
        columns = dict(zip(names, rates.values.T, strict=True))
    for name in (name for name in scales if name in shaping):
        columns[name] = rough_slope_by_the_mesh(design, name, scales[name])
    return np.column_stack([columns[name] for name in scales])


class _Alternatives(NamedTuple):
    """Results that must have the same derivatives, and what is wrong if they have not."""

    target: int
    results: list[Linearized]
    reason: str


def checked_derivatives(design: Design, names: Sequence[str]) -> Derivatives:
    """The design must have a spare mode."""
    refused = design.refusals()
    found = Derivatives(
        np.full((len(design.targets), len(names)), np.nan),
        [
            {name: refused[name] for name in names if name in refused}
            for _ in design.targets
        ],
        [],
    )
    shaping = design.by_whole_solves
    if own := [name for name in names if name not in refused and name not in shaping]:
        groups, results = _with_alternatives(design, found.notes)
        _by_the_adjoint(
            design, results, groups, {name: names.index(name) for name in own}, found
        )
    for column, name in enumerate(names):
        if name not in shaping or name in refused:
            continue
        try:
            found.values[:, column], notes = slope_by_the_mesh(design, name)
            found.notes.extend(notes)
        except VemError as error:
            for refusals in found.refusals:
                refusals[name] = str(error)
    return found


def _with_alternatives(
    design: Design, notes: list[str]
) -> tuple[list[_Alternatives], list[Linearized]]:
    groups = []
    results = []
    for number, target in enumerate(design.targets):
        analysed = design.of(target.analysis)
        at_each_place = analysed.linearized(target)
        results.append(at_each_place[0])
        if len(at_each_place) > 1:
            reason = (
                f"the {target.kind} is taken at several places, and it changes them unequally; "
                "limit the probe to one of them with over"
            )
            groups.append(_Alternatives(number, at_each_place, reason))
        if target.mode:
            assert isinstance(analysed, Spectral)
            groups += _of_close_modes(analysed, target, number, notes)
    return groups, results


def _of_close_modes(
    spectral: Spectral, target: Target, number: int, notes: list[str]
) -> list[_Alternatives]:
    own = spectral.mode(target.mode)
    groups = []
    for other, value in enumerate(spectral.found.eigenvalues, start=1):
        gap = abs(value / own.eigenvalue - 1)
        pair = "the modes {} and {}".format(*sorted((target.mode, other)))
        if other == target.mode or gap > SETTINGS.close:
            continue
        if gap > SETTINGS.repeated:
            notes.append(
                f"{pair} nearly coincide, within {gap:.0e}, so their derivatives hold only for "
                "changes too small to swap them, and another mesh may mix them"
            )
            continue
        notes.append(
            f"{pair} have a repeated eigenvalue, which has a derivative only by parameters that "
            "keep them together"
        )
        twin = spectral.mode(other)
        mixtures = [
            spectral.of_a_mode(one) for one in (own, twin, own.mixed_with(twin))
        ]
        reason = f"{pair} have a repeated eigenvalue, and it splits them"
        groups.append(_Alternatives(number, mixtures, reason))
    return groups


def _by_the_adjoint(
    design: Design,
    results: list[Linearized],
    groups: list[_Alternatives],
    columns: dict[str, int],
    found: Derivatives,
) -> None:
    names = list(columns)
    alternatives = [one for group in groups for one in group.results]
    rates = Rates([*results, *alternatives], design.problem, names, design.model.roles)
    found.values[:, list(columns.values())] = rates.values[: len(results)]
    for refusals in found.refusals:
        refusals |= rates.refusals
    scales = np.array([abs(design.values[name]) or 1 for name in names])
    start = len(results)
    for target, tied, reason in groups:
        own = rates.values[start : start + len(tied)]
        start += len(tied)
        allowed = SETTINGS.same * np.abs(own).max(axis=0)
        allowed += SETTINGS.negligible * abs(tied[0].value) / scales
        for number in np.flatnonzero(np.ptp(own, axis=0) > allowed):
            found.refusals[target][names[number]] = reason
            found.values[target, columns[names[number]]] = np.nan


def refusals_in_words(refusals: Mapping[str, str]) -> str:
    """Parameters with one reason are named together."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in refusals.items():
        by_reason.setdefault(reason, []).append(name)
    return "; and ".join(
        f"no derivative by {' or '.join(names)}: {reason}"
        for reason, names in by_reason.items()
    )
