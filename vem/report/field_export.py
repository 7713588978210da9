"""Solutions as VTU files for ParaView."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, checking_keywords
from vem.files import replacing, write_text
from vem.problem.model.quantities import fields_of
from vem.problem.model.statement import Statement
from vem.problem.physics.operators import VECTOR_GRADIENT
from vem.report.sampling import Samples, sample
from vem.solver.api.path import Path as NonlinearPath
from vem.solver.api.solution import Solution, approximation_of
from vem.solver.dofs.approximation import Approximation

_STEP_FILES = "step_[0-9]*.vtu"


@checking_keywords
def write_vtu(
    solution: Solution | NonlinearPath,
    path: str | os.PathLike[str],
    subdivisions: int | None = None,
) -> None:
    """Write all fields of a solution for ParaView, or those of each step of a nonlinear path.

    Parameters
    ----------
    solution
        A solution, the shape of a mode, or what `follow` returns.
    path
        The file, whose name must end in `.vtu`. For a nonlinear path it must end in `.pvd`, and
        the steps go into a folder beside it, whose name ends in `_steps`. They leave out the
        stresses of each ply, which the file of a single state has.
    subdivisions
        Into how many steps a cell is cut each way, so that curves and high degrees show. By default
        it follows the degree.

    Examples
    --------
    >>> solution = vem.solve(vem.Diffusion(load=1), vem.make_mesh("lloyd", 3), p=3)
    >>> vem.write_vtu(solution, "heat.vtu")
    """
    suffix = ".pvd" if isinstance(solution, NonlinearPath) else ".vtu"
    if Path(path).suffix.lower() != suffix:
        raise VemError(f"{path}: the name must end in {suffix}")
    if isinstance(solution, NonlinearPath):
        steps = (
            Step(number, state.factor, state.unstable, approximation_of(state))
            for number, state in enumerate(solution)
        )
        write_series(steps, Path(path), subdivisions)
        return
    approximation = approximation_of(solution)
    by_cell = {"p": approximation.domain.degrees.of_cells}
    samples = sample(approximation, subdivisions)
    write_samples(
        samples, point_data(samples, approximation.domain.problem), Path(path), by_cell
    )


class Step(NamedTuple):
    number: int
    factor: float
    unstable: int
    state: Approximation


def write_series(steps: Iterable[Step], path: Path, subdivisions: int | None) -> None:
    """Its time is the step's number, since the factor may fall as well as rise."""
    folder = path.with_name(f"{path.stem}_steps")
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    written = set()
    for step in steps:
        file = folder / f"step_{step.number:04d}.vtu"
        _write_step(step, file, subdivisions)
        written.add(file)
        place = f"{folder.name}/{file.name}"
        ElementTree.SubElement(
            collection, "DataSet", timestep=str(step.number), file=place
        )
    ElementTree.indent(root)
    write_text(
        path, ElementTree.tostring(root, encoding="unicode", xml_declaration=True)
    )
    # ParaView would take the steps of an older, longer path for part of this one.
    for older in set(folder.glob(_STEP_FILES)) - written:
        older.unlink()


def _write_step(step: Step, path: Path, subdivisions: int | None) -> None:
    """Without each ply's stresses, which would make the series many times as large."""
    domain = step.state.domain
    ones = np.ones(domain.mesh.n_cells)
    by_cell = {
        "p": domain.degrees.of_cells,
        "factor": step.factor * ones,
        "unstable": step.unstable * ones,
    }
    wanted = [
        name for name in fields_of(domain.problem) if not name.startswith("stress_ply")
    ]
    samples = sample(step.state, subdivisions)
    write_samples(samples, point_data(samples, domain.problem, wanted), path, by_cell)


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
        np.column_stack([samples.points, samples.heights]),
        [("triangle", samples.triangles)],
        data,
        cell_data,
    )
    with replacing(path) as draft:
        meshio.vtu.write(draft, mesh)
