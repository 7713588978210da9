"""Work shared between cases, timed so that each case knows what it would cost alone."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

import numpy as np

from vem.cache import Shelf

T = TypeVar("T")
P = ParamSpec("P")


class _Same:
    """It keeps the value alive, so that no other can take its id."""

    def __init__(self, value: object) -> None:
        self._value = value

    def __hash__(self) -> int:
        return id(self._value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self._value is other._value


def _keyed(value: object) -> Hashable:
    return _Same(value) if isinstance(value, np.ndarray) else value


@dataclass(frozen=True)
class _Keywords:
    """No positional argument can be taken for these."""

    pairs: frozenset[tuple[str, Hashable]]


@dataclass(eq=False)
class _Entry:
    value: Any = None
    own_seconds: float = 0.0
    nested_seconds: float = 0.0
    is_fresh: bool = True
    uses: set["_Entry"] = field(default_factory=set)


@dataclass
class Timer:
    seconds: float = 0.0


class Memo:
    """The values computed on one mesh, used from one thread.

    shelf: where those that no material changes outlive it.
    """

    def __init__(self, shelf: Shelf | None = None) -> None:
        self.shelf = shelf
        self._entries: dict[Hashable, _Entry] = {}
        self._open: list[_Entry] = []

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        entry = self._entries.get(key)
        if entry is None:
            with self._recording() as entry:
                entry.value = compute()
            self._entries[key] = entry
        entry.is_fresh = True
        if self._open:
            self._open[-1].uses |= entry.uses | {entry}
        value: T = entry.value
        return value

    def call(
        self, function: Callable[P, T], *arguments: P.args, **options: P.kwargs
    ) -> T:
        """The function's value, computed once for these arguments. An array counts by identity."""
        key = function, *map(_keyed, arguments)
        if options:
            key += (
                _Keywords(frozenset((name, _keyed(options[name])) for name in options)),
            )
        return self.get(key, lambda: function(*arguments, **options))

    def keep(self, function: Callable[..., T], *arguments: Any) -> T:
        """As `call`, for arguments that depend on the cells and their degrees alone."""
        key = function, *map(_keyed, arguments)
        return self.get_kept(key, lambda: function(*arguments))

    def get_kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """As `get`, likewise."""
        shelf = self.shelf
        if shelf is None:
            return self.get(key, compute)
        return self.get(key, lambda: shelf.get(key, compute))

    def forget_unused(self) -> None:
        """Drop what has not been asked for since the last call, as a sweep moves on."""
        self._entries = {
            key: entry for key, entry in self._entries.items() if entry.is_fresh
        }
        for entry in self._entries.values():
            entry.is_fresh = False

    @contextmanager
    def timer(self) -> Iterator[Timer]:
        """Time a block as if everything that it takes from the cache were computed for it."""
        timer = Timer()
        with self._recording() as entry:
            yield timer
        timer.seconds = entry.own_seconds + sum(used.own_seconds for used in entry.uses)

    @contextmanager
    def _recording(self) -> Iterator[_Entry]:
        entry = _Entry()
        self._open.append(entry)
        start = perf_counter()
        try:
            yield entry
        finally:
            elapsed = perf_counter() - start
            self._open.pop()
            entry.own_seconds = elapsed - entry.nested_seconds
            if self._open:
                self._open[-1].nested_seconds += elapsed


class Scratch(Memo):
    """One that serves a single case, and so times none of its values."""

    def __init__(self, shelf: Shelf | None = None) -> None:
        super().__init__(shelf)
        self._values: dict[Hashable, Any] = {}

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        value: T = self._values.get(key, self)
        if value is self:
            value = self._values[key] = compute()
        return value

    def clear(self) -> None:
        """Values can refer to their memo, and would otherwise wait for the garbage collector."""
        self._values.clear()
