"""A `symmetry` support stands for a mirror image of the plate, which moves as the plate does."""

import numpy as np

from vem.arrays import Array, transposed
from vem.mesh import bezier
from vem.problem.model.statement import Condition
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.transverse_shear import strain_to_fibres
from vem.solver.boundary.precedence import picked_by
from vem.solver.dofs.domain import Domain

# Of the coupling, beside the stiffnesses that it couples. Its effect is about its square.
_NEGLIGIBLE = 0.03
_MOST_LINES, _MOST_CELLS = 8, 200


def _symmetries(domain: Domain) -> list[Condition]:
    return [entry for entry in domain.problem.given("supports") if entry.values[0] == "symmetry"]


def hidden_by_symmetry(domain: Domain) -> list[str]:
    """For buckling, whose lowest mode is as often antisymmetric as not."""
    names = " and ".join(repr(entry.where) for entry in _symmetries(domain))
    if not names:
        return []
    return [
        f"supports: symmetry on {names} admits only the modes that are symmetric there, so the "
        "whole plate may buckle at a lower factor; model all of it"
    ]


def coupling_notes(domain: Domain) -> list[str]:
    """The mirror image of a ply at θ lies at -θ."""
    if not any(one.law.section and one.law.section.is_laminate for one in domain.physics):
        return []
    notes = []
    for entry in _symmetries(domain):
        lines = _lines(domain, picked_by(domain, entry))
        coupling = max(_unmirrored_coupling(domain, *line) for line in lines)
        if coupling > _NEGLIGIBLE:
            notes.append(
                f"supports: symmetry on {entry.where!r} stands for a mirror image whose plies have "
                "the opposite angles, but this laminate couples bending to twisting, or stretching "
                f"to shear, by {coupling:.0%}; the whole plate is not symmetric, so model all of it"
            )
    return notes


def _lines(domain: Domain, sides: Array) -> list[tuple[Array, Array]]:
    """A point and the normal of each distinct line."""
    controls, middle = domain.geometry.side_controls(sides), np.array([0.5])
    points = bezier.points_at(controls, middle)[:, 0]
    normals = bezier.normals_at(controls, middle)[..., 0].T
    distances = (points * normals).sum(axis=1) / domain.geometry.extent
    firsts = np.unique(np.column_stack([normals, distances]).round(4), True, axis=0)[1]
    return [(points[first], normals[first]) for first in firsts[:_MOST_LINES]]


def _reflection(normal: Array) -> Array:
    """Of the plate's eight strains."""
    angle = np.arctan2(normal[1], normal[0])
    in_plane = strain_to_fibres(-angle) @ np.diag([1, 1, -1]) @ strain_to_fibres(angle)
    whole = np.zeros((8, 8))
    whole[:3, :3] = whole[3:6, 3:6] = in_plane
    whole[6:, 6:] = np.eye(2) - 2 * np.outer(normal, normal)
    return whole


def _stiffnesses(coefficient: Coefficient, points: Array, cells: Array) -> Array:
    """(points, 8, 8). A formula may have no value beyond the mesh."""
    values = coefficient.entries.unchecked(points[:, 0], points[:, 1], cells)
    return np.moveaxis(np.nan_to_num(values)[coefficient.layout], -1, 0)


def _unmirrored_coupling(domain: Domain, on_the_line: Array, normal: Array) -> float:
    """The largest coupling that the reflection turns round, but the laminate's formulas do not."""
    reflection, worst = _reflection(normal), 0.0
    for number, physics in enumerate(domain.physics):
        cells = np.flatnonzero(domain.physics_of == number)
        cells = cells[:: 1 + len(cells) // _MOST_CELLS]
        if not len(cells):
            continue
        points = domain.geometry.middles[cells]
        images = points - 2 * np.outer((points - on_the_line) @ normal, normal)
        here, beyond = (_stiffnesses(physics.coefficient, at, cells) for at in (points, images))
        odd_here, odd_beyond = ((m - reflection.T @ m @ reflection) / 2 for m in (here, beyond))
        inverse_root = np.linalg.inv(np.linalg.cholesky(here - odd_here))
        sizes = [
            np.abs(np.linalg.eigvalsh(inverse_root @ odd @ transposed(inverse_root))).max(axis=1)
            for odd in (odd_here, odd_here + odd_beyond)
        ]
        worst = max(worst, float(np.minimum(*sizes).max()))
    return worst
