"""A problem laid on a mesh: the physics of each cell, the batches, and work over them."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from vem.arrays import Array, positions_by_value
from vem.cell.batch import Batch, make_batches
from vem.cell.degrees import Degrees
from vem.errors import VemError
from vem.memo import Memo, Scratch
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.formulas.fields import Field
from vem.problem.model.node_sets import with_node_sets
from vem.problem.model.selectors import pick_cells
from vem.problem.model.statement import Statement
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.solver.dofs.numbering import Numbering
from vem.solver.dofs.points import Placed, placed, with_supports_on_vertices
from vem.solver.linalg.direct import cholmod_package

T = TypeVar("T")


@cache
def _thread_pools() -> Any:
    # Each of these may bring a BLAS of its own, and only one that is loaded can be found.
    import scipy.linalg  # noqa: F401

    cholmod_package()

    # Once glibc has freed a block this large, it keeps smaller ones for the next batch instead of
    # returning them to the system, whose page faults would take a quarter of a solve's time.
    np.empty(31 << 20, dtype=np.uint8)
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Our matrices are small, so BLAS threads only get in the way of ours and change round-off."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limit


@dataclass(frozen=True)
class Sharing:
    """What a solve may share: a memo with other cases, and matrices between congruent cells."""

    memo: Memo | None = None
    congruence: bool = True

    def get(self, key: Any, compute: Callable[[], T]) -> T:
        return self.memo.get(key, compute) if self.memo else compute()


def _on_mesh(problem: Statement, mesh: Mesh) -> Statement:
    return with_node_sets(problem.on(mesh), mesh)


class Domain:
    """`p` is one degree, or one for each cell. `is_poly` is that of the formulation."""

    def __init__(
        self,
        problem: Statement,
        mesh: Mesh,
        p: int | Array,
        sharing: Sharing,
        threads: int = 1,
        is_poly: bool = False,
    ) -> None:
        problem = sharing.get(("on mesh", problem), partial(_on_mesh, problem, mesh))
        if (supported := with_supports_on_vertices(problem, mesh)) is not mesh:
            # What other cases have left in the memo is of a mesh without these vertices.
            mesh, sharing = supported, Sharing(None, sharing.congruence)
        self.problem, self.mesh, self.sharing, self.threads = problem, mesh, sharing, threads
        self.geometry, self.physics = geometry_of(mesh), problem.physics
        n_components, self.is_poly = self.operator.n_components, is_poly
        curves = "poly" if is_poly else "plain" if problem.paper_scaling else "linear"
        self.numbering = sharing.get(
            ("numbering", np.asarray(p).tobytes(), n_components, curves),
            lambda: Numbering(self.geometry, Degrees.on(self.geometry, p, curves), n_components),
        )
        self.degrees, self.own_memo = self.numbering.degrees, Memo()
        self.physics_of = sharing.get(("regions", problem.places_key), self._regions)

    @cached_property
    def batches(self) -> list[tuple[Physics, Batch]]:
        return self.batches_of(np.arange(self.mesh.n_cells))

    def batches_of(self, cells: Array) -> list[tuple[Physics, Batch]]:
        return [
            (self.physics[self.physics_of[cells[group[0]]]], batch)
            for group in positions_by_value(self.physics_of[cells])
            for batch in self._batches(cells[group])
        ]

    @property
    def operator(self) -> Operator:
        return self.problem.operator

    @cached_property
    def point_loads(self) -> list[Placed]:
        return [placed(self.geometry, entry) for entry in self.problem.point_loads]

    @cached_property
    def point_supports(self) -> list[Placed]:
        return [placed(self.geometry, entry) for entry in self.problem.point_supports]

    def sampled(
        self, field_of: Callable[[Physics], Field | None], cells: Array, points: Any, inward: Any
    ) -> Array:
        """A field of each region, at points (2, len(cells), ...), as the limit from within `cells`.

        It is 1 in a region that has none.
        """
        values = None
        for group in positions_by_value(self.physics_of[cells]):
            if (field := field_of(self.physics[self.physics_of[cells[group[0]]]])) is not None:
                x, y = points[0][group], points[1][group]
                own = cells[group].reshape(-1, *[1] * (x.ndim - 1))
                if values is None:
                    values = np.ones((len(field.exprs), *points[0].shape))
                values[:, group] = field.from_inside(x, y, own, inward[:, group])
        return np.ones((1, *points[0].shape)) if values is None else values

    def _regions(self) -> Array:
        physics_of = np.zeros(self.mesh.n_cells, dtype=np.int64)
        for number, where in enumerate(self.problem.regions, start=1):
            try:
                physics_of[pick_cells(self.mesh, where, self.problem.names)] = number
            except VemError as error:
                raise VemError(f"regions: {error}") from None
        return physics_of

    def _batches(self, cells: Array) -> list[Batch]:
        n_components = self.operator.n_components
        return self.sharing.get(
            ("batches", cells.tobytes(), self.numbering),
            lambda: make_batches(
                self.geometry, cells, self.degrees, n_components, self.sharing.congruence
            ),
        )

    def for_batches(
        self, work: Callable[[Physics, Batch, Memo], T], cells: Array | None = None
    ) -> list[T]:
        """Without a shared memo each batch has its own, which is freed as soon as it is done."""
        batches = self.batches if cells is None else self.batches_of(cells)

        def on_batch(item: tuple[Physics, Batch]) -> T:
            if self.sharing.memo:
                return work(*item, self.sharing.memo)
            result = work(*item, memo := Scratch())
            memo.clear()
            return result

        return self.map(on_batch, batches)

    def map(self, work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
        if self.threads == 1 or self.sharing.memo:
            return [work(item) for item in items]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, items))
