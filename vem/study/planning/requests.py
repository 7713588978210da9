"""Each job's share of the machine."""

from math import prod
from typing import Any

from vem.study.grid import Study
from vem.study.planning.chunks import Job
from vem.study.planning.cost import Cost
from vem.study.planning.schedule import Request, Solve
from vem.study.probes import values_per_case

_BASE_MEGABYTES = 600
_BASE_MINUTES = 5
_SHORT_SECONDS = 60
# A search that needs more goes on from its journal when it is tried again.
_USUAL_DESIGNS = 100
_SECONDS_FOR_THREADS = 15
_MEGABYTES_PER_POINT = 0.01
# A sample along a line is held in its row and in the cube, and so is its error.
_MEGABYTES_PER_SAMPLE, _MINUTES_PER_SAMPLE = 4e-5, 5e-7


def solve_of(
    job: Job, mesh_file: str, plugins: list[str], searches: list[str]
) -> Solve:
    spec, count = job.spec, len(job.spec["cases"])
    threads = (
        4
        if not spec["shares"] and spec["seconds"] / count > _SECONDS_FOR_THREADS
        else 1
    )
    return Solve(
        mesh_file,
        plugins,
        f"{count} cases on {spec['mesh']}",
        threads,
        "short_solves"
        if spec["seconds"] < _SHORT_SECONDS and threads == 1 and not searches
        else None,
        Request(
            _BASE_MEGABYTES + 1.5 * spec["megabytes"],
            _BASE_MINUTES + spec["seconds"] / 12,
        ),
        searches,
    )


def search_of(
    spec: dict[str, Any], title: str, cost: Cost, mesh_file: str, plugins: list[str]
) -> Solve:
    """`cost` is that of one of its designs."""
    shaping = (
        spec["shaped"]["values"].keys() & spec["variables"] if spec["shaped"] else ()
    )
    n_solves = min(spec["max_evaluations"], _USUAL_DESIGNS) * (1 + len(shaping))
    request = Request(
        _BASE_MEGABYTES + cost.megabytes,
        _BASE_MINUTES + n_solves * cost.seconds / 30,
    )
    return Solve(mesh_file, plugins, title, 1, None, request, [])


def study_request(study: Study, facts: dict[str, dict[str, Any]]) -> Request:
    """Its later steps hold a row for each point, and may hold its largest solution."""
    cells = max(
        sum(shape[2] for shape in facts[mesh]["shapes"])
        for mesh in study.built_meshes()
    )
    coefficients, points = cells * (max(study.axes["p"]) + 2) ** 2, len(study.cases())
    samples = prod(map(len, study.axes.values())) * values_per_case(
        study.probes, study.count
    )
    megabytes = 1e-3 * coefficients + _MEGABYTES_PER_POINT * points
    return Request(
        2 * _BASE_MEGABYTES + megabytes + _MEGABYTES_PER_SAMPLE * samples,
        2 * _BASE_MINUTES
        + 1e-7 * points * coefficients
        + _MINUTES_PER_SAMPLE * samples,
    )
