"""Bounds of an expression on boxes, by interval arithmetic. They may be far from tight.

A condition has the bounds 0 and 1 where it may go either way.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.problem.formulas.evaluate import constant_of
from vem.problem.formulas.symbolic import (
    Computed,
    Entry,
    Exponential,
    Expr,
    Larger,
    Magnitude,
    Sign,
    Where,
    X,
    Y,
)

Bounds = tuple[Any, Any]

_ANYTHING = (-np.inf, np.inf)


def _hull(*values: Any) -> Bounds:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _product(a: Bounds, b: Bounds) -> Bounds:
    return _hull(*(i * j for i in a for j in b))


def _magnitude(a: Bounds) -> Bounds:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    if not isinstance(power := exponent[0], float) or power is not exponent[1]:
        logarithm = np.log(np.maximum(base[0], 0)), np.log(base[1])
        return _rising(np.exp)(_product(logarithm, exponent))
    if power % 2 != 1:
        return _hull(*(end**power for end in _magnitude(base)))
    low, high = _hull(*(np.asarray(end) ** power for end in base))
    has_pole = (power < 0) & (base[0] <= 0) & (base[1] >= 0)
    return np.where(has_pole, -np.inf, low), np.where(has_pole, np.inf, high)


def _rising(function: Callable[[Any], Any]) -> Callable[[Bounds], Bounds]:
    return lambda a: (function(a[0]), function(a[1]))


def _cosine(a: Bounds) -> Bounds:
    low, high = _hull(np.cos(a[0]), np.cos(a[1]))
    first, last = np.ceil(a[0] / np.pi), np.floor(a[1] / np.pi)
    has_trough, has_crest = ((last > first) | (last == first) & (first % 2 == i) for i in (1, 0))
    return np.where(has_trough, -1, low), np.where(has_crest, 1, high)


def _angle(y: Bounds, x: Bounds) -> Bounds:
    low, high = _hull(*(np.arctan2(i, j) for i in y for j in x))
    meets_cut = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0)
    return np.where(meets_cut, -np.pi, low), np.where(meets_cut, np.pi, high)


def _where(condition: Bounds, if_true: Bounds, if_false: Bounds) -> Bounds:
    surely, maybe = condition
    low, high = (
        np.where(surely, one, np.where(maybe, either, other))
        for one, other, either in zip(if_true, if_false, _hull(*if_true, *if_false), strict=True)
    )
    return low, high


def _less(a: Bounds, b: Bounds) -> Bounds:
    return np.less(a[1], b[0]), ~np.greater(a[0], b[1])


def _at_both_ends(function: Callable[..., Array], parts: list[Bounds]) -> Bounds:
    """No true bound, but as wide as one where a narrow feature widens those of the arguments."""
    return _hull(*(function(*(part[end] for part in parts)) for end in (0, 1)))


def _endwise(function: Callable[[Any, Any], Any]) -> Callable[..., Bounds]:
    return lambda *parts: (
        reduce(function, [part[0] for part in parts]),
        reduce(function, [part[1] for part in parts]),
    )


_RULES: dict[Any, Callable[..., Bounds]] = {
    sympy.Add: _endwise(np.add), sympy.Mul: lambda *factors: reduce(_product, factors),
    sympy.Pow: _power, sympy.Abs: _magnitude, sympy.atan2: _angle,
    Where: _where, Magnitude: _magnitude, Larger: _endwise(np.maximum),
    sympy.cos: _cosine, sympy.sin: lambda a: _cosine((a[0] - np.pi / 2, a[1] - np.pi / 2)),
    sympy.cosh: lambda a: _rising(np.cosh)(_magnitude(a)),
    Exponential: _rising(np.exp), sympy.log: _rising(np.log), Sign: _rising(np.sign),
    sympy.sinh: _rising(np.sinh), sympy.tanh: _rising(np.tanh), sympy.atan: _rising(np.arctan),
    sympy.asin: _rising(np.arcsin), sympy.asinh: _rising(np.arcsinh),
    sympy.And: _endwise(np.logical_and), sympy.Or: _endwise(np.logical_or),
    sympy.Not: lambda a: (np.logical_not(a[1]), np.logical_not(a[0])),
    sympy.Lt: _less, sympy.Le: _less,
    sympy.Gt: lambda a, b: _less(b, a), sympy.Ge: lambda a, b: _less(b, a),
    Entry: lambda stack, i: (stack[0][int(i[0])], stack[1][int(i[0])]),
    # A curve has no area.
    sympy.Eq: lambda *_: (False, False), sympy.Ne: lambda *_: (True, True),
}  # fmt: skip


def bounds(
    exprs: Iterable[Expr], low: Array, high: Array, others: Mapping[Expr, Any] | None = None
) -> tuple[Array, Array]:
    """(exprs, boxes) twice, for the boxes with the corners `low` and `high`, (2, boxes)."""
    known: dict[Expr, Bounds] = {X: (low[0], high[0]), Y: (low[1], high[1])}
    known |= {symbol: (value, value) for symbol, value in (others or {}).items()}

    def of(expr: Expr) -> Bounds:
        if expr not in known:
            if not expr.args:
                known[expr] = (value := constant_of(expr), value)
            elif isinstance(expr, Computed):
                known[expr] = _at_both_ends(type(expr).function, list(map(of, expr.args)))
            elif expr.func in _RULES:
                known[expr] = _RULES[expr.func](*map(of, expr.args))
            else:
                known[expr] = _ANYTHING if isinstance(expr, sympy.Expr) else (False, True)
        return known[expr]

    with np.errstate(all="ignore"):
        ends = np.array([np.broadcast_arrays(*of(expr), low[0])[:2] for expr in exprs], dtype=float)
    is_unknown = np.isnan(ends).any(axis=1)
    return np.where(is_unknown, -np.inf, ends[:, 0]), np.where(is_unknown, np.inf, ends[:, 1])
