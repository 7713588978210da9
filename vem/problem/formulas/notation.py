"""The names that books and other programs give to the quantities of a solution."""

import re
from collections.abc import Collection

_AXES = {"x": "x", "y": "y", "z": "z", "1": "x", "2": "y", "3": "z"}
# Each field's usual symbols.
_SYMBOLS = {
    "displacement": "u|d|disp",
    "velocity": "u|v",
    "flux": "q",
    "shear": "q",
    "rotation": "beta|theta|r|ur",
    "stress": "s|sig|sigma|tau|σ|τ",
    "stress_top": "s|sig|sigma|tau|σ|τ|stress",
    "strain": "e|eps|epsilon|gamma|ε|γ",
    "force": "n",
    "moment": "m",
    "curvature": "k|kappa|κ",
}
_WHOLE_NAMES = {
    "u": ("displacement_x", "velocity_x"),
    "v": ("displacement_y", "velocity_y"),
    "w": ("deflection",),
    "deflection": ("displacement_y",),
    "t": ("u",),
    "temperature": ("u",),
    "p": ("pressure",),
    "mises": ("von_mises",),
    "vm": ("von_mises",),
}


def quantity_meant(name: str, valid: Collection[str]) -> str | None:
    """The one of `valid` that a symbol such as uy, sigma_xx or Nx stands for."""
    word = name.lower()
    candidates = list(_WHOLE_NAMES.get(word, ()))
    for field, symbols in _SYMBOLS.items():
        if match := re.fullmatch(rf"(?:{symbols})_?([xyz123]{{1,2}})", word):
            axes = "".join(sorted(_AXES[sign] for sign in match[1]))
            candidates += [f"{field}_{axes}", f"{field}_{2 * axes}"]
    return next((one for one in candidates if one in valid), None)
