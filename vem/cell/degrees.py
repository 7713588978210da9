"""The degree of each cell and of each edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.mesh.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Degrees:
    of_cells: Array
    of_edges: Array
    of_sides: Array

    @classmethod
    def on(cls, geometry: Geometry, p: int | Array) -> "Degrees":
        """An edge takes the larger p of its two cells."""
        loops = geometry.loops
        of_cells = np.broadcast_to(np.asarray(p, dtype=np.int64), len(loops.sizes))
        of_edges = np.zeros(len(loops.edges), dtype=np.int64)
        np.maximum.at(of_edges, loops.edge_of, of_cells[loops.cell_of])
        return cls(of_cells, of_edges, of_edges[loops.edge_of])

    @cached_property
    def highest(self) -> int:
        """Of the cells."""
        return int(self.of_cells.max())
