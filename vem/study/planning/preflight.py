"""Checks that need the mesh itself, made before any job starts and remembered once they pass."""

import json
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vem.errors import naming
from vem.mesh.catalogue import PAPER_MESHES
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.input.paper import PAPER_PROBLEMS, build_statement
from vem.solver.dofs.numbering import check_matrix_size
from vem.study.config.mesh_formulas import formulas_in
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project
from vem.study.fingerprints import code_digest, digest
from vem.study.grid import Point, Study
from vem.study.planning.cost import n_components_of
from vem.study.planning.remarks import check_parameters_are_used
from vem.study.searches import searches_at

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement


class Preflight:
    """facts: for each mesh, {"shapes": [[edges, curve degree, cells], ...], "repairs": [...]}.

    notes: for each note on a problem, the meshes that it holds on.
    passed: the files, by path, in which the new results are to be remembered.
    """

    def __init__(self, project: Project, folder: Path) -> None:
        self._project, self._folder = project, folder
        self.facts: dict[str, dict[str, Any]] = {}
        self.notes: dict[tuple[str, str], dict[str, None]] = {}
        self.passed: dict[Path, str] = {}
        used = {name for study in project.studies.values() for name in study.meshes}
        for study in project.studies.values():
            with project.source.at("studies", study.name, "parameters"):
                check_parameters_are_used(study)
        plain = {
            name: entry
            for name, entry in project.meshes.items()
            if not formulas_in(entry["recipe"])
        }
        for name, entry in (plain | project.instances).items():
            if name in used or name not in PAPER_MESHES:
                self._check_on(name, entry)

    def _remembered(self, key: list[Any], check: Callable[[], Any]) -> Any:
        path = self._folder / f"{digest([*key, code_digest('collect')])}.json"
        if path.exists():
            return json.loads(path.read_bytes())
        if path not in self.passed:
            self.passed[path] = json.dumps(check())
        return json.loads(self.passed[path])

    def _check_on(self, name: str, entry: dict[str, Any]) -> None:
        source, recipe = self._project.source, entry["recipe"]
        is_large_lloyd = (
            recipe.get("generator") == "lloyd"
            and recipe.get("cells", recipe.get("size", 0) ** 2) > 5000
        )
        # Relaxing the sites further takes long, and changes nothing that is checked here.
        draft = (
            {**recipe, "iterations": 1}
            if is_large_lloyd and 1 < recipe.get("iterations", 30) <= 1000
            else recipe
        )
        mesh = cache(lambda: build_mesh(draft))
        values = entry.get("values")
        at_values = naming(f"with {_in_words(values)}") if values else nullcontext()
        with source.at("meshes", entry["group"]), at_values:
            self.facts[name] = self._remembered(
                [entry["content"]], lambda: _facts(mesh())
            )
        for study in self._project.studies.values():
            if name not in study.meshes and name not in study.instances:
                continue
            with source.at("studies", study.name, "p"), naming(f"on the mesh {name}"):
                _check_size(study, self.facts[name]["shapes"])
            for point in _extreme_points(study, entry.get("mesh", name), values or {}):
                if study.mesh_at(point) != name:
                    continue
                self._check_case(study, point, entry["content"], mesh)

    def _check_case(
        self, study: Study, point: Point, content: str, mesh: Callable[[], Mesh]
    ) -> None:
        source, description = self._project.source, study.description(point)
        values, design = dict(study.parameters_at(point)), study.design(point)
        problem = cache(
            lambda: study.analysis.posed(
                build_statement(description).with_parameters(values)
            )
        )
        where = f"on the mesh {point.mesh}"
        if shown := dict(study.all_parameters_at(point)):
            where += f" with {_in_words(shown)}"
        key = [content, description, design, study.analysis.name]
        if study.factors and point.problem in PAPER_PROBLEMS:
            # None of them can be followed, and posing it says why.
            with source.at("studies", study.name, "problem"):
                problem()
        if point.problem not in PAPER_PROBLEMS:
            with source.at("problems", point.problem), naming(where):
                for note in self._remembered(
                    key, lambda: _check_problem(problem(), mesh())
                ):
                    self.notes.setdefault((point.problem, note), {})[point.mesh] = None
        for name, probe in study.probes.items():
            with source.at("studies", study.name, "probes", name), naming(where):
                self._remembered(
                    [*key, probe], partial(_check_probe, probe, problem, mesh, design)
                )
        if study.optimize and not study.why_skipped(point):
            name, spec = next(iter(searches_at(study, point).items()))
            with source.at("studies", study.name, "optimize"), naming(where):
                self._remembered([name], partial(_check_search, spec, mesh))


def _in_words(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in values.items())


def _extreme_points(
    study: Study, mesh: str, fixed: dict[str, float]
) -> Iterator[Point]:
    """One for each problem at each corner of the parameters' box. Jobs check those between.

    fixed: the values of the parameters that shape this mesh.
    """
    first = {
        axis: study.axes[axis][:1]
        for axis in study.axes
        if axis in ("p", "formulation", "tau", "tol", *study.analysis_axes)
    }
    ends = {
        axis: [fixed[axis]]
        if axis in fixed
        else sorted({study.axes[axis][0], study.axes[axis][-1]})
        for axis in study.parameters
    }
    points = study.points({**first, **ends, "mesh": [mesh]})
    return (
        point for point in points if point.coefficient in study.problems[point.problem]
    )


def _facts(mesh: Mesh) -> dict[str, Any]:
    kinds = np.stack(
        [geometry_of(mesh).loops.sizes, geometry_of(mesh).cell_degrees], axis=1
    )
    shapes, counts = np.unique(kinds, axis=0, return_counts=True)
    return {
        "shapes": np.column_stack([shapes, counts]).tolist(),
        "repairs": mesh.repairs,
    }


def _check_size(study: Study, shapes: list[list[int]]) -> None:
    n_edges, _, counts = np.array(shapes).T
    kinds = (
        one["type"] for variants in study.problems.values() for one in variants.values()
    )
    check_matrix_size(
        n_edges, max(study.axes["p"]), max(map(n_components_of, kinds)), counts
    )


def _check_problem(problem: "Statement", mesh: Mesh) -> list[str]:
    from vem.solver.api.dry_run import check_problem

    return check_problem(problem, mesh)


def _check_probe(
    probe: dict[str, Any],
    problem: Callable[[], "Statement"],
    mesh: Callable[[], Mesh],
    design: dict[str, float],
) -> None:
    from vem.solver.accuracy.probes import check_probe
    from vem.solver.dofs.domain import Domain
    from vem.solver.dofs.sharing import Sharing

    check_probe(probe, Domain(problem(), mesh(), 2, Sharing()), design)


def _check_search(spec: dict[str, Any], mesh: Callable[[], Mesh]) -> None:
    from vem.solver.design.checks import check_goal
    from vem.study.jobs.designs import search_problem

    check_goal(*search_problem(spec, mesh()))
