"""The chain rule, run backward through formulas, so that all parameters cost as much as one.

A seed is the derivative of some result with respect to a value. Given those of the formulas' values
at some points, this gives those of the parameters.
"""

from collections.abc import Iterable, Mapping
from functools import cache, reduce
from operator import mul
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.problem.formulas.evaluate import Program
from vem.problem.formulas.parser import is_condition
from vem.problem.formulas.symbolic import (
    Computed,
    Entry,
    Expr,
    Parameter,
    Where,
    derivatives,
    rate_of,
)


class Pullback:
    """active: for each part that holds a parameter, the positions of such arguments.

    Each part comes after its arguments there.
    """

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self._exprs = tuple(exprs)
        self._active: dict[Expr, list[int]] = {}
        self._seen: set[Expr] = set()
        for expr in self._exprs:
            self._visit(expr)
        needed = (part for node in self._active for part in (node, *node.args))
        self._needed = list(dict.fromkeys(needed))
        self._program = Program(self._needed)

    def _visit(self, expr: Expr) -> None:
        if expr in self._seen or is_condition(expr):
            return
        self._seen.add(expr)
        for part in expr.args:
            self._visit(part)
        positions = [n for n, part in enumerate(expr.args) if part in self._active]
        if positions or isinstance(expr, Parameter):
            self._active[expr] = positions

    def holds_a_parameter(self, number: int) -> bool:
        return self._exprs[number] in self._active

    def __call__(
        self, x: Array, y: Array, others: Mapping[Expr, Any], seeds: Mapping[int, Array]
    ) -> dict[Expr, Array]:
        """x and y are flat. `seeds` has (results, points) for some formulas, by their numbers."""
        values = dict(zip(self._needed, self._program(x, y, others), strict=True))
        waiting: dict[Expr, Array] = {}
        of_entries: dict[Expr, dict[int, Array]] = {}

        def hand_on(part: Expr, seed: Array) -> None:
            if np.ndim(values[part]) == 0:
                seed = seed.sum(axis=1, keepdims=True)
            waiting[part] = waiting[part] + seed if part in waiting else seed

        for number, seed in seeds.items():
            if self.holds_a_parameter(number):
                hand_on(self._exprs[number], seed)
        found = {}
        with np.errstate(all="ignore"):
            for node, positions in reversed(self._active.items()):
                arguments = [values[part] for part in node.args]
                if node in of_entries:
                    for part in dict.fromkeys(node.args[n] for n in positions):
                        hand_on(part, _through(node, part, arguments, of_entries[node]))
                if node not in waiting:
                    continue
                seed = waiting.pop(node)
                if isinstance(node, Parameter):
                    found[node] = seed[:, 0]
                elif isinstance(node, Entry):
                    of_entries.setdefault(node.args[0], {})[int(arguments[1])] = seed
                else:
                    for n in positions:
                        hand_on(node.args[n], _chained(seed, node, n, arguments))
        return found


def _through(
    node: Computed, part: Expr, arguments: list[Any], seeds: Mapping[int, Array]
) -> Array:
    """The seed of one argument of a function with several values."""
    direction = [float(one == part) for one in node.args]
    rates = rate_of(type(node).function)(*arguments, *direction)
    return np.sum([seed * rates[number] for number, seed in seeds.items()], axis=0)


def _chained(seed: Array, node: Expr, position: int, arguments: list[Any]) -> Array:
    if node.is_Add:
        return seed
    partial = _partial(node, position, arguments)
    if not np.isfinite(partial).all():
        # A branch that is not taken may have no value.
        return np.where(seed == 0, 0, seed * partial)
    if np.ndim(partial) and np.ndim(arguments[position]) == 0:
        return seed @ partial[:, None]
    return seed * partial


def _partial(node: Expr, position: int, arguments: list[Any]) -> Any:
    """The derivative of a part with respect to one of its arguments."""
    if node.is_Mul:
        return reduce(mul, arguments[:position] + arguments[position + 1 :])
    if node.is_Pow:
        base, power = map(np.asarray, arguments)
        if position == 0:
            return power * base ** (power - 1.0)
        return np.where(base == 0, 0, base**power * np.log(base))
    if isinstance(node, Where):
        return 1.0 * (arguments[0] == (position == 1))
    symbols, program = _rule(node.func, len(arguments), position)
    nowhere = np.zeros(())
    return program(nowhere, nowhere, dict(zip(symbols, arguments, strict=True)))[0]


@cache
def _rule(function: Any, count: int, position: int) -> tuple[list[Expr], Program]:
    symbols = [sympy.Dummy(real=True) for _ in range(count)]
    return symbols, Program(derivatives([function(*symbols)], symbols[position]))
