"""What an adaptive solve does before its first step, and tidies after its last."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.mesh import Mesh, named_edges, unchecked_mesh
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.problem.model.statement import DEGREE
from vem.solver.accuracy.edge_layers import Strips, with_edge_layers
from vem.solver.accuracy.energy_refinement import Level
from vem.solver.accuracy.grading import with_picks_named
from vem.solver.accuracy.jumps import cut_along_jumps
from vem.solver.accuracy.steps import with_data_in_sight
from vem.solver.analysis.static import Static
from vem.solver.api.solution import Solution
from vem.solver.assembly.cells import rough_data
from vem.solver.checks.notes import solve_notes
from vem.solver.checks.plates.linear_theory import linear_theory_notes
from vem.solver.checks.plates.model import model_notes
from vem.solver.dofs.domain import Domain


def starting_domain(
    given: Domain, p: Array, strips: Strips, accuracy: float, max_dofs: int
) -> Domain:
    """With names for what its conditions pick, and the cuts that need no solution."""
    named = with_picks_named(given.problem, given.mesh, with_origins=True)
    domain = Domain(
        given.problem, named, p, given.sharing, given.threads, given.is_poly
    )
    domain = with_edge_layers(cut_along_jumps(domain), strips)
    domain.uncut = None
    domain, _ = with_data_in_sight(domain, accuracy, max_dofs)
    return domain


def on_its_own_mesh(statics: list[Static], given: Mesh) -> list[Static]:
    """Solutions on one adapted mesh, which gets their degrees and loses the names it was given."""
    mesh = _tidied(statics[0].domain, given)
    moved = []
    for static in statics:
        domain = copy(static.domain)
        domain.mesh = mesh
        system = replace(static.system, domain=domain)
        approximation = replace(static.approximation, domain=domain)
        moved.append(replace(static, system=system, approximation=approximation))
    return moved


def as_solution(
    level: Level, given: Domain, notes: list[str], is_accurate: bool
) -> Solution:
    """is_accurate: whether the estimate, which counts the rough data, has met the accuracy."""
    (static,) = on_its_own_mesh([level.static], given.mesh)
    rough: set[str] = set()
    if not is_accurate:
        rough.update(*static.domain.for_batches(rough_data))
    static = replace(static, system=replace(static.system, rough=sorted(rough)))
    notes = [
        *notes,
        *solve_notes(static, with_rough_data=not is_accurate),
        *model_notes(given),
        *linear_theory_notes(static, given),
    ]
    found = {"reference": level.reference}
    return Solution(0, 0, tuple(dict.fromkeys(notes)), static, _found=found)


def _tidied(domain: Domain, given: Mesh) -> Mesh:
    """With its degrees. A condition stays a name only if it would now pick something else."""
    mesh = domain.mesh
    names = domain.problem.names
    loops = domain.geometry.loops
    boundaries = {name: mesh.boundaries[name] for name in named_edges(given)}
    regions = {name: mesh.regions[name] for name in given.regions}
    bare = unchecked_mesh(domain.geometry, boundaries, regions, {}, mesh)

    def edges_of(where: str) -> Array:
        return loops.edge_of[pick_sides(bare, where, names)]

    def cells_of(where: str) -> Array:
        return pick_cells(bare, where, names)

    for where in named_edges(mesh).keys() - boundaries.keys():
        if not _picks(edges_of, where, loops.find_edges(mesh.boundaries[where])):
            boundaries[where] = mesh.boundaries[where]
    for where in mesh.regions.keys() - regions.keys():
        if not _picks(cells_of, where, mesh.regions[where]):
            regions[where] = mesh.regions[where]
    data = {**mesh.cell_data, DEGREE: np.array(domain.degrees.of_cells, dtype=float)}
    return unchecked_mesh(domain.geometry, boundaries, regions, data, mesh)


def _picks(pick: Callable[[str], Array], where: str, wanted: Array) -> bool:
    try:
        return set(pick(where)) == set(wanted)
    except VemError:
        return False
