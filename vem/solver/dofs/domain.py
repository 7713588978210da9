"""A problem laid on a mesh: the physics of each cell, the batches, and work over them."""

from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell.batch import Batch, make_batches
from vem.cell.degrees import Degrees
from vem.errors import naming
from vem.memo import Memo, Scratch
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.formulas.fields import Field
from vem.problem.formulas.radians import check_angles
from vem.problem.model.node_sets import with_node_sets
from vem.problem.model.selectors import pick_cells
from vem.problem.model.statement import Statement
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.progress import counting
from vem.solver.dofs.flaps import Flaps, flaps_of
from vem.solver.dofs.numbering import Numbering, check_matrix_size
from vem.solver.dofs.points import Placed, fitted_to, placed
from vem.solver.dofs.sharing import Sharing, is_small

T = TypeVar("T")

_BATCHES_LATELY_READ = 4


def _on_mesh(problem: Statement, mesh: Mesh) -> Statement:
    check_angles(problem.angles, problem.parameters)
    return with_node_sets(problem.on(mesh), mesh)


def _recent(
    sharing: Sharing,
    problem: Statement,
    mesh: Mesh,
    key: Hashable,
    compute: Callable[[], T],
) -> T:
    """A Python function may give other values from one solve to the next, so it is called again."""
    share = sharing.get if problem.calls_python else sharing.recent
    return share((mesh, key), compute)


class Uncut(NamedTuple):
    """The mesh that the user gave, with its degrees, and the cell of it that each cell lies in."""

    mesh: Mesh
    degrees: Array
    parents: Array


class Imperfection(NamedTuple):
    """What buckling modes add to a plate's shape.

    slopes: (cells, 2, N), the coefficients of its gradient. dofs: those on the edges.
    """

    slopes: Array
    dofs: Array


class Domain:
    """`p` is one degree, or one for each cell. `is_poly` is that of the formulation.

    physics_of: for each cell, the number of its physics.
    uncut: set if its mesh has thin cells along free edges, which the user's has not.
    imperfection: set by the first analysis, if the problem has one.
    own_memo: for what is asked again and again of this domain, where no study shares it.
    """

    def __init__(
        self,
        problem: Statement,
        mesh: Mesh,
        p: int | Array,
        sharing: Sharing,
        threads: int = 1,
        is_poly: bool = False,
    ) -> None:
        self.problem = sharing.get(
            ("on mesh", problem), partial(_on_mesh, problem, mesh)
        )
        self.physics = self.problem.physics
        self.mesh = mesh
        self.sharing = sharing
        self.threads = threads
        self.is_poly = is_poly
        p = self._fit_the_mesh(p)
        self.geometry = geometry_of(self.mesh)
        self.numbering = self._numbering(p)
        self.flaps: Flaps | None = None
        if self.problem.given("stringers"):
            self._add_dofs_for_blades()
        self.degrees = self.numbering.degrees
        self.own_memo = Memo()
        self.uncut: Uncut | None = None
        self.imperfection: Imperfection | None = None
        self.physics_of = self.recent(
            ("regions", self.problem.places_key), self._regions
        )
        self._lately_read: dict[bytes, tuple[Batch, Memo]] = {}
        self._memo = self.sharing.memo
        self._meanwhile: Memo | None = None

    def _fit_the_mesh(self, p: int | Array) -> int | Array:
        """Return the degrees on cells that follow the regions, the conditions and the supports."""
        problem = self.problem
        key = "fitted", problem.places_key, problem.point_supports
        mesh, parents = self.recent(key, partial(fitted_to, problem, self.mesh))
        if mesh is self.mesh:
            return p
        if parents is not None:
            self.problem = problem.refined(parents)
            self.physics = self.problem.physics
            if np.shape(p) == (self.mesh.n_cells,):
                p = np.asarray(p)[parents]
        # What other solves have left is of a mesh without these vertices.
        own = (
            Sharing.with_earlier_solves(mesh, p)
            if self.sharing.has_others
            else Sharing()
        )
        self.sharing = replace(own, congruence=self.sharing.congruence)
        self.mesh = mesh
        return p

    def _numbering(self, p: int | Array) -> Numbering:
        curves = "linear"
        if self.is_poly:
            curves = "poly"
        elif self.problem.paper_scaling:
            curves = "plain"
        n_components = self.operator.n_components
        sizes = self.geometry.loops.sizes
        if np.size(p) in (1, len(sizes)):
            check_matrix_size(sizes, p, n_components, np.ones_like(sizes))
        return self.sharing.kept(
            ("numbering", np.shape(p), np.asarray(p).tobytes(), n_components, curves),
            lambda: Numbering(
                self.geometry, Degrees.on(self.geometry, p, curves), n_components
            ),
        )

    def _add_dofs_for_blades(self) -> None:
        plain = self.numbering
        key = "flaps", self.problem.places_key, *self.problem.given("stringers"), plain
        self.flaps = self.recent(key, partial(flaps_of, self.problem, self.mesh, plain))
        if self.flaps:
            hosts = np.repeat(self.flaps.hosts, self.flaps.n_per_node)
            self.numbering = self.sharing.kept(
                ("with flaps", plain, hosts.tobytes()),
                lambda: replace(plain, extra_hosts=hosts),
            )

    def _regions(self) -> Array:
        physics_of = np.zeros(self.mesh.n_cells, dtype=np.int64)
        for number, where in enumerate(self.problem.regions, start=1):
            with naming("regions"):
                physics_of[pick_cells(self.mesh, where, self.problem.names)] = number
        return physics_of

    def recent(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A value that no material changes, from an earlier solve if that had the same key."""
        return _recent(self.sharing, self.problem, self.mesh, key, compute)

    def at_degree(self, p: int | Array, problem: Statement | None = None) -> "Domain":
        """On the same cells, for a solve that checks this one."""
        sharing = self.sharing.without_memo()
        return Domain(
            problem or self.problem, self.mesh, p, sharing, self.threads, self.is_poly
        )

    def under(self, scaled: float, fixed: float) -> "Domain":
        """On the same cells, with these factors on the problem's loads and on its preload."""
        return self.with_problem(self.problem.under(scaled, fixed))

    def with_problem(self, problem: Statement) -> "Domain":
        """One that differs from its own in the size of its loads alone."""
        other = copy(self)
        other.problem = problem
        other.physics = other.problem.physics
        other.own_memo = Memo()
        other._lately_read = {}
        for name in ("batches", "point_loads", "point_supports"):
            vars(other).pop(name, None)
        other.batches = [
            (other.physics[self.physics_of[batch.cells[0]]], batch)
            for _, batch in self.batches
        ]
        return other

    def with_design(self, problem: Statement) -> "Domain":
        """One at other values of its parameters. The cells and their dofs stay as they are."""
        other = self.with_problem(problem)
        other.imperfection = None
        vars(other).pop("point_masses", None)
        return other

    def detached(self) -> "Domain":
        """A copy that shares nothing, for values that outlive this solve to refer to."""
        other = copy(self)
        other.sharing = Sharing()
        other.own_memo = Memo()
        other._lately_read = {}
        other._memo = other._meanwhile = None
        return other

    @property
    def operator(self) -> Operator:
        return self.problem.operator

    @cached_property
    def point_loads(self) -> list[Placed]:
        return self._placed("point_loads")

    @cached_property
    def point_supports(self) -> list[Placed]:
        return self._placed("point_supports")

    @cached_property
    def point_masses(self) -> list[Placed]:
        return self._placed("point_masses")

    def _placed(self, kind: str) -> list[Placed]:
        entries = getattr(self.problem, kind)
        if not entries:
            return []
        return self.recent(
            (kind, entries), lambda: [placed(self.geometry, one) for one in entries]
        )

    def by_region(self, cells: Array) -> Iterator[tuple[Physics, Array]]:
        """Each physics that some of these cells have, and the positions of those."""
        numbers = self.physics_of[cells]
        for positions in positions_by_value(numbers):
            yield self.physics[numbers[positions[0]]], positions

    def sampled(
        self,
        field_of: Callable[[Physics], Field | None],
        cells: Array,
        points: Any,
        inward: Any,
    ) -> Array:
        """A field of each region, at points (2, len(cells), ...), as the limit from within `cells`.

        It is 1 in a region that has none.
        """
        x, y = points
        values = None
        for physics, own in self.by_region(cells):
            field = field_of(physics)
            if field is None:
                continue
            if values is None:
                values = np.ones((len(field.exprs), *x.shape))
            cell_of_point = cells[own].reshape(-1, *[1] * (x.ndim - 1))
            values[:, own] = field.from_inside(
                x[own], y[own], cell_of_point, inward[:, own]
            )
        return np.ones((1, *x.shape)) if values is None else values

    @cached_property
    def batches(self) -> list[tuple[Physics, Batch]]:
        return self.batches_of(np.arange(self.mesh.n_cells))

    def batches_of(self, cells: Array) -> list[tuple[Physics, Batch]]:
        batches = []
        for physics, positions in self.by_region(cells):
            batches += [(physics, batch) for batch in self._batches(cells[positions])]
        return batches

    def _batches(self, cells: Array) -> list[Batch]:
        congruence = self.sharing.congruence
        n_components = self.operator.n_components
        return self.sharing.kept(
            ("batches", cells.tobytes(), self.numbering, congruence),
            lambda: make_batches(
                self.geometry, cells, self.degrees, n_components, congruence
            ),
        )

    def lately_read(self, batch: Batch) -> tuple[Batch, Memo]:
        """Return a batch of these cells with a memo of its own, which the last few calls share."""
        key = batch.cells.tobytes()
        found = self._lately_read.pop(key, None) or (batch, Memo())
        self._lately_read[key] = found
        for old in list(self._lately_read)[:-_BATCHES_LATELY_READ]:
            self._lately_read.pop(old, None)
        return found

    def rows_in_batches(self) -> tuple[Array, Array]:
        """For each cell, the number of its batch, and its position there."""
        batch_of, row_of = np.empty((2, self.mesh.n_cells), dtype=int)
        for number, (_, batch) in enumerate(self.batches):
            batch_of[batch.cells] = number
            row_of[batch.cells] = np.arange(len(batch))
        return batch_of, row_of

    @contextmanager
    def one_memo(self) -> Iterator[None]:
        """On a small mesh, the steps of an analysis share each cell's basis, rules and material."""
        if self._meanwhile or not is_small(self.mesh, self.degrees.highest):
            yield
            return
        self._meanwhile = memo = Scratch(self.sharing.shelf)
        self._memo = self.sharing.memo or memo
        try:
            yield
        finally:
            self._memo = self.sharing.memo
            self._meanwhile = None
            memo.clear()

    def meanwhile(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A value that lasts to the end of `one_memo`."""
        return self._meanwhile.get(key, compute) if self._meanwhile else compute()

    def for_batches(
        self, work: Callable[[Physics, Batch, Memo], T], cells: Array | None = None
    ) -> list[T]:
        """Without a shared memo each batch has its own, which is freed as soon as it is done."""
        batches = self.batches if cells is None else self.batches_of(cells)
        if memo := self._memo:
            return [work(*item, memo) for item in counting(batches, len(batches))]

        def on_batch(item: tuple[Physics, Batch]) -> T:
            memo = Scratch(self.sharing.shelf)
            result = work(*item, memo)
            memo.clear()
            return result

        if self.threads == 1:
            return [on_batch(item) for item in counting(batches, len(batches))]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(counting(pool.map(on_batch, batches), len(batches)))

    def by_cell(self, work: Callable[[Physics, Batch, Memo], Array]) -> Array:
        """The same, for work that gives an array with the batch's cells on its last axis."""
        found = np.concatenate(self.for_batches(work), axis=-1)
        cells = np.concatenate([batch.cells for _, batch in self.batches])
        return found[..., np.argsort(cells)]
