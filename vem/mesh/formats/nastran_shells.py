"""The material axes and offsets of Nastran's shell elements."""

import re
from collections.abc import Callable

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.nastran_cards import Card, real_field
from vem.mesh.formats.raw import RawMesh

# The field of THETA, or of the coordinate system in its place. ZOFFS follows it.
_THETA_FIELD = {
    **dict.fromkeys(("CTRIA3", "CTRIAR"), 6),
    **dict.fromkeys(("CQUAD4", "CQUADR"), 7),
    "CTRIA6": 9,
    **dict.fromkeys(("CQUAD", "CQUAD9"), 12),
    "CQUAD8": 15,
}
_HAVE_AXES = ("PCOMP", "PCOMPG", "MAT2", "MAT8")
_FIRST_PLY = 9


def add_shells(
    raw: RawMesh,
    cards: list[Card],
    elements: dict[int, Card],
    x_axis_of: Callable[[int], Array | None],
) -> None:
    """`elements` are the cards of the cells. `x_axis_of` takes a coordinate system's number."""
    has_axes = any(card[0] in _HAVE_AXES for card in cards)
    shifted = {
        card[1]
        for card in cards
        if card[0] in ("PCOMP", "PCOMPG") and _is_shifted(card)
    }
    for cell, card in elements.items():
        if card[0] not in _THETA_FIELD:
            continue
        theta, offset = card[_THETA_FIELD[card[0]] :][:2]
        raw.shells.cells.append(cell)
        if re.fullmatch(r"\d+", theta):
            try:
                raw.shells.directions[cell] = x_axis_of(int(theta))
            except VemError:
                raw.shells.directions[cell] = None
        elif has_axes or _number(theta):
            raw.shells.turns[cell] = _number(theta)
        if _number(offset) or offset in ("TOP", "BOTTOM") or card[2] in shifted:
            raw.shells.offset.add(cell)


def _number(word: str) -> float:
    """A field that is no part of the mesh must not keep the mesh from being read."""
    try:
        return real_field(word)
    except VemError:
        return 0


def _is_shifted(card: Card) -> bool:
    """Whether a laminate's Z0 puts its middle off the plane of the grid points."""
    if not card[2]:
        return False
    step, first = (4, _FIRST_PLY + 1) if card[0] == "PCOMP" else (8, _FIRST_PLY + 2)
    total, thickness = 0.0, 0.0
    for at in range(first, len(card) - 2, step):
        if any(card[at - 1 : at + 3]):
            # A blank thickness repeats the last one.
            thickness = _number(card[at]) or thickness
            total += thickness
    half = total if card[8] == "SYM" else total / 2
    return abs(_number(card[2]) + half) > 1e-3 * half
