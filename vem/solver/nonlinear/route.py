"""The points of a path that has been followed. It holds no matrix, and few vectors in memory."""

import weakref
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile

import numpy as np

from vem.arrays import Array
from vem.solver.nonlinear.arcs import Arc
from vem.solver.nonlinear.distance import Reach, Ruler

# Beyond this, the vectors go to a temporary file.
BYTES_IN_MEMORY = 16_000_000


class _Vectors:
    """Of one length, by their numbers."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._n_bytes = 0
        self._count = 0

    def add(self, vector: Array) -> int:
        self._n_bytes = vector.nbytes
        self._file.seek(self._count * self._n_bytes)
        self._file.write(vector.tobytes())
        self._count += 1
        return self._count - 1

    def __getitem__(self, number: int) -> Array:
        self._file.seek(number * self._n_bytes)
        return np.frombuffer(self._file.read(self._n_bytes)).copy()


@dataclass(kw_only=True)
class Node:
    """point, arriving, leaving, mode: the numbers of its vectors. Only a critical point has a mode.

    unstable: the count of negative eigenvalues, without those that are zero.
    kind: that of a critical point, or "". multiplicity: the number of its modes.
    shows_its_mode: false where its direction stands for a mode that the dofs cannot take.
    branches: whether the path takes another branch here.
    is_a_landing: whether it is where a snap ends, so that no path leads to it.
    notes: on what happened here. They hold for every later state.
    """

    factor: float
    unstable: int
    reach: Reach
    point: int
    arriving: int
    leaving: int
    kind: str = ""
    mode: int = -1
    multiplicity: int = 0
    shows_its_mode: bool = True
    branches: bool = False
    is_a_landing: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Route:
    """status: "ok" unless it has given up, and `reason` then says why.

    round_off: the relative error of a solve at its start.
    sway: the largest share by which a plate's motion in its plane is off, for want of its sway.
    """

    ruler: Ruler
    nodes: list[Node] = field(default_factory=list)
    vectors: _Vectors = field(default_factory=_Vectors)
    status: str = "ok"
    reason: str = ""
    round_off: float = 0.0
    sway: float = 0.0

    def add(self, point: Array, direction: Array, unstable: int, reach: Reach) -> Node:
        way = self.vectors.add(direction)
        node = Node(
            factor=float(point[-1]),
            unstable=unstable,
            reach=reach,
            point=self.vectors.add(point),
            arriving=way,
            leaving=way,
        )
        self.nodes.append(node)
        return node

    @property
    def highest_factor(self) -> float:
        return max(node.factor for node in self.nodes)

    @property
    def critical(self) -> list[int]:
        """The numbers of the critical points among the nodes."""
        return [number for number, node in enumerate(self.nodes) if node.kind]

    def notes_for(self, number: int) -> list[str]:
        """Those that hold on the way to this node. A branch is taken only after its own."""
        last = self.nodes[number]
        nodes = self.nodes[: number + (not last.branches)]
        return [note for node in nodes for note in node.notes]

    @property
    def notes(self) -> list[str]:
        notes = [note for node in self.nodes for note in node.notes]
        return list(filter(None, [*notes, self.reason]))

    def arc(self, number: int) -> Arc:
        """That which leads to this node."""
        first, last = self.nodes[number - 1 : number + 1]
        numbers = first.point, last.point, first.leaving, last.arriving
        start, end, leaving, arriving = (self.vectors[one] for one in numbers)
        return Arc(start, end, leaving, arriving, self.ruler.metric(last.reach))

    def steps_through(self, factor: float) -> list[int]:
        """The nodes to which the path passes this factor, or at which it has it."""
        numbers = []
        for number, node in enumerate(self.nodes):
            before = self.nodes[max(number - 1, 0)].factor
            if node.factor == factor or (before - factor) * (node.factor - factor) < 0:
                numbers.append(number)
        return numbers
