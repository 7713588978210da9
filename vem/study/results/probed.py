"""The probes of a stored case, each with its estimated error."""

from functools import cached_property
from typing import Any

import numpy as np

from vem.errors import VemError
from vem.solver.approximation import Approximation
from vem.solver.domain import Domain
from vem.study.grid import Point
from vem.study.probes import OF_A_SPECTRUM, Probe, kind_of, mode_of, variables_of
from vem.study.results.probing import measured
from vem.study.results.solved import Results
from vem.study.spectra import frequencies_of


def probed(results: Results, point: Point, domain: Domain) -> dict[str, Any]:
    """Their variables, and the case's notes with theirs."""
    row: dict[str, Any] = {}
    notes, case = list(results.values(point)["notes"]), _Case(results, point, domain)
    for name, probe in results.study.probes.items():
        try:
            values, better, doubts = case.measure(probe)
        except VemError as error:
            notes.append(f"the probe {name} has no value: {error}")
            continue
        row |= zip(variables_of(name, probe), values, strict=True)
        if better is not None:
            row[f"probe_{name}_error"] = np.abs(better - values[0])
        notes += doubts
    notes = list(dict.fromkeys(notes))
    return {**row, "notes": notes, "message": "; ".join(notes)}


class _Case:
    def __init__(self, results: Results, point: Point, domain: Domain) -> None:
        self._results, self._point, self._domain = results, point, domain
        self._values, self._design = results.values(point), results.study.design(point)

    @cached_property
    def _static(self) -> tuple[Approximation, Approximation | None]:
        """Its own solution, and any richer one."""
        at = self._point, self._domain
        return self._results.approximation(*at), self._results.richer(*at)

    def _eigenvalues(self, number: int) -> list[float]:
        """Its own, and the richer one or NaN."""
        own = self._values["eigenvalues"]
        if number > len(own):
            raise VemError(f"there is no mode {number}")
        return [
            own[number - 1],
            self._values.get("richer_eigenvalues", [np.nan] * number)[number - 1],
        ]

    def measure(self, probe: Probe) -> tuple[list[Any], Any, list[str]]:
        """The values of its variables, a better value of the first or None, and the notes."""
        if (kind := kind_of(probe)) in OF_A_SPECTRUM:
            both = np.array(self._eigenvalues(probe[kind]))
            own, better = frequencies_of(both) if kind == "frequency" else both
            return [own], better, []
        if mode := mode_of(self._results.study, probe):
            self._eigenvalues(mode)
            shape = self._results.shapes(self._point, self._domain)[mode - 1]
            values, notes = measured(probe, shape, self._design, is_checked=False)
            return values, None, notes
        own, richer = self._static
        if probe.get("critical"):
            factors = self._eigenvalues(1)
            own, richer = own.times(factors[0]), richer and richer.times(factors[1])
        values, notes = measured(probe, own, self._design)
        return values, richer and measured(probe, richer, self._design, False)[0][0], notes
