"""The elements of a file by their position in it, and the groups that its arrays make of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.mesh.formats.raw import RawMesh

_MOST_GROUPS_PER_ARRAY = 256


class Items:
    """One element of the file may be several cells or edges.

    With `repeats`, a surface element on the same corners as an earlier one is that one again.
    """

    def __init__(self, raw: RawMesh, repeats: bool = False) -> None:
        self.raw, self._repeats = raw, repeats
        self.cells: dict[int, list[int]] = defaultdict(list)
        self.lines: dict[int, list[Sequence[int]]] = defaultdict(list)
        self.points: set[int] = set()

    def add_surface(
        self,
        position: int,
        nodes: Sequence[int],
        label: object,
        n_corners: int = 0,
        order: int = 1,
    ) -> None:
        if not self._repeats:
            self.cells[position].append(
                self.raw.add_cell(nodes, label, n_corners, order)
            )
            return
        key, known = (
            tuple(sorted(nodes[: n_corners or len(nodes)])),
            self.raw.cell_on_corners,
        )
        if key not in known:
            known[key] = self.raw.add_cell(nodes, label, n_corners, order)
        self.cells[position].append(known[key])

    def add_line(self, position: int, vertices: Sequence[int]) -> None:
        self.lines[position] += pairwise(vertices)

    def add_group(self, name: str, positions: Iterable[int]) -> None:
        for position in positions:
            if position in self.cells:
                self.raw.regions[name] += self.cells[position]
            elif position in self.lines:
                self.raw.boundaries[name] += self.lines[position]
            elif position in self.points:
                self.raw.point_groups[name] = None

    def add_values(self, name: str, values: Array) -> None:
        """Keep an array with a number for each element, as far as they are cells."""
        known = self.raw.cell_data.setdefault(name, {})
        numbers = values.tolist()
        known.update(
            {cell: numbers[at] for at, cells in self.cells.items() for cell in cells}
        )

    def add_array(self, name: str, values: Array) -> None:
        """As `add_values`. Whole numbers also make the groups `<name>_<value>`."""
        if values.ndim != 1 or values.dtype.kind not in "iufb":
            return
        self.add_values(name, values)
        given = np.flatnonzero(np.isfinite(values))
        marks = values[given].astype(float)
        if (marks != np.round(marks)).any() or (np.abs(marks) > 1e15).any():
            return
        if (count := len(np.unique(marks))) > _MOST_GROUPS_PER_ARRAY:
            self.raw.note(
                f"made no groups of the cell array {name!r}, which has {count} values (the limit "
                f"is {_MOST_GROUPS_PER_ARRAY})"
            )
            return
        for group in positions_by_value(marks):
            self.add_group(f"{name}_{marks[group[0]] + 0:.0f}", given[group].tolist())
