"""All that the Snakefile needs of a plan, as plain data.

A job on a cluster parses the Snakefile again. It gets this, as it was when the run began.
"""

import json
from dataclasses import asdict, dataclass
from math import ceil
from typing import Any

# SLURM accepts a job that is over its partition's limit, and never starts it.
_MOST_MEGABYTES = 120_000
_MOST_MINUTES = 24 * 60


@dataclass(frozen=True)
class Step:
    spec: str
    inputs: list[str]
    outputs: list[str]


@dataclass(frozen=True)
class Request:
    """What a job first asks of a cluster. It doubles with each attempt, up to a cap."""

    megabytes: float
    minutes: float

    def mem_mb(self, attempt: int) -> int:
        return min(ceil(self.megabytes * 2 ** (attempt - 1)), _MOST_MEGABYTES)

    def runtime(self, attempt: int) -> int:
        return min(ceil(self.minutes * 2 ** (attempt - 1)), _MOST_MINUTES)


@dataclass(frozen=True)
class Solve:
    """A solve job, or a search. `searches` are the files of those that it waits for."""

    mesh_file: str
    plugins: list[str]
    summary: str
    threads: int
    group: str | None
    request: Request
    searches: list[str]


@dataclass(frozen=True)
class StudySteps:
    """`figures`, `tables` and `fields` are among the outputs of `drawing`."""

    confirmation: Step
    cube: Step
    drawing: Step
    figures: list[str]
    tables: list[str]
    fields: list[str]
    request: Request


@dataclass(frozen=True)
class Schedule:
    """built_meshes: by digest. meshes: the steps that copy them to their names.
    compares_solutions: whether some cube needs real work, and so a job of its own.
    """

    root: str
    built_meshes: dict[str, Step]
    meshes: dict[str, Step]
    solves: dict[str, Solve]
    studies: dict[str, StudySteps]
    report: Step
    compares_solutions: bool
    searches: dict[str, Solve]

    def rule_name(self, wanted: str) -> str:
        """Each study is a rule too, and may have had this name before the rule did."""
        while wanted in self.studies:
            wanted += "_"
        return wanted

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: bytes) -> "Schedule":
        def revived(record: dict[str, Any]) -> Any:
            kinds = (Step, Request, Solve, StudySteps)
            # The keys of the other mappings are names, and their values are those classes.
            if not any(
                isinstance(value, list | str | float | int) for value in record.values()
            ):
                return record
            matches = (
                kind
                for kind in (*kinds, cls)
                if record.keys() == kind.__annotations__.keys()
            )
            return next(matches)(**record)

        schedule: Schedule = json.loads(text, object_hook=revived)
        return schedule
