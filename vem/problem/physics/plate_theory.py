"""The unknowns and the strains of a plate in first-order shear theory, by name.

A point at the height z moves by (u, v) + z·β in the plane, and by w across it. The strains are

    membrane   ε(u, v)
    curvature  ε(β)
    shear      ∇w + β
"""

from typing import Final

import numpy as np

from vem.arrays import Array
from vem.problem.physics.operators import GRADIENT, PLATE_FAMILY, STRAIN, Operator


class Component:
    """Positions in (u, v, w, βx, βy)."""

    NAMES: Final[tuple[str, ...]] = ("u", "v", "w", "βx", "βy")
    COUNT: Final = len(NAMES)
    U: Final = 0
    V: Final = 1
    W: Final = 2
    BETA_X: Final = 3
    BETA_Y: Final = 4
    IN_PLANE: Final = slice(U, W)
    DEFLECTION: Final = slice(W, BETA_X)
    ROTATION: Final = slice(BETA_X, COUNT)
    TRANSLATION: Final = slice(U, BETA_X)
    OUT_OF_PLANE: Final = slice(W, COUNT)
    ALL: Final = slice(U, COUNT)


class Strain:
    """Positions among the eight strains, and among the forces and moments that work on them."""

    COUNT: Final = 8
    MEMBRANE: Final = slice(0, 3)
    CURVATURE: Final = slice(3, 6)
    SHEAR: Final = slice(6, COUNT)
    # Those that stretch a ply, and those that the plate has if it is bent alone.
    OF_PLIES: Final = slice(MEMBRANE.start, CURVATURE.stop)
    OUT_OF_PLANE: Final = slice(CURVATURE.start, COUNT)
    ALL: Final = slice(0, COUNT)


class RigidMotion:
    """Positions among the six modes of `kernel_at`."""

    COUNT: Final = 6
    ALONG_X: Final = 0
    ALONG_Y: Final = 1
    ABOUT_Z: Final = 2
    ALONG_Z: Final = 3
    ABOUT_X: Final = 4
    ABOUT_Y: Final = 5
    IN_PLANE: Final = slice(ALONG_X, ALONG_Z)
    OUT_OF_PLANE: Final = slice(ALONG_Z, COUNT)
    SHIFTS: Final = [ALONG_X, ALONG_Y, ALONG_Z]
    TURNS: Final = [ABOUT_X, ABOUT_Y, ABOUT_Z]


class PlateOperator(Operator):
    """From all five components to all eight strains, or a part of that."""

    def _positions_of(self, *components: int) -> list[int]:
        own = range(Component.COUNT)[self.own_components]
        return [own.index(component) for component in components if component in own]

    @property
    def terms(self) -> tuple[Operator, ...]:
        return _TERMS.get(self, (self,))

    @property
    def vectors(self) -> list[int]:
        return self._positions_of(Component.U, Component.BETA_X)

    @property
    def scalars(self) -> list[int]:
        return self._positions_of(Component.W)

    @property
    def reacting_component(self) -> int | None:
        return next(iter(self.scalars), None)

    @property
    def inertia_patterns(self) -> list[Array]:
        """For ∫ρ, ∫ρz² and ∫ρz through the thickness."""
        translation, rotation, coupling = np.zeros(
            (3, Component.COUNT, Component.COUNT)
        )
        translation[Component.TRANSLATION, Component.TRANSLATION] = np.eye(3)
        rotation[Component.ROTATION, Component.ROTATION] = np.eye(2)
        coupling[Component.IN_PLANE, Component.ROTATION] = np.eye(2)
        coupling[Component.ROTATION, Component.IN_PLANE] = np.eye(2)
        own = self.own_components
        return [translation[own, own], rotation[own, own], coupling[own, own]]

    @property
    def n_kernel(self) -> int:
        return 3 * len(self.vectors)

    def kernel_at(self, points: Array) -> Array:
        """The `RigidMotion`s of the whole plate."""
        modes = np.zeros((*points.shape[:-1], Component.COUNT, RigidMotion.COUNT))
        modes[..., Component.IN_PLANE, RigidMotion.IN_PLANE] = STRAIN.kernel_at(points)
        modes[..., Component.W, RigidMotion.ALONG_Z] = 1
        modes[..., Component.W, RigidMotion.ABOUT_X] = points[..., 1]
        modes[..., Component.BETA_Y, RigidMotion.ABOUT_X] = -1
        modes[..., Component.W, RigidMotion.ABOUT_Y] = -points[..., 0]
        modes[..., Component.BETA_X, RigidMotion.ABOUT_Y] = 1
        return modes


def _part(components: slice, strains: slice) -> Operator:
    derivative = np.zeros((Strain.COUNT, Component.COUNT, 2))
    derivative[Strain.MEMBRANE, Component.IN_PLANE] = STRAIN.derivative
    derivative[Strain.CURVATURE, Component.ROTATION] = STRAIN.derivative
    derivative[Strain.SHEAR, Component.DEFLECTION] = GRADIENT.derivative
    lower_order = np.zeros((Strain.COUNT, Component.COUNT))
    lower_order[Strain.SHEAR, Component.ROTATION] = np.eye(2)
    own_lower_order = lower_order[strains, components]
    return PlateOperator(
        name="plate",
        family=PLATE_FAMILY,
        unknown_name="displacement",
        component_names=Component.NAMES[components],
        derivative=derivative[strains, components],
        curl=np.zeros(0),
        lower_order=own_lower_order if own_lower_order.any() else None,
        is_strain=True,
        first_component=components.start,
        first_field=strains.start,
    )


PLATE = _part(Component.ALL, Strain.ALL)
# The halves of a plate that bends without stretching.
MEMBRANE = _part(Component.IN_PLANE, Strain.MEMBRANE)
BENDING = _part(Component.OUT_OF_PLANE, Strain.OUT_OF_PLANE)

# No layup couples the shear strain to another.
_SHEAR = _part(Component.OUT_OF_PLANE, Strain.SHEAR)
_TERMS = {
    PLATE: (_part(Component.ALL, Strain.OF_PLIES), _SHEAR),
    BENDING: (_part(Component.ROTATION, Strain.CURVATURE), _SHEAR),
}


def rigid_motions_at(points: Array, heights: Array) -> Array:
    """As `kernel_at`, for a shallow panel: a point that stands higher moves in the plane too."""
    modes = PLATE.kernel_at(points)
    turns = modes[..., Component.ROTATION, :]
    modes[..., Component.IN_PLANE, :] += heights[..., None, None] * turns
    return modes


def principal_values(forces: Array) -> tuple[Array, Array]:
    """The least and the greatest, by Mohr's circle, from (xx, yy, xy)."""
    xx, yy, xy = forces
    centres = (xx + yy) / 2
    radii = np.hypot((xx - yy) / 2, xy)
    return centres - radii, centres + radii
