"""The first-order operators D, which take the unknown u to its gradient or its strains:

    (D u)[a] = Σ derivative[a, i, s] · ∂u[i]/∂x[s] + Σ lower_order[a, i] · u[i]

The entries of u are its components, and those of D u its fields. A plate's are in `plate_theory`.
"""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array

# The families of elements. Each has a model in `vem.element.models`.
SOLID = "scalar or solid"
DIVERGENCE_FREE = "divergence-free"
PLATE_FAMILY = "plate"


@dataclass(frozen=True, eq=False, kw_only=True)
class Operator:
    """name: that of the kind of problem. unknown_name: that of the field u.

    curl: as `derivative`, for the fields that the targets of V3 and V6 add.
    is_strain: whether rigid rotations are in its kernel.
    first_component, first_field: where a part of another operator starts in that one.
    """

    name: str
    family: str
    unknown_name: str
    component_names: tuple[str, ...]
    derivative: Array
    curl: Array
    lower_order: Array | None = None
    is_strain: bool = False
    first_component: int = 0
    first_field: int = 0

    @property
    def is_plate(self) -> bool:
        return self.family == PLATE_FAMILY

    @property
    def is_solenoidal(self) -> bool:
        return self.family == DIVERGENCE_FREE

    @property
    def is_elastic(self) -> bool:
        return self.name == "elasticity"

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
    def own_components(self) -> slice:
        """Its components, among those of the whole operator."""
        return slice(self.first_component, self.first_component + self.n_components)

    @property
    def own_fields(self) -> slice:
        """Its fields, likewise."""
        return slice(self.first_field, self.first_field + self.n_fields)

    def local_components(self, components: slice) -> slice:
        """Where these components of the whole operator stand among its own. It may be empty."""
        return _overlap(components, self.own_components)

    def local_fields(self, fields: slice) -> slice:
        """The same for fields."""
        return _overlap(fields, self.own_fields)

    def has_fields(self, fields: slice) -> bool:
        local = self.local_fields(fields)
        return local.stop > local.start

    def own_part(self, values: Array, n_components: int) -> Array:
        """Of rows in which that many components take turns."""
        if n_components == self.n_components:
            return values
        by_component = values.reshape(len(values), -1, n_components)
        return by_component[:, :, self.own_components].reshape(len(values), -1)

    @property
    def terms(self) -> "tuple[Operator, ...]":
        """Its parts whose energies add up, whatever the material."""
        return (self,)

    @property
    def vectors(self) -> list[int]:
        """The first component of each vector whose strain it takes."""
        return [0] if self.is_strain else []

    @property
    def scalars(self) -> list[int]:
        """The components that stand beside such vectors, and of which it takes no strain."""
        return []

    @property
    def reacting_component(self) -> int | None:
        """The one that a reaction holds back, if it is among its own."""
        return 0

    @property
    def inertia_patterns(self) -> list[Array]:
        """What each of a physics' `inertias` is multiplied by."""
        return [np.eye(self.n_components)]

    @property
    def diagonal(self) -> list[int]:
        """The fields whose sum is the divergence."""
        return [0, 1] if self.is_strain else [0, 3]

    @property
    def n_kernel(self) -> int:
        return self.n_components + self.is_strain

    def kernel_at(self, points: Array) -> Array:
        """The constants, or the rigid motions, at points (..., 2): (..., components, modes)."""
        modes = np.zeros((*points.shape[:-1], self.n_components, self.n_kernel))
        modes[..., : self.n_components] = np.eye(self.n_components)
        if self.is_strain:
            modes[..., 2] = points[..., ::-1] * [-1, 1]
        return modes

    def traction(self, flux: Array, normals: Array, component: int) -> Array:
        """One component of flux·n, from (fields, ...) and (2, ...)."""
        by_axis = np.tensordot(self.derivative[:, component].T, flux, 1)
        return (by_axis * normals).sum(axis=0)


def _overlap(wanted: slice, own: slice) -> slice:
    """Counted from the start of `own`."""
    start = max(wanted.start, own.start)
    stop = max(min(wanted.stop, own.stop), start)
    return slice(start - own.start, stop - own.start)


_DX = np.array([1.0, 0])
_DY = np.array([0, 1.0])
_NONE = np.zeros(2)

GRADIENT = Operator(
    name="diffusion",
    family=SOLID,
    unknown_name="u",
    component_names=("u",),
    derivative=np.array([[_DX], [_DY]]),
    curl=np.array([[_DY], [-_DX]]),
)
# (xx, yy, engineering xy)
STRAIN = Operator(
    name="elasticity",
    family=SOLID,
    unknown_name="displacement",
    component_names=("ux", "uy"),
    derivative=np.array([[_DX, _NONE], [_NONE, _DY], [_DY, _DX]]),
    curl=np.array([[_DY, _NONE], [_NONE, -_DX], [-_DX, _DY]]),
    is_strain=True,
)
# (xx, xy, yx, yy)
VECTOR_GRADIENT = Operator(
    name="stokes",
    family=DIVERGENCE_FREE,
    unknown_name="velocity",
    component_names=("ux", "uy"),
    derivative=np.array([[_DX, _NONE], [_DY, _NONE], [_NONE, _DX], [_NONE, _DY]]),
    curl=np.array([[_DY, _NONE], [-_DX, _NONE], [_NONE, _DY], [_NONE, -_DX]]),
)
STRAIN_RATE = replace(
    STRAIN, name="stokes", family=DIVERGENCE_FREE, unknown_name="velocity"
)
