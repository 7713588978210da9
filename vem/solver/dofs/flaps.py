"""The dofs with which thin blades bend sideways.

A flap is the part of a blade above the plane of the mesh, or that below it. Each of its nodes has
the coefficients of three polynomials in the height: a, its motion sideways; ψ, its rotation about
z; and, where a blade warps, c, its motion along the stringer. They follow all other dofs.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.sides import SidePoints
from vem.errors import naming
from vem.mesh.corners import end_directions
from vem.mesh.mesh import Mesh
from vem.problem.model.selectors import pick_sides
from vem.problem.model.statement import Condition, Statement
from vem.problem.physics.stringers import Blade, Stringer
from vem.solver.dofs.numbering import Numbering

# In the height. On four blades, 3 was up to 4% too stiff, and 4 within 1% of shells.
DEGREE = 4
# The plate's own rotation gives the linear part of a and c.
SIDEWAYS = slice(0, DEGREE - 1)
TURNING = slice(SIDEWAYS.stop, SIDEWAYS.stop + DEGREE)
ALONG = slice(TURNING.stop, TURNING.stop + DEGREE - 1)


@dataclass(frozen=True)
class _Settings:
    # Outstand over width. A stockier flap stays rigid: it would trip at a strain above 2%.
    slenderness: float = 4.0
    # In radians. Flaps that meet at a smaller angle are one, and at a larger one brace each other.
    kink: float = 0.5
    # A flap is braced only by one that has this share of its height.
    bracing_height: float = 0.8


SETTINGS = _Settings()

_AT_THE_ENDS_AND_BETWEEN = np.array([0, 0.5, 1])


def spans_of(stringer: Stringer, at: SidePoints, sign: int) -> tuple[Array, Array]:
    """How far a blade's root and its tip are from the plane, above it (1) or below it (-1)."""
    assert stringer.blade is not None
    half = Blade(*stringer.blade(*at.sites)).height / 2
    centre = 0 if stringer.offset is None else sign * stringer.offset(*at.sites)[0]
    return np.maximum(centre - half, 0), np.maximum(centre + half, 0)


class Strip(NamedTuple):
    """One side of one flap. ends: its vertices. directions: in which it leaves each."""

    where: str
    sign: int
    side: int
    ends: tuple[int, int]
    directions: tuple[complex, complex]
    roots: tuple[float, float]
    tips: tuple[float, float]


class End(NamedTuple):
    """Of a strip, by its number: 0 is its tail, and 1 its head."""

    strip: int
    end: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Flaps:
    """nodes: for each stringer, sign and side, its flap nodes from tail to head.
    senses: 1 if such a side runs as its blade does, and otherwise -1. A blade runs toward +x, or
        toward +y if it is nearer to that.
    hosts: the mesh's node at which each flap node stands.
    loose_ends: flap nodes at which a blade ends. braced: those at which another crosses it.
    warping: the stringers that have a use for c: curved ones, and laminates, which are soft in
        shear. unwarped: the nodes of all others.
    height: the largest outstand, which makes the dofs angles.
    """

    nodes: dict[tuple[str, int, int], Array]
    senses: dict[tuple[str, int, int], int]
    hosts: Array
    loose_ends: dict[int, Strip]
    braced: Array
    warping: set[str]
    unwarped: Array
    height: float
    first_dof: int
    n_per_node: int

    def signs_of(self, where: str, side: int) -> list[int]:
        return [sign for sign in (1, -1) if (where, sign, side) in self.nodes]

    def dofs_of(self, nodes: Array, part: slice = slice(None)) -> Array:
        """With one more axis."""
        own = np.arange(self.n_per_node)[part]
        return self.first_dof + nodes[..., None] * self.n_per_node + own


def flaps_of(problem: Statement, mesh: Mesh, numbering: Numbering) -> Flaps | None:
    strips = []
    warping = set()
    for entry in problem.given("stringers"):
        stringer = Stringer.of(entry.values)
        if stringer.blade is not None:
            strips += _strips_of(entry, _sides_of(entry, problem, mesh), numbering)
        if stringer.is_laminated:
            warping.add(entry.where)
    if not strips:
        return None
    partners, braced = _junctions(strips)

    hosts: list[int] = []
    at_ends: dict[End, int] = {}
    nodes = {}
    for number, strip in enumerate(strips):
        (own,) = numbering.side_nodes(np.array([strip.side])).tolist()
        for end in (End(number, 0), End(number, 1)):
            if end not in at_ends:
                at_ends[end] = at_ends[partners.get(end, end)] = len(hosts)
                hosts.append(strip.ends[end.end])
        inner = range(len(hosts), len(hosts) + len(own) - 2)
        hosts += own[1:-1]
        nodes[strip[:3]] = np.array(
            [at_ends[End(number, 0)], *inner, at_ends[End(number, 1)]]
        )

    is_curved = numbering.geometry.side_degrees > 1
    warping |= {strip.where for strip in strips if is_curved[strip.side]}
    warped = [own for (where, _, _), own in nodes.items() if where in warping]
    return Flaps(
        nodes=nodes,
        senses=dict(zip(nodes, _senses(strips, partners), strict=True)),
        hosts=np.array(hosts),
        loose_ends={
            node: strips[end.strip]
            for end, node in at_ends.items()
            if end not in partners
        },
        braced=np.array([at_ends[end] for end in braced], dtype=int),
        warping=warping,
        unwarped=np.setdiff1d(np.arange(len(hosts)), np.concatenate([[], *warped])),
        height=max(max(strip.tips) for strip in strips),
        first_dof=numbering.n_dofs,
        n_per_node=ALONG.stop if warped else TURNING.stop,
    )


def _sides_of(entry: Condition, problem: Statement, mesh: Mesh) -> Array:
    with naming(entry.kind):
        return pick_sides(mesh, entry.place, problem.names)


def _strips_of(entry: Condition, sides: Array, numbering: Numbering) -> list[Strip]:
    stringer = Stringer.of(entry.values)
    assert stringer.blade is not None
    geometry = numbering.geometry
    at = SidePoints(geometry, sides, _AT_THE_ENDS_AND_BETWEEN * (1 - 2e-6) + 1e-6)
    widths = Blade(*stringer.blade(*at.sites)).width
    leaving, arriving = end_directions(geometry, sides)
    strips = []
    for sign in (1, -1):
        roots, tips = spans_of(stringer, at, sign)
        is_slender = (tips - roots >= SETTINGS.slenderness * widths).any()
        for row in np.flatnonzero(is_slender & (tips > roots).all(axis=1)):
            side = int(sides[row])
            strip = Strip(
                where=entry.where,
                sign=sign,
                side=side,
                ends=(
                    int(geometry.loops.vertices[side]),
                    int(geometry.loops.heads[side]),
                ),
                directions=(leaving[row], -arriving[row]),
                roots=(roots[row, 0], roots[row, -1]),
                tips=(tips[row, 0], tips[row, -1]),
            )
            strips.append(strip)
    return strips


def _junctions(strips: list[Strip]) -> tuple[dict[End, End], list[End]]:
    """The ends that go on into another strip, and those that another braces."""
    meeting = defaultdict(list)
    for number, strip in enumerate(strips):
        for end, vertex in enumerate(strip.ends):
            meeting[vertex, strip.sign].append(End(number, end))

    def turn(first: End, second: End) -> float:
        one, other = (strips[strip].directions[end] for strip, end in (first, second))
        return abs(float(np.angle(-other / one)))

    def are_two_stringers(pair: tuple[End, End]) -> bool:
        return strips[pair[0].strip].where != strips[pair[1].strip].where

    partners: dict[End, End] = {}
    braced = []
    for ends in meeting.values():
        pairs = sorted(
            combinations(ends, 2),
            key=lambda pair: (are_two_stringers(pair), turn(*pair)),
        )
        for first, second in pairs:
            roots = [strips[strip].roots[end] for strip, end in (first, second)]
            tips = [strips[strip].tips[end] for strip, end in (first, second)]
            if SETTINGS.kink <= turn(first, second) <= np.pi - SETTINGS.kink:
                braced += [
                    end
                    for end, tip in zip((first, second), tips, strict=True)
                    if min(tips) >= SETTINGS.bracing_height * tip
                ]
                continue
            goes_on = turn(first, second) < SETTINGS.kink and np.ptp(
                roots
            ) < 0.01 * max(tips)
            if goes_on and first not in partners and second not in partners:
                partners |= {first: second, second: first}
    return partners, braced


def _senses(strips: list[Strip], partners: dict[End, End]) -> list[int]:
    senses = [0] * len(strips)
    for first in range(len(strips)):
        if senses[first]:
            continue
        senses[first] = 1
        chain = [first]
        for number in chain:
            for end in (0, 1):
                other = partners.get(End(number, end))
                if other and not senses[other.strip]:
                    senses[other.strip] = senses[number] * (
                        1 if other.end != end else -1
                    )
                    chain.append(other.strip)
        heading = sum(
            senses[number]
            * (strips[number].directions[0] - strips[number].directions[1])
            for number in chain
        )
        if max(heading.real, heading.imag, key=abs) < 0:
            for number in chain:
                senses[number] *= -1
    return senses
