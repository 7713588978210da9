"""Numbers, formulas and functions as arrays of expressions that can be evaluated at points."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.callables import expressions_of
from vem.problem.evaluate import Program
from vem.problem.formula import Term, parse
from vem.problem.symbolic import (
    Exponential,
    Expr,
    Larger,
    Magnitude,
    Opaque,
    Sign,
    Where,
    branch_test,
    nodes_of,
)

Check = Callable[[Array, Array], None]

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
    """A list of expressions in x and y. `name` says in errors what it stands for.

    `check` sees the points first, to refuse by their own names the constants that went into it.
    """

    def __init__(self, name: str, exprs: Iterable[Expr], check: Check | None = None) -> None:
        self.name, self._check = name, check
        self.exprs = tuple(sympy.S.One * expr for expr in exprs)

    @cached_property
    def _nodes(self) -> list[Expr]:
        return nodes_of(self.exprs)

    def _holds(self, *kinds: type) -> bool:
        return any(isinstance(node, kinds) for node in self._nodes)

    @cached_property
    def is_constant(self) -> bool:
        return not self._holds(sympy.Symbol)

    @cached_property
    def may_jump(self) -> bool:
        return self._holds(Where, Larger, Magnitude, Sign, sympy.sign, sympy.atan2, Opaque)

    @cached_property
    def is_opaque(self) -> bool:
        return self._holds(Opaque)

    @cached_property
    def is_tame(self) -> bool:
        """Whether it can have no narrow feature that samples on both sides of it would miss."""
        return all(map(_is_tame, self._nodes))

    @cached_property
    def switches(self) -> "Field":
        """1 or 0 for each comparison in the expressions."""
        tests = (test for test in map(branch_test, self._nodes) if test is not None)
        return Field(self.name, [Where(test, 1, 0) for test in tests])

    @cached_property
    def is_known(self) -> bool:
        """False if it holds the derivative of an opaque function."""
        return not self._holds(sympy.Derivative)

    @cached_property
    def _program(self) -> Program:
        return Program(self.exprs)

    def prepare(self) -> None:
        _ = self._program, self.may_jump, self.switches, self.is_tame

    def unchecked(self, x: Array, y: Array) -> Array:
        values = np.empty((len(self.exprs), *x.shape))
        for i, value in enumerate(self._program(x, y)):
            values[i] = value
        return values

    def __call__(self, x: Array, y: Array) -> Array:
        """(len(exprs), *x.shape)"""
        if self._check:
            self._check(x, y)
        values = self.unchecked(x, y)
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


def _is_linear(expr: Expr) -> bool:
    varying = [part for part in expr.args if not part.is_Number]
    return expr.is_Atom or (
        (expr.is_Add or (expr.is_Mul and len(varying) < 2)) and all(map(_is_linear, varying))
    )


def _is_tame(node: Expr) -> bool:
    """Sums, products and moderate powers are, and so are waves and exponentials along a line."""
    if node.is_Pow:
        return bool(node.exp.is_Number and float(node.exp) in range(17))
    if node.func in (sympy.sin, sympy.cos, Exponential, sympy.sinh, sympy.cosh):
        return _is_linear(node.args[0])
    return bool(node.is_Atom or node.is_Add or node.is_Mul)


def place(mask: Array | np.bool, x: Array, y: Array) -> str:
    """Words for the first masked point."""
    first = np.argmax(np.broadcast_to(mask, x.shape))
    return f"at x = {x.flat[first]:.6g}, y = {y.flat[first]:.6g}"
