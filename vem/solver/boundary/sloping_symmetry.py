"""A line of symmetry across which a curved panel slopes.

The shell's plane of symmetry holds its normal, so it leans by that slope s. The motion out of that
plane is u·n + s·w, and it is zero.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr

from vem.arrays import Array
from vem.cell import rules
from vem.cell.sides import SidePoints
from vem.errors import VemError
from vem.mesh.corners import KINK
from vem.problem.physics.plate_theory import Component
from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.ties import NO_TIES, Ties
from vem.solver.dofs.domain import Domain

# A smaller slope is round-off.
_LEVEL = 1e-9


def slopes_across(domain: Domain, along: SidePoints) -> Array:
    """Return the outward slope of the shape, (sides, points). At a ridge, its two sides cancel."""
    if (shape := domain.problem.shape) is None:
        return np.zeros(along.points.shape[:2])
    _, *gradient = np.mean(
        [shape.from_inside(*along.sites, sign * along.inward) for sign in (1, -1)],
        axis=0,
    )
    slopes: Array = (np.array(gradient) * along.normals).sum(axis=0)
    return np.where(np.abs(slopes) > _LEVEL, slopes, 0)


def _conditions(domain: Domain, data: BoundaryData) -> Iterator[tuple[Array, Array]]:
    """Yield nodes, with rows on their u, v and w that must give zero."""
    for kind in ("sloping", "along", "across"):
        first = Component.W if kind == "sloping" else Component.U
        for entry in (one for one in data.by_kind()[kind] if one.component == first):
            along = SidePoints(
                domain.geometry, entry.sides, rules.lobatto(entry.degree)
            )
            nx, ny = along.normals
            slopes = slopes_across(domain, along) * (kind == "sloping")
            row = (-ny, nx, slopes) if kind == "along" else (nx, ny, slopes)
            yield entry.nodes.ravel(), np.stack(row, axis=-1).reshape(-1, 3)


def sloping_ties(
    domain: Domain, data: BoundaryData, fixed: Array
) -> tuple[Ties, Array]:
    """Return the ties of u and v on such lines, and the dof of u at each of their nodes.

    fixed: a mask of the dofs that are given. They may lead, but never follow.
    """
    if not data.sloping:
        return NO_TIES, NO_TIES.followers
    numbering = domain.numbering
    is_sloping = np.zeros(numbering.n_dofs, dtype=bool)
    for entry in data.sloping:
        is_sloping[entry.nodes] = True
    rows_at = defaultdict(list)
    for nodes, rows in _conditions(domain, data):
        for node, row in zip(
            nodes[is_sloping[nodes]], rows[is_sloping[nodes]], strict=True
        ):
            rows_at[node].append(row)
    entries = []
    for node, own in rows_at.items():
        dofs = node * numbering.n_components + np.arange(3)
        rows = np.array(own)
        free = np.flatnonzero(~fixed[dofs[:2]])
        _, triangle, pivots = qr(rows[:, free], mode="economic", pivoting=True)
        following = free[pivots[: np.count_nonzero(np.abs(triangle.diagonal()) > KINK)]]
        if not len(following) and node >= len(domain.geometry.points):
            raise VemError(
                "supports: a line of symmetry on which the shape slopes leans with it, but "
                "dirichlet holds that line in an upright plane; leave that out, or for the upright "
                "plane write guided in place of symmetry"
            )
        leading = np.setdiff1d(np.arange(3), following)
        factors, *_ = np.linalg.lstsq(rows[:, following], -rows[:, leading])
        entries += [
            (dofs[following[i]], dofs[leading[j]], factor)
            for (i, j), factor in np.ndenumerate(factors)
        ]
    followers, leaders, factors = np.reshape(entries, (-1, 3)).T
    ties = Ties(followers.astype(int), leaders.astype(int), factors)
    return ties, np.flatnonzero(is_sloping) * numbering.n_components
