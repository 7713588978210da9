"""Nastran bulk data. meshio takes grid points in any coordinate system for Cartesian ones."""

import re
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.decks import Deck, nastran_lines
from vem.mesh.formats.nastran_cards import Card, cards_of, real_field
from vem.mesh.formats.nastran_shells import add_shells
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import text_of, whole

_CORNERS_AND_ORDER = {
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTS3", "CPLSTN3"), (3, 1)),
    **dict.fromkeys(("CTRIA6", "CPLSTS6", "CPLSTN6"), (3, 2)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CPLSTS4", "CPLSTN4"), (4, 1)),
    **dict.fromkeys(("CQUAD8", "CQUAD9", "CQUAD", "CPLSTS8", "CPLSTN8"), (4, 2)),
}
_LINES = ("CBAR", "CBEAM", "CROD", "CTUBE", "CBEND", "CBEAM3")
# Elements that are no part of a surface. Every other card that starts with C may be one.
_NO_SURFACE = re.compile(
    r"C(ONM[12]|ONROD|(ELAS|DAMP|MASS)\w+|BUSH\w*|GAP\w?|VISC|FAST|WELD|SEAM|HBDY\w|AERO\d)"
    r"|RB(E[123]|AR1?)|R(ROD|SPLINE|TRPLT1?|JOINT)|MPC"
)
_NO_ELEMENT = re.compile(
    r"C(ORD\w+|END|ONVM?|SET1?|SUPER|SUPEXT|LOAD|REEP|AMPBLL|ONTROL|SSCHD)"
)
_UNREADABLE = re.compile(
    r"C(HEXA|TETRA|PENTA|PYRA|TRIA|QUAD|TRAX)\w*|GENEL|EGRID|RINGAX"
)


def _whole(card: Card, at: int, default: int | None = None) -> int:
    if not card[at] and default is not None:
        return default
    return whole(card[at], f"{card[0]} {card[1]}, field {at + 1}")


class _Frames:
    def __init__(self, cards: list[Card]) -> None:
        self.grids = {_whole(card, 1): card for card in cards if card[0] == "GRID"}
        self._default = next(
            (_whole(card, 2, 0) for card in cards if card[0] == "GRDSET"), 0
        )
        self._definitions = {
            _whole(card, 1): card
            for card in cards
            if re.fullmatch("CORD[12][RCS]", card[0])
        }
        self._definitions |= {
            int(card[5]): [card[0], *card[5:]]
            for card in cards
            if card[0].startswith("CORD1") and card[5]
        }
        self._axes: dict[int, tuple[Array, Array] | None] = {}

    def position(self, grid: int) -> Array:
        if grid not in self.grids:
            raise VemError(
                f"a coordinate system names the grid point {grid}, which is not defined"
            )
        card = self.grids[grid]
        return self._basic(_whole(card, 2, self._default), card[3:6])

    def x_axis(self, frame: int) -> Array | None:
        if not frame:
            return np.array([1.0, 0, 0])
        _, axes = self._frame(frame)
        # In a cylindrical or spherical system it is the radius, which turns from cell to cell.
        return axes[0] if self._definitions[frame][0].endswith("R") else None

    def _basic(self, frame: int, words: Card) -> Array:
        a, b, c = map(real_field, words)
        if frame == 0:
            return np.array([a, b, c])
        origin, axes = self._frame(frame)
        kind, first, second = (
            self._definitions[frame][0][-1],
            np.radians(b),
            np.radians(c),
        )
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
                self._axes[frame] = (
                    origin,
                    axes / np.linalg.norm(axes, axis=1, keepdims=True),
                )
        if (found := self._axes[frame]) is None:
            raise VemError(
                f"coordinate system {frame} is degenerate, or defined by itself"
            )
        return found


def _listed(card: Card, first: int, index: dict[int, int]) -> list[int]:
    """The positions of those in a list of numbers that exist. A range is never written out."""
    words, spans = [word for word in card[first:] if word][::-1], list[range]()
    where = f"{card[0]} {card[1]}"
    while words:
        word = words.pop()
        if word == "THRU" and spans and words:
            ends = spans[-1].start, whole(words.pop(), where)
            spans[-1] = range(min(ends), max(ends) + 1)
        elif word == "BY" and spans and words:
            spans[-1] = spans[-1][:: abs(whole(words.pop(), where)) or 1]
        else:
            spans.append(range(number := whole(word, where), number + 1))
    return [
        index[number]
        for span in spans
        for number in (span if span.stop - span.start < len(index) else index)
        if number in index and number in span
    ]


def _held_grids(card: Card, index: dict[int, int]) -> list[tuple[int, str]]:
    """The position of each grid point on an SPC or SPC1 card, and its components."""
    if card[0] == "SPC1":
        return [(grid, card[2]) for grid in _listed(card, 3, index)]
    return [
        (grid, card[at + 1])
        for at in (2, 5)
        for grid in _listed([*card[:2], card[at]], 2, index)
    ]


def _check_unknown(card: Card, index: dict[int, int], raw: RawMesh) -> None:
    name = card[0]
    if _NO_SURFACE.fullmatch(name):
        raw.note(f"left out the {name} cards, which neither make nor join cells")
    elif _UNREADABLE.fullmatch(name):
        raise refuse_solid(card[1], name)
    elif (
        name.startswith("C") and card[1].isdecimal() and not _NO_ELEMENT.fullmatch(name)
    ):
        if sum(word.isdecimal() and int(word) in index for word in card[3:11]) >= 3:
            raise refuse_solid(card[1], name)
        raw.note(f"left out the {name} cards, which are not known")
    elif name in ("SET1", "SET3", "SET"):
        raw.note(f"left out the {name} cards; groups come from properties and SPC sets")


def read_nastran(data: bytes, path: Path) -> RawMesh:
    deck = Deck(path)
    cards = cards_of(list(nastran_lines(deck, text_of(data).split("\n"), [path])))
    frames = _Frames(cards)
    index = {grid: number for number, grid in enumerate(frames.grids)}
    raw = RawMesh(np.array([frames.position(grid) for grid in index]), rounding=2e-5)
    for note in deck.notes:
        raw.note(note)
    elements: dict[int, Card] = {}
    components: dict[str, dict[int, set[str]]] = {}
    for card in cards:
        name = card[0]
        if name in _CORNERS_AND_ORDER or name in _LINES:
            label, (n_corners, order) = (
                _whole(card, 1),
                _CORNERS_AND_ORDER.get(name, (2, 1)),
            )
            labels = [_whole(card, at, 0) for at in range(3, 3 + n_corners * order)]
            nodes, group = (
                raw.numbered(labels, index, label),
                f"property_{_whole(card, 2, label)}",
            )
            if name in _LINES:
                raw.boundaries[group].append(nodes)
            else:
                elements[cell := raw.add_cell(nodes, label, n_corners, order)] = card
                raw.regions[group].append(cell)
        elif name in ("SPC", "SPC1"):
            group = f"spc_{_whole(card, 1)}"
            for grid, held in _held_grids(card, index):
                raw.node_sets[group].append(grid)
                components.setdefault(group, {}).setdefault(grid, set()).update(held)
        elif name == "GRID":
            if frames.grids[_whole(card, 1)][2:6] != card[2:6]:
                raise VemError(f"the grid point {card[1]} is defined twice; remove one")
        else:
            _check_unknown(card, index, raw)
    for card in (card for card in cards if card[0] == "SPCADD"):
        sets = {int(name[4:]): nodes for name, nodes in raw.node_sets.items()}
        for number in _listed(card, 2, {number: number for number in sets}):
            raw.node_sets[f"spc_{_whole(card, 1)}"] += sets[number]
    for group, by_grid in components.items():
        if len(set(map(frozenset, by_grid.values()))) > 1:
            raw.mixed_sets.add(group)
    for card in (card for card in cards if card[0] == "SPCADD"):
        parts = [f"spc_{word}" for word in card[2:] if word]
        kinds = {
            frozenset(one)
            for part in parts
            for one in components.get(part, {}).values()
        }
        if len(kinds) > 1:
            raw.mixed_sets.add(f"spc_{_whole(card, 1)}")
    add_shells(raw, cards, elements, frames.x_axis)
    return raw
