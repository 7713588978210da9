"""Vectors that are held in one direction which is no axis: one component follows the other."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.mesh.places import in_words
from vem.solver.boundary.edge_data import Claims
from vem.solver.dofs.domain import Domain

# In radians. Edges that meet at a smaller angle than the first are taken as one smooth curve.
KINK, BLUNT = 0.03, 0.55


@dataclass(frozen=True, eq=False)
class Ties:
    """dofs[followers] = factors · dofs[leaders], with the followers in rising order."""

    followers: Array
    leaders: Array
    factors: Array

    def __len__(self) -> int:
        return len(self.followers)

    def impose(self, dofs: Array) -> Array:
        """In place, on the first axis."""
        if len(self):
            dofs[self.followers] = (self.factors * dofs[self.leaders].T).T
        return dofs

    def gathered(self, forces: Array) -> Array:
        """With each follower's force handed to its leader."""
        if len(self):
            forces = forces.copy()
            forces[self.leaders] += (self.factors * forces[self.followers].T).T
        return forces

    def folded(self, matrices: Array, dofs: Array) -> Array:
        """The same for matrices (cells, n, n), whose first rows are those of `dofs`."""
        if not len(self):
            return matrices
        cells, places = np.nonzero(np.isin(dofs, self.followers))
        which = np.searchsorted(self.followers, dofs[cells, places])
        leading, factors = (
            places + (self.leaders - self.followers)[which],
            self.factors[which, None],
        )
        matrices = matrices.copy() if len(cells) else matrices
        for view in (matrices, matrices.swapaxes(1, 2)) if len(cells) else ():
            view[cells, leading] += factors * view[cells, places]
        return matrices


NO_TIES = Ties(*np.zeros((3, 0), dtype=np.int64))


def _directions(domain: Domain, claims: Claims) -> tuple[Array, Array, Array]:
    """The first dof of each vector, the mean direction in which it is held, and their spread."""
    dofs, doubled = [], []
    for kind, turn in (("along", 1j), ("across", 1)):
        for claim in (one for one in claims[kind] if one.component in domain.operator.vectors):
            t = np.clip(rules.lobatto(claim.degree), 1e-12, 1 - 1e-12)
            normals = bezier.normals_at(domain.geometry.side_controls(claim.sides), t)
            dofs.append(claim.dofs.ravel())
            # With its angle doubled, a direction is the same as its opposite.
            doubled.append((turn * (normals[0] + 1j * normals[1])).ravel() ** 2)
    firsts, which, counts = np.unique(np.concatenate(dofs), False, True, True)
    means = np.zeros(len(firsts), dtype=complex)
    np.add.at(means, which, np.concatenate(doubled) / counts[which])
    angles = np.angle(means) / 2
    spreads = np.arccos(np.minimum(np.abs(means), 1))
    return firsts, np.column_stack([np.cos(angles), np.sin(angles)]), spreads


def ties_of(domain: Domain, claims: Claims, fixed: Array, values: Array) -> tuple[Ties, list[str]]:
    """A vector that is held in two directions is added to `fixed` and `values`, by global dof."""
    if not (claims["along"] or claims["across"]):
        return NO_TIES, []
    firsts, directions, spreads = _directions(domain, claims)
    pairs, notes = firsts[:, None] + [0, 1], []
    for axis in (0, 1):
        own, other = pairs[:, axis], pairs[:, 1 - axis]
        follows = fixed[other] & ~fixed[own] & (np.abs(directions[:, axis]) > KINK)
        ratios = directions[follows, 1 - axis] / directions[follows, axis]
        fixed[own[follows]], values[own[follows]] = True, -ratios * values[other[follows]]
    fixed[pairs[spreads > KINK]] = True
    if (is_blunt := (spreads > KINK) & (spreads < BLUNT)).any():
        point = domain.numbering.points[firsts[is_blunt][0] // domain.operator.n_components]
        notes.append(
            f"the supported edges turn a little at {is_blunt.sum()} vertices, such as "
            f"{in_words(point)}, and each such corner is held in both directions; if they stand "
            "for a curve, the plate is far too stiff, so give it curved edges or a soft support"
        )
    rows = np.flatnonzero(~fixed[pairs].any(axis=1))
    larger = np.abs(directions[rows]).argmax(axis=1)
    factors = -directions[rows, 1 - larger] / directions[rows, larger]
    return Ties(pairs[rows, larger], pairs[rows, 1 - larger], factors), notes
