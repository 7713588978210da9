"""What a run shows in place of Snakemake's output: progress, results, messages and failures."""

import json
import os
import re
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from vem import plurals
from vem.cli.progress import Meter, meter_for
from vem.study.jobs.journal import Journal
from vem.study.planning.schedule import Step
from vem.study.planning.workflow import OBSERVER
from vem.summary import aligned

if TYPE_CHECKING:
    from vem.study.planning.plan import Plan

_SECONDS_BETWEEN_LOOKS = 0.25
# For a study's table and messages together, so that a run of one prints under 30 lines.
_LINES_PER_STUDY, _LEAST_ROWS = 19, 4
_MOST_ANSWERS = 3
_LINES_OF_A_FAILURE = 20


class Display:
    """While it is open, all that this process and its children print goes to a file."""

    def __init__(self, folder: Path, targets: list[str]) -> None:
        self._shown_folder, self._folder, self._targets = (
            folder,
            folder.absolute(),
            targets,
        )
        self._plan: Plan | None = None
        self._done, self._start = threading.Event(), time.time()
        self._watcher: threading.Thread | None = None

    def __enter__(self) -> Self:
        self._captured = tempfile.TemporaryFile()
        self._streams = [os.dup(1), os.dup(2)]
        self._screen = open(os.dup(2), "w", encoding="utf-8", errors="replace")
        for descriptor in (1, 2):
            os.dup2(self._captured.fileno(), descriptor)
        OBSERVER.planned.append(self._watch)
        OBSERVER.refusing.append(self.__exit__)
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._watcher:
            self._watcher.join()
        for descriptor, stream in enumerate((sys.stdout, sys.stderr)):
            stream.flush()
            os.dup2(self._streams[descriptor], 1 + descriptor)

    def _studies(self) -> list[str]:
        assert self._plan is not None
        named = [name for name in self._plan.studies if name in self._targets]
        is_all = not self._targets or set(self._targets) - {*named, "meshes"}
        return list(self._plan.studies) if is_all else named

    def _watch(self, plan: "Plan") -> None:
        self._plan = plan
        outputs = {
            path for name in self._studies() for path in plan.studies[name].cube.inputs
        }
        sizes = {
            self._folder / output: len(job.spec["cases"])
            for name, job in plan.jobs.items()
            if (output := plan.job_output(name)) in outputs
        }
        searches = [
            self._folder / output
            for output in map(plan.search_output, plan.searches)
            if output in outputs
        ]
        if left := sum(not output.exists() for output in searches):
            print(
                f"Searching from {plurals.counted(left, 'start')}",
                file=self._screen,
                flush=True,
            )
        self._watcher = threading.Thread(
            target=self._follow,
            args=(sizes, searches, meter_for(self._screen)),
            daemon=True,
        )
        self._watcher.start()

    def _follow(
        self, sizes: dict[Path, int], searches: list[Path], meter: Meter
    ) -> None:
        # A job that is forced to run again joins these when Snakemake deletes its output.
        pending: set[Path] = set()
        is_last = False
        while not is_last:
            is_last = self._done.is_set()
            unfinished = {output for output in sizes if not output.exists()}
            pending |= unfinished
            solved = sum(
                min(Journal(output).count_finished(), sizes[output])
                if output in unfinished
                else sizes[output]
                for output in pending
            )
            steps = (
                Journal(output).last_step()
                for output in (*searches, *sorted(unfinished))
            )
            step = next(filter(None, steps), "")
            meter.show(solved, sum(sizes[output] for output in pending), step)
            self._done.wait(_SECONDS_BETWEEN_LOOKS)
        meter.close()

    def conclude(self, status: int) -> None:
        self._captured.seek(0)
        printed = self._captured.read().decode(errors="replace")
        lines = (
            self._results(since=self._start - 1 if status else 0) if self._plan else []
        )
        if not status and "Nothing to be done" in printed:
            lines.insert(0, "Nothing to be done: the results are up to date.")
        print("".join(f"{line}\n" for line in lines), end="", flush=True)
        if status:
            print(*self._failure(printed), sep="\n", file=sys.stderr)

    def _results(self, since: float) -> list[str]:
        assert self._plan is not None
        plan, lines, summaries = self._plan, [], {}
        for name in self._studies():
            step = plan.studies[name].cube
            if self._is_current(step, since):
                summaries[name] = json.loads(
                    (self._folder / step.outputs[-1]).read_bytes()
                )
        for name, summary in summaries.items():
            lines += _study_lines(name, summary, with_table=len(summaries) < 4)
        said = [
            text for summary in summaries.values() for text, _, _ in summary["messages"]
        ]
        lines += [
            f"note: {note}" for note in plan.notes() if not note.endswith(tuple(said))
        ]
        if self._is_current(plan.report, since):
            return [*lines, f"Report: {self._shown_folder / plan.report.outputs[0]}"]
        return (
            [*lines, f"Results: {self._shown_folder / plan.root}"]
            if summaries
            else lines
        )

    def _is_current(self, step: Step, since: float) -> bool:
        paths = [
            self._folder / name for name in (step.spec, *step.inputs, step.outputs[-1])
        ]
        if not all(path.exists() for path in paths):
            return False
        return paths[-1].stat().st_mtime >= max(
            since, *(path.stat().st_mtime for path in paths)
        )

    def _failure(self, printed: str) -> list[str]:
        """What the failed jobs wrote to their logs, or else Snakemake's own words."""
        names = re.findall(r"(?m)^\s+log: (.*?) \(check log", printed)
        causes: dict[str, None] = {}
        for path in (
            self._folder / name for each in names for name in each.split(", ")
        ):
            if path.is_file() and path.stat().st_mtime >= self._start - 1:
                text = path.read_text(errors="replace")
                kept = [
                    line
                    for line in text.splitlines()
                    if not re.search(r"solved$|s of work$", line)
                ]
                causes["\n".join(kept[-_LINES_OF_A_FAILURE:])] = None
        if not any(causes):
            first = re.search(r"(?mi)^.*(error|exception|terminat|traceback)", printed)
            lines = printed[first.start() if first else 0 :].strip().splitlines()
            half = _LINES_OF_A_FAILURE // 2
            causes = {
                "\n".join(
                    lines if len(lines) <= 2 * half else lines[:half] + lines[-half:]
                ): None
            }
        return [
            *filter(None, causes),
            "The run failed. --verbose shows Snakemake's own output.",
        ]


def _study_lines(name: str, summary: dict[str, Any], with_table: bool) -> list[str]:
    counts = summary["statuses"]
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    messages = [
        f"  {count:,} × {text}" + (" (the figures vary)" if varies else "")
        for text, count, varies in summary["messages"]
    ]
    messages = _at_most(messages, _LINES_PER_STUDY - _LEAST_ROWS, "messages")
    heading = f"{name}: {plurals.cases(sum(counts.values()))}, {statuses}"
    answers = [_answer_line(answer) for answer in summary["answers"]]
    best = [f"  {summary['best']}"] if summary["best"] else []
    if not with_table:
        return [heading, *(answers if len(answers) == 1 else best), *messages]
    answers = [*best, *_at_most(answers, _MOST_ANSWERS, "answers")]
    table = [summary["headings"], *summary["rows"]]
    rows = [f"  {line}".rstrip() for line in aligned(table)]
    rows = _at_most(rows, _LINES_PER_STUDY - len(messages), "rows")
    return [heading, *answers, f"  {summary['caption']}:", *rows, *messages]


def _answer_line(answer: dict[str, Any]) -> str:
    line = "  " + ": ".join(filter(None, [answer["name"], answer["headline"]]))
    return f"{line} Read its message below." if answer["messages"] else line


def _at_most(lines: list[str], count: int, kind: str) -> list[str]:
    if len(lines) <= count:
        return lines
    return [
        *lines[: count - 1],
        f"  and {len(lines) - count + 1} more {kind}, in the report",
    ]
