"""The ways in which vem refuses input or gives up on a case."""

from collections.abc import Iterable
from difflib import get_close_matches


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


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """A message for a name that is not among `valid`, with the nearest one."""
    by_lower = {word.lower(): word for word in valid}
    message = f"unknown {kind} {str(name)[:80]!r}"
    if not by_lower:
        return f"{message}; there are none to choose from"
    nearest = get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0)[0]
    choices = list(by_lower.values())
    listed = ", ".join(choices[:16]) + (", ..." if len(choices) > 16 else "")
    return f"{message}; did you mean {by_lower[nearest]!r}? (valid: {listed})"
