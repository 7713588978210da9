"""Data that lie between the quadrature points. No estimate sees them, so their cells are split."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class _Settings:
    # Of the mesh's size. What is still narrow in so small a cell is a singular point.
    smallest_cell: float = 1e-5
    # Gauss points each way, in two rules whose points lie between each other's.
    first_rule: int = 13
    second_rule: int = 20
    # Of the accuracy: the share of the whole load on which they may differ in one cell.
    margin: float = 0.1


SETTINGS = _Settings()


def closer_to_unseen_data(domain: Domain, accuracy: float) -> Domain | str:
    """The next domain; "unresolved" if no cell can be split for them; "ok" if all are in sight."""
    geometry = domain.geometry
    can_split = np.sqrt(geometry.areas) > SETTINGS.smallest_cell * geometry.extent
    is_unseen = _load_is_uncertain(domain, SETTINGS.margin * accuracy)
    for feature in narrow_features(domain).values():
        is_unseen[feature.cells] |= can_split[feature.cells]
    cells = np.flatnonzero(is_unseen & can_split)
    if not len(cells):
        return "unresolved" if is_unseen.any() else "ok"
    draft = Draft(domain.mesh)
    for cell in cells.tolist():
        split_evenly(draft, cell)
    return refined_domain(domain, draft)


def _may_hide(physics: Physics) -> bool:
    return not physics.load_is_derived and not physics.load.is_broad


def _total_load(physics: Physics, batch: Batch, n: int) -> Array:
    sites, weights = batch.rule(n)
    sizes = np.abs(physics.load.unchecked(*sites)).sum(axis=0)
    return (sizes * weights).sum(axis=1) * batch.scales**2


def _by_both_rules(physics: Physics, batch: Batch, _: Memo) -> Array:
    first = _total_load(physics, batch, SETTINGS.first_rule)
    second = (
        _total_load(physics, batch, SETTINGS.second_rule)
        if _may_hide(physics)
        else first
    )
    return np.array([first, second])


def _load_is_uncertain(domain: Domain, share: float) -> Array:
    """A mask of cells. Of a narrow peak a rule may meet only the tail, however small that is."""
    if not any(map(_may_hide, domain.physics)):
        return np.zeros(domain.mesh.n_cells, dtype=bool)
    totals = domain.by_cell(_by_both_rules)
    is_uncertain = np.ptp(totals, axis=0) > share * totals.max(axis=0).sum()
    if not is_uncertain.any():
        return is_uncertain
    # At a singular vertex the richer mesh closes in, so the estimate has that.
    loops = domain.geometry.loops
    is_uncertain[loops.cell_of[singular_data(domain)[loops.vertices]]] = False
    return is_uncertain
