"""What an adaptive solve tidies before it hands its solution over."""

from copy import copy
from dataclasses import replace

import numpy as np

from vem.errors import VemError
from vem.mesh.mesh import Mesh, named_edges, unchecked_mesh
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.problem.model.statement import DEGREE
from vem.solver.accuracy.reference import Reference
from vem.solver.analysis.static import Static
from vem.solver.api.solution import Solution
from vem.solver.assembly.cells import rough_data
from vem.solver.checks import notes as doubts
from vem.solver.checks.plates.linear_theory import linear_theory_notes
from vem.solver.checks.plates.model import model_notes
from vem.solver.dofs.domain import Domain


def as_solution(
    static: Static, reference: Reference, given: Domain, notes: list[str], is_accurate: bool
) -> Solution:
    """is_accurate: whether the estimate, which counts the rough data, has met the accuracy."""
    domain = copy(static.domain)
    domain.mesh = _tidied(static.domain, given.mesh)
    rough = set() if is_accurate else {n for found in domain.for_batches(rough_data) for n in found}
    system = replace(static.system, domain=domain, rough=sorted(rough))
    static = replace(
        static, system=system, approximation=replace(static.approximation, domain=domain)
    )
    notes = [*notes, *doubts.solve_notes(static, with_rough_data=not is_accurate)]
    notes += [*model_notes(given), *linear_theory_notes(static, given)]
    return Solution(0, 0, tuple(dict.fromkeys(notes)), static, _found={"reference": reference})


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
