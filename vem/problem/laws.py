"""From the material's keys to the operator and its coefficient, for each kind of problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from vem.errors import VemError
from vem.problem import materials, operators
from vem.problem.arguments import Arguments
from vem.problem.fields import expressions
from vem.problem.materials import Coefficient

_MATERIALS = (("young", "poisson"), ("e1", "e2", "nu12", "g12"), ("stiffness",))
_ANGLES = ("angle", "angle_degrees")


@dataclass(frozen=True)
class Law:
    operator: operators.Operator
    coefficient: Coefficient
    is_plane_stress: bool = False


def _diffusion(arguments: Arguments) -> Law:
    value = expressions(
        arguments.values["coefficient"], "coefficient", [(), (2, 2)], arguments.names
    )
    matrix = value if value.ndim else materials.scalar_matrix(value[()], 2)
    return Law(operators.GRADIENT, Coefficient("the coefficient", matrix))


def _elasticity(arguments: Arguments) -> Law:
    return Law(operators.STRAIN, _stiffness(arguments), arguments.values["plane"] == "stress")


def _stiffness(arguments: Arguments) -> Coefficient:
    given, plane = arguments.given, arguments.values["plane"]
    found = [material for material in _MATERIALS if given & set(material)]
    if len(found) != 1 or not given >= set(found[0]):
        raise VemError(
            "give one material: young and poisson; or e1, e2, nu12 and g12; or stiffness"
        )
    if len(given & set(_ANGLES)) > ("e1" in given):
        raise VemError(
            "a ply (e1, e2, nu12, g12) takes angle or angle_degrees; other materials neither"
        )
    if "stiffness" in given:
        return Coefficient("the stiffness", arguments.array("stiffness", (3, 3)))
    values = [arguments.scalar(name) for name in found[0]]
    name = f"the stiffness from {', '.join(found[0])}"
    if "young" in given:
        return materials.isotropic_solid(name, values[0], values[1], plane)
    if plane != "stress":
        raise VemError("a ply is in plane stress; for plane strain give its 3×3 stiffness")
    e1, e2, nu12, g12 = values
    return Coefficient(name, materials.ply_stiffness(e1, e2, nu12, g12, _angle(arguments)))


def _angle(arguments: Arguments) -> Any:
    if "angle_degrees" in arguments.given:
        return arguments.scalar("angle_degrees") * np.pi / 180
    return arguments.scalar("angle", sympy.S.Zero)


def _stokes(arguments: Arguments) -> Law:
    is_physical = arguments.values["form"] == "physical"
    viscosity = expressions(arguments.values["viscosity"], "viscosity", [()], arguments.names)
    matrix = sympy.diag(*([2, 2, 1] if is_physical else [1, 1, 1, 1])) * viscosity[()]
    return Law(
        operators.STRAIN_RATE if is_physical else operators.VECTOR_GRADIENT,
        Coefficient("the viscosity", np.array(matrix, dtype=object)),
    )


LAWS: dict[str, Callable[[Arguments], Law]] = {
    "diffusion": _diffusion,
    "elasticity": _elasticity,
    "stokes": _stokes,
}


def overridden(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` with the `changes`, less the constants of a material that those replace."""
    groups = [_MATERIALS[0], _MATERIALS[1] + _ANGLES, _MATERIALS[2]]
    dropped = set(_ANGLES) if changes.keys() & set(_ANGLES) else set()
    if any(changes.keys() & set(group) for group in groups):
        dropped |= {name for group in groups if not changes.keys() & set(group) for name in group}
    return {**{name: value for name, value in values.items() if name not in dropped}, **changes}
