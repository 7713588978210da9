"""Cells that refinement leaves as they were keep their matrices."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vem.element.method import Extras, Method
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.cells import AssembledCells, assemble_cells
from vem.solver.dofs.domain import Domain


class _Known(NamedTuple):
    """Where a cell's matrices are, and the number that its first side had."""

    block: Block
    row: int
    first_side: int


class Reuse:
    """For one problem, formulation and analysis, on meshes that descend from one.

    It keeps the cells of the last mesh, each known by its vertices and its degrees.
    """

    def __init__(self) -> None:
        self._known: dict[bytes, list[_Known]] = {}
        self.n_assembled = 0

    def cells(self, domain: Domain, method: Method, extras: Extras) -> AssembledCells:
        """As `assemble_cells`. Only the new cells say if their data are rough."""
        keys = _keys(domain)
        missing = [cell for cell, key in enumerate(keys) if key not in self._known]
        self.n_assembled += len(missing)
        wanted = None if len(missing) == len(keys) else np.array(missing, dtype=int)
        blocks, rough = assemble_cells(domain, method, extras, wanted)
        blocks += self._kept_blocks(domain, keys)
        first_sides = domain.geometry.loops.starts
        self._known = {key: [] for key in keys}
        for block in blocks:
            for row, cell in enumerate(block.cells.tolist()):
                self._known[keys[cell]].append(_Known(block, row, first_sides[cell]))
        return AssembledCells(blocks, rough)

    def _kept_blocks(self, domain: Domain, keys: list[bytes]) -> list[Block]:
        members = defaultdict(list)
        for cell, key in enumerate(keys):
            for known in self._known.get(key, ()):
                members[known.block].append((known.row, cell, known.first_side))
        blocks = []
        for block, found in members.items():
            rows, cells, old_first_sides = np.array(sorted(found)).T
            shifts = domain.geometry.loops.starts[cells] - old_first_sides
            sides = block.sides[rows] + shifts[:, None]
            dofs = domain.numbering.cell_dofs(sides, block.operator)
            blocks.append(block.moved(rows, cells, sides, dofs))
        return blocks


def _keys(domain: Domain) -> list[bytes]:
    loops = domain.geometry.loops
    columns = (
        domain.geometry.points[loops.vertices],
        domain.degrees.of_sides,
        domain.degrees.of_cells[loops.cell_of],
    )
    by_side = np.column_stack(columns)
    text = by_side.tobytes()
    ends = by_side[0].nbytes * np.cumsum(loops.sizes)
    return [text[start:end] for start, end in pairwise([0, *ends.tolist()])]
