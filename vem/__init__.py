"""High-order virtual element methods in 2D. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vem.cache import cache_limit as cache_limit
    from vem.element.formulations import register_formulation as register_formulation
    from vem.element.formulations import (
        register_stabilization as register_stabilization,
    )
    from vem.errors import VemError as VemError
    from vem.errors import VemWarning as VemWarning
    from vem.mesh.catalogue import make_mesh as make_mesh
    from vem.mesh.mesh import Mesh as Mesh
    from vem.mesh.read import read_mesh as read_mesh
    from vem.mesh.write import write_mesh as write_mesh
    from vem.problem.input.problems import Diffusion as Diffusion
    from vem.problem.input.problems import Elasticity as Elasticity
    from vem.problem.input.problems import Plate as Plate
    from vem.problem.input.problems import Stokes as Stokes
    from vem.report.fibres import fibre_paths as fibre_paths
    from vem.report.field_export import write_vtu as write_vtu
    from vem.report.field_plot import plot as plot
    from vem.report.setup_plot import plot_problem as plot_problem
    from vem.solver.api.adapt import adapt as adapt
    from vem.solver.api.assemble import assemble as assemble
    from vem.solver.api.eigenproblems import buckling as buckling
    from vem.solver.api.eigenproblems import modes as modes
    from vem.solver.api.follow import follow as follow
    from vem.solver.api.solution import Solution as Solution
    from vem.solver.api.solve import solve as solve
    from vem.solver.design.gradient import gradient as gradient
    from vem.solver.design.optimize import optimize as optimize
    from vem.study.results.cube import open_cube as open_cube

__version__ = "2.0.0"

# Imported on first use, so that a job pays only for the libraries that it needs.
_HOMES = {
    "VemError": "vem.errors",
    "VemWarning": "vem.errors",
    "Mesh": "vem.mesh.mesh",
    "read_mesh": "vem.mesh.read",
    "write_mesh": "vem.mesh.write",
    "make_mesh": "vem.mesh.catalogue",
    "Diffusion": "vem.problem.input.problems",
    "Elasticity": "vem.problem.input.problems",
    "Stokes": "vem.problem.input.problems",
    "Plate": "vem.problem.input.problems",
    "register_formulation": "vem.element.formulations",
    "register_stabilization": "vem.element.formulations",
    "solve": "vem.solver.api.solve",
    "adapt": "vem.solver.api.adapt",
    "modes": "vem.solver.api.eigenproblems",
    "buckling": "vem.solver.api.eigenproblems",
    "follow": "vem.solver.api.follow",
    "gradient": "vem.solver.design.gradient",
    "optimize": "vem.solver.design.optimize",
    "assemble": "vem.solver.api.assemble",
    "Solution": "vem.solver.api.solution",
    "cache_limit": "vem.cache",
    "open_cube": "vem.study.results.cube",
    "plot": "vem.report.field_plot",
    "plot_problem": "vem.report.setup_plot",
    "fibre_paths": "vem.report.fibres",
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
