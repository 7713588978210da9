"""One colour and marker per formulation, and the look of every figure."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

# Paul Tol's muted scheme and some of Okabe and Ito's colours, all safe for colour-blind readers.
_LOOKS = {
    "S1": ("#332288", "o"), "S2": ("#56B4E9", "s"), "S3": ("#117733", "^"), "S4": ("#44AA99", "v"),
    "S5": ("#999933", "D"), "V1": ("#D55E00", "<"), "V2": ("#E69F00", ">"), "V3": ("#882255", "P"),
    "V4": ("#CC6677", "p"), "V5": ("#000000", "*"), "V6": ("#0072B2", "h"),
}  # fmt: skip
_SPARE_COLOURS = ("#AA4499", "#6B4C1E", "#555555", "#88CCEE", "#009988")
_MEAN_COLOUR = "#CC3311"
_SPARE_MARKERS = ("d", "X", "8", "H")
DASHES = ("-", "--", ":", "-.")
BEST_COLOUR = "#D4D4D4"

LABELS = {
    "error_energy": "Energy error",
    "error_estimate": "Estimated energy error",
    "accuracy": "Accuracy asked for",
    "error_l2": "L² error",
    "error_pressure": "Pressure error",
    "error_best": "Best possible energy error",
    "condition": "Condition number",
    "energy": "Energy",
    "ell_max": "Largest ℓ",
    "ell_most_edges": "ℓ of the cell with the most edges",
    "n_dofs": "Unknowns",
    "time": "Time (s)",
    "time_assembly": "Assembly time (s)",
    "time_solve": "Solve time (s)",
    "p": "Degree p",
    "h": "Mesh size h",
    "error_eigenvalue": "Worst eigenvalue error",
    "tau": "τ",
    "tol": "tol",
    "formulation": "Formulation",
    "mesh": "Mesh",
    "problem": "Problem",
    "coefficient": "Coefficient",
    "rate_energy": "Rate of the energy error",
    "rate_l2": "Rate of the L² error",
    "rate_pressure": "Rate of the pressure error",
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str
    dash: str
    fill: str
    size: float


def look_of(formulation: str) -> Look:
    """The variants of a formulation keep its colour and marker, and differ in dashes and fill."""
    base, *suffixes = formulation.split("-")
    code = zlib.crc32(base.encode())
    colour, marker = _LOOKS.get(
        base, (_SPARE_COLOURS[code % 5], _SPARE_MARKERS[code // 5 % 4])
    )
    dash = (
        "-."
        if len(suffixes) > 1 or "mean" in suffixes
        else "--"
        if "VC" in suffixes
        else ":"
        if suffixes
        else "-"
    )
    fill = {
        (): "full",
        ("VC",): "none",
        ("L2",): "left",
        ("mean",): "bottom",
        ("L2", "VC"): "right",
    }.get(tuple(suffixes), "top")
    # A study of τ shades its formulation's curves, and -mean must stand out among them.
    colour = _MEAN_COLOUR if "mean" in suffixes else colour
    return Look(colour, marker, dash, fill, 6.5 if marker == "*" else 4.8)


def label_of(name: str) -> str:
    return LABELS.get(name, name.removeprefix("probe_"))


def is_logarithmic(name: str) -> bool:
    return name.startswith(("error", "time")) or name in (
        "condition",
        "n_dofs",
        "h",
        "tau",
        "tol",
        "accuracy",
    )


def short_number(value: float) -> str:
    """Powers of ten with raised digits.

    Matplotlib's mathtext would take most of a figure's time.
    """
    if 0.1 <= value < 100:
        return f"{value:.3g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1.00" else f"{float(mantissa):g}×{power}"


def in_words(names: Iterable[str], most: int = 12) -> str:
    """Distinct names, as in "a, b and c"."""
    *others, last = dict.fromkeys(names)
    if len(others) >= most:
        others, last = others[: most - 1], f"{len(others) - most + 2} more"
    return " and ".join(filter(None, [", ".join(others), last]))
