"""What a solution, a spectrum and a path print. The answer comes first, with no further solve."""

from typing import TYPE_CHECKING

import numpy as np

from vem.arrays import Array
from vem.mesh.mesh import Mesh
from vem.mesh.places import rounded
from vem.plurals import counted
from vem.problem.model.quantities import DEFAULT_PLOTS
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results.extrema import extreme
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_of
from vem.summary import Summary

if TYPE_CHECKING:
    from vem.solver.api.path import Path
    from vem.solver.api.solution import Solution
    from vem.solver.api.spectrum import Spectrum

_NOT_ESTIMATED = "not computed yet; call estimate()"
# On a larger mesh, the search for the extremes would keep a reader waiting.
_MOST_CELLS_SEARCHED = 20_000


def solution_summary(
    solution: "Solution", of: Approximation, estimate: float | None, mode: str = ""
) -> Summary:
    """mode: the title of a mode's shape, which has no error and no time of its own."""
    kind = of.domain.problem.operator.name.capitalize()
    facts = _extremes(of)
    if not mode:
        error = _NOT_ESTIMATED
        if estimate is not None:
            error = f"{estimate:.1e}, relative, in the energy norm"
        facts.append(("estimated error", error))
    facts += _status(solution)
    facts += _method(solution)
    facts += [("message", note) for note in solution.notes]
    return Summary(f"{kind} {mode or 'solution'}", facts)


def spectrum_summary(
    spectrum: "Spectrum", is_buckling: bool, estimates: Array | None, notes: list[str]
) -> Summary:
    values = spectrum.eigenvalues
    columns = {"mode": [str(number + 1) for number in range(len(values))]}
    if is_buckling:
        columns["load factor"] = [f"{value:.6g}" for value in values]
    else:
        columns["frequency"] = [f"{f:.6g}" for f in np.sqrt(values) / (2 * np.pi)]
        columns["eigenvalue"] = [f"{value:.6g}" for value in values]
    facts = [("estimated error", _NOT_ESTIMATED)]
    if estimates is not None:
        whose = "" if is_buckling else "its "
        columns[f"{whose}estimated relative error"] = [
            f"{one:.1e}" for one in estimates
        ]
        facts = []
    if any(spectrum.kinds):
        columns["kind"] = list(spectrum.kinds)
    if spectrum.spurious.any():
        columns["spurious"] = ["yes" if one else "" for one in spectrum.spurious]
    facts += _status(spectrum)
    facts += _method(spectrum[0])
    facts += [("message", note) for note in (*spectrum.notes, *notes)]
    title = counted(len(values), "buckling mode" if is_buckling else "vibration mode")
    if limit := spectrum.stability_limit:
        title = f"{str(limit).capitalize()}. In linear theory it has {title}"
    return Summary(title, facts, [list(columns), *zip(*columns.values(), strict=True)])


def state_title(factor: float, unstable: int) -> str:
    return f"factor {factor:.6g}" + (" (unstable)" if unstable else "")


def path_summary(path: "Path", system: System) -> Summary:
    last = state_title(path.factors[-1], path.unstable[-1])
    table = [["critical point", "kind", "factor"]]
    for number, point in enumerate(path.critical, start=1):
        table.append([str(number), point.kind, f"{point.factor:.6g}"])
    n_unstable = np.count_nonzero(path.unstable)
    facts = [
        ("status", path.status),
        ("steps", f"{len(path)}, of which {n_unstable or 'none'} unstable"),
        _method_of(
            system.method.formulation.name, system.domain.degrees.of_cells, path.mesh
        ),
        ("unknowns", f"{path.n_dofs:,}"),
        *(("message", note) for note in path.notes),
    ]
    kind = system.domain.operator.name.capitalize()
    return Summary(f"{kind} path to the {last}", facts, table if path.critical else ())


def _status(result: "Solution | Spectrum") -> list[tuple[str, str]]:
    if not result.history:
        return []
    steps = counted(len(result.history), "step")
    return [("status", f"{result.status}, after {steps} of refinement")]


def _extremes(of: Approximation) -> list[tuple[str, str]]:
    domain = of.domain
    name = DEFAULT_PLOTS[domain.problem.operator.name][0]
    if domain.mesh.n_cells > _MOST_CELLS_SEARCHED:
        return [
            (f"largest {name}", "not searched for on so many cells; call maximum()")
        ]
    ends = {"largest": 1}
    if name in ("u", "deflection"):
        ends["least"] = -1
    quantity = Quantity(domain.problem, name)
    with one_blas_thread():
        found = {
            word: extreme(of, quantity, part_of(domain), sign)[0]
            for word, sign in ends.items()
        }
    facts = []
    for word, (value, at) in found.items():
        x, y = rounded(domain.geometry, at)
        facts.append((f"{word} {name}", f"{value + 0.0:.6g} at ({x:.10g}, {y:.10g})"))
    return facts


def _method_of(formulation: str, p: int | Array, mesh: Mesh) -> tuple[str, str]:
    low, high = np.min(p), np.max(p)
    degrees = f"{low}" if low == high else f"{low} to {high}"
    return (
        "method",
        f"{formulation} at p = {degrees}, on {counted(mesh.n_cells, 'cell')}",
    )


def _method(solution: "Solution") -> list[tuple[str, str]]:
    return [
        _method_of(solution.formulation, solution.p, solution.mesh),
        ("unknowns", f"{solution.n_dofs:,}"),
    ]
