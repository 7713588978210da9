"""Lists of expressions that can be evaluated at points."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.binding import Bindable, Bindings
from vem.problem.formulas.evaluate import Program
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.symbolic import (
    NX,
    NY,
    CellValue,
    Computed,
    Entry,
    Exponential,
    Expr,
    Larger,
    Magnitude,
    Opaque,
    Parameter,
    Sign,
    Where,
    X,
    Y,
    branch_test,
    nodes_of,
    varying_nodes,
)


class _Formulas:
    """What is known of expressions whatever the values of their parameters."""

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self.exprs = tuple(sympy.S.One * expr for expr in exprs)
        self.nodes = nodes_of(self.exprs)
        self.symbols = {node for node in self.nodes if node.is_Symbol} - {X, Y}

    @cached_property
    def varying(self) -> list[Expr]:
        return varying_nodes(self.nodes)

    @cached_property
    def kinds(self) -> set[type]:
        return {type(node) for node in (*self.varying, *self.symbols)}

    @cached_property
    def is_tame(self) -> bool:
        varying = set(self.varying)
        return all(_is_tame(node, varying) for node in self.varying)

    @cached_property
    def is_broad(self) -> bool:
        varying = set(self.varying)
        waves = [node for node in self.varying if node.func in (sympy.sin, sympy.cos)]
        kinks = {node for node in self.varying if node.func is Magnitude}
        # Several kinks can make a narrow hat, but one along x and one along y cannot.
        axes = [node.args[0].free_symbols & {X, Y} for node in kinks]
        return (
            sum(map(len, axes)) == len(set().union(*axes))
            and all(_is_linear(node.args[0], varying) for node in kinks)
            and all(node in kinks or node in waves or _is_tame(node, varying) for node in varying)
            and not any(
                node.is_Function and node in varying - kinks
                for node in nodes_of([wave.args[0] for wave in waves])
            )
        )

    @cached_property
    def switches(self) -> "_Formulas":
        tests = (test for test in map(branch_test, self.varying) if test is not None)
        return _Formulas([Where(test, 1, 0) for test in tests])

    @cached_property
    def program(self) -> Program:
        return Program(self.exprs)


class Check(Bindable):
    """Sees the points before a field does, to refuse by their own names what went into it."""

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        raise NotImplementedError


class Field(Bindable):
    """`name` says in errors what it stands for.

    Besides x and y, a call takes the cell of each point, and on the boundary the unit normals.
    """

    _depend_on_values = ("constant",)

    def __init__(self, name: str, exprs: Iterable[Expr], *checks: Check) -> None:
        self.name, self._checks, self._formulas = name, checks, _Formulas(exprs)
        self._values = {
            symbol: symbol.default if isinstance(symbol, Parameter) else symbol.source
            for symbol in self._formulas.symbols - {NX, NY}
        }

    def bound(self, values: Bindings) -> Self:
        field = super().bound(values)
        own = {symbol: values[symbol] for symbol in self._values if symbol in values}
        return field._with({"_values": {**self._values, **own}}) if own else field

    def like(self, exprs: Iterable[Expr]) -> "Field":
        """Of other expressions, with the same values of their symbols."""
        return Field(self.name, exprs).bound(self._values)

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return self._formulas.exprs

    @property
    def symbols(self) -> set[Expr]:
        """Those besides x and y."""
        return self._formulas.symbols

    def _holds(self, *kinds: type) -> bool:
        return any(issubclass(kind, kinds) for kind in self._formulas.kinds)

    @property
    def is_constant_in_cells(self) -> bool:
        return not self._formulas.varying

    @property
    def is_constant(self) -> bool:
        return self.is_constant_in_cells and not self._holds(CellValue)

    @cached_property
    def constant(self) -> float:
        """The first value of one that `is_constant`, and uses no normal."""
        return float(self(np.zeros(()), np.zeros(()))[0])

    @property
    def is_zero(self) -> bool:
        return self.is_constant and not self.unchecked(np.zeros(()), np.zeros(())).any()

    @property
    def uses_normal(self) -> bool:
        return NX in self.symbols or NY in self.symbols

    @property
    def may_jump(self) -> bool:
        jumps = Where, Larger, Magnitude, Sign, sympy.sign, sympy.atan2, Opaque, CellValue
        return self._holds(*jumps)

    @property
    def is_opaque(self) -> bool:
        return self._holds(Opaque)

    @property
    def is_tame(self) -> bool:
        """Whether it can have no narrow feature that samples on both sides of it would miss."""
        return self._formulas.is_tame

    @property
    def is_broad(self) -> bool:
        """Whether it is tame, or would be but for a kink, or for a polynomial phase of a wave."""
        return self._formulas.is_tame or self._formulas.is_broad

    @property
    def switches(self) -> "Field":
        """1 or 0 for each comparison in the expressions."""
        return self._with({"_formulas": self._formulas.switches, "_checks": ()})

    @property
    def is_known(self) -> bool:
        """False if it holds the derivative of an opaque function."""
        return not self._holds(sympy.Derivative)

    def prepare(self) -> None:
        _ = self._formulas.program, self._formulas.switches, self.may_jump, self.is_broad

    def _others(self, cells: Any, normals: Any) -> dict[Expr, Any]:
        others = {
            symbol: value[cells] if isinstance(symbol, CellValue) else value
            for symbol, value in self._values.items()
        }
        return others if normals is None else {**others, NX: normals[0], NY: normals[1]}

    def unchecked(self, x: Array, y: Array, cells: Any = (), normals: Any = None) -> Array:
        values = np.empty((len(self.exprs), *x.shape))
        for i, value in enumerate(self._formulas.program(x, y, self._others(cells, normals))):
            values[i] = value
        return values

    def __call__(self, x: Array, y: Array, cells: Any = (), normals: Any = None) -> Array:
        """(len(exprs), *x.shape)"""
        for check in self._checks:
            check(x, y, cells)
        values = self.unchecked(x, y, cells, normals)
        if not np.isfinite(values).all():
            raise VemError(
                f"{self.name} is not finite {place(~np.isfinite(values).all(axis=0), x, y)}"
            )
        return values

    def from_inside(self, x: Array, y: Array, cells: Any, inward: Any) -> Array:
        """The limit at points of a cell's edges, from the side of the short vectors `inward`."""
        if not self.may_jump or not np.any(inward):
            return self(x, y, cells)
        # In a tiny cell the step could be lost in the last digit of the coordinates.
        least = 8 * np.spacing(np.maximum(np.abs(x), np.abs(y)))
        inward = inward * np.maximum(1, least / np.maximum(np.hypot(*inward), 1e-200))
        near, far = (self(x + n * inward[0], y + n * inward[1], cells) for n in (1, 2))
        return 2 * near - far

    def bounds(self, low: Array, high: Array, cells: Array) -> tuple[Array, Array]:
        return bounds(self.exprs, low, high, self._others(cells, None))


class Positive(Check):
    def __init__(self, name: str, expr: Expr, or_zero: bool = False, hint: str = "") -> None:
        self._field, self._or_zero, self._hint = Field(name, [expr]), or_zero, hint

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        values = self._field.unchecked(x, y, cells, (0.6, 0.8))[0]
        refused = values < 0 if self._or_zero else values <= 0
        if refused.any():
            where = "" if self._field.is_constant else " " + place(refused, x, y)
            wanted = "not be negative" if self._or_zero else "be positive"
            value = values.flat[np.argmax(refused)]
            raise VemError(
                f"{self._field.name} is {value:.6g}{where}; it must {wanted}{self._hint}"
            )


def positive(name: str, expr: Expr, or_zero: bool = False, hint: str = "") -> Field:
    """A field of one value that is checked wherever it is evaluated, and now if it is constant."""
    field = Field(name, [expr], Positive(name, expr, or_zero, hint))
    if field.is_constant:
        field(np.zeros(()), np.zeros(()))
    return field


def _is_linear(expr: Expr, varying: set[Expr]) -> bool:
    parts = [part for part in expr.args if part in varying]
    is_sum = expr.is_Add or (expr.is_Mul and len(parts) < 2)
    return expr.is_Atom or (is_sum and all(_is_linear(part, varying) for part in parts))


def _is_tame(node: Expr, varying: set[Expr]) -> bool:
    """Sums, products and moderate powers are, and so are waves and exponentials along a line."""
    if node.is_Pow:
        return bool(node.exp.is_Number and float(node.exp) in range(17))
    if node.func in (sympy.sin, sympy.cos, Exponential, sympy.sinh, sympy.cosh):
        return _is_linear(node.args[0], varying)
    return bool(node.is_Atom or node.is_Add or node.is_Mul or isinstance(node, Computed | Entry))


def place(mask: Array | np.bool, x: Array, y: Array) -> str:
    """Words for the first masked point."""
    first = np.argmax(np.broadcast_to(mask, x.shape))
    return f"at x = {x.flat[first]:.6g}, y = {y.flat[first]:.6g}"
