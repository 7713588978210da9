"""Slips that YAML reads as something else, or refuses in words of its own."""

import re
from itertools import pairwise

import yaml

from vem.errors import VemError

_PLAIN_NUMBERS = "write a number without separators, and decimals with a point"
_OF_A_LINE = {
    r"layup\s*:\s*\[[^\]]*\][^\s,}]": 'put a layup in quotes, as in layup: "[±45/0_2/90]s"',
    r"^\s*\w+\s*=": "write key: value, and not key = value",
    r"^\s*\w+:\S": "put a space after the colon",
}


def syntax_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    """YAML often stops on the line after the slip, so the line that it began on is tried first."""
    marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
    problem = f"not valid YAML: {error.problem}"
    last = marks[-1].line + 1 if marks else 1
    if "\\t" in str(error.problem):
        return f"line {last}: {problem}; indent with spaces, not tabs"
    lines = text.splitlines()
    for number in (*(mark.line + 1 for mark in marks), last - 1):
        for pattern, cure in _OF_A_LINE.items():
            if re.search(pattern, "".join(lines[number - 1 : number])):
                return f"line {number}: {problem}; {cure}"
    return f"line {last}: {problem}"


def check_commas(node: yaml.CollectionNode) -> None:
    """Refuse a comma within { } or [ ] that may be part of a number or a formula."""
    if not node.flow_style:
        return
    is_mapping = isinstance(node, yaml.MappingNode)
    items = [one for pair in node.value for one in pair] if is_mapping else node.value
    _check_brackets([item for item in items if _is_plain(item)])
    if is_mapping:
        _check_keys(node)
        return
    pairs = [pair for pair in pairwise(items) if _is_one_number(*pair)]
    # In [0,0,254,254] and [0,0, 254,254] the commas follow a pattern, and are meant.
    has_a_pattern = len(pairs) == len(items) - 1 or 2 * len(pairs) == len(items)
    for first, second in pairs:
        if re.fullmatch(r"0\d\d", second.value) or (
            second.value != "0" and not has_a_pattern
        ):
            raise VemError(
                f"line {first.start_mark.line + 1}: {first.value},{second.value} may be one value "
                f"or two; for two, put a space after the comma, and for one, {_PLAIN_NUMBERS}"
            )


def _is_plain(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.style is None


def _is_one_number(first: yaml.Node, second: yaml.Node) -> bool:
    """Whether nothing but a comma stands between two runs of digits."""
    return (
        _is_plain(first)
        and _is_plain(second)
        and second.start_mark.index == first.end_mark.index + 1
        and bool(re.fullmatch(r"[-+]?\d+", first.value))
        and bool(re.fullmatch(r"\d+(\.\d*)?([eE][-+]?\d+)?", second.value))
    )


def _check_keys(node: yaml.CollectionNode) -> None:
    for (_, value), (key, following) in pairwise(node.value):
        if _is_one_number(value, key) and following.value == "":
            raise VemError(
                f"line {key.start_mark.line + 1}: the comma in {value.value},{key.value} ends the "
                f"value; {_PLAIN_NUMBERS}"
            )


def _check_brackets(items: list[yaml.Node]) -> None:
    opened = None
    for item in items:
        balance = item.value.count("(") - item.value.count(")")
        if balance < 0 and opened:
            cure = "put the formula in quotes"
            if opened.value.startswith("("):
                cure = "put a point in square brackets, and a formula in quotes"
            raise VemError(
                f"line {opened.start_mark.line + 1}: the comma after {opened.value[:60]!r} ends "
                f"the value; {cure}"
            )
        if balance > 0:
            opened = opened or item
