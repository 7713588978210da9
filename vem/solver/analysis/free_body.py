"""A body that nothing holds: its load must balance, and its rigid motion is a matter of choice."""

from copy import copy
from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.cell.resolution import mean_moments
from vem.errors import VemError
from vem.memo import Memo
from vem.mesh.places import in_words
from vem.solver.assembly.recovery import recovered_from
from vem.solver.assembly.system import System
from vem.solver.boundary.rigid_modes import Loose
from vem.solver.linalg.sparse_sum import scattered

# Shares of the load's size. Quadrature alone can leave the first.
_NOTED, _REFUSED = 1e-6, 1e-5
_LOOSE_IN_ITS_PLANE = "no dirichlet data hold the plate in its plane (supports hold only w and β)"


def balanced(system: System) -> System:
    """With what little is out of balance spread evenly over the nodes."""
    if not system.constraints.loose:
        return system
    edges, size = copy(system.edges), len(system.edges.load)
    load = system.residual(np.zeros(size))
    gross = np.abs(edges.load) + scattered([(abs(b.load), b.dofs) for b in system.blocks], size)
    edges.load, edges.notes = edges.load.copy(), list(edges.notes)
    cause = "free_body" if system.domain.problem.free_body else _LOOSE_IN_ITS_PLANE
    for body in system.constraints.loose:
        work = load[body.dofs] @ body.motions
        share = np.abs(work).max() / max(gross[body.dofs].sum(), 1e-300)
        excess = body.motions @ np.linalg.solve(body.motions.T @ body.motions, work)
        resultant = _resultant(body, excess, gross[body.dofs])
        if share > _REFUSED:
            rough = f" (quadrature does not resolve {system.rough[0]})" if system.rough else ""
            part = "" if body.name == "the solution" else f" on {body.name}"
            raise VemError(f"{cause}: the load{part} is not balanced; {resultant}{rough}")
        if share > _NOTED:
            edges.notes.append(f"{cause}: {resultant}, which was spread over the body")
        edges.load[body.dofs] -= excess
    return replace(system, edges=edges)


def _resultant(body: Loose, load: Array, gross: Array) -> str:
    totals = load @ body.kernel
    totals[np.abs(totals) < 1e-10 * gross.sum() * np.abs(body.kernel).max(axis=0)] = 0
    if len(totals) == 1:
        return f"its resultant is an inflow of {totals[0]:.6g}"
    if len(totals) == 6:
        force, moment = (", ".join(f"{v:.6g}" for v in totals[i]) for i in ([0, 1, 3], [4, 5, 2]))
        return f"its resultant is the force ({force}) and the moment ({moment})"
    moment = f" and the moment {totals[-1]:.6g} about {in_words(body.centre)}"
    return f"its resultant is the force {in_words(totals[:2])}" + moment * (len(totals) == 3)


def centred(system: System, dofs: Array) -> Array:
    """Moved so that the mean motion, and the mean rotation, are zero or the exact solution's."""
    if not system.constraints.loose:
        return dofs
    domain, dofs = system.domain, dofs.copy()

    def polynomials(of: Array) -> Array:
        coefficients = recovered_from(domain, system.blocks, of, None).coefficients
        return coefficients[:, :3, :3] * np.sqrt(domain.geometry.areas)[:, None, None]

    misfit, unmoved = -polynomials(dofs), polynomials(np.zeros(len(dofs)))
    for physics, batch in domain.batches:
        if physics.exact is not None:
            exact = mean_moments(physics.exact, batch, 1, Memo())[:, :3]
            misfit[batch.cells] += exact * batch.scales[:, None, None]
    # The offsets of the loads would swamp a motion of another size.
    size = max(np.abs(dofs).max(), np.abs(unmoved).max() / domain.geometry.extent) or 1
    for body in system.constraints.loose:
        columns = []
        for motion in body.motions.T:
            moved = np.zeros(len(dofs))
            moved[body.dofs] = size * motion
            columns.append((polynomials(moved) - unmoved)[body.cells].ravel() / size)
        amounts = np.linalg.lstsq(np.array(columns).T, misfit[body.cells].ravel())[0]
        dofs[body.dofs] += body.motions @ amounts
    return dofs
