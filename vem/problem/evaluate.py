"""The values of SymPy expressions on arrays of points, by a walk over their trees."""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formula import Expr, X, Y

_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(sympy, name): getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sign")},
    **{getattr(sympy, "a" + name): getattr(np, "arc" + name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")},
    sympy.Abs: np.abs, sympy.re: np.real, sympy.im: np.imag, sympy.arg: np.angle,
    sympy.cot: lambda a: 1 / np.tan(a), sympy.coth: lambda a: 1 / np.tanh(a),
    # A jump's derivative is a line load, which the solver takes from the flux on the edges.
    sympy.DiracDelta: lambda a, *_: np.zeros_like(a),
    sympy.Add: lambda *terms: reduce(np.add, terms),
    sympy.Mul: lambda *factors: reduce(np.multiply, factors),
    sympy.And: lambda *tests: reduce(np.logical_and, tests),
    sympy.Or: lambda *tests: reduce(np.logical_or, tests),
    sympy.Not: np.logical_not, sympy.ITE: np.where,
    sympy.Lt: np.less, sympy.Le: np.less_equal, sympy.Gt: np.greater, sympy.Ge: np.greater_equal,
    sympy.Eq: np.equal, sympy.Ne: np.not_equal,
}  # fmt: skip


class Opaque(sympy.Function):  # type: ignore[misc]
    """A Python function that could not be written as a formula. Subclasses hold `function`."""

    function: Callable[[Array, Array], Array]


@cache
def _constant(expr: Expr) -> float | bool:
    if expr in (sympy.true, sympy.false):
        return bool(expr)
    value = complex(expr)
    return value.real if value.imag == 0 else float("nan")


class Evaluator:
    """Evaluates each shared part of its expressions once."""

    def __init__(self, x: Array, y: Array) -> None:
        self._known: dict[Expr, Any] = {X: x, Y: y}

    def __call__(self, expr: Expr) -> Any:
        if expr not in self._known:
            with np.errstate(all="ignore"):
                self._known[expr] = self._compute(expr)
        return self._known[expr]

    def _compute(self, expr: Expr) -> Any:
        if not expr.args:
            return _constant(expr)
        if isinstance(expr, Opaque):
            return type(expr).function(self(X), self(Y))
        if isinstance(expr, sympy.Piecewise):
            result: Any = np.nan
            for value, condition in reversed(expr.args):
                result = np.where(self(condition), self(value), result)
            return result
        values = [self(argument) for argument in expr.args]
        if isinstance(expr, sympy.Pow):
            return _power(np.asarray(values[0], dtype=float), values[1])
        if expr.func not in _FUNCTIONS:
            raise VemError(f"cannot evaluate {expr.func}")
        return _FUNCTIONS[expr.func](*values)


def _power(base: Array, exponent: Any) -> Array:
    if np.ndim(exponent) == 0 and exponent in (3, 4):
        # Far faster than pow, and as accurate.
        return base * base * (base if exponent == 3 else base * base)
    return base**exponent
