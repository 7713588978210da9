"""The problems that a user states, and their keys."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vem.errors import KeywordError, VemError, unknown_key
from vem.problem.input.keys import ByPlace, Value, key, keys_of

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement

_EXACT = "The solution. The load and the boundary data follow from it, unless they are given."
_GRADIENT = (
    "The gradient of `exact`, if that is a function which vem cannot differentiate."
)
_TRACTION = "`{where: [tx, ty]}`: a force per area."


@dataclass(eq=False, repr=False, kw_only=True)
class Problem:
    """What all problems share. A value is a number, a formula or a function of (x, y).

    `where` is a name in the mesh, "all", or a condition such as "x == 0".
    """

    _kind: ClassVar[str]

    load: Value | None = key(
        "The source, or the force per volume. Default: from `exact`, or zero."
    )
    dirichlet: ByPlace | None = key(
        "`{where: value}`. A component may be null.", form="places"
    )
    point_loads: Sequence[Mapping[str, Any]] | None = key(
        "`[{at: [x, y], value: …}]`: forces, or sources, anywhere.", form="points"
    )
    point_supports: Sequence[Mapping[str, Any]] | None = key(
        "`[{at: [x, y], value: …}]`, on a vertex or an edge. The value's default is zero.",
        form="points",
    )
    free_body: bool = key(
        "`true` if the data leave a constant or a rigid motion free. The load must balance.",
        False,
        form="flag",
    )
    density: Value | None = key("The mass per volume. Default 1.")
    parameters: Mapping[str, float] | None = key(
        "`{name: number}`, for use in the formulas. A study can sweep them.",
        form="numbers",
    )
    regions: Mapping[str, Mapping[str, Any]] | None = key(
        "`{where: {key: value}}`, for values that differ on some cells. A later region wins.",
        form="regions",
    )
    define: Mapping[str, Any] | None = key(
        "Named formulas. Each may use those above it.", form="formulas"
    )
    scaling: str = key(
        "`coefficient` (default) sizes the stabilization by the material; `paper` does not.",
        "coefficient",
        choices="coefficient paper",
    )

    def __new__(cls, *_: Any, **keywords: Any) -> Self:
        if cls in KINDS.values():
            for name in keywords.keys() - keys_of(cls).keys():
                raise KeywordError(foreign_key(cls._kind, name))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        # SymPy takes long to import, and a study file is checked without it.
        from vem.problem.input.build import build

        keys = keys_of(KINDS[self._kind])
        values = {name: getattr(self, name) for name in keys}
        self._statement = build(self._kind, keys, values)

    def with_parameters(self, **values: float) -> Self:
        """The same problem at other values of its parameters. Nothing is compiled again."""
        other = copy(self)
        other._statement = self._statement.with_parameters(values)
        other.parameters = dict(other._statement.parameters)
        return other


@dataclass(eq=False, repr=False)
class Diffusion(Problem):
    """-div(A grad u) + reaction·u = load. docs/problems.md explains each argument."""

    _kind = "diffusion"

    coefficient: Value = key("𝒜: one value or a 2×2 matrix. Default 1.", 1)
    exact: Value | None = key(_EXACT)
    _: KW_ONLY
    flux: ByPlace | None = key(
        "`{where: value}` of 𝒜∇u·n, with n outward. A positive value flows in.",
        form="places",
    )
    robin: ByPlace | None = key(
        "`{where: {h: …, ambient: …}}`: h·(ambient − u) flows in, besides any `flux`.",
        form="places",
    )
    reaction: Value | None = key("c ≥ 0 in −div(𝒜∇u) + c·u = load.")
    exact_gradient: Value | None = key(_GRADIENT)


@dataclass(eq=False, repr=False)
class Elasticity(Problem):
    """-div σ = load, in plane stress or plane strain. docs/problems.md explains each argument.

    The material is isotropic (`young`, `poisson`), an orthotropic ply (`e1`, `e2`, `nu12`, `g12`,
    and `angle` in radians or `angle_degrees`), or a 3×3 `stiffness` for (xx, yy, engineering xy).
    """

    _kind = "elasticity"

    young: Value | None = key("Young's modulus of an isotropic material.")
    poisson: Value | None = key("Its Poisson's ratio.")
    exact: Value | None = key(_EXACT)
    _: KW_ONLY
    plane: str = key(
        "`stress` (default) or `strain`.", "stress", choices="stress strain"
    )
    e1: Value | None = key(
        "A ply's modulus along its fibres. A ply is in plane stress."
    )
    e2: Value | None = key("Its modulus across them.")
    nu12: Value | None = key("Its major Poisson's ratio.")
    g12: Value | None = key("Its shear modulus.")
    angle: Value | None = key("The fibres' angle in radians, anticlockwise from x.")
    angle_degrees: Value | None = key("The same in degrees.")
    stiffness: Value | None = key(
        "Any material, as a 3×3 matrix for (xx, yy, engineering xy)."
    )
    thickness: Value | None = key(
        "Default 1. Tractions and pressures act on all of it."
    )
    expansion: Value | None = key(
        "The thermal strain for a rise of one. A ply may have `[along, across]` its fibres, and a "
        "`stiffness` has `[xx, yy, xy]`."
    )
    temperature: Value | None = key(
        "The rise above the temperature at which there is no stress."
    )
    traction: ByPlace | None = key(_TRACTION, form="places")
    pressure: ByPlace | None = key(
        "`{where: value}`, pushing inward, besides any `traction`.", form="places"
    )
    exact_gradient: Value | None = key(_GRADIENT)


@dataclass(eq=False, repr=False)
class Stokes(Problem):
    """Slow flow with div u = 0, in one of two forms. docs/problems.md explains each argument.

    "physical": -div(2ν ε(u)) + grad P = load, and `traction` is (2ν ε(u) - P I) n.
    "paper", the default: -div(ν grad u) - grad ρ = load, and `traction` is (ν grad u + ρ I) n.
        `exact_pressure` and the field "pressure" are then ρ, which is minus the pressure.
    """

    _kind = "stokes"

    viscosity: Value = key("ν. Default 1.", 1)
    exact: Value | None = key(_EXACT)
    exact_pressure: Value | None = key(
        "Goes with `exact`. In the paper's form it is minus the pressure."
    )
    _: KW_ONLY
    form: str | None = key(
        "`physical`, or the `paper`'s equation, which is the default.",
        choices="paper physical",
    )
    traction: ByPlace | None = key(_TRACTION, form="places")
    exact_gradient: Value | None = key(_GRADIENT)


@dataclass(eq=False, repr=False)
class Plate(Problem):
    """A plate in first-order shear theory. docs/plates.md explains each argument.

    It is isotropic (`thickness`, `young`, `poisson`) or a laminate (`ply`, `layup`). Its unknowns
    are (u, v, w, βx, βy), and a point at the height z moves by (u, v) + z·β.
    """

    _kind = "plate"

    thickness: Value | None = key("That of an isotropic plate.")
    young: Value | None = key("Its Young's modulus.")
    poisson: Value | None = key("Its Poisson's ratio.")
    _: KW_ONLY
    ply: Value | None = key(
        "`{e1, e2, nu12, g12, g13, g23, thickness, density}` of a laminate."
    )
    layup: Value | None = key(
        'The angles in degrees from the bottom up, as a list or as in `"[±45/0_2/90]s"`. An entry '
        "`{angle: …}` may override `ply`'s keys."
    )
    shear: str = key(
        "The transverse shear stresses follow from `equilibrium` (default), or from a `uniform` "
        "strain.",
        "equilibrium",
        choices="equilibrium uniform",
    )
    load: Value | None = key("The force per area along z, or `[x, y, z]`.")
    supports: ByPlace | None = key(
        "`{where: kind}`: `clamped`, `simple`, `soft`, `symmetry` or `free`.",
        form="places",
    )
    traction: ByPlace | None = key(
        "`{where: [x, y]}` or `[x, y, z]`: a force per length.", form="places"
    )
    stringers: ByPlace | None = key(
        "`{where: {young, poisson, density, area, inertia, torsion, offset}}`. A blade has `width` "
        "and `height` in place of the section's three.",
        form="places",
    )
    exact: Value | None = key(
        "`[u, v, w, βx, βy]`. The loads and boundary data follow from it."
    )


KINDS: dict[str, type[Problem]] = {
    kind._kind: kind for kind in (Diffusion, Elasticity, Stokes, Plate)
}


def foreign_key(kind: str, name: str) -> str:
    """The message for a key that this kind of problem does not have."""
    message = unknown_key(f"key of a {kind} problem", name, keys_of(KINDS[kind]))
    others = [other for other in KINDS if name in keys_of(KINDS[other])]
    if not others:
        return message
    start = message.partition(";")[0].partition(":")[0]
    return f"{start}: it is not supported here, only for {' and '.join(others)}"


def statement_of(problem: object) -> "Statement":
    if not isinstance(problem, Problem):
        names = ", ".join(f"vem.{kind.__name__}" for kind in KINDS.values())
        raise VemError(f"problem must be one of {names}, not {problem!r}")
    return problem._statement


def built(description: Mapping[str, Any], is_built_in: bool) -> Problem:
    """From plain data, with the key `type`."""
    arguments = dict(description)
    problem = KINDS[arguments.pop("type")](**arguments)
    problem._statement.is_built_in = is_built_in
    return problem
