"""The cards of Nastran's bulk data, in small, large or free fields."""

import re

from vem.errors import VemError
from vem.mesh.formats.words import real

Card = list[str]


def real_field(word: str) -> float:
    """Nastran may leave out the E of an exponent, as in 1.07+7."""
    return real(
        re.sub(r"(?<=[\d.])([-+])", r"E\1", word.replace(" ", "")) or "0",
        "a coordinate",
    )


def _fields(line: str) -> tuple[str, Card, str]:
    """The name of a line, its eight small or four large fields, and the mark of its sequel."""
    if "," in line:
        name, *fields = (word.strip() for word in line.split(","))
        count = 4 if "*" in name else 8
        if len(fields) > count and fields[count][:1] not in ("", "+", "*"):
            return name, fields + [""] * (-len(fields) % count), ""
        fields += [""] * (count + 1)
        return name, fields[:count], fields[count]
    line = line.expandtabs(8).ljust(80)
    width = 16 if "*" in line[:8] else 8
    fields = [line[start : start + width].strip() for start in range(8, 72, width)]
    return line[:8].strip(), fields, line[72:80].strip()


def cards_of(lines: list[str]) -> list[Card]:
    starts = [
        number for number, line in enumerate(lines) if re.match(r"\s*BEGIN\b", line)
    ]
    if any(re.search(r"SUPER|MODULE|AUXMODEL", lines[number]) for number in starts):
        raise VemError(
            "it is split into superelements or modules; write it as one model"
        )
    rows = [_fields(line) for line in lines[starts[0] + 1 if starts else 0 :]]
    for name, fields, _ in rows:
        if name.startswith("=") or (starts and any(word[:1] == "=" for word in fields)):
            raise VemError(
                "it replicates cards with '=', which cannot be read; write the cards out"
            )
    # In a sorted deck, a line that continues a card stands apart from it, under its mark.
    marks = [name[1:].strip() if name[:1] in ("+", "*") else "" for name, _, _ in rows]
    marked: dict[str, list[int]] = {}
    for number, mark in enumerate(marks):
        marked.setdefault(mark, []).append(number)
    awaited = {mark[1:].strip() for _, _, mark in rows} - {""}
    cards, taken = [], set()
    for first, (name, _, _) in enumerate(rows):
        if name[:1] in ("", "+", "*"):
            continue
        card, at = [name.rstrip("* ")], first
        while at not in taken:
            taken.add(at)
            card += rows[at][1]
            wanted = rows[at][2][1:].strip()
            if wanted and len(marked.get(wanted, ())) == 1:
                at = marked[wanted][0]
            elif at + 1 < len(rows) and rows[at + 1][0][:1] in ("", "+", "*"):
                at += marks[at + 1] == wanted or marks[at + 1] not in awaited
        cards.append(card + [""] * 12)
    return cards
