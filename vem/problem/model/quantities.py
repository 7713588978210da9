"""The fields of a solution, and the scalar quantities that they give, by name."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.hints import unknown_name
from vem.problem.formulas.notation import quantity_meant
from vem.problem.model.probes import FAILURE_INDICES

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement
    from vem.problem.physics.law import Section

Components = dict[str, tuple[str, ...]]

_VECTOR = ("x", "y")
_VOIGT = ("xx", "yy", "xy")
_TENSOR = ("xx", "xy", "yx", "yy")
_FIELDS: dict[str, Components] = {
    "diffusion": {"u": (), "gradient": _VECTOR, "flux": _VECTOR},
    "elasticity": {"displacement": _VECTOR, "strain": _VOIGT, "stress": _VOIGT},
    "stokes": {
        "velocity": _VECTOR,
        "pressure": (),
        "gradient": _TENSOR,
        "stress": _TENSOR,
    },
    "plate": {
        "deflection": (),
        "displacement": ("x", "y", "z"),
        "rotation": _VECTOR,
        "strain": _VOIGT,
        "curvature": _VOIGT,
        "force": _VOIGT,
        "moment": _VOIGT,
        "shear": _VECTOR,
        "stress_bottom": _VOIGT,
        "stress_top": _VOIGT,
    },
}
# Where in a ply its stress is taken, as a share of its thickness.
PLY_LEVELS = {"": 0.5, "_bottom": 0.0, "_top": 1.0}
_IN_A_PLY = ("11", "22", "12", "13", "23")
ON_STRINGERS = ("stringer_force", "stringer_moment", "stringer_stress")
DEFAULT_PLOTS = {
    "diffusion": ["u", "flux"],
    "elasticity": ["displacement", "stress_xx"],
    "stokes": ["velocity", "pressure"],
    "plate": ["deflection", "moment_xx"],
}


def fields_of(problem: "Statement") -> Components:
    """Each with the names of its components. Von Mises needs the stress across the plane."""
    fields = dict(_FIELDS[problem.operator.name])
    if all(physics.law.across for physics in problem.physics):
        fields |= {"stress_zz": (), "von_mises": ()}
    if all(physics.law.is_plane_stress for physics in problem.physics):
        fields["von_mises"] = ()
    if sections := [
        physics.law.section for physics in problem.physics if physics.law.section
    ]:
        return _with_those_of_plies(fields, sections)
    return fields


def _with_those_of_plies(fields: Components, sections: "list[Section]") -> Components:
    if not all(section.plies for section in sections):
        return {
            name: parts
            for name, parts in fields.items()
            if not name.startswith("stress")
        }
    laminates = [section for section in sections if section.is_laminate]
    if not laminates:
        return fields | {"von_mises": ()}
    plies = range(1, 1 + max(len(section.plies) for section in sections))
    fields |= {
        f"stress_ply{ply}{level}": _IN_A_PLY for ply in plies for level in PLY_LEVELS
    }
    if all(all(section.strengths) for section in laminates):
        fields |= {
            f"{index}{ending}": ()
            for ending in ("", "_ply")
            for index in FAILURE_INDICES
        }
    is_known = all(section.core_without_e3 is None for section in laminates)
    if is_known and any(any(section.cores) for section in laminates):
        fields["wrinkling"] = ()
    return fields | {"steering_curvature": ()}


def quantity_names(problem: "Statement") -> list[str]:
    """A vector's own name is its length."""
    names = []
    for field, components in fields_of(problem).items():
        if components[:1] in ((), ("x",)):
            names.append(field)
        names += [f"{field}_{component}" for component in components]
    return [*names, *ON_STRINGERS] if problem.given("stringers") else names


def check_cores(problem: "Statement") -> None:
    """Refuse a sandwich for which the load at which its faces wrinkle is not known."""
    for section in (physics.law.section for physics in problem.physics):
        if section and section.core_without_e3 is not None:
            raise VemError(
                f"layup[{section.core_without_e3}] is a sandwich's core, whose faces may wrinkle, "
                "and its moduli are not those of a foam; give it e3, its modulus along z"
            )


def check_quantity(problem: "Statement", name: str, valid: list[str]) -> None:
    if name in valid:
        return
    if name in ("von_mises", "stress_zz") and problem.operator.is_elastic:
        raise VemError(
            f"{name} needs the stress across the plane, which is zero in plane stress, and in "
            "plane strain known only for a material given by young and poisson"
        )
    sections = [physics.law.section for physics in problem.physics]
    of_plies = name.startswith(("stress", "von_mises", "steering", *FAILURE_INDICES))
    if of_plies and any(section and not section.plies for section in sections):
        raise VemError(
            f"{name} needs the plies, and abd does not give them; use force and moment"
        )
    if name in FAILURE_INDICES and problem.operator.is_plate:
        raise VemError(
            f"{name} needs a laminate in which each ply has xt, xc, yt, yc and s"
        )
    if name == "wrinkling":
        check_cores(problem)
    if name in ON_STRINGERS:
        raise VemError(f"{name} needs a plate with stringers")
    if name == "von_mises" and problem.has_a_laminate:
        raise VemError(
            "von_mises is defined only for an isotropic plate; a laminate has the stresses of "
            "each ply, such as stress_ply1_11"
        )
    if components := fields_of(problem).get(name):
        names = ", ".join(f"{name}_{component}" for component in components)
        raise VemError(f"{name} has several components; name one of {names}")
    kind = f"quantity of {problem.operator.name}"
    raise VemError(unknown_name(kind, name, valid, quantity_meant(name, valid)))


def picked(problem: "Statement", fields: Mapping[str, Array], name: str) -> Array:
    """A field, or one component of it."""
    if name in fields:
        return fields[name]
    field, _, component = name.rpartition("_")
    return fields[field][:, fields_of(problem)[field].index(component)]


def scalar_quantity(
    problem: "Statement", fields: Mapping[str, Array], name: str
) -> Array:
    values = picked(problem, fields, name)
    return values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def paper_meaning(quantity: str) -> str:
    """Words to put after a quantity of the paper's Stokes equation, lest it be misread."""
    meanings = {"pressure": " (ρ, minus the pressure)", "stress": " (of ν∇u + ρI)"}
    return meanings.get(quantity.partition("_")[0], "")


def motion_label(is_plate: bool) -> str:
    """Of the motion against which a nonlinear path is drawn."""
    return "Largest deflection" if is_plate else "Largest displacement"
