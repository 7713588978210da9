"""The progress of long work, for a person at a terminal or a notebook. A pipe gets nothing."""

import logging
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import TypeVar

T = TypeVar("T")

LOGGER = logging.getLogger("vem")
_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LOOKS = 0.5


def _is_watched() -> bool:
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return is_notebook or (sys.stderr is not None and sys.stderr.isatty())


class _Line:
    """It is written over in place. A thread keeps its clock going through a long step."""

    def __init__(self, title: str) -> None:
        self.stage = "starting"
        self.step = ""
        self.share: float | None = None
        self._title = title
        self._start = perf_counter()
        self._width = 0
        self._writing = threading.Lock()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def _follow(self) -> None:
        wait = _QUIET_SECONDS
        while not self._done.wait(wait):
            share = "" if self.share is None else f" ({self.share:.0%})"
            seconds = perf_counter() - self._start
            self._write(
                f"{self._title}{self.step}: {self.stage}{share}, after {seconds:.0f} s"
            )
            wait = _SECONDS_BETWEEN_LOOKS

    def _write(self, text: str, end: str = "") -> None:
        if not end:
            # A line that wraps cannot be written over.
            text = text[: shutil.get_terminal_size().columns - 1]
        with self._writing:
            start = "\r" if self._width else ""
            print(start + text.ljust(self._width), end=end, file=sys.stderr, flush=True)
            self._width = 0 if end else len(text)

    def keep(self, text: str) -> None:
        if perf_counter() - self._start >= _QUIET_SECONDS:
            self._write(text, end="\n")

    def close(self) -> None:
        self._done.set()
        self._thread.join()
        if self._width:
            self._write("", end="\r")


_LINE: ContextVar[_Line | None] = ContextVar("line", default=None)


@contextmanager
def showing(title: str) -> Iterator[None]:
    """Work that takes under two seconds stays silent. Work within other work adds to its line."""
    if _LINE.get() or not _is_watched():
        yield
        return
    line = _Line(title)
    token = _LINE.set(line)
    try:
        yield
    finally:
        _LINE.reset(token)
        line.close()


def stage(words: str) -> None:
    """Say what is being done now."""
    if line := _LINE.get():
        line.stage = words
        line.share = None


def counting(items: Iterable[T], total: int) -> Iterator[T]:
    """Show the share of them that the stage has got through."""
    line = _LINE.get()
    for done, item in enumerate(items):
        if line:
            line.share = done / total
        yield item
    if line:
        line.share = None


def note(step: str) -> None:
    """One of many short steps. It stands beside the title until the next, and is logged."""
    LOGGER.info(step)
    if line := _LINE.get():
        line.step = f" ({step})"


def tell(step: str) -> None:
    """A finished step. It stays on the screen, and goes to the logger `vem`."""
    LOGGER.info(step)
    if line := _LINE.get():
        line.keep(step)
