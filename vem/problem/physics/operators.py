"""The first-order operators D. (D u)[a] is the sum of derivative[a, i, s] · ∂u[i]/∂x[s], and of
any lower_order[a, i] · u[i].
"""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array

_OF_A_PLATE: tuple[str, ...] = ("u", "v", "w", "βx", "βy")


@dataclass(frozen=True, eq=False)
class Operator:
    """A part of another has that one's components and fields from `first_component` and
    `first_field` on.
    """

    name: str
    derivative: Array
    curl: Array
    unknown_name: str
    flux_name: str
    components: tuple[str, ...]
    is_strain: bool = False
    is_solenoidal: bool = False
    lower_order: Array | None = None
    first_component: int = 0
    first_field: int = 0

    @property
    def is_plate(self) -> bool:
        return self.name == "plate"

    @property
    def own_components(self) -> slice:
        return slice(self.first_component, self.first_component + self.n_components)

    @property
    def own_fields(self) -> slice:
        return slice(self.first_field, self.first_field + self.n_fields)

    def own_part(self, values: Array, n_components: int) -> Array:
        """Of rows in which that many components take turns."""
        if n_components == self.n_components:
            return values
        by_component = values.reshape(len(values), -1, n_components)
        return by_component[:, :, self.own_components].reshape(len(values), -1)

    @property
    def n_fields(self) -> int:
        return self.derivative.shape[0]

    @property
    def n_components(self) -> int:
        return self.derivative.shape[1]

    @property
    def value_shape(self) -> tuple[int, ...]:
        return () if self.n_components == 1 else (self.n_components,)

    @property
    def component_names(self) -> tuple[str, ...]:
        return ("u",) if self.n_components == 1 else ("ux", "uy")

    @property
    def n_kernel(self) -> int:
        return self.n_components + self.is_strain

    @property
    def is_elastic(self) -> bool:
        return self.name == "elasticity"

    @property
    def vectors(self) -> list[int]:
        """The first component of each vector whose strain it takes."""
        return [0] * self.is_strain

    @property
    def inertia_patterns(self) -> list[Array]:
        """What each of a physics' `inertias` is multiplied by."""
        return [np.eye(self.n_components)]

    @property
    def diagonal(self) -> list[int]:
        """The fields whose sum is the divergence."""
        return [0, 1] if self.is_strain else [0, 3]

    def kernel_at(self, points: Array) -> Array:
        """The constants, or the rigid motions: (..., points, 2) -> (..., points, components,
        modes).
        """
        modes = np.zeros((*points.shape[:-1], self.n_components, self.n_kernel))
        modes[..., : self.n_components] = np.eye(self.n_components)
        if self.is_strain:
            modes[..., 2] = points[..., ::-1] * [-1, 1]
        return modes


class PlateOperator(Operator):
    """From (u, v, w, βx, βy) to ε(u, v), ε(β) and ∇w + β, or a part of that."""

    @property
    def component_names(self) -> tuple[str, ...]:
        return _OF_A_PLATE[self.own_components]

    @property
    def vectors(self) -> list[int]:
        own = range(5)[self.own_components]
        return [own.index(first) for first in (0, 3) if first in own]

    @property
    def n_kernel(self) -> int:
        return 3 * len(self.vectors)

    @property
    def inertia_patterns(self) -> list[Array]:
        """For ∫ρ, ∫ρz² and ∫ρz through the thickness."""
        coupling = np.eye(5, k=3) + np.eye(5, k=-3)
        whole = np.diag([1.0, 1, 1, 0, 0]), np.diag([0.0, 0, 0, 1, 1]), coupling
        return [pattern[self.own_components, self.own_components] for pattern in whole]

    def kernel_at(self, points: Array) -> Array:
        """Three motions in the plane; then the lift, and the turns about x and about y."""
        modes = np.zeros((*points.shape[:-1], 5, 6))
        modes[..., :2, :3] = STRAIN.kernel_at(points)
        modes[..., 2, 3], modes[..., 2, 4:] = 1, points[..., ::-1] * [1, -1]
        modes[..., 3, 5], modes[..., 4, 4] = 1, -1
        return modes


_DX, _DY, _NONE = np.array([1.0, 0]), np.array([0, 1.0]), np.zeros(2)

GRADIENT = Operator(
    "diffusion", np.array([[_DX], [_DY]]), np.array([[_DY], [-_DX]]), "u", "flux", ("x", "y")
)
STRAIN = Operator(
    "elasticity",
    np.array([[_DX, _NONE], [_NONE, _DY], [_DY, _DX]]),
    np.array([[_DY, _NONE], [_NONE, -_DX], [-_DX, _DY]]),
    "displacement",
    "stress",
    ("xx", "yy", "xy"),
    is_strain=True,
)
VECTOR_GRADIENT = Operator(
    "stokes",
    np.array([[_DX, _NONE], [_DY, _NONE], [_NONE, _DX], [_NONE, _DY]]),
    np.array([[_DY, _NONE], [-_DX, _NONE], [_NONE, _DY], [_NONE, -_DX]]),
    "velocity",
    "stress",
    ("xx", "xy", "yx", "yy"),
    is_solenoidal=True,
)
STRAIN_RATE = replace(STRAIN, name="stokes", unknown_name="velocity", is_solenoidal=True)


def _plate(components: slice, fields: slice) -> Operator:
    derivative, lower_order = np.zeros((8, 5, 2)), np.zeros((8, 5))
    derivative[:3, :2] = derivative[3:6, 3:] = STRAIN.derivative
    derivative[6:, 2:3], lower_order[6:, 3:] = GRADIENT.derivative, np.eye(2)
    derivative, lower_order = derivative[fields, components], lower_order[fields, components]
    return PlateOperator(
        "plate", derivative, np.zeros(0), "displacement", "force", (), is_strain=True,
        lower_order=lower_order if lower_order.any() else None,
        first_component=components.start, first_field=fields.start,
    )  # fmt: skip


PLATE = _plate(slice(0, 5), slice(0, 8))
MEMBRANE, BENDING = _plate(slice(0, 2), slice(0, 3)), _plate(slice(2, 5), slice(3, 8))
_SHEAR = _plate(slice(2, 5), slice(6, 8))
# The parts of each whose energies add up, whatever the layup.
TERMS = {
    PLATE: (_plate(slice(0, 5), slice(0, 6)), _SHEAR),
    MEMBRANE: (MEMBRANE,),
    BENDING: (_plate(slice(3, 5), slice(3, 6)), _SHEAR),
}
