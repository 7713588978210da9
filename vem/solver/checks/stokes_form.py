"""Where the paper's Stokes equation, taken by default, differs from the physical one."""

import numpy as np

from vem.errors import warn_of
from vem.problem.formulas.fields import Field
from vem.problem.model.statement import Statement
from vem.solver.boundary.edge_data import EdgeData
from vem.solver.dofs.domain import Domain

_CHOOSE = "give form: physical, or form: paper to keep it"


def form_notes(domain: Domain, dirichlet: list[EdgeData]) -> list[str]:
    if not domain.problem.form_is_assumed or not (
        reason := _why_they_differ(domain, dirichlet)
    ):
        return []
    return [
        "form is not given, so this solves the paper's equation, -div(ν grad u) - grad ρ = f, "
        f"which is not the physical one when {reason}; {_CHOOSE}"
    ]


def _why_they_differ(domain: Domain, dirichlet: list[EdgeData]) -> str:
    problem = domain.problem
    used = [domain.physics[number] for number in np.unique(domain.physics_of)]
    viscosities = {physics.coefficient.entries.exprs for physics in used}
    varies = len(viscosities) > 1 or not used[0].coefficient.is_constant
    # Data that follow from an exact solution give that solution back in either form.
    if varies and not all(physics.load_is_derived for physics in used):
        return "the viscosity varies"
    tractions = [value for entry in problem.given("traction") for value in entry.values]
    if any(isinstance(value, Field) for value in tractions):
        return "a traction is given"
    if not problem.has_exact and not _is_walled(domain, dirichlet):
        return "part of the boundary is free"
    return ""


def _is_walled(domain: Domain, dirichlet: list[EdgeData]) -> bool:
    """Whether each side is held, or slips along an axis with a constant normal velocity."""
    geometry = domain.geometry
    is_held, is_constant = np.zeros((2, len(geometry.loops.vertices), 2), dtype=bool)
    for data in dirichlet:
        is_held[data.sides, data.component] = True
        is_constant[data.sides, data.component] = data.formulas()[0].is_constant
    sides = geometry.loops.open_sides
    spans = np.ptp(geometry.side_controls(sides), axis=1)
    is_normal = spans <= 1e-9 * spans[:, ::-1]
    sticks = is_held[sides].all(axis=1)
    slips = (is_constant[sides] & is_normal).any(axis=1)
    return bool((sticks | slips).all())


def quantity_note(problem: Statement, quantity: str) -> str:
    """A note for those who ask for a quantity whose meaning depends on the form, or ""."""
    meanings = {
        "pressure": "ρ, which is minus the pressure",
        "stress": "ν grad u + ρ I, which is not the physical stress",
    }
    field = quantity.partition("_")[0]
    if not problem.form_is_assumed or field not in meanings:
        return ""
    return (
        f"form is not given, so {field!r} is the paper's {meanings[field]}; {_CHOOSE}"
    )


def warn_of_form(problem: Statement, quantity: str) -> None:
    if note := quantity_note(problem, quantity):
        warn_of([note])
