"""The values of SymPy expressions on arrays of points, by a walk over their trees."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any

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


_ANGLES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(sympy, name): getattr(np, name) for name in (*_ANGLES, "exp", "log", "sign")},
    **{getattr(sympy, "a" + name): getattr(np, "arc" + name) for name in (*_ANGLES, "tan2")},
    sympy.Abs: np.abs, sympy.re: np.real, sympy.im: np.imag, sympy.arg: np.angle,
    sympy.cot: lambda a: 1 / np.tan(a), sympy.coth: lambda a: 1 / np.tanh(a),
    sympy.Pow: _power, Where: np.where, Magnitude: np.abs, Sign: np.sign, Exponential: np.exp,
    Larger: lambda a, b: np.where(a >= b, a, b), Entry: lambda stack, i: stack[int(i)],
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.And: lambda *tests: reduce(np.logical_and, tests),
    sympy.Or: lambda *tests: reduce(np.logical_or, tests),
    sympy.Not: np.logical_not, sympy.ITE: np.where,
    sympy.Lt: np.less, sympy.Le: np.less_equal, sympy.Gt: np.greater, sympy.Ge: np.greater_equal,
    sympy.Eq: np.equal, sympy.Ne: np.not_equal,
}  # fmt: skip


class Program:
    """Expressions as a list of NumPy calls, in which each shared part is computed once."""

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self._slot_of: dict[Expr, int] = {X: 0, Y: 1}
        self._constants: list[Any] = [None, None]
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        self._symbols: list[Expr] = []
        self._outputs = [self._slot(expr) for expr in exprs]
        last_use = {slot: step for step, (*_, slots) in enumerate(self._steps) for slot in slots}
        self._spent: list[list[int]] = [[] for _ in self._steps]
        for slot in last_use.keys() - set(self._outputs):
            self._spent[last_use[slot]].append(slot)

    def _slot(self, expr: Expr) -> int:
        if expr not in self._slot_of:
            slots = [self._slot(part) for part in expr.args]
            self._slot_of[expr] = len(self._constants)
            self._constants.append(None if slots or expr.is_Symbol else constant_of(expr))
            self._symbols += [expr] * bool(expr.is_Symbol)
            if slots:
                self._steps.append((self._slot_of[expr], _function_of(expr), slots))
        return self._slot_of[expr]

    def __call__(self, x: Array, y: Array, others: Mapping[Expr, Any]) -> list[Any]:
        values = [x, y, *self._constants[2:]]
        for symbol in self._symbols:
            values[self._slot_of[symbol]] = others[symbol]
        with np.errstate(all="ignore"):
            for (target, function, slots), spent in zip(self._steps, self._spent, strict=True):
                values[target] = function(*[values[slot] for slot in slots])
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
