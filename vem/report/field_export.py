"""Solutions as VTU files for ParaView."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, checking_keywords
from vem.files import replacing
from vem.problem.model.quantities import fields_of
from vem.problem.model.statement import Statement
from vem.problem.physics.operators import VECTOR_GRADIENT
from vem.report.sampling import Samples, sample
from vem.solver.api.solution import Solution, approximation_of
from vem.solver.checks.stokes_form import warn_of_form


@checking_keywords
def write_vtu(
    solution: Solution, path: str | os.PathLike[str], subdivisions: int | None = None
) -> None:
    """Write all fields of a solution for ParaView.

    Parameters
    ----------
    solution
        A solution, or the shape of a mode.
    path
        The file, whose name must end in `.vtu`.
    subdivisions
        Into how many steps a cell is cut each way, so that curves and high degrees show. By default
        it follows the degree.

    Examples
    --------
    >>> solution = vem.solve(vem.Diffusion(load=1), vem.make_mesh("lloyd", 3), p=3)
    >>> vem.write_vtu(solution, "heat.vtu")
    """
    if Path(path).suffix.lower() != ".vtu":
        raise VemError(f"{path}: the name must end in .vtu")
    approximation = approximation_of(solution)
    warn_of_form(approximation.domain.problem, "pressure")
    by_cell = {"p": approximation.domain.degrees.of_cells}
    samples = sample(approximation, subdivisions)
    write_samples(
        samples, point_data(samples, approximation.domain.problem), Path(path), by_cell
    )


def point_data(
    samples: Samples, problem: Statement, wanted: Sequence[str] = ()
) -> dict[str, Array]:
    """All fields, or those of the `wanted` quantities."""
    data = {}
    for name, components in fields_of(problem).items():
        if wanted and not {name, *(f"{name}_{part}" for part in components)} & set(
            wanted
        ):
            continue
        values = samples.fields[name]
        if components[:1] in ((), ("x",)):
            data[name] = (
                np.pad(values, ((0, 0), (0, 3 - len(components))))
                if components
                else values
            )
        else:
            # ParaView would show three components as a vector, and label them x, y and z.
            data |= {
                f"{name}_{part}": values[:, i].copy()
                for i, part in enumerate(components)
            }
    if problem.operator is VECTOR_GRADIENT and "pressure" in data:
        # The array "pressure" holds ρ, and keeps its name for the programs that read it.
        data = {"minus_pressure": data["pressure"], **data}
    return data


def write_samples(
    samples: Samples, data: dict[str, Array], path: Path, by_cell: dict[str, Array]
) -> None:
    import meshio

    cells = samples.cells[samples.triangles[:, 0]]
    cell_data = {
        "cell": [cells],
        **{name: [values[cells]] for name, values in by_cell.items()},
    }
    mesh = meshio.Mesh(
        np.pad(samples.points, ((0, 0), (0, 1))),
        [("triangle", samples.triangles)],
        data,
        cell_data,
    )
    with replacing(path) as draft:
        meshio.vtu.write(draft, mesh)
