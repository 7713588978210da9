"""The count of solved cases: a bar on a terminal, and a few plain lines elsewhere."""

from typing import Protocol, TextIO

from vem import plurals

_PLAIN_LINES = 3


class Meter(Protocol):
    """`step` is the latest of a long case, if any."""

    def show(self, solved: int, total: int, step: str = "") -> None: ...

    def close(self) -> None: ...


class _Lines:
    def __init__(self, screen: TextIO) -> None:
        self._screen, self._stage = screen, -1

    def show(self, solved: int, total: int, step: str = "") -> None:
        if total and (stage := _PLAIN_LINES * solved // total) > self._stage:
            words = f"Solved {solved:,} of" if self._stage >= 0 else "Solving"
            print(f"{words} {plurals.cases(total)}", file=self._screen, flush=True)
            self._stage = stage

    def close(self) -> None:
        pass


class _Bar:
    def __init__(self, screen: TextIO) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            "{task.description}",
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(file=screen),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("Starting", total=None)
        self._bar.start()

    def show(self, solved: int, total: int, step: str = "") -> None:
        description = "Solving cases" if solved < total else "Collecting and drawing"
        description = step.partition(": ")[2].partition(", ")[0] or description
        self._bar.update(
            self._task, description=description, completed=solved, total=total or None
        )
        # The clock stops at a full bar, though the run goes on.
        self._bar.tasks[0].finished_time = None
        self._bar.refresh()

    def close(self) -> None:
        self._bar.stop()


def meter_for(screen: TextIO) -> Meter:
    return _Bar(screen) if screen.isatty() else _Lines(screen)
