"""The doubts about a model that need no solution."""

from vem.mesh.deck_facts import OFFSET, REVERSED_NORMAL, TURNED_AXES
from vem.mesh.mesh import deck_facts_of
from vem.solver.checks.plates.shallow import shape_notes
from vem.solver.checks.plates.symmetry import coupling_notes
from vem.solver.dofs.domain import Domain


def model_notes(domain: Domain) -> list[str]:
    if not domain.operator.is_plate:
        return []
    return [*coupling_notes(domain), *_deck_notes(domain), *shape_notes(domain)]


def _deck_notes(domain: Domain) -> list[str]:
    """Only where the deck's way and vem's would give different plates."""
    shells = deck_facts_of(domain.mesh).shells
    if not shells:
        return []
    total = domain.mesh.n_cells
    is_laminate = domain.problem.has_a_laminate
    has_a_side = domain.problem.has_an_offset_stringer
    notes = []
    if REVERSED_NORMAL in shells and (is_laminate or has_a_side):
        notes.append(
            f"in the mesh file, {_cells(shells[REVERSED_NORMAL], total)} the normal along -z; vem "
            "stacks plies, turns their angles and measures offsets about +z, so a layup copied "
            "from the file is mirrored there: reverse its order and the signs of its angles"
        )
    if TURNED_AXES in shells and is_laminate:
        notes.append(
            f"in the mesh file, {_cells(shells[TURNED_AXES], total)} material axes (THETA, or an "
            "orientation) that may not lie along x; vem measures each ply's angle from x, so add "
            "their angle to those of the layup"
        )
    if OFFSET in shells:
        notes.append(
            f"in the mesh file, {_cells(shells[OFFSET], total)} an offset (ZOFFS, Z0 or OFFSET), "
            "which is left out: vem puts the middle of the thickness in the plane of the mesh, "
            "unless the plate or a region has an offset of its own"
        )
    return notes


def _cells(count: int, total: int) -> str:
    if count >= total:
        return "all cells have"
    return "1 cell has" if count == 1 else f"{count:,} cells have"
