"""The figures that run along a study's parameters, and along its meshes' options."""

from itertools import combinations
from typing import Any

from vem.study.grid import FACTOR, OPTIONAL_AXES, Selection, Study
from vem.study.paths import path_labels
from vem.study.probes import probe_labels
from vem.study.purpose import goal_of
from vem.study.spectra import main_error, main_values

_MOST_MAPS = 4


def middle(values: list[Any]) -> Any:
    return values[(len(values) - 1) // 2]


def design_axes(study: Study, part: Selection) -> Selection:
    """The values of those that vary within a part of the grid."""
    options = [study.meshes[name]["options"] for name in part["mesh"]]
    axes = {axis: part[axis] for axis in study.parameters}
    for key in study.mesh_options:
        axes[key] = sorted({found[key] for found in options if key in found})
    return {axis: values for axis, values in axes.items() if len(values) > 1}


def groups_of(study: Study, meshes: list[str]) -> dict[str, list[str]]:
    """For each entry of the config, the finest mesh of each shape."""
    groups: dict[str, dict[str, str]] = {}
    for name in meshes:
        groups.setdefault(study.meshes[name]["group"], {})[
            study.meshes[name]["family"]
        ] = name
    return {group: list(finest.values()) for group, finest in groups.items()}


def at_middle(study: Study, part: Selection) -> Selection:
    """One design, at which to look at convergence. On a path, at its last factor."""
    families = {
        study.meshes[middle(finest)]["family"]
        for finest in groups_of(study, part["mesh"]).values()
    }
    meshes = [name for name in part["mesh"] if study.meshes[name]["family"] in families]
    least = {axis: part[axis][:1] for axis in OPTIONAL_AXES if axis in part}
    return {
        **part,
        "mesh": meshes,
        **least,
        **_last_factor(study, part),
        **{axis: [middle(part[axis])] for axis in study.parameters},
    }


def _last_factor(study: Study, part: Selection) -> Selection:
    return {FACTOR: part[FACTOR][-1:]} if study.factors else {}


def _setting(study: Study, part: Selection, mesh: str) -> str:
    return study.setting_in_words(part["problem"][0], part["coefficient"][0], mesh)


def _answers(study: Study) -> list[str]:
    """The one that makes a design the best comes first."""
    names = list(
        probe_labels(study) or main_values(study, 3) or path_labels(study) or ["energy"]
    )
    goal = goal_of(study)
    return list(dict.fromkeys([goal.variable, *names])) if goal else names


def design_figures(
    study: Study, part: Selection, show: list[str] | None
) -> list[dict[str, Any]]:
    """`part` has one problem. Each figure has `labels` for its name, and the rest `fixed`."""
    error = "error_estimate" if study.has_estimates else main_error(study)
    figures = []
    part = {**part, **_last_factor(study, part)}
    quantities = show or [*_answers(study), error]
    for group, meshes in groups_of(study, part["mesh"]).items():
        select = {**part, "mesh": meshes}
        axes = design_axes(study, select)
        alongs = [list(pair) for pair in combinations(axes, 2)] or [
            [axis] for axis in axes
        ]
        for along in alongs:
            fixed = {axis: part[axis][0] for axis in study.others if axis not in axes}
            fixed |= {
                axis: middle(values)
                for axis, values in axes.items()
                if axis not in along
            }
            title = _setting(study, part, meshes[0] if len(meshes) == 1 else group)
            if fixed:
                title += f", {study.in_equations(fixed)}"
            shared = {
                "kind": "design", "along": along, "fixed": fixed, "quantities": quantities,
                "title": title, "guide": False,
            }  # fmt: skip
            figures.append(
                {**shared, "select": select, "labels": [group, *along], "map": False}
            )
            for name in part["formulation"][:_MOST_MAPS] if len(along) == 2 else ():
                chosen = {**select, "formulation": [name]}
                labels = [
                    group,
                    *along,
                    "map",
                    *([name] if len(part["formulation"]) > 1 else []),
                ]
                figures.insert(
                    -1, {**shared, "select": chosen, "labels": labels, "map": True}
                )
    return figures


def accuracy_figures(
    study: Study, part: Selection, show: list[str] | None
) -> list[dict[str, Any]]:
    """What it takes to reach each accuracy, as `design_figures` gives them, for one design."""
    if study.count and len(part["accuracy"]) == len(part["formulation"]) == 1:
        # Each of its curves would be a single dot.
        return []
    central, figures = at_middle(study, part), []
    fixed = {axis: central[axis][0] for axis in study.parameters}
    quantities = show or [
        "n_dofs",
        "time",
        "error_estimate",
        *({main_error(study)} - {"error_estimate"}),
        *(probe_labels(study) or main_values(study, 1)),
    ]
    for mesh in central["mesh"]:
        title = _setting(study, part, mesh)
        if fixed:
            title += f", {study.in_equations(fixed)}"
        figures.append({
            "kind": "design", "along": ["accuracy"], "fixed": fixed, "quantities": quantities,
            "title": title, "guide": False, "select": {**part, "mesh": [mesh]}, "map": False,
            "labels": [mesh, "accuracy"],
        })  # fmt: skip
    return figures
