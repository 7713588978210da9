"""The labels of a study's parameters, from all the places in which a config may give them."""

from collections.abc import Iterable, Iterator

from vem.labels import split_labels
from vem.study.config import model
from vem.study.config.values import SweptValues

Labels = dict[str, dict[str, str]]


def parameter_labels(
    config: model.Config,
    study: model.StudyEntry,
    problems: Iterable[str],
    groups: Iterable[str],
) -> Labels:
    """A mesh's label overrules a problem's, and the study's own overrules both."""
    found = [
        one
        for name in problems
        if name in config.problems
        for one in _of_a_problem(config.problems[name])
    ]
    found += [
        _of_sweeps(dict(config.meshes[name]))
        for name in groups
        if name in config.meshes
    ]
    found.append(_of_sweeps(study.parameters))
    found.append(_of_sweeps({"factor": study.factors}))
    merged: Labels = {}
    for labels in found:
        for name, entry in labels.items():
            merged[name] = {**merged.get(name, {}), **entry}
    return {name: entry for name, entry in merged.items() if entry}


def _of_a_problem(entry: model.ProblemEntry) -> Iterator[Labels]:
    for part in (entry, *(entry.coefficients or {}).values()):
        yield split_labels(dict(part)["parameters"])[1]


def _of_sweeps(values: dict[str, object]) -> Labels:
    return {
        name: one.labels for name, one in values.items() if isinstance(one, SweptValues)
    }
