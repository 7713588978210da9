"""What `vem.solve` returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.errors import VemError, checking_keywords, warn_of
from vem.hints import described
from vem.limits import DEFAULT_LINE_POINTS
from vem.mesh.mesh import Mesh
from vem.notes import refuse_unbounded
from vem.problem.model.probes import ProbeSpec, check_criterion
from vem.problem.model.quantities import fields_of
from vem.solver.accuracy.estimates import Estimate, with_a_third
from vem.solver.accuracy.ladder import Verdict
from vem.solver.accuracy.norms import Yardstick
from vem.solver.accuracy.probe_errors import Kept, kink_notes, probe_error
from vem.solver.accuracy.probes import (
    Along,
    FailureFactor,
    Integral,
    Maximum,
    Minimum,
    Probe,
    Reaction,
    Reading,
    Samples,
    check_is_in_the_plane,
    checked_probe,
    probe_for,
)
from vem.solver.accuracy.reference import settled_reference
from vem.solver.accuracy.refinement import Step
from vem.solver.accuracy.richer_solves import static_solves
from vem.solver.analysis.condition_number import condition_number
from vem.solver.analysis.static import Static
from vem.solver.api.summaries import solution_summary
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results import extrema, lines
from vem.solver.results.mass import total_mass
from vem.summary import Summarized, Summary


class Reached(NamedTuple):
    """The solution on which one probe meets an accuracy, with the verdict and any shortfall."""

    state: Approximation
    verdict: Verdict
    notes: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Summarized):
    """What `vem.solve` and `vem.adapt` return. Errors and other answers are computed on request.

    Unless it was solved at a given `p`, each value that you ask for meets the accuracy too. That
    may take further solves, and a value at a singular point is a `VemError`.

    Attributes
    ----------
    notes
        The reasons to doubt the numbers, which are also given as warnings.
    status
        "ok", or why it is short of its accuracy: "max_dofs", "round_off", "stalled", "unresolved",
        "ell_limit" or "unbounded".
    history
        The steps toward that, each with `n_dofs`, `n_cells`, `p_max`, `estimate` and `seconds`.
    time_assembly
        The seconds that the assembly took.
    time_solve
        The seconds that the linear solve took.

    Examples
    --------
    The examples of the methods use this bar, whose solution is u = 2x - x².

    >>> bar = vem.Diffusion(load=2, dirichlet={"left": 0})
    >>> solution = vem.solve(bar, vem.make_mesh("squares", 2), p=2)
    >>> solution.n_dofs, solution.notes
    (25, ())
    """

    time_assembly: float
    time_solve: float
    notes: tuple[str, ...]
    _static: Static
    status: str = "ok"
    history: tuple[Step, ...] = ()
    _found: dict[str, Estimate] = field(default_factory=dict)
    _reach: Callable[[Probe], Reached | None] | None = None
    _of_the_theory: float = 0
    _bends_first: bool = False

    @property
    def _system(self) -> System:
        return self._static.system

    @property
    def _approximation(self) -> Approximation:
        return self._static.approximation

    @property
    def _edge_dofs(self) -> Array:
        return self._static.dofs

    @property
    def _given_cells(self) -> Array:
        """For each cell that was solved on, the one of `mesh` that it lies in."""
        domain = self._system.domain
        return domain.uncut.parents if domain.uncut else np.arange(domain.mesh.n_cells)

    @property
    def formulation(self) -> str:
        """The name of the formulation, such as "S3-VC"."""
        return self._system.method.formulation.name

    @property
    def mesh(self) -> Mesh:
        """The mesh, with a vertex added for each point support that stood on an edge.

        It does not show the thin cells that a solve adds along a plate's free edges.
        """
        domain = self._approximation.domain
        return domain.uncut.mesh if domain.uncut else domain.mesh

    @property
    def p(self) -> Any:
        """The degree, or an array of each cell's if it was given or found so."""
        p = self._system.method.p
        if isinstance(p, int):
            return p
        domain = self._system.domain
        return (
            domain.uncut.degrees if domain.uncut else domain.degrees.of_cells
        ).copy()

    @property
    def n_dofs(self) -> int:
        """The number of all unknowns, with those on the boundary and the pressures."""
        return self._system.n_dofs

    @property
    def ell(self) -> Array:
        """The extra degree ℓ of each cell. It is 0 for a stabilized formulation."""
        ell = np.zeros(self.mesh.n_cells, dtype=np.int64)
        for block in self._system.blocks:
            np.maximum.at(ell, self._given_cells[block.cells], block.ell)
        return ell

    @property
    def ell_max(self) -> int:
        """The largest ℓ of any cell."""
        return max(block.ell for block in self._system.blocks)

    @checking_keywords
    def errors(self, reference: "Solution | None" = None) -> dict[str, float]:
        """The relative errors "energy", "l2" and, for Stokes flow, "pressure".

        Parameters
        ----------
        reference
            A richer solution to measure against. Without it, the problem needs `exact`.

        Examples
        --------
        >>> coarse = vem.solve(bar, solution.mesh, p=1)
        >>> print(f"{coarse.errors(reference=solution)['energy']:.2f}")
        0.25
        """
        with one_blas_thread():
            return self._yardstick(reference).errors(self._approximation)

    @checking_keywords
    def error_best(self, reference: "Solution | None" = None) -> float:
        """The least energy error that a piecewise polynomial of degree p can have on this mesh.

        Parameters
        ----------
        reference
            A richer solution to measure against. Without it, the problem needs `exact`.
        """
        with one_blas_thread():
            return self._yardstick(reference).best_error()

    @checking_keywords
    def estimate(
        self, by_cell: bool = False, *, of: Mapping[str, Any] | None = None
    ) -> Any:
        """The estimated relative energy error. The first call takes a few richer solves.

        Parameters
        ----------
        by_cell
            Whether to give each cell's part instead. Their squares add up to that of the whole.
        of
            A probe, written as in a study, such as `{"maximum": "von_mises"}`. Its relative error
            is then given instead, with that of a plate's linear theory. It is 1 at a
            singular point.

        Examples
        --------
        >>> print(f"{vem.solve(bar, solution.mesh, p=1).estimate():.2f}")
        0.25
        """
        if of is not None and by_cell:
            raise VemError(
                "a probe's error is not shared out among the cells; leave out by_cell"
            )
        if of is not None:
            spec = checked_probe(of, self._system.domain.problem)
            return min(self._error_of(spec) + self._of_the_theory, 1.0)
        with one_blas_thread(), progress.showing("Estimating the error"):
            estimate = estimate_for(self)
            parts = estimate.by_cell
        warn_of(estimate.reference.notes)
        if not by_cell:
            return float(np.linalg.norm(parts))
        is_cut = self._system.domain.uncut is not None
        return np.sqrt(np.bincount(self._given_cells, parts**2)) if is_cut else parts

    def _new_estimate(self) -> Estimate:
        """Cases that share a memo share its reference, whatever their formulation."""
        domain = self._system.domain
        key = "reference", domain.problem, domain.numbering
        reference = domain.sharing.get(
            key, lambda: settled_reference(domain, {}, static_solves())
        )
        states = self._approximation, reference.approximation
        return Estimate(reference, states, Kept.POOREST)

    def _error_of(self, spec: ProbeSpec) -> float:
        domain = self._system.domain
        probe = probe_for(spec)
        with one_blas_thread(), progress.showing("Estimating the error"):
            probe.check(domain)
            if reached := self._reach and self._reach(probe):
                error, _, unbounded = reached.verdict
                warn_of([*unbounded, *reached.notes])
                return 1.0 if unbounded else error
            estimate = estimate_for(self)
            reference = estimate.reference
            readings = [probe.read(state) for state in estimate.states]
            notes = [
                note for one in readings for note in probe.growth_notes(domain, one)
            ][:1]
            error = 1.0
            if not notes:
                states = estimate.states
                third = partial(with_a_third, states)
                error = probe_error(
                    probe, states, estimate.kept, estimate.doubts, third
                ).relative
            notes += kink_notes(probe, readings[estimate.kept], domain)
        warn_of([*notes, *reference.notes_on_a_probe])
        return error

    def _read(self, probe: Probe) -> Reading:
        """Read a probe, on a richer solution if its accuracy takes one."""
        if self._bends_first:
            check_is_in_the_plane(probe, self._system.domain)
        with one_blas_thread(), progress.showing("Reading the solution"):
            reached = self._reach and self._reach(probe)
            if not reached:
                reading = probe.read(self._approximation)
                if isinstance(probe, Maximum):
                    reading.notes.extend(
                        probe.growth_notes(self._system.domain, reading)
                    )
            else:
                refuse_unbounded(reached.verdict.unbounded)
                reading = probe.read(reached.state)
                reading.notes.extend(reached.notes)
        warn_of(reading.notes)
        return reading

    def _yardstick(self, reference: "Solution | None") -> Yardstick:
        domain = self._approximation.domain
        if reference is None:
            if not domain.problem.has_exact:
                raise VemError(
                    "the problem has no exact solution; pass a richer solution as reference"
                )
            return Yardstick(domain)
        if reference._approximation.domain.operator is not domain.operator:
            raise VemError("the reference solves another kind of problem")
        return Yardstick(domain, reference._approximation)

    def condition(self) -> float:
        """The condition number of the stiffness matrix, without the held unknowns."""
        with one_blas_thread(), progress.showing("Finding the condition number"):
            progress.stage("iterating")
            return condition_number(self._system)

    def energy(self) -> float:
        """The energy ½ uᵀKu, which in a solid is the strain energy."""
        return self._system.energy(self._edge_dofs)

    def _named(self, quantity: str | None) -> str:
        if quantity is None:
            return next(iter(fields_of(self._system.domain.problem)))
        if not isinstance(quantity, str) or not quantity:
            raise VemError(f"a quantity is a name or a formula, not {quantity!r}")
        return quantity

    @checking_keywords
    def evaluate(self, points: Any, field: str | None = None) -> Array:
        """The values at some points. They are NaN outside the mesh.

        Parameters
        ----------
        points
            One point (x, y), or an array of shape (..., 2).
        field
            A field such as "stress", with all its components; one component, as "stress_xx";
            or a formula of those. The default is "u", "displacement", "velocity" or "deflection".
            If Stokes flow has `form="paper"`, its "pressure" is minus the pressure.

        Examples
        --------
        >>> solution.evaluate([(0.5, 0.5), (1, 0.5)]).round(6)
        array([0.75, 1.  ])
        """
        spec = {"at": lines.as_points(points), "quantity": self._named(field)}
        values: Array = self._read(Samples(spec, whole=True)).value
        return values

    @checking_keywords
    def along(
        self,
        start: Any,
        end: Any,
        quantity: str | None = None,
        count: int = DEFAULT_LINE_POINTS,
    ) -> lines.Profile:
        """The values along a line, as `distance`, `values` and `points`.

        Parameters
        ----------
        start, end
            The ends of the line.
        quantity
            As `field` in `evaluate`.
        count
            The number of points.

        Examples
        --------
        >>> solution.along((0.5, 0.5), (1, 0.5), count=3).values.round(6)
        array([0.75  , 0.9375, 1.    ])
        """
        distance, points = lines.line_between([start, end], count)
        spec = {
            "along": [start, end],
            "count": count,
            "quantity": self._named(quantity),
        }
        return lines.Profile(
            distance, self._read(Along(spec, whole=True)).value, points
        )

    @checking_keywords
    def integral(
        self,
        quantity: str | None = None,
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> Any:
        """The integral by area or by length, without any thickness.

        Parameters
        ----------
        quantity
            As `field` in `evaluate`. Over a boundary, a formula may use nx and ny.
        over
            A region or a boundary, by default the whole domain. A condition with `==` picks
            edges, and any other picks cells.
        region, boundary
            In place of `over`, they say which of the two is meant.

        Examples
        --------
        >>> round(solution.integral("u"), 6)
        0.666667
        """
        spec = {"integral": self._named(quantity), **_part(over, region, boundary)}
        return self._read(Integral(spec, whole=True)).value

    @checking_keywords
    def maximum(
        self,
        quantity: str | None = None,
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> extrema.Extreme:
        """The largest `value`, and the point `at` which it lies. It warns of a singular point.

        Parameters
        ----------
        quantity, over, region, boundary
            As in `integral`, but a vector counts by its length.

        Examples
        --------
        >>> value, (x, y) = solution.maximum("u")
        >>> round(value, 6), round(x, 3)
        (1.0, 1.0)
        """
        spec = {"maximum": self._named(quantity), **_part(over, region, boundary)}
        peak = self._read(Maximum(spec))
        return extrema.Extreme(peak.value, peak.details[:2])

    @checking_keywords
    def minimum(
        self,
        quantity: str | None = None,
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> extrema.Extreme:
        """The least `value`, and the point `at` which it lies.

        Parameters
        ----------
        quantity, over, region, boundary
            As in `maximum`.
        """
        spec = {"minimum": self._named(quantity), **_part(over, region, boundary)}
        peak = self._read(Minimum(spec))
        return extrema.Extreme(peak.value, peak.details[:2])

    @checking_keywords
    def first_failure(
        self,
        criterion: str = "tsai_wu",
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> extrema.FirstFailure:
        """A laminate's first failure: the `ply`, its point `at`, and the `factor` on the loads.

        That factor leaves any preload as it is, and `value` is 1 over it. Without a preload, and in
        a nonlinear state, `value` is the largest failure index. Plies count from 1, at the bottom.

        Parameters
        ----------
        criterion
            "tsai_wu", "max_stress" or "hashin".
        over, region, boundary
            As in `maximum`.
        """
        check_criterion(criterion)
        spec = {"first_failure": criterion, **_part(over, region, boundary)}
        peak = self._read(FailureFactor(spec))
        x, y, ply = peak.details
        is_linear = self._approximation.large_motion is None
        return extrema.FirstFailure(
            1 / peak.value if is_linear else peak.value, ply, (x, y)
        )

    def mass(self) -> float:
        """The mass of the whole body, with its stringers and its point masses."""
        return total_mass(self._system.domain)

    @checking_keywords
    def reaction(self, where: Any = "all") -> Any:
        """What a support exerts on the body: a force, or in diffusion the inflow.

        Parameters
        ----------
        where
            A supported or Robin boundary, the point of a point support, or "all" for every support.

        Examples
        --------
        >>> print(f"{solution.reaction('left'):.6f}")
        -2.000000
        """
        return self._read(Reaction({"reaction": where})).value

    @checking_keywords
    def reaction_moment(self, where: Any = "all", about: Any = (0, 0)) -> Any:
        """The moment of a reaction: anticlockwise, or on a plate about x, y and z.

        Parameters
        ----------
        where
            As in `reaction`.
        about
            The point that the moment is taken about.
        """
        spec = {"reaction": where, "component": "moment", "about": about}
        return self._read(Reaction(spec, whole=True)).value

    def _summary(self) -> Summary:
        if not (estimate := self._found.get("estimate")):
            return self._summary_with(None)
        with one_blas_thread():
            error = estimate.in_energy
        notes = tuple(dict.fromkeys([*self.notes, *estimate.reference.notes]))
        return replace(self, notes=notes)._summary_with(error)

    def _summary_with(self, estimate: float | None) -> Summary:
        return solution_summary(self, self._approximation, estimate)


def approximation_of(solution: object) -> Approximation:
    """What the other layers need of a solution."""
    if not isinstance(solution, Solution):
        raise VemError(
            f"solution must be a vem.Solution, from vem.solve, not {described(solution)}"
        )
    return solution._approximation


def _part(over: str | None, region: str | None, boundary: str | None) -> ProbeSpec:
    return {"over": over, "region": region, "boundary": boundary}


def estimate_for(solution: Solution) -> Estimate:
    if "estimate" not in solution._found:
        solution._found["estimate"] = solution._new_estimate()
    return solution._found["estimate"]


def static_of(solution: Solution) -> Static:
    return solution._static


def theory_error_of(solution: Solution) -> float:
    """Return the relative error that a plate's linear and shallow theory leaves in its values."""
    return solution._of_the_theory
