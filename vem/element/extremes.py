"""Materials and shapes that need more care than the paper's method takes."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.cell.basis import Basis
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator

# Past these, the projections that serve ordinary cells add errors of their own.
_THIN = 8.0
_ANISOTROPIC = 100.0

_DILATION = np.outer([1.0, 1, 0], [1.0, 1, 0])


@dataclass(frozen=True)
class Extremes:
    """The largest of each over some cells. The anisotropy leaves a large bulk modulus out.

    thinness: of a plate, as `plates.shear_over_w` gives it.
    """

    aspect_ratio: float
    anisotropy: float
    incompressibility: float
    contrast: float
    thinness: float = 1.0

    def round_off(self, operator: Operator) -> float:
        """A bound on that of the projections, whose Gram matrices are so ill-conditioned."""
        power = 4 if operator.is_strain else 2
        return float(np.finfo(float).eps * self.anisotropy * self.aspect_ratio**power)

    @classmethod
    def of_all(cls, parts: "list[Extremes]") -> "Extremes":
        return cls(*map(max, zip(*(vars(part).values() for part in parts), strict=True)))


def _bulk_and_rest(stiffness: Array) -> tuple[Array, Array]:
    """κ = 1/(eᵀℂ⁻¹e) with e = (1, 1, 0), and the trace of ℂ - κ eeᵀ."""
    bulk = 1 / np.linalg.solve(stiffness, _DILATION[0, :, None])[:, :2, 0].sum(axis=1)
    return bulk, np.einsum("caa->c", stiffness) - 2 * bulk


def incompressibility(stiffness: Array) -> Array:
    """The bulk modulus over the shear modulus, which is 1/(1 - 2ν) in isotropic plane strain."""
    bulk, rest = _bulk_and_rest(stiffness)
    return 3 * bulk / rest


def with_capped_bulk(stiffness: Array) -> Array:
    """ℂ, (cells, 3, 3), with its bulk modulus at most twice the trace of the rest."""
    bulk, rest = _bulk_and_rest(stiffness)
    return stiffness - np.maximum(bulk - 2 * rest, 0)[:, None, None] * _DILATION


def _anisotropy(matrices: Array) -> Array:
    """The largest eigenvalue over the least."""
    spectrum = np.linalg.eigvalsh(matrices)
    return spectrum[:, -1] / spectrum[:, 0]


def _aspect_ratios(basis: Basis) -> Array:
    """Length over width, from the perimeter at unit area, which tells for bent cells too."""
    nx, ny = basis.edge_moments[:, :, 0].swapaxes(0, 1)
    perimeters = np.einsum("cp->c", np.sqrt(nx * nx + ny * ny))
    return np.maximum(perimeters**2 / 4 - 2, 1)


def slenderness(basis: Basis, paper_scaling: bool) -> tuple[Array, Array]:
    """Each cell's aspect ratio, and whether it is to be treated as thin."""
    ratios = _aspect_ratios(basis)
    return ratios, ratios > (np.inf if paper_scaling else _THIN)


@dataclass(frozen=True, eq=False)
class Material:
    """The coefficient's means over the cells, (cells or 1, fields, fields), divided by `sizes`.

    magnitudes: the sizes that are left: 1, unless the paper's scaling is asked for.
    capped: the means, with the bulk modulus of a nearly incompressible solid capped.
    contrast: the largest ratio of two values of its first entry within one cell.
    """

    sizes: Array
    magnitudes: Array
    means: Array
    capped: Array
    is_capped: Array
    anisotropy: Array
    incompressibility: float
    contrast: float


def material_of(physics: Physics, means: Array, contrast: float = 1.0) -> Material:
    is_elastic, is_paper = physics.operator.is_elastic, physics.paper_scaling
    softened = with_capped_bulk(means) if is_elastic else means
    capped, ones = means if is_paper else softened, np.ones(len(means))
    whole = np.einsum("caa->c", capped) / means.shape[1]
    if physics.operator.is_plate:
        # Its blocks differ in their units, and the first shows the material as well as any.
        softened = means[:, :3, :3]
    sizes, magnitudes = (ones, whole) if is_paper else (whole, ones)
    return Material(
        sizes,
        magnitudes,
        means / sizes[:, None, None],
        capped / sizes[:, None, None],
        (capped != means).any(axis=(1, 2)),
        ones if physics.coefficient.is_scalar else _anisotropy(softened),
        float(incompressibility(means).max()) if is_elastic else 0,
        contrast,
    )


def survey(physics: Physics, aspect_ratios: Array, material: Material) -> tuple[Extremes, Array]:
    """The extremes of a batch, and the cells on which D Π⁰ψ is no measure of Dψ."""
    largest = float(aspect_ratios.max()), float(material.anisotropy.max())
    is_extreme = (aspect_ratios > _THIN) | (material.anisotropy > _ANISOTROPIC) | material.is_capped
    extremes = Extremes(*largest, material.incompressibility, material.contrast)
    return extremes, is_extreme & (not physics.paper_scaling) | physics.operator.is_plate
