"""A richer solution, whose distance from a case's estimates that case's error.

It has p + 2 on every cell. At a singular vertex a higher degree gains little, and a small
difference would pass for a small error. So there its mesh also closes in, until the innermost
layer no longer matters.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.element.method import default_method
from vem.solver.accuracy.cut_cells import CutCells
from vem.solver.accuracy.decay import SLOWEST, decay_of, noise_floor, spectra_of
from vem.solver.accuracy.grading import Graded, graded
from vem.solver.accuracy.layers import layer_doubt, layer_squares
from vem.solver.accuracy.oscillation import oscillation_squares
from vem.solver.accuracy.polygons import polygon_notes
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES, Solve
from vem.solver.analysis.static import Static
from vem.solver.checks.dirichlet_notes import clashes
from vem.solver.checks.notes import has_point_loads, point_support_notes
from vem.solver.checks.singular_vertices import suspect_vertices
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    """They were set on the benchmarks of config/adaptive.yaml."""

    # A cell whose error falls by less than this with each degree is not smooth.
    rough: float = 0.45
    # What lies beyond p + 2 counts in full at the slow rate, and not at all below the fast one.
    fast: float = 0.6
    slow: float = 0.8
    # Shares of the squared error: that of a cell worth a look, and of a tip worth more layers.
    significant: float = 2e-3
    tip: float = 0.08
    # More layers aim at this share of what a tip may have, so that one more solve is enough.
    margin: float = 0.7
    first_depth: int = 2
    most_depth: int = 60
    most_vertices: int = 200
    # Factors on the squared error from layer to layer: the guess while there are too few to tell,
    # the largest that is planned with, and one that shows an energy with no bound.
    usual_decay: float = 0.3
    slowest_decay: float = 0.95
    no_decay: float = 0.97
    # The most layers' worth that is added for those which the coordinates have no digits for.
    most_beyond: float = 30
    # A relative error so small may be round-off, which has as much energy in each layer.
    noise: float = 1e-9
    # What p, p + 1 and p + 2 are taken to leave of a plate's boundary layer.
    left_of_a_layer: tuple[float, ...] = (1, 0.7, 0.5)


SETTINGS = _Settings()


def richer_mesh(coarse: Domain, depths: Mapping[int, int]) -> Graded:
    return graded(coarse, depths, coarse.degrees.of_cells + EXTRA_DEGREES)


class Reference:
    """`static` is a solution on the `richer_mesh` for these depths.

    remainders: (cells, 3), the squares of what polynomials of p, p + 1 and p + 2 leave of it.
    rates: for each cell, the factor by which the next degree lowers the error.
    size: the square of its norm.
    """

    def __init__(
        self, coarse: Domain, depths: Mapping[int, int], fine: Graded, static: Static
    ) -> None:
        self.coarse = coarse
        self.depths = dict(depths)
        self.fine = fine
        self.static = static
        self.approximation = static.approximation
        spectra, of_constants = spectra_of(
            static, coarse.degrees.highest + EXTRA_DEGREES
        )
        self._energies = spectra.sum(axis=1)
        self.remainders, self.rates = decay_of(spectra, coarse.degrees.of_cells)
        # Where a degree gains little, as in a thin layer, two more leave much of the error.
        slowness = np.clip(
            (self.rates - SETTINGS.fast) / (SETTINGS.slow - SETTINGS.fast), 0, 1
        )
        self._in_the_tail = self.remainders[:, 2] * slowness
        self.cut = CutCells(coarse, fine, self.approximation)
        for cell, remainders in self.cut.remainders.items():
            self.remainders[cell] = remainders
            self.rates[cell] = (remainders[2] / max(remainders[0], 1e-300)) ** 0.25
            self._in_the_tail[cell] = 0
        self._in_layers = self._by_parent(layer_squares(self.approximation))
        self.remainders += self._in_layers[:, None] * SETTINGS.left_of_a_layer
        self._in_data = self._by_parent(oscillation_squares(static))
        self.rates[self._in_data > self.remainders[:, 0]] = SLOWEST
        self.remainders += self._in_data[:, None]
        energy = of_constants + spectra.sum() + self._in_data.sum()
        self.size = max(energy, noise_floor(static, coarse), 1e-300)

    @classmethod
    def solved(
        cls, coarse: Domain, depths: Mapping[int, int], solve: Solve
    ) -> "Reference":
        fine = richer_mesh(coarse, depths)
        static = solve(fine.domain, default_method(fine.domain.degrees.of_cells))
        return cls(coarse, depths, fine, static)

    def _by_parent(self, values: Array) -> Array:
        return np.bincount(self.fine.parents, values)

    @property
    def best_squared_error(self) -> float:
        """That of the best polynomials of degree p."""
        return float(self.remainders[:, 0].sum())

    @property
    def share_of_the_data(self) -> float:
        """Of the squared error: what is due to data that are too fine for the cells."""
        return float(self._in_data.sum() / max(self.best_squared_error, 1e-300))

    @property
    def error_in_the_data(self) -> float:
        """Its own relative error from such data, where those dominate."""
        if self.share_of_the_data <= 0.5:
            return 0
        return float(np.sqrt(self._in_data.sum() / self.size))

    @property
    def is_rough(self) -> Array:
        """A mask of the cells in which a higher degree gains little."""
        return self.rates > SETTINGS.rough

    def doubt_of(self, own: Approximation) -> float:
        """Return the relative error of a probe on `own` that a change of degree does not show."""
        return layer_doubt(own, self.size)

    def errors_of(self, approximation: Approximation) -> Array:
        """Each cell's part of the relative error of a solution on the coarse domain."""
        squares = self.cut.squares_of(approximation)
        squares += self._in_layers + self._in_data + self._in_the_tail
        self._add_whole_cells(approximation, squares)
        for vertex, beyond in self._beyond.items():
            cells = np.unique(self.fine.parents[self.fine.layers[vertex][-1]])
            squares[cells] += beyond / len(cells)
        whole = max(squares.sum(), 1e-300) if self.unbounded else self.size
        return np.sqrt(squares / whole)

    def _add_whole_cells(self, poorer: Approximation, squares: Array) -> None:
        own = self.approximation
        n_children = np.bincount(self.fine.parents)
        for block in self.static.system.blocks:
            assert block.metric is not None
            parents = self.fine.parents[block.cells]
            is_whole = n_children[parents] == 1
            slopes = _less(own.slopes[block.cells], poorer.slopes[parents])
            values = _less(own.coefficients[block.cells], poorer.coefficients[parents])
            for part in block.metric.by_polynomial(slopes, values):
                if part is not None:
                    squares[parents[is_whole]] += part[is_whole].sum(axis=1)

    @cached_property
    def _layers(self) -> dict[int, Array]:
        """The squared remainder on each layer, without the cells at the vertex."""
        return {
            vertex: np.array([self.cut.by_child[layer].sum() for layer in layers[:-1]])
            for vertex, layers in self.fine.layers.items()
        }

    def _tip(self, vertex: int) -> float:
        """That of the innermost layer and of the cells within it."""
        cells = np.concatenate(self.fine.layers[vertex][-2:])
        return float(self.cut.by_child[cells].sum())

    def decay_at(self, vertex: int) -> float:
        """The factor by which one more layer at the vertex lowers the squared error there."""
        layers = self._layers[vertex][1:]
        half = len(layers) // 2
        outer = layers[:half].sum()
        if not outer:
            return SETTINGS.usual_decay
        inner = layers[half : 2 * half].sum()
        return float(min(inner / outer, 1) ** (1 / half))

    @cached_property
    def _too_shallow(self) -> list[int]:
        allowed = SETTINGS.tip * max(
            self.best_squared_error, SETTINGS.noise**2 * self.size
        )
        tips = {
            vertex: self._tip(vertex)
            for vertex, layers in self._layers.items()
            if len(layers)
        }
        if not sum(tips.values()) > allowed:
            return []
        # Many vertices share the allowance.
        return [vertex for vertex, tip in tips.items() if tip > allowed / len(tips)]

    @cached_property
    def _beyond(self) -> dict[int, float]:
        """What layers would add where the coordinates have no digits left for them."""
        beyond = {}
        for vertex in self._too_shallow:
            layers = self._layers[vertex]
            depth = self.depths[vertex]
            if len(layers) < depth or depth >= SETTINGS.most_depth:
                decay = self.decay_at(vertex)
                series = decay / (1 - decay + 1e-9)
                beyond[vertex] = layers[-1] * min(series, SETTINGS.most_beyond)
        return beyond

    @cached_property
    def unbounded(self) -> bool:
        """Whether the true solution has no finite energy. Any other's relative error is then 1."""
        return bool(
            has_point_loads(self.coarse)
            or clashes(self.static.system.constraints.dirichlet)
            or point_support_notes(self.static)
            or any(self.decay_at(vertex) > SETTINGS.no_decay for vertex in self._beyond)
        )

    @property
    def notes(self) -> list[str]:
        """On what the estimate cannot see."""
        if self.unbounded:
            return [
                "the true solution's energy is unbounded, as under a point load or where Dirichlet "
                "values jump, so the relative energy error is 1"
            ]
        return self.polygon_notes

    @property
    def notes_on_a_probe(self) -> list[str]:
        return self.polygon_notes

    @cached_property
    def polygon_notes(self) -> list[str]:
        energies = self._by_parent(self._energies) / self.size
        return polygon_notes(self.coarse, energies, self.best_squared_error / self.size)

    def wanted_depths(self) -> dict[int, int]:
        """Equal to `depths` once it is good enough."""
        depths = dict(self.depths)
        if self.unbounded or self.best_squared_error < SETTINGS.noise**2 * self.size:
            return depths
        for vertex in self._too_shallow:
            if vertex not in self._beyond:
                depths[vertex] = self._deeper(vertex)
        room = max(SETTINGS.most_vertices - len(depths), 0)
        return (
            dict.fromkeys(self.singular_vertices[:room], SETTINGS.first_depth) | depths
        )

    def _deeper(self, vertex: int) -> int:
        depth = self.depths[vertex]
        allowed = SETTINGS.margin * SETTINGS.tip * self.best_squared_error
        excess = self._tip(vertex) * len(self._too_shallow) / allowed
        decay = min(self.decay_at(vertex), SETTINGS.slowest_decay)
        more = np.log(max(excess, 1.01)) / -np.log(decay)
        return min(depth + int(np.ceil(min(more, 2 * depth))), SETTINGS.most_depth)

    def next_depths(self) -> dict[int, int]:
        """For a refined mesh: without the vertices that have turned out to be harmless."""
        wanted = self.wanted_depths()
        return {
            vertex: wanted[vertex]
            for vertex in self.singular_vertices
            if vertex in wanted
        }

    @cached_property
    def unseen_at_vertices(self) -> Array:
        """Without layers: the squared relative error that p + 2 leaves at each singular vertex.

        A rough cell's is shared among those of its vertices that look singular.
        """
        loops = self.coarse.geometry.loops
        n_vertices = len(self.coarse.geometry.points)
        if self.unbounded:
            return np.zeros(n_vertices)
        is_singular = np.isin(loops.vertices, self.singular_vertices)
        n_singular = np.bincount(loops.cell_of, is_singular)
        in_cells = self.remainders[:, 2] * self.is_rough / self.size
        for_each = in_cells / np.maximum(n_singular, 1)
        return np.bincount(
            loops.vertices, for_each[loops.cell_of] * is_singular, n_vertices
        )

    @cached_property
    def singular_vertices(self) -> list[int]:
        """Those that can be singular, and whose cells look so. The worst come first."""
        loops = self.coarse.geometry.loops
        in_rough_cells = self.remainders[:, 0] * self.is_rough
        shares = np.bincount(loops.vertices, in_rough_cells[loops.cell_of])
        order = np.argsort(-shares, kind="stable")
        order = order[shares[order] > SETTINGS.significant * self.best_squared_error]
        if not len(order):
            return []
        vertices: list[int] = order[suspect_vertices(self.coarse)[order]].tolist()
        return vertices


class SameCells(Reference):
    """One with no layers, so what they would measure at the singular vertices is added."""

    def __init__(self, coarse: Domain, static: Static) -> None:
        cells = np.arange(coarse.mesh.n_cells)
        super().__init__(
            coarse, {}, Graded(static.domain, cells, {}, cells[:0]), static
        )

    def doubt_of(self, own: Approximation) -> float:
        # Away from a singular vertex, a relative error is about the square of that in energy.
        return super().doubt_of(own) + float(self.unseen_at_vertices.sum())

    def errors_of(self, approximation: Approximation) -> Array:
        squares = super().errors_of(approximation) ** 2
        loops = self.coarse.geometry.loops
        shares = self.unseen_at_vertices / np.maximum(np.bincount(loops.vertices), 1)
        return np.sqrt(squares + np.bincount(loops.cell_of, shares[loops.vertices]))


def _less(richer: Array, poorer: Array) -> Array:
    """In place."""
    size = min(richer.shape[2], poorer.shape[2])
    richer[:, :, :size] -= poorer[:, :, :size]
    return richer


def settled_reference(
    coarse: Domain, depths: Mapping[int, int], solve: Solve
) -> Reference:
    reference = Reference.solved(coarse, depths, solve)
    while (wanted := reference.wanted_depths()) != reference.depths:
        reference = Reference.solved(coarse, wanted, solve)
    return reference
