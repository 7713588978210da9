"""From the material's keys to its law, for each kind of problem."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments
from vem.problem.formulas.fields import Check, Field, Positive, positive
from vem.problem.formulas.radians import (
    check_is_in_degrees,
    checks_of_an_angle,
    looks_like_radians,
)
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics import materials, operators
from vem.problem.physics.law import Law
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.plate_material import plate_law
from vem.problem.physics.plies import strain_to_fibres

_ISOTROPIC = ("young", "poisson")
_PLY = ("e1", "e2", "nu12", "g12")
_ANY_STIFFNESS = ("stiffness",)
_LAMINATE = ("ply", "layup")
_PLATE_STIFFNESS = ("abd", "shear_stiffness")
_ANGLES = ("angle", "angle_degrees")


def _required(arguments: Arguments, name: str, *shapes: tuple[int, ...]) -> Any:
    if name not in arguments.given:
        raise VemError(f"{name} needs a value")
    return arguments.array(name, *shapes)


def _diffusion(arguments: Arguments) -> Law:
    value = _required(arguments, "coefficient", (), (2, 2))
    matrix = value if value.ndim else materials.scalar_matrix(value[()], 2)
    reaction = None
    if (given := arguments.scalar("reaction", 0)) != 0:
        hint = " (a wave equation is not supported)"
        reaction = positive("reaction", given, or_zero=True, hint=hint)
    return Law(
        operators.GRADIENT, Coefficient("the coefficient", matrix), reaction=reaction
    )


def _elasticity(arguments: Arguments) -> Law:
    name, matrix, checks = _stiffness(arguments)
    thickness = None
    if (depth := arguments.scalar("thickness")) is not None:
        thickness = positive("thickness", depth)
        matrix = matrix * depth
        checks.append(Positive("thickness", depth))
    strain = _thermal_strain(arguments)
    is_plane_stress = arguments.values["plane"] == "stress"
    return Law(
        operators.STRAIN,
        Coefficient(name, matrix, *checks, causes=_moduli(arguments)),
        thickness=thickness,
        initial_strain=strain,
        is_plane_stress=is_plane_stress,
        across=None if is_plane_stress else _across_the_plane(arguments, strain),
        material=arguments.values["material"],
        is_isotropic="young" in arguments.given,
    )


def _moduli(arguments: Arguments) -> tuple[Check, ...]:
    names = [name for name in ("young", "e1", "e2", "g12") if name in arguments.given]
    return tuple(Positive(name, arguments.scalar(name)) for name in names)


def _across_the_plane(
    arguments: Arguments, thermal_strain: Field | None
) -> Field | None:
    """ν and E α ΔT, for σzz = ν (σxx + σyy) - E α ΔT."""
    if "young" not in arguments.given:
        return None
    poisson = arguments.scalar("poisson")
    swelling = 0
    if thermal_strain is not None:
        swelling = arguments.scalar("young") * thermal_strain.exprs[0] / (1 + poisson)
    return Field("the stress across the plane", [poisson, swelling])


def _stiffness(arguments: Arguments) -> tuple[str, Array, list[Check]]:
    """Its name in messages, the matrix, and the checks of what went into it."""
    given = arguments.given
    plane = arguments.values["plane"]
    found = [keys for keys in (_ISOTROPIC, _PLY, _ANY_STIFFNESS) if given & set(keys)]
    if len(found) != 1 or not given >= set(found[0]):
        named = ", ".join(key for keys in found for key in keys if key in given)
        raise VemError(
            "give one material: young and poisson; or e1, e2, nu12 and g12; or stiffness"
            + (f" (it has {named})" if named else "")
        )
    (keys,) = found
    n_angles_allowed = 1 if keys == _PLY else 0
    if len(given & set(_ANGLES)) > n_angles_allowed:
        raise VemError(
            "a ply (e1, e2, nu12, g12) takes angle or angle_degrees; other materials neither"
        )
    if keys == _ANY_STIFFNESS:
        return "the stiffness", arguments.array("stiffness", (3, 3)), []
    values = [arguments.scalar(key) for key in keys]
    name = f"the stiffness from {', '.join(keys)}"
    if keys == _ISOTROPIC:
        young, poisson = values
        check = materials.PoissonCheck(poisson, plane)
        return name, materials.isotropic_stiffness(young, poisson, plane), [check]
    if plane != "stress":
        raise VemError(
            "a ply is in plane stress; for plane strain give its 3×3 stiffness"
        )
    e1, e2, nu12, g12 = values
    angle = _angle(arguments)
    checks: list[Check] = []
    if "angle" in given:
        define = arguments.values.get("define") or {}
        checks = checks_of_an_angle(angle, arguments.values["angle"], define)
    return name, materials.ply_stiffness(e1, e2, nu12, g12, angle), checks


def _thermal_strain(arguments: Arguments) -> Field | None:
    """The strain in the plane at which the stress in the plane is zero."""
    rise = arguments.with_load_factors("temperature")
    is_left_out = arguments.of_the_preload() or "temperature" not in arguments.given
    if rise == 0 and is_left_out:
        return None
    if "expansion" not in arguments.given:
        raise VemError(
            "temperature needs expansion, the thermal strain for a rise of one"
        )
    return Field("the temperature", [rise * part for part in _expansion(arguments)])


def _expansion(arguments: Arguments) -> list[Expr]:
    """(xx, yy, engineering xy)"""
    is_plane_strain = arguments.values["plane"] == "strain"
    if "young" in arguments.given:
        swelling = arguments.scalar("expansion")
        if is_plane_strain:
            swelling *= 1 + arguments.scalar("poisson")
        return [swelling, swelling, 0]
    if "e1" in arguments.given:
        along, across = np.broadcast_to(arguments.array("expansion", (), (2,)), 2)
        of_fibres = strain_to_fibres(-_angle(arguments))[:, 0]
        return list(np.array([across, across, 0]) + of_fibres * (along - across))
    shapes = [(3,)] if is_plane_strain else [(3,), ()]
    value = arguments.array("expansion", *shapes)
    return list(value) if value.ndim else [value[()], value[()], 0]


def _angle(arguments: Arguments) -> Expr:
    if "angle_degrees" in arguments.given:
        degrees = arguments.scalar("angle_degrees")
        cure = "for radians, give angle in its place"
        check_is_in_degrees("angle_degrees", arguments.values["angle_degrees"], cure)
        if degrees.is_number and looks_like_radians([float(degrees)]):
            arguments.note(
                f"angle_degrees is read as {float(degrees):.4g}°, but it looks like radians; "
                "give angle in its place"
            )
        return degrees * np.pi / 180
    return arguments.scalar("angle", sympy.S.Zero)


def stokes_form(keys: Mapping[str, Any]) -> str:
    return keys.get("form") or (
        "paper" if keys.get("scaling") == "paper" else "physical"
    )


def _stokes(arguments: Arguments) -> Law:
    viscosity = _required(arguments, "viscosity", ())[()]
    if stokes_form(arguments.values) == "physical":
        operator = operators.STRAIN_RATE
        pattern = sympy.diag(2, 2, 1)
    else:
        operator = operators.VECTOR_GRADIENT
        pattern = sympy.eye(4)
    matrix = np.array(pattern * viscosity, dtype=object)
    return Law(operator, Coefficient("the viscosity", matrix))


LAWS: dict[str, Callable[[Arguments], Law]] = {
    "diffusion": _diffusion,
    "elasticity": _elasticity,
    "stokes": _stokes,
    "plate": plate_law,
}


def overridden(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` with the `changes`, less the constants of a material that those replace."""
    dropped = _replaced_by(changes)
    kept = {name: value for name, value in values.items() if name not in dropped}
    if "ply" not in changes and isinstance(kept.get("ply"), Mapping):
        new = {key for key in ("density", "expansion") if changes.get(key) is not None}
        kept["ply"] = {
            key: value for key, value in kept["ply"].items() if key not in new
        }
    return {**kept, **changes}


def _replaced_by(changes: Mapping[str, Any]) -> set[str]:
    replaced: set[str] = set()
    if changes.keys() & set(_ANGLES):
        replaced.update(_ANGLES)
    if changes.keys() & {"ply", "abd"}:
        replaced.add("thickness")
    groups = [_ISOTROPIC, _PLY + _ANGLES, _ANY_STIFFNESS, _LAMINATE, _PLATE_STIFFNESS]
    untouched = [keys for keys in groups if not changes.keys() & set(keys)]
    if len(untouched) < len(groups):
        replaced.update(*untouched)
    return replaced
