"""The notes on a solution: all that was dropped, guessed or is in doubt."""

import numpy as np

from vem.errors import SingularError
from vem.solver.condensation import Block
from vem.solver.constraints import Constraints
from vem.solver.cuts import cut_notes
from vem.solver.dirichlet_notes import clashes
from vem.solver.domain import Domain
from vem.solver.narrow_features import narrow_features
from vem.solver.round_off import Change
from vem.solver.stokes_form import form_notes

# Relative round-off errors of the solution above which it is doubted, and refused.
_DOUBTFUL, _MEANINGLESS = 1e-6, 0.1
# Derivatives of high degree magnify the round-off in the points about a hundred times.
_COARSE_COORDINATES = 1e-8


def setup_notes(domain: Domain, data: Constraints) -> list[str]:
    """Those that hold for every p and formulation."""
    return [
        *cut_notes(domain),
        *clashes(data.dirichlet),
        *form_notes(domain, data.dirichlet),
        *_offset_notes(domain),
    ]


def _offset_notes(domain: Domain) -> list[str]:
    geometry = domain.geometry
    distance = np.abs(geometry.points).max()
    if distance < 100 * geometry.extent:
        return []
    grain = np.finfo(float).eps * distance / (geometry.areas / geometry.diameters).min()
    if grain < _COARSE_COORDINATES:
        return []
    return [
        f"the mesh lies so far from the origin that a point is placed only to {grain:.0e} of a "
        "cell's width, which limits the accuracy of formulas in x and y; move it nearer"
    ]


def quadrature_notes(domain: Domain, rough: list[str]) -> list[str]:
    narrow = domain.sharing.get(("narrow", domain.problem), lambda: narrow_features(domain))
    return [
        f"quadrature does not resolve {name}, which is not smooth enough in some cell"
        for name in rough
    ] + [
        f"quadrature does not resolve {name}, which has a narrow feature {where}; refine the "
        "mesh there"
        for name, where in narrow.items()
        if name not in rough
    ]


def round_off_notes(blocks: list[Block], change: Change) -> list[str]:
    """A solution that round-off has made meaningless is refused."""
    worst = max(blocks, key=lambda block: block.round_off.max())
    cell, in_cell = worst.cells[worst.round_off.argmax()], worst.round_off.max()
    too_stiff = f"cell {cell} is so thin, or tau so large, that round-off"
    if not in_cell < 1:
        raise SingularError(f"{too_stiff} leaves no digit of its matrix")
    if not change.of_values < _MEANINGLESS:
        raise SingularError(
            "the stiffness matrix is singular to working precision: round-off leaves too few "
            "digits of the solution, as with very slender bodies and extreme materials"
        )
    if not change.is_measured and in_cell > max(_DOUBTFUL, change.of_values):
        return [f"{too_stiff} may change the solution by {in_cell:.0e} or more"]
    if max(change.of_values, change.of_derivatives) <= _DOUBTFUL:
        return []
    derivatives = f", and its derivatives by about {change.of_derivatives:.0e}"
    figure = ("about {:.0e}" if change.is_measured else "{:.0e} or more").format(change.of_values)
    return [
        f"the matrix is so ill-conditioned that round-off changes the solution by {figure}"
        + derivatives * (change.of_derivatives > 3 * change.of_values)
    ]
