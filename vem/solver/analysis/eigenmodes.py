"""The modes that an eigenproblem has given, and the notes on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.solver.analysis.spurious import SPURIOUS_BELOW
from vem.solver.analysis.static import Static
from vem.solver.dofs.domain import Domain


class ModeKind(StrEnum):
    PLAIN = ""
    ANTISYMMETRIC = "antisymmetric"
    SHEAR = "shear"
    IN_PLANE = "in-plane"
    WRINKLING = "wrinkling"


@dataclass(frozen=True, eq=False, kw_only=True)
class Eigenmodes:
    """shares: what the polynomial part has of each mode's energy, or if less, of its mass or work.

    energies: a_h(φ, φ) of each shape. seconds: those of the eigensolver, with its factorization.
    prestress: for buckling, the static solution of the loads that it scales.
    preload: that of the others.
    count: how many were wanted. kinds: of each mode.
    is_swayed: whether a plate's preload counts in its stiffness within the plane.
    """

    eigenvalues: Array
    shapes: list[Static]
    shares: Array
    energies: Array
    count: int
    seconds: float
    prestress: Static | None = None
    preload: Static | None = None
    kinds: tuple[ModeKind, ...]
    is_swayed: bool = False

    @cached_property
    def domain(self) -> Domain:
        """The one that was posed, whichever family its first mode is of."""
        own = self.shapes[0].domain
        if not own.problem.antisymmetric:
            return own
        return own.with_problem(replace(own.problem, antisymmetric=()))

    @property
    def is_spurious(self) -> Array:
        return self.shares < SPURIOUS_BELOW

    @property
    def is_bowed(self) -> bool:
        """Whether a preload has bent the plate, so that its state is a nonlinear one."""
        return (
            self.preload is not None
            and self.preload.approximation.large_motion is not None
        )

    @property
    def has_shear_mode(self) -> bool:
        return ModeKind.SHEAR in self.kinds

    @property
    def notes(self) -> list[str]:
        notes = _search_notes(self.shares, self.count)
        if self.has_shear_mode:
            number = self.kinds.index(ModeKind.SHEAR)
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
            kinds=self.kinds[:count],
        )

    def merged(self, others: Sequence["Eigenmodes"]) -> "Eigenmodes":
        """Return the lowest of its own modes and those of the others."""
        parts = [self, *others]
        eigenvalues = np.concatenate([one.eigenvalues for one in parts])
        order = np.argsort(eigenvalues, kind="stable")[: self.count]
        shapes = [shape for one in parts for shape in one.shapes]
        kinds = [kind for one in parts for kind in one.kinds]
        return replace(
            self,
            eigenvalues=eigenvalues[order],
            shapes=[shapes[number] for number in order],
            shares=np.concatenate([one.shares for one in parts])[order],
            energies=np.concatenate([one.energies for one in parts])[order],
            kinds=tuple(kinds[number] for number in order),
            seconds=sum(one.seconds for one in parts),
            is_swayed=any(one.is_swayed for one in parts),
        )


def _search_notes(shares: Array, count: int) -> list[str]:
    """There is a share for each mode that was found, of the `count` that were wanted."""
    notes = []
    if len(shares) < count:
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


def kind_on(domain: Domain) -> ModeKind:
    return ModeKind.ANTISYMMETRIC if domain.problem.antisymmetric else ModeKind.PLAIN
