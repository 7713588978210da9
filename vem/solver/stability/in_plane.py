"""Buckling within a plate's plane, as when a slender strip sways like a column.

The geometric stiffness is ∫ N ∇u·∇u + N ∇v·∇v, with a like term on each stringer. Only a slender
part buckles so at a small strain, and its edges tell its shape. So each cell's interior follows its
edges as in a static solve, which is Guyan's reduction.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials
from vem.errors import UndefinedError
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


class InPlaneBuckling:
    """The lowest factors on a prestress at which a system buckles within its plane.

    inverse: that of the system, if it is at hand. preload: stays as it is.
    """

    def __init__(
        self,
        system: System,
        inverse: Inverse | None,
        scaled: GeometricStiffness,
        preload: GeometricStiffness | None = None,
    ) -> None:
        self._system = system = replace(system, constraints=system.constraints.at_zero)
        self._parts = _geometric_parts(system, scaled)
        if preload and not system.constraints.free_bodies:
            matrices = [*system.edges.matrices, *_geometric_parts(system, preload)]
            inverse = replace(
                system, edges=replace(system.edges, matrices=matrices)
            ).inverse()
            if inverse.factor.count_negative():
                raise UndefinedError(
                    "the preload alone is past buckling within the plate's plane"
                )
        inverse = inverse or system.inverse()
        assert isinstance(inverse, Symmetric)
        self._inverse = inverse

    def _without_rigid_motions(self, dofs: Array) -> Array:
        """The pins that hold a free body are vem's own, so no load may turn it about them."""
        for body in self._system.constraints.free_bodies:
            amounts, *_ = np.linalg.lstsq(body.motions, dofs[body.dofs])
            dofs[body.dofs] -= body.motions @ amounts
        return dofs

    def _softening(self, free: Array) -> Array:
        constraints = self._system.constraints
        dofs = self._without_rigid_motions(constraints.spread(free))
        forces = [(applied(matrices, dofs[own]), own) for matrices, own in self._parts]
        return -constraints.on_free(
            self._without_rigid_motions(scattered(forces, len(dofs)))
        )

    def _first_look(self, start: Array) -> float:
        """Return the largest 1/λ in a small Krylov space, by Rayleigh and Ritz's method."""
        solve, stiffness = self._inverse.factor.solve, self._inverse.matrix.times
        vectors: list[Array] = []
        forces: list[Array] = []
        works = []
        vector = solve(start)
        for _ in range(min(_FIRST_LOOK, len(start))):
            for earlier, force in zip(vectors, forces, strict=True):
                vector = vector - (force @ vector) * earlier
            force = stiffness(vector)
            if not (energy := force @ vector) > 0:
                break
            vectors.append(vector / np.sqrt(energy))
            forces.append(force / np.sqrt(energy))
            works.append(self._softening(vectors[-1]))
            vector = solve(works[-1])
        return float(np.linalg.eigvalsh(np.array(vectors) @ np.array(works).T)[-1])

    def factors_below(self, bound: float, count: int) -> list[tuple[float, Array]]:
        """Return up to so many, from the lowest, each with its dofs on the edges."""
        size = len(self._system.constraints.free)
        start = np.random.default_rng(0).standard_normal(size)
        if size < 3 or self._first_look(start) * bound * _NEAR_THE_BOUND < 1:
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
                v0=start,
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
