"""What `vem.modes` and `vem.buckling` return."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.errors import VemError, warn_of
from vem.mesh.mesh import Mesh
from vem.solver.accuracy.eigenvalues import Richer, eigenvalue_doubts, errors_against
from vem.solver.accuracy.probes import Probe
from vem.solver.accuracy.refinement import Step
from vem.solver.accuracy.rungs import SpectrumRung
from vem.solver.analysis.buckling import state_under
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.api.solution import Reached, Solution
from vem.solver.api.stability_limit import StabilityLimit
from vem.solver.api.summaries import solution_summary, spectrum_summary
from vem.solver.linalg.threads import one_blas_thread
from vem.summary import Summarized, Summary


@dataclass(frozen=True, eq=False, repr=False)
class Mode(Solution):
    """One shape. It is plotted, exported and evaluated as any solution is."""

    title: str = ""

    def _no_error(self, *_: Any, **__: Any) -> NoReturn:
        raise VemError(
            "a mode's shape has no error of its own; call estimate() on all the modes"
        )

    errors = error_best = estimate = _no_error

    def _summary(self) -> Summary:
        return solution_summary(self, self._approximation, None, self.title)


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Summarized):
    """What `vem.modes` and `vem.buckling` return.

    `spectrum[i]` is the shape of a mode, numbered from 0. It is plotted, exported and evaluated as
    a `Solution` is. It has unit mass, or in buckling a largest deflection of about 1.

    Attributes
    ----------
    notes
        The reasons to doubt the numbers, which are also given as warnings.
    status
        "ok", or why the `accuracy` was not reached, as for `vem.adapt`.
    history
        The steps toward the `accuracy`, as for `vem.adapt`.
    stability_limit
        In buckling, for a panel that is curved or bends first, where its nonlinear path loses its
        stability. Its `factor` is infinite if it does not, up to `stable_up_to`. Otherwise None.
    time_assembly
        The seconds that the assembly took.
    time_solve
        The seconds that the search took.

    Examples
    --------
    >>> drum = vem.modes(vem.Diffusion(), vem.make_mesh("squares", 2), p=6, count=3)
    >>> len(drum), bool(drum.estimate().max() < 1e-4)
    (3, True)
    >>> axes = vem.plot(drum[0])
    """

    time_assembly: float
    time_solve: float
    notes: tuple[str, ...]
    _found: Eigenmodes
    _richer: Callable[[], Richer] | None
    status: str = "ok"
    history: tuple[Step, ...] = ()
    _known: dict[str, Array] = field(default_factory=dict)
    stability_limit: StabilityLimit | None = None
    _bends_first: bool = False
    _rung: SpectrumRung | None = None
    _reach: Callable[[bool, Probe], Reached] | None = None

    @property
    def eigenvalues(self) -> Array:
        """The squares of the angular frequencies, or the load factors, from the lowest."""
        return self._found.eigenvalues.copy()

    @property
    def frequencies(self) -> Array:
        """The frequencies, in cycles per unit of time."""
        if self._found.prestress is not None:
            raise VemError(
                "buckling has no frequencies; its eigenvalues are the load factors"
            )
        return np.sqrt(self.eigenvalues) / (2 * np.pi)

    @property
    def polynomial_share(self) -> Array:
        """The share of each mode that is polynomial. Below a half, the mode is spurious."""
        return self._found.shares.copy()

    @property
    def kinds(self) -> tuple[str, ...]:
        """For each mode, "antisymmetric", "in-plane", "wrinkling" or "shear"; or else "".

        The shape of a wrinkling mode is the prestress, whose quantity "wrinkling" shows where.
        """
        return tuple(map(str, self._found.kinds))

    @property
    def spurious(self) -> Array:
        """A mask of the modes that belong to the method, and not to the body."""
        return self._found.is_spurious

    @cached_property
    def prestress(self) -> Solution:
        """The static solution of a buckling analysis at the factor 1, with any preload."""
        return self._state_at(1, is_critical=False)

    @cached_property
    def critical(self) -> Solution:
        """The same at the first factor: the state in which the plate buckles."""
        return self._state_at(float(self._found.eigenvalues[0]), is_critical=True)

    def _state_at(self, factor: float, is_critical: bool) -> Solution:
        if self._found.prestress is None:
            raise VemError("only buckling has a prestress")
        with one_blas_thread():
            state = state_under(self._found, factor)
        reach = self._reach and partial(self._reach, is_critical)
        return Solution(
            0, 0, self.notes, state, _reach=reach, _bends_first=self._bends_first
        )

    def mass(self) -> float:
        """The mass of the whole body, with its stringers and its point masses."""
        return self[0].mass()

    def estimate(self) -> Array:
        """Each eigenvalue's estimated relative error. At a given `p`, that takes a few solves."""
        with progress.showing("Estimating the errors"):
            self._known["estimates"] = errors_of(self)
        if self._richer:
            warn_of(richer_for(self).notes)
        return self._known["estimates"].copy()

    @property
    def mesh(self) -> Mesh:
        """The mesh. With no given `p` it is vem's own, with its degrees in `cell_data["p"]`."""
        return self[0].mesh

    @property
    def n_dofs(self) -> int:
        """The number of all unknowns."""
        return self[0].n_dofs

    def __len__(self) -> int:
        return len(self._found.shapes)

    def __getitem__(self, number: int) -> Mode:
        if not -len(self) <= number < len(self):
            raise IndexError(
                f"there is no mode [{number}]: the modes are numbered from 0, and count was "
                f"{len(self)}"
            )
        shape = self._found.shapes[number]
        number = range(len(self))[number]
        is_buckling = self._found.prestress is not None
        title = mode_title(
            number,
            self.eigenvalues[number],
            self.spurious[number],
            is_buckling,
            self.kinds[number],
        )
        return Mode(0, 0, self.notes, shape, title=title)

    def __iter__(self) -> Iterator[Mode]:
        return map(self.__getitem__, range(len(self)))

    def _summary(self) -> Summary:
        is_buckling = self._found.prestress is not None
        estimates = self._known.get("estimates")
        notes = []
        if estimates is not None and self._richer:
            notes += [note for note in richer_for(self).notes if note not in self.notes]
        return spectrum_summary(self, is_buckling, estimates, notes)


def rung_of(spectrum: Spectrum) -> SpectrumRung | None:
    """That which it was found on, unless it is of a given degree."""
    return spectrum._rung


def richer_for(spectrum: Spectrum) -> Richer:
    assert spectrum._richer is not None
    with one_blas_thread():
        return spectrum._richer()


def errors_of(spectrum: Spectrum) -> Array:
    if spectrum._rung:
        return spectrum._rung.errors[: len(spectrum)]
    with one_blas_thread():
        return errors_against(spectrum._found, richer_for(spectrum))


def doubts_of(spectrum: Spectrum) -> Array:
    """The part of each estimate that is no difference from the richer solve."""
    with one_blas_thread():
        return eigenvalue_doubts(spectrum._found, richer_for(spectrum))


def mode_title(
    number: int, eigenvalue: float, is_spurious: bool, is_buckling: bool, kind: str
) -> str:
    """`number` is from 0."""
    if is_buckling:
        value = f"factor {eigenvalue:.5g}"
    else:
        value = f"λ = {eigenvalue:.5g}, f = {np.sqrt(eigenvalue) / (2 * np.pi):.5g}"
    title = f"mode {number + 1}{f' ({kind})' if kind else ''}: {value}"
    return f"{title} (spurious)" if is_spurious else title


def is_bent_first(spectrum: Spectrum) -> bool:
    return spectrum._bends_first
