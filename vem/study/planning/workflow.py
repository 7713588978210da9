"""What the Snakefile needs: the plan, and each job's share of the machine."""

import os
import sys
from collections.abc import Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from vem.errors import VemError
from vem.study.fingerprints import PACKAGE
from vem.study.planning.lock import mark_alive
from vem.study.planning.plan import HOME, PAPER_CONFIG, Plan

_BASE_MEGABYTES = 600
_BASE_MINUTES = 5
_SHORT_SECONDS = 60
_SECONDS_FOR_THREADS = 15


def _as_path(setting: str) -> Path:
    return Path(
        unquote(setting.removeprefix("file://")) if setting.startswith("file://") else setting
    )


def _request(first: float, attempt: int) -> int:
    return ceil(first * 2 ** (attempt - 1))


def open_workflow(
    config_files: Sequence[Path], settings: Mapping[str, Any], uses_conda: bool
) -> "Workflow":
    """The study file is read here, not by Snakemake, which would merge it and misread its
    numbers.
    """
    settings = dict(settings)
    files = [*config_files, *([_as_path(str(settings.pop("file")))] if "file" in settings else [])]
    mark_alive(Path.cwd())
    try:
        if len(files) > 1:
            raise VemError("give one config file at a time")
        plan = Plan(files[0] if files else PAPER_CONFIG, settings)
        plan.write_descriptions()
    except (VemError, OSError) as error:
        print(f"vem: error: {error}", file=sys.stderr, flush=True)
        # Snakemake would catch an exception, and bury the message under its own.
        os._exit(2 if isinstance(error, VemError) else 1)
    is_checkout = PACKAGE.parent == HOME
    os.environ["VEM_PYTHON"] = "python" if uses_conda and is_checkout else sys.executable
    if is_checkout:
        os.environ["PYTHONPATH"] = os.pathsep.join(
            filter(None, [str(HOME), os.environ.get("PYTHONPATH")])
        )
    return Workflow(plan)


class Workflow:
    """Functions of a rule's wildcards. Requests double with each attempt."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def mesh_spec(self, wildcards: Any) -> str:
        return self.plan.meshes[wildcards.mesh].spec

    def _job(self, wildcards: Any) -> dict[str, Any]:
        return self.plan.jobs[wildcards.job].spec

    def job_mesh(self, wildcards: Any) -> str:
        return self.plan.meshes[self._job(wildcards)["mesh"]].outputs[0]

    def job_plugins(self, wildcards: Any) -> list[str]:
        return self.plan.job_plugins(self.plan.jobs[wildcards.job])

    def job_summary(self, wildcards: Any) -> str:
        job = self._job(wildcards)
        return f"{len(job['cases'])} cases on {job['mesh']}"

    def job_threads(self, wildcards: Any) -> int:
        job = self._job(wildcards)
        return (
            4
            if not job["shares"] and job["seconds"] / len(job["cases"]) > _SECONDS_FOR_THREADS
            else 1
        )

    def job_group(self, wildcards: Any) -> str | None:
        return (
            "short_solves"
            if self._job(wildcards)["seconds"] < _SHORT_SECONDS and self.job_threads(wildcards) == 1
            else None
        )

    def job_megabytes(self, wildcards: Any, attempt: int) -> int:
        return _request(_BASE_MEGABYTES + 1.5 * self._job(wildcards)["megabytes"], attempt)

    def job_minutes(self, wildcards: Any, attempt: int) -> int:
        return _request(_BASE_MINUTES + 5 * self._job(wildcards)["seconds"] / 60, attempt)

    def cube_spec(self, wildcards: Any) -> str:
        return self.plan.cubes[wildcards.study].spec

    def cube_inputs(self, wildcards: Any) -> list[str]:
        return self.plan.cubes[wildcards.study].inputs

    def coefficients_in(self, name: str) -> int:
        """The size of a study's largest solution, which its later steps may have to hold."""
        study = self.plan.project.studies[name]
        cells = max(
            sum(shape[2] for shape in self.plan.facts[mesh]["shapes"]) for mesh in study.meshes
        )
        return int(cells * (max(study.axes["p"]) + 2) ** 2)

    def study_megabytes(self, name: str, attempt: int) -> int:
        return _request(2 * _BASE_MEGABYTES + 1e-3 * self.coefficients_in(name), attempt)

    def study_minutes(self, name: str, attempt: int) -> int:
        cases = len(self.plan.project.studies[name].cases())
        return _request(2 * _BASE_MINUTES + 1e-7 * cases * self.coefficients_in(name), attempt)

    @property
    def compares_solutions(self) -> bool:
        """Whether some cube needs real work, and so a job of its own on a cluster."""
        return any(study.uses_stored_solutions for study in self.plan.project.studies.values())
