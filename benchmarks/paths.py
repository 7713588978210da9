"""The bowed, steered panel to the factor 12, with its end force and deflection within 1e-3."""

import shutil
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np

import vem
from benchmarks import calculix_panel
from benchmarks.common import from_the_mesh_on, least_times, quickest_within, verdict
from benchmarks.releases import ROOT
from vem.problem.input.paper import build_problem
from vem.study.config.resolve import Project

_ACCURACY = 1e-3
_TO = 12
_STUDY = Project(ROOT / "config" / "verification.yaml").studies["steered_path"]
_ANSWERS = np.array([_STUDY.probes[name]["expected"] for name in ("force12", "w12")])
_SIZES = (1, 2, 3, 4)
_DEGREES = range(2, 10)
_EQUAL_STEPS = (1, 2, 3, 4, 6)
_SHELLS_ON_A_SIDE = (4, 8)

Solve = Callable[[], tuple[float, float]]
Family = Callable[[int], Solve]


def _error(answers: tuple[float, float]) -> float:
    return float(np.abs(answers / _ANSWERS - 1).max())


def _is_another_state(p: int, error: float) -> bool:
    """Steps that are too long lead there, at any degree."""
    return p > 4 and error > 0.5


def _quickest(families: dict[str, Family]) -> tuple[str, Solve]:
    return quickest_within(_ACCURACY, _error, _DEGREES, families, _is_another_state)


def _ours(problem: vem.Plate, size: int, p: int) -> Solve:
    mesh = vem.make_mesh("squares", size, box=(0, 0, 254, 254))

    def solve() -> tuple[float, float]:
        state = vem.follow(problem, mesh, p, to=_TO)[-1]
        return state.reaction("left")[0], state.evaluate((127, 127), "deflection")

    return from_the_mesh_on(solve)


def _theirs(counts: tuple[int, ...]) -> dict[str, Family]:
    from benchmarks.ngsolve_path import path

    return {
        f"{n} × {n}, w of p + {extra}, {count} steps": partial(
            path, n, extra=extra, n_steps=count, to=_TO
        )
        for n, extra, count in product(_SIZES, (0, 1), counts)
    }


def postbuckling() -> None:
    warnings.simplefilter("ignore", vem.VemWarning)
    problem = build_problem(_STUDY.description(next(_STUDY.points())))
    chosen = {
        "vem": _quickest({f"{n} × {n}": partial(_ours, problem, n) for n in _SIZES})
    }
    if find_spec("ngsolve"):
        chosen["NGSolve, with the best count of steps"] = _quickest(
            _theirs(_EQUAL_STEPS)
        )
        chosen["NGSolve, with a step for each unit"] = _quickest(_theirs((_TO,)))
    else:
        print("ngsolve is not installed, so it is left out")
    times, answers = least_times({name: one[1] for name, one in chosen.items()}, 30)
    for name, (choice, _) in chosen.items():
        ratio = times[name] / times["vem"]
        goal = (
            ""
            if name == "vem"
            else f"; {ratio:.2f} of vem's (>= 1: {verdict(ratio >= 1)})"
        )
        print(
            f"{name} ({choice}): {times[name]:.3f} s, error {_error(answers[name]):.1e}{goal}"
        )
    _calculix(times["vem"])


def _calculix(own_time: float) -> None:
    """Its shells have no shallow theory, so their difference does not fall to zero."""
    if not shutil.which("ccx"):
        print("CalculiX's ccx is not installed, so it is left out")
        return
    for size in _SHELLS_ON_A_SIDE:
        times, answers = least_times(
            {"ccx": partial(calculix_panel.steered, size, _TO)}, 1
        )
        print(
            f"CalculiX ({size} × {size} S8R): {times['ccx']:.1f} s, difference "
            f"{_error(answers['ccx']):.1e}; {times['ccx'] / own_time:.0f} times vem's"
        )
