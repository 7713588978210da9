"""The families of modes of a plate that is modelled up to its lines of symmetry.

Each mode of the whole plate is either symmetric or antisymmetric about each such line.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from vem.arrays import Array
from vem.cell.sides import middles_of
from vem.errors import VemError
from vem.problem.model.statement import Condition
from vem.solver.boundary.precedence import picked_by
from vem.solver.dofs.domain import Domain

# Of a normal, and of a distance as a share of the mesh's size.
_DIGITS = 4

SYMMETRIC_ALONE = (
    "for an edge that slides without turning, and so admits only the symmetric modes, "
    "write guided"
)


def symmetries(domain: Domain) -> list[Condition]:
    return [
        one for one in domain.problem.given("supports") if one.values[0] == "symmetry"
    ]


def lines_of(domain: Domain, sides: Array) -> list[tuple[Array, Array]]:
    """Return a point and the normal of each distinct line that these sides lie on."""
    middles = middles_of(domain.geometry, sides)
    points = middles.points[:, 0]
    normals = middles.normals[..., 0].T
    distances = (points * normals).sum(axis=1) / domain.geometry.extent
    lines = np.column_stack([normals, distances]).round(_DIGITS) + 0.0
    _, firsts = np.unique(lines, return_index=True, axis=0)
    return [(points[first], normals[first]) for first in firsts]


def _normals(domain: Domain) -> list[tuple[float, float]]:
    if not (entries := symmetries(domain)):
        return []
    sides = np.concatenate([picked_by(domain, entry) for entry in entries])
    return [(float(x), float(y)) for _, (x, y) in lines_of(domain, sides)]


def is_a_half_or_a_quarter(domain: Domain) -> bool:
    """Whether its lines of symmetry are at most two, at right angles."""
    pairs = combinations(_normals(domain), 2)
    return all(abs(np.dot(*pair)) < 10.0**-_DIGITS for pair in pairs)


def check_families(domain: Domain) -> None:
    """Refuse lines of symmetry whose mirror images make no one whole plate."""
    if not is_a_half_or_a_quarter(domain):
        names = " and ".join(repr(entry.where) for entry in symmetries(domain))
        raise VemError(
            f"supports: symmetry on {names} makes no half or quarter of a plate, so the whole one "
            f"has modes that this part cannot show; model all of it, or {SYMMETRIC_ALONE}"
        )


def families_of(domain: Domain) -> list[Domain]:
    """Return the domain itself, and then one for each other family that it can show."""
    normals = _normals(domain) if is_a_half_or_a_quarter(domain) else []
    flipped = [
        chosen
        for count in range(1, len(normals) + 1)
        for chosen in combinations(normals, count)
    ]
    others = (replace(domain.problem, antisymmetric=chosen) for chosen in flipped)
    return [domain, *map(domain.with_problem, others)]
