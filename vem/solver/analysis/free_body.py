"""A body that nothing holds: its load must balance, and its rigid motion is a matter of choice."""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array
from vem.cell.batch import n_polynomials
from vem.cell.resolution import mean_moments
from vem.errors import VemError
from vem.memo import Memo
from vem.mesh.places import in_words
from vem.problem.physics.plate_theory import Component, RigidMotion
from vem.solver.assembly.recovery import recovered_from
from vem.solver.assembly.system import System
from vem.solver.boundary.rigid_modes import FreeBody
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.sparse_sum import scattered


@dataclass(frozen=True)
class _Imbalance:
    """Shares of the load's size."""

    # Quadrature alone can leave this much.
    noted: float = 1e-6
    refused: float = 1e-5
    # A resultant below this is shown as zero.
    round_off: float = 1e-10


IMBALANCE = _Imbalance()
_FREE_IN_ITS_PLANE = (
    "no dirichlet data hold the plate in its plane (supports hold only w and β)"
)


def balanced(system: System) -> System:
    """With what little is out of balance spread evenly over the nodes."""
    if not system.constraints.free_bodies:
        return system
    load = system.load()
    in_cells = [(np.abs(block.load), block.dofs) for block in system.blocks]
    gross = np.abs(system.edges.load) + scattered(in_cells, len(load))
    on_edges = system.edges.load.copy()
    notes = list(system.edges.notes)
    cause = "free_body" if system.domain.problem.free_body else _FREE_IN_ITS_PLANE
    for body in system.constraints.free_bodies:
        work = load[body.dofs] @ body.motions
        share = np.abs(work).max() / max(gross[body.dofs].sum(), 1e-300)
        excess = body.motions @ np.linalg.solve(body.motions.T @ body.motions, work)
        resultant = _resultant(body, excess, gross[body.dofs])
        if share > IMBALANCE.refused:
            rough = (
                f" (quadrature does not resolve {system.rough[0]})"
                if system.rough
                else ""
            )
            part = "" if body.name == "the solution" else f" on {body.name}"
            raise VemError(
                f"{cause}: the load{part} is not balanced; {resultant}{rough}"
            )
        if share > IMBALANCE.noted:
            notes.append(f"{cause}: {resultant}, which was spread over the body")
        on_edges[body.dofs] -= excess
    return replace(system, edges=replace(system.edges, load=on_edges, notes=notes))


def _resultant(body: FreeBody, load: Array, gross: Array) -> str:
    totals = load @ body.kernel
    sizes = gross.sum() * np.abs(body.kernel).max(axis=0)
    totals[np.abs(totals) < IMBALANCE.round_off * sizes] = 0
    if len(totals) == 1:
        return f"its resultant is an inflow of {totals[0]:.6g}"
    if len(totals) == RigidMotion.COUNT:
        force = ", ".join(f"{value:.6g}" for value in totals[RigidMotion.SHIFTS])
        moment = ", ".join(f"{value:.6g}" for value in totals[RigidMotion.TURNS])
        return f"its resultant is the force ({force}) and the moment ({moment})"
    words = f"its resultant is the force {in_words(totals[:2])}"
    for turning in totals[2:]:
        words += f" and the moment {turning:.6g} about {in_words(body.centre)}"
    return words


def centred(system: System, dofs: Array) -> Array:
    """Moved so that the mean motion, and the mean rotation, are zero or the exact solution's."""
    if not system.constraints.free_bodies:
        return dofs
    coefficients = recovered_from(system.domain, system.blocks, dofs).coefficients
    return dofs + rigid_shift(system, dofs, coefficients)


def linear_parts(domain: Domain, polynomials: Array) -> Array:
    """Those of the translations, weighted by the cells' sizes. Centring makes them least."""
    scales = np.sqrt(domain.geometry.areas)[:, None, None]
    return polynomials[..., Component.TRANSLATION, : n_polynomials(1)] * scales


def rigid_polynomials(system: System, body: FreeBody, dofs: Array) -> Array:
    """(motions, cells, components, N): what each of a body's motions adds to a solution."""
    domain = system.domain

    def polynomials(of: Array) -> Array:
        return recovered_from(domain, system.blocks, of).coefficients

    unmoved = polynomials(np.zeros(len(dofs)))
    # The offsets of the loads would swamp a motion of another size.
    of_the_offsets = (
        np.abs(linear_parts(domain, unmoved)).max() / domain.geometry.extent
    )
    size = max(np.abs(dofs).max(), of_the_offsets) or 1
    changes = []
    for motion in body.motions.T:
        moved = np.zeros(len(dofs))
        moved[body.dofs] = size * motion
        changes.append((polynomials(moved) - unmoved) / size)
    return np.array(changes)


def rigid_shift(system: System, dofs: Array, coefficients: Array) -> Array:
    """That which centres a solution with these dofs and polynomials."""
    domain = system.domain
    misfit = -linear_parts(domain, coefficients)
    for physics, batch in domain.batches:
        if physics.exact is not None:
            moments = mean_moments(physics.exact, batch, 1, Memo())
            exact = moments[:, Component.TRANSLATION]
            misfit[batch.cells] += exact * batch.scales[:, None, None]
    shift = np.zeros(len(dofs))
    for body in system.constraints.free_bodies:
        changes = linear_parts(domain, rigid_polynomials(system, body, dofs))
        motions = changes[:, body.cells].reshape(len(changes), -1).T
        amounts, *_ = np.linalg.lstsq(motions, misfit[body.cells].ravel())
        shift[body.dofs] = body.motions @ amounts
    return shift
