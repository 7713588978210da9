"""What a search has solved. SciPy's optimizers repeat their steps, so it can go on from this."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import VemError

Entry = dict[str, Any]

# As a share of each variable's range.
_SAME_DESIGN = 1e-8


class Ledger:
    """Entries are plain data. One for work that failed has just the `failure`."""

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}

    def keep(self, key: str, entry: Entry) -> None:
        self.entries[key] = entry

    def as_recorded(self, x: Array) -> Array:
        """Return an earlier design in place of one that differs from it by round-off alone.

        Another processor rounds the optimizer's steps otherwise, and must find the same entries.
        """
        if not hasattr(self, "_designs"):
            recorded = [entry["x"] for entry in self.entries.values() if "x" in entry]
            self._designs = np.reshape(recorded, (-1, len(x)))
        distances = np.abs(self._designs - x).max(axis=1)
        if (distances < _SAME_DESIGN).any():
            return np.array(self._designs[np.argmax(distances < _SAME_DESIGN)])
        self._designs = np.vstack([self._designs, x])
        self.once(json.dumps(x.tolist()), lambda: {"x": x.tolist()})
        return x

    def once(self, key: str, work: Callable[[], Entry]) -> Entry:
        if key not in self.entries:
            try:
                entry = work()
            except VemError as error:
                entry = {"failure": str(error)}
            self.keep(key, entry)
        return self.entries[key]
