"""The modes that an eigenproblem has given, and the notes on them."""

from dataclasses import dataclass, replace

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
    count: how many were wanted. shear_modes: the buckling modes that are nearly all shear, from 0.
    """

    eigenvalues: Array
    shapes: list[Static]
    shares: Array
    energies: Array
    count: int
    has_converged: bool
    seconds: float
    prestress: Static | None = None
    preload: Static | None = None
    shear_modes: tuple[int, ...] = ()

    @property
    def is_spurious(self) -> Array:
        return self.shares < SPURIOUS_BELOW

    @property
    def has_shear_mode(self) -> bool:
        return bool(self.shear_modes)

    @property
    def notes(self) -> list[str]:
        notes = _search_notes(self.shares, self.count, self.has_converged)
        for number in self.shear_modes[:1]:
            notes.append(
                f"mode {number + 1} is nearly all shear, so its factor is that at which the "
                "largest compression reaches the shear stiffness, as when a sandwich crimps; but "
                "at a singular point that falls without bound as the mesh is refined, and means "
                "nothing"
            )
        return notes

    def lowest(self, count: int) -> "Eigenmodes":
        """As if only so many had been wanted."""
        return replace(
            self,
            eigenvalues=self.eigenvalues[:count],
            shapes=self.shapes[:count],
            shares=self.shares[:count],
            energies=self.energies[:count],
            count=count,
            shear_modes=tuple(number for number in self.shear_modes if number < count),
        )


def _search_notes(shares: Array, count: int, has_converged: bool) -> list[str]:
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
