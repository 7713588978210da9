"""Condensed cells, with just what the solve and the solution need of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from vem.arrays import Array, applied, largest_on_diagonals, transposed
from vem.cell.batch import Batch, spread
from vem.element.elements import Elements
from vem.element.extremes import Extremes
from vem.element.metric import Metric
from vem.problem.physics.operators import Operator
from vem.solver.assembly.condensation import Condensation, with_constants_in_kernel

Record = TypeVar("Record", "Recovery", "Loading", "Response")


def _mapped(record: Record, change: Callable[[Array], Array]) -> Record:
    """With each of its arrays changed."""
    arrays: dict[str, Any] = {
        name: None if array is None else change(array)
        for name, array in vars(record).items()
    }
    return type(record)(**arrays)


@dataclass(frozen=True, eq=False)
class Recovery:
    """The matrices that give a cell's polynomials.

    values: the coefficients of Π⁰_p u_h, and for Stokes then √|E| times those of the pressure, less
        its mean.
    derivative: those of `Elements.derivative`.
    lifting: the way back to the interior dofs. With it, the others act on all dofs. Without it they
        act on the edges' alone, which takes less memory, but serves only the cell's own load.
    """

    values: Array
    derivative: Array | None
    lifting: Array | None


@dataclass(frozen=True, eq=False)
class Loading:
    """What a load does to each cell while its edges are held.

    on_edges: the condensed load. work: its sum is twice the interior's energy.
    values, derivative: what to add to those of the `Recovery`.
    interior: the interior dofs, if that has a lifting.
    """

    on_edges: Array
    work: Array
    values: Array | None = None
    derivative: Array | None = None
    interior: Array | None = None

    def times(self, factor: float) -> "Loading":
        scaled = _mapped(self, lambda array: factor * array)
        return replace(scaled, work=factor**2 * self.work)


@dataclass(frozen=True, eq=False)
class Response:
    """To a load Lᵀy, where L is `Elements.second_rows`: L u = `rows` @ (boundary dofs) + `own` @ y.

    The load on the boundary dofs is `rows`ᵀ y. With those held, the interior is `interior` @ y, and
    for Stokes the last of the recovered values are `pressures` @ y.
    """

    rows: Array
    own: Array
    interior: Array
    pressures: Array | None


@dataclass(frozen=True, eq=False)
class Uncondensed:
    """What a derivative needs of the cells as they were."""

    elements: Elements
    condensation: Condensation


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """Cells with one ℓ, condensed to their boundary `dofs`. Cell i has the matrices `matrix_of[i]`.

    operator: the problem's, or the part of it that these matrices are for.
    sides: of each cell, in the order of its dofs.
    round_off: that of each cell's matrix, as `Elements` has it.
    cancellation: how many times larger the matrices' entries were before condensation.
    is_definite: whether the matrices of the interiors are positive definite.
    factors: on request, (L, R) with LᵀR the matrices.
    """

    operator: Operator
    cells: Array
    sides: Array
    scales: Array
    dofs: Array
    matrix_of: Array
    p: int
    ell: int
    n_interior: int
    matrices: Array
    outflow: Array | None
    recovery: Recovery
    loading: Loading
    round_off: Array
    cancellation: float
    is_definite: bool
    extremes: Extremes
    factors: tuple[Array, Array] | None
    metric: Metric | None
    response: Response | None
    uncondensed: Uncondensed | None

    @property
    def load(self) -> Array:
        return self.loading.on_edges

    def per_cell(self, matrices: Array) -> Array:
        return spread(matrices, self.matrix_of)

    @property
    def cell_matrices(self) -> Array:
        return self.per_cell(self.matrices)

    def applied(self, matrices: Array, vectors: Array) -> Array:
        """Each cell's matrix times its vector. Shared matrices are not copied if that can be."""
        n_copies = len(vectors) // len(matrices)
        # Those of a static solve keep the digits of the product cell by cell.
        is_plain = n_copies == 1 or self.response is None
        if is_plain or (np.bincount(self.matrix_of) != n_copies).any():
            return applied(self.per_cell(matrices), vectors)
        by_matrix = vectors.reshape(len(matrices), n_copies, vectors.shape[1])
        return (by_matrix @ transposed(matrices)).reshape(
            len(vectors), matrices.shape[1]
        )

    def local_dofs(self, all_dofs: Array) -> Array:
        """Those of each cell that its `recovery` acts on."""
        dofs = all_dofs[self.dofs]
        if self.recovery.lifting is None:
            return dofs
        interior = -self.applied(self.recovery.lifting, dofs)
        if self.loading.interior is not None:
            interior += self.loading.interior
        return np.hstack([dofs, interior])

    def recovered(self, all_dofs: Array) -> tuple[Array, Array | None]:
        """The values and the derivative of each cell, from the global dofs."""
        recovery = self.recovery
        loading = self.loading
        dofs = self.local_dofs(all_dofs)

        def product(matrices: Array, offsets: Array | None) -> Array:
            found = self.applied(matrices, dofs)
            return found if offsets is None else offsets + found

        values = product(recovery.values, loading.values)
        if recovery.derivative is None:
            return values, None
        return values, product(recovery.derivative, loading.derivative)

    def under(self, y: Array) -> "Block":
        """With the load Lᵀy of its `response` in place of its own."""
        assert self.response is not None
        response = self.response
        values = None
        if response.pressures is not None:
            pressures = self.applied(response.pressures, y)
            n_before = self.recovery.values.shape[1] - pressures.shape[1]
            values = np.pad(pressures, ((0, 0), (n_before, 0)))
        loading = Loading(
            on_edges=self.applied(transposed(response.rows), y),
            work=y * self.applied(response.own, y),
            values=values,
            interior=self.applied(response.interior, y),
        )
        return replace(self, loading=loading)

    def moved(self, rows: Array, cells: Array, sides: Array, dofs: Array) -> "Block":
        """Some of its cells, at rising positions, as they are numbered in another mesh."""
        renumbered = replace(self, cells=cells, sides=sides, dofs=dofs)
        if len(rows) == len(self.cells):
            return renumbered
        used, matrix_of = np.unique(self.matrix_of[rows], return_inverse=True)
        return replace(
            renumbered,
            matrix_of=matrix_of,
            scales=self.scales[rows],
            matrices=self.matrices[used],
            outflow=None if self.outflow is None else self.outflow[used],
            recovery=_mapped(self.recovery, lambda matrices: matrices[used]),
            loading=_mapped(self.loading, lambda vectors: vectors[rows]),
            round_off=self.round_off[rows],
            metric=self.metric and self.metric.take(rows),
            response=self.response
            and _mapped(self.response, lambda matrices: matrices[used]),
        )


def condensed(elements: Elements, batch: Batch, dofs: Array, load: Array) -> Block:
    """`dofs` are its own on the batch, and `load` is (cells, local dofs).

    For Stokes the divergence dofs are zero, and drop out.
    """
    stiffness = elements.stiffness
    condensation = Condensation(
        stiffness, elements.n_boundary, elements.is_the_papers, elements.n_divergence
    )
    matrices = condensation.matrices
    if elements.keeps_constants and condensation.has_interior:
        matrices = with_constants_in_kernel(matrices, elements.operator.n_components)
    before = largest_on_diagonals(stiffness)
    after = largest_on_diagonals(matrices)
    recovery, loading = _recovery_and_loading(elements, condensation, load)
    factors = None
    if elements.factors:
        left, right = elements.factors
        factors = condensation.folded(left), condensation.folded(right)
    own = elements.positions
    return Block(
        operator=elements.operator,
        cells=batch.cells[own],
        sides=batch.sides[own],
        scales=batch.scales[own],
        dofs=dofs[own],
        matrix_of=elements.matrix_of,
        p=batch.p,
        ell=elements.ell,
        n_interior=stiffness.shape[1] - elements.n_boundary,
        matrices=matrices,
        outflow=elements.outflow,
        recovery=recovery,
        loading=loading,
        round_off=elements.per_cell(elements.round_off),
        cancellation=float((before / np.maximum(after, 1e-300)).max()),
        is_definite=condensation.is_definite,
        extremes=elements.extremes,
        factors=factors,
        metric=elements.metric,
        response=_response(elements, condensation),
        uncondensed=Uncondensed(elements, condensation) if elements.model else None,
    )


def _recovery_and_loading(
    elements: Elements, condensation: Condensation, load: Array
) -> tuple[Recovery, Loading]:
    inner = condensation.inner
    values = elements.l2
    derivative = elements.derivative
    offsets = None
    if elements.n_divergence:
        # The equation of each divergence dof holds just one of the pressure's higher modes.
        padding = (0, 0), (values.shape[1], 0)
        offsets = np.pad(load[:, inner.stop :], padding)
        values = np.concatenate([values, -elements.stiffness[:, inner.stop :]], axis=1)
    loading = Loading(load[:, condensation.edge], work=load[:, :0], values=offsets)
    if condensation.has_interior and load.any():
        interior = condensation.with_edges_held(load, elements.per_cell)
        carried = load[:, None, inner] @ elements.per_cell(condensation.lifting)
        loading = Loading(
            on_edges=loading.on_edges - carried[:, 0],
            work=interior * load[:, inner],
            values=offsets,
            interior=interior,
        )
    if elements.second_rows is not None or elements.model:
        # An eigenproblem or an adjoint solve will put other loads on the interior.
        solved = slice(inner.stop)
        derivative = None if derivative is None else derivative[:, :, solved]
        return Recovery(values[:, :, solved], derivative, condensation.lifting), loading
    folded = None if derivative is None else condensation.folded(derivative)
    recovery = Recovery(condensation.folded(values), folded, None)
    if loading.interior is None:
        return recovery, loading

    def of_the_interior(rows: Array) -> Array:
        return applied(elements.per_cell(rows[:, :, inner]), interior)

    return recovery, replace(
        loading,
        values=of_the_interior(values) + (0 if offsets is None else offsets),
        derivative=None if derivative is None else of_the_interior(derivative),
        interior=None,
    )


def _response(elements: Elements, condensation: Condensation) -> Response | None:
    rows = elements.second_rows
    if rows is None:
        return None
    inner = condensation.inner
    interior = condensation.within(transposed(rows[:, :, inner]))
    return Response(
        rows=condensation.folded(rows),
        own=rows[:, :, inner] @ interior,
        interior=interior,
        pressures=transposed(rows[:, :, inner.stop :])
        if elements.n_divergence
        else None,
    )
