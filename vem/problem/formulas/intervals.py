"""Bounds of an expression on boxes, by interval arithmetic. They may be far from tight.

A condition has the bounds 0 and 1 where it may go either way.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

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


class Bounds(NamedTuple):
    """Numbers or arrays. For a condition: whether it surely holds, and whether it may."""

    low: Any
    high: Any


_ANY_NUMBER = Bounds(-np.inf, np.inf)
_EITHER_WAY = Bounds(False, True)


def _hull(*values: Any) -> Bounds:
    low = reduce(np.minimum, values)
    high = reduce(np.maximum, values)
    return Bounds(low, high)


def _widened(narrow: Bounds, where: Any, wide: Bounds) -> Bounds:
    low = np.where(where, wide.low, narrow.low)
    high = np.where(where, wide.high, narrow.high)
    return Bounds(low, high)


def _rising(function: Callable[[Any], Any]) -> Callable[[Bounds], Bounds]:
    def rule(argument: Bounds) -> Bounds:
        return Bounds(function(argument.low), function(argument.high))

    return rule


def _rising_in_each(function: Callable[[Any, Any], Any]) -> Callable[..., Bounds]:
    def rule(*arguments: Bounds) -> Bounds:
        lows, highs = zip(*arguments, strict=True)
        return Bounds(reduce(function, lows), reduce(function, highs))

    return rule


def _product(*factors: Bounds) -> Bounds:
    whole, *others = factors
    for factor in others:
        corners = [first * second for first in whole for second in factor]
        whole = _hull(*corners)
    return whole


def _magnitude(argument: Bounds) -> Bounds:
    low, high = argument
    nearest = np.maximum(np.maximum(low, -high), 0)
    farthest = np.maximum(-low, high)
    return Bounds(nearest, farthest)


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    power = exponent.low
    is_fixed = isinstance(power, float) and power is exponent.high
    if not is_fixed:
        # aᵇ = exp(b·log a)
        logarithm = Bounds(np.log(np.maximum(base.low, 0)), np.log(base.high))
        return _rising(np.exp)(_product(logarithm, exponent))
    is_odd = power % 2 == 1
    if not is_odd:
        nearest, farthest = _magnitude(base)
        return _hull(nearest**power, farthest**power)
    at_the_ends = [np.asarray(end) ** power for end in base]
    has_pole = (power < 0) & (base.low <= 0) & (base.high >= 0)
    return _widened(_hull(*at_the_ends), has_pole, _ANY_NUMBER)


def _cosine(angle: Bounds) -> Bounds:
    low, high = _hull(np.cos(angle.low), np.cos(angle.high))
    # The multiples of π within it. The even ones are crests.
    first = np.ceil(angle.low / np.pi)
    last = np.floor(angle.high / np.pi)
    has_both = last > first
    has_one = last == first
    has_trough = has_both | (has_one & (first % 2 == 1))
    has_crest = has_both | (has_one & (first % 2 == 0))
    return Bounds(np.where(has_trough, -1, low), np.where(has_crest, 1, high))


def _sine(angle: Bounds) -> Bounds:
    return _cosine(Bounds(angle.low - np.pi / 2, angle.high - np.pi / 2))


def _hyperbolic_cosine(argument: Bounds) -> Bounds:
    return _rising(np.cosh)(_magnitude(argument))


def _polar_angle(y: Bounds, x: Bounds) -> Bounds:
    corners = [np.arctan2(up, along) for up in y for along in x]
    meets_cut = (x.low <= 0) & (y.low <= 0) & (y.high >= 0)
    return _widened(_hull(*corners), meets_cut, Bounds(-np.pi, np.pi))


def _where(condition: Bounds, if_true: Bounds, if_false: Bounds) -> Bounds:
    surely, maybe = condition
    either = _hull(*if_true, *if_false)
    return _widened(_widened(if_false, maybe, either), surely, if_true)


def _less(left: Bounds, right: Bounds) -> Bounds:
    surely = np.less(left.high, right.low)
    maybe = ~np.greater(left.low, right.high)
    return Bounds(surely, maybe)


def _greater(left: Bounds, right: Bounds) -> Bounds:
    return _less(right, left)


def _negation(condition: Bounds) -> Bounds:
    surely, maybe = condition
    return Bounds(np.logical_not(maybe), np.logical_not(surely))


def _entry(stack: Bounds, position: Bounds) -> Bounds:
    index = int(position.low)
    return Bounds(stack.low[index], stack.high[index])


def _at_both_ends(function: Callable[..., Array], arguments: list[Bounds]) -> Bounds:
    """No true bound, but as wide as one where a narrow feature widens those of the arguments."""
    lows, highs = zip(*arguments, strict=True)
    return _hull(function(*lows), function(*highs))


_RULES: dict[Any, Callable[..., Bounds]] = {
    sympy.Add: _rising_in_each(np.add),
    sympy.Mul: _product,
    sympy.Pow: _power,
    sympy.Abs: _magnitude,
    sympy.log: _rising(np.log),
    sympy.cos: _cosine,
    sympy.sin: _sine,
    sympy.asin: _rising(np.arcsin),
    sympy.atan: _rising(np.arctan),
    sympy.atan2: _polar_angle,
    sympy.cosh: _hyperbolic_cosine,
    sympy.sinh: _rising(np.sinh),
    sympy.tanh: _rising(np.tanh),
    sympy.asinh: _rising(np.arcsinh),
    sympy.And: _rising_in_each(np.logical_and),
    sympy.Or: _rising_in_each(np.logical_or),
    sympy.Not: _negation,
    sympy.Lt: _less,
    sympy.Le: _less,
    sympy.Gt: _greater,
    sympy.Ge: _greater,
    # A curve has no area.
    sympy.Eq: lambda *_: Bounds(False, False),
    sympy.Ne: lambda *_: Bounds(True, True),
    Entry: _entry,
    Exponential: _rising(np.exp),
    Larger: _rising_in_each(np.maximum),
    Magnitude: _magnitude,
    Sign: _rising(np.sign),
    Where: _where,
}


def _bounds_of(expr: Expr, known: dict[Expr, Bounds]) -> Bounds:
    if expr in known:
        return known[expr]
    arguments = (_bounds_of(part, known) for part in expr.args)
    if not expr.args:
        value = constant_of(expr)
        found = Bounds(value, value)
    elif isinstance(expr, Computed):
        found = _at_both_ends(type(expr).function, list(arguments))
    elif expr.func in _RULES:
        found = _RULES[expr.func](*arguments)
    else:
        found = _ANY_NUMBER if isinstance(expr, sympy.Expr) else _EITHER_WAY
    known[expr] = found
    return found


def bounds(
    exprs: Iterable[Expr],
    low: Array,
    high: Array,
    others: Mapping[Expr, Any] | None = None,
) -> tuple[Array, Array]:
    """(exprs, boxes) twice, for the boxes with the corners `low` and `high`, (2, boxes)."""
    known = {
        X: Bounds(low[0], high[0]),
        Y: Bounds(low[1], high[1]),
    }
    for symbol, value in (others or {}).items():
        known[symbol] = Bounds(value, value)

    rows = []
    with np.errstate(all="ignore"):
        for expr in exprs:
            *own, _ = np.broadcast_arrays(*_bounds_of(expr, known), low[0])
            rows.append(own)
    ends = np.array(rows, dtype=float)
    is_unknown = np.isnan(ends).any(axis=1)
    return _widened(Bounds(ends[:, 0], ends[:, 1]), is_unknown, _ANY_NUMBER)
