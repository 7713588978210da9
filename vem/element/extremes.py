"""Materials and shapes that need more care than the paper's method takes."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, traces_of
from vem.cell.basis import Basis
from vem.problem.physics.operators import Operator


@dataclass(frozen=True)
class _Ordinary:
    """Past these, the projections that serve ordinary cells add errors of their own."""

    aspect_ratio: float = 8.0
    anisotropy: float = 100.0
    # The bulk modulus over the trace of the rest of the stiffness. A larger one is capped here.
    bulk: float = 2.0


ORDINARY = _Ordinary()

# e = (1, 1, 0) is a pure change of area.
_DILATION = np.outer([1.0, 1, 0], [1.0, 1, 0])


@dataclass(frozen=True, kw_only=True)
class Extremes:
    """The largest of each over some cells. The anisotropy leaves a large bulk modulus out.

    contrast: between two values of the material's first entry within one cell.
    thinness: of a plate, its shear stiffness over the stiffness with which a cell holds w.
    """

    aspect_ratio: float
    anisotropy: float
    incompressibility: float
    contrast: float
    thinness: float

    def round_off(self, operator: Operator) -> float:
        """A bound on that of the projections, whose Gram matrices are so ill-conditioned."""
        power = 4 if operator.is_strain else 2
        return float(np.finfo(float).eps * self.anisotropy * self.aspect_ratio**power)

    @classmethod
    def of_all(cls, parts: "list[Extremes]") -> "Extremes":
        largest = {
            name: max(vars(part)[name] for part in parts) for name in vars(parts[0])
        }
        return cls(**largest)


def split_bulk(stiffness: Array) -> tuple[Array, Array]:
    """For ℂ, (cells, 3, 3): ℂ with its bulk modulus capped, and the bulk over the shear modulus.

    The bulk modulus is κ = 1/(eᵀℂ⁻¹e). In isotropic plane strain the ratio is 1/(1 - 2ν).
    """
    strains = np.linalg.solve(stiffness, _DILATION[0, :, None])
    bulk = 1 / strains[:, :2, 0].sum(axis=1)
    rest = traces_of(stiffness) - 2 * bulk
    excess = np.maximum(bulk - ORDINARY.bulk * rest, 0)
    return stiffness - excess[:, None, None] * _DILATION, 3 * bulk / rest


def anisotropy_of(matrices: Array) -> Array:
    """The largest eigenvalue over the least."""
    spectrum = np.linalg.eigvalsh(matrices)
    return spectrum[:, -1] / spectrum[:, 0]


def aspect_ratios_of(basis: Basis) -> Array:
    """Length over width, from the perimeter at unit area, which tells for bent cells too."""
    nx, ny = basis.edge_moments[:, :, 0].swapaxes(0, 1)
    perimeters = np.einsum("cp->c", np.sqrt(nx * nx + ny * ny))
    return np.maximum(perimeters**2 / 4 - 2, 1)
