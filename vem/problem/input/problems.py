"""The problems that a user states, and their keys."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vem.errors import KeywordError, VemError
from vem.hints import described, unknown_key
from vem.labels import split_labels
from vem.mesh.mesh import Mesh
from vem.problem.input.keys import ByPlace, Value, documenting_keys, key, keys_of
from vem.problem.input.summary import problem_summary
from vem.summary import Summarized, Summary

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement

_EXACT = "The exact solution. The load and the boundary data follow from it, unless they are given."
_GRADIENT = (
    "The gradient of `exact`, if that is a function which vem cannot differentiate."
)
_PRELOAD = (
    "`{traction, load, temperature, …}`: loads that stay as they are. Modes vibrate about them, a "
    "buckling factor scales only the other loads, and a static solve adds them to those."
)
_TRACTION = "`{where: [tx, ty]}`: a force per area."


@dataclass(eq=False, repr=False, kw_only=True)
class Problem(Summarized):
    """What all problems share. A value is a number, a formula or a function of (x, y).

    `where` is a name in the mesh, "all", or a condition such as "x == 0".
    """

    _kind: ClassVar[str]

    load: Value | None = key(
        "The source, or the force per volume. By default it follows from `exact`, or is zero."
    )
    dirichlet: ByPlace | None = key(
        "`{where: value}`: prescribed values. In a vector, a null component stays free.",
        form="places",
    )
    point_loads: Sequence[Mapping[str, Any]] | None = key(
        "`[{at: [x, y], value: …}]`: forces, or sources, anywhere.", form="points"
    )
    point_supports: Sequence[Mapping[str, Any]] | None = key(
        "`[{at: [x, y], value: …}]`: points that are held, by default at zero. Each lies on a "
        "vertex or an edge.",
        form="points",
    )
    free_body: bool = key(
        "`true` if the data leave a constant or a rigid motion free. The load must balance.",
        False,
        form="flag",
    )
    density: Value | None = key("The mass per volume. The default is 1.")
    parameters: Mapping[str, Any] | None = key(
        "`{name: number}`: numbers for use in the formulas, which a study can sweep. In place of "
        "the number, `{value, label, units}` also says how to show it.",
        form="numbers",
    )
    regions: Mapping[str, Mapping[str, Any]] | None = key(
        "`{where: {key: value}}`: values that differ on some cells. A later region wins.",
        form="regions",
    )
    define: Mapping[str, Any] | None = key(
        "`{name: formula}`: formulas for use in the others. Each may use those above it.",
        form="formulas",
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
        values["parameters"], _ = split_labels(self.parameters)
        self._statement = build(self._kind, keys, values)

    def with_parameters(self, **values: float) -> Self:
        """The same problem at other values of its parameters. Nothing is compiled again.

        Parameters
        ----------
        **values
            A number for each parameter that changes.

        Examples
        --------
        >>> heat = vem.Diffusion("k", load=1, parameters={"k": 1})
        >>> heat.with_parameters(k=2).parameters
        {'k': 2.0}
        """
        other = copy(self)
        other._statement = self._statement.with_parameters(values)
        _, labels = split_labels(self.parameters)
        other.parameters = {
            name: {"value": value, **labels[name]} if name in labels else value
            for name, value in other._statement.parameters.items()
        }
        return other

    def _summary(self) -> Summary:
        return problem_summary(self, self._statement)


@documenting_keys
@dataclass(eq=False, repr=False)
class Diffusion(Problem):
    """Steady heat flow, or any other diffusion: -div(A grad u) + reaction·u = load.

    Examples
    --------
    >>> wall = vem.Diffusion(
    ...     coefficient="1 + x", dirichlet={"left": 100}, robin={"right": {"h": 5, "ambient": 20}}
    ... )
    """

    _kind = "diffusion"

    coefficient: Value = key(
        "The conductivity A: one value or a 2×2 matrix. The default is 1.", 1
    )
    exact: Value | None = key(_EXACT)
    _: KW_ONLY
    flux: ByPlace | None = key(
        "`{where: value}`: the flow into the body, per length of the boundary.",
        form="places",
    )
    robin: ByPlace | None = key(
        "`{where: {h: …, ambient: …}}`: h·(ambient − u) flows in, besides any `flux`.",
        form="places",
    )
    reaction: Value | None = key("The factor c ≥ 0 in −div(A∇u) + c·u = load.")
    exact_gradient: Value | None = key(_GRADIENT)


@documenting_keys
@dataclass(eq=False, repr=False)
class Elasticity(Problem):
    """A solid in plane stress or plane strain: -div σ = load.

    The material is isotropic (`young`, `poisson`), an orthotropic ply (`e1`, `e2`, `nu12`, `g12`,
    and `angle` or `angle_degrees`), or given by its `stiffness`.

    Examples
    --------
    >>> bar = vem.Elasticity(70e3, 0.3, dirichlet={"left": [0, 0]}, traction={"right": [100, 0]})
    """

    _kind = "elasticity"

    young: Value | None = key("Young's modulus of an isotropic material.")
    poisson: Value | None = key("Poisson's ratio of an isotropic material.")
    exact: Value | None = key(_EXACT)
    _: KW_ONLY
    plane: str = key(
        "Plane `stress`, which is the default, or plane `strain`.",
        "stress",
        choices="stress strain",
    )
    e1: Value | None = key(
        "A ply's modulus along its fibres. A ply is in plane stress."
    )
    e2: Value | None = key("A ply's modulus across its fibres.")
    nu12: Value | None = key("A ply's major Poisson's ratio.")
    g12: Value | None = key("A ply's shear modulus.")
    angle: Value | None = key("The fibres' angle in radians, anticlockwise from x.")
    angle_degrees: Value | None = key(
        "The fibres' angle in degrees, in place of `angle`."
    )
    stiffness: Value | None = key(
        "Any material, as a 3×3 matrix for (xx, yy, engineering xy)."
    )
    material: str = key(
        "The law at large strain, in a nonlinear analysis: `neo_hookean` (default), or `svk` for "
        "Saint Venant–Kirchhoff.",
        "neo_hookean",
        choices="neo_hookean svk",
    )
    thickness: Value | None = key(
        "The thickness, by default 1. Tractions and pressures act on all of it."
    )
    expansion: Value | None = key(
        "The thermal strain for a rise of one degree. A ply may have `[along, across]` its fibres, "
        "and a `stiffness` has `[xx, yy, xy]`."
    )
    temperature: Value | None = key(
        "The rise above the temperature at which there is no stress."
    )
    traction: ByPlace | None = key(_TRACTION, form="places")
    pressure: ByPlace | None = key(
        "`{where: value}`: a pressure that pushes inward, besides any `traction`.",
        form="places",
    )
    preload: Mapping[str, Any] | None = key(_PRELOAD, form="loads")
    exact_gradient: Value | None = key(_GRADIENT)


@documenting_keys
@dataclass(eq=False, repr=False)
class Stokes(Problem):
    """Slow flow of an incompressible fluid, in one of two forms.

    The "physical" form, which is the default, is -div(2ν ε(u)) + grad P = load, and its `traction`
    is (2ν ε(u) - P I) n.

    The "paper" form is -div(ν grad u) - grad ρ = load, and its `traction` is (ν grad u + ρ I) n.
    `exact_pressure` and the field "pressure" are then ρ: minus the pressure.

    Examples
    --------
    >>> channel = vem.Stokes(
    ...     dirichlet={"left": ["y*(1 - y)", 0], "top": 0, "bottom": 0}
    ... )
    """

    _kind = "stokes"

    viscosity: Value = key("The viscosity ν. The default is 1.", 1)
    exact: Value | None = key(_EXACT)
    exact_pressure: Value | None = key(
        "The pressure that goes with `exact`. In the paper's form, give minus the pressure."
    )
    _: KW_ONLY
    form: str | None = key(
        "The equation: `physical` (default), or `paper`, which `scaling: paper` implies.",
        choices="paper physical",
    )
    traction: ByPlace | None = key(_TRACTION, form="places")
    exact_gradient: Value | None = key(_GRADIENT)


@documenting_keys
@dataclass(eq=False, repr=False)
class Plate(Problem):
    """A Mindlin plate, which stretches, bends and shears, with any stringers.

    It is isotropic (`thickness`, `young`, `poisson`) or a laminate (`ply`, `layup`), or has a given
    stiffness (`abd`, `shear_stiffness`). Its unknowns are (u, v, w, βx, βy), and a point at the
    height z moves by (u, v) + z·β.

    Examples
    --------
    >>> ply = dict(e1=181e3, e2=10270, nu12=0.28, g12=7170, g13=7170, g23=4000, thickness=0.127)
    >>> panel = vem.Plate(ply=ply, layup="[±45/0/90]s", load=1e-4, supports={"all": "simple"})
    """

    _kind = "plate"

    thickness: Value | None = key("The thickness of an isotropic plate.")
    young: Value | None = key("Young's modulus of an isotropic plate.")
    poisson: Value | None = key("Poisson's ratio of an isotropic plate.")
    _: KW_ONLY
    ply: Value | None = key(
        "`{e1, e2, nu12, g12, g13, g23, thickness}`: one ply of a laminate. It may also have "
        "`density`, `expansion`, a core's modulus `e3` along z, and the strengths `xt`, `xc`, "
        "`yt`, `yc` and `s`. The transverse shear strengths `s13` and `s23` default to `s`."
    )
    layup: Value | None = key(
        'The angles in degrees from the bottom up, as a list or as in `"[±45/0_2/90]s"`. An entry '
        "`{angle: …}` may override `ply`'s keys."
    )
    abd: Value | None = key(
        "The 6×6 stiffness [[A, B], [B, D]] about the laminate's middle, in place of a layup. With "
        "it, `thickness` serves only for the mass."
    )
    shear_stiffness: Value | None = key(
        "With `abd`, the transverse shear stiffness: one value, `[xz, yz]`, or a 2×2 matrix."
    )
    offset: Value | None = key(
        "The height of the laminate's middle above the plane of the mesh. The default is 0."
    )
    shape: Value | None = key(
        "The height z₀(x, y) of a shallow, curved panel that has no stress. The mesh is its plan.",
        form="everywhere",
    )
    imperfection: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = key(
        "`{mode: 1, amplitude: …}`, or a list of them: buckling modes that are added to the shape. "
        "The amplitude is a mode's largest deflection.",
        form="points",
    )
    shear: str = key(
        "The transverse shear stresses follow from `equilibrium` (default), or from a `uniform` "
        "strain.",
        "equilibrium",
        choices="equilibrium uniform",
    )
    axes: str | None = key(
        "`mesh` says that the angles are measured from the mesh's x, and the plies and offsets "
        "along its +z, whatever the shells of a mesh file have.",
        choices="mesh",
    )
    theory: str | None = key(
        "`linear` asks for linear theory at any load. Without it, a static answer that is over 5% "
        "from the nonlinear one is refused.",
        choices="linear",
    )
    load: Value | None = key("The force per area along z, or `[x, y, z]`.")
    temperature: Value | None = key(
        "The rise, in the plane of the mesh, above the temperature at which there is no stress."
    )
    temperature_gradient: Value | None = key(
        "How much the temperature rises along a unit of z."
    )
    expansion: Value | None = key(
        "The thermal strain for a rise of one degree. That of plies is `[along, across]` their "
        "fibres, and with `abd` it may be `[xx, yy, xy]`."
    )
    foundation: Value | None = key("The pressure that resists a unit deflection.")
    supports: ByPlace | None = key(
        "`{where: kind}`: `clamped`, `simple`, `soft`, `symmetry`, `guided` or `free`.",
        form="places",
    )
    traction: ByPlace | None = key(
        "`{where: [x, y]}` or `[x, y, z]`: a force per length.", form="places"
    )
    stringers: ByPlace | None = key(
        "`{where: {young, poisson, density, area, inertia, torsion, offset}}`. A blade has `width` "
        "and `height` in place of the section's three, and a laminated one `ply`, `layup` and "
        "`height`. `shear_modulus` and `expansion` may be added.",
        form="places",
    )
    springs: ByPlace | None = key(
        "`{where: {w: …}}`: a stiffness per length against `u`, `v`, `w`, `beta_x` or `beta_y`, "
        "the motion `normal` to the edge, or the `rotation` about it.",
        form="places",
    )
    straight: Sequence[str] | None = key(
        "`[where, …]`: sides that stay straight in the plane, and may shift and turn as a whole.",
        form="sides",
    )
    point_masses: Sequence[Mapping[str, Any]] | None = key(
        "`[{at: [x, y], value: …}]`: masses at points.", form="points"
    )
    preload: Mapping[str, Any] | None = key(_PRELOAD, form="loads")
    exact: Value | None = key(
        "The exact solution `[u, v, w, βx, βy]`. The loads and boundary data follow from it."
    )


KINDS: dict[str, type[Problem]] = {
    kind._kind: kind for kind in (Diffusion, Elasticity, Stokes, Plate)
}


_IN_ITS_PLACE = {
    ("elasticity", "supports"): "hold a boundary with dirichlet, as in {left: [0, 0]}",
    (
        "plate",
        "pressure",
    ): "a pressure on a plate's face is its load, and on an edge a traction",
}


def foreign_key(kind: str, name: str) -> str:
    """The message for a key that this kind of problem does not have."""
    article = "an" if kind[0] in "aeiou" else "a"
    what = f"key of {article} {kind} problem"
    others = " and ".join(other for other in KINDS if name in keys_of(KINDS[other]))
    if not others:
        return unknown_key(what, name, keys_of(KINDS[kind]))
    message = f"unknown {what} {name!r}: it is not supported here, only for {others}"
    in_its_place = _IN_ITS_PLACE.get((kind, name))
    return f"{message}; {in_its_place}" if in_its_place else message


def statement_of(problem: object) -> "Statement":
    if not isinstance(problem, Problem):
        names = ", ".join(f"vem.{kind.__name__}" for kind in KINDS.values())
        message = f"problem must be one of {names}, not {described(problem)}"
        if isinstance(problem, Mesh):
            message += "; the problem comes first, and then the mesh"
        raise VemError(message)
    return problem._statement


def built(description: Mapping[str, Any], is_built_in: bool) -> Problem:
    """From plain data, with the key `type`."""
    arguments = dict(description)
    problem = KINDS[arguments.pop("type")](**arguments)
    problem._statement.is_built_in = is_built_in
    return problem
