"""What is kept from one solve to the next on the same mesh, within a bound on memory.

Only what no material changes is kept: the bases, the projections, the boundary data, the matrix's
pattern and its symbolic factor. A solve gives the same digits with them as without.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from numbers import Real
from threading import RLock
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np

from vem.errors import VemError

T = TypeVar("T")

_BYTES_IN_A_MEGABYTE = 1_000_000
_SMALL = {int, float, bool, str, slice, type(None)}


@dataclass(frozen=True)
class _Bounds:
    # Enough for a plate of about 100 cells at p = 6.
    megabytes: float = 200.0
    # A loop over new meshes must not fill the memory with those that it has left behind.
    meshes: int = 4
    # A buckling solve has about six values that change with the supports.
    recent_values: int = 32
    # What Python itself takes for an array, a record or a tuple, with a share of the keys.
    bytes_of_an_object: int = 500


BOUNDS = _Bounds()


class Shelf:
    """The values kept for one mesh. Once it is full or dropped, it takes no more."""

    def __init__(self, cache: "Cache") -> None:
        self._cache = cache
        self._values: dict[Hashable, Any] = {}
        self._recent: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._counted: set[int] = set()
        self.n_bytes = 0
        self.n_solves = 0
        self.is_open = True
        self.filled_at_once = False

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For a value that depends on the cells and their degrees alone."""
        value: T = self._values.get(key, self)
        if value is not self:
            return value
        value = compute()
        with self._cache.lock:
            if self.is_open and self._makes_room(_size_of(value, self._counted)):
                self._values[key] = value
        return value

    def recent(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For one that a problem's data can change. Only the last few stay."""
        value: T
        with self._cache.lock:
            if key in self._recent:
                self._recent.move_to_end(key)
                value = self._recent[key][0]
                return value
        value = compute()
        size = _size_of((key, value), self._counted.copy())
        with self._cache.lock:
            if self.is_open and key not in self._recent and self._makes_room(size):
                self._recent[key] = value, size
            if len(self._recent) > BOUNDS.recent_values:
                _, (_, freed) = self._recent.popitem(last=False)
                self.n_bytes -= freed
        return value

    def _makes_room(self, size: int) -> bool:
        if self._cache.makes_room(size, self):
            self.n_bytes += size
        else:
            self.is_open = False
            self.filled_at_once = self.n_solves <= 1
        return self.is_open

    def drop(self) -> None:
        """A solution may still refer to it, and must not hold its memory."""
        self._values.clear()
        self._recent.clear()
        self._counted.clear()
        self.n_bytes = 0
        self.is_open = False


class Cache:
    """The shelves of the last few meshes, from the one that was used longest ago."""

    def __init__(self) -> None:
        self.lock = RLock()
        self.megabytes = BOUNDS.megabytes
        self._shelves: OrderedDict[Hashable, Shelf] = OrderedDict()
        self._seen: WeakSet[Any] = WeakSet()

    @property
    def n_bytes(self) -> int:
        return sum(shelf.n_bytes for shelf in self._shelves.values())

    def shelf_for(self, geometry: Hashable, is_small: bool) -> Shelf | None:
        """A large mesh gets one at its second solve, so that a single solve pays nothing."""
        with self.lock:
            is_new = geometry not in self._seen
            self._seen.add(geometry)
            if not self.megabytes or (is_new and not is_small):
                return None
            shelf = self._shelves.pop(geometry, None) or Shelf(self)
            if not shelf.is_open and not shelf.filled_at_once:
                # It has filled up over many solves, with values that may never serve again.
                shelf.drop()
                shelf = Shelf(self)
            shelf.n_solves += 1
            self._shelves[geometry] = shelf
            if len(self._shelves) > BOUNDS.meshes:
                self._drop(next(iter(self._shelves)))
            return shelf

    def makes_room(self, size: int, wanting: Shelf) -> bool:
        """By dropping other shelves, if that is enough."""
        room = self.megabytes * _BYTES_IN_A_MEGABYTE - size
        if wanting.n_bytes > room:
            return False
        if self.n_bytes <= room:
            return True
        for geometry, shelf in list(self._shelves.items()):
            if self.n_bytes <= room:
                break
            if shelf is not wanting:
                self._drop(geometry)
        return True

    def clear(self) -> None:
        with self.lock:
            for geometry in list(self._shelves):
                self._drop(geometry)
            self._seen.clear()

    def _drop(self, geometry: Hashable) -> None:
        self._shelves.pop(geometry).drop()


CACHE = Cache()


def cache_limit(megabytes: float | None = None) -> float:
    """Read or set the most memory that vem keeps between solves on the same meshes.

    It returns the limit that held before the call.

    Parameters
    ----------
    megabytes
        The new limit. Setting one frees all that is kept now, and with 0 nothing is kept.

    Examples
    --------
    >>> vem.cache_limit()
    200.0
    """
    before = CACHE.megabytes
    if megabytes is None:
        return before
    is_a_number = isinstance(megabytes, Real) and not isinstance(megabytes, bool)
    if not is_a_number or not 0 <= megabytes < math.inf:
        raise VemError(
            f"megabytes must be a finite number, and 0 or more, not {megabytes!r}"
        )
    CACHE.megabytes = float(megabytes)
    CACHE.clear()
    return before


def _size_of(whole: Any, counted: set[int]) -> int:
    """The bytes of all in it that is not `counted` yet. Other objects may say `n_bytes`."""
    size = 0
    waiting = [whole]
    for value in waiting:
        kind = type(value)
        if kind in _SMALL:
            continue
        size += BOUNDS.bytes_of_an_object
        if kind is np.ndarray:
            # A view holds all the memory of its base.
            array = value.base if type(value.base) is np.ndarray else value
            if id(array) not in counted:
                counted.add(id(array))
                size += array.nbytes
        elif isinstance(value, tuple | list):
            waiting += value
        elif not hasattr(kind, "__dataclass_fields__"):
            size += len(value) if kind is bytes else getattr(value, "n_bytes", 0)
        elif id(value) not in counted:
            counted.add(id(value))
            waiting += vars(value).values()
    return size
