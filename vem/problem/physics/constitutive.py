"""From the material's keys to the operator and its coefficient, for each kind of problem."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments
from vem.problem.formulas.fields import Check, Field, Positive, positive
from vem.problem.physics import materials, operators
from vem.problem.physics.laminate import plate_law
from vem.problem.physics.law import Law
from vem.problem.physics.materials import Coefficient

_MATERIALS = (("young", "poisson"), ("e1", "e2", "nu12", "g12"), ("stiffness",))
_ANGLES = ("angle", "angle_degrees")


def _diffusion(arguments: Arguments) -> Law:
    value = _required(arguments, "coefficient", (), (2, 2))
    matrix = value if value.ndim else materials.scalar_matrix(value[()], 2)
    reaction, field = arguments.scalar("reaction", 0), None
    if reaction != 0:
        field = positive("reaction", reaction, True, " (a wave equation is not supported)")
    return Law(operators.GRADIENT, Coefficient("the coefficient", matrix), field)


def _required(arguments: Arguments, name: str, *shapes: tuple[int, ...]) -> Any:
    if name not in arguments.given:
        raise VemError(f"{name} needs a value")
    return arguments.array(name, *shapes)


def _elasticity(arguments: Arguments) -> Law:
    name, matrix, checks = _stiffness(arguments)
    thickness, across = None, None
    if (depth := arguments.scalar("thickness")) is not None:
        thickness, matrix = positive("thickness", depth), matrix * depth
        checks.append(Positive("thickness", depth))
    strain, is_plane_stress = _thermal_strain(arguments), arguments.values["plane"] == "stress"
    if not is_plane_stress and "young" in arguments.given:
        young, poisson = arguments.scalar("young"), arguments.scalar("poisson")
        swelling = 0 if strain is None else young * strain.exprs[0] / (1 + poisson)
        across = Field("the stress across the plane", [poisson, swelling])
    coefficient = Coefficient(name, matrix, *checks)
    return Law(operators.STRAIN, coefficient, None, thickness, strain, is_plane_stress, across)


def _stiffness(arguments: Arguments) -> tuple[str, Array, list[Check]]:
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
        return "the stiffness", arguments.array("stiffness", (3, 3)), []
    values = [arguments.scalar(name) for name in found[0]]
    name = f"the stiffness from {', '.join(found[0])}"
    if "young" in given:
        check = materials.PoissonCheck(values[1], plane)
        return name, materials.isotropic_stiffness(values[0], values[1], plane), [check]
    if plane != "stress":
        raise VemError("a ply is in plane stress; for plane strain give its 3×3 stiffness")
    e1, e2, nu12, g12 = values
    return name, materials.ply_stiffness(e1, e2, nu12, g12, _angle(arguments)), []


def _thermal_strain(arguments: Arguments) -> Field | None:
    """The strain in the plane at which the stress in the plane is zero."""
    given, rise = arguments.given, arguments.scalar("temperature")
    if rise is None:
        return None
    if "expansion" not in given:
        raise VemError("temperature needs expansion, the thermal strain for a rise of one")
    is_plane_strain = arguments.values["plane"] == "strain"
    if "young" in given:
        swelling = arguments.scalar("expansion")
        swelling *= 1 + arguments.scalar("poisson") if is_plane_strain else 1
        strain = [swelling, swelling, 0]
    elif "e1" in given:
        along, across = np.broadcast_to(arguments.array("expansion", (), (2,)), 2)
        c, s = sympy.cos(_angle(arguments)), sympy.sin(_angle(arguments))
        strain = [across + (along - across) * share for share in (c**2, s**2)]
        strain.append(2 * (along - across) * c * s)
    else:
        value = arguments.array("expansion", (3,), *[()] * (not is_plane_strain))
        strain = list(value) if value.ndim else [value[()], value[()], 0]
    return Field("the temperature", [rise * part for part in strain])


def _angle(arguments: Arguments) -> Any:
    if "angle_degrees" in arguments.given:
        return arguments.scalar("angle_degrees") * np.pi / 180
    return arguments.scalar("angle", sympy.S.Zero)


def _stokes(arguments: Arguments) -> Law:
    is_physical = arguments.values["form"] == "physical"
    viscosity = _required(arguments, "viscosity", ())
    matrix = sympy.diag(*([2, 2, 1] if is_physical else [1, 1, 1, 1])) * viscosity[()]
    return Law(
        operators.STRAIN_RATE if is_physical else operators.VECTOR_GRADIENT,
        Coefficient("the viscosity", np.array(matrix, dtype=object)),
    )


LAWS: dict[str, Callable[[Arguments], Law]] = {
    "diffusion": _diffusion,
    "elasticity": _elasticity,
    "stokes": _stokes,
    "plate": plate_law,
}


def overridden(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` with the `changes`, less the constants of a material that those replace."""
    groups = [_MATERIALS[0], _MATERIALS[1] + _ANGLES, _MATERIALS[2], ("ply", "layup")]
    dropped = set(_ANGLES) if changes.keys() & set(_ANGLES) else set()
    dropped |= {"thickness"} if "ply" in changes else set()
    if any(changes.keys() & set(group) for group in groups):
        dropped |= {name for group in groups if not changes.keys() & set(group) for name in group}
    kept = {name: value for name, value in values.items() if name not in dropped}
    is_new_density = changes.get("density") is not None and "ply" not in changes
    if is_new_density and isinstance(kept.get("ply"), Mapping):
        kept["ply"] = {key: value for key, value in kept["ply"].items() if key != "density"}
    return {**kept, **changes}
