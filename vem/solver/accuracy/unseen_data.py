"""Data that lie between the quadrature points. No estimate sees them, so their cells are split."""

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.mesh.draft import Draft
from vem.mesh.splitting import split_evenly
from vem.problem.physics.equation import Physics
from vem.solver.accuracy.grading import refined_domain
from vem.solver.checks.narrow_features import narrow_features
from vem.solver.checks.singular_data import singular_data
from vem.solver.dofs.domain import Domain

# Of the mesh's size. What is still narrow in so small a cell is a singular point.
_SMALLEST = 1e-5
# Gauss points each way, in two rules whose points lie between each other's.
_RULES = (13, 20)
# Of the accuracy: the share of the whole load on which they may differ in one cell.
_MARGIN = 0.1


def closer_to_unseen_data(domain: Domain, accuracy: float) -> Domain | str | None:
    """The next domain; "unresolved" if no cell can be split for them; None if all are in sight."""
    can_split = np.sqrt(domain.geometry.areas) > _SMALLEST * domain.geometry.extent
    is_unseen = _load_is_uncertain(domain, _MARGIN * accuracy)
    for _, cells in narrow_features(domain).values():
        is_unseen[cells] |= can_split[cells]
    if not (is_unseen & can_split).any():
        return "unresolved" if is_unseen.any() else None
    draft = Draft(domain.mesh)
    for cell in np.flatnonzero(is_unseen & can_split).tolist():
        split_evenly(draft, cell)
    return refined_domain(domain, draft, domain.degrees.of_cells[draft.parents])


def _may_hide(physics: Physics) -> bool:
    return not physics.load_is_derived and not physics.load.is_broad


def _load_is_uncertain(domain: Domain, share: float) -> Array:
    """A mask of cells. Of a narrow peak a rule may meet only the tail, however small that is."""
    if not any(map(_may_hide, domain.physics)):
        return np.zeros(domain.mesh.n_cells, dtype=bool)

    def totals(physics: Physics, batch: Batch, _: Memo) -> Array:
        sums = []
        for n in _RULES if _may_hide(physics) else _RULES[:1] * 2:
            sites, weights = batch.rule(n)
            sizes = np.linalg.norm(physics.load.unchecked(*sites), ord=1, axis=0)
            sums.append((sizes * weights).sum(axis=1) * batch.scales**2)
        return np.array(sums)

    sums = np.zeros((2, domain.mesh.n_cells))
    for (_, batch), found in zip(domain.batches, domain.for_batches(totals), strict=True):
        sums[:, batch.cells] = found
    is_uncertain = np.ptp(sums, axis=0) > share * sums.max(axis=0).sum()
    if not is_uncertain.any():
        return is_uncertain
    # At a singular vertex the richer mesh closes in, so the estimate has that.
    loops = domain.geometry.loops
    return is_uncertain & (loops.sum_by_cell(singular_data(domain)[loops.vertices] + 0) == 0)
