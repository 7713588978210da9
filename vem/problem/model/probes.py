"""A probe, as plain data: one number, or one line of them, that is read from a solution."""

from collections.abc import Mapping
from typing import Any

from vem.errors import VemError
from vem.hints import unknown_name
from vem.labels import LABEL_KEYS
from vem.problem.formulas.notation import quantity_meant

ProbeSpec = dict[str, Any]

PLACES = ("over", "region", "boundary")
OF_A_SPECTRUM = ("eigenvalue", "frequency")
# Each of these gives the load factor of one state of a nonlinear path.
EVENTS = ("critical_point", "first_failure")
FAILURE_INDICES = ("tsai_wu", "max_stress", "hashin")
STEERING = "steering_curvature"
ONLY_FOR_THE_REPORT = frozenset(
    {*LABEL_KEYS, "best", "expected", "tolerance", "source"}
)
# Each kind, and the keys that go with it.
KINDS = {
    "at": ("quantity",),
    "along": ("quantity", "count"),
    "integral": PLACES,
    "maximum": PLACES,
    "minimum": PLACES,
    "reaction": ("component", "about"),
    "mass": (),
    **dict.fromkeys(OF_A_SPECTRUM, ()),
    "critical_point": (),
    "first_failure": PLACES,
}


def kind_of(probe: ProbeSpec) -> str:
    return next(kind for kind in KINDS if kind in probe)


def quantity_of(probe: ProbeSpec) -> str:
    """Empty unless it is of a field."""
    kind = kind_of(probe)
    if kind in ("reaction", "mass", "critical_point", *OF_A_SPECTRUM):
        return ""
    return str(probe.get("quantity") or probe[kind])


def _point(point: list[Any]) -> str:
    return "({}, {})".format(*point)


def place_in_words(probe: ProbeSpec) -> str:
    return "".join(f" over {probe[key]}" for key in PLACES if key in probe)


def field_in_words(probe: ProbeSpec, meaning: str = "") -> str:
    """Of a probe that reads a solution. `meaning` follows its quantity."""
    kind = kind_of(probe)
    quantity = quantity_of(probe) + meaning
    if kind == "at":
        return f"{quantity} at {_point(probe['at'])}"
    if kind == "along":
        return f"{quantity} from {' to '.join(map(_point, probe['along']))}"
    if kind == "reaction":
        where = probe[kind] if isinstance(probe[kind], str) else _point(probe[kind])
        about = f" about {_point(probe['about'])}" if "about" in probe else ""
        component = f" {probe['component']}" if "component" in probe else ""
        return f"reaction{component}{about} at {where}"
    return f"{kind} of {quantity}{place_in_words(probe)}"


def check_criterion(criterion: str) -> None:
    if criterion not in FAILURE_INDICES:
        raise VemError(unknown_name("criterion", criterion, FAILURE_INDICES))


def finds_a_ply(probe: ProbeSpec) -> bool:
    """Whether it gives the ply that fails first."""
    return probe.get("maximum") in FAILURE_INDICES or "first_failure" in probe


def finds_a_place(probe: ProbeSpec) -> bool:
    return kind_of(probe) in ("maximum", "minimum", "first_failure")


def check_keys(probe: Mapping[str, Any], others: set[str]) -> None:
    """`others` are allowed besides those of its kind."""
    if len(probe.keys() & KINDS.keys()) != 1:
        raise VemError(f"a probe needs just one of {', '.join(KINDS)}")
    kind = kind_of(dict(probe))
    for key in probe.keys() - {kind, *KINDS[kind], *others}:
        message = f"{key} does not go with {kind}"
        if key == "component":
            message += "; name the component in the quantity, as in displacement_y"
        raise VemError(message)
    if "quantity" in KINDS[kind] and "quantity" not in probe:
        raise VemError("quantity is required")
    if len(probe.keys() & set(PLACES)) > 1:
        raise VemError(f"give just one of {', '.join(PLACES)}")
    if kind == "mass" and probe[kind] is not True:
        raise VemError("write mass: true, which gives the mass of the whole body")


def check_component(probe: ProbeSpec, kind_of_problem: str) -> None:
    """Of a reaction."""
    valid = [] if kind_of_problem == "diffusion" else ["x", "y", "moment"]
    if kind_of_problem == "plate":
        valid += ["z", "moment_x", "moment_y"]
    if "component" not in probe and valid:
        raise VemError(f"a reaction needs a component: {', '.join(valid)}")
    if "component" in probe and probe["component"] not in valid:
        raise VemError(_unknown_component(probe["component"], valid))
    if "about" in probe and not probe.get("component", "").startswith("moment"):
        raise VemError("about goes with the component moment")


def _unknown_component(name: str, valid: list[str]) -> str:
    moved = quantity_meant(name, [f"displacement_{axis}" for axis in "xyz"])
    if not (moved and valid):
        return unknown_name("component", name, valid)
    return (
        f"unknown component {name!r}: a reaction is a force, with the components "
        f"{', '.join(valid)}; for a displacement, write {{at: [x, y], quantity: {moved}}}"
    )
