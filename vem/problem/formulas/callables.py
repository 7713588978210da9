"""Python functions of (x, y) as expressions.

A function is called with symbols that act like NumPy arrays. If that works, the result is a
formula, which can be differentiated. Any other function is kept opaque and called on arrays.
"""

import operator
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.parser import FUNCTIONS
from vem.problem.formulas.symbolic import Expr, Opaque, X, Y

_UFUNCS: dict[str, Callable[..., Expr]] = {
    **{name: function for name, (_, function) in FUNCTIONS.items()},
    **{
        "arc" + name[1:]: FUNCTIONS[name][1]
        for name in ("asin", "acos", "atan", "atan2")
    },
    "absolute": FUNCTIONS["abs"][1],
    "minimum": FUNCTIONS["min"][1],
    "maximum": FUNCTIONS["max"][1],
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "positive": lambda a: a,
    "square": lambda a: a**2,
    "less": sympy.Lt,
    "less_equal": sympy.Le,
    "greater": sympy.Gt,
    "greater_equal": sympy.Ge,
    "bitwise_and": sympy.And,
    "bitwise_or": sympy.Or,
    "logical_and": sympy.And,
    "logical_or": sympy.Or,
    "ones_like": lambda a: sympy.S.One,
    "zeros_like": lambda a: sympy.S.Zero,
    "full_like": lambda a, b: b,
}


class _Symbolic(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    def __array_ufunc__(
        self, ufunc: Any, method: str, *inputs: Any, **options: Any
    ) -> Any:
        if method != "__call__" or options:
            raise TypeError
        return _Symbolic(_UFUNCS[ufunc.__name__](*map(_expression, inputs)))

    def __array_function__(
        self, function: Any, _: Any, inputs: Any, options: Any
    ) -> Any:
        if function.__name__ == "stack" and not options and len(inputs) == 1:
            return list(inputs[0])
        return self.__array_ufunc__(function, "__call__", *inputs, **options)

    def __bool__(self) -> bool:
        raise TypeError

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)


def _expression(value: Any) -> Expr:
    return value.expr if isinstance(value, _Symbolic) else sympy.Float(float(value))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def _traced(value: Any) -> Any:
    if _is_list(value):
        return [_traced(entry) for entry in value]
    return sympy.S.One * _expression(value)


def expressions_of(
    function: Callable[..., Any], name: str, shapes: list[tuple[int, ...]]
) -> Any:
    """Nested lists of expressions for a function whose value has one of the `shapes`."""
    try:
        return _traced(function(_Symbolic(X), _Symbolic(Y)))
    except (
        Exception
    ):  # Whatever the function does with symbols, it may still take arrays.
        shape = shapes[0] if len(shapes) == 1 else _probed_shape(function, shapes[0])
    entries = [_opaque(function, name, index) for index in np.ndindex(shape)]
    return np.array(entries, dtype=object).reshape(shape).tolist()


def _probed_shape(
    function: Callable[..., Any], default: tuple[int, ...]
) -> tuple[int, ...]:
    for point in (np.float64(0.5), np.full(3, 0.5)):
        try:
            with np.errstate(all="ignore"):
                value = function(point, point)
        except Exception:  # The point may lie outside the function's domain.
            continue
        return (2, 2) if _is_list(value) and len(value) == 2 else ()
    return default


def _opaque(function: Callable[..., Any], name: str, index: tuple[int, ...]) -> Expr:
    def entry(x: Any, y: Any) -> Any:
        value = function(x, y)
        for i in index:
            value = value[i]
        return value

    def values(x: Array, y: Array) -> Array:
        flat = x.ravel(), y.ravel()
        try:
            try:
                result = np.asarray(entry(*flat), dtype=float)
            except (TypeError, ValueError):
                result = np.vectorize(entry, otypes=[float])(*flat)
            return np.broadcast_to(result, x.size).reshape(x.shape)
        except Exception as error:
            raise VemError(f"the function given as {name} failed: {error!r}") from error

    # SymPy tells functions apart by name.
    return type(f"f{uuid.uuid4().hex}", (Opaque,), {"function": staticmethod(values)})(
        X, Y
    )
