"""The material on a batch of cells: its tangent at points, and the weights that follow from it.

Everything is divided by each cell's size of stiffness, so that the element code sees the same
numbers in any units.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, traces_of
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.cell.sides import STEP_INSIDE
from vem.element.choices import FRESH, Choices
from vem.element.extremes import anisotropy_of, split_bulk
from vem.element.mass import weighted_products
from vem.element.weights import IDENTITY, ConstantWeight, VariableWeight, Weight
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics


@dataclass(frozen=True, eq=False, kw_only=True)
class Means:
    """The tangent's means over the cells, (cells or 1, fields, fields), divided by `sizes`.

    magnitudes: the sizes that are left: 1, unless the paper's scaling is asked for.
    capped: the means, with the bulk modulus of a nearly incompressible solid capped.
    """

    sizes: Array
    magnitudes: Array
    matrices: Array
    capped: Array
    is_capped: Array
    anisotropy: Array
    incompressibility: float


@dataclass(frozen=True, eq=False, kw_only=True)
class CellMaterial:
    """true: the tangent itself. elliptic: B₀, the weight of Π^∇.

    contrast: the largest ratio of two values of its first entry within one cell.
    rule: the number of the rules that it was sampled on. It is 0 if each cell has one value.
    """

    sizes: Array
    means: Means
    true: Weight
    elliptic: Weight
    contrast: float = 1.0
    rule: int = 0

    def weight(self, name: str) -> Weight:
        """By its name in a formulation."""
        return {
            "identity": IDENTITY,
            "elliptic": self.elliptic,
            "coefficient": self.true,
        }[name]


class Tangent(NamedTuple):
    """The distinct entries of M at the points of the volume rule n: (entries, cells, points).

    on_edges: gives them on the edge rule n, with its weighted normals.
    """

    n: int
    entries: Array
    on_edges: Callable[[], tuple[Array, Array]]


def extra_points_for(
    physics: Physics, batch: Batch, memo: Memo, choices: Choices
) -> int:
    """The Gauss points that the material needs each way, beyond those of the polynomials."""
    needed = np.array(resolution(physics.coefficient.guide, batch, memo).extra_points)
    return int(choices.of("extra points", batch.cells, needed).max())


def cell_material(
    physics: Physics,
    batch: Batch,
    basis: Basis,
    degree: int,
    memo: Memo,
    choices: Choices = FRESH,
) -> CellMaterial:
    """As it acts on fields up to `degree`."""
    coefficient = physics.coefficient
    if coefficient.entries.is_constant_in_cells:
        return _constant_in_cells(physics, batch)
    n = basis.degree + extra_points_for(physics, batch, memo, choices)
    # The halves of a plate share their entries. Others would only fill the memo with them.
    shared = memo if coefficient.is_part else Memo()
    sites, _ = memo.keep(Batch.rule, batch, n)
    entries = shared.get(
        ("entries", coefficient.entries, batch, n),
        lambda: coefficient.distinct_entries(*sites),
    )
    on_edges = partial(memo.call, _on_edges, coefficient.entries, batch, n, memo)
    return material_from(
        Tangent(n, entries, on_edges), physics, batch, basis, degree, memo
    )


def material_from(
    tangent: Tangent,
    physics: Physics,
    batch: Batch,
    basis: Basis,
    degree: int,
    memo: Memo,
) -> CellMaterial:
    """From the response at points, however that was found."""
    layout = physics.coefficient.layout
    _, weights = memo.keep(Batch.rule, batch, tangent.n)
    functions = memo.keep(Basis.functions, basis, n_polynomials(degree), tangent.n)
    used = sorted(set(layout.ravel().tolist()))
    weighted = tangent.entries[used] * weights
    totals = weighted.sum(axis=2)[np.searchsorted(used, layout)]
    means = means_of(physics, np.moveaxis(totals, -1, 0))
    weighted /= means.sizes[:, None]
    is_used = weighted.any(axis=(1, 2))
    numbers = np.array(used)[is_used].tolist()
    blocks = weighted_products(
        functions, weighted[is_used], memo, physics.paper_scaling
    )
    products = dict(zip(numbers, blocks, strict=True))
    first = tangent.entries[0]
    return CellMaterial(
        sizes=means.sizes,
        means=means,
        true=VariableWeight(
            layout=layout,
            products=products,
            on_edges=tangent.on_edges,
            sizes=means.sizes,
        ),
        elliptic=ConstantWeight(means.matrices)
        if physics.operator.is_strain
        else IDENTITY,
        contrast=float((first.max(axis=1) / first.min(axis=1)).max()),
        rule=tangent.n,
    )


def _constant_in_cells(physics: Physics, batch: Batch) -> CellMaterial:
    true: Weight
    if physics.coefficient.is_constant:
        means, true = _uniform(physics)
    else:
        values = physics.coefficient(
            batch.origins[:, 0], batch.origins[:, 1], batch.cells
        )
        means = means_of(physics, np.moveaxis(values, -1, 0))
        true = ConstantWeight(means.matrices)
    return CellMaterial(
        sizes=np.broadcast_to(means.sizes, len(batch)),
        means=means,
        true=true,
        elliptic=true if physics.operator.is_strain else IDENTITY,
    )


@lru_cache(8)
def _uniform(physics: Physics) -> tuple[Means, Weight]:
    means = means_of(physics, physics.coefficient.constant_value[None])
    identity = np.eye(physics.operator.n_fields)
    is_identity = np.abs(means.matrices - identity).max() < 1e-15
    return means, IDENTITY if is_identity else ConstantWeight(means.matrices)


def means_of(physics: Physics, matrices: Array) -> Means:
    softened = matrices
    incompressibility = np.zeros(1)
    if physics.operator.is_elastic:
        softened, incompressibility = split_bulk(matrices)
    capped = matrices if physics.paper_scaling else softened
    ones = np.ones(len(matrices))
    mean_diagonals = traces_of(capped) / matrices.shape[1]
    sizes = ones if physics.paper_scaling else mean_diagonals
    # A plate's terms differ in their units, and its first strain shows the material well enough.
    first = slice(3) if physics.operator.is_strain else slice(None)
    is_isotropic = physics.coefficient.is_scalar
    return Means(
        sizes=sizes,
        magnitudes=mean_diagonals if physics.paper_scaling else ones,
        matrices=matrices / sizes[:, None, None],
        capped=capped / sizes[:, None, None],
        is_capped=(capped != matrices).any(axis=(1, 2)),
        anisotropy=ones if is_isotropic else anisotropy_of(softened[:, first, first]),
        incompressibility=float(incompressibility.max()),
    )


def edge_sites(batch: Batch, n: int) -> tuple[tuple[Array, Array, Array], Array, Array]:
    """Its sites, its weighted normals, and the steps into the cells."""
    points, normals = batch.shapes.edge_rule(n)
    normals = batch.per_cell(normals)
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    inward = -STEP_INSIDE * batch.scales[:, None, None] * normals / lengths
    return batch.sites(points), normals, inward.swapaxes(0, 1)


def _on_edges(entries: Field, batch: Batch, n: int, memo: Memo) -> tuple[Array, Array]:
    """Their limits from within, and the weighted normals."""
    sites, normals, inward = memo.keep(edge_sites, batch, n)
    return entries.from_inside(*sites, inward), normals
