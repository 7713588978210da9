"""Checks that need the mesh itself, made before any job starts and remembered once they pass."""

import json
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from vem.errors import VemError
from vem.mesh.catalogue import PAPER_MESHES
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.catalogue import PAPER_PROBLEMS, build_statement
from vem.study.config.recipes import Recipe, build_mesh
from vem.study.config.resolve import Project
from vem.study.fingerprints import code_digest, digest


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
        for name, entry in project.meshes.items():
            if name in used or name not in PAPER_MESHES:
                self._check_on(name, entry)

    def _remembered(self, key: list[Any], check: Callable[[], Any]) -> Any:
        path = self._folder / f"{digest([*key, code_digest('solve')])}.json"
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
        with source.at("meshes", entry["family"]):
            self.facts[name] = self._remembered([entry["content"]], lambda: _facts(mesh()))
        for study in (study for study in self._project.studies.values() if name in study.meshes):
            for problem, variants in study.problems.items():
                for description in () if problem in PAPER_PROBLEMS else variants.values():
                    with source.at("problems", problem):
                        notes = self._remembered(
                            [entry["content"], description],
                            partial(_check_problem, description, mesh, name),
                        )
                    for note in notes:
                        self.notes.setdefault((problem, note), {})[name] = None
            for key, probe in study.probes.items():
                with source.at("studies", study.name, "probes", key, "at"):
                    self._remembered(
                        [entry["content"], probe["at"]],
                        partial(_check_probe, probe["at"], mesh, name),
                    )


def _facts(mesh: Mesh) -> dict[str, Any]:
    kinds = np.stack([geometry_of(mesh).loops.sizes, geometry_of(mesh).cell_degrees], axis=1)
    shapes, counts = np.unique(kinds, axis=0, return_counts=True)
    return {"shapes": np.column_stack([shapes, counts]).tolist(), "repairs": mesh.repairs}


def _check_problem(description: Recipe, mesh: Callable[[], Mesh], name: str) -> list[str]:
    from vem.solver.dry_run import check_problem

    try:
        return check_problem(build_statement(description), mesh())
    except VemError as error:
        raise VemError(f"on the mesh {name}: {error}") from None


def _check_probe(point: list[float], mesh: Callable[[], Mesh], name: str) -> None:
    from vem.solver.approximation import locate

    if locate(mesh(), np.array([point]))[0] < 0:
        raise VemError(f"the point {point} lies outside the mesh {name}")
