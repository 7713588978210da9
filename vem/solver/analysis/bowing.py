"""A deflection that becomes part of a plate's shape: an imperfection, or that under a preload."""

from dataclasses import replace

import numpy as np

from vem.arrays import Array, applied
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element.polynomial_fields import slopes_of
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.iterative_refinement import RoundOff
from vem.solver.analysis.static import Static
from vem.solver.assembly.material_points import tangent_at
from vem.solver.assembly.system import System, whole_boundary_of
from vem.solver.boundary.terms.curved_stringers import bowed_by
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain, Imperfection


def gradient_of(domain: Domain, polynomials: Array) -> Array:
    """Return the coefficients (cells, 2, N) of the gradient of one polynomial on each cell."""
    size = n_polynomials(domain.degrees.highest - 1)
    slopes = np.zeros((domain.mesh.n_cells, 2, size))

    def fill(_: Physics, batch: Batch, memo: Memo) -> None:
        matrices = slopes_of(basis_of(batch, batch.p, memo), batch.p, batch.p - 1)
        own = polynomials[batch.cells, None, : n_polynomials(batch.p)]
        found = applied(matrices, own) / batch.scales[:, None, None]
        slopes[batch.cells, :, : found.shape[2]] = found

    domain.for_batches(fill)
    return slopes


def bowed(domain: Domain, state: Static) -> Domain:
    """Return the domain with the state's deflection added to its shape.

    Its linear stiffness is then Marguerre's tangent at that state, less the geometric stiffness.
    """
    other = domain.with_problem(domain.problem.bowed())
    slopes = gradient_of(domain, state.approximation.coefficients[:, Component.W])
    before = domain.imperfection or Imperfection(0 * slopes, 0 * state.dofs)
    other.imperfection = Imperfection(before.slopes + slopes, before.dofs + state.dofs)
    return other


def with_linear_forces(system: System, state: Approximation) -> Static:
    """Return a nonlinear state as a static one, whose stringers give their whole forces.

    A quadratic strain is its rate at half of the motion, times the whole motion.
    """
    assert state.large_motion is not None
    domain = state.heated_domain
    edges = bowed_by(whole_boundary_of(domain).edges, state.large_motion / 2)
    edges = replace(system.edges, beams=edges.beams)
    own = replace(system, domain=domain, edges=edges)
    return Static(own, state, state.large_motion, RoundOff(0))


def thicknesses(domain: Domain) -> Array:
    """Return for each cell that of a uniform plate with the same ratio of bending to stretching."""
    cells = np.arange(domain.mesh.n_cells)
    points = domain.sharing.kept("inner points", domain.geometry.inner_points)
    tangent = tangent_at(domain, cells, points, Strain.OF_PLIES, Strain.OF_PLIES)
    stretching = np.trace(tangent[Strain.MEMBRANE, Strain.MEMBRANE])
    coupling = np.trace(tangent[Strain.MEMBRANE, Strain.CURVATURE])
    bending = (
        np.trace(tangent[Strain.CURVATURE, Strain.CURVATURE]) - coupling**2 / stretching
    )
    return np.sqrt(12 * bending / stretching)


def deflection_in_thicknesses(state: Approximation) -> float:
    """Return the largest root mean square of a plate's deflection in a cell, less any lift."""
    deflections = state.coefficients[:, Component.W].copy()
    deflections[:, 0] -= np.average(
        deflections[:, 0], weights=state.domain.geometry.areas
    )
    return float(
        np.linalg.norm(deflections, axis=1).max() / thicknesses(state.domain).min()
    )
