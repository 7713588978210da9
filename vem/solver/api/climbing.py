"""The accuracy that a call or a study asks for, and how each analysis sets out to reach it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vem.element.method import Method
from vem.errors import VemError
from vem.limits import (
    DEFAULT_ACCURACY,
    DEFAULT_MAX_DOFS,
    MAX_DOFS,
    accuracy_of,
    whole_number,
)
from vem.problem.model.probes import ProbeSpec
from vem.solver.accuracy.edge_layers import Strips
from vem.solver.accuracy.ladder import Climbed, Ladder, R, Verdict, first_degree
from vem.solver.accuracy.probes import check_probe
from vem.solver.accuracy.steps import shortfall
from vem.solver.api.handover import starting_domain, with_smooth_curves
from vem.solver.api.setup import Setup
from vem.solver.api.solution import Reached
from vem.solver.checks.notes import setup_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing


def method_on(domain: Domain, method: Method) -> Method:
    """Return the method with the domain's degrees, as one number if they are all alike."""
    degrees = domain.degrees.of_cells
    return replace(method, p=degrees if np.ptp(degrees) else int(degrees[0]))


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """relative: the error to reach. max_dofs: the unknowns at which to give up, if it is given.

    probes: those that must reach it, besides the energy, the eigenvalues or the path.
    design: the values that their points may use. factors: those at which they read a path.
    """

    relative: float
    max_dofs: int | None = None
    probes: tuple[ProbeSpec, ...] = ()
    design: Mapping[str, float] = field(default_factory=dict)
    factors: tuple[float, ...] = ()
    is_of_probes_alone: bool = False

    @classmethod
    def of_a_call(
        cls, p: Any, accuracy: float | None, max_dofs: int | None
    ) -> "Accuracy | None":
        """Return None for a call that gives a degree and no accuracy."""
        if p is not None and accuracy is None:
            if max_dofs is not None:
                raise VemError("max_dofs needs accuracy, or else no p")
            return None
        if max_dofs is not None:
            max_dofs = whole_number("max_dofs", max_dofs, 1, MAX_DOFS)
        relative = DEFAULT_ACCURACY if accuracy is None else accuracy_of(accuracy)
        return cls(relative=relative, max_dofs=max_dofs)

    @property
    def round_off(self) -> float:
        """The relative round-off error that is of no concern."""
        return min(1e-2 * self.relative, 1e-6)

    def ladder(self, solve: Callable[[Domain, R | None], R], title: str) -> Ladder[R]:
        return Ladder(solve, self.relative, self.max_dofs, title)

    def start(
        self, setup: Setup, strips: Callable[[int], Strips], is_smoothed: bool = True
    ) -> tuple[Domain, Domain, list[str]]:
        """Return the domain as it was given, that of the first rung, and the notes so far.

        strips: gives those along a plate's free edges, from the first degree.
        is_smoothed: whether to remove small kinks from the curves, as a stress needs.
        """
        # It ends on a mesh of its own, so it has nothing to share.
        setup = replace(setup, sharing=Sharing())
        given = setup.domain()
        notes = setup_notes(given)
        for probe in self.probes:
            check_probe(probe, given, self.design)
        if is_smoothed:
            given, on_the_curves = with_smooth_curves(setup, given)
            notes += on_the_curves
        least = first_degree(given.mesh.n_cells, self.relative)
        degrees = np.maximum(given.degrees.of_cells, least)
        most = self.max_dofs or DEFAULT_MAX_DOFS
        first = starting_domain(
            given, degrees, strips(int(degrees.max())), self.relative, most
        )
        return given, first, notes

    def climbed(
        self,
        ladder: Ladder[R],
        first: Domain,
        measures: Sequence[Callable[[R], Verdict]],
    ) -> Climbed[R]:
        climbed = ladder.climb(ladder.second_rung(first), measures)
        if self.is_of_probes_alone and all(one.unbounded for one in climbed.verdicts):
            return climbed._replace(status="unbounded")
        return climbed

    def notes_on(self, climbed: Climbed[R]) -> list[str]:
        """Return those on a climb that has fallen short."""
        if climbed.status == "ok":
            return []
        if climbed.status == "unbounded":
            return list(climbed.verdicts[0].unbounded)
        return [
            shortfall(
                climbed.status, self.relative, climbed.estimate, climbed.rung.n_dofs
            )
        ]

    def reached(self, climbed: Climbed[R], state: Approximation) -> Reached:
        """From a climb for one probe, and the solution that it reads."""
        return Reached(state, climbed.verdicts[0], self.notes_on(climbed))
