"""Functions that SymPy leaves as they are written, and walks that visit a shared part once.

SymPy's own would not do. It multiplies out nested `Piecewise`, in exponential time, and splits
exp(x - 1000) into two factors that no double can hold.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import sympy

from vem.arrays import Array

Expr = Any
X, Y = sympy.symbols("x y", real=True)
NX, NY = sympy.symbols("nx ny", real=True)


class Parameter(sympy.Dummy):  # type: ignore[misc]
    """A number that stays a symbol, so that a formula is compiled once for all its values."""

    default: Any


class CellValue(sympy.Dummy):  # type: ignore[misc]
    """A number for each cell: an array, or the name of one in the mesh."""

    source: Array | str


def parameter(name: str, default: Any) -> Parameter:
    symbol = Parameter(name, real=True)
    symbol.default = default
    return symbol


# The factors on a problem's loads, and on its preload.
SCALED = parameter("the load factor", 1.0)
FIXED = parameter("the preload's factor", 1.0)


def cell_value(label: str, source: Array | str) -> CellValue:
    symbol = CellValue(label, real=True)
    symbol.source = source
    return symbol


class _Inert(sympy.Function):  # type: ignore[misc]
    is_commutative = True
    is_extended_real = True


class Opaque(_Inert):
    """A Python function that could not be written as a formula. Subclasses hold `function`."""

    function: Callable[[Array, Array], Array]


class Computed(_Inert):
    """A smooth function with several values, which has no short formula. `Entry` picks one.

    Subclasses hold `function`, which stacks the values on a first axis and takes complex numbers.
    """

    function: Callable[..., Array]
    rate: "type[Computed]"


def rate_of(function: Callable[..., Array]) -> Callable[..., Array]:
    """Takes the arguments and then their rates. A complex step loses no digit."""

    def rate(*both: Any) -> Array:
        half = len(both) // 2
        pairs = zip(both[:half], both[half:], strict=True)
        return (
            function(*(value + 1e-30j * change for value, change in pairs)).imag * 1e30
        )

    return rate


class Entry(_Inert):
    """Of a `Computed`, by its number."""


class Where(_Inert):
    @classmethod
    def eval(cls, condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
        if condition is sympy.true or if_true == if_false:
            return if_true
        return if_false if condition is sympy.false else None


class Larger(_Inert):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr:
        return max(a, b) if a.is_Number and b.is_Number else None


class Magnitude(_Inert):
    @classmethod
    def eval(cls, a: Expr) -> Expr:
        return abs(a) if a.is_Number else None


class Sign(_Inert):
    @classmethod
    def eval(cls, a: Expr) -> Expr:
        return sympy.sign(a) if a.is_Number else None


class Exponential(_Inert):
    @classmethod
    def eval(cls, a: Expr) -> Expr:
        return sympy.exp(a) if a.is_Number else None


def nodes_of(exprs: Iterable[Expr]) -> list[Expr]:
    """Each distinct part, once."""
    found: dict[Expr, None] = {}
    waiting = list(exprs)
    while waiting:
        if (expr := waiting.pop()) not in found:
            found[expr] = None
            waiting += expr.args
    return list(found)


def varying_nodes(nodes: Iterable[Expr]) -> list[Expr]:
    """Those that depend on x, y or the normal."""

    @cache
    def varies(expr: Expr) -> bool:
        return expr in (X, Y, NX, NY) or any(map(varies, expr.args))

    return list(filter(varies, nodes))


def branch_test(expr: Expr) -> Expr | None:
    """The comparison at which this function changes from one branch to the other."""
    if isinstance(expr, Larger | Magnitude | Sign):
        return sympy.Ge(*(*expr.args, 0)[:2], evaluate=False)
    return expr if isinstance(expr, sympy.core.relational.Relational) else None


def derivatives(exprs: Iterable[Expr], symbol: Expr) -> list[Expr]:
    """A jump has the derivative zero: the solver takes its line load from the flux on the edges."""

    @cache
    def of(expr: Expr) -> Expr:
        if expr.is_Atom or isinstance(expr, Sign | sympy.sign):
            return sympy.S.One if expr == symbol else sympy.S.Zero
        if isinstance(expr, Where):
            return Where(expr.args[0], *map(of, expr.args[1:]))
        if isinstance(expr, Opaque | sympy.Derivative):
            return sympy.Derivative(expr, symbol)
        parts, slopes = expr.args, [of(part) for part in expr.args]
        if expr.is_Add or all(slope == 0 for slope in slopes):
            return sympy.Add(*slopes)
        if isinstance(expr, Computed):
            return expr.rate(*parts, *slopes)
        if isinstance(expr, Entry):
            return Entry(slopes[0], parts[1])
        if expr.is_Mul:
            terms = (
                sympy.Mul(*parts[:i], slope, *parts[i + 1 :])
                for i, slope in enumerate(slopes)
            )
            return sympy.Add(*terms)
        if expr.is_Pow:
            (base, power), (of_base, of_power) = parts, slopes
            growth = of_power * sympy.log(base) if of_power != 0 else 0
            # A quotient by the base would have no value where that is zero.
            return expr * growth + of_base * power * base ** (power - 1)
        if isinstance(expr, Larger):
            return Where(branch_test(expr), *slopes)
        if isinstance(expr, Magnitude):
            return Where(branch_test(expr), 1, -1) * slopes[0]
        if isinstance(expr, Exponential):
            return expr * slopes[0]
        if isinstance(expr, sympy.re | sympy.im | sympy.arg):
            return sympy.diff(expr, symbol)
        return sympy.Add(*(expr.fdiff(i + 1) * slope for i, slope in enumerate(slopes)))

    return [of(expr) for expr in exprs]
