"""Refusals of angles that are taken in one unit, but look like the other."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.fields import Check, Field, place
from vem.problem.formulas.parser import Term, parse, words_in
from vem.problem.formulas.symbolic import Expr, Parameter, nodes_of

_CALL = re.compile(r"\b(sin|cos|tan)\s*\(")
# Whoever writes pi knows that the angle is in radians.
_PI = re.compile(r"\bpi\b|π")
_INVERSE = re.compile(r"\ba(rc)?(sin|cos|tan2?)\b")
_ROUNDED = 1e-3
# Lamination theory has multiples of an angle up to this one.
_LARGEST_MULTIPLE = 4


@dataclass(frozen=True)
class Angle:
    """taker: what takes it in radians. Its size is a `constant`, or that of its `parameters`."""

    taker: str
    cure: str
    parameters: tuple[str, ...] = ()
    constant: float = 0.0

    def check(self, values: Mapping[str, float]) -> None:
        sizes = {f"{name} = {values[name]:g}": values[name] for name in self.parameters}
        sizes[f"{self.constant:g}"] = self.constant
        for words, size in sizes.items():
            if self._may_be_degrees(abs(size)):
                raise VemError(
                    f"{self.taker} takes radians, but {words} looks like degrees; {self.cure}; if "
                    f"radians are meant, write it with pi, as in {size / math.pi:.6g}*pi"
                )

    def _may_be_degrees(self, size: float) -> bool:
        """A fibre needs no more than a quarter turn, and any other angle no more than a whole."""
        if size > 2 * math.pi:
            return True
        # Python works out radians(120) before vem sees it, and a search takes any values.
        is_typed = size == round(size, 0 if self.parameters else 4)
        return self.taker == "angle" and size > math.pi / 2 and is_typed


def checks_of_an_angle(
    expr: Expr, given: Any, define: Mapping[str, Any]
) -> list[Check]:
    """Return the check of an `angle` in radians that varies, unless it shows its unit.

    given: the key's value, which may use the names in `define`.
    """
    field = Field("angle", [expr])
    if field.is_constant or _shows_radians(given, define):
        return []
    # A function or a column of data may well go once round.
    is_typed = isinstance(given, str) and not (field.symbols or field.is_opaque)
    return [_VaryingAngle(field, math.pi if is_typed else 2 * math.pi)]


class _VaryingAngle(Check):
    """Refuses it wherever it is so large that it may be in degrees."""

    def __init__(self, field: Field, largest: float) -> None:
        self._field = field
        self._largest = largest

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        values = self._field.unchecked(x, y, cells)[0]
        if (is_large := np.abs(values) > self._largest + _ROUNDED).any():
            raise VemError(
                f"angle takes radians, but it is {values.flat[is_large.argmax()]:.4g} "
                f"{place(is_large, x, y)}, which looks like degrees; for degrees, give "
                "angle_degrees in its place; if radians are meant, write it with pi, or keep it "
                "within a half turn"
            )


def _shows_radians(given: Any, define: Mapping[str, Any]) -> bool:
    """Whether a formula has pi or an inverse of sin, cos or tan, itself or through its names."""
    words = words_in(given) if isinstance(given, str) else set()
    # A name may use only those that were defined before it.
    for name, value in reversed(list(define.items())):
        if name in words and isinstance(value, str):
            words |= words_in(value)
    return "pi" in words or any(map(_INVERSE.fullmatch, words))


def check_angles(angles: Sequence[Angle], values: Mapping[str, float]) -> None:
    for angle in angles:
        angle.check(values)


def check_is_in_degrees(name: str, given: Any, cure: str) -> None:
    """Refuse a formula for degrees that is a multiple of pi, or a bare inverse of sin or tan."""
    if not isinstance(given, str):
        return
    text, before = given, ""
    while text != before:
        before = text
        # What is within a function or a divisor, as in 45*sin(pi*x) and 180/pi, does not count.
        text = re.sub(r"[\w/]\s*\([^()]*\)|/\s*(pi\b|π)", "", text)
        if text == before:
            text = re.sub(r"\(([^()]*)\)", r"\1", text, count=1)
    is_scaled = _PI.search(given) or re.search(r"[*/]", text)
    if _PI.search(text) or (_INVERSE.search(given) and not is_scaled):
        raise VemError(
            f"{name} takes degrees, but {given[:80]!r} looks like radians; {cure}"
        )


def angles_in(
    values: Mapping[str, Any], names: Mapping[str, Term]
) -> tuple[Angle, ...]:
    """Those among a problem's keys that would be in degrees, if they were large."""
    symbols = {
        term.expr: name
        for name, term in reversed(list(names.items()))
        if isinstance(term.expr, Parameter)
    }
    found: list[Angle] = []
    wave_numbers: set[str] = set()
    for taker, cure, text in _arguments(values):
        try:
            expr = parse(text, names)
        except VemError:
            # Reading the key itself says what is wrong with it.
            continue
        nodes = set(nodes_of([expr]))
        used = [symbol for symbol in symbols if symbol in nodes]
        turning = _turning(expr, used)
        wave_numbers.update(symbols[one] for one in used if one not in turning)
        if turning:
            found.append(Angle(taker, cure, tuple(symbols[one] for one in turning)))
        # A manufactured solution may well hold a constant such as sin(10).
        elif (
            expr.is_number
            and expr.is_real
            and (taker == "angle" or values.get("exact") is None)
        ):
            found.append(Angle(taker, cure, constant=float(expr)))
    return tuple(one for one in found if wave_numbers.isdisjoint(one.parameters))


def looks_like_radians(angles: Sequence[float]) -> bool:
    """Whether they are small multiples of π/12, as few angles in degrees are."""
    largest = max(map(abs, angles), default=0)
    are_multiples = all(abs(math.remainder(one, math.pi / 12)) < 1e-3 for one in angles)
    return are_multiples and 0.1 < largest <= math.pi + 1e-3


def _turning(expr: Expr, parameters: list[Expr]) -> list[Expr]:
    """Those that turn the angle as a whole: alone, or together as the ends of a fibre path do."""
    slopes = {one: sympy.diff(expr, one) for one in parameters}
    if _is_a_multiple(sympy.Add(*slopes.values())):
        return parameters
    return [one for one in parameters if _is_a_multiple(slopes[one])]


def _is_a_multiple(slope: Expr) -> bool:
    return bool(slope.is_number) and abs(float(slope)) in range(
        1, _LARGEST_MULTIPLE + 1
    )


def _arguments(values: Any, key: str = "") -> Iterator[tuple[str, str, str]]:
    """What takes an angle in radians, how to give it degrees, and the angle's formula."""
    if isinstance(values, Mapping):
        for name, value in values.items():
            # The angles of these are in degrees, or are no keys.
            is_own = key not in ("layup", "define", "parameters")
            yield from _arguments(value, str(name) if is_own else "")
    elif isinstance(values, list | tuple):
        for value in values:
            yield from _arguments(value, key)
    elif isinstance(values, str | int | float):
        text = str(values)
        if key == "angle" and not _PI.search(text):
            yield "angle", "for degrees, give angle_degrees in its place", text
        for call in _CALL.finditer(text):
            argument = _within_brackets(text[call.end() :])
            if not _PI.search(argument):
                factor = (
                    argument if re.fullmatch(r"[\w.]+", argument) else f"({argument})"
                )
                cure = f"for degrees, write {call[1]}({factor}*pi/180)"
                yield f"{call[1]}({argument})", cure, argument


def _within_brackets(text: str) -> str:
    """Up to the bracket that closes one which is open."""
    depth = 1
    for position, sign in enumerate(text):
        depth += (sign == "(") - (sign == ")")
        if not depth:
            return text[:position].strip()
    return text
