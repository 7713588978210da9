"""Which figures and field files a study gets. Their names must be known before it is solved."""

import math
import re
from itertools import product
from typing import Any

from vem.errors import VemError
from vem.study.config.resolve import Project, looked_up
from vem.study.fingerprints import digest
from vem.study.grid import FACTOR, Point, Selection, Study
from vem.study.paths import path_labels
from vem.study.planning.designs import (
    accuracy_figures,
    at_middle,
    design_figures,
    middle,
)
from vem.study.probes import labels_of, probe_labels
from vem.study.purpose import settings_of
from vem.study.results.cube import NUMBERS
from vem.study.spectra import main_error, main_values

Picture = dict[str, Any]

_MOST_CURVES = 14
_MOST_ROWS = 6
_MOST_ADAPTED = 24


def file_part(*values: Any) -> str:
    """Values joined into part of a file name. Other characters give way to a digest."""
    text = "_".join(map(str, values))
    safe = re.sub(r"[^\w.-]+", "-", text).encode()[:150].decode(errors="ignore")
    return text if safe == text else f"{safe}-{digest(text)[:6]}"


def _varying(study: Study, selection: Selection, axes: tuple[str, ...]) -> list[str]:
    return [axis for axis in axes if len({**study.axes, **selection}[axis]) > 1]


def _pairs(study: Study, selection: Selection) -> list[Selection]:
    """The defined pairs of problem and coefficient."""
    chosen = {**study.axes, **selection}
    pairs = product(chosen["problem"], chosen["coefficient"])
    return [
        {"problem": [name], "coefficient": [key]}
        for name, key in pairs
        if key in study.problems[name]
    ]


def _sweeps(study: Study, selection: Selection) -> list[tuple[str, Selection]]:
    """The plots that show a selection: the axis that each runs along, and its part of the grid."""
    chosen, sweeps = at_middle(study, {**study.axes, **selection}), []
    stabilized = {
        study.formulations[name]["stabilized"] for name in chosen["formulation"]
    }
    used = ["p"]
    if True in stabilized:
        used.append("tau")
    if False in stabilized:
        used.append("tol")
    along = _varying(study, selection, tuple(used))[:1]
    for pair, members in product(_pairs(study, selection), study.families().values()):
        members = [name for name in members if name in chosen["mesh"]]
        part = {**chosen, **pair}
        if len(members) > 1:
            sweeps += [
                ("mesh", piece)
                for piece in _uncrowded(study, {**part, "mesh": members}, "mesh")
            ]
        if members and (along or len(members) == 1):
            axis = along[0] if along else "formulation"
            sweeps += [
                (axis, piece)
                for piece in _uncrowded(study, {**part, "mesh": members[-1:]}, axis)
            ]
    return [
        (axis, part)
        for axis, part in sweeps
        if not all(map(study.why_skipped, study.points(part)))
    ]


def _uncrowded(study: Study, part: Selection, along: str) -> list[Selection]:
    """Split by formulation, and then by degree, while one plot would have too many curves."""
    counts = [
        len(tuning["tau"] if along != "tau" else [0])
        * len(tuning["tol"] if along != "tol" else [0])
        * len(part["p"] if along != "p" else [0])
        for tuning in (study.tunings(name, part) for name in part["formulation"])
    ]
    # Colour can stand for the formulation or for a long list of values, but not for both.
    if along == "formulation" or (
        sum(counts) <= _MOST_CURVES
        and (max(counts) <= 4 or sum(count > 1 for count in counts) == 1)
    ):
        return [part]
    for axis in _varying(study, part, ("formulation", "p")):
        if axis != along:
            return [
                piece
                for value in part[axis]
                for piece in _uncrowded(study, {**part, axis: [value]}, along)
            ]
    return [part]


def _labels(study: Study, along: str, part: Selection) -> list[str]:
    """What tells this part from the rest of the study."""
    labels = [part[axis][0] for axis in _varying(study, {}, ("problem", "coefficient"))]
    labels.append(
        study.meshes[part["mesh"][0]]["family"] if along == "mesh" else part["mesh"][0]
    )
    for axis, prefix in (("formulation", ""), ("p", "p")):
        if len(part[axis]) == 1 < len(study.axes[axis]):
            labels.append(f"{prefix}{part[axis][0]}")
    return labels


def _panel(study: Study, along: str, part: Selection, y: str, x: str = "") -> Picture:
    """Its title names all that the panel holds fixed."""
    (problem,), (coefficient,), mesh = (
        part["problem"],
        part["coefficient"],
        part["mesh"][0],
    )
    place = study.meshes[mesh]["family"] if along == "mesh" else mesh
    words = [study.setting_in_words(problem, coefficient, place)]
    words += part["formulation"] * (len(part["formulation"]) == 1)
    fixed = {
        axis: part[axis][0] for axis in ("p", *study.parameters) if len(part[axis]) == 1
    }
    for axis, sign in (("tau", "τ"), ("tol", "tol")):
        fixed |= (
            {sign: part[axis][0]} if len(part[axis]) == 1 and part[axis] != [1] else {}
        )
    fixed |= {"mass_tau": part["mass_tau"][0]} if any(part.get("mass_tau", ())) else {}
    fixed |= {FACTOR: part[FACTOR][0]} if study.factors else {}
    title = ", ".join(filter(None, [*words, study.in_equations(fixed)]))
    return {"along": along, "select": part, "y": y, "x": x, "title": title}


def _default_quantities(study: Study, part: Selection) -> list[str]:
    if study.factors:
        estimate = ["error_estimate"] * study.has_estimates
        return ["error_energy", *estimate, *(probe_labels(study) or path_labels(study))]
    if study.count:
        return [main_error(study), *(probe_labels(study) or main_values(study, 1))]
    (problem,), (coefficient,) = part["problem"], part["coefficient"]
    second = (
        "error_pressure"
        if study.problems[problem][coefficient]["type"] == "stokes"
        else "error_l2"
    )
    names = [
        "error_energy",
        *(["error_estimate"] if study.estimates(problem, coefficient) else []),
        second,
        *(["condition"] if study.condition else []),
        *([] if study.has_exact(problem, coefficient) else ["energy"]),
    ]
    return [*names, *probe_labels(study)]


def _grid(
    name: str,
    panels: list[Picture],
    columns: int,
    caption: str | None = None,
    guide: bool = False,
) -> Picture:
    return {
        "kind": "curves",
        "name": name,
        "panels": panels,
        "columns": columns,
        "caption": caption,
        "guide": guide,
    }


def _designs(
    study: Study, selection: Selection, show: list[str] | None, stem: str
) -> list[Picture]:
    figures = []
    for pair in _pairs(study, selection):
        setting = [
            pair[axis][0] for axis in _varying(study, {}, ("problem", "coefficient"))
        ]
        part = {**study.axes, **selection, **pair}
        reaching = accuracy_figures(study, part, show) if study.adapts else []
        for figure in (*design_figures(study, part, show), *reaching):
            name = file_part(stem, *setting, *figure.pop("labels"))
            figures.append({**figure, "name": name, "caption": None})
    return figures


def _lines(study: Study, others: list[Picture]) -> list[Picture]:
    """A probe may be called as a mesh is, whose figure then keeps the plain name."""
    taken, figures = {figure["name"].casefold() for figure in others}, []
    for probe in (name for name, probe in study.probes.items() if "along" in probe):
        name = file_part(study.name, probe)
        while name.casefold() in taken:
            name += "_line"
        taken.add(name.casefold())
        figures.append(
            {
                "kind": "line",
                "name": name,
                "probe": probe,
                "caption": None,
                "guide": False,
            }
        )
    return figures


def _spectra(study: Study) -> list[Picture]:
    """The eigenvalues against τ and against mass_tau, at the highest p."""
    central, figures = at_middle(study, study.axes) | {"p": study.axes["p"][-1:]}, []
    for axis in ("tau", "tol"):
        central[axis] = [min(study.axes[axis], key=lambda value: abs(math.log(value)))]
    finest = [
        names[-1] for names in study.families().values() if names[-1] in central["mesh"]
    ]
    alongs = [axis for axis in ("tau", "mass_tau") if len(study.axes.get(axis, ())) > 1]
    for pair, mesh, along in product(
        _pairs(study, {}), finest, alongs if study.count else ()
    ):
        part = {**central, **pair, "mesh": [mesh], along: study.axes[along]}
        part["formulation"] = [
            name
            for name in part["formulation"]
            if (along != "tau" or study.formulations[name]["stabilized"])
            and not all(
                map(study.why_skipped, study.points({**part, "formulation": [name]}))
            )
        ]
        setting = [
            pair[axis][0] for axis in _varying(study, {}, ("problem", "coefficient"))
        ]
        name = file_part(study.name, *setting, mesh, "spectrum", along)
        panel = _panel(study, along, {**part, "mass_tau": []}, "eigenvalue") | {
            "select": part
        }
        figure = {
            **panel,
            "kind": "spectrum",
            "name": name,
            "caption": None,
            "guide": False,
        }
        if part["formulation"]:
            figures.append(figure)
    return figures


def _paths(study: Study) -> list[Picture]:
    """The load against the deflection, for each problem."""
    figures = []
    for pair in _pairs(study, {}) if study.factors else ():
        setting = [
            pair[axis][0] for axis in _varying(study, {}, ("problem", "coefficient"))
        ]
        name = f"paths/{file_part(study.name, *setting)}"
        figures.append(
            {
                "kind": "path",
                "name": name,
                "select": pair,
                "caption": None,
                "guide": False,
            }
        )
    return figures


def _searches(study: Study) -> list[Picture]:
    """The best design beside the starting one, and the history, for each setting."""
    settings = settings_of(study) if study.optimize else []
    figures = []
    for number, setting in enumerate(settings):
        stem = file_part(study.name, *(setting if len(settings) > 1 else ()))
        for kind, ending in (("optimum", ""), ("history", "_history")):
            name = f"optima/{stem}{ending}"
            figures.append(
                {
                    "kind": kind,
                    "name": name,
                    "setting": number,
                    "caption": None,
                    "guide": False,
                }
            )
    return figures


def case_name(study: Study, point: Point) -> str:
    """For its files: by the axes that vary, and by its mesh, degree and formulation."""
    axes = list(study.axes)[:-1] if study.factors else study.axes
    ignored = "tol" if study.formulations[point.formulation]["stabilized"] else "tau"
    parts = [
        value if isinstance(value, str) else f"{axis}{value:.12g}".replace("+", "")
        for axis in axes
        for value in [point.on(axis)]
        if axis in ("mesh", "p", "formulation")
        or (len(study.axes[axis]) > 1 and axis != ignored)
    ]
    return file_part(study.name, *parts)


def _adapted(study: Study) -> list[Picture]:
    """The final mesh and the history of the most accurate cases."""
    if not study.adapts:
        return []
    cases = study.cases()
    points = {
        cases[point]: point
        for point in study.points(at_middle(study, study.axes))
        if point in cases
    }
    return [
        {
            "kind": "adapted",
            "name": f"adapted/{case_name(study, point)}",
            "point": point,
        }
        | {"caption": None, "guide": False}
        for point in list(points.values())[:_MOST_ADAPTED]
    ]


def _typical(project: Project, mesh: str) -> str:
    """Of one with formulas, the instance in the middle."""
    instances = [name for name, one in project.instances.items() if one["mesh"] == mesh]
    return middle(instances or [mesh])


def _declared(project: Project, study: Study) -> list[Picture]:
    figures = []
    for name, entry in project.config.figures.items():
        with project.source.at("figures", name, "study"):
            if looked_up("study", entry.study, project.studies) != study.name:
                continue
        if entry.show is None:
            used = [
                mesh
                for other in project.studies.values()
                for mesh in other.axes["mesh"]
            ]
            meshes = project.selection(
                entry, {**study.axes, "mesh": used}, "figures", name
            ).get("mesh", study.axes["mesh"])
            figures.append(
                {
                    "kind": "meshes",
                    "name": name,
                    "meshes": [_typical(project, mesh) for mesh in meshes],
                    "caption": entry.caption,
                    "guide": False,
                }
            )
            continue
        selection = project.selection(entry, study.axes, "figures", name)
        sweeps = _sweeps(study, selection)
        with project.source.at("figures", name, "show"):
            show = [
                looked_up(
                    "variable",
                    y,
                    [
                        *NUMBERS,
                        *(["error_estimate"] if study.has_estimates else []),
                        *labels_of(study),
                    ],
                )
                for y in entry.show
            ]
            if designs := _designs(study, selection, show, name):
                designs[0]["name"] = name
                figures += [{**figure, "caption": entry.caption} for figure in designs]
                continue
            if not 0 < len(sweeps) * len(show) <= 24:
                raise VemError(
                    f"the figure would have {len(sweeps) * len(show)} panels; select a part "
                    "that gives 1 to 24"
                )
        panels = [_panel(study, along, part, y) for along, part in sweeps for y in show]
        figures.append(
            _grid(
                name,
                panels,
                min(3, len(show) if len(show) > 1 else len(panels)),
                entry.caption,
            )
        )
    return figures


def figures_of(project: Project, study: Study) -> list[Picture]:
    """The declared figures, or else automatic ones; then those of the guide to choosing."""
    figures, sweeps = (
        _declared(project, study),
        [] if study.adapts else _sweeps(study, {}),
    )
    if not any(figure["kind"] in ("curves", "design") for figure in figures):
        designs = _designs(study, {}, None, study.name)
        figures += designs
        # Beside a design's figures, one of a single dot would say nothing.
        sweeps = [
            (along, part)
            for along, part in sweeps
            if not designs or len(part[along]) > 1
        ]
        for along, part in sweeps:
            panels = [
                _panel(study, along, part, y) for y in _default_quantities(study, part)
            ]
            figures.append(
                _grid(
                    file_part(study.name, *_labels(study, along, part)),
                    panels,
                    3 if len(panels) in (3, 5, 6) else 2,
                )
            )
    figures = [*_searches(study), *_paths(study), *figures, *_spectra(study)]
    figures += _lines(study, figures) + _adapted(study)
    figures.append(
        {
            "kind": "setup",
            "name": f"guide/{study.name}_meshes",
            "caption": None,
            "guide": True,
        }
    )
    for page, start in enumerate(range(0, len(sweeps), _MOST_ROWS), start=1):
        panels = [
            _panel(study, along, part, main_error(study), x)
            for along, part in sweeps[start : start + _MOST_ROWS]
            for x in ("n_dofs", "time")
        ]
        figures.append(
            _grid(
                f"guide/{study.name}_cost"
                + (f"_{page}" if len(sweeps) > _MOST_ROWS else ""),
                panels,
                2,
                guide=True,
            )
        )
    if not study.adapts and any(
        formulation["defined"] and not formulation["stabilized"]
        for formulation in study.formulations.values()
    ):
        figures.append(
            {
                "kind": "ell",
                "name": f"guide/{study.name}_ell",
                "caption": None,
                "guide": True,
            }
        )
    return figures
