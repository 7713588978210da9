"""High-order virtual element methods in 2D. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vem.element.formulations import register_formulation as register_formulation
    from vem.element.formulations import register_stabilization as register_stabilization
    from vem.errors import VemError as VemError
    from vem.errors import VemWarning as VemWarning
    from vem.mesh.catalogue import make_mesh as make_mesh
    from vem.mesh.mesh import Mesh as Mesh
    from vem.mesh.read import read_mesh as read_mesh
    from vem.mesh.write import write_mesh as write_mesh
    from vem.problem.problems import Diffusion as Diffusion
    from vem.problem.problems import Elasticity as Elasticity
    from vem.problem.problems import Plate as Plate
    from vem.problem.problems import Stokes as Stokes
    from vem.report.field_export import write_vtu as write_vtu
    from vem.report.field_plot import plot as plot
    from vem.report.setup_plot import plot_problem as plot_problem
    from vem.solver.accuracy.adapt import adapt as adapt
    from vem.solver.eigen.analyses import buckling as buckling
    from vem.solver.eigen.analyses import modes as modes
    from vem.solver.matrices import assemble as assemble
    from vem.solver.solution import Solution as Solution
    from vem.solver.solve import solve as solve
    from vem.study.results.cube import open_cube as open_cube

__version__ = "1.0.0"

# Imported on first use, so that a job pays only for the libraries that it needs.
_HOMES = {
    "VemError": "vem.errors",
    "VemWarning": "vem.errors",
    "Mesh": "vem.mesh.mesh",
    "read_mesh": "vem.mesh.read",
    "write_mesh": "vem.mesh.write",
    "make_mesh": "vem.mesh.catalogue",
    "Diffusion": "vem.problem.problems",
    "Elasticity": "vem.problem.problems",
    "Stokes": "vem.problem.problems",
    "Plate": "vem.problem.problems",
    "register_formulation": "vem.element.formulations",
    "register_stabilization": "vem.element.formulations",
    "solve": "vem.solver.solve",
    "adapt": "vem.solver.accuracy.adapt",
    "modes": "vem.solver.eigen.analyses",
    "buckling": "vem.solver.eigen.analyses",
    "assemble": "vem.solver.matrices",
    "Solution": "vem.solver.solution",
    "open_cube": "vem.study.results.cube",
    "plot": "vem.report.field_plot",
    "plot_problem": "vem.report.setup_plot",
    "write_vtu": "vem.report.field_export",
}
__all__ = list(_HOMES)


def _imported(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vem' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


if not TYPE_CHECKING:
    # Hidden from type checkers, which would take any misspelt name for one that this gives.
    __getattr__ = _imported


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
