"""A note on a result: text for the reader, with a code for any decision that rests on it."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Self

from vem.errors import UnboundedError, VemError


class Code(Enum):
    UNBOUNDED_PROBE = auto()
    POLYGON_FOR_A_CURVE = auto()
    TOL_IS_NO_ACCURACY = auto()


class Note(str):
    """It is a string everywhere else, so it is printed, joined and stored as one."""

    code: Code

    def __new__(cls, code: Code, text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[Code, str]]:
        return type(self), (self.code, str(self))


def has_code(notes: Iterable[str], code: Code) -> bool:
    return any(isinstance(note, Note) and note.code is code for note in notes)


def refuse(notes: Iterable[str], code: Code, error: type[VemError] = VemError) -> None:
    """Raise the first note with this code."""
    for note in notes:
        if has_code([note], code):
            raise error(note)


def refuse_unbounded(notes: Iterable[str]) -> None:
    """An answer that is to meet an accuracy gives no number at a singular point."""
    refuse(notes, Code.UNBOUNDED_PROBE, UnboundedError)
