"""What `vem.solve` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, checking_keywords, warn_of
from vem.limits import DEFAULT_LINE_POINTS
from vem.mesh.mesh import Mesh
from vem.problem.model.quantities import fields_of
from vem.solver.accuracy.growth import growth_notes
from vem.solver.accuracy.norms import Yardstick
from vem.solver.accuracy.reference import Reference, settled_reference
from vem.solver.accuracy.refinement import Step
from vem.solver.accuracy.richer_solves import static_solves
from vem.solver.analysis.condition_number import condition_number
from vem.solver.analysis.static import Static
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results import extrema, integrals, lines, reactions
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_of


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solved case. Errors, the energy and the condition number are computed on request.

    notes: reasons to doubt the numbers, which `vem.solve` also gives as warnings.
    status: "ok". From `vem.adapt` it may be "max_dofs", "round_off", "stalled", "unresolved" or
        "ell_limit", if that stopped short of the accuracy.
    history: the steps of `vem.adapt`.
    """

    time_assembly: float
    time_solve: float
    notes: tuple[str, ...]
    _static: Static
    status: str = "ok"
    history: tuple[Step, ...] = ()
    _found: dict[str, Reference] = field(default_factory=dict)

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
    def formulation(self) -> str:
        """Its name, such as "S3-VC"."""
        return self._system.method.formulation.name

    @property
    def mesh(self) -> Mesh:
        """The mesh, with a vertex added for each point support that stood on an edge."""
        return self._approximation.domain.mesh

    @property
    def p(self) -> Any:
        """The degree, or an array of each cell's if it was given or found so."""
        p = self._system.method.p
        return p if isinstance(p, int) else self._system.domain.degrees.of_cells.copy()

    @property
    def n_dofs(self) -> int:
        """All unknowns, those on the boundary and the pressures included."""
        return self._system.n_dofs

    @property
    def ell(self) -> Array:
        """ℓ on each cell. It is 0 for a stabilized formulation."""
        ell = np.zeros(self.mesh.n_cells, dtype=np.int64)
        for block in self._system.blocks:
            ell[block.cells] = np.maximum(ell[block.cells], block.ell)
        return ell

    @property
    def ell_max(self) -> int:
        """The largest ℓ of any cell."""
        return max(block.ell for block in self._system.blocks)

    @checking_keywords
    def errors(self, reference: "Solution | None" = None) -> dict[str, float]:
        """Relative errors "energy", "l2" and for Stokes "pressure", against `exact` or
        `reference`.
        """
        with one_blas_thread():
            return self._yardstick(reference).errors(self._approximation)

    @checking_keywords
    def error_best(self, reference: "Solution | None" = None) -> float:
        """The least energy error that a piecewise polynomial of degree p can have on this mesh."""
        with one_blas_thread():
            return self._yardstick(reference).best_error()

    @checking_keywords
    def estimate(self, by_cell: bool = False) -> Any:
        """The estimated relative energy error. It takes a few richer solves, the first time.

        by_cell: give each cell's part instead. Their squares add up to that of the whole.
        """
        with one_blas_thread():
            reference = reference_for(self)
            parts = reference.errors_of(self._approximation)
        warn_of(reference.notes)
        return parts if by_cell else float(np.linalg.norm(parts))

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
        """The condition number of the stiffness matrix without Dirichlet dofs, before
        condensation.
        """
        with one_blas_thread():
            return condition_number(self._system)

    def energy(self) -> float:
        """½ a_h(u_h, u_h): the strain energy in elasticity."""
        return self._system.energy(self._edge_dofs)

    def _quantity(self, text: str | None, whole: bool) -> Quantity:
        problem = self._system.domain.problem
        return Quantity(
            problem, next(iter(fields_of(problem))) if text is None else text, whole
        )

    @checking_keywords
    def evaluate(self, points: Any, field: str | None = None) -> Array:
        """A field, a component such as "stress_xx", or a formula of those, at points (..., 2).

        It is NaN outside the mesh. Diffusion has "u", "gradient" and "flux"; elasticity
        "displacement", "strain", "stress" and "von_mises"; Stokes "velocity", "pressure",
        "gradient" and "stress"; a plate "deflection", "force", "moment", "shear", each ply's stress
        and more. The first is the default. Unless Stokes has `form="physical"`,
        its "pressure" is ρ: minus the pressure.
        """
        points = lines.as_points(points)
        quantity = self._quantity(field, whole=True)
        with one_blas_thread():
            values = lines.values_at_points(self._approximation, quantity, points)
        warn_of(quantity.notes)
        return values

    @checking_keywords
    def along(
        self,
        start: Any,
        end: Any,
        quantity: str | None = None,
        count: int = DEFAULT_LINE_POINTS,
    ) -> lines.Profile:
        """What `evaluate` gives at `count` even steps from one point to another."""
        wanted = self._quantity(quantity, whole=True)
        with one_blas_thread():
            found, notes = lines.profile(
                self._approximation, wanted, [start, end], count
            )
        warn_of(notes)
        return found

    @checking_keywords
    def integral(
        self,
        quantity: str | None = None,
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> Any:
        """The integral of what `evaluate` gives, by area or by length, with no thickness.

        over: a region or a boundary, by default the whole domain. A condition with `==` picks
            edges, and any other cells; `region` or `boundary` in its place says which is meant.
            Over a boundary, a formula may use nx and ny.
        """
        wanted = self._quantity(quantity, whole=True)
        with one_blas_thread():
            part = part_of(self._system.domain, over, region, boundary)
            value, notes = integrals.integral(self._approximation, wanted, part)
        warn_of(notes)
        return value if value.ndim else float(value)

    @checking_keywords
    def maximum(
        self,
        quantity: str | None = None,
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> extrema.Extreme:
        """The largest value, and its place. A vector counts by its length. See `integral`."""
        return self._extreme(quantity, (over, region, boundary), 1)

    @checking_keywords
    def minimum(
        self,
        quantity: str | None = None,
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> extrema.Extreme:
        """The least value, and its place. See `maximum`."""
        return self._extreme(quantity, (over, region, boundary), -1)

    def _extreme(
        self, text: str | None, where: tuple[Any, ...], sign: int
    ) -> extrema.Extreme:
        quantity = self._quantity(text, whole=False)
        with one_blas_thread():
            part = part_of(self._system.domain, *where)
            found, cell = extrema.extreme(self._approximation, quantity, part, sign)
            growth = growth_notes(
                self._system.domain, quantity, np.array(found.at), cell, sign
            )
        warn_of([*quantity.notes, *part.notes, *growth])
        return found

    @checking_keywords
    def reaction(self, where: Any = "all") -> Any:
        """What a support exerts on the body: a force, or for diffusion the inflow.

        where: a boundary, the point of a point support, or "all" for every support. A Robin
            boundary is a support too.
        """
        return self._reaction(where).total()

    @checking_keywords
    def reaction_moment(self, where: Any = "all", about: Any = (0, 0)) -> Any:
        """The moment of that force about a point: anticlockwise; of a plate, about x, y and z."""
        return self._reaction(where).moment(about)

    def _reaction(self, where: Any) -> reactions.Reaction:
        with one_blas_thread():
            found = reactions.reaction(self._approximation, where)
        warn_of(found.notes)
        return found

    def __repr__(self) -> str:
        low = np.min(self.p)
        high = np.max(self.p)
        degrees = f"{low}" if low == high else f"{low} to {high}"
        return f"Solution({self.formulation}, p={degrees}, {self.n_dofs} unknowns)"


def approximation_of(solution: object) -> Approximation:
    """What the other layers need of a solution."""
    if not isinstance(solution, Solution):
        raise VemError(
            f"solution must be a vem.Solution, from vem.solve, not {solution!r}"
        )
    return solution._approximation


def reference_for(solution: Solution) -> Reference:
    """Cases that share a memo share it, whatever their formulation."""
    domain = solution._system.domain
    if "reference" not in solution._found:
        key = "reference", domain.problem, domain.numbering
        solution._found["reference"] = domain.sharing.get(
            key, lambda: settled_reference(domain, {}, static_solves())
        )
    return solution._found["reference"]
