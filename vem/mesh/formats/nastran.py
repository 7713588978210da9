"""Nastran bulk data. meshio takes grid points in any coordinate system for Cartesian ones."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.decks import INCLUDES, deck_lines, numbered
from vem.mesh.formats.raw import RawMesh, refuse_solid

_CORNERS_AND_ORDER = {
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTS3", "CPLSTN3"), (3, 1)),
    **dict.fromkeys(("CTRIA6", "CPLSTS6", "CPLSTN6"), (3, 2)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CPLSTS4", "CPLSTN4"), (4, 1)),
    **dict.fromkeys(("CQUAD8", "CQUAD9", "CQUAD", "CPLSTS8", "CPLSTN8"), (4, 2)),
}
_LINES = ("CBAR", "CBEAM", "CROD")
_UNREADABLE = re.compile(r"C(HEXA|TETRA|PENTA|PYRA|TRIA|QUAD|TRAX)\w*")

Card = list[str]


def _fields(line: str) -> tuple[str, Card]:
    """The name of a line, and its eight small or four large fields."""
    if "," in line:
        name, *fields = (word.strip() for word in line.split(","))
        count = 4 if "*" in name else 8
        is_overlong = len(fields) > count and not fields[count][:1] in ("", "+", "*")  # noqa: E713
        return name, fields if is_overlong else (fields + [""] * count)[:count]
    line = line.expandtabs(8).ljust(72)
    width = 16 if "*" in line[:8] else 8
    return line[:8].strip(), [line[start : start + width].strip() for start in range(8, 72, width)]


def _cards(lines: list[str]) -> Iterator[Card]:
    starts = [number for number, line in enumerate(lines) if re.match(r"\s*BEGIN\s+BULK", line)]
    card: Card = []
    for line in lines[starts[0] + 1 if starts else 0 :]:
        if line.strip().startswith("ENDDATA"):
            break
        name, fields = _fields(line)
        if name.startswith("=") or any(word.startswith("=") for word in fields if starts):
            raise VemError(
                "it replicates cards with '=', which cannot be read; write the cards out"
            )
        if name[:1] in ("", "+", "*"):
            card += fields
        else:
            yield from [card + [""] * 12] * bool(card)
            card = [name.rstrip("* "), *fields]
    yield from [card + [""] * 12] * bool(card)


def _real(word: str) -> float:
    """Nastran may leave out the E of an exponent, as in 1.07+7."""
    return float(re.sub(r"(?<=[\d.])([-+])", r"E\1", word.replace("D", "E")) or 0)


class _Frames:
    def __init__(self, cards: list[Card]) -> None:
        self.grids = {int(card[1]): card for card in cards if card[0] == "GRID"}
        self._default = next((card[2] for card in cards if card[0] == "GRDSET"), "")
        self._definitions = {
            int(card[1]): card for card in cards if re.fullmatch("CORD[12][RCS]", card[0])
        }
        self._definitions |= {
            int(card[5]): [card[0], *card[5:]]
            for card in cards
            if card[0].startswith("CORD1") and card[5]
        }
        self._axes: dict[int, tuple[Array, Array] | None] = {}

    def position(self, grid: int) -> Array:
        card = self.grids[grid]
        return self._basic(int(card[2] or self._default or 0), card[3:6])

    def _basic(self, frame: int, words: Card) -> Array:
        a, b, c = map(_real, words)
        if frame == 0:
            return np.array([a, b, c])
        origin, axes = self._frame(frame)
        kind, first, second = self._definitions[frame][0][-1], np.radians(b), np.radians(c)
        if kind == "C":
            a, b = a * np.cos(first), a * np.sin(first)
        elif kind == "S":
            a, b, c = (
                a * np.sin(first) * np.cos(second),
                a * np.sin(first) * np.sin(second),
                a * np.cos(first),
            )
        return np.asarray(origin + np.array([a, b, c]) @ axes)

    def _frame(self, frame: int) -> tuple[Array, Array]:
        if frame not in self._definitions:
            raise VemError(
                f"its grid points use coordinate system {frame}, which it does not define by "
                "CORD1 or CORD2"
            )
        if frame not in self._axes:
            self._axes[frame] = None
            card = self._definitions[frame]
            if card[0].startswith("CORD1"):
                origin, on_z, in_xz = (self.position(int(word)) for word in card[2:5])
            else:
                origin, on_z, in_xz = (
                    self._basic(int(card[2] or 0), card[i : i + 3]) for i in (3, 6, 9)
                )
            y = np.cross(on_z - origin, in_xz - origin)
            axes = np.array([np.cross(y, on_z - origin), y, on_z - origin])
            if np.linalg.norm(y):
                self._axes[frame] = origin, axes / np.linalg.norm(axes, axis=1, keepdims=True)
        if (found := self._axes[frame]) is None:
            raise VemError(f"coordinate system {frame} is degenerate, or defined by itself")
        return found


def _constrained(card: Card) -> list[int]:
    if card[0] == "SPC":
        return [int(word) for word in (card[2], card[5]) if word]
    if card[4] == "THRU":
        return list(range(int(card[3]), int(card[5]) + 1))
    return [int(word) for word in card[3:] if word]


def read_nastran(data: bytes, path: Path) -> RawMesh:
    lines = (
        line.partition("$")[0].rstrip().upper()
        for line in deck_lines(data, path, INCLUDES[".bdf"], [])
    )
    cards = list(_cards([line for line in lines if line]))
    frames = _Frames(cards)
    index = {grid: number for number, grid in enumerate(frames.grids)}
    raw = RawMesh(np.array([frames.position(grid) for grid in index]), rounding=2e-5)
    for card in cards:
        if card[0] in _CORNERS_AND_ORDER:
            (n_corners, order), label = _CORNERS_AND_ORDER[card[0]], int(card[1])
            nodes = numbered(
                [int(word or 0) for word in card[3 : 3 + n_corners * order]], index, label
            )
            raw.regions[f"property_{int(card[2] or label)}"].append(
                raw.add_cell(nodes, label, n_corners, order)
            )
        elif card[0] in _LINES:
            raw.boundaries[f"property_{int(card[2] or card[1])}"].append(
                numbered([int(card[3]), int(card[4])], index, int(card[1]))
            )
        elif card[0] in ("SPC", "SPC1"):
            raw.node_sets[f"spc_{int(card[1])}"] += [
                index[grid] for grid in _constrained(card) if grid in index
            ]
        elif _UNREADABLE.fullmatch(card[0]):
            raise refuse_solid(card[1], card[0])
    return raw
