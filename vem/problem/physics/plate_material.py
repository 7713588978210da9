"""From a plate's keys to its plies: one of an isotropic material, or those of a layup."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.fields import Check, Positive, positive
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics.laminate import Ply, laminate_law
from vem.problem.physics.law import Law
from vem.problem.physics.layup import listed_plies
from vem.problem.physics.materials import PoissonCheck
from vem.problem.physics.plies import Moduli

PLY_CONSTANTS = ["e1", "e2", "nu12", "g12", "g13", "g23", "thickness"]
_ISOTROPIC_KEYS = {"thickness", "young", "poisson"}
_LAMINATE_KEYS = {"ply", "layup"}


def plate_law(arguments: Arguments) -> Law:
    given = arguments.given & (_ISOTROPIC_KEYS | _LAMINATE_KEYS)
    if given not in (_ISOTROPIC_KEYS, _LAMINATE_KEYS):
        raise VemError(
            "give one material: thickness, young and poisson; or ply, with its own thickness, "
            "and layup"
        )
    if arguments.values["scaling"] == "paper":
        raise VemError("scaling: paper is not defined for a plate")
    is_laminate = given == _LAMINATE_KEYS
    reader = _PlyReader(arguments)
    plies = reader.layup() if is_laminate else [reader.isotropic()]
    return laminate_law(
        plies,
        list(reader.checks.values()),
        is_laminate=is_laminate,
        shear_is_uniform=arguments.values["shear"] == "uniform",
    )


class _PlyReader:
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
        moduli = Moduli(normal, normal, poisson * normal, shear, shear, shear)
        return Ply(sympy.S.Zero, thickness, self._arguments.scalar("density"), moduli)

    def layup(self) -> list[Ply]:
        listed = listed_plies(self._arguments)
        shared = entries(
            "ply", self._arguments.values["ply"], PLY_CONSTANTS, ["density"]
        )
        return [
            self._ply(f"layup[{n}]", entry, shared) for n, entry in enumerate(listed)
        ]

    def _ply(self, name: str, entry: Any, shared: Mapping[str, Any]) -> Ply:
        own: Mapping[str, Any] = {}
        if isinstance(entry, Mapping) and "cell_data" not in entry:
            own = entries(name, entry, ["angle"], [*PLY_CONSTANTS, "density"])
        values = self._constants(name, own, shared)
        e1, e2, nu12, g12, g13, g23, thickness = (values[key] for key in PLY_CONSTANTS)
        slack = 1 - nu12**2 * e2 / e1
        self._demand_positive("the ply's 1 - nu12²·e2/e1", slack)
        moduli = Moduli(e1 / slack, e2 / slack, nu12 * e2 / slack, g12, g13, g23)
        angle = self._read(name, own.get("angle", entry)) * (np.pi / 180)
        return Ply(angle, thickness, values.get("density"), moduli)

    def _constants(
        self, name: str, own: Mapping[str, Any], shared: Mapping[str, Any]
    ) -> dict[str, Expr]:
        """An entry of the layup overrules `ply`, and that the plate's density."""
        given: dict[str, Any] = {}
        for source in ({"density": self._arguments.values["density"]}, shared, own):
            given |= {key: value for key, value in source.items() if value is not None}
        given.pop("angle", None)
        values = {}
        for key, value in given.items():
            label = f"{name if key in own else 'ply'}.{key}"
            values[key] = self._read(label, value)
            if key != "nu12":
                self._demand_positive(label, values[key], or_zero=key == "density")
        return values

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
