"""An eigenproblem in terms of y, where Lᵀy is the load that holds the mode in its shape.

With the flexibility F = L K⁻¹ Lᵀ it reads J F y = y/λ. So a singular mass does no harm, and the
interior dofs are condensed as in a static solve, though nothing of them is dropped.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from time import perf_counter

import numpy as np
from scipy import sparse

from vem.arrays import Array, applied, transposed
from vem.errors import VemError
from vem.solver.analysis import iterative_refinement as round_off
from vem.solver.analysis.static import Static, recovered
from vem.solver.assembly.condensation import Block
from vem.solver.assembly.system import System
from vem.solver.linalg.direct import Answer, Definite, Inverse
from vem.solver.linalg.sparse_sum import scattered

# An eigenvalue that round-off changes by less than this is left as it is.
ROUND_OFF = 1e-8


def _stacked(parts: Sequence[tuple[Array, Array]], width: int) -> sparse.csr_array:
    """Matrices (cells, m, n) with their columns (cells, n), one below another."""
    values = np.concatenate([matrices.ravel() for matrices, _ in parts])
    columns = [np.broadcast_to(at[:, None].astype(np.int32), m.shape).ravel() for m, at in parts]
    sizes = np.concatenate([[0], *(np.full(m.shape[0] * m.shape[1], m.shape[2]) for m, _ in parts)])
    starts = np.cumsum(sizes).astype(np.int32 if len(values) < 2**31 else np.int64)
    return sparse.csr_array((values, np.concatenate(columns), starts), (len(sizes) - 1, width))


def block_diagonal(parts: Sequence[Array]) -> sparse.csr_array:
    """Of stacks (cells, n, n)."""
    ends = np.cumsum([part.shape[0] * part.shape[1] for part in parts])
    numbers = np.split(np.arange(ends[-1]), ends[:-1])
    pairs = zip(parts, numbers, strict=True)
    return _stacked([(part, at.reshape(part.shape[:2])) for part, at in pairs], int(ends[-1]))


class Pencil:
    """roots: for each block, what multiplies the rows of its response, or None.

    on_edges: further rows, with their dofs.
    weights: the blocks of -J, for both kinds of row; or None, if J is the identity.
    """

    def __init__(
        self,
        system: System,
        inverse: Inverse,
        roots: Sequence[Array | None],
        on_edges: Sequence[tuple[Array, Array]],
        weights: Sequence[Array] | None,
        tolerance: float,
    ) -> None:
        self.begun = perf_counter()
        held = replace(system.constraints, values=np.zeros(len(system.constraints.values)))
        self.system, self._inverse = replace(system, constraints=held), inverse
        self._roots, self._on_edges, self._weights = roots, on_edges, weights or ()
        self.signs = -block_diagonal(weights) if weights else None
        rows, own = [], []
        for block, root in zip(system.blocks, roots, strict=True):
            assert block.response is not None
            outer, inner = map(block.per_cell, (block.response.rows, block.response.own))
            rows.append((outer if root is None else root @ outer, block.dofs))
            own.append(inner if root is None else root @ inner @ transposed(root))
        own += [np.zeros((part.shape[0] * part.shape[1], 1, 1)) for part, _ in on_edges]
        self._rows, self._own = _stacked([*rows, *on_edges], len(held.values)), block_diagonal(own)
        self._loads, self.size = self._rows.T, self._rows.shape[0]
        self._ends = np.cumsum([part.shape[0] * part.shape[1] for part, _ in (*rows, *on_edges)])
        self.rigid_dofs, self._rigid = self._rigid_motions()
        self._factored: System | None = None
        # A random load is answered mostly by the lowest modes, which suffer most from round-off.
        load = self._load(np.random.default_rng(0).standard_normal(self.size))
        right = held.on_free(load)
        self.change = round_off.watched(self.system, inverse, right, tolerance, load)[1]

    def without_tension(self) -> "Pencil":
        """With just the positive part of J. Its eigenvalues λ are lower bounds."""
        other, spectra = copy(self), map(np.linalg.eigh, self._weights)
        parts = [v * np.minimum(values, 0)[:, None] @ transposed(v) for values, v in spectra]
        other.signs = -block_diagonal(parts)
        return other

    def shifted(self, shift: float) -> "Pencil":
        """One with the eigenvalues λ - shift, for a shift below them all. It serves only as F."""
        other, edges, rows, own = copy(self), copy(self.system.edges), [], []
        parts = [
            (*map(block.per_cell, (block.response.rows, block.response.own)), block.dofs)
            for block in self.system.blocks
            if block.response
        ]
        edges.matrices = list(edges.matrices)
        for outer, dofs in self._on_edges:
            at = np.repeat(dofs, outer.shape[1], axis=0)
            parts.append((outer.reshape(len(at), 1, -1), np.zeros((len(at), 1, 1)), at))
        for (outer, inner, dofs), weights in zip(parts, self._weights, strict=True):
            # By Woodbury's identity, the interior stays condensed.
            softening = np.linalg.inv(np.eye(inner.shape[1]) + shift * inner @ weights)
            rows.append((softening @ outer, dofs))
            own.append(softening @ inner)
            edges.matrices.append((shift * transposed(outer) @ weights @ rows[-1][0], dofs))
        other._rows, other._own = _stacked(rows, self._rows.shape[1]), block_diagonal(own)
        other._loads, other._inverse = other._rows.T, replace(self.system, edges=edges).inverse()
        other._inverse.solve(np.ones(len(self.system.constraints.free)))
        return other

    def _rigid_motions(self) -> tuple[Array, Array]:
        """As dofs and as y, of unit mass and orthogonal."""
        loose = self.system.constraints.loose if self.signs is None else []
        dofs = np.zeros((self._rows.shape[1], sum(body.motions.shape[1] for body in loose)))
        if not loose:
            return dofs, np.zeros((self.size, 0))
        first = 0
        for body in loose:
            dofs[body.dofs, first : (first := first + body.motions.shape[1])] = body.motions
        orthonormal, triangle = np.linalg.qr(self._rows @ dofs)
        if not np.diag(triangle).all():
            raise VemError("a free body needs a density that is not zero")
        return dofs @ np.linalg.inv(triangle), orthonormal

    def _elastic(self, y: Array) -> Array:
        return y - self._rigid @ (self._rigid.T @ y) if self._rigid.size else y

    def _load(self, y: Array) -> Array:
        return self._loads @ self._elastic(y)

    def polish(self) -> None:
        """From now on, solve by the slow way that keeps the digits."""
        self._factored = round_off.with_factors(self.system, self.system.domain)

    def _answer(self, y: Array) -> Answer:
        load, held = self._load(y), self.system.constraints
        answer = self._inverse.correct(held.on_free(load), np.zeros(len(held.free)))
        if self._factored is None:
            return answer
        return round_off.iterated(self._factored, self._inverse, answer.free, load)

    def __call__(self, y: Array) -> Array:
        """F y, for a vector or for each column."""
        if y.ndim == 2 and (self._factored or not isinstance(self._inverse, Definite)):
            return np.column_stack([self(column) for column in y.T])
        dofs = self.system.constraints.spread(self._answer(y).free)
        return self._elastic(self._rows @ dofs + self._own @ self._elastic(y))

    def signed(self, z: Array) -> Array:
        """J z."""
        return z if self.signs is None else self.signs @ z

    def by_part(self, y: Array) -> list[Array]:
        """(cells or sides, rows): for each block, and then for each of the edges' rows."""
        counts = [len(block.cells) for block in self.system.blocks]
        counts += [len(dofs) for _, dofs in self._on_edges]
        pairs = zip(np.split(y, self._ends[:-1]), counts, strict=True)
        return [part.reshape(count, len(part) // count) for part, count in pairs]

    def static(self, y: Array, motion: Array | float = 0) -> Static:
        """The solution under the load Lᵀy, with no rigid part but the `motion`."""
        answer, parts = self._answer(y), self.by_part(y)
        dofs = self.system.constraints.spread(answer.free)
        if self._rigid.size:
            dofs -= self.rigid_dofs @ (self._rigid.T @ (self._rows @ dofs + self._own @ y))
        blocks = list(map(_loaded, self.system.blocks, self._roots, parts))
        edges = copy(self.system.edges)
        loads = zip(self._on_edges, parts[len(blocks) :], strict=True)
        pushes = [(applied(transposed(rows), part), at) for (rows, at), part in loads]
        edges.load = scattered(pushes, len(dofs)) if pushes else np.zeros(len(dofs))
        system = replace(self.system, blocks=blocks, edges=edges)
        return recovered(system, dofs + motion, answer, self.change, self._inverse.enclosed)


def _loaded(block: Block, root: Array | None, y: Array) -> Block:
    assert block.response is not None
    rows, own, offsets = map(block.per_cell, vars(block.response).values())
    y = y if root is None else applied(transposed(root), y)
    load, offset = applied(transposed(rows), y), applied(offsets, y)
    return replace(block, load=load, offset=offset, interior_work=y * applied(own, y))
