"""A file's node sets, as edges of the boundary, walls inside the mesh, and lone nodes."""

from collections.abc import Mapping, Sequence

import numpy as np

from vem.arrays import Array
from vem.mesh.deck_facts import NodeSet
from vem.mesh.groups import inner_name
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.walls import walls_among

EdgeNodes = Mapping[tuple[int, int], Sequence[int]]


def edges_between(edges: Array, edge_nodes: EdgeNodes, nodes: set[int]) -> Array:
    """Those with both ends in the set, and their inner nodes if it has any such."""
    pairs = edges[np.isin(edges, list(nodes)).all(axis=1)]
    inner = [edge_nodes.get((a, b), ()) for a, b in pairs.tolist()]
    if not any(nodes.intersection(each) for each in inner):
        return pairs
    return pairs[[nodes.issuperset(each) for each in inner]]


def nodes_of_edges(edges: Array, edge_nodes: EdgeNodes) -> set[int]:
    inner = (node for a, b in edges.tolist() for node in edge_nodes.get((a, b), ()))
    return {*edges.ravel().tolist(), *inner}


def settle_node_set(mesh: Mesh, name: str, lone_points: Array) -> NodeSet | None:
    """The group `name` has all edges between the set's nodes. It keeps those of the boundary, and
    `inner(name)` gets them with the walls. None if the set is no more than the former.
    """
    geometry = geometry_of(mesh)
    loops = geometry.loops
    pairs = mesh._pairs.pop(name)
    edges = loops.find_edges(pairs)
    rim = pairs[loops.cells_per_edge[edges] == 1]
    walls, covers_an_area = walls_among(geometry, edges)
    if len(rim):
        mesh._pairs[name] = rim
    if not len(walls) and not len(lone_points):
        return None
    if len(rim) or len(walls):
        mesh._pairs[inner_name(name)] = np.vstack([rim, loops.edges[walls]])
    return NodeSet(lone_points, covers_an_area)
