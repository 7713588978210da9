"""All the refusals and doubts that a problem can meet on a mesh, without the cost of solving it."""

from dataclasses import replace

import numpy as np

from vem.cell.batch import Batch
from vem.element.formulations import find_formulation
from vem.element.method import Method
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.model.statement import Statement
from vem.problem.physics.equation import Physics
from vem.solver.analysis.free_body import balanced
from vem.solver.assembly.cell_loads import load_moments
from vem.solver.assembly.system import assemble_system, boundary_of
from vem.solver.checks.notes import setup_notes
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing
from vem.solver.linalg.threads import one_blas_thread

# The least degree that every problem takes.
_DEGREE = 2
# The data are sampled at about so many points, within bounds on those of one cell each way.
_POINTS_IN_ALL = 100_000
_POINTS_EACH_WAY = (3, 24)


def check_problem(problem: Statement, mesh: Mesh) -> list[str]:
    """Returns the notes that every solution will carry."""
    domain = Domain(problem, mesh, _DEGREE, Sharing())
    n = int(np.clip((_POINTS_IN_ALL / mesh.n_cells) ** 0.5, *_POINTS_EACH_WAY))

    def sample(physics: Physics, batch: Batch, memo: Memo) -> None:
        sites, _ = batch.rule(n)
        physics.coefficient(*sites)
        fields = [physics.law.reaction, physics.initial_flux, *physics.inertias]
        if physics.exact is not None:
            fields += [physics.exact, physics.exact_flux]
        for field in filter(None, fields):
            field(*sites)
        load_moments(physics, batch, memo)

    with one_blas_thread():
        domain.for_batches(sample)
        has_inflow = (np.abs(boundary_of(domain).constraints.inflow) > 1e-12).any()
        # Whether a net inflow has an outlet, or a load balances, shows only once assembled.
        if has_inflow or problem.free_body:
            domain = domain.with_problem(replace(domain.problem, imperfection=()))
            system = balanced(
                assemble_system(domain, Method(find_formulation("S3"), _DEGREE))
            )
            if has_inflow:
                system.check_inflow()
        return setup_notes(domain)
