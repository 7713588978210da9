"""Lists of expressions that can be evaluated at points."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.binding import Bindable, Bindings
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.symbolic import (
    FIXED,
    NX,
    NY,
    SCALED,
    CellValue,
    Expr,
    Parameter,
)
from vem.problem.formulas.traits import Formulas

# The x and y at which a constant is evaluated, and a normal for data whose size alone is wanted.
ANYWHERE = (np.zeros(()), np.zeros(()))
ANY_NORMAL = (0.6, 0.8)


class Check(Bindable):
    """Sees the points before a field does, to refuse by their own names what went into it."""

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        raise NotImplementedError


class Field(Bindable):
    """`name` says in errors what it stands for.

    Besides x and y, a call takes the cell of each point, and on the boundary the unit normals.
    """

    _depend_on_values = ("constant", "is_zero")

    def __init__(self, name: str, exprs: Iterable[Expr], *checks: Check) -> None:
        self.name = name
        self._checks = checks
        self._formulas = Formulas(exprs)
        self._values = {
            symbol: symbol.default if isinstance(symbol, Parameter) else symbol.source
            for symbol in self._formulas.symbols - {NX, NY}
        }

    def bound(self, values: Bindings) -> Self:
        field = super().bound(values) if self._checks else self
        own = {symbol: values[symbol] for symbol in self._values if symbol in values}
        return field._with({"_values": {**self._values, **own}}) if own else field

    def like(self, exprs: Iterable[Expr]) -> "Field":
        """Of other expressions, with the same values of their symbols."""
        return Field(self.name, exprs).bound(self._values)

    def some(self, numbers: Iterable[int]) -> "Field":
        """Of a few of its expressions, which cost less to evaluate."""
        return self._with({"_formulas": self._formulas.some(tuple(numbers))})

    def with_slopes(self) -> "Field":
        """Its values, then their derivatives along x, and then those along y."""
        return self._with({"_formulas": self._formulas.with_slopes})

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return self._formulas.exprs

    @property
    def symbols(self) -> set[Expr]:
        """Those besides x and y."""
        return self._formulas.symbols

    @property
    def is_constant_in_cells(self) -> bool:
        return not self._formulas.varying

    @property
    def is_constant(self) -> bool:
        return self._formulas.is_constant

    @cached_property
    def constant(self) -> float:
        """The first value of one that `is_constant`, and uses no normal."""
        return float(self(*ANYWHERE)[0])

    @cached_property
    def is_zero(self) -> bool:
        if self.is_constant:
            return not self.unchecked(*ANYWHERE).any()
        off = {factor: 0 for factor in (SCALED, FIXED) if self._values.get(factor) == 0}
        return bool(off) and all(expr.xreplace(off) == 0 for expr in self.exprs)

    @property
    def only_axis(self) -> int | None:
        """0 if it varies with x alone, and 1 if with y alone."""
        return self._formulas.only_axis

    @property
    def uses_normal(self) -> bool:
        return NX in self.symbols or NY in self.symbols

    @property
    def may_jump(self) -> bool:
        return self._formulas.may_jump

    @property
    def is_opaque(self) -> bool:
        """Whether it calls a Python function that could not be written as a formula."""
        return self._formulas.is_opaque

    @property
    def is_smooth(self) -> bool:
        """Whether it can have no narrow feature that samples on both sides of it would miss."""
        return self._formulas.is_smooth

    @property
    def is_broad(self) -> bool:
        """Whether it is smooth, or would be but for a kink, or for a polynomial phase of a wave."""
        return self._formulas.is_broad

    @property
    def switches(self) -> "Field":
        """1 or 0 for each comparison in the expressions."""
        return self._with({"_formulas": self._formulas.switches, "_checks": ()})

    @property
    def all_switches(self) -> "Field":
        """With those that are the same at all points."""
        return self._with({"_formulas": self._formulas.all_switches, "_checks": ()})

    @property
    def is_known(self) -> bool:
        """False if it holds the derivative of an opaque function."""
        return not self._formulas.holds(sympy.Derivative)

    @property
    def symbols_of_jumps(self) -> set[Expr]:
        """Those that say where in the plane it jumps."""
        return self._formulas.symbols_of_jumps

    def holds_a_parameter(self, number: int) -> bool:
        return self._formulas.pullback.holds_a_parameter(number)

    def pulled_back(
        self, x: Array, y: Array, cells: Array, seeds: Mapping[int, Array]
    ) -> dict[Expr, Array]:
        """The seeds of its parameters, from those of some of its values at flat points."""
        return self._formulas.pullback(x, y, self._others(cells, None), seeds)

    def prepare(self) -> None:
        _ = (
            self._formulas.program,
            self._formulas.switches,
            self.may_jump,
            self.is_broad,
        )

    def _others(self, cells: Any, normals: Any) -> dict[Expr, Any]:
        others = {
            symbol: value[cells] if isinstance(symbol, CellValue) else value
            for symbol, value in self._values.items()
        }
        if normals is not None:
            others[NX], others[NY] = normals
        return others

    def unchecked(
        self, x: Array, y: Array, cells: Any = (), normals: Any = None
    ) -> Array:
        found = self._formulas.program(x, y, self._others(cells, normals))
        values = np.empty((len(found), *x.shape))
        for number, value in enumerate(found):
            values[number] = value
        return values

    def __call__(
        self, x: Array, y: Array, cells: Any = (), normals: Any = None
    ) -> Array:
        """(len(exprs), *x.shape)"""
        for check in self._checks:
            check(x, y, cells)
        values = self.unchecked(x, y, cells, normals)
        is_finite = np.isfinite(values)
        if not is_finite.all():
            raise VemError(
                f"{self.name} is not finite {place(~is_finite.all(axis=0), x, y)}"
            )
        return values

    def from_inside(self, x: Array, y: Array, cells: Any, inward: Any) -> Array:
        """The limit at points of a cell's edges, from the side of the short vectors `inward`."""
        if not self.may_jump or not np.any(inward):
            return self(x, y, cells)
        # In a tiny cell the step could be lost in the last digit of the coordinates.
        least = 8 * np.spacing(np.maximum(np.abs(x), np.abs(y)))
        length = np.maximum(np.hypot(*inward), 1e-200)
        dx, dy = inward * np.maximum(1, least / length)
        xs = np.array([x + dx, x + 2 * dx])
        ys = np.array([y + dy, y + 2 * dy])
        values = self(xs, ys, cells)
        return 2 * values[:, 0] - values[:, 1]

    def bounds(self, low: Array, high: Array, cells: Array) -> tuple[Array, Array]:
        return bounds(self.exprs, low, high, self._others(cells, None))


class Positive(Check):
    def __init__(
        self, name: str, expr: Expr, or_zero: bool = False, hint: str = ""
    ) -> None:
        self._field = Field(name, [expr])
        self._or_zero = or_zero
        self._hint = hint

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        values = self._field.unchecked(x, y, cells, ANY_NORMAL)[0]
        refused = values < 0 if self._or_zero else values <= 0
        if not refused.any():
            return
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
        field(*ANYWHERE)
    return field


def place(mask: Array | np.bool, x: Array, y: Array) -> str:
    """Words for the first masked point."""
    first = np.argmax(np.broadcast_to(mask, x.shape))
    return f"at x = {x.flat[first]:.6g}, y = {y.flat[first]:.6g}"
