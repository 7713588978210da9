"""The problems of config/adaptive.yaml, and on the L-shape the cost of getting there."""

import warnings
from functools import partial
from importlib.util import find_spec

import vem
from benchmarks.common import least_times, verdict
from vem.problem.input.paper import build_problem
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project
from vem.study.fingerprints import HOME


def adaptive() -> None:
    warnings.simplefilter("ignore", vem.VemWarning)
    for name, study in Project(HOME / "config" / "adaptive.yaml").studies.items():
        point, accuracy = next(study.points()), study.axes["accuracy"][0]
        problem = build_problem(study.description(point))
        mesh = build_mesh(study.meshes[point.mesh]["recipe"])
        solution = vem.adapt(problem, mesh, accuracy)
        richer = None if problem.exact else vem.adapt(problem, mesh, accuracy / 10)
        error = solution.errors(richer)["energy"]
        print(
            f"{name} to {accuracy:g}: {solution.status}, {solution.n_dofs:,} unknowns, "
            f"{len(solution.history)} steps, {solution.history[-1].seconds:.1f} s; "
            f"estimate / error {solution.estimate() / error:.2f}; error / accuracy "
            f"{error / accuracy:.2f} (<= 1.5: {verdict(error <= 1.5 * accuracy)})",
            flush=True,
        )
        if name == "corner":
            _cost_of_the_l_shape(problem, mesh, solution)


def _cost_of_the_l_shape(
    problem: vem.Diffusion, mesh: vem.Mesh, found: vem.Solution
) -> None:
    rivals = {
        "adapt": partial(vem.adapt, problem, mesh, 1e-6),
        "fresh": partial(vem.solve, problem, found.mesh, found.p),
    }
    if find_spec("ngsolve"):
        from benchmarks import ngsolve_corner

        rivals["ngsolve"] = ngsolve_corner.quickest(1e-6)
    times, results = least_times(dict(rivals), 5)
    ratio = times["adapt"] / times["fresh"]
    print(
        f"    unknowns <= 9,000: {verdict(found.n_dofs <= 9000)}; all steps {times['adapt']:.2f} s "
        f"/ one fresh solve {ratio:.1f} (<= 15: {verdict(ratio <= 15)})"
    )
    if "ngsolve" in times:
        print(
            f"    NGSolve on a mesh graded by hand, {results['ngsolve'].space.ndof:,} unknowns: "
            f"{times['ngsolve']:.3f} s; all steps / that {times['adapt'] / times['ngsolve']:.0f}, "
            f"one fresh solve / that {times['fresh'] / times['ngsolve']:.1f}"
        )
