"""A design loop: many buckling solves on one mesh that differ only in the laminate."""

import warnings
from functools import partial
from importlib.util import find_spec
from itertools import count
from typing import Any

import numpy as np

import vem
from benchmarks.common import least_times, verdict
from benchmarks.releases import LAST_RELEASE, ROOT, Job, checkout, least_times_apart
from benchmarks.spectra import BOX, FACTOR, ngsolve_families, quickest, steered_panel
from vem.problem.input.paper import build_problem
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project

# A round is a few designs in a row, as a search makes them.
_DESIGNS = 5
_NEXT_DESIGNS = f"""
panel = vem.Plate(**given["panel"])
mesh = vem.make_mesh(given["mesh"], 4, box={BOX})
angles = iter(range(1, 10**6))

def work():
    designs = [panel.with_parameters(t0=next(angles) % 40, t1=60) for _ in range({_DESIGNS})]
    return [vem.buckling(design, mesh, 5).eigenvalues[0] for design in designs]
"""
_ALONG_BOTH_AXES = "t0 + (t1 - t0)*((2*y/254 - 1)^2 + (2*x/254 - 1)^2)/2"
_BLADE = {"young": 70000, "poisson": 0.3, "width": 3, "height": 12, "offset": 6.762}


def _keys_of_the_panel(turn: str | None) -> dict[str, Any]:
    """As both commits read them."""
    keys = {key: value for key, value in steered_panel().items() if key != "type"}
    keys["layup"] = ["a", "b"] * 3 + ["b", "a"] * 3
    return keys | {"define": {**keys["define"], "turn": turn}} if turn else keys


def next_design() -> None:
    """The first row is the aim's. In the others no two cells are alike."""
    cases = (
        ("the steered panel", None, "squares"),
        ("steered along both axes", _ALONG_BOTH_AXES, "squares"),
        ("the same on Lloyd cells", _ALONG_BOTH_AXES, "lloyd"),
    )
    for title, turn, mesh in cases:
        keys = _keys_of_the_panel(turn)
        uniform = {**keys, "shear": "uniform"}
        jobs = {
            "then": Job(
                checkout(LAST_RELEASE), _NEXT_DESIGNS, {"panel": keys, "mesh": mesh}
            ),
            "now": Job(ROOT, _NEXT_DESIGNS, {"panel": keys, "mesh": mesh}),
            "uniform": Job(ROOT, _NEXT_DESIGNS, {"panel": uniform, "mesh": mesh}),
        }
        times, factors = least_times_apart(jobs, 30)
        np.testing.assert_allclose(factors["uniform"], factors["then"], rtol=1e-9)
        ratio = times["now"] / times["then"]
        print(
            f"{title}, 16 cells, p = 5: {1e3 * times['now'] / _DESIGNS:.1f} ms a design; now / "
            f"{LAST_RELEASE} {ratio:.2f} (<= 1/3: {verdict(ratio <= 1 / 3)}), and with its uniform "
            f"shear {times['uniform'] / times['then']:.2f}",
            flush=True,
        )


def further_designs() -> None:
    """Each side has the mesh and the degree with which it is quickest within 1e-3."""
    if not find_spec("ngsolve"):
        print("ngsolve is not installed, so this is left out")
        return
    from benchmarks import ngsolve_panel

    warnings.simplefilter("ignore", vem.VemWarning)
    panel = build_problem({**steered_panel(), "shear": "uniform"})

    def ours(size: int, p: int) -> Any:
        mesh = vem.make_mesh("squares", size, box=BOX)
        # Each design differs from the last, but so little that its factor can be checked.
        nudges = (1e-9 * number for number in count(1))

        def solve() -> float:
            design = panel.with_parameters(t0=next(nudges), t1=75 - next(nudges))
            return vem.buckling(design, mesh, p).eigenvalues[0]

        return solve

    chosen = {
        "vem": quickest({f"{n} × {n}": partial(ours, n) for n in (2, 4, 6)}),
        "NGSolve": quickest(ngsolve_families(ngsolve_panel.further_design)),
    }
    times, factors = least_times(
        {name: solve for name, (_, solve) in chosen.items()}, 60
    )
    for name, (choice, _) in chosen.items():
        error = abs(factors[name] / FACTOR - 1)
        print(
            f"{name} on {choice}: {1e3 * times[name]:.1f} ms a design, error {error:.1e}"
        )
    ratio = times["NGSolve"] / times["vem"]
    print(f"NGSolve / vem {ratio:.2f} (>= 2: {verdict(ratio >= 2)}; the aim is 3)")


def _stiffened_plates() -> dict[str, tuple[vem.Plate, vem.Mesh]]:
    study = Project(ROOT / "config" / "steering.yaml").studies["stringer"]
    point = next(study.points())
    curved = (
        build_problem(study.description(point)),
        build_mesh(study.meshes[point.mesh]["recipe"]),
    )
    bladed = vem.Plate(
        1.5,
        70000,
        0.3,
        supports={"all": "simple"},
        dirichlet={"left": [0, None], "right": [-0.01, None]},
        point_supports=[{"at": [0, 0], "value": [None, 0]}],
        stringers={"y == 63.5": _BLADE, "y == 190.5": _BLADE},
        theory="linear",
    )
    straight = bladed, vem.make_mesh("squares", 4, box=BOX)
    return {"a curved stringer": curved, "two straight blades": straight}


def estimates() -> None:
    """Nothing is kept between solves, so each is a whole one."""
    warnings.simplefilter("ignore", vem.VemWarning)
    limit = vem.cache_limit(0)
    for title, (plate, mesh) in _stiffened_plates().items():
        for p, n_modes in ((4, 1), (5, 1), (5, 3), (6, 1)):
            solve = partial(vem.buckling, plate, mesh, p, count=n_modes)
            rivals = {"solve": solve, "both": lambda solve=solve: solve().estimate()}
            times, results = least_times(rivals, 5)
            ratio = times["both"] / times["solve"] - 1
            print(
                f"{title}, p = {p}, count {n_modes}: the estimate ({results['both'].max():.1e}) "
                f"costs {ratio:.1f} solves (<= 6: {verdict(ratio <= 6)})",
                flush=True,
            )
    vem.cache_limit(limit)
