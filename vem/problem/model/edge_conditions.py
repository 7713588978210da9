"""Conditions on x and y, as they pick edges: one alternative of an `or` at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from vem.arrays import Array
from vem.errors import VemError
from vem.hints import unknown_name
from vem.mesh import bezier
from vem.mesh.geometry import Geometry
from vem.problem.formulas.evaluate import Program, evaluate
from vem.problem.formulas.parser import Term, parse, words_in
from vem.problem.formulas.symbolic import Expr, X, Y, nodes_of

# A point this near to where two sides of a comparison are equal, relative to the mesh, is on it.
_NEARNESS = 1e-6
_MOST_ALTERNATIVES = 500
_STEPS = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])


def read_condition(
    kind: str, where: str, known: list[str], names: Mapping[str, Term]
) -> Expr:
    """`known` are the names of that kind in the mesh."""
    if where not in names and not set(where) & set("<>="):
        raise VemError(
            unknown_name(kind, where, known)
            + "; a condition such as 'x < 1' also works"
        )
    uses_names = names.keys() & words_in(where)
    condition = (
        parse(where, names, condition=True)
        if uses_names
        else _parsed_alone(where, names)
    )
    if {node for node in nodes_of([condition]) if node.is_Symbol} - {X, Y}:
        raise VemError(
            f"{where!r} picks by x, y and parameters alone, not by nx, ny or cell data"
        )
    return condition


def _parsed_alone(where: str, names: Mapping[str, Term]) -> Expr:
    try:
        return _remembered(where)
    except VemError:
        # The hint for a misspelt name needs the names.
        return parse(where, names, condition=True)


@lru_cache(4096)
def _remembered(where: str) -> Expr:
    return parse(where, {}, condition=True)


@lru_cache(4096)
def _sides_of(comparison: Expr) -> Program:
    return Program(comparison.args)


def gaps_and_slack(
    comparison: Expr, points: Array, reach: Array
) -> tuple[Array, Array]:
    """Its left side less its right, and how much that changes within the `reach` of each point."""
    x, y = points.T[:, None] + _STEPS.T[:, :, None] * reach
    left, right = _sides_of(comparison)(x, y, {})
    gaps = np.broadcast_to(left - right, x.shape)
    return gaps[0], np.fmax.reduce(np.abs(gaps - gaps[0]))


def holds(
    condition: Expr, points: Array, reach: Array, at_ends: bool, chords: bool = False
) -> Array:
    """Test a condition with a tolerance. At the ends of an edge, `<` admits equality too.

    chords: whether the points are the middles of edges, which need not meet an equation.
    """
    if isinstance(condition, sympy.And | sympy.Or):
        join = np.logical_and if isinstance(condition, sympy.And) else np.logical_or
        parts = [holds(part, points, reach, at_ends, chords) for part in condition.args]
        return np.asarray(join.reduce(parts))
    if not isinstance(condition, sympy.core.relational.Relational):
        return evaluate(condition, *points.T)
    gaps, slack = gaps_and_slack(condition, points, reach)
    equal = np.abs(gaps) <= slack
    if isinstance(condition, sympy.Eq):
        return equal | chords
    if isinstance(condition, sympy.Ne):
        return ~equal | at_ends
    inside = gaps < 0 if isinstance(condition, sympy.Lt | sympy.Le) else gaps > 0
    if at_ends or isinstance(condition, sympy.Le | sympy.Ge):
        return inside | equal
    # In "x < 1e-9" the bound is itself a tolerance, so the plain test stands unless it is round-
    # off.
    return inside & (np.abs(gaps) > 1e-9 * slack)


def reach_of(geometry: Geometry, lengths: Array) -> Array:
    """How near is near enough, on edges of these lengths."""
    return np.minimum(_NEARNESS * geometry.extent, 0.1 * lengths)


@dataclass(frozen=True, eq=False)
class Edges:
    """Some sides, each with its ends and its middle."""

    sides: Array
    tails: Array
    middles: Array
    heads: Array
    lengths: Array
    reach: Array

    @classmethod
    def of(cls, geometry: Geometry, sides: Array) -> "Edges":
        points = bezier.points_at(geometry.side_controls(sides), np.array([0, 0.5, 1]))
        tails, middles, heads = points.swapaxes(0, 1)
        lengths = np.linalg.norm(heads - tails, axis=1)
        return cls(sides, tails, middles, heads, lengths, reach_of(geometry, lengths))

    def take(self, which: Array) -> "Edges":
        return Edges(*(values[which] for values in vars(self).values()))

    def meeting(self, condition: Expr) -> "Edges":
        """Those on which it holds from end to end."""
        left = self.take(holds(condition, self.tails, self.reach, at_ends=True))
        left = left.take(holds(condition, left.heads, left.reach, at_ends=True))
        return left.take(
            holds(condition, left.middles, left.reach, at_ends=False, chords=True)
        )


def alternatives_of(condition: Expr) -> list[Expr]:
    """An edge must meet one of them whole: "x == 0 or y == 0" picks no edge across a corner."""
    return _multiplied_out(sympy.to_nnf(condition, simplify=False))


def _multiplied_out(condition: Expr) -> list[Expr]:
    if isinstance(condition, sympy.Or):
        return [one for part in condition.args for one in _multiplied_out(part)]
    if not isinstance(condition, sympy.And) or not condition.has(sympy.Or):
        return [condition]
    # Only a choice between lines is multiplied out. One between ranges just bounds a line.
    factors = [
        _multiplied_out(part) if part.has(sympy.Eq) else [part]
        for part in condition.args
    ]
    if prod(map(len, factors)) > _MOST_ALTERNATIVES:
        return [condition]
    return [sympy.And(*parts) for parts in product(*factors)]


def equations_and_bounds(alternative: Expr) -> tuple[list[Expr], list[Expr]]:
    parts = alternative.args if isinstance(alternative, sympy.And) else [alternative]
    equations = [part for part in parts if isinstance(part, sympy.Eq)]
    return equations, [part for part in parts if not isinstance(part, sympy.Eq)]


class _AsWritten(StrPrinter):  # type: ignore[misc]
    def _print_Float(self, number: Expr) -> str:
        return f"{float(number):.10g}"

    def _print_Relational(self, comparison: Expr) -> str:
        return f"{self._print(comparison.lhs)} {comparison.rel_op} {self._print(comparison.rhs)}"

    def _print_And(self, both: Any) -> str:
        return " and ".join(map(self._print, both.args))

    def _print_Or(self, either: Any) -> str:
        return f"({' or '.join(map(self._print, either.args))})"

    def _print_Magnitude(self, magnitude: Expr) -> str:
        return f"abs({self._print(magnitude.args[0])})"


def condition_text(condition: Expr) -> str:
    return str(_AsWritten().doprint(condition))
