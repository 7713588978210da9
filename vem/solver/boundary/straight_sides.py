"""Sides that stay straight in the plane: their motion across is linear between their two ends."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, cross, positions_by_value, transposed
from vem.errors import VemError
from vem.mesh.places import in_words
from vem.mesh.topology import connected_labels
from vem.problem.physics.plate_theory import Component
from vem.solver.boundary.edge_data import BoundaryData, EdgeData, sides_of_all
from vem.solver.boundary.ties import Ties
from vem.solver.dofs.domain import Domain

# A combination of dofs, as each one's factor.
Row = dict[int, float]

# A smaller factor is round-off. A side may be off its line by this share of its length.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Links:
    """dofs[followers] = factors @ dofs[leaders]. Both are in rising order, and no dof is both."""

    followers: Array
    leaders: Array
    factors: Array

    def __len__(self) -> int:
        return len(self.followers)

    def impose(self, dofs: Array) -> Array:
        """In place, on the first axis."""
        if len(self):
            dofs[self.followers] = self.factors @ dofs[self.leaders]
        return dofs

    def gathered(self, forces: Array) -> Array:
        """With each follower's force handed to its leaders."""
        if len(self):
            forces = forces.copy()
            forces[self.leaders] += self.factors.T @ forces[self.followers]
        return forces

    def folded(self, matrices: Array, dofs: Array, rows: Array) -> tuple[Array, Array]:
        """Matrices (cells, n, n) and their rows, with the leaders added where a cell needs them.

        `rows` has each dof's row in the matrix.
        """
        if not len(self) or not (follows := np.isin(dofs, self.followers)).any():
            return matrices, rows[dofs]
        shares = np.zeros((*dofs.shape, len(self.leaders)))
        shares[follows] = self.factors[np.searchsorted(self.followers, dofs[follows])]
        # A leader may stand only once among a cell's rows.
        leads = dofs[..., None] == self.leaders
        shares += leads
        is_needed = np.asarray(shares.any(axis=1))
        used = np.flatnonzero(is_needed.any(axis=0))
        shares = shares[..., used]
        mixed = matrices @ shares
        whole = np.block(
            [[matrices, mixed], [transposed(mixed), transposed(shares) @ mixed]]
        )
        own_rows = np.where(leads.any(axis=2), -1, rows[dofs])
        added_rows = np.where(is_needed[:, used], rows[self.leaders[used]], -1)
        return whole, np.hstack([own_rows, added_rows])


NO_LINKS = Links(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros((0, 0)))


def links_of(
    domain: Domain, data: BoundaryData, fixed: Array, values: Array, ties: Ties
) -> Links:
    """`fixed` and `values` are by global dof. The ties are imposed after the links."""
    if not data.straight:
        return NO_LINKS
    tied: dict[int, Row] = {}
    for follower, leader, factor in zip(
        ties.followers, ties.leaders, ties.factors, strict=True
    ):
        tied.setdefault(int(follower), {})[int(leader)] = float(factor)
    linked: dict[int, Row] = {}
    leaders: set[int] = set()
    by_name = defaultdict(list)
    for placed in data.straight:
        by_name[placed.where].append(placed)
    for where, placed_parts in by_name.items():
        for node, condition in _conditions(domain, where, placed_parts):
            row = _substituted(_substituted(condition, tied), linked)
            free = [dof for dof in row if not fixed[dof]]
            if not free:
                _check_is_met(domain, where, node, row, values)
                continue
            # Its own node follows the ends, unless that is held.
            own = [
                dof for dof in free if domain.numbering.node_of(np.array(dof)) == node
            ]
            follower = max(own or free, key=lambda dof: abs(row[dof]))
            factor = row.pop(follower)
            link = {follower: {dof: -share / factor for dof, share in row.items()}}
            if follower in leaders:
                linked = {dof: _substituted(old, link) for dof, old in linked.items()}
            linked |= link
            leaders.update(row)
    return _as_arrays(linked)


def _conditions(
    domain: Domain, where: str, placed: list[EdgeData]
) -> Iterator[tuple[int, Row]]:
    """For each inner node of each line: a combination that must be zero."""
    numbering = domain.numbering
    for sides in _lines(domain, where, sides_of_all(placed)):
        groups = [
            numbering.side_nodes(group) for _, group in numbering.by_degree(sides)
        ]
        nodes = np.unique(np.concatenate(groups, axis=None))
        points = numbering.points[nodes]
        order = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
        nodes, points = nodes[order], points[order]
        chord = points[-1] - points[0]
        offsets = points - points[0]
        if np.abs(cross(offsets, chord)).max() > _NEGLIGIBLE * (chord @ chord):
            raise _not_straight(where, points[len(points) // 2])
        normal = chord[::-1] * [1, -1] / np.hypot(*chord)
        dofs = numbering.dofs_of(nodes[:, None], Component.IN_PLANE).tolist()
        for number, share in list(enumerate(offsets @ chord / (chord @ chord)))[1:-1]:
            weights = {number: 1, 0: share - 1, -1: -share}
            yield (
                int(nodes[number]),
                {
                    dof: weight * part
                    for place, weight in weights.items()
                    for dof, part in zip(dofs[place], normal, strict=True)
                },
            )


def _lines(domain: Domain, where: str, sides: Array) -> list[Array]:
    """The sides that join in one direction. So one name may stand for all four sides of a panel."""
    geometry = domain.geometry
    loops = geometry.loops
    if (is_curved := geometry.side_degrees[sides] > 1).any():
        raise _not_straight(
            where, geometry.points[loops.vertices[sides[is_curved.argmax()]]]
        )
    ends = np.column_stack([loops.vertices[sides], loops.heads[sides]])
    chords = np.diff(geometry.points[ends], axis=1)[:, 0]
    chords /= np.hypot(*chords.T)[:, None]
    pairs = []
    for meeting in positions_by_value(ends.ravel()):
        own = meeting // 2
        pairs += [
            (first, second)
            for first in own
            for second in own
            if abs(cross(chords[first], chords[second])) <= _NEGLIGIBLE
        ]
    labels = connected_labels(len(sides), *np.transpose(pairs))
    return [sides[line] for line in positions_by_value(labels)]


def _not_straight(where: str, point: Array) -> VemError:
    return VemError(
        f"straight: {where!r} is curved near {in_words(point)}, so it cannot stay straight"
    )


def _substituted(row: Row, links: dict[int, Row]) -> Row:
    total: Row = defaultdict(float)
    for dof, factor in row.items():
        for leader, share in links.get(dof, {dof: 1}).items():
            total[leader] += factor * share
    return {
        dof: factor for dof, factor in total.items() if abs(factor) > _NEGLIGIBLE**2
    }


def _check_is_met(
    domain: Domain, where: str, node: int, row: Row, values: Array
) -> None:
    terms = [factor * values[dof] for dof, factor in row.items()]
    if abs(sum(terms)) > _NEGLIGIBLE * np.abs(values).max():
        raise VemError(
            f"straight: the prescribed motion bends {where!r} at "
            f"{in_words(domain.numbering.points[node])}"
        )


def _as_arrays(linked: dict[int, Row]) -> Links:
    followers = sorted(linked)
    leaders = sorted({dof for row in linked.values() for dof in row})
    factors = [
        [linked[follower].get(dof, 0) for dof in leaders] for follower in followers
    ]
    return Links(
        np.array(followers, dtype=int),
        np.array(leaders, dtype=int),
        np.reshape(factors, (len(followers), len(leaders))),
    )
