"""The steps of long work. They go to the logger `vem`, and to a person who is watching."""

import logging
import sys
from time import perf_counter

LOGGER = logging.getLogger("vem")
_QUIET_SECONDS = 2.0


def _is_watched() -> bool:
    """On a terminal or in a notebook, and not in a pipe."""
    return "ipykernel" in sys.modules or (
        sys.stderr is not None and sys.stderr.isatty()
    )


class Progress:
    def __init__(self, title: str) -> None:
        self._title = title
        self._start = perf_counter()

    def tell(self, step: str) -> None:
        """Short work stays silent."""
        seconds = perf_counter() - self._start
        line = f"{self._title}: {step}, after {seconds:.0f} s"
        LOGGER.info(line)
        if seconds >= _QUIET_SECONDS and _is_watched():
            print(line, file=sys.stderr, flush=True)
