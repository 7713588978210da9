"""The variables of a study of modes or of buckling: those along `mode`, and those of a case."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vem.arrays import Array, relative_errors
from vem.study.grid import Study

_LONG_NAMES = {
    "eigenvalue": "eigenvalue: the square of the angular frequency, or the load factor",
    "frequency": "frequency, in cycles per unit of time",
    "spurious": "1 if the mode is spurious, and otherwise 0",
    "polynomial_share": "share of the mode that its polynomial part has",
    "error_eigenvalue": "relative error of the eigenvalue",
    "error_estimate": "estimated relative error of the eigenvalue",
}
_WORST = {
    "error_eigenvalue": "Worst eigenvalue error",
    "error_estimate": "Worst estimated error",
}


def variables_along_mode(study: Study) -> dict[str, str]:
    """With their long names."""
    has = {
        "frequency": study.analysis.has_frequencies,
        "error_eigenvalue": bool(study.exact_eigenvalues),
        "error_estimate": study.has_estimates,
    }
    return {
        name: words
        for name, words in _LONG_NAMES.items()
        if study.count and has.get(name, 1)
    }


def _padded(values: list[Any], count: int) -> Array:
    return np.array([*values, *[np.nan] * count][:count], dtype=float)


def kinds_of_modes(study: Study, values: Mapping[str, Any]) -> list[str]:
    """From what a job stored of one case. A plain or a missing mode has no text."""
    return [*values.get("kinds", ()), *[""] * study.count][: study.count]


def frequencies_of(eigenvalues: Array) -> Array:
    return np.sqrt(eigenvalues) / (2 * np.pi)


def along_mode(study: Study, values: Mapping[str, Any]) -> dict[str, Array]:
    """From what a job stored of one case. NaN stands for a mode that it does not have."""
    eigenvalues, errors, spurious, shares = (
        _padded(values.get(name, []), study.count)
        for name in (
            "eigenvalues",
            "eigenvalue_errors",
            "spurious",
            "polynomial_share",
        )
    )
    exact = _padded(study.exact_eigenvalues, study.count)
    found = {
        "eigenvalue": eigenvalues,
        "frequency": frequencies_of(eigenvalues),
        "spurious": spurious,
        "polynomial_share": shares,
        "error_eigenvalue": relative_errors(eigenvalues, exact),
        "error_estimate": errors,
    }
    return {name: found[name] for name in variables_along_mode(study)}


def of_a_case(by_mode: Mapping[str, Array]) -> dict[str, Array]:
    """Without their last axis: the worst errors, the count of spurious modes, and each value."""
    found = {
        name: np.fmax.reduce(by_mode[name], axis=-1)
        for name in _WORST
        if name in by_mode
    }
    spurious = by_mode["spurious"]
    found["spurious"] = np.nansum(spurious, axis=-1) + 0 * spurious[..., 0]
    for name in (name for name in ("eigenvalue", "frequency") if name in by_mode):
        columns = enumerate(np.moveaxis(by_mode[name], -1, 0), start=1)
        found |= {f"{name}_{number}": column for number, column in columns}
    return found


def spectrum_labels(study: Study) -> dict[str, str]:
    """Of the variables that `of_a_case` gives."""
    names, labels = variables_along_mode(study), dict[str, str]()
    eigenvalue = study.analysis.eigenvalue_label
    for name, word in (("eigenvalue", eigenvalue), ("frequency", "Frequency")):
        labels |= {
            f"{name}_{n + 1}": f"{word} {n + 1}"
            for n in range(study.count * (name in names))
        }
    others = {**_WORST, "spurious": "Spurious modes"}
    return labels | {name: words for name, words in others.items() if name in names}


def main_values(study: Study, most: int) -> list[str]:
    """The first few: frequencies where a solid vibrates, and otherwise eigenvalues."""
    kinds = {
        one["type"] for variants in study.problems.values() for one in variants.values()
    }
    is_solid = study.analysis.has_frequencies and kinds <= {"elasticity", "plate"}
    name = "frequency" if is_solid else "eigenvalue"
    return [f"{name}_{number + 1}" for number in range(min(study.count, most))]


def main_error(study: Study) -> str:
    """The variable by which its cases are compared."""
    if not study.count:
        return "error_energy"
    return "error_eigenvalue" if study.exact_eigenvalues else "error_estimate"
