"""Figures on a fixed grid, which is far quicker to draw than one laid out automatically."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from vem.files import replacing

_LETTERS_PER_INCH = 15.5
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5, "axes.titlesize": 9, "legend.fontsize": 8, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False, "axes.titley": 1.0,
    "grid.color": "#EBEBEB", "grid.linewidth": 0.6, "axes.axisbelow": True,
    "lines.linewidth": 1.1, "lines.markersize": 4.5, "lines.markeredgewidth": 0.9,
    "text.parse_math": False, "pdf.fonttype": 42, "savefig.dpi": 170,
}  # fmt: skip


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS):
        yield


def given_or_new(axes: Any) -> Any:
    """New ones belong to pyplot, so that a notebook shows them."""
    if axes is not None:
        return axes
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def grid_of_axes(
    count: int,
    columns: int,
    size: tuple[float, float],
    margins: tuple[float, float, float, float],
    footer: float = 0,
) -> tuple[Figure, list[Any]]:
    """`size` is that of one plot and `margins` its left, right, bottom and top ones, in inches."""
    (width, height), (left, right, bottom, top) = size, margins
    rows = -(-count // columns)
    across, down = left + width + right, bottom + height + top
    figure = Figure(figsize=(columns * across, rows * down + footer))
    total_width, total_height = figure.get_size_inches()
    boxes = [
        (
            (i % columns * across + left) / total_width,
            1 - (i // columns * down + top + height) / total_height,
            width / total_width,
            height / total_height,
        )
        for i in range(count)
    ]
    return figure, [figure.add_axes(box) for box in boxes]


def wrapped(title: str, inches: float) -> str:
    """In lines that fit, broken between its parts where that can be done."""
    width = max(12, int(inches * _LETTERS_PER_INCH))
    lines = textwrap.wrap(
        title.replace(" = ", "\xa0=\xa0"), width, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\xa0", " ")


def title_margin(inches: float, titles: list[str]) -> float:
    return 0.3 + 0.15 * max(wrapped(title, inches).count("\n") for title in titles)


def set_title(axes: Any, title: str) -> None:
    inches = axes.get_position(original=True).width * axes.figure.get_figwidth()
    axes.set_title(wrapped(title, inches + 1e-9))


def hide_round_off(axes: Any) -> None:
    """A curve that is level but for its last digits is drawn level."""
    low, high = axes.get_ylim()
    if high - low < 1e-8 * abs(high):
        axes.set_ylim(low - 0.05 * abs(high), high + 0.05 * abs(high))


def notice(text: str) -> Figure:
    """In place of a figure that has nothing to show."""
    text = "\n".join(wrapped(line, 6.5) for line in text.splitlines())
    figure = Figure(figsize=(7, 0.4 + 0.16 * text.count("\n")))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def save(figure: Figure, stem: Path, formats: tuple[str, ...] = ("pdf", "png")) -> None:
    for suffix in formats:
        with replacing(f"{stem}.{suffix}") as draft:
            figure.savefig(
                draft,
                format=suffix,
                metadata={"CreationDate": None} if suffix == "pdf" else None,
            )
