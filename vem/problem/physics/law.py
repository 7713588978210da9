"""The material law of one region. Every stress, force and moment comes from `flux`."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.problem.formulas.binding import Bindable
from vem.problem.formulas.fields import Field
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.operators import Operator


@dataclass(frozen=True, kw_only=True)
class Section(Bindable):
    """A plate through its thickness.

    plies: from the bottom up, each the values that `laminate.PlacedPly.of` reads.
        There are none if the stiffness is given.
    strengths: for each ply its `failure.Strengths`, if it has them.
    cores: for each ply, its modulus along z if it is a sandwich's core.
    core_without_e3: the number of one for which that is only a lower bound, if there is one.
    inertias: ∫ρ and ∫ρz², and unless it is symmetric ∫ρz.
    shear_is_uniform: whether all plies have one shear strain, in place of stresses in equilibrium.
    """

    plies: tuple[Field, ...]
    strengths: tuple[Field | None, ...]
    inertias: tuple[Field, ...]
    cores: tuple[Field | None, ...] = ()
    core_without_e3: int | None = None
    is_laminate: bool
    is_symmetric: bool
    has_density: bool
    shear_is_uniform: bool


@dataclass(frozen=True)
class SlopeTerm(Bindable):
    """A part of a plate's strain whose coefficient varies, as in a shallow shell:

    strain[field] += coefficient(x, y) · ∂u[component]/∂x[axis]
    """

    field: int
    component: int
    axis: int
    coefficient: Field


@dataclass(frozen=True)
class Law(Bindable):
    """The flux is M (D u - ε₀), where M is the `coefficient` and includes any `thickness`.

    reaction: c, which pushes back on the operator's `reacting_component` with c·u.
    initial_flux: M ε₀, where that has a shorter formula than the product.
    heating: a plate's rise of temperature, and its gradient along z.
    across: ν and E α ΔT, which give σzz in plane strain. None if that is not known, or is zero.
    slope_terms: what a plate's membrane strain or curvature has besides the operator's own.
    shape: a shallow panel's height z₀, and its slopes along x and y.
    has_imperfection: whether buckling modes add to that shape.
    material: a solid's law at large strain. is_isotropic: whether young and poisson gave it.
    """

    operator: Operator
    coefficient: Coefficient
    reaction: Field | None = None
    thickness: Field | None = None
    initial_strain: Field | None = None
    initial_flux: Field | None = None
    heating: Field | None = None
    is_plane_stress: bool = False
    across: Field | None = None
    section: Section | None = None
    slope_terms: tuple[SlopeTerm, ...] = ()
    shape: Field | None = None
    has_imperfection: bool = False
    material: str = ""
    is_isotropic: bool = False

    @property
    def is_curved(self) -> bool:
        """Whether a plate's deflection stretches it, even in linear theory."""
        return bool(self.slope_terms) or self.has_imperfection


def flux(tangent: Array, strain: Array, initial_strain: Array | None = None) -> Array:
    """M (D u - ε₀) at points. The tangent M has two axes before theirs, and each strain one."""
    if initial_strain is not None:
        strain = strain - initial_strain
    return np.einsum("ab...,b...->a...", tangent, strain)
