"""A layup as people give it, turned into one entry for each ply."""

import math
import re
from collections.abc import Collection, Mapping, Set
from numbers import Real
from typing import Any

from vem.errors import VemError
from vem.limits import MAX_PLIES
from vem.problem.formulas.arguments import Arguments
from vem.problem.formulas.radians import check_is_in_degrees, looks_like_radians
from vem.problem.physics.stacking import Angle, parse_stacking

HOW_TO_WRITE = 'write it in quotes, as in "[±45/0_2/90]s", or as a list of angles, as in [0, 90, 0]'


def listed_plies(arguments: Arguments) -> list[Any]:
    """From the bottom up. Each is an angle, or a mapping with one."""
    layup = arguments.values["layup"]
    if isinstance(layup, str):
        try:
            plies: list[Any] = _parsed(layup, arguments)
        except VemError as error:
            raise VemError(
                f"cannot read the layup {layup[:80]!r}: {error}; {HOW_TO_WRITE}. A formula needs "
                "a name in define, or a place in a list"
            ) from None
    else:
        given = _entries(layup)
        plies = [ply for entry in given for ply in _expanded(entry, arguments)]
    if not 0 < len(plies) <= MAX_PLIES:
        raise VemError(
            f"layup must be a list of 1 to {MAX_PLIES} angles; {HOW_TO_WRITE}"
        )
    _check_numbers([_angle_of(ply) for ply in plies], isinstance(layup, str), arguments)
    return plies


def _parsed(text: str, arguments: Arguments) -> list[Angle]:
    return parse_stacking(text, arguments.names, list(arguments.names))


def _entries(layup: Any) -> list[Any]:
    if hasattr(layup, "columns") and hasattr(layup, "to_dict"):
        # In a table of plies, an empty cell takes the value of `ply`.
        rows = layup.to_dict("records")
        return [
            {key: value for key, value in row.items() if value == value} for row in rows
        ]
    is_ordered = isinstance(layup, Collection) and not isinstance(
        layup, Mapping | Set | bytes
    )
    if not is_ordered or getattr(layup, "ndim", 1) == 0:
        raise VemError(f"layup must be a list of angles in their order; {HOW_TO_WRITE}")
    return list(layup)


def _angle_of(entry: Any) -> Any:
    return entry.get("angle") if isinstance(entry, Mapping) else entry


def _expanded(entry: Any, arguments: Arguments) -> list[Any]:
    """YAML reads [45/-45] as a list of one text, which would also pass for a formula."""
    text = _angle_of(entry)
    if not isinstance(text, str):
        return [entry]
    try:
        angles = _parsed(text, arguments)
    except VemError as error:
        if re.search(r"[±∓\]$]|(?<![\w.])\d+_\d|/0\d", text):
            raise VemError(
                f"cannot read {text[:80]!r} in layup: {error}; {HOW_TO_WRITE}"
            ) from None
        return [entry]
    if _is_a_formula(text, angles):
        return [entry]
    if isinstance(entry, Mapping):
        return [{**entry, "angle": angle} for angle in angles]
    return list(angles)


def _is_a_formula(text: str, angles: list[Angle]) -> bool:
    """Of a text that is also a stacking sequence."""
    words = re.sub(r"[()\s]", "", text).removeprefix("-").split("/")
    has_names = any(isinstance(angle, str) for angle in angles)
    if (
        has_names
        and len(angles) > 1
        and not set(text) & set("/,;±∓_[")
        and "+-" not in text
    ):
        # Such as "a -45".
        return bool(re.search(r"\s[-+]\d", text))
    is_plain = all(re.fullmatch(r"[\d.]+|[^\W\d]\w*", word) for word in words)
    if not is_plain or len(words) != len(angles) or len(words) == 1 or 0 in angles:
        return False
    divisors = [angle for angle in angles[1:] if not isinstance(angle, str)]
    # Nobody lays a ply at 2°, or calls an angle 254°.
    is_quotient = any(not 10 <= divisor <= 180 for divisor in divisors)
    if is_quotient and has_names:
        return True
    if not is_quotient and (not has_names or len(set(words)) < len(words)):
        return False
    other_way = f"for {len(words)} plies write [{', '.join(words)}]"
    raise VemError(
        f"layup: {text!r} may be a quotient; {other_way}, and for one [1*{text}]"
    )


def _check_numbers(angles: list[Any], is_quoted: bool, arguments: Arguments) -> None:
    """Python has worked out 45_2 and 45/-45 before vem sees them."""
    numbers = [float(angle) for angle in angles if isinstance(angle, Real)]
    for angle in angles:
        check_is_in_degrees(
            "layup", angle, "multiply it by 180/pi, or write the degrees"
        )
    for angle in numbers:
        is_odd = abs(angle) > 150 and angle.is_integer() and abs(angle) // 10 % 15 == 0
        if 360 < abs(angle) < math.inf or (is_odd and angle % 5 and not is_quoted):
            raise VemError(
                f"layup has a ply at {angle:g}°; for repeats, {HOW_TO_WRITE}; for that angle, "
                f"write {math.remainder(angle, 180):g}"
            )
    largest = max(map(abs, numbers), default=0)
    if len(numbers) < len(angles) or not 0 < largest <= math.pi:
        return
    if looks_like_radians(numbers):
        arguments.note(
            "the angles of layup are read as degrees, but they look like radians"
        )
    elif len(numbers) == 1 and not is_quoted:
        raise VemError(
            f"layup is one ply at {numbers[0]:.3g}°, which may be a quotient; for several plies, "
            f'{HOW_TO_WRITE}; for that one ply, write "[{numbers[0]:g}]" in quotes'
        )
