"""What a search has solved. SciPy's optimizers repeat their steps, so it can go on from this."""

from collections.abc import Callable
from typing import Any

from vem.errors import VemError

Entry = dict[str, Any]


class Ledger:
    """Entries are plain data. One for work that failed has just the `failure`."""

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}

    def keep(self, key: str, entry: Entry) -> None:
        self.entries[key] = entry

    def once(self, key: str, work: Callable[[], Entry]) -> Entry:
        if key not in self.entries:
            try:
                entry = work()
            except VemError as error:
                entry = {"failure": str(error)}
            self.keep(key, entry)
        return self.entries[key]
