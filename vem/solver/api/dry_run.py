"""All the refusals and doubts that a problem can meet on a mesh, without the cost of solving it."""

from vem.cell.batch import Batch
from vem.element.elements import Method
from vem.element.formulations import find_formulation
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.model.statement import Statement
from vem.problem.physics.equation import Physics
from vem.solver.analysis.free_body import balanced
from vem.solver.assembly.cell_loads import load_moments
from vem.solver.assembly.system import assemble_system, boundary_of
from vem.solver.checks.notes import setup_notes
from vem.solver.checks.plates.model import model_notes
from vem.solver.dofs.domain import Domain, Sharing, one_blas_thread

_POINTS_IN_ALL = 100_000


def check_problem(problem: Statement, mesh: Mesh) -> list[str]:
    """Returns the notes that every solution will carry."""
    domain = Domain(problem, mesh, 2, Sharing())
    n = min(24, max(3, int((_POINTS_IN_ALL / mesh.n_cells) ** 0.5)))

    def sample(physics: Physics, batch: Batch, memo: Memo) -> None:
        sites = batch.sites(batch.shapes.volume_rule(n)[0])
        physics.coefficient(*sites)
        for field in filter(None, (physics.law.reaction, physics.initial_flux, *physics.inertias)):
            field(*sites)
        if physics.exact is not None:
            physics.exact(*sites)
            physics.exact_flux(*sites)
        load_moments(physics, batch, memo)

    with one_blas_thread():
        domain.for_batches(sample)
        data = boundary_of(domain)[0]
        if (abs(data.inflow) > 1e-12).any() or problem.free_body:
            # Whether a net inflow has an outlet, or a load balances, shows only once assembled.
            system = assemble_system(domain, Method(find_formulation("S3"), 2, 1, 1, 1))
            balanced(system).inverse()
        return [*setup_notes(domain, data), *model_notes(domain)]
