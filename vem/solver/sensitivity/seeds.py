"""Seeds: the derivatives of one result with respect to each part of a solution."""

from dataclasses import dataclass, fields, replace

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element.polynomial_fields import slopes_of
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.solver.analysis.free_body import linear_parts, rigid_polynomials
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain


@dataclass(eq=False)
class Seeds:
    """Each is shaped as the part of an `Approximation` with its name.

    dofs: on those of the edges. forces: on the last column of its rows.
    """

    coefficients: Array
    slopes: Array
    deformation: Array
    dofs: Array
    forces: Array

    @classmethod
    def none(cls, of: Approximation) -> "Seeds":
        domain = of.domain
        lower = n_polynomials(domain.degrees.highest - 1)
        return cls(
            coefficients=np.zeros_like(of.coefficients),
            slopes=np.zeros((domain.mesh.n_cells, domain.operator.n_fields, lower)),
            deformation=np.zeros(0 if of.deformation is None else of.deformation.shape),
            dofs=np.zeros(domain.numbering.n_dofs),
            forces=np.zeros(0 if of.forces is None else len(of.forces)),
        )

    def add(self, weight: float, other: "Seeds") -> None:
        for part in fields(self):
            getattr(self, part.name)[...] += weight * getattr(other, part.name)

    def of_block(self, block: Block) -> tuple[Array, Array]:
        """On its values and on its derivative. This is the transpose of `gathered`."""
        part = block.operator
        n_cells = len(block.cells)
        own = self.coefficients[block.cells]
        values = own[:, part.own_components, : n_polynomials(block.p)]
        values = transposed(values).reshape(n_cells, -1)
        if part.is_solenoidal:
            variation = own[:, -1, 1 : n_polynomials(block.p - 1)]
            values = np.hstack([values, variation / block.scales[:, None]])
        slopes = self.slopes[block.cells, part.own_fields, : n_polynomials(block.p - 1)]
        return values, transposed(slopes).reshape(n_cells, -1) / block.scales[:, None]


def through_derivatives(domain: Domain, on_fields: Array, operator: Operator) -> Array:
    """From seeds on the coefficients of D u, (cells, fields, N'), to those on the ones of u."""
    size = n_polynomials(domain.degrees.highest)
    found = np.zeros((domain.mesh.n_cells, operator.n_components, size))

    def fill(_: Physics, batch: Batch, memo: Memo) -> None:
        slopes = slopes_of(basis_of(batch, batch.p, memo), batch.p, batch.p - 1)
        own = on_fields[batch.cells, :, : slopes.shape[2]]
        by_axis = np.einsum("fas,cfi->csai", operator.derivative, own)
        values = (by_axis @ slopes).sum(axis=1) / batch.scales[:, None, None]
        found[batch.cells, :, : values.shape[2]] = values

    domain.for_batches(fill)
    return found


def on_what_is_recovered(seeds: Seeds, of: Approximation) -> Seeds:
    """Where the slopes are those of the polynomials, their seeds pass on to those."""
    is_plain = True if of.derivatives is None else np.isnan(of.derivatives)
    plain = np.where(is_plain, seeds.slopes, 0)
    if not plain.any():
        return seeds
    operator = of.domain.operator
    coefficients = seeds.coefficients.copy()
    coefficients[:, : operator.n_components] += through_derivatives(
        of.domain, plain, operator
    )
    return replace(seeds, coefficients=coefficients, slopes=seeds.slopes - plain)


def before_centring(seeds: Seeds, system: System, dofs: Array) -> Seeds:
    """The transpose of `rigid_shift`. The seeds then do no work on a free body's motions."""
    if not (seeds.coefficients.any() or seeds.dofs.any()):
        return seeds
    domain = system.domain
    coefficients = seeds.coefficients.copy()
    on_components = coefficients[:, : domain.operator.n_components]
    for body in system.constraints.free_bodies:
        polynomials = rigid_polynomials(system, body, dofs)
        works = np.tensordot(polynomials, on_components, 3)
        works += seeds.dofs[body.dofs] @ body.motions
        motions = linear_parts(domain, polynomials)[:, body.cells]
        misfit, *_ = np.linalg.lstsq(motions.reshape(len(works), -1), works)
        scales = np.sqrt(domain.geometry.areas[body.cells])[:, None, None]
        _, _, n_components, size = motions.shape
        on_components[body.cells, :n_components, :size] -= scales * misfit.reshape(
            motions.shape[1:]
        )
    return replace(seeds, coefficients=coefficients)


def through_the_supports(
    seeds: Seeds, system: System, of: Approximation
) -> tuple[Array, Array]:
    """The transpose of `support_forces`: the seeds on K u - f, and with the springs' on u."""
    assert of.forces is not None
    dofs, sides = of.forces[:, :2].T.astype(np.int64)
    is_held = sides < 0
    on_forces = np.zeros(len(seeds.dofs))
    on_forces[dofs[is_held]] = seeds.forces[is_held]
    on_dofs = seeds.dofs.copy()
    start = np.count_nonzero(is_held)
    for spring in system.edges.springs:
        own = seeds.forces[start : start + spring.dofs.size].reshape(spring.dofs.shape)
        np.add.at(on_dofs, spring.dofs, -np.vecmat(own, spring.matrices))
        start += spring.dofs.size
    return system.constraints.links.impose(on_forces), on_dofs
