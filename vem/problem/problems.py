"""The problems that a user states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError, unknown_name
from vem.problem import formula, materials, operators
from vem.problem.fields import Field, expressions
from vem.problem.materials import Coefficient
from vem.problem.physics import Physics

EXACT = "exact"


@dataclass(frozen=True)
class Condition:
    """Data on one part of the boundary. Each component is a field, `EXACT` or None (not set)."""

    kind: str
    where: str
    values: tuple[Field | str | None, ...]


class Problem:
    """What the three problems share. Every value is a number, a formula or a function of (x, y).

    exact: the solution. The load and the boundary data follow from it unless they are given.
    dirichlet: {where: value}. `where` is a boundary's name, "all", or a condition such as "x == 0".
        A value may be "exact", and a component may be None to leave it free.
    regions: {where: {argument: value}}, for arguments that differ on some cells.
    define: {name: formula}, for use in the other formulas.
    scaling: "coefficient" scales the stabilization by the coefficient's size; "paper" does not.
    """

    _operator: operators.Operator
    _natural_kind: ClassVar[str] = "traction"
    _form_is_assumed = _is_built_in = False

    def __init__(
        self,
        arguments: dict[str, Any],
        dirichlet: Mapping[str, Any] | None,
        natural: Mapping[str, Any] | None,
        regions: Mapping[str, Mapping[str, Any]] | None,
        define: Mapping[str, Any] | None,
        scaling: str,
    ) -> None:
        if scaling not in ("coefficient", "paper"):
            raise VemError(unknown_name("scaling", scaling, ["coefficient", "paper"]))
        self._paper_scaling = scaling == "paper"
        self._names = formula.define(define or {})
        self._physics = self._physics_of(arguments)
        self._has_exact = self._physics.exact is not None
        self._regions = {
            str(where): self._region(str(where), arguments, changes)
            for where, changes in _as_mapping("regions", regions).items()
        }
        self._dirichlet = self._conditions("dirichlet", dirichlet)
        self._natural = self._conditions(self._natural_kind, natural)

    def _coefficient(self, arguments: Mapping[str, Any]) -> Coefficient:
        raise NotImplementedError

    def _merged(self, arguments: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        stale = {"exact_gradient": None} if "exact" in changes else {}
        return {**arguments, **stale, **changes}

    def _read(self, arguments: Mapping[str, Any], name: str, *shapes: tuple[int, ...]) -> Any:
        if arguments.get(name) is None:
            return None
        return expressions(arguments[name], name, list(shapes), self._names)[()]

    @property
    def _shape(self) -> tuple[int, ...]:
        return () if self._operator.n_components == 1 else (2,)

    def _physics_of(self, arguments: Mapping[str, Any]) -> Physics:
        def array(name: str, shape: tuple[int, ...]) -> Array | None:
            value = self._read(arguments, name, shape)
            return None if value is None else np.array(value, dtype=object)

        exact, pressure = array("exact", self._shape), self._read(arguments, "exact_pressure", ())
        gradient = array("exact_gradient", (*self._shape, 2))
        if exact is None and (pressure is not None or gradient is not None):
            raise VemError("exact_pressure and exact_gradient need exact")
        if exact is not None and pressure is None and self._operator.is_solenoidal:
            raise VemError("a Stokes problem with exact needs exact_pressure too (it may be 0)")
        if pressure is not None and self._operator is operators.STRAIN_RATE:
            pressure = -pressure
        coefficient = self._coefficient(arguments)
        if coefficient.is_constant:
            coefficient(np.zeros(()), np.zeros(()))
        load = array("load", self._shape)
        return Physics(
            self._operator, coefficient, load, exact, gradient, pressure, self._paper_scaling
        )

    def _region(self, where: str, arguments: Mapping[str, Any], changes: Any) -> Physics:
        try:
            for name in _as_mapping("a region", changes).keys() - arguments.keys():
                raise VemError(unknown_name("key", name, arguments))
            physics = self._physics_of(self._merged(arguments, changes))
            if (physics.exact is not None) != self._has_exact:
                raise VemError("exact must be given for the whole problem, or nowhere")
        except VemError as error:
            raise VemError(f"regions.{where}: {error}") from None
        return physics

    def _conditions(self, kind: str, given: Mapping[str, Any] | None) -> list[Condition]:
        return [
            Condition(kind, str(where), self._components(f"{kind}.{where}", value))
            for where, value in _as_mapping(kind, given).items()
        ]

    def _components(self, name: str, value: Any) -> tuple[Field | str | None, ...]:
        count = self._operator.n_components
        if callable(value):
            return tuple(Field(name, [e]) for e in expressions(value, name, [self._shape], {}).flat)
        if not isinstance(value, list | tuple | np.ndarray):
            if value is None or (count > 1 and value not in (0, "0", EXACT)):
                raise VemError(f"{name} needs {'a value' if count == 1 else 'a list of 2 values'}")
            value = [value] * count
        if len(value) != count:
            raise VemError(f"{name} needs {count} value{'s' * (count > 1)}, not {len(value)}")
        if EXACT in list(value) and not self._has_exact:
            raise VemError(f"{name} is 'exact', but the problem has no exact solution")
        return tuple(
            entry
            if entry in (None, EXACT)
            else Field(name, expressions(entry, name, [()], self._names).flat)
            for entry in value
        )


def _as_mapping(name: str, value: Any) -> Mapping[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise VemError(f"{name} must be a mapping, such as {{'left': ...}}, not {value!r}")
    return value or {}


class Diffusion(Problem):
    """-div(A grad u) = load.

    `coefficient` is A: one value or a 2×2 matrix. `flux` is A grad u · n.
    """

    _operator = operators.GRADIENT
    _natural_kind = "flux"

    def __init__(
        self,
        coefficient: Any = 1,
        exact: Any = None,
        *,
        load: Any = None,
        dirichlet: Mapping[str, Any] | None = None,
        flux: Mapping[str, Any] | None = None,
        regions: Mapping[str, Mapping[str, Any]] | None = None,
        exact_gradient: Any = None,
        define: Mapping[str, Any] | None = None,
        scaling: str = "coefficient",
    ) -> None:
        arguments = dict(
            coefficient=coefficient, exact=exact, load=load, exact_gradient=exact_gradient
        )
        super().__init__(arguments, dirichlet, flux, regions, define, scaling)

    def _coefficient(self, arguments: Mapping[str, Any]) -> Coefficient:
        value = expressions(arguments["coefficient"], "coefficient", [(), (2, 2)], self._names)
        return Coefficient(
            "the coefficient", value if value.ndim else materials.scalar_matrix(value[()], 2)
        )


_LAWS = (("young", "poisson"), ("e1", "e2", "nu12", "g12"), ("stiffness",))
_ANGLES = ("angle", "angle_degrees")


class Elasticity(Problem):
    """-div σ = load, in plane stress or plane strain, per unit thickness. `traction` is σ n.

    The material is isotropic (`young`, `poisson`), an orthotropic ply (`e1`, `e2`, `nu12`, `g12`,
    and `angle` in radians or `angle_degrees`), or a 3×3 `stiffness` for (xx, yy, engineering xy).
    """

    _operator = operators.STRAIN

    def __init__(
        self,
        young: Any = None,
        poisson: Any = None,
        exact: Any = None,
        *,
        plane: str = "stress",
        e1: Any = None,
        e2: Any = None,
        nu12: Any = None,
        g12: Any = None,
        angle: Any = None,
        angle_degrees: Any = None,
        stiffness: Any = None,
        load: Any = None,
        dirichlet: Mapping[str, Any] | None = None,
        traction: Mapping[str, Any] | None = None,
        regions: Mapping[str, Mapping[str, Any]] | None = None,
        exact_gradient: Any = None,
        define: Mapping[str, Any] | None = None,
        scaling: str = "coefficient",
    ) -> None:
        if plane not in ("stress", "strain"):
            raise VemError(unknown_name("plane", plane, ["stress", "strain"]))
        self._plane = plane
        arguments = dict(
            young=young, poisson=poisson, e1=e1, e2=e2, nu12=nu12, g12=g12, angle=angle,
            angle_degrees=angle_degrees, stiffness=stiffness,
            exact=exact, load=load, exact_gradient=exact_gradient,
        )  # fmt: skip
        super().__init__(arguments, dirichlet, traction, regions, define, scaling)

    def _merged(self, arguments: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        return super()._merged(without_replaced_material(arguments, changes), changes)

    def _coefficient(self, arguments: Mapping[str, Any]) -> Coefficient:
        given = {name for name, value in arguments.items() if value is not None}
        laws = [law for law in _LAWS if given & set(law)]
        if len(laws) != 1 or not given >= set(laws[0]):
            raise VemError(
                "give one material: young and poisson; or e1, e2, nu12 and g12; or stiffness"
            )
        angles = sorted(given & set(_ANGLES))
        if len(angles) > ("e1" in given):
            raise VemError(
                "a ply (e1, e2, nu12, g12) takes angle or angle_degrees; other materials neither"
            )
        if "stiffness" in given:
            return Coefficient("the stiffness", self._read(arguments, "stiffness", (3, 3)))
        values = [self._read(arguments, name, ()) for name in laws[0]]
        name = f"the stiffness from {', '.join(laws[0])}"
        if "young" in given:
            return materials.isotropic_solid(name, values[0], values[1], self._plane)
        if self._plane != "stress":
            raise VemError("a ply is in plane stress; for plane strain give its 3×3 stiffness")
        angle = self._read(arguments, angles[0], ()) if angles else sympy.S.Zero
        angle = angle * np.pi / 180 if "angle_degrees" in given else angle
        e1, e2, nu12, g12 = values
        return Coefficient(name, materials.ply_stiffness(e1, e2, nu12, g12, angle))


def without_replaced_material(
    arguments: Mapping[str, Any], changes: Mapping[str, Any]
) -> dict[str, Any]:
    """`arguments`, less the elastic constants that `changes` replaces by those of another law."""
    laws = [_LAWS[0], _LAWS[1] + _ANGLES, _LAWS[2]]
    dropped = set(_ANGLES) if changes.keys() & set(_ANGLES) else set()
    if any(changes.keys() & set(law) for law in laws):
        dropped |= {name for law in laws if not changes.keys() & set(law) for name in law}
    return {name: value for name, value in arguments.items() if name not in dropped}


class Stokes(Problem):
    """Slow flow with div u = 0, in one of two forms.

    "physical": -div(2ν ε(u)) + grad P = load, and `traction` is (2ν ε(u) - P I) n.
    "paper", the default: -div(ν grad u) - grad ρ = load, and `traction` is (ν grad u + ρ I) n.
        `exact_pressure` and the field "pressure" are then ρ, which is minus the pressure.
    """

    def __init__(
        self,
        viscosity: Any = 1,
        exact: Any = None,
        exact_pressure: Any = None,
        *,
        load: Any = None,
        dirichlet: Mapping[str, Any] | None = None,
        traction: Mapping[str, Any] | None = None,
        regions: Mapping[str, Mapping[str, Any]] | None = None,
        exact_gradient: Any = None,
        define: Mapping[str, Any] | None = None,
        scaling: str = "coefficient",
        form: str | None = None,
    ) -> None:
        if form not in (None, "paper", "physical"):
            raise VemError(unknown_name("form", form, ["paper", "physical"]))
        self._operator = operators.STRAIN_RATE if form == "physical" else operators.VECTOR_GRADIENT
        self._form_is_assumed = form is None and scaling != "paper"
        arguments = dict(
            viscosity=viscosity, exact=exact, exact_pressure=exact_pressure, load=load,
            exact_gradient=exact_gradient,
        )  # fmt: skip
        super().__init__(arguments, dirichlet, traction, regions, define, scaling)

    def _coefficient(self, arguments: Mapping[str, Any]) -> Coefficient:
        viscosity = expressions(arguments["viscosity"], "viscosity", [()], self._names)
        weights = [2, 2, 1] if self._operator.is_strain else [1, 1, 1, 1]
        return Coefficient(
            "the viscosity", np.array(sympy.diag(*weights) * viscosity[()], dtype=object)
        )
