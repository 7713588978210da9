"""A deck's shell elements have a normal and axes of their own. vem's plates use x, y and z."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vem.arrays import Array, cross
from vem.mesh.deck_facts import OFFSET, REVERSED_NORMAL, TURNED_AXES
from vem.mesh.topology import Loops

# The sine of half a degree.
_PARALLEL = 0.009


@dataclass
class Shells:
    """Each names cells by their numbers.

    turns: the degrees from a cell's first side to its material's axis, about its normal.
    directions: a material's axis, where it is given in space instead. None if it is not known.
    by_default: that of the other cells, if the format has one.
    """

    cells: list[int] = field(default_factory=list)
    turns: dict[int, float] = field(default_factory=dict)
    directions: dict[int, Array | None] = field(default_factory=dict)
    by_default: Array | None = None
    offset: set[int] = field(default_factory=set)

    def counts(self, points: Array, loops: Loops, axes: list[int]) -> dict[str, int]:
        """As `DeckFacts` has them. `axes` are the coordinates that become x and y."""
        if not self.cells:
            return {}
        tails, heads = points[loops.vertices][:, axes], points[loops.heads][:, axes]
        origins = tails[loops.starts][loops.cell_of]
        senses = np.sign(loops.sum_by_cell(cross(tails - origins, heads - origins)))
        first_sides = (heads - tails)[loops.starts] @ [1, 1j]
        cells = list(self.turns)
        turns = senses[cells] * np.radians(list(self.turns.values()))
        angles = [*(np.angle(first_sides[cells]) + turns)]
        others = (
            {}
            if self.by_default is None
            else dict.fromkeys(self.cells, self.by_default)
        )
        for direction in {**others, **self.directions}.values():
            projected = 0j if direction is None else complex(*direction[axes])
            # An axis along the normal has no projection, and a deck then takes another.
            angles.append(
                np.angle(projected) if abs(projected) > _PARALLEL else np.pi / 2
            )
        counts: dict[str, Any] = {
            REVERSED_NORMAL: np.count_nonzero(senses[self.cells] < 0),
            TURNED_AXES: np.count_nonzero(np.abs(np.sin(angles)) > _PARALLEL),
            OFFSET: len(self.offset),
        }
        return {way: int(count) for way, count in counts.items() if count}
