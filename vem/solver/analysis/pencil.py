"""An eigenproblem K φ = λ LᵀJ L φ in terms of y, where Lᵀy is the load that holds the mode.

With the flexibility F = L K⁻¹ Lᵀ it reads J F y = y/λ. So a singular mass does no harm, and the
interior dofs are condensed as in a static solve, though nothing of them is dropped.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, pairwise

import numpy as np

from vem import progress
from vem.arrays import Array, applied, transposed
from vem.errors import VemError
from vem.solver.analysis.iterative_refinement import (
    iterated,
    refined_solve,
    with_factors,
)
from vem.solver.analysis.static import Static, recovered
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.system import System
from vem.solver.linalg.inverse import Answer, Inverse, Symmetric
from vem.solver.linalg.sparse_sum import scattered

# An eigenvalue that round-off changes by less than this is left as it is.
ROUND_OFF = 1e-8


@dataclass(frozen=True, eq=False)
class Rows:
    """Some of L, on cells or on sides: L u = `outer` @ u[`dofs`] + `own` @ y.

    own: what a cell's interior adds. A side has none.
    weights: (cells, m, m), the blocks of -J. None if J is the identity.
    root: what a block's rows were multiplied by.
    """

    outer: Array
    dofs: Array
    own: Array | None = None
    weights: Array | None = None
    root: Array | None = None

    @classmethod
    def of_block(
        cls, block: Block, root: Array | None = None, weights: Array | None = None
    ) -> "Rows":
        assert block.response is not None
        outer = block.per_cell(block.response.rows)
        own = block.per_cell(block.response.own)
        if root is not None:
            outer = root @ outer
            own = root @ own @ transposed(root)
        return cls(outer, block.dofs, own, weights, root)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """That of its share of y."""
        return self.outer.shape[:2]

    @property
    def size(self) -> int:
        return self.outer.shape[0] * self.outer.shape[1]


def _joined(parts: Sequence[Rows]) -> list[Rows]:
    """Neighbours in the list that have one shape become one part, which is quicker to apply."""
    joined = []
    for _, group in groupby(parts, key=lambda part: part.outer.shape[1:]):
        alike = list(group)
        weights = [part.weights for part in alike if part.weights is not None]
        rows = Rows(
            outer=np.concatenate([part.outer for part in alike]),
            dofs=np.concatenate([part.dofs for part in alike]),
            weights=np.concatenate(weights) if weights else None,
        )
        joined.append(rows)
    return joined


class _Stack:
    """Parts of L, one below another. Each product takes a vector, or one in each column."""

    def __init__(self, parts: Sequence[Rows], n_dofs: int) -> None:
        ends = list(accumulate((part.size for part in parts), initial=0))
        self.size = ends[-1]
        self.parts = parts
        self.spans = [slice(*span) for span in pairwise(ends)]
        self._used = [
            pair for pair in zip(parts, self.spans, strict=True) if pair[0].size
        ]
        self._dofs = np.concatenate([part.dofs.ravel() for part, _ in self._used])
        self._n_dofs = n_dofs

    def loads(self, y: Array) -> Array:
        """Lᵀy, on the dofs of the edges."""
        if y.ndim == 2:
            return self._loads_of_columns(y)
        forces = [
            np.vecmat(y[span].reshape(part.shape), part.outer)
            for part, span in self._used
        ]
        return np.bincount(self._dofs, np.concatenate(forces, axis=None), self._n_dofs)

    def _loads_of_columns(self, y: Array) -> Array:
        loads = np.zeros((self._n_dofs, y.shape[1]))
        for part, span in self._used:
            own = y[span].reshape(*part.shape, -1)
            np.add.at(loads, part.dofs, transposed(part.outer) @ own)
        return loads

    def values(self, dofs: Array, y: Array) -> Array:
        """L u, with the interior under the load Lᵀy."""
        products = []
        for part, span in self._used:
            product = part.outer @ dofs[part.dofs].reshape(*part.dofs.shape, -1)
            if part.own is not None:
                product += part.own @ y[span].reshape(product.shape)
            products.append(product)
        return np.concatenate(products, axis=None).reshape(y.shape)

    def signed(self, z: Array) -> Array:
        """J z"""
        products = [
            part.weights @ z[span].reshape(*part.shape, -1) for part, span in self._used
        ]
        return -np.concatenate(products, axis=None).reshape(z.shape)


class Pencil:
    """in_cells: the rows of each of the system's blocks. on_sides: any further ones.

    has_signs: false if J is the identity, as it is for a mass.
    rigid_dofs: for a mass, a free body's rigid motions, of unit mass and orthogonal.
    """

    def __init__(
        self,
        system: System,
        inverse: Inverse,
        in_cells: Sequence[Rows],
        on_sides: Sequence[Rows],
        tolerance: float,
    ) -> None:
        self.system = replace(system, constraints=system.constraints.at_zero)
        self._inverse = inverse
        self._n_dofs = system.domain.numbering.n_dofs
        self._stack = _Stack([*in_cells, *_joined(on_sides)], self._n_dofs)
        self.size = self._stack.size
        self.has_signs = in_cells[0].weights is not None
        self.rigid_dofs, self._rigid = self._rigid_motions()
        self._with_factors: System | None = None
        self._no_outflow = np.zeros(len(system.constraints.free))
        # A random load is answered mostly by the lowest modes, which suffer most from round-off.
        y = np.random.default_rng(0).standard_normal(self.size)
        load = self._load(y)
        right = self.system.constraints.on_free(load)
        answer, self.round_off = refined_solve(
            self.system, inverse, right, tolerance, load
        )
        self._random_image: Array | None = self._image(y, answer)

    def random_image(self) -> Array:
        """F y for a random y, which is a start for a search."""
        if self._random_image is None:
            return self(np.random.default_rng(0).standard_normal(self.size))
        return self._random_image

    def _with_parts(self, parts: Sequence[Rows]) -> "Pencil":
        other = copy(self)
        other._stack = _Stack(parts, self._n_dofs)
        other._random_image = None
        return other

    def without_tension(self) -> "Pencil":
        """With just the positive part of J. Its eigenvalues λ are lower bounds."""
        parts = []
        for part in self._stack.parts:
            assert part.weights is not None
            values, vectors = np.linalg.eigh(part.weights)
            compression = vectors * np.minimum(values, 0)[:, None] @ transposed(vectors)
            parts.append(replace(part, weights=compression))
        return self._with_parts(parts)

    def shifted(self, shift: float) -> "Pencil":
        """One with the eigenvalues λ - shift, for a shift below them all. It serves only as F."""
        parts = []
        matrices = list(self.system.edges.matrices)
        for part in self._stack.parts:
            assert part.weights is not None
            softened = part
            if part.own is not None:
                # By Woodbury's identity, the interior stays condensed.
                identity = np.eye(part.own.shape[1])
                softening = np.linalg.inv(identity + shift * part.own @ part.weights)
                softened = replace(
                    part, outer=softening @ part.outer, own=softening @ part.own
                )
            parts.append(softened)
            geometric = transposed(part.outer) @ part.weights @ softened.outer
            matrices.append((shift * geometric, part.dofs))
        other = self._with_parts(parts)
        edges = replace(self.system.edges, matrices=matrices)
        other._inverse = replace(self.system, edges=edges).inverse()
        return other

    def _rigid_motions(self) -> tuple[Array, Array]:
        """As dofs, and as y."""
        bodies = [] if self.has_signs else self.system.constraints.free_bodies
        ends = list(accumulate((body.motions.shape[1] for body in bodies), initial=0))
        dofs = np.zeros((self._n_dofs, ends[-1]))
        unloaded = np.zeros((self.size, ends[-1]))
        if not bodies:
            return dofs, unloaded
        for body, (start, end) in zip(bodies, pairwise(ends), strict=True):
            dofs[body.dofs, start:end] = body.motions
        orthonormal, triangle = np.linalg.qr(self._stack.values(dofs, unloaded))
        if not np.diag(triangle).all():
            raise VemError("a free body needs a density that is not zero")
        return dofs @ np.linalg.inv(triangle), orthonormal

    def _elastic(self, y: Array) -> Array:
        return y - self._rigid @ (self._rigid.T @ y) if self._rigid.size else y

    def _load(self, y: Array) -> Array:
        return self._stack.loads(self._elastic(y))

    def refine_solves(self) -> None:
        """From now on, solve by the slow way that keeps the digits."""
        self._with_factors = with_factors(self.system)

    def _answer(self, y: Array) -> Answer:
        load = self._load(y)
        answer = self._inverse.correct(
            self.system.constraints.on_free(load), self._no_outflow
        )
        if self._with_factors is None:
            return answer
        return iterated(self._with_factors, self._inverse, answer.free, load)

    def __call__(self, y: Array) -> Array:
        """F y, for a vector or for each column."""
        progress.stage("searching for eigenvalues")
        if y.ndim == 2 and (
            self._with_factors or not isinstance(self._inverse, Symmetric)
        ):
            return np.column_stack([self(column) for column in y.T])
        return self._image(y, self._answer(y))

    def _image(self, y: Array, answer: Answer) -> Array:
        dofs = self.system.constraints.spread(answer.free)
        return self._elastic(self._stack.values(dofs, self._elastic(y)))

    def signed(self, z: Array) -> Array:
        """J z."""
        return self._stack.signed(z) if self.has_signs else z

    def by_part(self, y: Array) -> list[Array]:
        """(cells or sides, rows): for each block, and then for the sides."""
        pairs = zip(self._stack.parts, self._stack.spans, strict=True)
        return [y[span].reshape(part.shape) for part, span in pairs]

    def static(self, y: Array, motion: Array | float = 0) -> Static:
        """The solution under the load Lᵀy, with no rigid part but the `motion`."""
        answer = self._answer(y)
        dofs = self.system.constraints.spread(answer.free)
        if self._rigid.size:
            dofs -= self.rigid_dofs @ (self._rigid.T @ self._stack.values(dofs, y))
        enclosed = self._inverse.enclosed
        return recovered(
            self._under(y), dofs + motion, answer, self.round_off, enclosed
        )

    def _under(self, y: Array) -> System:
        pairs = list(zip(self._stack.parts, self.by_part(y), strict=True))
        blocks = []
        for block, (part, own) in zip(self.system.blocks, pairs, strict=False):
            load = own if part.root is None else applied(transposed(part.root), own)
            blocks.append(block.under(load))
        on_edges = np.zeros(self._n_dofs)
        for part, own in pairs[len(blocks) :]:
            on_edges += scattered(
                [(applied(transposed(part.outer), own), part.dofs)], self._n_dofs
            )
        edges = replace(self.system.edges, load=on_edges)
        return replace(self.system, blocks=blocks, edges=edges)
