"""Numbers, formulas and functions as arrays of expressions that can be evaluated at points."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.callables import expressions_of
from vem.problem.evaluate import Opaque, Program
from vem.problem.formula import Expr, Term, parse

_SHAPE_NAMES = {
    (): "one value",
    (2,): "a list of 2 values",
    (2, 2): "a 2×2 matrix",
    (3, 3): "a 3×3 matrix",
}


def expressions(
    value: Any, name: str, shapes: list[tuple[int, ...]], names: Mapping[str, Term]
) -> Array:
    """An object array of expressions, with one of the `shapes`."""

    def convert(entry: Any, entry_shapes: list[tuple[int, ...]]) -> Any:
        if isinstance(entry, sympy.Expr):
            return parse(str(entry), names)
        if isinstance(entry, str):
            return parse(entry, names)
        if isinstance(entry, Real) and not isinstance(entry, bool):
            if not math.isfinite(entry):
                raise VemError(f"{entry} is not finite")
            return sympy.Float(float(entry)) if entry else sympy.S.Zero
        if isinstance(entry, np.ndarray):
            return convert(entry.tolist(), entry_shapes)
        if isinstance(entry, list | tuple):
            return [convert(item, [()]) for item in entry]
        if callable(entry):
            return expressions_of(entry, name, entry_shapes)
        raise VemError(f"{entry!r} is not a number, a formula or a function of x and y")

    try:
        result = np.array(convert(value, shapes), dtype=object)
    except VemError as error:
        raise VemError(f"{name}: {error}") from None
    if result.shape not in shapes or any(isinstance(entry, list) for entry in result.flat):
        raise VemError(f"{name} must be {' or '.join(_SHAPE_NAMES[shape] for shape in shapes)}")
    return result


class Field:
    """A list of expressions in x and y. `name` says in errors what it stands for."""

    def __init__(self, name: str, exprs: Iterable[Expr]) -> None:
        self.name = name
        self.exprs = tuple(sympy.S.One * expr for expr in exprs)

    @cached_property
    def is_constant(self) -> bool:
        return not any(expr.free_symbols for expr in self.exprs)

    @cached_property
    def may_jump(self) -> bool:
        return any(
            expr.has(sympy.Piecewise, sympy.sign, sympy.atan2, Opaque) for expr in self.exprs
        )

    @cached_property
    def switches(self) -> "Field":
        """1 or 0 for each comparison in the expressions."""
        tests = {
            test for expr in self.exprs for test in expr.atoms(sympy.core.relational.Relational)
        }
        return Field(self.name, [sympy.Piecewise((1, test), (0, True)) for test in tests])

    @cached_property
    def is_known(self) -> bool:
        """False if it holds the derivative of an opaque function."""
        return not any(expr.has(sympy.Derivative) for expr in self.exprs)

    @cached_property
    def _program(self) -> Program:
        return Program(self.exprs)

    def __call__(self, x: Array, y: Array) -> Array:
        """(len(exprs), *x.shape)"""
        values = np.empty((len(self.exprs), *x.shape))
        for i, value in enumerate(self._program(x, y)):
            values[i] = value
        if not np.isfinite(values).all():
            raise VemError(
                f"{self.name} is not finite {place(~np.isfinite(values).all(axis=0), x, y)}"
            )
        return values

    def from_inside(self, x: Array, y: Array, inward_x: Array, inward_y: Array) -> Array:
        """The limit at points of a cell's edges, from the side of the short vectors `inward`."""
        if not self.may_jump:
            return self(x, y)
        return 2 * self(x + inward_x, y + inward_y) - self(x + 2 * inward_x, y + 2 * inward_y)


def place(mask: Array | np.bool, x: Array, y: Array) -> str:
    """Words for the first masked point."""
    first = np.argmax(np.broadcast_to(mask, x.shape))
    return f"at x = {x.flat[first]:.6g}, y = {y.flat[first]:.6g}"
