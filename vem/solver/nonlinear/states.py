"""From a point of the path to a solution, as a static solve would give it."""

from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.cell.batch import n_polynomials
from vem.solver.analysis.free_body import rigid_shift
from vem.solver.analysis.iterative_refinement import RoundOff
from vem.solver.analysis.peaks import signed_peak
from vem.solver.analysis.static import Static
from vem.solver.assembly.recovery import gathered, recovered_from, support_forces
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.inverse import Answer
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.terms.solid_cells import SolidCells


def state_of(equations: Equations, point: Array) -> Static:
    system = equations.system
    on_edges = slice(equations.domain.numbering.n_dofs)
    dofs = point[on_edges]
    residual = equations.residual(point, equations.loading)[on_edges]
    forces = support_forces(system, dofs, Answer(dofs, None, 0, residual))
    approximation = replace(shape_of(equations, point), forces=forces)
    assert approximation.large_motion is not None
    return Static(system, approximation, approximation.large_motion, RoundOff(0))


def shape_of(equations: Equations, point: Array) -> Approximation:
    """The state without the forces of its supports."""
    domain = equations.domain
    factors = equations.loading.at(point[-1]).values
    dofs = point[: domain.numbering.n_dofs]
    in_cells = []
    for cells in equations.cells:
        whole = cells.whole(point[cells.dofs], factors)
        in_cells.append((cells.values(whole), cells.strains(whole, factors)))
    found = gathered(domain, equations.system.blocks, in_cells, dofs)
    found = replace(
        found,
        load_factors=np.array([point[-1], 1]),
        large_motion=dofs,
        deformation=_deformation(equations, point, factors),
    )
    return _centred(equations, found, dofs)


def _deformation(equations: Equations, point: Array, factors: Array) -> Array | None:
    domain = equations.domain
    if domain.operator.is_plate:
        return None
    size = n_polynomials(domain.degrees.highest - 1)
    deformation = np.zeros((domain.mesh.n_cells, 5, size))
    for cells in equations.cells:
        assert isinstance(cells, SolidCells)
        own = cells.deformation(point[cells.dofs], factors)
        deformation[cells.batch.cells, :, : own.shape[2]] = own
    return deformation


def _centred(equations: Equations, found: Approximation, dofs: Array) -> Approximation:
    """A body that nothing holds in its plane has no mean motion there, as in a static solve."""
    system = equations.system
    if not system.constraints.free_bodies:
        return found
    shift = rigid_shift(system, dofs, found.coefficients)
    moved, unmoved = (
        recovered_from(system.domain, system.blocks, motion).coefficients
        for motion in (shift, 0 * shift)
    )
    coefficients = found.coefficients + (moved - unmoved)
    return replace(found, coefficients=coefficients, large_motion=dofs + shift)


def small_motion(
    equations: Equations, motion: Array, point: Array | None = None
) -> Static:
    """A mode, or a direction of the path, with the strains that it would have at rest.

    It starts from the `point`, or else from rest.
    """
    domain = equations.domain
    dofs = motion[: domain.numbering.n_dofs]
    start = np.zeros_like(motion) if point is None else point
    in_cells = []
    for cells in equations.cells:
        whole = cells.whole_motion(motion[cells.dofs], start[cells.dofs])
        in_cells.append((cells.values(whole), cells.linear_strains(whole)))
    found = gathered(domain, equations.system.blocks, in_cells, dofs)
    found = replace(found, load_factors=np.zeros(2), forces=np.zeros((0, 3)))
    return Static(equations.system, found, dofs, RoundOff(0))


def mode_of(equations: Equations, motion: Array, point: Array) -> Static:
    """With a largest deflection, or a largest displacement of a node, of one."""
    shape = small_motion(equations, motion, point)
    if equations.domain.operator.is_plate:
        size = abs(signed_peak(shape))
    else:
        size = np.linalg.norm(
            equations.domain.numbering.by_node(shape.dofs), axis=1
        ).max()
    return small_motion(equations, motion / size, point)
