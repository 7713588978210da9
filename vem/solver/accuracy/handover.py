"""What an adaptive solve checks and tidies before it hands its solution over."""

from copy import copy
from dataclasses import replace

import numpy as np

from vem.errors import VemError
from vem.mesh.draft import Draft
from vem.mesh.mesh import Mesh, named_edges, unchecked_mesh
from vem.mesh.splitting import split_evenly
from vem.problem.selectors import pick_cells, pick_sides
from vem.problem.statement import DEGREE
from vem.solver import doubts
from vem.solver.accuracy.grading import refined_domain
from vem.solver.accuracy.reference import Reference
from vem.solver.assembly import rough_data
from vem.solver.domain import Domain
from vem.solver.narrow_features import narrow_features
from vem.solver.solution import Solution
from vem.solver.static import Static

_SMALLEST = 1e-5


def closer_to_narrow_features(static: Static, max_dofs: int) -> Domain | str | None:
    """Data that lie between the quadrature points are missing from the estimate too.

    So their cells are split, or else there is a status to stop with.
    """
    domain = static.domain
    sizes = np.sqrt(domain.geometry.areas) / domain.geometry.extent
    # What is still narrow in so small a cell is a singular point, and the estimate has that.
    cells = {cell for _, cell in narrow_features(domain).values() if sizes[cell] > _SMALLEST}
    if not cells:
        return None
    if static.system.n_dofs >= max_dofs:
        return "max_dofs"
    draft = Draft(domain.mesh)
    for cell in sorted(cells):
        split_evenly(draft, cell)
    return refined_domain(domain, draft, domain.degrees.of_cells[draft.parents])


def as_solution(static: Static, reference: Reference, given: Domain, notes: list[str]) -> Solution:
    domain = copy(static.domain)
    domain.mesh = _tidied(static.domain, given.mesh)
    rough = {name for found in domain.for_batches(rough_data) for name in found}
    system = replace(static.system, domain=domain, rough=sorted(rough))
    static = replace(
        static, system=system, approximation=replace(static.approximation, domain=domain)
    )
    notes = list(dict.fromkeys([*notes, *doubts.solve_notes(static)]))
    return Solution(0, 0, tuple(notes), static, _found={"reference": reference})


def _tidied(domain: Domain, given: Mesh) -> Mesh:
    """With its degrees. A condition stays a name only if it would now pick something else."""
    mesh, names, loops = domain.mesh, domain.problem.names, domain.geometry.loops
    boundaries = {name: mesh.boundaries[name] for name in named_edges(given)}
    regions = {name: mesh.regions[name] for name in given.regions}
    bare = unchecked_mesh(domain.geometry, boundaries, regions, {}, mesh)
    for where in named_edges(mesh).keys() - boundaries.keys():
        try:
            picked = set(loops.edge_of[pick_sides(bare, where, names)])
        except VemError:
            picked = set()
        if picked != set(loops.find_edges(mesh.boundaries[where])):
            boundaries[where] = mesh.boundaries[where]
    for where in mesh.regions.keys() - regions.keys():
        try:
            picked = set(pick_cells(bare, where, names))
        except VemError:
            picked = set()
        if picked != set(mesh.regions[where]):
            regions[where] = mesh.regions[where]
    data = {**mesh.cell_data, DEGREE: np.array(domain.degrees.of_cells, dtype=float)}
    return unchecked_mesh(domain.geometry, boundaries, regions, data, mesh)
