"""The stacking notation of a laminate, such as [±45/0_2/90]s."""

import re
from collections.abc import Container
from typing import NamedTuple

from vem.errors import VemError
from vem.hints import unknown_name
from vem.limits import MAX_PLIES

# A number of degrees, or the formula of a name.
Angle = float | str

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₛₜ", "0123456789st")
_SPELLINGS = (
    ("[\u2212\u2013]", "-"),
    (r"\+/?-|\\pm", "±"),
    (r"-/?\+|\\mp", "∓"),
    (r"[°º]|\^\{?\\circ\}?", ""),
    (r"_\{(\w+)\}", r"_\1"),
)
_SIGNS = {"": (1,), "+": (1,), "-": (-1,), "±": (1, -1), "∓": (-1, 1)}
_CLOSERS = {"(": ")", "[": "]"}
_NUMBER = r"\d+\.?\d*|\.\d+"
# A bar over the last ply of the half says that the middle plane cuts it.
_BARS = "[\u0304\u0305]"
_BARRED_NUMBER = re.compile(rf"(?:[\d.]{_BARS}?)*{_BARS}")
_MOST_NESTED = 20
_DECIMAL_COMMA = (
    "{0},{1} may have a decimal comma; write {0}.{1} for one angle, or {0}/{1} for two"
)
_TWO_READINGS = (
    (r"\d{16}", "{text}... is too long for an angle or a count"),
    # A subscript that is pasted from a PDF loses its form.
    (
        r"(?<![\w.\])])(0)(\d+)",
        "{text} may have lost a subscript; write {0}_{1} for repeats, or {1} for that angle",
    ),
    (
        r"(?<![\w.\])])(?=(?:15|30|45|60|75|90)5|[1-9][05][2346-9])(\d\d)(\d)(?![\d.])",
        "{text} may have lost a subscript; write {0}_{1} for repeats, or an angle up to 90",
    ),
    (
        r"(?s)^(?=.*[/,;]).*?(?<![\w.])(\d+) +([2-9])(?![\d.])",
        "{0} {1} may have lost a subscript; write {0}_{1} for repeats, or {0}/{1} for two plies",
    ),
    (
        r"_(1/2|0?\.5|½)(?![\d.])|½",
        "{text} may be half a ply; for a middle ply put a bar over it, as in [0/9̅0̅]s, or list all "
        "plies; for a ply at 2°, leave out the _1",
    ),
    (r"(?s)^(?=.*[/;]).*?(?<![\w.])(\d+),(\d+)", _DECIMAL_COMMA),
    (r"(?<![\w.])(\d*[27]),(5)(?![\d.])", _DECIMAL_COMMA),
)


class _Ply(NamedTuple):
    angle: Angle
    is_on_the_middle: bool = False


def parse_stacking(text: str, names: Container[str], choices: list[str]) -> list[Angle]:
    """The plies from the bottom up. `names` may stand for angles; `choices` serve for a hint."""
    text = _without_dollars(text)
    text = re.sub(
        "_?([₀-₉ₛₜ]+)", lambda found: "_" + found[1].translate(_SUBSCRIPTS), text
    )
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    _check_has_one_reading(text)
    reader = _Reader(text.strip(), names, choices)
    plies = reader.sequence(0)
    if reader.rest:
        raise VemError(f"{reader.rest[:20]!r} is not understood")
    if any(ply.is_on_the_middle for ply in plies):
        raise VemError("a bar goes only over the last ply before an s")
    return [ply.angle for ply in plies]


def _without_dollars(text: str) -> str:
    """Those that come in pairs are LaTeX's."""
    if text.count("$") % 2:
        raise VemError(
            "a lone $ may mean a mirror through the last ply; for that, put a bar over the ply, "
            "as in [45/0/9̅0̅]s, or list all plies; for a plain mirror, write s"
        )
    return text.replace("$", "")


def _check_has_one_reading(text: str) -> None:
    for pattern, fault in _TWO_READINGS:
        if found := re.search(pattern, text):
            raise VemError(fault.format(*found.groups(), text=found[0][:20]))


def _negated(ply: _Ply) -> _Ply:
    angle = ply.angle
    return ply._replace(angle=f"-({angle})" if isinstance(angle, str) else 0 - angle)


def _repeated(plies: list[_Ply], count: int) -> list[_Ply]:
    if not 0 < count * len(plies) <= MAX_PLIES:
        raise VemError(
            f"it has {count * len(plies)} plies, and may have 1 to {MAX_PLIES}"
        )
    return plies * count


def _mirrored(half: list[_Ply]) -> list[_Ply]:
    if half[-1].is_on_the_middle:
        return [*half[:-1], _Ply(half[-1].angle), *half[-2::-1]]
    return half + half[::-1]


class _Reader:
    """`rest` is the text that is still to be read."""

    def __init__(self, text: str, names: Container[str], choices: list[str]) -> None:
        self.rest = text
        self._names = names
        self._choices = choices

    def _take(self, pattern: str) -> re.Match[str] | None:
        if found := re.match(pattern, self.rest):
            self.rest = self.rest[found.end() :]
        return found

    def sequence(self, depth: int) -> list[_Ply]:
        plies = self._item(depth)
        # In "45 -45" the space parts two plies.
        while self._take(r"\s*[/,;]\s*|\s+(?=[-+±∓]?\d)"):
            plies += self._item(depth)
        return _repeated(plies, 1)

    def _item(self, depth: int) -> list[_Ply]:
        sign = self._take(r"[-+±∓]?")
        assert sign is not None
        if opener := self._take(r"([(\[])\s*"):
            plies = self._group(_CLOSERS[opener[1]], depth + 1)
            if len(plies) > 1 and len(_SIGNS[sign[0]]) > 1:
                raise VemError(
                    "± before a group has several meanings; put it before each angle"
                )
        else:
            plies = [self._ply()]
        plies = [
            ply if way > 0 else _negated(ply)
            for way in _SIGNS[sign[0]]
            for ply in plies
        ]
        if opener:
            return self._with_suffix(plies)
        count = self._take(r"_(\d+)")
        return _repeated(plies, int(count[1]) if count else 1)

    def _group(self, closer: str, depth: int) -> list[_Ply]:
        if depth > _MOST_NESTED:
            raise VemError("it is nested too deeply")
        plies = self.sequence(depth)
        if not self._take(rf"\s*{re.escape(closer)}"):
            raise VemError(
                f"{closer!r} is missing before {self.rest[:20] or 'the end'!r}"
            )
        return plies

    def _with_suffix(self, plies: list[_Ply]) -> list[_Ply]:
        """2s repeats and then mirrors, and s2 does so the other way round. T is the total."""
        while suffix := self._take(r"(?i)_?(\d+)|[_ ]?(sym|s|t)(?![a-rt-z])"):
            if suffix[1]:
                plies = _repeated(plies, int(suffix[1]))
            elif suffix[2].lower() != "t":
                plies = _repeated(_mirrored(plies), 1)
        return plies

    def _ply(self) -> _Ply:
        if barred := self._take(_BARRED_NUMBER.pattern + r"\d*"):
            return _Ply(_degrees(re.sub(_BARS, "", barred[0])), is_on_the_middle=True)
        if number := self._take(_NUMBER):
            return _Ply(float(number[0]))
        word = re.match(r"[^\W\d]\w*", self.rest)
        if not word:
            raise VemError(
                f"an angle is missing before {self.rest[:20] or 'the end'!r}"
            )
        name = word[0] if word[0] in self._names else re.sub(r"_\d+$", "", word[0])
        if name not in self._names:
            raise VemError(unknown_name("name", name, self._choices))
        self.rest = self.rest[len(name) :]
        return _Ply(name)


def _degrees(text: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        raise VemError(f"{text!r} is not an angle")
    return float(text)
