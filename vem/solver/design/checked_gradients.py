"""Derivatives with their errors, from the same ladder of degrees that checks a value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.notes import refuse_unbounded
from vem.solver.accuracy import ladder, probe_errors
from vem.solver.accuracy.probe_errors import Kept, ladder_error
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.design.derivatives import Derivatives, checked_derivatives
from vem.solver.design.design import Design
from vem.solver.design.model import Model
from vem.solver.design.targets import Target


@dataclass(frozen=True)
class _Settings:
    most_splits: int = 3
    # A derivative that is nearly zero is held against this share of the largest of its probe, or
    # that share of the probe itself, each over the size of its parameter.
    of_the_largest: float = 0.1
    of_the_value: float = 1e-3


SETTINGS = _Settings()


class Differentiated(NamedTuple):
    """The targets of one design, with their derivatives.

    errors: the absolute ones of those, (targets, parameters), or None if they are not known.
    """

    design: Design
    values: Array
    derivatives: Derivatives
    errors: Array | None = None

    @classmethod
    def of(
        cls, model: Model, targets: Sequence[Target], names: Sequence[str]
    ) -> "Differentiated":
        design = Design(model, model.values, targets, spare_modes=1)
        return cls(design, design.results(), checked_derivatives(design, names))

    @property
    def table(self) -> Array:
        """A row for each target, with its value and then its derivatives."""
        return np.column_stack([self.values, self.derivatives.values])

    @property
    def reads_a_point(self) -> bool:
        return any(target.reads_a_solved_point for target in self.design.targets)


def _errors(rungs: Sequence[Differentiated], kept: Kept) -> Array:
    chance = probe_errors.SETTINGS.chance * rungs[0].reads_a_point
    tables = [one.table for one in rungs]
    errors = ladder_error(tables, kept, chance=chance)
    if kept is Kept.RICHEST:
        # A rung below may have refused a derivative that this one gives.
        for stand_in in (np.abs(tables[-1] - tables[-2]), np.abs(tables[-1])):
            errors = np.where(np.isnan(errors), stand_in, errors)
    return np.asarray(errors)


def errors_at_its_degree(own: Differentiated, names: Sequence[str]) -> Array:
    """From two degrees more, and at a point from four, since there two may agree by chance."""
    model, targets = own.design.model, own.design.targets
    richer = [
        Differentiated.of(model.with_more_degrees(EXTRA_DEGREES * n), targets, names)
        for n in range(1, 2 + own.reads_a_point)
    ]
    return _errors([own, *richer], Kept.POOREST)[:, 1:]


def _relative(errors: Array, own: Differentiated, names: Sequence[str]) -> float:
    sizes = np.nan_to_num(np.abs(own.table))
    # The points of a line are one probe, whose small values are held against its largest.
    for target in own.design.targets:
        rows = [one.source is target.source for one in own.design.targets]
        if target.source is not None:
            sizes[rows] = sizes[rows].max(axis=0)
    scales = np.abs([own.design.values[name] for name in names])
    scales[scales == 0] = scales.max(initial=0) or 1
    largest = (sizes[:, 1:] * scales).max(axis=1, initial=0)
    least = np.maximum(
        SETTINGS.of_the_largest * largest, SETTINGS.of_the_value * sizes[:, 0]
    )
    sizes[:, 1:] = np.maximum(sizes[:, 1:], least[:, None] / scales)
    # A value that a symmetry makes zero may well have a derivative.
    sizes[:, 0] = np.maximum(sizes[:, 0], SETTINGS.of_the_largest * largest)
    return float(np.nanmax(errors / np.maximum(sizes, 1e-300), initial=0))


def to_an_accuracy(
    model: Model, targets: Sequence[Target], names: Sequence[str], accuracy: float
) -> tuple[Differentiated, list[str]]:
    """Raise the degree, and then split cells, until values and derivatives meet the accuracy.

    Also return a note if they do not.
    """
    model = model.at_its_first_degree(accuracy)
    found: list[tuple[float, Differentiated]] = []
    for _ in range(1 + SETTINGS.most_splits):
        found += _climbed(model, targets, names, accuracy)
        error, last = found[-1]
        if error <= accuracy:
            return last, []
        model = model.with_a_split(last.design.places())
        if not model.is_affordable(model.values):
            break
    error, best = min(found, key=lambda pair: pair[0])
    return best, [
        f"the accuracy {accuracy:g} is not reached, since the derivatives do not settle: their "
        f"estimated error is {error:.1e}"
    ]


def _climbed(
    model: Model, targets: Sequence[Target], names: Sequence[str], accuracy: float
) -> list[tuple[float, Differentiated]]:
    """Return each rung on one mesh that has an error, with that relative error."""
    rungs = [Differentiated.of(model, targets, names)]
    refuse_unbounded(rungs[0].design.notes())
    judged: list[tuple[float, Differentiated]] = []
    while EXTRA_DEGREES * len(rungs) <= ladder.SETTINGS.most_climb:
        richer = model.with_more_degrees(EXTRA_DEGREES * len(rungs))
        rungs.append(Differentiated.of(richer, targets, names))
        if len(rungs) == 2 and rungs[0].reads_a_point:
            continue
        errors = _errors(rungs, Kept.RICHEST)
        error = _relative(errors, rungs[-1], names)
        judged.append((error, rungs[-1]._replace(errors=errors[:, 1:])))
        has_stalled = (
            len(judged) > 1 and error > ladder.SETTINGS.slowest * judged[-2][0]
        )
        if error <= accuracy or has_stalled:
            break
    return judged
