"""From the keys of a config to its studies: every name looked up, every default filled in."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from math import prod
from pathlib import Path
from typing import Any

from vem.element.formulations import find_formulation
from vem.errors import VemError
from vem.hints import unknown_name
from vem.limits import (
    LOWEST_DEGREE,
    MAX_CUBE_DIMENSIONS,
    MAX_CUBE_VALUES,
    MAX_GRID_CASES,
    MAX_SEARCHES,
)
from vem.mesh.catalogue import PAPER_MESHES
from vem.problem.input.paper import PAPER_PROBLEMS
from vem.solver.api.analyses import ANALYSES
from vem.study.config import model, optimize
from vem.study.config.analysis import (
    accuracies_of,
    exact_eigenvalues,
    factors_of,
    settings_of,
)
from vem.study.config.instances import instances_of
from vem.study.config.labels import parameter_labels
from vem.study.config.mesh_formulas import formulas_in, used_among
from vem.study.config.plugins import Plugin, load_plugin
from vem.study.config.probes import (
    resolved_probe,
    settings_to_reach,
    state_named,
)
from vem.study.config.reading import load_config
from vem.study.config.recipes import mesh_recipes, problem_descriptions, with_digests
from vem.study.fingerprints import code_digest, digest
from vem.study.grid import AXES, FACTOR, OPTIONAL_AXES, Selection, Study
from vem.study.paths import PATH_NAMES, failures_to_find
from vem.study.probes import values_per_case, variables_of
from vem.study.results.cube import is_taken

_TARGETS = {"all", "meshes", "cubes", "figures", "tables", "fields", "report", "findings",
            "make_mesh", "solve_cases", "collect_cube", "write_report"}  # fmt: skip


def looked_up(kind: str, name: str, valid: Iterable[str]) -> str:
    """`name` as `valid` spells it. Case is free where that leaves no doubt."""
    valid = list(valid)
    matches = (
        [name]
        if name in valid
        else [word for word in valid if word.lower() == name.strip().lower()]
    )
    if len(matches) != 1:
        raise VemError(unknown_name(kind, name, valid))
    return matches[0]


def _check_size(
    axes: Selection, probes: Mapping[str, Mapping[str, Any]], n_modes: int
) -> None:
    n_cases, n_samples = prod(map(len, axes.values())), values_per_case(probes, n_modes)
    if n_cases * n_samples > MAX_CUBE_VALUES:
        raise VemError(
            f"its {n_cases:,} cases with {n_samples:,} samples each would put "
            f"{n_cases * n_samples:,} values in the cube; the limit is {MAX_CUBE_VALUES:,}, so "
            "lower the count of a probe along a line, or of the modes"
        )


class Project:
    """A config file, read and resolved."""

    def __init__(
        self, path: Path | None, overrides: Mapping[str, Any] | None = None
    ) -> None:
        self.config, self.source = load_config(path, overrides)
        self.plugins: list[Plugin] = []
        for number, name in enumerate(self.config.plugins or []):
            with self.source.at("plugins", number):
                self.plugins.append(load_plugin(self.source.beside(name).resolve()))
        self.meshes: dict[str, dict[str, Any]] = {}
        for name in PAPER_MESHES:
            entry = {
                "family": name,
                "group": name,
                "options": {},
                "recipe": {"generator": name},
            }
            self._add_mesh(name, entry)
        for family, given in self.config.meshes.items():
            with self.source.at("meshes", family):
                self._check_free(family, self.meshes)
                for name, entry in mesh_recipes(family, given, self.source).items():
                    self._add_mesh(name, entry)
        self.problems = dict(PAPER_PROBLEMS)
        for name, problem in self.config.problems.items():
            with self.source.at("problems", name):
                self._check_free(name, self.problems)
                self.problems[name] = problem_descriptions(name, problem, self.source)
        self.studies: dict[str, Study] = {}
        for name, study in self.config.studies.items():
            with self.source.at("studies", name):
                self._check_free(
                    name,
                    [
                        *self.studies,
                        *_TARGETS,
                        *(f"draw_{other}" for other in self.config.studies),
                    ],
                )
                self.studies[name] = self._study(name, study)

    @staticmethod
    def _check_free(name: str, taken: Iterable[str]) -> None:
        if name.lower() in map(str.lower, taken):
            raise VemError(
                f"the name {name!r} is taken, by something built in or in this file; choose another"
            )

    def _add_mesh(self, name: str, entry: dict[str, Any]) -> None:
        groups = {mesh["group"] for mesh in self.meshes.values()}
        self._check_free(name, {*self.meshes, *groups} - {entry["group"]})
        self.meshes[name] = with_digests(entry)

    @property
    def instances(self) -> dict[str, dict[str, Any]]:
        """Of the meshes that have formulas, in all studies."""
        return {
            name: instance
            for study in self.studies.values()
            for name, instance in study.instances.items()
        }

    def plugins_of(self, formulation: str) -> list[Plugin]:
        """The plug-in that defines it, and those whose stabilization it borrows."""
        found = find_formulation(formulation)
        return [
            plugin
            for plugin in self.plugins
            if found.base_name in plugin.names
            or (
                found.stabilization
                and any(
                    find_formulation(name).stabilization is found.stabilization
                    for name in plugin.names
                )
            )
        ]

    def axis_values(
        self, axis: str, given: list[Any], coefficients: Iterable[str]
    ) -> list[Any]:
        if axis == "mesh":
            families = [
                mesh[key]
                for mesh in self.meshes.values()
                for key in ("group", "family")
            ]
            names = [
                looked_up("mesh", name, dict.fromkeys([*families, *self.meshes]))
                for name in given
            ]
            given = [
                member
                for name in names
                for member, mesh in self.meshes.items()
                if name in (member, mesh["family"], mesh["group"])
            ]
        elif axis == "formulation":
            given = [find_formulation(name).name for name in given]
        elif axis in ("problem", "coefficient"):
            given = [
                looked_up(
                    axis, name, self.problems if axis == "problem" else coefficients
                )
                for name in given
            ]
        else:
            given = sorted(given)
        return list(dict.fromkeys(given))

    def selection(
        self, entry: model.Selection, axes: Selection, *place: str
    ) -> Selection:
        """The part of a study's axes that an entry picks."""
        selection = {}
        given = {
            axis: getattr(entry, axis)
            for axis in (*AXES, *OPTIONAL_AXES, FACTOR)
            if getattr(entry, axis)
        }
        for axis in given.keys() - axes.keys():
            with self.source.at(*place, axis):
                raise VemError(f"the study has no {axis}")
        for name in entry.parameters.keys() - (axes.keys() - set(AXES)):
            with self.source.at(*place, "parameters", name):
                raise VemError(
                    unknown_name(
                        "parameter of the study", name, list(axes)[len(AXES) :]
                    )
                )
        for axis, values in {**given, **entry.parameters}.items():
            with self.source.at(
                *place, *(["parameters"] if axis not in given else []), axis
            ):
                selection[axis] = self.axis_values(axis, values, axes["coefficient"])
                for value in set(selection[axis]) - set(axes[axis]):
                    raise VemError(
                        f"{value!r} is not in the study, whose {axis} axis is {axes[axis][:30]}"
                    )
        return selection

    def _axes(self, name: str, entry: model.StudyEntry) -> Selection:
        axes: Selection = {}
        filled = {"p": entry.p or [LOWEST_DEGREE], "accuracy": accuracies_of(entry)}
        entry = entry.model_copy(update=filled)
        for axis in AXES:
            offered = {
                key: problem
                for problem in axes.get("problem", [])
                for key in self.problems[problem]
            }
            given = getattr(entry, axis) or [
                key
                for problem in axes["problem"]
                for key in (
                    ["constant"]
                    if problem in PAPER_PROBLEMS
                    else self.problems[problem]
                )
            ]
            with self.source.at("studies", name, axis):
                axes[axis] = self.axis_values(axis, given, offered)
        for axis in (axis for axis in OPTIONAL_AXES if getattr(entry, axis)):
            axes[axis] = sorted(set(getattr(entry, axis)))
        has_a_path = ANALYSES[entry.analysis].has_a_path
        in_limits = optimize.names_in_limits(entry)
        if source := self._source(name, entry):
            axes |= {axis: source.axes[axis] for axis in source.parameters}
            in_limits = set(source.parameters)
        for parameter, values in entry.parameters.items():
            with self.source.at("studies", name, "parameters", parameter):
                self._check_sweepable(
                    parameter, axes, has_a_path, parameter in in_limits
                )
            axes[parameter] = sorted(set(values))
        if has_a_path:
            with self.source.at("studies", name, "factors"):
                axes[FACTOR] = factors_of(entry)
        if (size := prod(map(len, axes.values()))) > MAX_GRID_CASES:
            raise VemError(
                f"the grid has {size:,} cases; the limit is {MAX_GRID_CASES:,}"
            )
        if entry.optimize and size * entry.optimize.starts > MAX_SEARCHES:
            raise VemError(
                f"its {size:,} cases with {entry.optimize.starts:,} starts each make "
                f"{size * entry.optimize.starts:,} searches; the limit is {MAX_SEARCHES:,}"
            )
        # Starts and their designs, or modes, critical points and samples, have dimensions too.
        has_lines = any(probe.along for probe in entry.probes.values())
        n_inner = 2 if entry.optimize else int(has_lines or entry.analysis != "static")
        if (excess := len(axes) + n_inner - MAX_CUBE_DIMENSIONS) > 0:
            raise VemError(
                f"it sweeps {len(entry.parameters)} parameters, and each is a dimension of the "
                f"cube; the limit is {len(entry.parameters) - excess}, so give the fixed ones "
                "their values in the problem"
            )
        return axes

    def _source(self, name: str, entry: model.StudyEntry) -> Study | None:
        """The study whose best design it solves."""
        if entry.design is None:
            return None
        searching = [key for key, study in self.studies.items() if study.optimize]
        with self.source.at("studies", name, "design"):
            return self.studies[
                looked_up("earlier study with optimize", entry.design, searching)
            ]

    def _check_sweepable(
        self, name: str, axes: Selection, has_a_path: bool, is_in_a_limit: bool
    ) -> None:
        declared = [
            parameter
            for problem in axes["problem"]
            for key, description in self.problems[problem].items()
            for parameter in description.get("parameters", {})
            if key in axes["coefficient"]
        ]
        recipes = (self.meshes[mesh]["recipe"] for mesh in axes["mesh"])
        is_used = is_in_a_limit or any(used_among(one, [name]) for one in recipes)
        if name not in declared and not is_used:
            hint = "; a problem declares it, as in parameters: {angle: 0}, or a mesh uses it"
            raise VemError(unknown_name("parameter", name, declared) + hint)
        is_an_option = any(
            name in self.meshes[mesh]["options"] for mesh in axes["mesh"]
        )
        if is_taken(name) or is_an_option or (has_a_path and name in PATH_NAMES):
            raise VemError(
                f"the cube already uses the name {name!r}; rename the parameter"
            )

    def _study(self, name: str, entry: model.StudyEntry) -> Study:
        axes = self._axes(name, entry)
        only = {}
        for key, part in entry.only.items():
            with self.source.at("studies", name, "only", key):
                formulation = looked_up(
                    "formulation of the study",
                    find_formulation(key).name,
                    axes["formulation"],
                )
            only[formulation] = self.selection(part, axes, "studies", name, "only", key)
        problems = {
            problem: {
                key: value
                for key, value in self.problems[problem].items()
                if key in axes["coefficient"]
            }
            for problem in axes["problem"]
        }
        search = optimize.search_of(entry, self.source, "studies", name, "optimize")
        source = self._source(name, entry)
        swept = {
            axis: axes[axis]
            for axis in (*(source.parameters if source else ()), *entry.parameters)
        }
        if wanted := source.optimize if source else search:
            recipes = [self.meshes[mesh]["recipe"] for mesh in axes["mesh"]]
            with self.source.at("studies", name, "design" if source else "optimize"):
                problems = optimize.with_variables(
                    problems, wanted["variables"], recipes, swept
                )
        probes, variables = {}, set[str]()
        descriptions = [
            one for variants in problems.values() for one in variants.values()
        ]
        settings = settings_of(entry, {one["type"] for one in descriptions})
        with self.source.at("studies", name, "exact_eigenvalues"):
            exact = exact_eigenvalues(entry)
        for key, probe in entry.probes.items():
            with self.source.at("studies", name, "probes", key):
                probes[key] = resolved_probe(
                    probe, descriptions, settings, key in optimize.named_probes(entry)
                )
                written = [*variables_of(key, probes[key]), f"probe_{key}_error"]
                for variable in variables.intersection(written):
                    raise VemError(
                        f"two probes would both write {variable}; rename one"
                    )
                variables.update(written)
        for key in (
            key
            for key in probes
            if "when" in probes[key] and "analysis" not in probes[key]
        ):
            with self.source.at("studies", name, "probes", key, "when"):
                probes[key]["when"] = state_named(
                    probes[key]["when"], probes, axes[FACTOR]
                )
        if ANALYSES[entry.analysis].has_a_path:
            settings |= failures_to_find(probes)
        if len(goals := [key for key in probes if "best" in probes[key]]) > 1:
            with self.source.at("studies", name, "probes", goals[1]):
                raise VemError(f"only one probe may have best, and {goals[0]} has it")
        to_reach = list(probes)
        if entry.of is not None:
            with self.source.at("studies", name, "of"):
                to_reach = [looked_up("probe", entry.of, probes)]
        if "accuracy" in axes:
            settings |= settings_to_reach(entry, probes, to_reach)
        groups = dict.fromkeys(self.meshes[mesh]["group"] for mesh in axes["mesh"])
        _check_size(axes, probes, settings.get("count", 0))
        condition = entry.condition and not ANALYSES[entry.analysis].has_a_path
        study = Study(
            name, entry.title or name, axes, only, entry.max_ell, condition, probes,
            self._meshes_of(axes, descriptions, swept), problems,
            {formulation: self._formulation(formulation) for formulation in axes["formulation"]},
            entry.estimate, settings, exact, parameter_labels(self.config, entry, problems, groups),
        )  # fmt: skip
        if all(map(study.why_skipped, study.points())):
            raise VemError(
                f"the study has no case to solve: {study.why_skipped(next(study.points()))}"
            )
        study = replace(
            study,
            instances=instances_of(study, self.source),
            labels={**(source.labels if source else {}), **study.labels},
            optimize=search,
            design_of=asdict(source) if source else {},
            gradients=entry.gradients,
        )
        optimize.check_study(study, self.source, "studies", name)
        return study

    def _meshes_of(
        self, axes: Selection, descriptions: list[dict[str, Any]], swept: Iterable[str]
    ) -> dict[str, dict[str, Any]]:
        """One with formulas also has the names of the `parameters` that it uses."""
        names = {name for one in descriptions for name in one.get("parameters", ())}
        names.update(swept)
        meshes = {name: dict(self.meshes[name]) for name in axes["mesh"]}
        for mesh in (mesh for mesh in meshes.values() if formulas_in(mesh["recipe"])):
            mesh["parameters"] = used_among(mesh["recipe"], sorted(names))
        return meshes

    def _formulation(self, name: str) -> dict[str, Any]:
        found = find_formulation(name)
        code = digest(
            [code_digest("solve"), *(plugin.digest for plugin in self.plugins_of(name))]
        )
        return {
            "stabilized": found.stabilization is not None,
            "defined": found.is_defined,
            "plates": found.serves_plates,
            "code": code,
        }
