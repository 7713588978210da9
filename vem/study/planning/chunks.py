"""Sharing out cases among jobs.

A job is named by the digest of its cases, and its description stays on disk. A later run keeps
the jobs that already cover its cases, and makes new ones only for the rest.
"""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vem.study.config.resolve import Project
from vem.study.fingerprints import code_digest, digest
from vem.study.grid import Case
from vem.study.jobs.journal import killed_cases
from vem.study.planning.cost import Cost, estimate

# Long enough that starting Python is a small part of a job, short enough to share out well.
_SECONDS_PER_JOB = 6.0
# Past this, cases of one degree are split up even though they then share less.
_SECONDS_PER_DEGREE = 30.0
_MEGABYTES_FOR_SHARING = 2500


@dataclass(frozen=True)
class Job:
    """`spec` is all that the job reads besides its mesh. It is stored as JSON."""

    name: str
    spec: dict[str, Any]

    @property
    def keys(self) -> list[str]:
        return [Case.of(case).key for case in self.spec["cases"]]


def plan_jobs(
    project: Project, facts: dict[str, dict[str, Any]], folder: Path
) -> tuple[dict[str, Job], dict[str, str]]:
    """The jobs by name, and the job of each case key. `folder` holds the jobs of earlier runs."""
    wanted: dict[str, tuple[Case, str, dict[str, Any]]] = {}
    names: dict[str, str] = {}
    for study in project.studies.values():
        for case, point in {
            case: point for point, case in study.cases().items()
        }.items():
            wanted.setdefault(
                case.key, (case, study.mesh_at(point), study.description(point))
            )
            variant = (
                f" ({point.coefficient})"
                if len(study.problems[point.problem]) > 1
                else ""
            )
            names.setdefault(case.problem, point.problem + variant)

    jobs: dict[str, Job] = {}
    job_of: dict[str, str] = {}
    for is_done, job in _earlier_jobs(folder):
        killed = killed_cases(folder / f"{job.name}.npz") if is_done else {}
        useful = [key for key in job.keys if key in wanted and key not in job_of]
        useful = [key for key in useful if key not in killed]
        if useful and (is_done or len(useful) == len(job.keys)):
            jobs[job.name] = job
            job_of.update(dict.fromkeys(useful, job.name))

    groups = defaultdict(list)
    for key, (case, mesh, description) in wanted.items():
        if key not in job_of:
            groups[mesh, case.code].append(
                (case, estimate(case, description["type"], facts[mesh]["shapes"]))
            )
    for (mesh, _), costed in groups.items():
        for chunk in _chunks(costed):
            problems = {case.problem: wanted[case.key][2] for case, _ in chunk}
            spec = {
                **_spec(mesh, chunk, problems),
                "names": {key: names[key] for key in problems},
            }
            job = Job(_unused_name(spec["cases"], folder), spec)
            jobs[job.name] = job
            job_of.update(dict.fromkeys(job.keys, job.name))
    return dict(sorted(jobs.items())), job_of


def _earlier_jobs(folder: Path) -> list[tuple[bool, Job]]:
    """Finished jobs first."""
    found = []
    for path in sorted(folder.glob("*.json")):
        spec = json.loads(path.read_bytes())
        if spec.get("code") == code_digest("solve"):
            found.append((path.with_suffix(".npz").exists(), Job(path.stem, spec)))
    return sorted(found, key=lambda pair: not pair[0])


def _packed(
    items: list[list[tuple[Case, Cost]]], seconds: float
) -> list[list[tuple[Case, Cost]]]:
    packs: list[list[tuple[Case, Cost]]] = []
    filled = seconds
    for item in items:
        needed = sum(cost.seconds for _, cost in item)
        if filled + needed > seconds:
            packs.append([])
            filled = 0
        packs[-1] += item
        filled += needed
    return packs


def _chunks(costed: list[tuple[Case, Cost]]) -> list[list[tuple[Case, Cost]]]:
    by_degree = defaultdict(list)
    for case, cost in sorted(
        costed, key=lambda pair: (-pair[0].p, pair[0].values, pair[0])
    ):
        by_degree[case.p].append([(case, cost)])
    units = [
        unit
        for cases in by_degree.values()
        for unit in _packed(cases, _SECONDS_PER_DEGREE)
    ]
    return _packed(units, _SECONDS_PER_JOB)


def _unused_name(cases: list[Case], folder: Path) -> str:
    """A finished job of just these cases can only be one in which they were killed."""
    name = digest(cases)
    while (folder / f"{name}.npz").exists():
        name = digest(name)
    return name


def _spec(
    mesh: str, chunk: list[tuple[Case, Cost]], problems: dict[str, Any]
) -> dict[str, Any]:
    cases = [case for case, _ in chunk]
    megabytes = max(cost.megabytes for _, cost in chunk)
    # Cases that differ only in tau or tol keep the same arrays, and each degree frees the last's.
    kept: dict[int, dict[tuple[str, str], float]] = defaultdict(dict)
    for case, cost in chunk:
        kept[case.p][case.problem, case.formulation] = cost.shared_megabytes
    shared = max(sum(by_case.values()) for by_case in kept.values())
    shares = shared < _MEGABYTES_FOR_SHARING and len(cases) > 1
    return {
        "mesh": mesh,
        "code": code_digest("solve"),
        "problems": problems,
        "shares": shares,
        "seconds": round(sum(cost.seconds for _, cost in chunk), 2),
        "megabytes": round(megabytes + shared * shares),
        "cases": cases,
    }
