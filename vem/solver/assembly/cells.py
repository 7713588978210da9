"""Element matrices and loads for the whole mesh, with the interior dofs condensed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.cell.batch import Batch
from vem.cell.resolution import resolution
from vem.element.elements import build_elements
from vem.element.method import PLAIN, Extras, Method
from vem.errors import SingularError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.solver.assembly.blocks import Block, condensed
from vem.solver.assembly.cell_loads import cell_loads, local_loads
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.numbering import Numbering


class AssembledCells(NamedTuple):
    """rough: the names of the data that no quadrature rule resolves."""

    blocks: list[Block]
    rough: list[str]


def rough_data(physics: Physics, batch: Batch, memo: Memo) -> list[str]:
    rough = []
    for name, field in physics.materials.items():
        if not resolution(field, batch, memo).is_resolved:
            rough.append(name)
    if not memo.call(cell_loads, physics, batch, memo).is_resolved:
        rough.append("the load")
    return rough


@contextmanager
def singular_cells_refused() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError:
        raise SingularError(
            "a cell's projection is singular to working precision, as it is in a very thin cell"
        ) from None


def boundary_dofs(numbering: Numbering, batch: Batch, operator: Operator) -> Array:
    return numbering.cell_dofs(batch.sides, operator)


def extras_for(domain: Domain, extras: Extras = PLAIN) -> Extras:
    """With any imperfection."""
    if domain.imperfection is None:
        assert not domain.problem.is_imperfect, "the analysis must find it first"
        return extras
    return replace(extras, imperfection=domain.imperfection.slopes)


def assemble_cells(
    domain: Domain, method: Method, extras: Extras = PLAIN, cells: Array | None = None
) -> AssembledCells:
    """These cells, or all."""
    extras = extras_for(domain, extras)

    def of_batch(physics: Physics, batch: Batch, memo: Memo) -> AssembledCells:
        blocks = []
        for elements in build_elements(physics, batch, method, memo, extras):
            dofs = memo.keep(boundary_dofs, domain.numbering, batch, elements.operator)
            load = local_loads(domain, physics, batch, elements, memo)
            blocks.append(condensed(elements, batch, dofs, load))
        return AssembledCells(blocks, rough_data(physics, batch, memo))

    progress.stage(f"assembling up to p = {domain.degrees.highest}")
    with singular_cells_refused():
        parts = domain.for_batches(of_batch, cells)
    blocks = [block for part in parts for block in part.blocks]
    rough = {name for part in parts for name in part.rough}
    return AssembledCells(blocks, sorted(rough))
