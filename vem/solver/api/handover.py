"""What an adaptive solve does before its first step, and tidies after its last."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.mesh import Mesh, named_edges, unchecked_mesh
from vem.mesh.smoothing import smoothed
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.problem.model.statement import DEGREE
from vem.solver.accuracy.edge_layers import Strips, with_edge_layers
from vem.solver.accuracy.estimates import Estimate
from vem.solver.accuracy.grading import with_picks_named
from vem.solver.accuracy.jumps import cut_along_jumps
from vem.solver.accuracy.steps import with_data_in_sight
from vem.solver.analysis.static import Static
from vem.solver.api.setup import Setup
from vem.solver.api.solution import Solution
from vem.solver.assembly.cells import rough_data
from vem.solver.checks.notes import solve_notes
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain
from vem.solver.stability.linear_theory import error_of_the_theory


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
    mesh = tidied(statics[0].domain, given)
    moved = []
    for static in statics:
        domain = copy(static.domain)
        domain.mesh = mesh
        system = replace(static.system, domain=domain)
        approximation = replace(static.approximation, domain=domain)
        moved.append(replace(static, system=system, approximation=approximation))
    return moved


def with_smooth_curves(setup: Setup, given: Domain) -> tuple[Domain, list[str]]:
    """Remove the small kinks between a mesh file's curved edges. Also return a note on that."""
    mesh, largest, moved = smoothed(given.mesh)
    if mesh is given.mesh:
        return given, []
    note = (
        f"the curved edges of the boundary meet at kinks of up to {np.degrees(largest):.1g}°, "
        f"where a stress would have no bound; they were moved by up to {moved:.1g} onto a smooth "
        "curve through their nodes"
    )
    return replace(setup, problem=given.problem, mesh=mesh).domain(), [note]


def as_solution(
    static: Static,
    estimate: Estimate,
    given: Domain,
    notes: list[str],
    is_accurate: bool,
) -> Solution:
    """is_accurate: whether the estimate, which counts the rough data, has met the accuracy."""
    (static,) = on_its_own_mesh([static], given.mesh)
    rough: set[str] = set()
    if not is_accurate:
        rough.update(*static.domain.for_batches(rough_data))
    static = replace(static, system=replace(static.system, rough=sorted(rough)))
    notes = [
        *notes,
        *solve_notes(static, with_rough_data=not is_accurate),
        *tripping_notes(static),
    ]
    found = {"estimate": estimate}
    return Solution(
        0,
        0,
        tuple(dict.fromkeys(notes)),
        static,
        _found=found,
        _of_the_theory=error_of_the_theory(static, given),
    )


def tidied(domain: Domain, given: Mesh) -> Mesh:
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
