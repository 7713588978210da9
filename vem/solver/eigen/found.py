"""The modes of a pencil, and the signs by which a spurious one is known."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import n_polynomials
from vem.solver.eigen.pencil import Pencil
from vem.solver.eigen.search import Pairs
from vem.solver.energies import energies
from vem.solver.static import Static

# Where a true mode and a spurious one mix, their shares add up to one, and one of them is marked.
SPURIOUS_BELOW = 0.5


@dataclass(frozen=True, eq=False)
class Found:
    """shares: what the polynomial part has of each mode's energy, or if less, of its mass or work.

    energies: a_h(φ, φ) of each shape. seconds: those of the eigensolver, with its factorization.
    prestress: for buckling, the static solution.
    """

    eigenvalues: Array
    shapes: list[Static]
    shares: Array
    energies: Array
    notes: list[str]
    seconds: float
    prestress: Static | None = None


def modes_of(
    pencil: Pencil,
    pairs: Pairs,
    sizes: Array,
    count: int,
    polynomial_work: Callable[[Static], float] | None = None,
) -> Found:
    """Each y is multiplied by its size. A free body's rigid motions come first.

    polynomial_work: for buckling, the geometric form of a shape's polynomial part.
    """
    still, n_rigid = np.zeros(pencil.size), min(count, pencil.rigid_dofs.shape[1])
    shapes = [pencil.static(still, motion) for motion in pencil.rigid_dofs.T[:n_rigid]]
    shares = [1.0] * n_rigid
    for y, value, size in zip(pairs.vectors.T, pairs.values, sizes, strict=True):
        shapes.append(shape := pencil.static(size * y))
        if polynomial_work:
            second = max(polynomial_work(shape) / (value * size**2), 0)
        else:
            second = _polynomial_mass(pencil, y)
        shares.append(min(_polynomial_energy(shape) / size**2, second))
    eigenvalues, squares = (np.pad(one, (n_rigid, 0)) for one in (1 / pairs.values, sizes**2))
    notes = []
    if not pairs.has_converged:
        notes.append("the eigensolver did not converge, so some eigenvalues may be missing")
    elif len(shapes) < count:
        notes.append(
            f"there are only {len(shapes)} of the {count} modes on this mesh; raise p or refine it"
        )
    if len(spurious := np.flatnonzero(np.less(shares, SPURIOUS_BELOW))):
        listed = ", ".join(map(str, spurious[:6] + 1)) + ", ..." * (len(spurious) > 6)
        notes.append(
            f"spurious modes, counted from 1: {listed}; most of their energy or mass is not that "
            "of their polynomial part, and the true modes after them are out of their places; "
            "use S3-VC with tau = 1 and no mass_tau, or refine the mesh"
        )
    return Found(
        eigenvalues, shapes, np.array(shares), squares, notes, perf_counter() - pencil.begun
    )


def _polynomial_energy(shape: Static) -> float:
    own, total = shape.approximation, 0.0
    for block in shape.system.blocks:
        parts = energies(block, own.slopes[block.cells], own.coefficients[block.cells])
        total += sum(part.sum() for part in parts if part is not None)
    for matrices, at in shape.system.edges.matrices:
        total += (shape.dofs[at] * applied(matrices, shape.dofs[at])).sum()
    return float(total)


def _polynomial_mass(pencil: Pencil, y: Array) -> float:
    """Rows beyond those of Π⁰_p are the stabilization's."""
    pairs = zip(pencil.system.blocks, pencil.by_part(y), strict=False)
    beyond = (
        part[:, block.operator.n_components * n_polynomials(block.p) :] for block, part in pairs
    )
    return float(1 - sum((part**2).sum() for part in beyond) / (y @ y))
