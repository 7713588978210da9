"""The numbers that a reader wants of one case, each with its label and its estimated error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vem.labels import Label
from vem.plurals import counted
from vem.problem.model.probes import finds_a_place
from vem.study.grid import Study
from vem.study.paths import path_labels
from vem.study.probes import in_words, label_of_probe
from vem.study.spectra import (
    along_mode,
    kinds_of_modes,
    main_error,
    main_values,
    spectrum_labels,
)

_MOST_MODES = 6
_MOST_CRITICAL_POINTS = 6
_DIGITS_WITHOUT_AN_ERROR = 6
_MOST_DIGITS = 8


@dataclass(frozen=True)
class Reading:
    """meaning: what it measures. error: an absolute one, or NaN if it is not known."""

    label: Label
    meaning: str
    value: float
    error: float = math.nan

    @property
    def _last_place(self) -> int:
        """The power of ten of the last digit that is shown, in the value and in the error."""
        first = _exponent(self.value) if self.value else 0
        if not math.isfinite(self.error):
            return first + 1 - _DIGITS_WITHOUT_AN_ERROR
        finest = first + 1 - _MOST_DIGITS
        if not self.error:
            return finest
        # An error has one digit, or two if it begins with a 1.
        place = _exponent(self.error / 2)
        return max(place, finest) if self.value else place

    @property
    def _is_plain(self) -> bool:
        """Whether it is written with no exponent, as all but the very large and small are."""
        return 1e-4 <= (abs(self.value) or self.error) < 1e9

    @property
    def number(self) -> str:
        if not math.isfinite(self.value):
            return "no value"
        place = self._last_place
        if self.value:
            # Even beside a larger error, it keeps two digits.
            place = min(place, _exponent(self.value) - 1)
        return _written(self.value, place, self._is_plain)

    @property
    def error_number(self) -> str:
        """It is rounded up."""
        if not (math.isfinite(self.error) and math.isfinite(self.value)):
            return ""
        unit = 10.0**self._last_place
        steps = max(1, math.ceil(self.error / unit - 1e-9))
        return _written(steps * unit, self._last_place, self._is_plain)

    @property
    def with_error(self) -> str:
        return " ± ".join(filter(None, [self.number, self.error_number]))

    @property
    def text(self) -> str:
        return self.label.with_units(self.with_error)


def readings_of(study: Study, row: Mapping[str, Any]) -> dict[str, Reading]:
    """By their variables: the probes of one number, and then the first modes or the deflection."""
    readings = {}
    for name, probe in study.probes.items():
        if "along" in probe:
            continue
        variable = f"probe_{name}"
        meaning = in_words(study, probe)
        if f"{variable}_x" in row and finds_a_place(probe):
            meaning += (
                f", found at ({row[f'{variable}_x']:.5g}, {row[f'{variable}_y']:.5g})"
            )
        if f"{variable}_ply" in row:
            meaning += f" in ply {row[f'{variable}_ply']}"
        readings[variable] = Reading(
            label_of_probe(study, name),
            meaning,
            float(row.get(variable, math.nan)),
            float(row.get(f"{variable}_error", math.nan)),
        )
    for name, label in path_labels(study).items():
        value, error = (
            float(row.get(key, math.nan)) for key in (name, f"{name}_error")
        )
        readings[name] = Reading(
            Label(label.lower()), "its size, anywhere", value, error
        )
    return readings | _modes(study, row)


def _modes(study: Study, row: Mapping[str, Any]) -> dict[str, Reading]:
    if not study.count:
        return {}
    by_mode = row.get("by_mode") or along_mode(study, {})
    errors = by_mode.get(main_error(study), math.nan * by_mode["eigenvalue"])
    labels = spectrum_labels(study)
    readings = {}
    for number, variable in enumerate(main_values(study, _MOST_MODES)):
        kind = variable.partition("_")[0]
        value = float(by_mode[kind][number])
        # A frequency is the root of its eigenvalue, and so has half its relative error.
        share = float(errors[number]) + row.get("error_theory", 0)
        share /= 2 if kind == "frequency" else 1
        meaning = "a spurious mode" if by_mode["spurious"][number] == 1 else ""
        name = labels[variable].lower()
        if of_the_mode := kinds_of_modes(study, row)[number]:
            name += f" ({of_the_mode})"
        readings[variable] = Reading(Label(name), meaning, value, share * value)
    return readings


def stability_limit_in_words(row: Mapping[str, Any]) -> str:
    """Return the rest of a sentence on the nonlinear path of a buckling case that has one."""
    if math.isinf(factor := row["stability_limit"]):
        return f"stays stable up to the factor {row['stable_up_to']:.4g} at least"
    reading = Reading(Label(""), "", factor, row["stability_limit_error"])
    return f"loses its stability at the factor {reading.with_error}"


def critical_points_in_words(points: list[dict[str, Any]]) -> str:
    """Those of a path, as a job stores them."""
    if not points:
        return "no critical point"
    words = []
    for point in points[:_MOST_CRITICAL_POINTS]:
        factor = point["factor"]
        error = abs(factor) * (point["error"] + point.get("error_theory", 0))
        reading = Reading(Label(""), "", factor, error)
        kind = "limit point" if point["kind"] == "limit" else "bifurcation"
        words.append(f"a {kind} at the factor {reading.with_error}")
    if more := len(points) - len(words):
        words.append(counted(more, "further critical point"))
    return ", then ".join(words)


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _written(value: float, place: int, is_plain: bool) -> str:
    """Down to the digit of 10^place."""
    if not value:
        return "0"
    if is_plain:
        return f"{round(value, -place):,.{max(-place, 0)}f}"
    return f"{value:.{max(_exponent(value) - place, 0)}e}".replace("e-0", "e-")
