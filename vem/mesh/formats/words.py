"""Text files as rows of words, with faults that say where they are."""

from collections.abc import Sequence

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.files import decode


def text_of(data: bytes) -> str:
    return decode(data, fallback="latin-1")


def rows_of(data: bytes, comment: str = "#") -> list[list[str]]:
    lines = text_of(data).replace("\\\n", " ").split("\n")
    return [words for line in lines if (words := line.partition(comment)[0].split())]


def real(word: str, where: str) -> float:
    """Fortran may write an exponent with a D."""
    try:
        return float(word.lower().replace("d", "e"))
    except ValueError:
        raise VemError(f"{where}: {word[:40]!r} is not a number") from None


def whole(word: str, where: str) -> int:
    try:
        return int(word)
    except ValueError:
        raise VemError(f"{where}: {word[:40]!r} is not a whole number") from None


def reals(words: Sequence[str], where: str) -> Array:
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array([real(word, where) for word in words])


class Words:
    """A file's words, read one after another. `section` says in faults where that is."""

    def __init__(self, words: Sequence[str], section: str = "") -> None:
        self._words, self._at, self.section = words, 0, section

    def __len__(self) -> int:
        """How many are left."""
        return len(self._words) - self._at

    def take(self, count: int) -> Sequence[str]:
        if not 0 <= count <= len(self):
            raise VemError(f"{self.section}: it holds fewer numbers than it promises")
        self._at += count
        return self._words[self._at - count : self._at]

    def word(self) -> str:
        return self.take(1)[0]

    def count(self) -> int:
        return whole(self.word(), self.section)

    def reals(self, count: int) -> Array:
        return reals(self.take(count), self.section)

    def wholes(self, count: int) -> Array:
        return as_wholes(self.reals(count), self.section)


def as_wholes(values: Array, where: str) -> Array:
    if not (np.abs(values) < 2**53).all() or (values != np.round(values)).any():
        raise VemError(f"{where}: a number that should be whole is not")
    return values.astype(np.int64)
