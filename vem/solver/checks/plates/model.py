"""The refusals of a plate's model that need no solution."""

from vem.errors import VemError
from vem.mesh.deck_facts import OFFSET, REVERSED_NORMAL, TURNED_AXES
from vem.mesh.mesh import deck_facts_of
from vem.solver.checks.plates.shallow import check_shape
from vem.solver.checks.plates.symmetry import check_symmetries
from vem.solver.dofs.domain import Domain


def check_plate(domain: Domain) -> None:
    if domain.operator.is_plate:
        _check_deck(domain)
        check_shape(domain)
        check_symmetries(domain)


def _check_deck(domain: Domain) -> None:
    """Only where the deck's way and vem's would give different plates."""
    problem = domain.problem
    shells = deck_facts_of(domain.mesh).shells
    if not shells or problem.is_in_the_meshs_axes:
        return
    total = domain.mesh.n_cells
    faults = []
    if REVERSED_NORMAL in shells and (
        problem.has_a_laminate or problem.has_an_offset_stringer
    ):
        faults.append(
            f"{_cells(shells[REVERSED_NORMAL], total)} the normal along -z, so a layup copied from "
            "the file needs its order and the signs of its angles reversed there"
        )
    if TURNED_AXES in shells and problem.has_a_laminate:
        faults.append(
            f"{_cells(shells[TURNED_AXES], total)} material axes that may not lie along x, so a "
            "layup copied from the file needs their angle added"
        )
    if OFFSET in shells:
        faults.append(
            f"{_cells(shells[OFFSET], total)} an offset (ZOFFS, Z0 or OFFSET), which the plate or "
            "a region needs as its own offset"
        )
    if faults:
        raise VemError(
            f"in the mesh file, {'; and '.join(faults)}. vem measures angles from x, and plies and "
            "offsets along +z; once the plate is written so, say that with axes: mesh"
        )


def _cells(count: int, total: int) -> str:
    if count >= total:
        return "all cells have"
    return "1 cell has" if count == 1 else f"{count:,} cells have"
