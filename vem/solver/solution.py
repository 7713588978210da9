"""What `vem.solve` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vem.arrays import Array, applied
from vem.errors import VemError, unknown_name
from vem.mesh.mesh import Mesh
from vem.solver.approximation import Approximation, locate
from vem.solver.condition import condition_number
from vem.solver.domain import one_blas_thread
from vem.solver.norms import Yardstick
from vem.solver.stokes_form import warn_of_form
from vem.solver.system import System


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solved case. Errors, the energy and the condition number are computed on request.

    notes: reasons to doubt the numbers, which `vem.solve` also gives as warnings.
    """

    time_assembly: float
    time_solve: float
    notes: tuple[str, ...]
    _system: System
    _approximation: Approximation
    _edge_dofs: Array
    _enclosed: Array | None

    @property
    def formulation(self) -> str:
        return self._system.method.formulation.name

    @property
    def mesh(self) -> Mesh:
        return self._approximation.domain.mesh

    @property
    def p(self) -> int:
        return self._system.domain.degrees.highest

    @property
    def n_dofs(self) -> int:
        """All unknowns, those on the boundary and the pressures included."""
        interior = sum(block.n_interior * len(block.cells) for block in self._system.blocks)
        p = self._system.domain.degrees.of_cells
        pressures = 0 if self._enclosed is None else int((p * (p + 1) // 2).sum())
        return len(self._edge_dofs) + interior + pressures

    @property
    def ell(self) -> Array:
        """ℓ on each cell. It is 0 for a stabilized formulation."""
        ell = np.zeros(self.mesh.n_cells, dtype=np.int64)
        for block in self._system.blocks:
            ell[block.cells] = block.ell
        return ell

    @property
    def ell_max(self) -> int:
        return max(block.ell for block in self._system.blocks)

    def errors(self, reference: "Solution | None" = None) -> dict[str, float]:
        """Relative errors "energy", "l2" and for Stokes "pressure", against `exact` or
        `reference`.
        """
        with one_blas_thread():
            return self._yardstick(reference).errors(self._approximation, self._enclosed)

    def error_best(self, reference: "Solution | None" = None) -> float:
        """The least energy error that a piecewise polynomial of degree p can have on this mesh."""
        with one_blas_thread():
            return self._yardstick(reference).best_error()

    def _yardstick(self, reference: "Solution | None") -> Yardstick:
        domain = self._approximation.domain
        if reference is None and not domain.problem.has_exact:
            raise VemError("the problem has no exact solution; pass a richer solution as reference")
        if (
            reference is not None
            and reference._approximation.domain.operator is not domain.operator
        ):
            raise VemError("the reference solves another kind of problem")
        return Yardstick(domain, reference._approximation if reference else None)

    def condition(self) -> float:
        """The condition number of the stiffness matrix without Dirichlet dofs, before
        condensation.
        """
        with one_blas_thread():
            return condition_number(
                self._approximation.domain,
                self._system.method,
                self._system.constraints.rows,
            )

    def energy(self) -> float:
        """½ a_h(u_h, u_h): the strain energy in elasticity."""
        total = 0.0
        for block in self._system.blocks:
            dofs = self._edge_dofs[block.dofs]
            total += (
                block.interior_energy
                + float((dofs * applied(block.per_cell(block.matrices), dofs)).sum()) / 2
            )
        return total

    def evaluate(self, points: Any, field: str | None = None) -> Array:
        """A field at points (..., 2). It is NaN outside the mesh.

        Diffusion has "u", "gradient" and "flux"; elasticity "displacement", "strain" and "stress";
        Stokes "velocity", "pressure", "gradient" and "stress". The first is the default. Unless
        Stokes has `form="physical"`, its "pressure" is ρ: minus the pressure.
        """
        try:
            points = np.array(points, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape[-1:] != (2,) or not np.isfinite(points).all():
            raise VemError("points must be finite pairs (x, y), in an array of shape (..., 2)")
        flat = points.reshape(-1, 2)
        with one_blas_thread():
            fields = self._approximation.fields(locate(self.mesh, flat), flat)
        name = next(iter(fields)) if field is None else field
        if name not in fields:
            raise VemError(unknown_name("field", name, fields))
        warn_of_form(self._approximation.domain.problem, name)
        return fields[name].reshape((*points.shape[:-1], *fields[name].shape[1:]))

    def __repr__(self) -> str:
        return f"Solution({self.formulation}, p={self.p}, {self.n_dofs} unknowns)"
