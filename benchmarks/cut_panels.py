"""The panel with a window and two curved stringers, from its drawing to two factors within 1e-3."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np

import vem
from benchmarks.common import least_times, verdict
from benchmarks.releases import ROOT
from vem.problem.input.paper import build_problem
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project

_ACCURACY = 1e-3
_STUDY = Project(ROOT / "config" / "verification.yaml").studies["cut_panel"]
_FACTORS = np.array([_STUDY.probes[name]["expected"] for name in ("e1", "e2")])
_DEGREES = range(3, 8)
# Netgen's largest element, the share of it that is cut off along the hole, and whether quads.
_NETGEN_MESHES = list(product((40, 64, 100), (0, 0.06, 0.12, 0.25), (False, True)))

Solve = Callable[[], Any]


def _error(factors: Any) -> float:
    return float(np.abs(factors / _FACTORS - 1).max())


def _quickest(
    families: dict[str, Callable[[int], Any]],
) -> tuple[str, Callable[[int], Any], int]:
    """Of the meshes, each at the least degree that is accurate enough."""
    degrees = {}
    for name, solve in families.items():
        accurate = (p for p in _DEGREES if _error(solve(p)) <= _ACCURACY)
        if p := next(accurate, None):
            degrees[name] = p
    times, _ = least_times(
        {name: partial(families[name], p) for name, p in degrees.items()}, 3
    )
    best = min(times, key=times.__getitem__)
    return f"{best}, p = {degrees[best]}", families[best], degrees[best]


def cut_panel() -> None:
    """Both sides make their mesh each time, and keep nothing."""
    if not find_spec("ngsolve"):
        print("ngsolve is not installed, so this is left out")
        return
    from benchmarks import ngsolve_cut_panel

    warnings.simplefilter("ignore", vem.VemWarning)
    point = next(_STUDY.points())
    panel = build_problem(_STUDY.description(point))
    recipe = _STUDY.meshes[point.mesh]["recipe"]

    def ours(size: int, p: int = 4, accuracy: float | None = None) -> Any:
        mesh = build_mesh({**recipe, "size": size})
        return vem.buckling(panel, mesh, p, count=2, accuracy=accuracy).eigenvalues

    def theirs(size: float, layer: float, has_quads: bool, p: int) -> Any:
        return ngsolve_cut_panel.factors(size, layer, has_quads, p, extra=1)

    own_choice, own, own_p = _quickest(
        {f"size {n}": partial(ours, n) for n in (3, 4, 5)}
    )
    their_choice, their, their_p = _quickest(
        {
            f"{'quads' if quads else 'triangles'} of {size}, layer {layer}": partial(
                theirs, size, layer, quads
            )
            for size, layer, quads in _NETGEN_MESHES
        }
    )

    def checked() -> Any:
        their(their_p + 2)
        return their(their_p)

    rivals: dict[str, Solve] = {
        "vem with accuracy=1e-3 alone": partial(
            ours, recipe["size"], accuracy=_ACCURACY
        ),
        f"NGSolve on its best mesh ({their_choice}), with no estimate": partial(
            their, their_p
        ),
        "NGSolve on that mesh, checked at p + 2 as vem's estimate is": checked,
        f"vem on its best mesh ({own_choice}), with no estimate": partial(own, own_p),
    }
    times, factors = least_times(rivals, 10)
    for name in rivals:
        print(f"{name}: {times[name]:.3f} s, error {_error(factors[name]):.1e}")
    adaptive, best, with_a_check, unchecked = times.values()
    ratio = best / adaptive
    print(f"NGSolve / vem {ratio:.2f} (>= 1: {verdict(ratio >= 1)})")
    print(f"with a check on both sides {with_a_check / adaptive:.2f}")
    print(f"with a check on neither side {best / unchecked:.2f}")
