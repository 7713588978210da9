"""The gradient of a steered panel's buckling load, and the search for its best fibre paths."""

import warnings
from functools import partial
from importlib.util import find_spec
from itertools import count, product
from math import comb
from typing import Any
from unittest.mock import patch

import numpy as np

import vem
from benchmarks.common import from_the_mesh_on, least_times, quickest_within, verdict
from benchmarks.spectra import BOX, steered_panel
from vem.problem.input.paper import build_problem
from vem.solver.design import rounds

LOAD = {"reaction": "left", "component": "x", "critical": True}


def bernstein_panel(along_x: int, along_y: int) -> Any:
    """Its turn has these degrees in |2x/L - 1| and |2y/L - 1|, and goes from 30° to 60° in y."""
    define = {}
    for axis, degree in (("x", along_x), ("y", along_y)):
        t = f"abs(2*{axis}/254 - 1)"
        for n in range(degree + 1):
            define[f"{axis}{n}"] = f"{comb(degree, n)}*{t}^{n}*(1 - {t})^{degree - n}"
    pairs = list(product(range(along_x + 1), range(along_y + 1)))
    turn = " + ".join(f"c{i}_{j}*x{i}*y{j}" for i, j in pairs)
    keys = {
        "parameters": {f"c{i}_{j}": 30 + 30 * j / along_y for i, j in pairs},
        "define": define | {"turn": turn, "a": "90 + turn", "b": "90 - turn"},
        "shear": "uniform",
    }
    return build_problem(steered_panel() | keys)


def _squares(size: int) -> vem.Mesh:
    return vem.make_mesh("squares", size, box=BOX)


def _load(panel: Any, size: int, p: int) -> float:
    return float(vem.buckling(panel, _squares(size), p).critical.reaction("left")[0])


def gradient() -> None:
    """A solve is the next design's `vem.buckling` alone, which does not yet give the load."""
    warnings.simplefilter("ignore", vem.VemWarning)
    mesh = _squares(4)
    nudges = (30 + 1e-6 * number for number in count())
    for degree, p in product((4, 9), (5, 6)):
        panel = bernstein_panel(degree, degree)

        def of_the_next(work: Any, panel: Any = panel, p: int = p) -> Any:
            return work(panel.with_parameters(c0_0=next(nudges)), mesh, p)

        rivals = {
            "solve": partial(of_the_next, vem.buckling),
            "gradient": partial(of_the_next, partial(vem.gradient, of=LOAD)),
        }
        times, _ = least_times(rivals, 30)
        ratio = times["gradient"] / times["solve"]
        print(
            f"{len(panel.parameters)} variables, 16 cells, p = {p}: the value and the gradient "
            f"take {1e3 * times['gradient']:.0f} ms, or {ratio:.2f} solves "
            f"(<= 3: {verdict(ratio <= 3)})",
            flush=True,
        )


def _search(panel: Any, p: int) -> Any:
    variables = dict.fromkeys(panel.parameters, (0, 90))
    return vem.optimize(panel, _squares(4), p, variables=variables, maximize=LOAD)


def optimum() -> None:
    """vem's time has its check, and starts with nothing kept."""
    warnings.simplefilter("ignore", vem.VemWarning)
    for degrees in ((0, 1), (0, 4), (4, 4)):
        panel = bernstein_panel(*degrees)
        with patch.object(
            rounds, "rough_derivatives", wraps=rounds.rough_derivatives
        ) as spy:
            best = _search(panel, 6)
        checked = _load(best.problem, 6, 7)
        where = ", ".join(f"{one:.1f}" for one in best.parameters.values())
        print(
            f"{len(panel.parameters)} variables, 16 cells, p = 6: {best.status} after "
            f"{best.evaluations} designs and {spy.call_count} gradients; "
            f"{best.value:.0f} N, and on "
            f"36 cells at p = 7 {checked:.0f} N"
            + (f", at ({where})" if degrees == (0, 1) else ""),
            flush=True,
        )
    is_met = checked >= 8500 and best.evaluations <= 200
    print(f"(>= 8,500 N in <= 200 designs: {verdict(is_met)})")
    if find_spec("ngsolve"):
        _beside_ngsolve(
            panel,
            best,
            checked,
            best.evaluations + len(panel.parameters) * spy.call_count,
        )
    else:
        print("ngsolve is not installed, so the comparison is left out")


def _beside_ngsolve(panel: Any, best: Any, checked: float, n_solves: int) -> None:
    """It has the mesh and the degree with which it is quickest, as accurately as vem's search."""
    from benchmarks import ngsolve_panel

    coefficients = np.reshape(list(best.parameters.values()), (5, 5))

    def design(size: int, extra: int, p: int) -> Any:
        return ngsolve_panel.bernstein_design(
            size, p, extra, coefficients, rounds.SETTINGS.modes
        )

    families = {
        f"{size} × {size}" + (", w a degree higher" if extra else ""): partial(
            design, size, extra
        )
        for size, extra in product((2, 4, 6), (0, 1))
    }
    accuracy = abs(best.value / checked - 1)
    choice, solve = quickest_within(
        accuracy, lambda load: abs(load / checked - 1), range(3, 10), families
    )
    search = from_the_mesh_on(partial(_search, panel, 6))
    times, _ = least_times(
        {"vem": search, "NGSolve": lambda: [solve() for _ in range(10)]}, 5
    )
    a_design = times["NGSolve"] / 10
    ratio = n_solves * a_design / times["vem"]
    print(
        f"vem: {times['vem']:.2f} s, measured. NGSolve on {choice}, within {accuracy:.1e} at the "
        f"optimum ({solve():.0f} N): {1e3 * a_design:.1f} ms a design, so with forward differences "
        f"{n_solves:,} designs and {n_solves * a_design:.1f} s, ESTIMATED"
    )
    print(f"NGSolve (estimated) / vem {ratio:.1f} (>= 10: {verdict(ratio >= 10)})")
