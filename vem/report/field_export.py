"""Solutions as VTU files for ParaView."""

import os
from pathlib import Path

import numpy as np

from vem.errors import VemError
from vem.files import replacing
from vem.problem.operators import VECTOR_GRADIENT
from vem.problem.statement import Statement
from vem.report.sampling import Samples, sample
from vem.solver.solution import Solution
from vem.solver.stokes_form import warn_of_form
from vem.study.quantities import COMPONENTS, quantity_names, scalar_quantity


def write_vtu(
    solution: Solution, path: str | os.PathLike[str], subdivisions: int | None = None
) -> None:
    """Write all fields of a solution, with each cell cut up about `subdivisions` times each way."""
    if Path(path).suffix.lower() != ".vtu":
        raise VemError(f"{path}: the name must end in .vtu")
    approximation = solution._approximation
    warn_of_form(approximation.domain.problem, "pressure")
    write_samples(sample(approximation, subdivisions), approximation.domain.problem, Path(path))


def names_for(problem: Statement) -> list[str]:
    return quantity_names(
        problem.operator.name, "stress" if problem.physics[0].law.is_plane_stress else "strain"
    )


def write_samples(samples: Samples, problem: Statement, path: Path) -> None:
    import meshio

    kind, data = problem.operator.name, {}
    for name, values in samples.fields.items():
        components = COMPONENTS[kind][name]
        if len(components) <= 2:
            data[name] = np.pad(values, ((0, 0), (0, 1))) if components else values
        else:
            # ParaView would show three components as a vector, and label them x, y and z.
            data |= {
                f"{name}_{component}": values[:, i].copy() for i, component in enumerate(components)
            }
    if problem.operator is VECTOR_GRADIENT:
        # The array "pressure" holds ρ, and keeps its name for the programs that read it.
        data = {"minus_pressure": data["pressure"], **data}
    if "von_mises" in names_for(problem):
        data["von_mises"] = scalar_quantity(kind, samples.fields, "von_mises")
    cell_data = {"cell": [samples.cells[samples.triangles[:, 0]]]}
    mesh = meshio.Mesh(
        np.pad(samples.points, ((0, 0), (0, 1))), [("triangle", samples.triangles)], data, cell_data
    )
    with replacing(path) as draft:
        meshio.vtu.write(draft, mesh)
