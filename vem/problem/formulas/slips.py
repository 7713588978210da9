"""What is wrong with a formula that cannot be read, in the terms of whoever typed it."""

import re

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_UNIT = (
    r"(?:[kMG]?Pa|[km]?si|psi|[kM]?N|[cmµ]?m|in|kg|g|t|K|Hz|°\s?[CF])"
    r"(?:[/*·]\w+(?:\^?\d)?)*"
)
_IN_RADIANS = "angles are in radians, so for a in degrees write {}(a*pi/180)"
# The first pattern that is found gives the cause.
_SLIPS = {
    r"^[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?$": (
        "write a number without separators, and decimals with a point, as in 10000 or 0.3"
    ),
    r"^[-+]?\d+,\d+(?:[eE][-+]?\d+)?$": "write decimals with a point, as in 0.3",
    rf"^\(?{_NUMBER}(?:\s*,\s*{_NUMBER})+\)?$": "put a list in square brackets",
    rf"^{_NUMBER}\s*%$": "write a share as a number, as in 0.3 for 30%",
    rf"^{_NUMBER}\s*(?:°|deg|degrees|rad)$": "write an angle as a plain number",
    rf"^{_NUMBER}\s*{_UNIT}$": (
        "a number has no unit here; choose one consistent set, such as N, mm and MPa"
    ),
    r"^[-+]?[\d.]+[dD][-+]?\d+$": "write the exponent with e, as in 1e4",
    r"(?<![<>=!~])=(?!=)": "write == to compare, as in x == 0",
    r"[⁰¹²³⁴-⁹]": "write powers with ^, as in x^2",
    r"\b(?:np|numpy|math|sympy)\.": "write a function without its module, as in cos(x)",
    r"^(?:None|none|free|NaN|nan)$": (
        "to leave a component free, write null in a study file, or None in Python"
    ),
}
_OTHER_FUNCTIONS = {
    **{f"{name}d": _IN_RADIANS.format(name) for name in ("sin", "cos", "tan")},
    **dict.fromkeys(
        ("radians", "deg2rad"), "to turn degrees into radians, write a*pi/180"
    ),
    **dict.fromkeys(
        ("degrees", "rad2deg"), "to turn radians into degrees, write a*180/pi"
    ),
    "pow": "write powers with ^, as in x^2",
}
_OTHER_NAMES = {
    "z": "problems are two-dimensional, so a formula has only x and y",
    "t": "problems do not depend on time; declare t in parameters or define",
}


def slip_in(text: str) -> str:
    """Empty if it is none of the common ones."""
    text = text.strip()
    for pattern, cause in _SLIPS.items():
        if re.search(pattern, text):
            return cause
    if text.count("(") != text.count(")"):
        return "its brackets do not match"
    return ""


def in_place_of_function(name: str) -> str:
    return _OTHER_FUNCTIONS.get(name, "")


def in_place_of_name(name: str) -> str:
    return _OTHER_NAMES.get(name, "")
