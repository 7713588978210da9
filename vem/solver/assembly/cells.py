"""Element matrices and loads for the whole mesh, with the interior dofs condensed."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch
from vem.cell.resolution import resolution
from vem.element.elements import PLAIN, Extras, Method, build_elements
from vem.errors import SingularError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.assembly.cell_loads import cell_loads, local_loads
from vem.solver.assembly.condensation import Block, condensed
from vem.solver.dofs.domain import Domain


def rough_data(physics: Physics, batch: Batch, memo: Memo) -> list[str]:
    """The names of the data that no quadrature rule resolves."""
    is_resolved = {
        name: resolution(field, batch, memo).is_resolved
        for name, field in physics.materials.items()
    }
    is_resolved["the load"] = memo.call(cell_loads, physics, batch, memo).is_resolved
    return [name for name in is_resolved if not is_resolved[name]]


@contextmanager
def singular_cells_refused() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError:
        raise SingularError(
            "a cell's projection is singular to working precision, as it is in a very thin cell"
        ) from None


def assemble_cells(
    domain: Domain, method: Method, extras: Extras = PLAIN, cells: Array | None = None
) -> tuple[list[Block], list[str]]:
    """The blocks of these cells or of all, and the `rough_data`."""

    def blocks_of(physics: Physics, batch: Batch, memo: Memo) -> tuple[list[Block], list[str]]:
        blocks = []
        for group in build_elements(physics, batch, method, memo, extras):
            dofs = memo.call(domain.numbering.cell_dofs, batch.sides, group.operator)
            load = local_loads(domain, physics, batch, group, memo)
            blocks.append(condensed(group, batch, dofs, load))
        return blocks, rough_data(physics, batch, memo)

    with singular_cells_refused():
        results = domain.for_batches(blocks_of, cells)
    return [block for blocks, _ in results for block in blocks], sorted(
        {name for _, rough in results for name in rough}
    )
