"""The ways in which vem refuses input or gives up on a case."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from vem.hints import unknown_key

P = ParamSpec("P")
T = TypeVar("T")


class VemError(Exception):
    """The input was refused, or the case has no solution. The message names the cause.

    Examples
    --------
    >>> try:
    ...     vem.Elasticity(young=-1, poisson=0.3)
    ... except vem.VemError as error:
    ...     print(error)
    young is -1; it must be positive
    """


class VemWarning(UserWarning):
    """The work went on, but there is a reason to doubt its result.

    Examples
    --------
    To stop at any doubt, turn these warnings into errors.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=vem.VemWarning):
    ...     vem.solve(vem.Diffusion(load=1), vem.make_mesh("quad"), formulation="V1", tau=2)
    Traceback (most recent call last):
    vem.errors.VemWarning: tau = 2 has no effect, since V1 has no stabilization
    """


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


class StalledError(UnsolvableError):
    status = "stalled"


class UnboundedError(UnsolvableError):
    status = "unbounded"


class NonlinearError(UnsolvableError):
    status = "nonlinear"


class KeywordError(VemError, TypeError):
    """Python itself would raise a TypeError."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Start the message of any refusal within with the key, file or place that it is about."""
    try:
        yield
    except VemError as error:
        raise VemError(f"{place}: {error}") from None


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
