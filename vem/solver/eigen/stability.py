"""A plate's buckling. The geometric stiffness is ∫ N ∇w·∇w, with the projected ∇w, and ∫ N w′² on
the stringers. N is that of the static solution.
"""

from dataclasses import replace

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.elements import Extras, Method
from vem.element.pencil import SLOPES
from vem.errors import StableError, VemError
from vem.memo import Memo
from vem.problem.operators import BENDING, MEMBRANE
from vem.problem.physics import Physics
from vem.problem.statement import Statement
from vem.problem.unloading import is_loaded, unloaded
from vem.solver.domain import Domain
from vem.solver.eigen.found import Found, modes_of
from vem.solver.eigen.pencil import Pencil, block_diagonal
from vem.solver.eigen.search import largest
from vem.solver.free_body import balanced
from vem.solver.static import Static, static_of
from vem.solver.system import System, assemble_system

# The prestress needs no more digits than the first, and a compression below the second is noise.
_TOLERANCE, _NO_COMPRESSION = 1e-8, 1e-8
_CANNOT = "the load cannot buckle the plate"


def prestressed(problem: Statement) -> Statement:
    """With its data in the plane alone."""
    if not problem.operator.is_plate:
        raise VemError("buckling is that of a plate out of its plane, so it needs a vem.Plate")
    is_bent = not problem.has_exact and is_loaded(problem, BENDING.own_components)
    return unloaded(problem, MEMBRANE.n_components) if is_bent else problem


def buckle(domain: Domain, method: Method, count: int) -> Found:
    """`domain` has a `prestressed` problem. Each mode's largest deflection at a node is one."""
    system = balanced(assemble_system(domain, method, extras=Extras(metric=True, pencil=SLOPES)))
    _check_held(system)
    stretched = system if system.is_coupled else system.only(MEMBRANE)
    inverse = stretched.inverse()
    prestress = static_of(stretched, inverse, stretched.right_side(), _TOLERANCE)
    weights = _geometric_weights(prestress)
    bent = system if stretched is system else system.only(BENDING)
    pencil = Pencil(
        bent,
        inverse if bent is system else bent.inverse(),
        [None] * len(system.blocks),
        [(beam.slopes, beam.dofs) for beam in system.edges.beams],
        -block_diagonal(weights),
    )
    pairs = largest(pencil, count)
    if not len(pairs.values):
        raise StableError(
            f"{_CANNOT} in any shape that this mesh and degree can take: the tension outweighs "
            "what compression there is"
        )
    sizes = np.array([1 / _peak(pencil.static(y)) for y in pairs.vectors.T])
    found = modes_of(pencil, pairs, sizes, count)
    return replace(found, prestress=replace(prestress, system=system))


def _peak(shape: Static) -> float:
    """Of w at the nodes, and of its mean over each cell."""
    values = np.append(shape.dofs[2::5], shape.approximation.coefficients[:, 2, 0])
    if np.abs(values).max() < 0.1 * (
        largest := np.abs(shape.approximation.coefficients[:, 2]).max()
    ):
        return float(largest)
    return float(values[np.abs(values).argmax()])


def _check_held(system: System) -> None:
    for body in system.constraints.loose:
        if np.abs(body.motions[body.dofs % 5 > 2]).max() * system.domain.geometry.extent > 1e-6:
            raise VemError(
                "buckling needs supports that keep the plate from turning out of its plane"
            )


def _geometric_weights(prestress: Static) -> list[Array]:
    """For the rows of each block, and then of each stringer."""
    domain, slopes = prestress.domain, prestress.approximation.slopes
    size = 2 * n_polynomials(domain.degrees.highest - 1)
    weights = np.zeros((domain.mesh.n_cells, size, size))

    def fill(physics: Physics, batch: Batch, memo: Memo) -> tuple[float, float]:
        coefficient, count = physics.coefficient, n_polynomials(batch.p - 1)
        n = (3 * batch.p + 1) // 2 + resolution(coefficient.entries, batch, memo).extra_points // 2
        n = max(n, batch.p + 1)
        sites, shares = batch.rule(n)
        functions = basis_of(batch, batch.p, memo).functions(count, n)
        strains = slopes[batch.cells, :6, :count] @ functions
        stiffness = coefficient.distinct_entries(*sites)[coefficient.layout[:3, :6]]
        xx, yy, xy = np.einsum("abcp,cbp->acp", stiffness, strains)
        for (i, j), force in (((0, 0), xx), ((1, 1), yy), ((0, 1), xy)):
            block = functions * (force * shares)[:, None] @ transposed(functions)
            weights[batch.cells, i : 2 * count : 2, j : 2 * count : 2] = block
            weights[batch.cells, j : 2 * count : 2, i : 2 * count : 2] = block
        radii = np.hypot((xx - yy) / 2, xy)
        # A rigid motion leaves forces that are round-off beside this.
        motion = np.abs(prestress.approximation.coefficients[batch.cells, :2]).max()
        noise = 1e-3 * stiffness[0, 0].max() * motion / batch.scales.min()
        return (radii - (xx + yy) / 2).max(), max((radii + (xx + yy) / 2).max(), noise)

    compression, size_of_forces = np.max(domain.for_batches(fill), axis=0)
    beams = prestress.system.edges.beams
    in_beams = [applied(beam.axial_forces, prestress.dofs[beam.dofs]) for beam in beams]
    floor = _NO_COMPRESSION * size_of_forces
    if compression <= floor and all(
        (-f <= floor * domain.geometry.extent**2).all() for f in in_beams
    ):
        loaded = is_loaded(domain.problem, MEMBRANE.own_components)
        reason = "it is nowhere in compression" if loaded else "it has no load in its plane"
        raise StableError(f"{_CANNOT}: {reason}")
    counts = [block.response.own.shape[1] for block in prestress.system.blocks if block.response]
    pairs = zip(prestress.system.blocks, counts, strict=True)
    on_cells = [weights[block.cells, :count, :count] for block, count in pairs]
    return [*on_cells, *(forces.reshape(-1, 1, 1) for forces in in_beams)]
