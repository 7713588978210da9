"""High-order virtual element methods in 2D. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import Any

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
    "register_formulation": "vem.element.formulations",
    "register_stabilization": "vem.element.formulations",
    "solve": "vem.solver.solve",
    "Solution": "vem.solver.solution",
    "open_cube": "vem.study.results.cube",
    "plot": "vem.report.field_plot",
    "write_vtu": "vem.report.field_export",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vem' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
