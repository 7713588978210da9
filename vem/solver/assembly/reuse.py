"""Cells that refinement leaves as they were keep their matrices."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from vem.element.elements import Extras, Method
from vem.solver.assembly.cells import assemble_cells
from vem.solver.assembly.condensation import Block
from vem.solver.dofs.domain import Domain


class Reuse:
    """For one problem and one formulation, on meshes that descend from one. It keeps the cells of
    the last mesh, each known by its vertices and its degrees.
    """

    def __init__(self) -> None:
        self._known: dict[Hashable, list[tuple[Block, int, int]]] = {}
        self.n_assembled = 0

    def blocks(self, domain: Domain, method: Method) -> tuple[list[Block], list[str]]:
        """As `assemble_cells`, with the metric. Only the new cells say if their data are rough."""
        keys, starts = _keys(domain), domain.geometry.loops.starts
        kept, missing = defaultdict(list), []
        for cell, key in enumerate(keys):
            for block, row, start in self._known.get(key, ()):
                kept[block].append((row, cell, start))
            if key not in self._known:
                missing.append(cell)
        self.n_assembled += len(missing)
        blocks, rough = assemble_cells(domain, method, Extras(metric=True), np.array(missing, int))
        for block, members in kept.items():
            rows, cells, old_starts = np.array(sorted(members)).T
            sides = block.sides[rows] + (starts[cells] - old_starts)[:, None]
            dofs = domain.numbering.cell_dofs(sides, block.operator)
            blocks.append(block.moved(rows, cells, sides, dofs))
        self._known = {key: [] for key in keys}
        for block in blocks:
            for row, cell in enumerate(block.cells.tolist()):
                self._known[keys[cell]].append((block, row, starts[cell]))
        return blocks, rough


def _keys(domain: Domain) -> list[Hashable]:
    loops, degrees = domain.geometry.loops, domain.degrees
    columns = (
        domain.geometry.points[loops.vertices],
        degrees.of_sides,
        degrees.of_cells[loops.cell_of],
    )
    text, ends = np.column_stack(columns).tobytes(), (32 * np.cumsum(loops.sizes)).tolist()
    return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]
