"""The modes that an eigenproblem has given, and the notes on them."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.solver.analysis.spurious import SPURIOUS_BELOW
from vem.solver.analysis.static import Static


@dataclass(frozen=True, eq=False, kw_only=True)
class Eigenmodes:
    """shares: what the polynomial part has of each mode's energy, or if less, of its mass or work.

    energies: a_h(φ, φ) of each shape. seconds: those of the eigensolver, with its factorization.
    prestress: for buckling, the static solution of the loads that it scales.
    preload: that of the others.
    has_shear_mode: whether some buckling mode is nearly all shear.
    """

    eigenvalues: Array
    shapes: list[Static]
    shares: Array
    energies: Array
    notes: list[str]
    seconds: float
    prestress: Static | None = None
    preload: Static | None = None
    has_shear_mode: bool = False

    @property
    def is_spurious(self) -> Array:
        return self.shares < SPURIOUS_BELOW


def search_notes(shares: list[float], count: int, has_converged: bool) -> list[str]:
    """There is a share for each mode that was found, of the `count` that were wanted."""
    notes = []
    if not has_converged:
        notes.append(
            "the eigensolver did not converge, so some eigenvalues may be missing"
        )
    elif len(shares) < count:
        notes.append(
            f"there are only {len(shares)} of the {count} modes on this mesh; raise p or refine it"
        )
    spurious = np.flatnonzero(np.less(shares, SPURIOUS_BELOW))
    if len(spurious):
        notes.append(
            f"spurious modes: {len(spurious)} of {len(shares)}, first mode {spurious[0] + 1}; they "
            "are mostly not polynomial, and push the true modes out of their places; refine the "
            "mesh, or use S3-VC with tau = 1 and no mass_tau"
        )
    return notes
