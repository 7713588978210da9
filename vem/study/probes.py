"""A study's probes: their words, and their variables in the cube."""

from collections.abc import Mapping
from typing import Any

from vem.labels import Label
from vem.limits import DEFAULT_LINE_POINTS
from vem.problem.model.probes import (
    EVENTS,
    OF_A_SPECTRUM,
    ProbeSpec,
    field_in_words,
    finds_a_place,
    finds_a_ply,
    kind_of,
    place_in_words,
    quantity_of,
)
from vem.problem.model.quantities import DEFAULT_PLOTS, paper_meaning
from vem.problem.physics.constitutive import stokes_form
from vem.solver.api.analyses import ANALYSES, Analysis
from vem.study.grid import FACTOR, Point, Study
from vem.study.paths import path_labels
from vem.study.searches import derivative_name, differentiated
from vem.study.spectra import spectrum_labels


def mode_of(study: Study, probe: ProbeSpec) -> int:
    """The shape that a probe of a field looks at, from 1; or 0 for a static solution."""
    return int(probe.get("mode", _analysis_of(study, probe).default_mode))


def _analysis_of(study: Study, probe: ProbeSpec) -> Analysis:
    return ANALYSES[probe.get("analysis", study.analysis.name)]


def in_words(study: Study, probe: ProbeSpec) -> str:
    if (kind := kind_of(probe)) in OF_A_SPECTRUM:
        word = (
            _analysis_of(study, probe).eigenvalue_label.lower()
            if kind == "eigenvalue"
            else kind
        )
        return f"{word} {probe[kind]}"
    if kind == "mass":
        return "the mass"
    if kind in EVENTS:
        return f"load factor at {_event(probe)}"
    if isinstance(when := probe.get("when"), str):
        return f"{_of_a_field(study, probe)} at {_event(study.probes[when])}"
    if when is not None:
        return f"{_of_a_field(study, probe)} at the factor {when:g}"
    mode, is_critical = mode_of(study, probe), bool(probe.get("critical"))
    words = _of_a_field(study, probe)
    if mode:
        words += f" in mode {mode}"
    if is_critical:
        words += " as it buckles"
    return words


def _event(probe: ProbeSpec) -> str:
    if "critical_point" in probe:
        return f"critical point {probe['critical_point']}"
    return f"the first ply failure by {probe['first_failure']}{place_in_words(probe)}"


def _of_a_field(study: Study, probe: ProbeSpec) -> str:
    return field_in_words(probe, _meaning(study, quantity_of(probe)))


def _meaning(study: Study, quantity: str) -> str:
    forms = {
        stokes_form(description)
        for variants in study.problems.values()
        for description in variants.values()
        if description["type"] == "stokes"
    }
    meaning = paper_meaning(quantity) * ("paper" in forms)
    return meaning.replace("(", "(with form: paper, ", 1) if len(forms) > 1 else meaning


def label_of_probe(study: Study, name: str) -> Label:
    probe = study.probes[name]
    label = Label.of(name, probe)
    return label._replace(name=label.name + _meaning(study, quantity_of(probe)))


def probe_labels(study: Study) -> dict[str, str]:
    """Of those that give one number, by their variable."""
    return {
        f"probe_{name}": label_of_probe(study, name).heading
        for name, probe in study.probes.items()
        if "along" not in probe
    }


def labels_of(study: Study) -> dict[str, str]:
    """Of all the variables of a case that only some studies have."""
    labels = probe_labels(study) | spectrum_labels(study) | path_labels(study)
    for name in (study.source or study).optimize.get("variables", ()):
        labels[f"optimum_{name}"] = f"best {study.label(name).heading}"
    for probe, name in differentiated(study):
        if "along" not in study.probes[probe]:
            labels[derivative_name(probe, name)] = derivative_label(
                study, probe, name
            ).heading
    return labels


def derivative_label(study: Study, probe: str, parameter: str) -> Label:
    above, below = Label.of(probe, study.probes[probe]), study.label(parameter)
    units = f"{above.units or 1} per {below.units}" if below.units else above.units
    return Label(f"derivative of {above.name} by {below.name}", units)


def headings_of(study: Study) -> dict[str, str]:
    """Those labels, and those of the probes' errors and places and of the parameters."""
    headings = labels_of(study)
    for name, probe in study.probes.items():
        label = Label.of(name, probe)
        headings[f"probe_{name}_error"] = f"error of {label.heading}"
        for place in variables_of(name, probe)[1:]:
            headings[place] = f"{place.rpartition('_')[2]} of {label.name}"
    for name, words in path_labels(study).items():
        headings[f"{name}_error"] = f"error of the {words.lower()}"
    for name in (
        *study.parameters,
        *study.mesh_options,
        *([FACTOR] if study.factors else []),
    ):
        headings[name] = study.label(name).heading
    return headings


def variables_of(name: str, probe: ProbeSpec) -> list[str]:
    if "analysis" in probe:
        return [f"probe_{name}"]
    suffixes = ["", "_x", "_y"] if finds_a_place(probe) else [""]
    if finds_a_ply(probe):
        suffixes.append("_ply")
    return [f"probe_{name}{suffix}" for suffix in suffixes]


def line_dimension(name: str) -> str:
    return f"distance_{name}"


def values_per_case(probes: Mapping[str, Mapping[str, Any]], n_modes: int) -> int:
    """The samples along all its lines, and its modes."""
    lines = (probe for probe in probes.values() if "along" in probe)
    return n_modes + sum(
        int(probe.get("count", DEFAULT_LINE_POINTS)) for probe in lines
    )


def default_plots(study: Study, point: Point) -> list[str]:
    """The quantities that a picture of a case shows. Each mode gets only the first."""
    return DEFAULT_PLOTS[study.description(point)["type"]][: 1 if study.count else None]
