"""The ways in which vem refuses input or gives up on a case."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class VemError(Exception):
    """Bad input. The message names the cause."""


class VemWarning(UserWarning):
    """The work went on, but the user should know something about it."""


class UnsolvableError(VemError):
    """A well-formed case that has no solution. A study records `status` and goes on."""

    status = ""


class UndefinedError(UnsolvableError):
    status = "skipped"


class EllLimitError(UnsolvableError):
    status = "ell_limit"


class SingularError(UnsolvableError):
    status = "singular"


class StableError(UnsolvableError):
    status = "stable"


def unknown_name(
    kind: str, name: object, valid: Iterable[str], meant: str | None = None
) -> str:
    """A message for a name that is not among `valid`, with the one `meant`, or the nearest."""
    by_lower = {word.lower(): word for word in valid}
    message = f"unknown {kind} {str(name)[:80]!r}"
    if not by_lower:
        return f"{message}; there are none to choose from"
    nearest = meant or get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0)[0]
    choices = list(by_lower.values())
    listed = ", ".join(choices[:16]) + (", ..." if len(choices) > 16 else "")
    return f"{message}; did you mean {by_lower[nearest]!r}? (valid: {listed})"


_UNSUPPORTED = {
    "advection": "advect|convect(ive|ion)_(vel|term|field)|^(velocity|wind|drift|peclet|transport)",
    "periodic sides": "periodic|cyclic|bloch",
    "a problem in time": "^(time|dt|t_end|initial|transient|steps|damping|heat_capacity)",
    "contact": "contact|friction|obstacle",
    "a nonlinear material or large strain": "plastic|yield|harden|creep|nonlinear|hyperel|large_",
    "flow with inertia": "reynolds|navier|turbul",
    "radiation": "radiat|emissiv",
    "an axisymmetric or solid body": "axisym|^dimension",
    "a wave equation": "helmholtz|wave_?number",
    "an elastic foundation": "spring|foundation",
}
_OTHER_NAMES = {
    "neumann": ("flux", "traction"), "convection": ("robin",), "conductivity": ("coefficient",),
    "diffusivity": ("coefficient",), "source": ("load",), "body_force": ("load",),
    "force": ("point_loads",), "e": ("young",), "nu": ("poisson", "viscosity"),
    "mu": ("viscosity",), "alpha": ("expansion",), "rho": ("density",), "degree": ("p",),
    "order": ("p",),
}  # fmt: skip


def unknown_key(kind: str, name: object, valid: Iterable[str]) -> str:
    """As `unknown_name`. A key for what vem cannot do is no misspelling of another."""
    word, valid = str(name).lower(), list(valid)
    start = f"unknown {kind} {str(name)[:80]!r}"
    for meant in (other for other in _OTHER_NAMES.get(word, ()) if other in valid):
        also = " (advection is not supported)" if word == "convection" else ""
        return f"{start}; did you mean {meant!r}?{also}"
    for topic, pattern in _UNSUPPORTED.items():
        if re.search(pattern, word) and not get_close_matches(word, valid, cutoff=0.85):
            return (
                f"{start}: {topic} {'are' if topic[-1] == 's' else 'is'} not supported"
            )
    return unknown_name(kind, name, valid)


class KeywordError(VemError, TypeError):
    """Python itself would raise a TypeError."""


def checking_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """A wrong keyword gets the hint that a study file would."""
    valid = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        for name in keywords.keys() - valid:
            owner = function.__qualname__.removesuffix(".__init__")
            raise KeywordError(unknown_key(f"argument of {owner}", name, valid))
        return function(*arguments, **keywords)

    return checked


def warn_of(notes: Iterable[str]) -> None:
    """Each warning points at the first line outside vem."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("vem."):
        level, frame = level + 1, frame.f_back
    for note in notes:
        warnings.warn(note, VemWarning, stacklevel=level)
