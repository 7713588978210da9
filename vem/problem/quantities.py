"""The fields of a solution, and the scalar quantities that they give, by name."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, unknown_name

if TYPE_CHECKING:
    from vem.problem.statement import Statement

Components = dict[str, tuple[str, ...]]

_VECTOR, _VOIGT, _TENSOR = ("x", "y"), ("xx", "yy", "xy"), ("xx", "xy", "yx", "yy")
_FIELDS: dict[str, Components] = {
    "diffusion": {"u": (), "gradient": _VECTOR, "flux": _VECTOR},
    "elasticity": {"displacement": _VECTOR, "strain": _VOIGT, "stress": _VOIGT},
    "stokes": {"velocity": _VECTOR, "pressure": (), "gradient": _TENSOR, "stress": _TENSOR},
}
DEFAULT_PLOTS = {
    "diffusion": ["u", "flux"],
    "elasticity": ["displacement", "stress_xx"],
    "stokes": ["velocity", "pressure"],
}


def fields_of(problem: "Statement") -> Components:
    """Each with the names of its components. Von Mises needs the stress across the plane."""
    fields = dict(_FIELDS[problem.operator.name])
    if all(physics.law.across for physics in problem.physics):
        fields |= {"stress_zz": (), "von_mises": ()}
    if all(physics.law.is_plane_stress for physics in problem.physics):
        fields["von_mises"] = ()
    return fields


def quantity_names(problem: "Statement") -> list[str]:
    """A vector's own name is its length."""
    names = []
    for field, components in fields_of(problem).items():
        names += [field] * (components[:1] != ("xx",))
        names += [f"{field}_{component}" for component in components]
    return names


def check_quantity(problem: "Statement", name: str, valid: list[str]) -> None:
    if name in valid:
        return
    if name in ("von_mises", "stress_zz") and problem.operator.is_elastic:
        raise VemError(
            f"{name} needs the stress across the plane, which is zero in plane stress, and in "
            "plane strain known only for a material given by young and poisson"
        )
    raise VemError(unknown_name(f"quantity of {problem.operator.name}", name, valid))


def picked(problem: "Statement", fields: Mapping[str, Array], name: str) -> Array:
    """A field, or one component of it."""
    if name in fields:
        return fields[name]
    field, _, component = name.rpartition("_")
    return fields[field][:, fields_of(problem)[field].index(component)]


def scalar_quantity(problem: "Statement", fields: Mapping[str, Array], name: str) -> Array:
    values = picked(problem, fields, name)
    return values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def paper_meaning(quantity: str) -> str:
    """Words to put after a quantity of the paper's Stokes equation, lest it be misread."""
    meanings = {"pressure": " (ρ, minus the pressure)", "stress": " (of ν∇u + ρI)"}
    return meanings.get(quantity.partition("_")[0], "")
