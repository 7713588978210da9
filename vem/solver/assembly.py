"""Element matrices and loads for the whole mesh, with the interior dofs condensed."""

import numpy as np

from vem.cell.batch import Batch
from vem.cell.resolution import resolution
from vem.element.elements import Method, build_elements
from vem.errors import SingularError
from vem.memo import Memo
from vem.problem.physics import Physics
from vem.solver.cell_loads import cell_loads
from vem.solver.condensation import Block, condensed
from vem.solver.domain import Domain


def assemble_cells(
    domain: Domain, method: Method, factored: bool = False
) -> tuple[list[Block], list[str]]:
    """The blocks, and the names of the data that no quadrature rule resolved."""

    def blocks_of(physics: Physics, batch: Batch, memo: Memo) -> tuple[list[Block], list[str]]:
        groups = build_elements(physics, batch, method, memo, factored)
        loads = memo.call(cell_loads, physics, batch, memo)
        dofs = memo.get(
            ("dofs", batch, domain.numbering), lambda: domain.numbering.cell_dofs(batch.sides)
        )
        is_resolved = {
            "the coefficient": resolution(physics.coefficient.entries, batch, memo).is_resolved,
            "the load": loads.is_resolved,
        }
        rough = [name for name in is_resolved if not is_resolved[name]]
        return [condensed(group, batch, dofs, loads.on_dofs(group)) for group in groups], rough

    try:
        results = domain.for_batches(blocks_of)
    except np.linalg.LinAlgError:
        raise SingularError(
            "a cell's projection is singular to working precision, as it is in a very thin cell"
        ) from None
    return [block for blocks, _ in results for block in blocks], sorted(
        {name for _, rough in results for name in rough}
    )
