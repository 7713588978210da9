"""Formulations as data: a space, a target, a weight and a stabilization."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

from vem.arrays import Array
from vem.element.polynomial_fields import TARGETS, Target, complete, derivatives
from vem.element.stabilizations import STABILIZATIONS, Cells, Stabilization
from vem.errors import UndefinedError, VemError, checking_keywords
from vem.hints import unknown_name
from vem.problem.physics.operators import Operator

DEFAULT_FORMULATION = "S3-VC"
NOT_FOR_PLATES = "is not defined for a plate; S1 to S5, V1 and V2 are"
_SPACES = ("enhanced", "enlarged", "augmented")
_WEIGHTS = ("identity", "elliptic", "coefficient")
_SUFFIXES = ("L2", "VC", "mean", "poly")


@dataclass(frozen=True)
class Formulation:
    """Without a stabilization, ℓ grows until the consistency matrix has full rank."""

    name: str
    space: str
    target: Target
    weight: str
    stabilization: Stabilization | None = None
    by_mean: bool = False
    is_poly: bool = False

    @property
    def base_name(self) -> str:
        return self.name.split("-")[0]

    @property
    def is_defined(self) -> bool:
        return self.space != "augmented" or self.weight != "coefficient"

    @property
    def serves_plates(self) -> bool:
        is_stabilized = self.target is derivatives and self.stabilization is not None
        return is_stabilized or self.target is complete

    def check_defined(self, operator: Operator, p: int) -> None:
        if not self.is_defined:
            raise UndefinedError(
                f"{self.name} is not defined: -VC does not apply to an augmented space"
            )
        if operator.is_plate and not self.serves_plates:
            raise UndefinedError(f"{self.name} {NOT_FOR_PLATES}")
        if operator.is_solenoidal and p < 2:
            raise UndefinedError("Stokes is not defined for p = 1; it needs p >= 2")


_REGISTRY: dict[str, Formulation] = {}


@checking_keywords
def register_formulation(
    name: str,
    *,
    space: str,
    target: str | Target,
    weight: str = "identity",
    stabilization: str | None = None,
) -> None:
    """Add a formulation, which then runs under its name as the built-in ones do.

    Parameters
    ----------
    name
        A letter, and then letters, digits or underscores.
    space
        "enhanced", "enlarged" or "augmented".
    target
        What the gradient or strain is projected onto: "derivatives", "complete",
        "derivatives+curls", "complete+curls", or a function that lists such blocks.
    weight
        The weight of that projection: "identity", "elliptic" or "coefficient".
    stabilization
        The name of one, and then ℓ is 0. Without it, vem searches for ℓ.

    Examples
    --------
    >>> vem.register_formulation("V8", space="enlarged", target="complete", weight="elliptic")
    >>> vem.solve(vem.Diffusion(load=1), vem.make_mesh("quad"), 2, "V8").formulation
    'V8'
    """
    for kind, value, valid in (("space", space, _SPACES), ("weight", weight, _WEIGHTS)):
        if value not in valid:
            raise VemError(unknown_name(kind, value, valid))
    if not callable(target) and target not in TARGETS:
        raise VemError(unknown_name("target", target, TARGETS))
    form = (
        None if stabilization is None else find_formulation(stabilization).stabilization
    )
    if stabilization is not None and form is None:
        raise VemError(f"{stabilization!r} is not a stabilization")
    function = target if callable(target) else TARGETS[target]
    _add(Formulation(name, space, function, weight, form))


@checking_keywords
def register_stabilization(
    name: str, *, scale_by_trace: bool = True
) -> Callable[[Callable[[Cells], Array]], Callable[[Cells], Array]]:
    """A decorator that adds a stabilization, with the variants -L2, -VC, -mean and -poly.

    The function gets a batch of cells, and returns their matrices or the diagonals of those.

    Parameters
    ----------
    name
        A letter, and then letters, digits or underscores.
    scale_by_trace
        Whether it is multiplied by the trace of the consistency matrix in elasticity, as S1 is.

    Examples
    --------
    >>> @vem.register_stabilization("S7")
    ... def twice_the_identity(cells):
    ...     return 2 * np.ones(cells.n_dofs)
    >>> vem.solve(vem.Diffusion(load=1), vem.make_mesh("quad"), 2, "S7-VC").formulation
    'S7-VC'
    """

    def register(form: Callable[[Cells], Array]) -> Callable[[Cells], Array]:
        stabilization = Stabilization(form, scale_by_trace)
        _add(Formulation(name, "enhanced", derivatives, "elliptic", stabilization))
        return form

    return register


def _add(formulation: Formulation) -> None:
    name = formulation.name
    if not isinstance(name, str) or not re.fullmatch(
        r"[A-Za-z][A-Za-z0-9_]{0,31}", name
    ):
        raise VemError(
            f"a formulation's name must be a letter and then letters, digits or _, not {name!r}"
        )
    if name.lower() in _REGISTRY:
        raise VemError(f"the formulation {name!r} is already registered")
    _REGISTRY[name.lower()] = formulation


for _name, _stabilization in STABILIZATIONS.items():
    register_stabilization(_name, scale_by_trace=_stabilization.scale_by_trace)(
        _stabilization.form
    )
register_formulation("V1", space="enlarged", target="complete")
register_formulation("V2", space="augmented", target="complete")
register_formulation("V3", space="enlarged", target="complete+curls")
register_formulation("V4", space="enlarged", target="derivatives", weight="elliptic")
register_formulation("V5", space="augmented", target="derivatives", weight="elliptic")
register_formulation(
    "V6", space="enlarged", target="derivatives+curls", weight="elliptic"
)


def base_names() -> list[str]:
    return [formulation.name for formulation in _REGISTRY.values()]


def variant_names(base_name: str) -> list[str]:
    """The formulation with each set of suffixes that it can be written with."""
    suffixes = (
        _SUFFIXES if _REGISTRY[base_name.lower()].stabilization else ("VC", "poly")
    )
    names = []
    for count in range(len(suffixes) + 1):
        names += [
            "-".join([base_name, *chosen]) for chosen in combinations(suffixes, count)
        ]
    return names


def find_formulation(name: str) -> Formulation:
    """The formulation of a name such as "S3-VC". Case and the order of the suffixes are free."""
    base, *given = re.split("[-\u2010-\u2013]", str(name).strip().lower())
    suffixes = [suffix for suffix in _SUFFIXES if suffix.lower() in given]
    formulation = _REGISTRY.get(base)
    if formulation is None or len(suffixes) != len(given):
        raise _unknown_formulation(name)
    canonical = "-".join([formulation.name, *suffixes])
    if canonical not in variant_names(formulation.name):
        raise _unknown_formulation(name)
    if "L2" in suffixes:
        formulation = replace(formulation, target=complete, weight="identity")
    if "VC" in suffixes:
        formulation = replace(formulation, weight="coefficient")
    return replace(
        formulation,
        name=canonical,
        by_mean="mean" in suffixes,
        is_poly="poly" in suffixes,
    )


def _unknown_formulation(name: str) -> VemError:
    variants = [
        variant for known in base_names() for variant in variant_names(known)[1:]
    ]
    return VemError(unknown_name("formulation", name, base_names() + variants))
