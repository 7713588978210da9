"""The first-order operators D. (D u)[a] is the sum of derivative[a, i, s] · ∂u[i]/∂x[s]."""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array


@dataclass(frozen=True, eq=False)
class Operator:
    name: str
    derivative: Array
    curl: Array
    unknown_name: str
    flux_name: str
    components: tuple[str, ...]
    is_strain: bool = False
    is_solenoidal: bool = False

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
        return self.is_strain and not self.is_solenoidal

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
