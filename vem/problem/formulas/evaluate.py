"""The values of SymPy expressions on arrays of points, by a walk over their trees."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.parser import is_condition
from vem.problem.formulas.symbolic import (
    Computed,
    Entry,
    Exponential,
    Expr,
    Larger,
    Magnitude,
    Opaque,
    Sign,
    Where,
    X,
    Y,
)


def _power(base: Any, exponent: Any) -> Array:
    base = np.asarray(base, dtype=float)
    if isinstance(exponent, float) and exponent in (3, 4):
        # Far faster than pow, and as accurate.
        return base * base * (base if exponent == 3 else base * base)
    return base**exponent


def _over_all(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *arguments: reduce(function, arguments)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: _over_all(operator.add),
    sympy.Mul: _over_all(operator.mul),
    sympy.Pow: _power,
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sign: np.sign,
    sympy.Abs: np.abs,
    sympy.re: np.real,
    sympy.im: np.imag,
    sympy.arg: np.angle,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.cot: lambda angle: 1 / np.tan(angle),
    sympy.asin: np.arcsin,
    sympy.acos: np.arccos,
    sympy.atan: np.arctan,
    sympy.atan2: np.arctan2,
    sympy.sinh: np.sinh,
    sympy.cosh: np.cosh,
    sympy.tanh: np.tanh,
    sympy.coth: lambda value: 1 / np.tanh(value),
    sympy.asinh: np.arcsinh,
    sympy.acosh: np.arccosh,
    sympy.atanh: np.arctanh,
    sympy.And: _over_all(np.logical_and),
    sympy.Or: _over_all(np.logical_or),
    sympy.Not: np.logical_not,
    sympy.ITE: np.where,
    sympy.Lt: np.less,
    sympy.Le: np.less_equal,
    sympy.Gt: np.greater,
    sympy.Ge: np.greater_equal,
    sympy.Eq: np.equal,
    sympy.Ne: np.not_equal,
    Entry: lambda stack, position: stack[int(position)],
    Exponential: np.exp,
    Larger: lambda first, second: np.where(first >= second, first, second),
    Magnitude: np.abs,
    Sign: np.sign,
    Where: np.where,
}


class _Step(NamedTuple):
    """It fills the slot `target` from the slots `sources`. No later step reads those `spent`."""

    target: int
    function: Callable[..., Any]
    sources: list[int]
    spent: list[int]


class Program:
    """Expressions as a list of NumPy calls, in which each shared part is computed once.

    Each part has a slot for its value. The first two are those of x and y.
    """

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self._slot_of: dict[Expr, int] = {X: 0, Y: 1}
        self._constants: list[Any] = [None, None]
        self._steps: list[_Step] = []
        self._symbols: list[Expr] = []
        self._outputs = [self._slot(expr) for expr in exprs]

        last_reader: dict[int, _Step] = {}
        for step in self._steps:
            last_reader |= dict.fromkeys(step.sources, step)
        for slot in last_reader.keys() - set(self._outputs):
            last_reader[slot].spent.append(slot)

    def _slot(self, expr: Expr) -> int:
        if expr in self._slot_of:
            return self._slot_of[expr]
        sources = [self._slot(part) for part in expr.args]
        slot = len(self._constants)
        constant = None
        if sources:
            self._steps.append(_Step(slot, _function_of(expr), sources, spent=[]))
        elif expr.is_Symbol:
            self._symbols.append(expr)
        else:
            constant = constant_of(expr)
        self._constants.append(constant)
        self._slot_of[expr] = slot
        return slot

    def __call__(self, x: Array, y: Array, others: Mapping[Expr, Any]) -> list[Any]:
        values = [x, y, *self._constants[2:]]
        for symbol in self._symbols:
            values[self._slot_of[symbol]] = others[symbol]
        with np.errstate(all="ignore"):
            for target, function, sources, spent in self._steps:
                values[target] = function(*[values[slot] for slot in sources])
                for slot in spent:
                    values[slot] = None
        return [values[slot] for slot in self._outputs]


def evaluate(expr: Expr, x: Array, y: Array) -> Array:
    return np.broadcast_to(Program([expr])(x, y, {})[0], x.shape)


@lru_cache(4096, typed=True)
def constant_of(expr: Expr) -> float | bool:
    if is_condition(expr):
        return bool(expr)
    value = complex(expr)
    return value.real if value.imag == 0 else float("nan")


def _function_of(expr: Expr) -> Callable[..., Any]:
    if isinstance(expr, Opaque | Computed):
        return type(expr).function
    if len(expr.args) == 2 and (expr.is_Add or expr.is_Mul):
        return operator.add if expr.is_Add else operator.mul
    if expr.func not in _FUNCTIONS:
        raise VemError(f"cannot evaluate {expr.func}")
    return _FUNCTIONS[expr.func]
