"""What an object prints: lines of text, or in a notebook a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

_MOST_NAMES = 8
_MOST_ROWS = 20


@dataclass(frozen=True)
class Summary:
    """facts: each with its name; an empty one is left out. table: its first row is the headings."""

    title: str
    facts: Sequence[tuple[str, str]]
    table: Sequence[Sequence[str]] = ()

    def _parts(self) -> tuple[Sequence[Sequence[str]], list[tuple[str, str]]]:
        facts = [(name, fact) for name, fact in self.facts if fact]
        if (hidden := len(self.table) - 1 - _MOST_ROWS) > 0:
            facts.insert(0, ("not shown", f"{hidden} more rows"))
        return self.table[: 1 + _MOST_ROWS], facts

    def text(self) -> str:
        table, facts = self._parts()
        return "\n".join([self.title, *aligned(table), *aligned(facts)])

    def html(self) -> str:
        table, facts = self._parts()
        parts = [f"<b>{escape(self.title)}</b>"]
        if table:
            rows = [_cells("th", table[0]), *(_cells("td", row) for row in table[1:])]
            parts.append(_table(rows))
        rows = [_cells("th", [name]) + _cells("td", [fact]) for name, fact in facts]
        return f"<div>{''.join(parts)}{_table(rows)}</div>"


class Summarized:
    """It prints as its `_summary`, which must be quick, and must not warn."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def listed(names: Iterable[str]) -> str:
    names = list(names)
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"and {len(names) - _MOST_NAMES + 1} more"]
    return ", ".join(names)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def _cells(tag: str, texts: Iterable[str]) -> str:
    return "".join(
        f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts
    )


def _table(rows: list[str]) -> str:
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
