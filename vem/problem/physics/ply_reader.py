"""From the keys of a plate or a blade to its plies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.fields import Check, Positive, positive
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics.failure import Strengths
from vem.problem.physics.layup import listed_plies
from vem.problem.physics.materials import PoissonCheck
from vem.problem.physics.plies import Moduli, Ply

PLY_CONSTANTS = ["e1", "e2", "nu12", "g12", "g13", "g23", "thickness"]
_OPTIONAL = ["density", "expansion", "e3", *Strengths._fields]
_REQUIRED_STRENGTHS = Strengths._fields[:5]


class PlyReader:
    """checks: of the values that are formulas, to be run wherever the stiffness is evaluated."""

    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._known: dict[Any, Expr] = {}
        self.checks: dict[tuple[str, Expr], Check] = {}

    def isotropic(self) -> Ply:
        young = self._arguments.scalar("young")
        poisson = self._arguments.scalar("poisson")
        thickness = self._arguments.scalar("thickness")
        self.checks["poisson", poisson] = PoissonCheck(poisson, "stress")
        self._demand_positive("young", young)
        self._demand_positive("thickness", thickness)
        normal = young / (1 - poisson**2)
        shear = young / (2 * (1 + poisson))
        expansion = self._arguments.scalar("expansion")
        return Ply(
            angle=sympy.S.Zero,
            thickness=thickness,
            density=self._arguments.scalar("density"),
            moduli=Moduli(normal, normal, poisson * normal, shear, shear, shear),
            expansion=None if expansion is None else (expansion, expansion),
        )

    def layup(self) -> list[Ply]:
        listed = listed_plies(self._arguments)
        shared = entries("ply", self._arguments.values["ply"], PLY_CONSTANTS, _OPTIONAL)
        return [
            self._ply(f"layup[{n}]", entry, shared) for n, entry in enumerate(listed)
        ]

    def _ply(self, name: str, entry: Any, shared: Mapping[str, Any]) -> Ply:
        own: Mapping[str, Any] = {}
        if isinstance(entry, Mapping) and "cell_data" not in entry:
            own = entries(name, entry, ["angle"], [*PLY_CONSTANTS, *_OPTIONAL])
        # What a ply of another material leaves out follows from its own values.
        for key, source in (("s13", "s"), ("s23", "s"), ("e3", "e2")):
            if source in own:
                shared = {
                    other: value for other, value in shared.items() if other != key
                }
        values = self._constants(name, own, shared)
        e1, e2, nu12, g12, g13, g23, thickness = (values[key] for key in PLY_CONSTANTS)
        slack = 1 - nu12**2 * e2 / e1
        self._demand_positive("the ply's 1 - nu12²·e2/e1", slack)
        return Ply(
            angle=self._read(name, own.get("angle", entry)) * (np.pi / 180),
            thickness=thickness,
            density=values.get("density"),
            moduli=Moduli(e1 / slack, e2 / slack, nu12 * e2 / slack, g12, g13, g23),
            expansion=values.get("expansion"),
            e2=e2,
            e3=values.get("e3"),
            strengths=_strengths(
                name if own.keys() & Strengths._fields else "ply", values
            ),
        )

    def _constants(
        self, name: str, own: Mapping[str, Any], shared: Mapping[str, Any]
    ) -> dict[str, Any]:
        """An entry of the layup overrules `ply`, and that the plate's own keys."""
        of_the_plate = {
            key: self._arguments.values.get(key) for key in ("density", "expansion")
        }
        given: dict[str, Any] = {}
        for source in (of_the_plate, shared, own):
            given |= {key: value for key, value in source.items() if value is not None}
        given.pop("angle", None)
        values: dict[str, Any] = {}
        for key, value in given.items():
            label = f"{name if key in own else 'ply'}.{key}"
            if key == "expansion":
                values[key] = self._expansion(label, value)
                continue
            values[key] = self._read(label, value)
            if key != "nu12":
                self._demand_positive(label, values[key], or_zero=key == "density")
        return values

    def _expansion(self, name: str, value: Any) -> tuple[Expr, Expr]:
        pair = value if isinstance(value, list | tuple) else (value, value)
        if len(pair) != 2:
            raise VemError(f"{name} needs one value, or [along, across] the fibres")
        along, across = (self._read(name, part) for part in pair)
        return along, across

    def _read(self, name: str, value: Any) -> Expr:
        """Equal plies must come out equal, even if an angle is a function or an array."""
        key = value if isinstance(value, str | float) else (id(value),)
        if key not in self._known:
            expr = self._arguments.read(name, value, ())[()]
            self._known[key] = (
                sympy.Float(float(expr)) if expr.is_Number and expr else expr
            )
        return self._known[key]

    def _demand_positive(self, name: str, expr: Expr, or_zero: bool = False) -> None:
        """A plain number is checked once."""
        if not expr.is_Number:
            self.checks[name, expr] = Positive(name, expr, or_zero)
        if not expr.is_Number or expr <= 0:
            positive(name, expr, or_zero)


def _strengths(name: str, values: Mapping[str, Expr]) -> Strengths | None:
    if not values.keys() & Strengths._fields:
        return None
    if missing := [key for key in _REQUIRED_STRENGTHS if key not in values]:
        raise VemError(
            f"{name} has some of its five strengths, but not {', '.join(missing)}"
        )
    return Strengths(*(values.get(key, values["s"]) for key in Strengths._fields))
