"""How the forces in a plate's plane act on its motion in that plane, as when a strip sways.

The geometric stiffness is ∫ N ∇u·∇u + N ∇v·∇v, with a like term on each stringer. Only a slender
part feels it at a small strain, and its edges tell its shape. So each cell's interior follows its
edges as in a static solve, which is Guyan's reduction.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.iterative_refinement import RoundOff
from vem.solver.analysis.static import Static, recovered
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.system import System
from vem.solver.linalg.inverse import Answer, Inverse, Symmetric
from vem.solver.linalg.sparse_sum import Part, scattered

# A first look takes so many solves. Only a factor within that multiple of the bound gets more.
_FIRST_LOOK = 6
_NEAR_THE_BOUND = 3.0


def _motions(block: Block) -> Array:
    """Return the rows (cells, N, u and v, dofs on its edges) of Π⁰_p u and Π⁰_p v."""
    recovery = block.recovery
    size, n_components = n_polynomials(block.p), block.operator.n_components
    rows = recovery.values[:, : size * n_components]
    rows = rows.reshape(len(rows), size, n_components, -1)[:, :, Component.IN_PLANE]
    if recovery.lifting is not None:
        n_edges = block.dofs.shape[1]
        rows = rows[..., :n_edges] - rows[..., n_edges:] @ recovery.lifting[:, None]
    return block.per_cell(rows)


def _geometric_parts(system: System, geometric: GeometricStiffness) -> list[Part]:
    parts = []
    for block in system.blocks:
        if block.operator.own_components.start == Component.U:
            gradients, weights = geometric.of_the_cells(block.cells)
            slopes = gradients[:, None] @ _motions(block).swapaxes(1, 2)
            parts.append(
                (
                    (transposed(slopes) @ weights[:, None] @ slopes).sum(axis=1),
                    block.dofs,
                )
            )
    numbering = system.domain.numbering
    for beam, weights in geometric.of_the_stringers():
        own = slice(beam.lengths.shape[1])
        is_w = numbering.are_of(beam.dofs[0], Component.DEFLECTION)
        is_w &= beam.dofs[0] < numbering.n_nodal_dofs
        slopes = beam.slopes[:, own, is_w]
        matrices = transposed(slopes) @ weights[:, own, own] @ slopes
        for component in (Component.U, Component.V):
            parts.append((matrices, beam.dofs[:, is_w] + component - Component.W))
    return parts


class Sway:
    """The geometric stiffness of some forces in a plate's plane, beside a system's stiffness.

    inverse: that of the system.
    """

    def __init__(
        self, system: System, inverse: Inverse, forces: GeometricStiffness
    ) -> None:
        assert isinstance(inverse, Symmetric)
        self._given = system
        self._system = replace(system, constraints=system.constraints.at_zero)
        self._inverse = inverse
        self._parts = _geometric_parts(system, forces)
        size = len(system.constraints.free)
        self._start = np.random.default_rng(0).standard_normal(size)

    def stiffened(self) -> System:
        """Return the system with that geometric stiffness added."""
        edges = self._given.edges
        matrices = [*edges.matrices, *self._parts]
        return replace(self._given, edges=replace(edges, matrices=matrices))

    def _without_rigid_motions(self, dofs: Array) -> Array:
        """The pins that hold a free body are vem's own, so no load may turn it about them."""
        for body in self._system.constraints.free_bodies:
            amounts, *_ = np.linalg.lstsq(body.motions, dofs[body.dofs])
            dofs[body.dofs] -= body.motions @ amounts
        return dofs

    def _forces_on(self, dofs: Array) -> Array:
        dofs = self._without_rigid_motions(dofs)
        forces = [(applied(matrices, dofs[own]), own) for matrices, own in self._parts]
        return -self._system.constraints.on_free(
            self._without_rigid_motions(scattered(forces, len(dofs)))
        )

    def _softening(self, free: Array) -> Array:
        return self._forces_on(self._system.constraints.spread(free))

    @cached_property
    def shares(self) -> Array:
        """Roughly, the shares of their stiffness that the forces take from some shapes, rising.

        They are 1/λ in a small Krylov space, by Rayleigh and Ritz's method. Tension adds stiffness.
        """
        if len(self._start) < 3:
            return np.zeros(1)
        solve, stiffness = self._inverse.factor.solve, self._inverse.matrix.times
        vectors: list[Array] = []
        forces: list[Array] = []
        works = []
        vector = solve(self._start)
        for _ in range(min(_FIRST_LOOK, len(self._start))):
            for earlier, force in zip(vectors, forces, strict=True):
                vector = vector - (force @ vector) * earlier
            force = stiffness(vector)
            if not (energy := force @ vector) > 0:
                break
            vectors.append(vector / np.sqrt(energy))
            forces.append(force / np.sqrt(energy))
            works.append(self._softening(vectors[-1]))
            vector = solve(works[-1])
        return np.linalg.eigvalsh(np.array(vectors) @ np.array(works).T)

    def change_of(self, dofs: Array) -> Array:
        """Return what the forces would add to a motion, to first order, on all dofs."""
        free = self._inverse.factor.solve(self._forces_on(dofs.copy()))
        return self._without_rigid_motions(self._system.constraints.spread(free))

    def factors_below(self, bound: float, count: int) -> list[tuple[float, Array]]:
        """Return up to so many buckling factors, from the lowest, each with its edge dofs."""
        size = len(self._start)
        if self.shares[-1] * bound * _NEAR_THE_BOUND < 1:
            return []
        softening, stiffness, flexibility = (
            LinearOperator((size, size), product, dtype=float)
            for product in (
                self._softening,
                self._inverse.matrix.times,
                self._inverse.factor.solve,
            )
        )
        try:
            values, vectors = eigsh(
                softening,
                min(count, size - 2),
                stiffness,
                Minv=flexibility,
                which="LA",
                v0=self._start,
                tol=1e-8,
                maxiter=30,
            )
        except ArpackNoConvergence as partly:
            # Those that crowd together are the material's own, at strains near 1.
            values, vectors = partly.eigenvalues, partly.eigenvectors
        spread = self._system.constraints.spread
        return [
            (
                1 / values[number],
                self._without_rigid_motions(spread(vectors[:, number])),
            )
            for number in np.argsort(-values)
            if values[number] * bound > 1
        ]

    def shape_of(self, dofs: Array) -> tuple[Static, float]:
        """Return a mode with a largest displacement of one, and its energy a(φ, φ)."""
        system = self._system
        nodal = system.domain.numbering.by_node(dofs)[:, Component.IN_PLANE]
        dofs = dofs / nodal.flat[np.abs(nodal).argmax()]
        blocks = [
            replace(block, loading=block.loading.times(0)) for block in system.blocks
        ]
        unloaded = replace(
            system, blocks=blocks, edges=replace(system.edges, load=0 * dofs)
        )
        shape = recovered(unloaded, dofs, Answer(dofs, None, 0), RoundOff(0), None)
        shape = replace(shape, approximation=shape.approximation.without_heat())
        return shape, 2 * unloaded.energy(dofs)
