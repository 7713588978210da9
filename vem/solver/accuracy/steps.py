"""What the adaptive solves of all analyses share: their pace, their patience and their budget."""

from dataclasses import dataclass
from typing import NamedTuple

from vem.solver.accuracy.marking import Options, refined
from vem.solver.accuracy.refinement import Estimated, Step
from vem.solver.accuracy.unseen_data import closer_to_unseen_data
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    """They were set on the benchmarks of config/adaptive.yaml."""

    # A step aims to divide the error by this, and the last to leave this share of the accuracy.
    per_step: float = 6.0
    margin: float = 0.85
    # The error no longer falls if so many steps leave more than this share of it. While the
    # unknowns have not grown by that factor, it gets as many times the patience.
    patience: int = 5
    progress: float = 0.9
    growth: int = 4
    # An estimate that has risen by this factor has found a new feature, and counts afresh.
    rise: float = 3.0
    most_steps: int = 100
    # A step that may add less than this share of the unknowns is not worth a solve.
    least_growth: float = 0.03
    # The budget is halved so often, where a step turns out to pass max_dofs.
    attempts: int = 4


STEPS = _Settings()

_REASONS = {
    "max_dofs": "more refinement would pass max_dofs",
    "round_off": "round-off allows no more",
    "stalled": "the error no longer falls",
    "unresolved": "quadrature does not resolve the data",
    "too_coarse": "the cells are far longer than the waves in which the plate could buckle",
    "ell_limit": "a finer mesh needs an ell above max_ell",
}


class Marks(NamedTuple):
    """share: that of the squared error which the step is to leave."""

    options: Options
    share: float


def shortfall(status: str, accuracy: float, estimate: float, n_dofs: int) -> str:
    return (
        f"the accuracy {accuracy:g} is not reached, since {_REASONS[status]}: the estimated error "
        f"is {estimate:.1e}, with {n_dofs:,} unknowns"
    )


def has_stalled(history: list[Step], since: int = 0) -> bool:
    """Closing in on a feature may raise the estimate, but adds few unknowns.

    since: the first step from which the error could be expected to fall.
    """
    for number in range(since, len(history)):
        earlier = history[since].estimate
        if (
            not STEPS.progress * earlier
            < history[number].estimate
            < STEPS.rise * earlier
        ):
            since = number
    has_grown = history[-1].n_dofs > STEPS.growth * history[since].n_dofs
    patience = STEPS.patience if has_grown else STEPS.growth * STEPS.patience
    return len(history) - 1 - since >= patience or len(history) >= STEPS.most_steps


def scalar_unknowns(domain: Domain, more_degrees: int = 0) -> int:
    """Count those of one component, if every degree were raised by so much."""
    p = domain.degrees.of_cells + more_degrees
    on_edges = domain.numbering.n_nodes + more_degrees * len(
        domain.geometry.loops.edges
    )
    return on_edges + int((p * (p - 1) // 2).sum())


def split_within(level: Estimated, marks: Marks, max_dofs: int) -> Domain | str:
    """With the cheapest options that stay within max_dofs."""
    per_scalar = level.n_dofs / scalar_unknowns(level.domain)
    budget = (max_dofs - level.n_dofs) / per_scalar
    for _ in range(STEPS.attempts):
        if not budget * per_scalar > STEPS.least_growth * level.n_dofs:
            break
        chosen = marks.options.cheapest(marks.share, budget)
        if not chosen.any():
            break
        finer = refined(level.domain, marks.options, chosen)
        if finer is None:
            return "round_off"
        if per_scalar * scalar_unknowns(finer) <= max_dofs:
            return finer
        _, cost = marks.options.totals(chosen)
        budget = min(budget, cost) / 2
    return "max_dofs"


def with_data_in_sight(
    domain: Domain, accuracy: float, max_dofs: int
) -> tuple[Domain, str]:
    """Split for data between the quadrature points. Also the status that this allows."""
    while isinstance(finer := closer_to_unseen_data(domain, accuracy), Domain):
        if finer.operator.n_components * scalar_unknowns(finer) > max_dofs:
            return domain, "max_dofs"
        domain = finer
    return domain, finer


def confirmed(domain: Domain, accuracy: float, max_dofs: int) -> Domain | str:
    """An estimate within the accuracy is `ok` only if it has seen all the data."""
    finer, status = with_data_in_sight(domain, accuracy, max_dofs)
    return finer if status == "ok" and finer is not domain else status
