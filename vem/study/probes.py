"""A study's probes, as plain data: their kinds, their words, and their variables in the cube."""

from typing import Any

from vem.problem.quantities import paper_meaning
from vem.study.grid import Study

Probe = dict[str, Any]

PLACES = ("over", "region", "boundary")
# Each kind, and the keys that go with it.
KINDS = {
    "at": ("quantity",),
    "along": ("quantity", "count"),
    "integral": PLACES,
    "maximum": PLACES,
    "minimum": PLACES,
    "reaction": ("component", "about"),
}


def kind_of(probe: Probe) -> str:
    return next(kind for kind in KINDS if kind in probe)


def quantity_of(probe: Probe) -> str:
    """Empty for a reaction."""
    return "" if "reaction" in probe else probe.get("quantity") or probe[kind_of(probe)]


def _point(point: list[Any]) -> str:
    return "({}, {})".format(*point)


def in_words(study: Study, probe: Probe) -> str:
    kind, quantity = kind_of(probe), quantity_of(probe)
    quantity += _meaning(study, quantity)
    if kind == "at":
        return f"{quantity} at {_point(probe['at'])}"
    if kind == "along":
        return f"{quantity} from {' to '.join(map(_point, probe['along']))}"
    if kind == "reaction":
        where = probe[kind] if isinstance(probe[kind], str) else _point(probe[kind])
        about = f" about {_point(probe['about'])}" if "about" in probe else ""
        return f"reaction {probe.get('component', '')}{about} at {where}".replace("  ", " ")
    return f"{kind} of {quantity}" + "".join(
        f" over {probe[key]}" for key in PLACES if key in probe
    )


def _meaning(study: Study, quantity: str) -> str:
    forms = {
        description.get("form", "paper")
        for variants in study.problems.values()
        for description in variants.values()
        if description["type"] == "stokes"
    }
    meaning = paper_meaning(quantity) * ("paper" in forms)
    return meaning.replace("(", "(with form: paper, ", 1) if len(forms) > 1 else meaning


def probe_labels(study: Study) -> dict[str, str]:
    """Of those that give one number, by their variable."""
    return {
        f"probe_{name}": name + _meaning(study, quantity_of(probe))
        for name, probe in study.probes.items()
        if "along" not in probe
    }


def variables_of(name: str, probe: Probe) -> list[str]:
    suffixes = ("", "_x", "_y") if kind_of(probe) in ("maximum", "minimum") else ("",)
    return [f"probe_{name}{suffix}" for suffix in suffixes]


def line_dimension(name: str) -> str:
    return f"distance_{name}"
