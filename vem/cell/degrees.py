"""The degree of each cell and of each edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Degrees:
    of_cells: Array
    of_edges: Array
    of_sides: Array

    @classmethod
    def on(cls, geometry: Geometry, p: int | Array, curves: str = "plain") -> "Degrees":
        """An edge takes the larger p of its two cells.

        A curve of degree g carries the trace of P_m once its own degree is m·g. With `curves`
        "linear" it gets at least g, and with "poly" g·p.
        """
        loops = geometry.loops
        if np.ndim(p) and np.size(p) != len(loops.sizes):
            raise VemError(
                f"p has {np.size(p)} values, but the mesh has {len(loops.sizes)} cells"
            )
        of_cells = np.broadcast_to(np.asarray(p, dtype=np.int64), len(loops.sizes))
        of_edges = np.zeros(len(loops.edges), dtype=np.int64)
        wanted = of_cells[loops.cell_of]
        if curves != "plain" and geometry.curves:
            wanted = (np.multiply if curves == "poly" else np.maximum)(
                wanted, geometry.side_degrees
            )
        np.maximum.at(of_edges, loops.edge_of, wanted)
        return cls(of_cells, of_edges, of_edges[loops.edge_of])

    @cached_property
    def highest(self) -> int:
        """Of the cells."""
        return int(self.of_cells.max())
