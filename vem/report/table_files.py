"""Tables as CSV, Markdown and LaTeX. Whatever a name holds, it stays text."""

import re
from numbers import Integral, Real
from typing import Any

import pandas as pd

HEADINGS = {
    "tau": "τ",
    "n_dofs": "unknowns",
    "ell_max": "max ℓ",
    "error_energy": "energy error",
    "error_estimate": "estimated error",
    "relative_n_dofs": "unknowns / least",
    "error_l2": "L² error",
    "error_pressure": "pressure error",
    "over_best": "error / best",
    "worst_over_best": "worst error / best",
    "rate_energy": "rate",
    "rate_l2": "L² rate",
    "rate_pressure": "pressure rate",
    "time": "time (s)",
    "relative_condition": "condition / least",
    "relative_time": "time / least",
    "error_against": "errors against",
    "least_error": "least energy error",
    "reached_at": "reached at",
    "doubted": "with a message",
    "with_spurious": "with spurious modes",
    "least_eigenvalue_error": "least error",
    "relative_error": "error / least",
    "tied_with": "as quick",
    "rank_accuracy": "accuracy rank",
    "rank_conditioning": "conditioning rank",
    "rank_cost": "cost rank",
}
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "τ": r"$\tau$",
    "ℓ": r"$\ell$",
    "²": "$^2$",
    "ρ": r"$\rho$",
    "ν": r"$\nu$",
    "∇": r"$\nabla$",
}


def cell_text(column: str, value: Any, is_setting: bool = False) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    if is_setting and column != "accuracy":
        return f"{value:.8g}"
    if column.startswith(("rate", "relative")) or column.endswith("over_best"):
        return f"{value:.2f}" if abs(float(value)) < 1000 else f"{value:.1e}"
    if column.startswith("probe_") and column.endswith("_error"):
        return f"{value:.1e}"
    if column.startswith(("energy", "probe_", "eigenvalue_", "frequency_", "largest_")):
        return f"{value:.8g}"
    if column in ("tau", "tol", "accuracy"):
        return (
            f"{value:g}"
            if 0.1 <= float(value) < 1000
            else re.sub(r"\.?0*e", "e", f"{value:.5e}")
        )
    return f"{value:.3g}" if column in ("h", "time") else f"{value:.2e}"


def as_text(table: pd.DataFrame) -> dict[str, Any]:
    """A table's attribute `labels` adds to the headings."""
    names = [str(name) for name in table.columns]
    design = table.attrs.get("design", [])
    headings = {
        **HEADINGS,
        **{name: name for name in design},
        **table.attrs.get("labels", {}),
    }
    return {
        "headings": [headings.get(name, name.removeprefix("probe_")) for name in names],
        "numeric": [bool(pd.api.types.is_numeric_dtype(table[name])) for name in names],
        "rows": [
            [
                cell_text(name, value, name in design)
                for name, value in zip(names, row, strict=True)
            ]
            for row in table.itertuples(index=False)
        ],
    }


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    safe = table.copy()
    for name in (
        name for name in table if not pd.api.types.is_numeric_dtype(table[name])
    ):
        safe[name] = table[name].map(
            lambda text: "'" + text if str(text).lstrip()[:1] in tuple("=+-@") else text
        )
    return str(safe.to_csv(index=False, lineterminator="\n", float_format="%.10g"))


def as_markdown(table: pd.DataFrame) -> str:
    def line(cells: list[str]) -> str:
        escaped = (
            re.sub(r"([\\`*|\[\]$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", cell)
            for cell in cells
        )
        return (
            "| "
            + " | ".join(
                cell.replace("&", "&amp;").replace("<", "&lt;") for cell in escaped
            )
            + " |\n"
        )

    text = as_text(table)
    return "".join(
        map(
            line,
            [
                text["headings"],
                ["---:" if numeric else "---" for numeric in text["numeric"]],
                *text["rows"],
            ],
        )
    )


def as_latex(table: pd.DataFrame) -> str:
    def line(cells: list[str]) -> str:
        return (
            " & ".join(
                "".join(_LATEX.get(sign, sign) for sign in cell) for cell in cells
            )
            + " \\\\\n"
        )

    text = as_text(table)
    columns = "".join("r" if numeric else "l" for numeric in text["numeric"])
    body = "".join(map(line, text["rows"]))
    parts = [
        f"\\begin{{tabular}}{{{columns}}}\n",
        line(text["headings"]),
        body,
        "\\end{tabular}\n",
    ]
    return "\\hline\n".join(parts)
