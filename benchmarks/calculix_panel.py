"""Panels past buckling with CalculiX's quadratic shells, S8R.

`python -m benchmarks.calculix_panel` prints the values that the tests keep of a stiffened one.
"""

import os
import re
import subprocess
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

Point = tuple[float, float, float]
# The nodes of an S8R, in half cells.
_NODES = ((0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1))
_ALUMINIUM = ["*MATERIAL, NAME=ALUMINIUM", "*ELASTIC", "70000, 0.3"]
_CARBON = [
    "*MATERIAL, NAME=CARBON",
    "*ELASTIC, TYPE=ENGINEERING CONSTANTS",
    "181000, 10270, 10270, 0.28, 0.28, 0.284, 7170, 7170",
    "4000",
]


class _Deck:
    def __init__(self) -> None:
        self._numbers: dict[Point, int] = {}
        self._n_elements = 0
        self.lines: list[str] = []

    def _node(self, point: Point) -> int:
        x, y, z = (round(float(value), 7) for value in point)
        return self._numbers.setdefault((x, y, z), len(self._numbers) + 1)

    def add_shells(
        self,
        name: str,
        cells: Iterable[tuple[int, int]],
        place: Callable[[float, float], Point],
    ) -> None:
        """`place` gives the point at a position that is counted in cells."""
        self.lines.append(f"*ELEMENT, TYPE=S8R, ELSET={name}")
        for i, j in cells:
            self._n_elements += 1
            nodes = [self._node(place(i + a / 2, j + b / 2)) for a, b in _NODES]
            self.lines.append(", ".join(map(str, [self._n_elements, *nodes])))

    def add_set(self, name: str, holds: Callable[[float, float, float], bool]) -> None:
        self.lines.append(f"*NSET, NSET={name}")
        self.lines += [f"{n}," for point, n in self._numbers.items() if holds(*point)]

    def add_step(self, shortening: float, first: float, longest: float) -> None:
        self.lines += [
            "*STEP, NLGEOM, INC=500",
            "*STATIC",
            f"{first}, 1, 1e-6, {longest}",
            "*BOUNDARY",
            f"RIGHT, 1, 1, {-shortening:.8g}",
            "*NODE PRINT, NSET=LEFT, TOTALS=ONLY, FREQUENCY=500",
            "RF",
            "*NODE PRINT, NSET=PROBES, FREQUENCY=500",
            "U",
            "*END STEP",
        ]

    def run(self) -> list[tuple[float, np.ndarray]]:
        """At the end of each step: the end force, and the motion of each probe."""
        nodes = [f"{n}, {x}, {y}, {z}" for (x, y, z), n in self._numbers.items()]
        with TemporaryDirectory() as folder:
            Path(folder, "panel.inp").write_text(
                "\n".join(["*NODE", *nodes, *self.lines, ""])
            )
            one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
            subprocess.run(
                ["ccx", "panel"],
                cwd=folder,
                env=one_thread,
                check=True,
                capture_output=True,
            )
            printed = Path(folder, "panel.dat").read_text()
        forces = re.findall(r"total force.*\s+(\S+)", printed)
        motions = re.findall(r"displacements.*\n\n((?:.+\n)+)", printed)
        return [
            (float(force), np.loadtxt(rows.splitlines(), ndmin=2)[:, 1:])
            for force, rows in zip(forces, motions, strict=True)
        ]


def steered(size: int, to: float) -> tuple[float, float]:
    """The end force and the centre's deflection. Each shell has the angles at its middle."""
    side = 254

    def place(i: float, j: float) -> Point:
        bow = 0.15 * np.sin(np.pi * i / size) * np.sin(np.pi * j / size)
        return side * i / size, side * j / size, bow

    deck = _Deck()
    deck.lines += _CARBON
    for i in range(size):
        deck.add_shells(f"BAND{i}", [(i, j) for j in range(size)], place)
        angle = np.radians(45 - 30 * ((2 * i + 1) / size - 1) ** 2)
        for name, sign in (("P", 1), ("M", -1)):
            cos, sin = np.cos(angle), sign * np.sin(angle)
            deck.lines.append(f"*ORIENTATION, NAME={name}{i}")
            deck.lines.append(f"{cos:.9f}, {sin:.9f}, 0, {-sin:.9f}, {cos:.9f}, 0")
        deck.lines.append(f"*SHELL SECTION, ELSET=BAND{i}, COMPOSITE")
        deck.lines += [f"0.127, , CARBON, {name}{i}" for name in "PMPMPMMPMPMP"]
    deck.add_set("LEFT", lambda x, y, z: x == 0)
    deck.add_set("RIGHT", lambda x, y, z: x == side)
    deck.add_set("EDGES", lambda x, y, z: x in (0, side) or y in (0, side))
    deck.add_set("CORNER", lambda x, y, z: x == y == 0)
    deck.add_set("PROBES", lambda x, y, z: x == y == side / 2)
    deck.lines += ["*BOUNDARY", "EDGES, 3, 3", "LEFT, 1, 1", "CORNER, 2, 2"]
    deck.add_step(0.01 * to, first=0.25, longest=0.5)
    ((force, motions),) = deck.run()
    return force, motions[0, 2]


def stiffened(
    n_along: int, width: float, height: float, shortenings: list[float]
) -> list[tuple[float, np.ndarray]]:
    """A bowed skin of 400 × 200 × 1.5 with a blade along its middle, and clamped ends.

    The probes are two points of the skin at x = 200, and the tip of the blade there.
    """
    n_across, n_up = n_along // 2, max(n_along // 8, 2)

    def on_the_skin(i: float, j: float) -> Point:
        x, y = 400 * i / n_along, 200 * j / n_across
        return x, y, 0.3 * np.sin(3 * np.pi * x / 400) * np.sin(2 * np.pi * y / 200)

    def on_the_blade(i: float, j: float) -> Point:
        return 400 * i / n_along, 100, height * j / n_up

    deck = _Deck()
    deck.add_shells("SKIN", product(range(n_along), range(n_across)), on_the_skin)
    deck.add_shells("BLADE", product(range(n_along), range(n_up)), on_the_blade)
    deck.lines += _ALUMINIUM
    for name, thickness in (("SKIN", 1.5), ("BLADE", width)):
        deck.lines += [
            f"*SHELL SECTION, ELSET={name}, MATERIAL=ALUMINIUM",
            f"{thickness}",
        ]
    deck.add_set("LEFT", lambda x, y, z: x == 0)
    deck.add_set("RIGHT", lambda x, y, z: x == 400)
    deck.add_set("SIDES", lambda x, y, z: y in (0, 200))
    deck.add_set("PROBES", lambda x, y, z: x == 200 and (y in (50, 150) or z == height))
    deck.lines += ["*BOUNDARY", "SIDES, 3, 3", "LEFT, 1, 6", "RIGHT, 2, 6"]
    for shortening in shortenings:
        deck.add_step(shortening, first=0.1, longest=0.1)
    return deck.run()


if __name__ == "__main__":
    for blade, n_along in product(((3, 20), (1.2, 30)), (24, 48)):
        for force, motions in stiffened(n_along, *blade, [0.4, 0.8]):
            print(blade, n_along, force, *motions[:2, 2], motions[2, 1])
