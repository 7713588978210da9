"""The cells and edges of a mesh that a name, or a condition on x and y, picks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.geometry import Geometry
from vem.mesh.groups import inner_name, within_inner
from vem.mesh.mesh import Mesh, deck_facts_of, geometry_of, node_set_of
from vem.problem.formulas.evaluate import evaluate
from vem.problem.formulas.parser import Term
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.edge_conditions import (
    Edges,
    alternatives_of,
    equations_and_bounds,
    read_condition,
)

# An adapted mesh of format 1 may hold a stringer's edges under its condition with this ending.
_OLDER_ENDING = " (any edge)"
_CANDIDATES: WeakKeyDictionary[Geometry, dict[bool, Edges]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Alternative:
    """One part of a `where`, and the sides that it picks. A name has no `condition`."""

    condition: Expr | None
    is_inner: bool
    sides: Array


def side_of_each_edge(mesh: Mesh) -> Array:
    loops = geometry_of(mesh).loops
    side_of = np.empty(len(loops.edges), dtype=np.int64)
    side_of[loops.edge_of] = np.arange(len(loops.edge_of))
    return side_of


def candidates(mesh: Mesh, is_inner: bool) -> Edges:
    """The edges that a condition picks from."""
    geometry = geometry_of(mesh)
    known = _CANDIDATES.setdefault(geometry, {})
    if is_inner not in known:
        sides = side_of_each_edge(mesh) if is_inner else geometry.loops.open_sides
        known[is_inner] = Edges.of(geometry, sides)
    return known[is_inner]


def _parts(where: str) -> list[str]:
    """Split at each `or` outside all brackets, if some part is `inner`."""
    if not re.search(r"\binner\s*\(", where):
        return [where]
    parts, depth, start = [], 0, 0
    for token in re.finditer(r"[()]|\bor\b|\|\|?", where):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if not depth and token[0] != ")":
            parts.append(where[start : token.start()].strip())
            start = token.end()
    return [*parts, where[start:].strip()]


def _named_sides(mesh: Mesh, text: str, is_inner: bool) -> Array | None:
    """None if the text is no name."""
    loops, boundaries = geometry_of(mesh).loops, mesh.boundaries
    nodes = node_set_of(mesh, text)
    spellings = [text]
    if is_inner:
        spellings = [
            inner_name(nodes[0] if nodes else text),
            text + _OLDER_ENDING,
            text,
        ]
    for name in spellings:
        if name in boundaries:
            edges = np.unique(loops.find_edges(boundaries[name]))
            return side_of_each_edge(mesh)[edges]
    if text == "all":
        return side_of_each_edge(mesh) if is_inner else loops.open_sides
    if nodes and inner_name(nodes[0]) in boundaries:
        raise VemError(
            f"the node set {text!r} holds no edge of the boundary; write {inner_name(text)} for "
            "its edges inside the mesh"
        )
    if nodes:
        raise VemError(
            f"the node set {text!r} has only lone nodes, so it can only be a support"
        )
    return None


def alternatives(
    mesh: Mesh, where: str, names: Mapping[str, Term]
) -> list[Alternative]:
    found = []
    for part in [where] if where in mesh.boundaries else _parts(where):
        inside = None if part in mesh.boundaries else within_inner(part)
        text, is_inner = inside or part, inside is not None
        if (sides := _named_sides(mesh, text, is_inner)) is not None:
            found.append(Alternative(None, is_inner, sides))
            continue
        if re.search(r"\binner\s*\(", text):
            raise VemError(
                f"{where!r}: inner( ) goes round a whole name or condition, as in "
                "'x == 0 or inner(x == 1 and y < 2)'"
            )
        if text in mesh.regions and text not in names and not set(text) & set("<>="):
            raise VemError(
                f"{text!r} is a region of the mesh, and not a boundary (its boundaries: "
                f"{', '.join(mesh.boundaries) or 'none is named'})"
            )
        known = [*mesh.boundaries, *mesh.boundaries.unlisted, "all"]
        edges = candidates(mesh, is_inner)
        for condition in alternatives_of(
            read_condition("boundary", text, known, names)
        ):
            found.append(
                Alternative(condition, is_inner, edges.meeting(condition).sides)
            )
    return found


def conditions_in(mesh: Mesh, where: str) -> str:
    """Return the parts of a place that are no names of the mesh's groups."""
    texts = (within_inner(part) or part for part in _parts(where))
    groups = mesh.boundaries, mesh.regions, deck_facts_of(mesh).node_sets
    if any(where in group for group in groups):
        return ""
    return " ".join(
        text for text in texts if not any(text in group for group in groups)
    )


def sides_of(mesh: Mesh, found: list[Alternative]) -> Array:
    """One side for each edge that some alternative picks."""
    if len(found) == 1:
        return found[0].sides
    sides = np.unique(np.concatenate([one.sides for one in found]))
    if not any(one.is_inner for one in found):
        return sides
    return sides[np.argsort(geometry_of(mesh).loops.edge_of[sides])]


def pick_sides(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """One side for each picked edge. A condition picks the boundary edges on which it holds, and
    within `inner( )` the edges inside the mesh too.
    """
    found = alternatives(mesh, where, names)
    if len(sides := sides_of(mesh, found)):
        return sides
    hint = ""
    if any(len(inner_sides_left_out(mesh, one)) for one in found):
        hint = f"; it holds on edges inside the mesh, so write {inner_name(where)}"
    among = "mesh" if all(one.is_inner for one in found) else "boundary"
    raise VemError(f"{where!r} picks no edge of the {among}{hint}")


def inner_sides_left_out(mesh: Mesh, alternative: Alternative) -> Array:
    """Those that lie on the line of a plain condition."""
    condition = alternative.condition
    if (
        condition is None
        or alternative.is_inner
        or not equations_and_bounds(condition)[0]
    ):
        return alternative.sides[:0]
    edges = candidates(mesh, is_inner=True).take(
        geometry_of(mesh).loops.cells_per_edge > 1
    )
    return edges.meeting(condition).sides


def cell_condition(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Expr:
    return read_condition("region", where, list(mesh.regions), names)


def pick_cells(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """A condition picks the cells in whose middle it holds."""
    if where in mesh.regions:
        cells = mesh.regions[where]
    else:
        middles = geometry_of(mesh).inner_points()
        cells = np.flatnonzero(evaluate(cell_condition(mesh, where, names), *middles.T))
    if not len(cells):
        raise VemError(
            f"{where!r} picks no cell: a condition must hold in a cell's middle"
        )
    return cells
