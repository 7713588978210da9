"""`vem.gradient`: the derivatives of a probe by the parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import VemError, checking_keywords, naming, warn_of
from vem.limits import (
    DEFAULT_LINE_POINTS,
    DEFAULT_MAX_ELL,
    MAX_LINE_POINTS,
    whole_number,
)
from vem.mesh.mesh import Mesh
from vem.mesh.places import locate
from vem.problem.input.problems import Problem
from vem.solver.accuracy.probes import check_probe
from vem.solver.api.analyses import NONLINEAR, STATIC
from vem.solver.api.climbing import Accuracy
from vem.solver.api.setup import make_method
from vem.solver.design.checked_gradients import (
    Differentiated,
    errors_at_its_degree,
    to_an_accuracy,
)
from vem.solver.design.checks import unused_among
from vem.solver.design.derivatives import refusals_in_words
from vem.solver.design.design import Design
from vem.solver.design.model import Model
from vem.solver.design.targets import Target, checked_analysis, target_of
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results.lines import as_points


class Gradient(dict[str, Any]):
    """What `vem.gradient` returns: a dictionary from each parameter's name to the derivative.

    Attributes
    ----------
    value
        The probe's own value.
    notes
        The reasons to doubt the numbers, which are also given as warnings.
    """

    def __init__(
        self,
        derivatives: Mapping[str, Any],
        value: Any,
        notes: Sequence[str],
        errors: Callable[[], dict[str, Any]],
    ) -> None:
        super().__init__(derivatives)
        self.value = value
        self.notes = tuple(notes)
        self._errors = cache(errors)

    def estimate(self) -> dict[str, Any]:
        """Each derivative's estimated absolute error. At a given `p`, that takes richer solves."""
        with one_blas_thread(), progress.showing("Estimating the errors"):
            return dict(self._errors())


@checking_keywords
def gradient(
    problem: Problem,
    mesh: Mesh | Callable[..., Mesh],
    p: int | Sequence[int] | Array | None = None,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    of: Mapping[str, Any],
    analysis: str = STATIC.name,
    factor: float | None = None,
    parameters: Sequence[str] | None = None,
    accuracy: float | None = None,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Gradient:
    """Find the derivative of a probe with respect to each parameter, by the adjoint method.

    At a given `p`, it is the derivative of the value that this mesh and degree give. If there is
    none by some parameter, that is a `VemError` which names it.

    Parameters
    ----------
    problem
        A problem with `parameters`.
    mesh
        The mesh, or a function that makes it. The function's arguments are parameters too. Each is
        one of the problem's, or has a default.
    p, formulation, tau, tol, max_ell, threads
        As in `solve`.
    of
        A probe, written as in a study, such as `{"frequency": 1}`.
    analysis
        "static", "modes", "buckling" or "nonlinear". A probe with `frequency`, `critical` or `when`
        needs no word of it.
    factor
        The load factor of a nonlinear state. The default is 1.
    parameters
        The names of those to differentiate by. The default is all.
    accuracy
        The estimated relative error to reach in the value and in each derivative. Without `p`,
        the default is 0.01.

    Examples
    --------
    >>> bar = vem.Diffusion("k", load=2, dirichlet={"left": 0}, parameters={"k": 2})
    >>> end = {"at": [1, 0.5], "quantity": "u"}
    >>> found = vem.gradient(bar, vem.make_mesh("squares", 2), of=end)
    >>> round(found.value, 6), round(found["k"], 6)
    (0.5, -0.25)
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    model = Model.of_a_call(problem, mesh, method, threads, known={})
    names = _names(model, parameters)
    with naming("of"):
        target = target_of(of, model.problem.operator.name, *stated(analysis, factor))
    with one_blas_thread(), progress.showing("vem.gradient"):
        wanted = Accuracy.of_a_call(p, accuracy, None)
        found, refusals = gradient_case(model, target, names, wanted)
    if refusals:
        raise VemError(
            f"the {target.name} has {refusals_in_words(refusals)}; to have the others, list them "
            "as parameters"
        )
    warn_of(found.notes)
    return found


def stated(analysis: str, factor: float | None) -> tuple[str, float]:
    """Of a call."""
    if checked_analysis(analysis) != NONLINEAR.name and factor is not None:
        raise VemError(f"factor needs analysis: {NONLINEAR.name}")
    return analysis, 1.0 if factor is None else factor


def _names(model: Model, given: Sequence[str] | None) -> list[str]:
    if not model.values:
        raise VemError(
            "the problem has no parameters to differentiate by; declare them, as in "
            "parameters={'t': 2}, and use them in its formulas"
        )
    if given is None:
        return list(model.values)
    listed = [given] if isinstance(given, str) else given
    return list(dict.fromkeys(map(model.checked_name, listed)))


def gradient_case(
    model: Model, target: Target, names: list[str], wanted: Accuracy | None
) -> tuple[Gradient, dict[str, str]]:
    """With NaN by each parameter that is refused, and the reasons for those."""
    design = Design(model, model.values, [target])
    design.check_targets()
    targets, is_inside = [target], None
    if target.kind == "along":
        targets, is_inside = at_its_points(design, target)
    notes: list[str] = []
    if wanted:
        found, notes = to_an_accuracy(model, targets, names, wanted.relative)
    else:
        found = Differentiated.of(model, targets, names)
    derivatives, refusals, of_the_derivatives = found.derivatives
    found.design.check_the_theory()
    notes += [
        *found.design.notes(),
        *of_the_derivatives,
        *unused_notes(model, [target], names),
    ]

    def by_name(table: Array) -> dict[str, Any]:
        columns = zip(names, table.T, strict=True)
        return {name: placed(column, is_inside) for name, column in columns}

    def errors() -> dict[str, Any]:
        known = found.errors
        return by_name(errors_at_its_degree(found, names) if known is None else known)

    value = placed(found.values, is_inside)
    refused = {name: why for own in refusals for name, why in own.items()}
    return Gradient(
        by_name(derivatives), value, list(dict.fromkeys(notes)), errors
    ), refused


def at_its_points(design: Design, line: Target) -> tuple[list[Target], Array]:
    """A target for each point of a line that lies in the mesh, and a mask of those points."""
    probe = dict(line.probe)
    check_probe(probe, design.given, design.values)
    ends = as_points(probe.pop("along"))
    count = whole_number(
        "count", probe.pop("count", DEFAULT_LINE_POINTS), 2, MAX_LINE_POINTS
    )
    points = np.linspace(ends[0], ends[1], count)
    is_inside = locate(design.given.geometry, points) >= 0
    inside = points[is_inside].tolist()
    targets = [
        replace(line, probe={**probe, "at": one}, source=line.probe) for one in inside
    ]
    return targets, is_inside


def placed(values: Array, is_inside: Array | None) -> Any:
    """One number, or those along a line."""
    if is_inside is None:
        return float(values[0])
    along = np.full(len(is_inside), np.nan)
    along[is_inside] = values
    return along


def unused_notes(
    model: Model, targets: Sequence[Target], names: Sequence[str]
) -> list[str]:
    if not (unused := unused_among(model, targets, names)):
        return []
    return [
        f"no formula uses {' or '.join(unused)}, so the derivative by it is 0; if it shapes the "
        "mesh, give the mesh as a function of it"
    ]
