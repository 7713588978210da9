"""Formulas in x and y, read against a list of allowed syntax. Their text is never run."""

import ast
import keyword
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from numbers import Real
from typing import Any

import numpy as np
import sympy

from vem.errors import VemError, naming
from vem.hints import unknown_name
from vem.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, MAX_FORMULA_TERMS
from vem.plurals import counted
from vem.problem.formulas import slips
from vem.problem.formulas.notation import quantity_meant
from vem.problem.formulas.symbolic import (
    NX,
    NY,
    Exponential,
    Expr,
    Larger,
    Magnitude,
    Sign,
    Where,
    X,
    Y,
    cell_value,
    nodes_of,
    parameter,
)

_PLAIN = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh log sqrt"
FUNCTIONS: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{name: (1, getattr(sympy, name)) for name in _PLAIN.split()},
    "exp": (1, Exponential),
    "ln": (1, sympy.log),
    "log10": (1, lambda a: sympy.log(a) / math.log(10)),
    "abs": (1, Magnitude),
    "sign": (1, Sign),
    "atan2": (2, sympy.atan2),
    "hypot": (2, lambda a, b: sympy.sqrt(a**2 + b**2)),
    "min": (2, lambda a, b: -Larger(-a, -b)),
    "max": (2, Larger),
    "where": (3, Where),
}
_BINARY = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_COMPARISONS = {
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
    ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
}
# MATLAB's spellings, and the signs that word processors put in.
_SPELLINGS = (
    (r"\.?\^", "**"),
    (r"\.(?=[*/])", ""),
    (r"~=", "!="),
    (r"&&?", " and "),
    (r"\|\|?", " or "),
    ("~", " not "),
    ("[\u2212\u2013]", "-"),
    ("[\u00d7\u00b7]", "*"),
    ("\u03c0", "pi"),
    (r"\s+", " "),
)


@dataclass(frozen=True)
class Term:
    """An expression, with its size once every name in it is written out."""

    expr: Expr
    size: int = 1
    depth: int = 1


_BUILT_IN = {
    "x": Term(X),
    "y": Term(Y),
    "nx": Term(NX),
    "ny": Term(NY),
    "pi": Term(sympy.Float(math.pi)),
    "e": Term(sympy.Float(math.e)),
}


def is_condition(expr: Expr) -> bool:
    return not isinstance(expr, sympy.Expr)


def as_read(name: str) -> str:
    """Python's parser takes the micro sign for mu, and so on."""
    return unicodedata.normalize("NFKC", name)


def words_in(text: str) -> set[str]:
    """Among them is each name that the formula uses."""
    return set(re.findall(r"[^\W\d]\w*", as_read(text)))


def _free_name(kind: str, name: Any) -> str:
    is_taken = name in ("x", "y", "pi", "exact", *FUNCTIONS, *keyword.kwlist)
    if is_taken or not str(name).isidentifier():
        raise VemError(f"{kind}: {name!r} is taken, or is not a name")
    return as_read(name)


def declare(parameters: Mapping[str, Any]) -> dict[str, Term]:
    if not isinstance(parameters, Mapping):
        raise VemError("parameters must map names to numbers")
    for first, second in combinations(map(str, parameters), 2):
        if as_read(first) == as_read(second):
            raise VemError(
                f"parameters: a formula cannot tell {first!r} from {second!r}"
            )
    return {
        _free_name("parameters", name): Term(
            parameter(name, parameter_value(name, value))
        )
        for name, value in parameters.items()
    }


def parameter_value(name: str, value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not math.isfinite(value)
    ):
        hint = (
            "; the values to sweep go in a study"
            if isinstance(value, list | Mapping)
            else ""
        )
        raise VemError(
            f"parameters.{name} must be one finite number, not {value!r}{hint}"
        )
    return float(value)


def named_cell_data(entry: Mapping[str, Any]) -> Expr:
    if list(entry) != ["cell_data"] or not isinstance(entry["cell_data"], str):
        raise VemError(f"a mapping must be {{cell_data: name}}, not {dict(entry)!r}")
    return cell_value(entry["cell_data"], entry["cell_data"])


def define(
    definitions: Mapping[str, Any], known: Mapping[str, Term] | None = None
) -> dict[str, Term]:
    """Named formulas. Each may use those before it, and the `known` names."""
    if not isinstance(definitions, Mapping):
        raise VemError("define must map names to formulas")
    names = dict(known or {})
    for given, value in definitions.items():
        if (name := _free_name("define", given)) in (known or {}):
            raise VemError(f"define: {name!r} is a parameter")
        with naming(f"define.{name}"):
            if isinstance(value, Mapping):
                names[name] = Term(named_cell_data(value))
            elif isinstance(value, np.ndarray) and value.ndim == 1:
                names[name] = Term(cell_value(name, value.astype(float)))
            else:
                names[name] = _term(str(value), names)
    return names


def parse(
    text: str, names: Mapping[str, Term] | None = None, condition: bool = False
) -> Expr:
    """The SymPy expression of a formula, which must give a number or, if asked, true or false."""
    expr = _term(text, names or {}).expr
    if condition and not is_condition(expr):
        raise VemError(f"the formula {text!r} must be a condition, such as 'x == 0'")
    return expr if condition else _as_number(expr)


def _term(text: str, names: Mapping[str, Term]) -> Term:
    if len(text) > MAX_FORMULA_LENGTH:
        raise VemError(
            f"a formula has {len(text)} characters; the limit is {MAX_FORMULA_LENGTH}"
        )
    source = text
    for pattern, replacement in _SPELLINGS:
        source = re.sub(pattern, replacement, source)
    try:
        if "#" in source:
            raise VemError("'#' is not allowed")
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source.strip(), mode="eval").body
        return _Reader({**_BUILT_IN, **names}).read(tree)
    except SyntaxError:
        reason = (
            "it is not well formed (write products with *, and decimals with a point)"
        )
    except (RecursionError, MemoryError):
        reason = "it is nested too deeply"
    except (ArithmeticError, TypeError, ValueError):
        reason = "part of it is not a finite, real number"
    except VemError as error:
        reason = str(error)
    reason = slips.slip_in(text) or reason
    raise VemError(f"cannot read the formula {text[:120]!r}: {reason}")


def _as_number(expr: Expr) -> Expr:
    return Where(expr, 1, 0) if is_condition(expr) else expr


def _as_condition(expr: Expr) -> Expr:
    if not is_condition(expr):
        raise VemError("a condition, such as 'x > 0', is needed where a number stands")
    return expr


def _folded(expr: Expr) -> Expr:
    """Numbers become doubles at once, so that SymPy never works on one like 9^9^9."""
    if is_condition(expr):
        return expr
    atoms = [
        node for node in nodes_of([expr]) if node.is_Atom and not is_condition(node)
    ]
    if not all(atom.is_Symbol or math.isfinite(float(atom)) for atom in atoms):
        raise ArithmeticError
    if any(atom.is_Symbol for atom in atoms):
        return expr
    if not math.isfinite(value := float(expr)):
        raise ArithmeticError
    return sympy.Float(value) if value else sympy.S.Zero


@dataclass
class _Reader:
    names: Mapping[str, Term]

    def read(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(
                value, bool
            ):
                return Term(_folded(sympy.Float(float(value))))
            case ast.Name(id=name):
                if name not in self.names:
                    raise VemError(self._unknown(name))
                return self.names[name]
            case ast.UnaryOp(op=ast.UAdd()):
                return self._apply(lambda a: a, [node.operand])
            case ast.UnaryOp(op=ast.USub()):
                return self._apply(operator.neg, [node.operand])
            case ast.UnaryOp(op=ast.Not()):
                return self._apply(sympy.Not, [node.operand], n_conditions=1)
            case ast.BinOp(op=ast.Pow(), right=ast.BinOp(op=ast.Pow())) if _is_bare(
                node
            ):
                raise VemError(
                    "a^b^c means (a^b)^c in MATLAB and a^(b^c) elsewhere; add brackets"
                )
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node)
            case ast.BinOp() if type(node.op) in _BINARY:
                return self._apply(_BINARY[type(node.op)], [node.left, node.right])
            case ast.BoolOp():
                join = sympy.And if isinstance(node.op, ast.And) else sympy.Or
                return self._apply(join, node.values, n_conditions=len(node.values))
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                return self._chain(node)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                if name not in FUNCTIONS:
                    cure = slips.in_place_of_function(name)
                    raise VemError(
                        f"there is no function {name}; {cure}"
                        if cure
                        else unknown_name("function", name, FUNCTIONS)
                    )
                count, function = FUNCTIONS[name]
                if len(node.args) != count:
                    raise VemError(f"{name} takes {counted(count, 'argument')}")
                return self._apply(
                    function, node.args, n_conditions=int(name == "where")
                )
        raise VemError(f"{ast.unparse(node)[:40]!r} is not allowed in a formula")

    def _unknown(self, name: str) -> str:
        if cause := slips.in_place_of_name(name):
            return f"unknown name {name!r}; {cause}"
        return unknown_name("name", name, self.names, quantity_meant(name, self.names))

    def _sum(self, node: ast.expr) -> Term:
        """A long sum is read as one level, though Python nests it."""
        operands = []
        signs = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            operands.append(node.right)
            signs.append(1 if isinstance(node.op, ast.Add) else -1)
            node = node.left
        operands.append(node)
        signs.append(1)

        def signed_sum(*values: Expr) -> Expr:
            return sympy.Add(*map(operator.mul, signs, values))

        return self._apply(signed_sum, operands)

    def _chain(self, node: ast.Compare) -> Term:
        """a < b < c holds where each of its comparisons does."""
        tests = [_COMPARISONS[type(op)] for op in node.ops]

        def all_hold(*values: Expr) -> Expr:
            links = zip(tests, pairwise(values), strict=True)
            return sympy.And(*(test(*pair) for test, pair in links))

        return self._apply(all_hold, [node.left, *node.comparators])

    def _apply(
        self,
        function: Callable[..., Expr],
        nodes: list[ast.expr],
        n_conditions: int = 0,
    ) -> Term:
        terms = [self.read(node) for node in nodes]
        size = 1 + sum(term.size for term in terms)
        depth = 1 + max(term.depth for term in terms)
        if size > MAX_FORMULA_TERMS:
            raise VemError(f"written out, it has more than {MAX_FORMULA_TERMS} terms")
        if depth > MAX_FORMULA_DEPTH:
            raise VemError(f"it is nested more than {MAX_FORMULA_DEPTH} deep")
        values = [
            _as_condition(term.expr) if i < n_conditions else _as_number(term.expr)
            for i, term in enumerate(terms)
        ]
        return Term(_folded(function(*values)), size, depth)


def _is_bare(power: ast.BinOp) -> bool:
    """Whether the exponent stands without brackets, which would end after it."""
    return power.right.end_col_offset == power.end_col_offset
