"""Keys that another one overrules. Each is used or refused."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments
from vem.problem.physics.layup import listed_plies


def _own_keys(arguments: Arguments) -> list[set[str]]:
    """For each ply, the keys that its entry in the layup sets."""
    return [
        {key for key, value in ply.items() if value is not None}
        if isinstance(ply, Mapping)
        else set()
        for ply in listed_plies(arguments)
    ]


def _differ(first: Any, second: Any) -> bool:
    return first is not second and not np.array_equal(first, second)


def takes_density(arguments: Arguments) -> bool:
    """Whether the key `density` reaches some of the material, or agrees with what does."""
    if "ply" not in arguments.given:
        return True
    if all("density" in own for own in _own_keys(arguments)):
        return False
    of_the_ply = arguments.values["ply"].get("density")
    return of_the_ply is None or not _differ(of_the_ply, arguments.values["density"])


def density_fault(whole: Arguments, regions: Mapping[str, Arguments]) -> str:
    """Why the mass is not what was asked for, or "". Only an analysis with a mass refuses it."""
    inheriting = [whole]
    for where, region in regions.items():
        if not _differ(region.values["density"], whole.values["density"]):
            inheriting.append(region)
        elif "density" in region.given and not takes_density(region):
            return _overruled_density(f"regions.{where}: density")
    if "density" in whole.given and not any(map(takes_density, inheriting)):
        return _overruled_density("density")
    return ""


def _overruled_density(name: str) -> str:
    return f"{name} would not be used, since ply or layup gives each ply its own; give only one"


def check_changes(changes: Mapping[str, Any], whole: Arguments, own: Arguments) -> None:
    """A region's change to the plies must reach those of a layup that it inherits."""
    if "layup" in changes or "layup" not in own.given:
        return
    kept = _own_keys(own)
    before = whole.values["ply"]
    for key, value in changes.get("ply", {}).items():
        if _differ(value, before.get(key)) and all(key in keys for keys in kept):
            raise VemError(
                f"ply.{key} would not be used, since each entry of layup has its own"
            )
    count = sum("density" in keys for keys in kept)
    if "density" in changes and 0 < count < len(kept):
        raise VemError(
            f"density leaves out {count} of the {len(kept)} plies, whose entries in layup have "
            "their own; give the region a layup that says what each ply has"
        )
