"""A plate's stiffness and inertia, integrated through its plies.

A ply's stiffness is linear in the cosine and sine of twice and four times its angle (Tsai and
Pagano's invariants), so each entry of A, B and D is one short sum.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.fields import Check, Field, Positive, positive
from vem.problem.formulas.symbolic import Computed, Entry, Expr, rate_of
from vem.problem.physics.law import Law, Section
from vem.problem.physics.layup import listed_plies
from vem.problem.physics.materials import PoissonCheck, SoundCoefficient
from vem.problem.physics.operators import PLATE
from vem.problem.physics.transverse_shear import PlyValues, ShearProfile, as_plies

SHEAR_CORRECTION = 5 / 6
PLY_VALUES = ("angle", "bottom", "top", "q11", "q22", "q12", "q66", "g13", "g23")
PLY_CONSTANTS = ["e1", "e2", "nu12", "g12", "g13", "g23", "thickness"]


@dataclass(frozen=True)
class _Ply:
    """`moduli` are the last six of `PLY_VALUES`."""

    angle: Expr
    thickness: Expr
    density: Expr | None
    moduli: tuple[Expr, ...]


def _shear_entries(*values: Any) -> Array:
    return ShearProfile(as_plies(values)).stiffness()[[0, 0, 1], [0, 1, 1]]


class ShearStiffnessRate(Computed):
    function = staticmethod(rate_of(_shear_entries))


class ShearStiffness(Computed):
    """Hxx, Hxy and Hyy, from each ply's `PlyValues` in turn."""

    function = staticmethod(_shear_entries)
    rate = ShearStiffnessRate


def plate_law(arguments: Arguments) -> Law:
    given = arguments.given
    is_laminate = bool(given & {"ply", "layup"})
    needed = {"ply", "layup"} if is_laminate else {"thickness", "young", "poisson"}
    if given & {"thickness", "young", "poisson", "ply", "layup"} != needed:
        raise VemError(
            "give one material: thickness, young and poisson; or ply, with its own thickness, "
            "and layup"
        )
    if arguments.values["scaling"] == "paper":
        raise VemError("scaling: paper is not defined for a plate")
    checks: dict[tuple[str, Expr], Check] = {}
    plies = _layup(arguments, checks) if is_laminate else [_isotropic(arguments, checks)]
    heights = list(accumulate((ply.thickness for ply in plies), initial=sympy.S.Zero))
    spans = list(pairwise(height - heights[-1] / 2 for height in heights))
    is_symmetric = plies == plies[::-1]
    weights: dict[_Ply, Array] = {}
    for ply, (low, high) in zip(plies, spans, strict=True):
        moment = 0 if is_symmetric else (high**2 - low**2) / 2
        weights[ply] = weights.get(ply, 0) + np.array(
            [ply.thickness, moment, (high**3 - low**3) / 3]
        )
    masses = sum(
        part * (1 if ply.density is None else ply.density) for ply, part in weights.items()
    )
    section = Section(
        tuple(
            Field("the layup", [ply.angle, *span, *ply.moduli])
            for ply, span in zip(plies, spans, strict=True)
        ),
        (
            *(positive("the density", mass, True) for mass in np.asarray(masses)[::2]),
            *([] if is_symmetric else [Field("the density", np.asarray(masses)[1:2])]),
        ),
        is_laminate,
        is_symmetric,
        all(ply.density is not None for ply in plies),
        shear_is_uniform=arguments.values["shear"] == "uniform",
    )
    stiffness = _stiffness(weights)
    # Throughout one material, equilibrium gives the same 5/6.
    if not section.shear_is_uniform and len({(ply.angle, ply.moduli) for ply in plies}) > 1:
        stiffness[6:, 6:] = _shear_from_equilibrium(plies)
    coefficient = SoundCoefficient("the plate's stiffness", stiffness, *checks.values())
    return Law(PLATE, coefficient, section=section)


def _shear_from_equilibrium(plies: list[_Ply]) -> list[list[Expr]]:
    values = [value for ply in plies for value in PlyValues(ply.angle, ply.thickness, *ply.moduli)]
    if all(value.is_Number for value in values):
        xx, xy, yy = map(sympy.Float, _shear_entries(*map(float, values)))
    else:
        stiffness = ShearStiffness(*values)
        xx, xy, yy = (Entry(stiffness, number) for number in range(3))
    return [[xx, xy], [xy, yy]]


def _demand_positive(
    checks: dict[tuple[str, Expr], Check], name: str, expr: Expr, or_zero: bool = False
) -> None:
    """A plain number is checked once."""
    if not expr.is_Number:
        checks[name, expr] = Positive(name, expr, or_zero)
    if not expr.is_Number or expr <= 0:
        positive(name, expr, or_zero)


def _isotropic(arguments: Arguments, checks: dict[tuple[str, Expr], Check]) -> _Ply:
    young, poisson, thickness = map(arguments.scalar, ("young", "poisson", "thickness"))
    checks["poisson", poisson] = PoissonCheck(poisson, "stress")
    _demand_positive(checks, "young", young)
    _demand_positive(checks, "thickness", thickness)
    normal, shear = young / (1 - poisson**2), young / (2 * (1 + poisson))
    moduli = normal, normal, poisson * normal, shear, shear, shear
    return _Ply(sympy.S.Zero, thickness, arguments.scalar("density"), moduli)


def _layup(arguments: Arguments, checks: dict[tuple[str, Expr], Check]) -> list[_Ply]:
    listed = listed_plies(arguments)
    shared = entries("ply", arguments.values["ply"], PLY_CONSTANTS, ["density"])
    # Equal plies must come out equal, even if an angle is a function or an array.
    known: dict[Any, Expr] = {}

    def read(name: str, value: Any) -> Expr:
        key = value if isinstance(value, str | float) else (id(value),)
        if key not in known:
            expr = arguments.read(name, value, ())[()]
            known[key] = sympy.Float(float(expr)) if expr.is_Number and expr else expr
        return known[key]

    plies = []
    for number, entry in enumerate(listed):
        name = f"layup[{number}]"
        is_own = isinstance(entry, Mapping) and "cell_data" not in entry
        own = entries(name, entry, ["angle"], [*PLY_CONSTANTS, "density"]) if is_own else {}
        values = {}
        layers = {"density": arguments.values["density"]}, shared, own
        given = {
            key: value for layer in layers for key, value in layer.items() if value is not None
        }
        for key, value in given.items():
            if key != "angle":
                label = f"{name if key in own else 'ply'}.{key}"
                values[key] = read(label, value)
                if key != "nu12":
                    _demand_positive(checks, label, values[key], key == "density")
        e1, e2, nu12, *shears, thickness = (values[key] for key in PLY_CONSTANTS)
        slack = 1 - nu12**2 * e2 / e1
        _demand_positive(checks, "the ply's 1 - nu12²·e2/e1", slack)
        moduli = e1 / slack, e2 / slack, nu12 * e2 / slack, *shears
        angle = read(name, own.get("angle", listed[number])) * (np.pi / 180)
        plies.append(_Ply(angle, thickness, values.get("density"), moduli))
    return plies


def _turned(ply: _Ply) -> tuple[dict[tuple[int, int], list[tuple[Expr, Expr]]], ...]:
    """The upper triangles of its stiffness in the plane and in shear, as sums of products."""
    q11, q22, q12, q66, g13, g23 = ply.moduli
    c2, s2 = sympy.cos(2 * ply.angle), sympy.sin(2 * ply.angle)
    c4, s4 = 2 * c2**2 - 1, 2 * s2 * c2
    second, fourth = (q11 - q22) / 2, (q11 + q22 - 2 * q12 - 4 * q66) / 8
    if ply.angle == 0:
        plane = {(0, 0): q11, (1, 1): q22, (0, 1): q12, (2, 2): q66}, {(0, 0): g13, (1, 1): g23}
        return tuple({at: [(value, 1)] for at, value in part.items()} for part in plane)
    normal, mean, half = (q11 + q22) / 2 - fourth, (g13 + g23) / 2, (g13 - g23) / 2
    return {
        (0, 0): [(normal, 1), (second, c2), (fourth, c4)],
        (1, 1): [(normal, 1), (-second, c2), (fourth, c4)],
        (0, 1): [(q12 + fourth, 1), (-fourth, c4)],
        (2, 2): [(q66 + fourth, 1), (-fourth, c4)],
        (0, 2): [(second / 2, s2), (fourth, s4)],
        (1, 2): [(second / 2, s2), (-fourth, s4)],
    }, {(0, 0): [(mean, 1), (half, c2)], (1, 1): [(mean, 1), (-half, c2)], (0, 1): [(half, s2)]}


def _stiffness(weights: Mapping[_Ply, Array]) -> Array:
    """[[A, B, 0], [B, D, 0], [0, 0, shear]], from each ply's ∫1, ∫z and ∫z²."""
    matrix = np.full((8, 8), sympy.S.Zero, dtype=object)
    for ply, (area, moment, inertia) in weights.items():
        plane, shear = _turned(ply)
        blocks = (0, 0, area), (0, 3, moment), (3, 3, inertia), (6, 6, SHEAR_CORRECTION * area)
        for row, column, weight in (block for block in blocks if block[2] != 0):
            for (i, j), terms in (shear if row == 6 else plane).items():
                total = matrix[row + i, column + j]
                total += sympy.Add(*(weight * size * wave for size, wave in terms))
                for a, b in ((row + i, column + j), (row + j, column + i)):
                    matrix[a, b] = matrix[b, a] = total
    return matrix
