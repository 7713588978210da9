"""The steps that bring each eigenvalue's relative error within an accuracy.

That error is about the square of its mode's energy error. So the cells are marked by a sum of the
modes and any prestress, in which each has unit energy.
"""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array
from vem.element.method import Method
from vem.solver.accuracy import steps
from vem.solver.accuracy.eigenvalues import (
    Eigensolve,
    Richer,
    errors_against,
    richer_spectrum,
)
from vem.solver.accuracy.marking import options_for
from vem.solver.accuracy.refinement import Refinement, Step
from vem.solver.accuracy.steps import STEPS, Marks
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    """They were set on panels with holes, patches and stringers, and on a beam and a drum."""

    # The share of the accuracy that the estimate must reach, as the richer solve has an error too.
    safety: float = 0.7
    # On up to so many cells it starts from that degree, and one more for each digit asked.
    few_cells: int = 60
    first_degree: int = 3
    highest_first_degree: int = 7
    # At a lower degree a mode looks rough on a curved or thin cell, where a split gains little.
    least_p_to_split: int = 7
    # Below this, round-off may be all that is left of an eigenvalue's error.
    near_round_off: float = 1e-10


SETTINGS = _Settings()


def first_degrees(given: Domain, accuracy: float) -> Array:
    """A step costs far more than a degree does on a small mesh."""
    degrees = given.degrees.of_cells
    if given.mesh.n_cells > SETTINGS.few_cells:
        return degrees
    digits = round(-np.log10(accuracy))
    return np.maximum(
        degrees, min(SETTINGS.first_degree + digits, SETTINGS.highest_first_degree)
    )


@dataclass(frozen=True, eq=False)
class SpectrumLevel:
    """errors: of each eigenvalue that was asked for. One that is missing or spurious has 1.

    is_misled: whether refinement has brought a shear mode at a singular point, which means nothing.
    """

    modes: Eigenmodes
    richer: Richer
    errors: Array
    is_misled: bool

    @property
    def domain(self) -> Domain:
        return self.modes.shapes[0].domain

    @property
    def n_dofs(self) -> int:
        return self.modes.shapes[0].system.n_dofs

    @property
    def estimate(self) -> float:
        return 1.0 if self.is_misled else float(self.errors.max())


@dataclass(frozen=True, kw_only=True)
class SpectrumSteps:
    """solve: gives at least one mode, or refuses."""

    method: Method
    solve: Eigensolve
    solve_richer: Eigensolve
    count: int
    accuracy: float
    max_dofs: int
    title: str

    @property
    def _aim(self) -> float:
        return SETTINGS.safety * self.accuracy

    def run(
        self, domain: Domain, start: float
    ) -> tuple[SpectrumLevel, str, list[Step]]:
        refinement = self._refinement()
        best, status, history = refinement.run(domain, self._aim, self.max_dofs, start)
        # It may fall short of its own aim, and still be as accurate as was asked.
        if status in ("max_dofs", "stalled") and best.estimate <= self.accuracy:
            status = "ok"
        return best, status, history

    def _refinement(self) -> Refinement[Eigenmodes, SpectrumLevel, Marks | Domain]:
        return Refinement(
            solve=lambda domain: self.solve(
                domain, replace(self.method, p=domain.degrees.of_cells)
            ),
            estimate=self._estimate,
            mark=self._mark,
            split=self._split,
            confirm=lambda level: steps.confirmed(
                level.domain, self.accuracy, self.max_dofs
            ),
            title=self.title,
        )

    def _estimate(
        self, modes: Eigenmodes, before: SpectrumLevel | None
    ) -> SpectrumLevel:
        richer = richer_spectrum(modes, self.solve_richer, self.count, self._aim / 2)
        errors = np.ones(self.count)
        found = np.nan_to_num(errors_against(modes, richer), nan=1)
        errors[: len(found)] = np.where(modes.is_spurious, 1, found)
        is_misled = (
            modes.has_shear_mode
            and before is not None
            and not before.modes.has_shear_mode
        )
        return SpectrumLevel(modes, richer, errors, is_misled)

    def _mark(self, level: SpectrumLevel, history: list[Step]) -> Marks | Domain | str:
        if level.is_misled or steps.has_stalled(history):
            return "stalled"
        if level.estimate < SETTINGS.near_round_off:
            return "round_off"
        reference = level.richer.blend()
        if reference.coarse is not level.domain:
            # The cells were too long for the buckles, and these are short enough.
            return reference.coarse
        options = options_for(
            reference,
            reference.remainders[:, 0],
            splits_all=False,
            least_p_to_split=SETTINGS.least_p_to_split,
        )
        aim = max(STEPS.per_step**-2, STEPS.margin**2 * self._aim / level.estimate)
        return Marks(options, aim)

    def _split(self, level: SpectrumLevel, marks: Marks | Domain) -> Domain | str:
        if isinstance(marks, Domain):
            return marks
        return steps.split_within(level, marks, self.max_dofs)
