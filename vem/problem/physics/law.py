"""What a material's keys come to."""

from dataclasses import dataclass

from vem.problem.formulas.binding import Bindable
from vem.problem.formulas.fields import Field
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.operators import Operator


@dataclass(frozen=True)
class Section(Bindable):
    """A plate through its thickness.

    plies: from the bottom up, each the values that `laminate.PLY_VALUES` names.
    inertias: ∫ρ and ∫ρz², and unless it is symmetric ∫ρz.
    shear_is_uniform: whether all plies have one shear strain, in place of stresses in equilibrium.
    """

    plies: tuple[Field, ...]
    inertias: tuple[Field, ...]
    is_laminate: bool
    is_symmetric: bool
    has_density: bool
    shear_is_uniform: bool


@dataclass(frozen=True)
class Law(Bindable):
    """The flux is M (D u - `initial_strain`), where M includes any `thickness`.

    across: ν and E α ΔT, which give σzz in plane strain. None if that is not known, or is zero.
    """

    operator: Operator
    coefficient: Coefficient
    reaction: Field | None = None
    thickness: Field | None = None
    initial_strain: Field | None = None
    is_plane_stress: bool = False
    across: Field | None = None
    section: Section | None = None
