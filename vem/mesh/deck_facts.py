"""What an input deck says beyond its cells and groups, and that a problem may need to know."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vem.arrays import Array

# The ways in which a deck's shells can be set otherwise than vem sets a plate.
REVERSED_NORMAL, TURNED_AXES, OFFSET = "normal", "axes", "offset"


@dataclass(frozen=True, eq=False)
class NodeSet:
    """One that is more than some edges of the boundary. Its edges are the group `inner(name)`.

    lone_points: (n, 2), its nodes that lie on none of those edges.
    """

    lone_points: Array
    covers_an_area: bool


@dataclass(frozen=True, eq=False)
class DeckFacts:
    """shells: for each of the three ways above, the number of cells that are set so.

    mixed_sets: the sets of supports that hold other components at some nodes than at others.
    """

    node_sets: Mapping[str, NodeSet] = field(default_factory=dict)
    shells: Mapping[str, int] = field(default_factory=dict)
    mixed_sets: frozenset[str] = frozenset()
