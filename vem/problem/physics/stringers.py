"""Reading a stringer: a Timoshenko beam along edges. A thin blade can bend sideways too."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError, naming
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.fields import ANYWHERE, Check, Field, Positive
from vem.problem.formulas.symbolic import Expr, Larger, Magnitude
from vem.problem.physics import thermal
from vem.problem.physics.laminate import SHEAR_CORRECTION, moments_of, stiffness_of
from vem.problem.physics.materials import PoissonCheck
from vem.problem.physics.plate_theory import Strain
from vem.problem.physics.plies import Ply
from vem.problem.physics.ply_reader import PlyReader

_SECTION = ["area", "inertia", "torsion"]
_BLADE = ["width", "height"]
_MATERIAL = ["young", "poisson", "shear_modulus"]
_LAMINATE = ["ply", "layup"]
_OTHERS = ["offset", "density", "expansion"]
_MAY_BE_ZERO = ("density", "inertia", "torsion")
_MAY_BE_NEGATIVE = {"poisson", "offset", "expansion"}
# The buckling coefficient of a long strip with one side hinged and the other free.
_HINGED_OUTSTAND = 0.425
# The share of A66 below which A16 and A26 are round-off.
_BALANCED = 1e-9


class Stringer(NamedTuple):
    """stiffnesses: EA, EI, GJ and (5/6) GA. mass per length: None if it is left out.

    tripping: the stress at which it buckles sideways if its root is a hinge, and how far beyond its
        centroid the stress counts.
    young: E. height: None for a section that gives none.
    blade: the values of a `Blade`, if it is one.
    """

    stiffnesses: Field
    offset: Field
    mass: Field | None
    tripping: Field
    young: Field
    height: Field | None
    expansion: Field | None
    blade: Field | None
    is_laminated: bool = False

    @classmethod
    def of(cls, values: tuple[Any, ...]) -> "Stringer":
        """From the values of its condition."""
        return cls(*values)

    @property
    def is_offset(self) -> bool:
        return not self.offset.is_zero


class Blade(NamedTuple):
    """As a plate of its own, whose first axis runs along the stringer and whose second along z.

    shear: its stiffness in transverse shear along the stringer.
    """

    width: Any
    height: Any
    d11: Any
    d22: Any
    d12: Any
    d16: Any
    d26: Any
    shear: Any


class _Web(NamedTuple):
    """A blade's material, through its width. twist: D66."""

    young: Expr
    shear_modulus: Expr
    twist: Expr
    blade: Blade


class _IsBalanced(Check):
    """Otherwise stretching the blade would shear it, which its model leaves out."""

    def __init__(self, name: str, membrane: Array) -> None:
        self._name = name
        self._entries = Field(name, [membrane[0, 2], membrane[1, 2], membrane[2, 2]])
        if self._entries.is_constant:
            self(*ANYWHERE, ())

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        *couplings, shear = self._entries(x, y, cells)
        if (np.abs(couplings) > _BALANCED * shear).any():
            raise VemError(
                f"{self._name}: a blade's layup must be balanced, with a ply at -θ for each at θ"
            )


def read_stringer(
    name: str, value: Any, arguments: Arguments, physics: Any
) -> Stringer:
    keys = [*_MATERIAL, *_SECTION, *_BLADE, *_OTHERS, *_LAMINATE]
    written = {
        key: entry
        for key, entry in entries(name, value, [], keys).items()
        if entry is not None
    }
    is_laminated = bool(written.keys() & set(_LAMINATE))
    of_the_plies = {*_LAMINATE, "density", "expansion"} if is_laminated else set()
    given = {
        key: arguments.read(f"{name}.{key}", entry, ())[()]
        for key, entry in written.items()
        if key not in of_the_plies
    }
    checks: list[Check] = [
        Positive(f"{name}.{key}", given[key], or_zero=key in _MAY_BE_ZERO)
        for key in given.keys() - _MAY_BE_NEGATIVE
    ]
    web: _Web | None
    if is_laminated:
        web = _laminated(name, written, given, arguments, checks)
    else:
        web = _of_one_material(name, given, checks)
    if web:
        given = _section_of(web) | given
    if physics.law.heating and "expansion" not in given:
        raise VemError(
            f"{name} needs expansion, since the plate has a temperature; it may be 0"
        )
    return _stringer(name, given, web, checks)._replace(is_laminated=is_laminated)


def _of_one_material(
    name: str, given: dict[str, Expr], checks: list[Check]
) -> _Web | None:
    """The shear modulus is added to what is `given`."""
    shape = given.keys() & {*_SECTION, *_BLADE}
    is_blade = shape - {"torsion"} == set(_BLADE)
    for key in ("young", "poisson"):
        is_replaced = key == "poisson" and "shear_modulus" in given and not is_blade
        if key not in given and not is_replaced:
            raise VemError(f"{name} needs {key}")
    if not is_blade and shape - {"height"} != set(_SECTION):
        raise VemError(
            f"{name} needs area, inertia and torsion; or width and height for a blade"
        )
    young = given["young"]
    poisson = given.get("poisson", sympy.S.Zero)
    checks.insert(0, PoissonCheck(poisson, "stress"))
    given.setdefault("shear_modulus", young / (2 * (1 + poisson)))
    shear = given["shear_modulus"]
    if not is_blade:
        return None
    width = given["width"]
    bending = young * width**3 / (12 * (1 - poisson**2))
    blade = Blade(
        width=width,
        height=given["height"],
        d11=bending,
        d22=bending,
        d12=poisson * bending,
        d16=0,
        d26=0,
        shear=SHEAR_CORRECTION * shear * width,
    )
    return _Web(young, shear, shear * width**3 / 12, blade)


def _laminated(
    name: str,
    written: Mapping[str, Any],
    given: dict[str, Expr],
    arguments: Arguments,
    checks: list[Check],
) -> _Web:
    """The mean density and the expansion along the blade are added to what is `given`."""
    is_complete = written.keys() >= {*_LAMINATE, "height"}
    if not is_complete or written.keys() & {*_MATERIAL, "width", "area", "inertia"}:
        raise VemError(
            f"{name}: a laminated blade takes ply, layup and height; its plies give its width "
            "and its moduli"
        )
    reader = PlyReader(Arguments(written, arguments.names, arguments.notes))
    with naming(name):
        plies = reader.layup()
    if plies != plies[::-1]:
        raise VemError(f"{name}: a blade's layup must be symmetric")
    checks += reader.checks.values()
    if any(ply.strengths for ply in plies):
        arguments.note(
            f"{name}: the strengths of its plies are not used, since the failure indices are those "
            "of the skin; check the blade by its stringer_stress"
        )

    moments = moments_of(plies)
    stiffness = stiffness_of(moments)
    width = sum(ply.thickness for ply in plies)
    checks.append(_IsBalanced(name, stiffness[Strain.MEMBRANE, Strain.MEMBRANE]))
    compliance = _inverse(stiffness[Strain.MEMBRANE, Strain.MEMBRANE])
    given |= _means(moments, compliance, width)
    (d11, d12, d16), (_, d22, d26), (_, _, d66) = stiffness[
        Strain.CURVATURE, Strain.CURVATURE
    ]
    shear = stiffness[Strain.SHEAR, Strain.SHEAR][0, 0]
    return _Web(
        young=1 / (width * compliance[0, 0]),
        shear_modulus=1 / (width * compliance[2, 2]),
        twist=d66,
        blade=Blade(width, given["height"], d11, d22, d12, d16, d26, shear),
    )


def _inverse(matrix: Array) -> Array:
    """Of a symmetric 3 × 3 matrix of expressions, which SymPy would multiply out."""
    first, second, third = matrix
    adjugate = np.array(
        [np.cross(second, third), np.cross(third, first), np.cross(first, second)]
    )
    return adjugate / (first @ adjugate[0])


def _means(
    moments: Mapping[Ply, Array], compliance: Array, width: Expr
) -> dict[str, Expr]:
    means = {}
    if all(ply.density is not None for ply in moments):
        means["density"] = (
            sum(ply.density * own[0] for ply, own in moments.items()) / width
        )
    if all(ply.expansion is not None for ply in moments):
        forces = sum(
            thermal.thermal_stress(ply) * own[0] for ply, own in moments.items()
        )
        means["expansion"] = compliance[0] @ forces
    return means


def _section_of(web: _Web) -> dict[str, Expr]:
    """The torsion constant is Saint-Venant's series, to 1e-5."""
    width, height = web.blade.width, web.blade.height
    long = Larger(width, height)
    short = width + height - long
    aspect = math.pi * long / (2 * short)
    series = sum(sympy.tanh(n * aspect) / n**5 for n in range(1, 14, 2))
    torsion = long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series)
    # The outer plies of a laminate count most in twist.
    of_the_stacking = 12 * web.twist / (web.shear_modulus * width**3)
    return {
        "young": web.young,
        "shear_modulus": web.shear_modulus,
        "area": width * height,
        "inertia": width * height**3 / 12,
        "torsion": torsion * of_the_stacking,
    }


def _stringer(
    name: str, given: Mapping[str, Expr], web: _Web | None, checks: list[Check]
) -> Stringer:
    young = given["young"]
    shear = given["shear_modulus"]
    area = given["area"]
    stiffnesses = [
        young * area,
        young * given["inertia"],
        shear * given["torsion"],
        SHEAR_CORRECTION * shear * area,
    ]
    if "offset" not in given:
        raise VemError(
            f"{name} has no offset, which is the height of its centroid over the plate's middle "
            "plane; to stand it on the plate, give half the plate's thickness plus that of the "
            "centroid over its foot, and to centre it, offset: 0"
        )
    offset = given["offset"]
    distance = Magnitude(offset)
    tripping = (
        _tripping_of_a_blade(web.blade, distance) if web else _tripping(given, distance)
    )

    def optional(key: str, factor: Expr = 1) -> Field | None:
        return Field(f"{name}.{key}", [given[key] * factor]) if key in given else None

    return Stringer(
        stiffnesses=Field(name, stiffnesses, *checks),
        offset=Field(f"{name}.offset", [offset]),
        mass=optional("density", area),
        tripping=Field(name, tripping),
        young=Field(name, [young]),
        height=optional("height"),
        expansion=optional("expansion"),
        blade=Field(name, _with_twist_scaled(web, stiffnesses[2]), *checks)
        if web
        else None,
    )


def _with_twist_scaled(web: _Web, torsional_stiffness: Expr) -> Blade:
    """GJ stands in for 4·D66·height, so the couplings to the twist keep their share of it."""
    blade = web.blade
    share = sympy.sqrt(torsional_stiffness / (4 * web.twist * blade.height))
    return blade._replace(d16=blade.d16 * share, d26=blade.d26 * share)


def _tripping(given: Mapping[str, Expr], offset: Expr) -> list[Expr]:
    """A section turns about its root as a whole, at the stress GJ over its polar moment."""
    area = given["area"]
    # A beam with no depth has a stress too high to meet.
    polar = Larger(given["inertia"] + area * offset**2, 1e-12 * area**2)
    return [given["shear_modulus"] * given["torsion"] / polar, sympy.S.Zero]


def _tripping_of_a_blade(blade: Blade, offset: Expr) -> list[Expr]:
    """σ = k·π²·D / (width·outstand²)"""
    outstand = -Larger(-blade.height, -offset - blade.height / 2)
    stress = _HINGED_OUTSTAND * math.pi**2 * blade.d11 / (blade.width * outstand**2)
    # The stress works on the square of the distance from the root.
    return [stress, blade.height / 2 - outstand / 4]
