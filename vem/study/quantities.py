"""The scalar quantities of a solution, by name: for probes and plots."""

from collections.abc import Mapping

import numpy as np

from vem.arrays import Array
from vem.study.grid import Study

_VECTOR, _VOIGT, _TENSOR = ("x", "y"), ("xx", "yy", "xy"), ("xx", "xy", "yx", "yy")
COMPONENTS: dict[str, dict[str, tuple[str, ...]]] = {
    "diffusion": {"u": (), "gradient": _VECTOR, "flux": _VECTOR},
    "elasticity": {"displacement": _VECTOR, "strain": _VOIGT, "stress": _VOIGT},
    "stokes": {"velocity": _VECTOR, "pressure": (), "gradient": _TENSOR, "stress": _TENSOR},
}
DEFAULT_PLOTS = {
    "diffusion": ["u", "flux"],
    "elasticity": ["displacement", "stress_xx"],
    "stokes": ["velocity", "pressure"],
}


def quantity_names(kind: str, plane: str = "stress") -> list[str]:
    """A vector's own name is its length.

    Von Mises needs the third stress, known in plane stress.
    """
    names = ["von_mises"] * (kind == "elasticity" and plane == "stress")
    for field, components in COMPONENTS[kind].items():
        names += [field] * (len(components) <= 2) + [
            f"{field}_{component}" for component in components
        ]
    return names


def paper_meaning(quantity: str) -> str:
    """Words to put after a quantity of the paper's Stokes equation, lest it be misread."""
    meanings = {"pressure": " (ρ, minus the pressure)", "stress": " (of ν∇u + ρI)"}
    return meanings.get(quantity.partition("_")[0], "")


def probe_meaning(study: Study, quantity: str) -> str:
    forms = {
        description.get("form", "paper")
        for variants in study.problems.values()
        for description in variants.values()
        if description["type"] == "stokes"
    }
    meaning = paper_meaning(quantity) * ("paper" in forms)
    return meaning.replace("(", "(with form: paper, ", 1) if len(forms) > 1 else meaning


def probe_labels(study: Study) -> dict[str, str]:
    return {
        f"probe_{name}": name + probe_meaning(study, probe["quantity"])
        for name, probe in study.probes.items()
    }


def scalar_quantity(kind: str, fields: Mapping[str, Array], name: str) -> Array:
    if name == "von_mises":
        xx, yy, xy = fields["stress"].T
        return np.asarray(np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2))
    field, _, component = name.partition("_")
    if component:
        return fields[field][:, COMPONENTS[kind][field].index(component)]
    return fields[field] if fields[field].ndim == 1 else np.linalg.norm(fields[field], axis=1)
