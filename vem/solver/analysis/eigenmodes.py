"""The modes of a pencil, and the signs by which a spurious one is known."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import n_polynomials
from vem.solver.analysis.pencil import Pencil
from vem.solver.analysis.search import Pairs
from vem.solver.analysis.spurious import Misfit
from vem.solver.analysis.static import Static
from vem.solver.assembly.energies import energies

# Where a true mode and a spurious one mix, their shares add up to one, and one of them is marked.
SPURIOUS_BELOW = 0.5


@dataclass(frozen=True, eq=False)
class Found:
    """shares: what the polynomial part has of each mode's energy, or if less, of its mass or work.

    energies: a_h(φ, φ) of each shape. seconds: those of the eigensolver, with its factorization.
    prestress: for buckling, the static solution.
    crimps: whether some buckling mode is nearly all shear.
    """

    eigenvalues: Array
    shapes: list[Static]
    shares: Array
    energies: Array
    notes: list[str]
    seconds: float
    prestress: Static | None = None
    crimps: bool = False


def modes_of(
    pencil: Pencil,
    pairs: Pairs,
    sizes: Array,
    count: int,
    polynomial_work: Callable[[Static, Array], float] | None = None,
) -> Found:
    """Each y is multiplied by its size. A free body's rigid motions come first.

    polynomial_work: for buckling, as `GeometricStiffness` has it.
    """
    still, n_rigid = np.zeros(pencil.size), min(count, pencil.rigid_dofs.shape[1])
    shapes = [pencil.static(still, motion) for motion in pencil.rigid_dofs.T[:n_rigid]]
    elastic = [pencil.static(size * y) for y, size in zip(pairs.vectors.T, sizes, strict=True)]
    shapes, shares = shapes + elastic, [1.0] * n_rigid
    jumps = Misfit(pencil.system)
    for number, shape in enumerate(elastic):
        misfit, energy = jumps.of(shape.approximation), sizes[number] ** 2
        if polynomial_work:
            second = max(polynomial_work(shape, misfit) / (pairs.values[number] * energy), 0)
        else:
            second = _polynomial_mass(pencil, pairs.vectors[:, number])
        shares.append(min(_energy_share(shape, energy, misfit), second))
    eigenvalues, squares = (np.pad(one, (n_rigid, 0)) for one in (1 / pairs.values, sizes**2))
    notes = []
    if not pairs.has_converged:
        notes.append("the eigensolver did not converge, so some eigenvalues may be missing")
    elif len(shapes) < count:
        notes.append(
            f"there are only {len(shapes)} of the {count} modes on this mesh; raise p or refine it"
        )
    if len(spurious := np.flatnonzero(np.less(shares, SPURIOUS_BELOW))):
        notes.append(
            f"spurious modes: {len(spurious)} of {len(shapes)}, first mode {spurious[0] + 1}; they "
            "are mostly not polynomial, and push the true modes out of their places; refine the "
            "mesh, or use S3-VC with tau = 1 and no mass_tau"
        )
    return Found(
        eigenvalues, shapes, np.array(shares), squares, notes, perf_counter() - pencil.begun
    )


def _energy_share(shape: Static, energy: float, misfit: Array) -> float:
    """A weak formulation lets the polynomials of neighbours part at little cost. So their misfit
    counts as it would under the plainest stabilization, if that is more.
    """
    own, polynomial, rest = shape.approximation, 0.0, 0.0
    for block in shape.system.blocks:
        assert block.metric is not None
        parts = energies(block, own.slopes[block.cells], own.coefficients[block.cells])
        polynomial += sum(part.sum() for part in parts if part is not None)
        rest += (block.metric.sizes * misfit[block.cells, block.operator.own_components]).sum()
    for matrices, at in shape.system.edges.matrices:
        polynomial += (shape.dofs[at] * applied(matrices, shape.dofs[at])).sum()
    return float(polynomial / max(energy, polynomial + rest))


def _polynomial_mass(pencil: Pencil, y: Array) -> float:
    """Rows beyond those of Π⁰_p are the stabilization's."""
    pairs = zip(pencil.system.blocks, pencil.by_part(y), strict=False)
    beyond = (
        part[:, block.operator.n_components * n_polynomials(block.p) :] for block, part in pairs
    )
    return float(1 - sum((part**2).sum() for part in beyond) / (y @ y))
