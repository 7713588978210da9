"""Reading a stringer: a Timoshenko beam along edges."""

import math
from typing import Any, NamedTuple

import sympy

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.fields import Field, Positive
from vem.problem.formulas.symbolic import Expr, Larger, Magnitude
from vem.problem.physics.laminate import SHEAR_CORRECTION
from vem.problem.physics.materials import PoissonCheck

_SECTION = ["area", "inertia", "torsion"]
_BLADE = ["width", "height"]
_MAY_BE_ZERO = ("density", "inertia", "torsion")
# The buckling coefficient of a long strip with one side hinged and the other free.
_HINGED_OUTSTAND = 0.425


class Stringer(NamedTuple):
    """stiffnesses: EA, EI, GJ and (5/6) GA. offset, mass per length: None if they are left out.

    tripping: E; the stress at which it buckles sideways if its root is a hinge; and how far beyond
        its centroid the stress counts.
    """

    stiffnesses: Field
    offset: Field | None
    mass: Field | None
    tripping: Field

    @classmethod
    def of(cls, values: tuple[Any, ...]) -> "Stringer":
        """From the values of its condition."""
        return cls(*values)

    @property
    def is_offset(self) -> bool:
        return self.offset is not None and not self.offset.is_zero


def read_stringer(name: str, value: Any, arguments: Arguments, _: Any) -> Stringer:
    optional = [*_SECTION, *_BLADE, "offset", "density"]
    given = {
        key: arguments.read(f"{name}.{key}", entry, ())[()]
        for key, entry in entries(name, value, ["young", "poisson"], optional).items()
        if entry is not None
    }
    checks = [
        Positive(f"{name}.{key}", given[key], or_zero=key in _MAY_BE_ZERO)
        for key in given.keys() - {"poisson", "offset"}
    ]
    shape = given.keys() & {*_SECTION, *_BLADE}
    is_blade = shape - {"torsion"} == set(_BLADE)
    if is_blade:
        given = _blade(given["width"], given["height"]) | given
    elif shape != set(_SECTION):
        raise VemError(
            f"{name} needs area, inertia and torsion; or width and height for a blade"
        )
    young = given["young"]
    area = given["area"]
    shear = young / (2 * (1 + given["poisson"]))
    stiffnesses = [
        young * area,
        young * given["inertia"],
        shear * given["torsion"],
        SHEAR_CORRECTION * shear * area,
    ]
    offset = given.get("offset", None if is_blade else 0)
    height = Magnitude(offset or sympy.S.Zero)
    tripping = (
        _tripping_of_a_blade(given, height)
        if is_blade
        else _tripping(given, shear, height)
    )
    return Stringer(
        stiffnesses=Field(
            name, stiffnesses, PoissonCheck(given["poisson"], "stress"), *checks
        ),
        offset=None if offset is None else Field(f"{name}.offset", [offset]),
        mass=Field(f"{name}.density", [given["density"] * area])
        if "density" in given
        else None,
        tripping=Field(name, [young, *tripping]),
    )


def _tripping(given: dict[str, Expr], shear: Expr, offset: Expr) -> list[Expr]:
    """A section turns about its root as a whole, at the stress GJ over its polar moment."""
    area = given["area"]
    # A beam with no depth has a stress too high to meet.
    polar = Larger(given["inertia"] + area * offset**2, 1e-12 * area**2)
    return [shear * given["torsion"] / polar, sympy.S.Zero]


def _tripping_of_a_blade(given: dict[str, Expr], offset: Expr) -> list[Expr]:
    """σ = k·π²E / (12 (1 - ν²)) · (width / outstand)²"""
    height = given["height"]
    outstand = -Larger(-height, -offset - height / 2)
    modulus = given["young"] / (12 * (1 - given["poisson"] ** 2))
    stress = _HINGED_OUTSTAND * math.pi**2 * modulus * (given["width"] / outstand) ** 2
    # The stress works on the square of the distance from the root.
    return [stress, height / 2 - outstand / 4]


def _blade(width: Expr, height: Expr) -> dict[str, Expr]:
    """The torsion constant is Saint-Venant's series, to 1e-5."""
    long = Larger(width, height)
    short = width + height - long
    aspect = math.pi * long / (2 * short)
    series = sum(sympy.tanh(n * aspect) / n**5 for n in range(1, 14, 2))
    return {
        "area": width * height,
        "inertia": width * height**3 / 12,
        "torsion": long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series),
    }
