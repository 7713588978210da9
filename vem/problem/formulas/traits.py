"""What is known of a list of expressions, whatever the values of their parameters."""

from collections.abc import Iterable
from functools import cached_property

import sympy

from vem.problem.formulas.evaluate import Program
from vem.problem.formulas.pullback import Pullback
from vem.problem.formulas.symbolic import (
    CellValue,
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
    branch_test,
    derivatives,
    nodes_of,
    varying_nodes,
)

_WAVES = (sympy.sin, sympy.cos)
_EXPONENTIALS = (Exponential, sympy.sinh, sympy.cosh)
_JUMPS = (Where, Larger, Magnitude, Sign, sympy.sign, sympy.atan2, Opaque, CellValue)
# A higher power can be a narrow peak at the end of its range.
_HIGHEST_SMOOTH_POWER = 16


class Formulas:
    """symbols: those besides x and y."""

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self.exprs = tuple(sympy.S.One * expr for expr in exprs)
        self._nodes = nodes_of(self.exprs)
        self.symbols = {node for node in self._nodes if node.is_Symbol} - {X, Y}
        self._subsets: dict[tuple[int, ...], Formulas] = {}

    def some(self, numbers: tuple[int, ...]) -> "Formulas":
        if numbers not in self._subsets:
            self._subsets[numbers] = Formulas(self.exprs[number] for number in numbers)
        return self._subsets[numbers]

    @cached_property
    def varying(self) -> set[Expr]:
        """The parts that depend on x, y or the normal."""
        return set(self._varying_in_order)

    @cached_property
    def _varying_in_order(self) -> list[Expr]:
        return varying_nodes(self._nodes)

    def holds(self, *kinds: type) -> bool:
        """Whether some symbol, or some part that varies, is of such a kind."""
        return any(isinstance(node, kinds) for node in (*self.varying, *self.symbols))

    @cached_property
    def is_constant(self) -> bool:
        return not self.varying and not self.holds(CellValue)

    @cached_property
    def only_axis(self) -> int | None:
        axes = [number for number, axis in enumerate((X, Y)) if axis in self.varying]
        return axes[0] if len(axes) == 1 and not self.holds(CellValue) else None

    @cached_property
    def may_jump(self) -> bool:
        return self.holds(*_JUMPS)

    @cached_property
    def is_opaque(self) -> bool:
        return self.holds(Opaque)

    @cached_property
    def is_smooth(self) -> bool:
        return all(self._is_smooth(node) for node in self.varying)

    @cached_property
    def is_broad(self) -> bool:
        if self.is_smooth:
            return True
        waves = {node for node in self.varying if node.func in _WAVES}
        kinks = {node for node in self.varying if node.func is Magnitude}
        # Several kinks can make a narrow hat, but one along x and one along y cannot.
        axes = [axis for kink in kinks for axis in kink.args[0].free_symbols & {X, Y}]
        if len(axes) > len(set(axes)) or not all(
            self._is_linear(kink.args[0]) for kink in kinks
        ):
            return False
        in_phases = set(nodes_of(wave.args[0] for wave in waves)) & self.varying
        if any(node.is_Function for node in in_phases - kinks):
            return False
        return all(self._is_smooth(node) for node in self.varying - waves - kinks)

    @cached_property
    def switches(self) -> "Formulas":
        return _switches_of(self._varying_in_order)

    @cached_property
    def all_switches(self) -> "Formulas":
        return _switches_of(self._nodes)

    @cached_property
    def program(self) -> Program:
        return Program(self.exprs)

    @cached_property
    def with_slopes(self) -> "Formulas":
        return Formulas(
            [*self.exprs, *derivatives(self.exprs, X), *derivatives(self.exprs, Y)]
        )

    @cached_property
    def pullback(self) -> Pullback:
        return Pullback(self.exprs)

    @cached_property
    def symbols_of_jumps(self) -> set[Expr]:
        """Those that say where in the plane a value jumps."""
        deciding = [
            node.args[0]
            for node in self._nodes
            if isinstance(node, Where | Sign) and node.args[0] in self.varying
        ]
        return self.symbols.intersection(nodes_of(deciding))

    def _is_linear(self, expr: Expr) -> bool:
        if expr.is_Atom:
            return True
        parts = [part for part in expr.args if part in self.varying]
        is_sum = expr.is_Add or (expr.is_Mul and len(parts) < 2)
        return is_sum and all(map(self._is_linear, parts))

    def _is_smooth(self, node: Expr) -> bool:
        """Sums, products and moderate powers are, and so are waves and exponentials on a line."""
        if node.is_Pow:
            return bool(
                node.exp.is_Number
                and float(node.exp) in range(_HIGHEST_SMOOTH_POWER + 1)
            )
        if node.func in _WAVES or node.func in _EXPONENTIALS:
            return self._is_linear(node.args[0])
        is_arithmetic = node.is_Atom or node.is_Add or node.is_Mul
        return bool(is_arithmetic or isinstance(node, Computed | Entry))


def _switches_of(nodes: Iterable[Expr]) -> Formulas:
    tests = map(branch_test, nodes)
    return Formulas([Where(test, 1, 0) for test in tests if test is not None])
