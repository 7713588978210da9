"""A richer solution, whose distance from a case's estimates that case's error.

It has p + 2 on every cell. At a singular vertex a higher degree gains little, and a small
difference would pass for a small error. So there its mesh also closes in, until the innermost
layer no longer matters.
"""

from collections.abc import Callable, Mapping
from functools import cached_property, partial

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell.batch import n_polynomials
from vem.cell.resolution import mean_moments
from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import UnsolvableError
from vem.memo import Memo
from vem.solver.accuracy.cut_cells import CutCells
from vem.solver.accuracy.grading import graded
from vem.solver.accuracy.layers import layer_squares
from vem.solver.accuracy.oscillation import oscillation_squares
from vem.solver.accuracy.polygons import polygon_notes
from vem.solver.accuracy.singular_vertices import suspect_vertices
from vem.solver.analysis.static import Static, solve_static
from vem.solver.assembly.energies import energies
from vem.solver.assembly.reuse import Reuse
from vem.solver.checks.dirichlet_notes import clashes
from vem.solver.checks.notes import round_off_notes, support_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain, Sharing

# A cell whose error falls by less than this with each degree is not smooth.
_ROUGH = 0.45
# What lies beyond p + 2 counts in full at the second of these rates, and not below the first.
_FAST, _SLOW, _SLOWEST = 0.6, 0.8, 0.9
# Shares of the squared error: that of a cell worth a look, and of a tip worth more layers.
_SIGNIFICANT, _TIP = 2e-3, 0.08
_FIRST_DEPTH, _MOST_DEPTH, _MOST_VERTICES = 2, 60, 200
_ROUND_OFF = 1e-12
# A relative error so small may be round-off, which has as much energy in each layer as in the last.
_NOISE = 1e-9
# What p, p + 1 and p + 2 are taken to leave of a plate's boundary layer.
_LEFT_OF_A_LAYER = np.array([1, 0.7, 0.5])

Solve = Callable[[Domain, Method], Static]


class Reference:
    """remainders: (cells, 3), the squares of what polynomials of p, p + 1 and p + 2 leave of it.

    rates: for each cell, the factor by which the next degree lowers the error.
    size: the square of its norm.
    """

    def __init__(self, coarse: Domain, depths: Mapping[int, int], solve: Solve) -> None:
        self.coarse, self.depths, p = coarse, dict(depths), coarse.degrees.of_cells
        self.fine = graded(coarse, depths, p + 2)
        method = Method(find_formulation(DEFAULT_FORMULATION), p[self.fine.parents] + 2, 1, 1, 1)
        self.static = solve(self.fine.domain, method)
        round_off_notes(self.static.system.blocks, self.static.change)
        own = self.approximation = self.static.approximation
        self._is_whole = np.bincount(self.fine.parents)[self.fine.parents] == 1
        spectra, size = np.zeros((len(self.fine.parents), p.max() + 2)), 0.0
        for block in self.static.system.blocks:
            slopes, values = energies(block, own.slopes[block.cells], own.coefficients[block.cells])
            spectrum = np.add.reduceat(slopes, _firsts(block.p), axis=1)
            if values is not None:
                spectrum += np.add.reduceat(values, _firsts(block.p + 1), axis=1)[:, 1:]
                size += values[:, 0].sum()
            spectra[block.cells, : block.p] += spectrum
        self.remainders, self.rates = np.zeros((len(p), 3)), np.zeros(len(p))
        for cells in positions_by_value(p):
            self.remainders[cells], self.rates[cells] = _decay(spectra[cells, : p[cells[0]] + 2])
        # Where a degree gains little, as in a thin layer, two more leave much of the error.
        slowness = np.clip((self.rates - _FAST) / (_SLOW - _FAST), 0, 1)
        self._in_the_tail = self.remainders[:, 2] * slowness
        self.cut = CutCells(coarse, self.fine, self.approximation)
        for cell, remainders in self.cut.remainders.items():
            self.remainders[cell], self._in_the_tail[cell] = remainders, 0
            self.rates[cell] = (remainders[2] / max(remainders[0], 1e-300)) ** 0.25
        self._in_layers = np.bincount(self.fine.parents, layer_squares(own))
        self.remainders += self._in_layers[:, None] * _LEFT_OF_A_LAYER
        self._in_data = np.bincount(self.fine.parents, oscillation_squares(self.static))
        self.rates[self._in_data > self.remainders[:, 0]] = _SLOWEST
        self.remainders += self._in_data[:, None]
        self._energies = spectra.sum(axis=1)
        self.size = max(size + spectra.sum() + self._in_data.sum(), self._noise_floor(), 1e-300)

    @property
    def error_in_the_data(self) -> float:
        """Its own relative error from data too fine for the cells, where those dominate."""
        return (
            float(np.sqrt(self._in_data.sum() / self.size)) if self.share_of_the_data > 0.5 else 0
        )

    @property
    def share_of_the_data(self) -> float:
        """Of the squared error: what is due to data that are too fine for the cells."""
        return float(self._in_data.sum() / max(self.remainders[:, 0].sum(), 1e-300))

    def _noise_floor(self) -> float:
        """Where the solution has no energy, as a held body that is heated, its data give a size."""
        domain, coefficients = self.fine.domain, self.approximation.coefficients
        areas, floor = domain.geometry.areas, 0.0
        for block in self.static.system.blocks:
            assert block.metric is not None
            stiffness = block.metric.of_derivatives[:, 0, 0] ** 2
            means = coefficients[block.cells, :, :3] ** 2
            motion = means[:, block.operator.own_components].sum(axis=(1, 2))
            floor += (areas[block.cells] * stiffness) @ motion / domain.geometry.extent**2 * 1e-6
            if domain.operator.is_solenoidal:
                floor += (areas[block.cells] / stiffness) @ means[:, -1].sum(axis=1)
        if any(physics.initial_flux for physics in domain.physics):
            for physics, batch in self.coarse.batches:
                if physics.initial_flux and (strain := physics.law.initial_strain):
                    parts = (
                        mean_moments(one, batch, 0, Memo())
                        for one in (physics.initial_flux, strain)
                    )
                    floor += np.abs(np.multiply(*parts)).sum(axis=(1, 2)) @ batch.scales**2
        return _ROUND_OFF * floor

    def errors_of(self, approximation: Approximation) -> Array:
        """Each cell's part of the relative error of a solution on the coarse domain."""
        own = self.approximation
        squares = self.cut.squares_of(approximation)
        squares += self._in_layers + self._in_data + self._in_the_tail
        for block in self.static.system.blocks:
            rows = self._is_whole[block.cells]
            parents = self.fine.parents[block.cells]
            slopes = _less(own.slopes[block.cells], approximation.slopes[parents])
            values = _less(own.coefficients[block.cells], approximation.coefficients[parents])
            for part in energies(block, slopes, values):
                if part is not None:
                    squares[parents[rows]] += part[rows].sum(axis=1)
        for vertex, beyond in self._beyond.items():
            cells = np.unique(self.fine.parents[self.fine.layers[vertex][-1]])
            squares[cells] += beyond / len(cells)
        whole = max(squares.sum(), 1e-300) if self.unbounded else self.size
        return np.sqrt(squares / whole)

    @cached_property
    def _layers(self) -> dict[int, Array]:
        """The squared remainder on each layer, without the cells at the vertex."""
        return {
            vertex: np.array([self.cut.by_child[layer].sum() for layer in layers[:-1]])
            for vertex, layers in self.fine.layers.items()
        }

    def _tip(self, vertex: int) -> float:
        """That of the innermost layer and of the cells within it."""
        return float(self.cut.by_child[np.concatenate(self.fine.layers[vertex][-2:])].sum())

    def decay_at(self, vertex: int) -> float:
        """The factor by which one more layer at the vertex lowers the squared error there."""
        layers = self._layers[vertex][1:]
        half = len(layers) // 2
        if not half or not (outer := layers[:half].sum()):
            return 0.3
        return float(min(layers[half : 2 * half].sum() / outer, 1) ** (1 / half))

    @cached_property
    def _too_shallow(self) -> list[int]:
        allowed = _TIP * max(self.remainders[:, 0].sum(), _NOISE**2 * self.size)
        shares = {vertex: self._tip(vertex) for vertex in self._layers if len(self._layers[vertex])}
        # Many vertices share the allowance.
        total = sum(shares.values())
        return [
            v for v, share in shares.items() if total > allowed and share > allowed / len(shares)
        ]

    @cached_property
    def _beyond(self) -> dict[int, float]:
        """What layers would add where the coordinates have no digits left for them."""
        return {
            vertex: self._layers[vertex][-1] * min(rate / (1 - rate + 1e-9), 30)
            for vertex in self._too_shallow
            if len(self._layers[vertex]) < self.depths[vertex] or self.depths[vertex] >= _MOST_DEPTH
            for rate in [self.decay_at(vertex)]
        }

    @cached_property
    def unbounded(self) -> bool:
        """Whether the true solution has no finite energy. Any other's relative error is then 1."""
        system = self.static.system
        return bool(
            any(any(load.values.values()) for load in self.coarse.point_loads)
            or clashes(system.constraints.dirichlet)
            or support_notes(self.approximation, system)
            or any(self.decay_at(vertex) > 0.97 for vertex in self._beyond)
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

    @cached_property
    def polygon_notes(self) -> list[str]:
        energies = np.bincount(self.fine.parents, self._energies) / self.size
        return polygon_notes(self.coarse, energies, self.remainders[:, 0].sum() / self.size)

    def wanted_depths(self) -> dict[int, int]:
        """Equal to `depths` once it is good enough."""
        depths, total = dict(self.depths), self.remainders[:, 0].sum()
        if self.unbounded or total < _NOISE**2 * self.size:
            return depths
        for vertex in (vertex for vertex in self._too_shallow if vertex not in self._beyond):
            excess = self._tip(vertex) * len(self._too_shallow) / (0.7 * _TIP * total)
            more = np.log(max(excess, 1.01)) / -np.log(min(self.decay_at(vertex), 0.95))
            depths[vertex] = min(
                depths[vertex] + int(np.ceil(min(more, 2 * depths[vertex]))), _MOST_DEPTH
            )
        worst = self._rough_vertices[: max(_MOST_VERTICES - len(depths), 0)]
        return dict.fromkeys(worst, _FIRST_DEPTH) | depths

    def next_depths(self) -> dict[int, int]:
        """For a refined mesh: without the vertices that have turned out to be harmless."""
        wanted = self.wanted_depths()
        return {vertex: wanted[vertex] for vertex in self._rough_vertices if vertex in wanted}

    @cached_property
    def _rough_vertices(self) -> list[int]:
        """Those that can be singular, and whose cells look so. The worst come first."""
        loops, errors = self.coarse.geometry.loops, self.remainders[:, 0]
        shares = np.bincount(loops.vertices, (errors * (self.rates > _ROUGH))[loops.cell_of])
        order = np.argsort(-shares, kind="stable")
        order = order[shares[order] > _SIGNIFICANT * errors.sum()]
        return order[suspect_vertices(self.coarse)[order]].tolist() if len(order) else []


def _firsts(count: int) -> list[int]:
    return [n_polynomials(degree - 1) for degree in range(count)]


def _less(richer: Array, poorer: Array) -> Array:
    size = min(richer.shape[2], poorer.shape[2])
    richer[:, :, :size] -= poorer[:, :, :size]
    return richer


def _decay(spectrum: Array) -> tuple[Array, Array]:
    """`remainders` and `rates`, from the energy in each degree of the derivative."""
    last = spectrum[:, max(1, spectrum.shape[1] - 4) :]
    # A symmetric function has every other degree missing.
    logarithms = np.log(last + 1e-3 * last[:, -2:].sum(axis=1, keepdims=True) + 1e-300) / 2
    steps = np.arange(last.shape[1]) - (last.shape[1] - 1) / 2
    rates = np.minimum(np.exp(logarithms @ steps / (steps @ steps)), _SLOWEST)
    tail = spectrum[:, -2] + spectrum[:, -1]
    beyond = tail * rates**4 / (1 - rates**4)
    return np.column_stack([tail + beyond, spectrum[:, -1] + beyond, beyond]), rates


def static_solve(tolerance: float = 1e-7) -> Solve:
    """Each call takes up the cells of the one before."""
    reuse = Reuse()
    return lambda domain, method: solve_static(lambda: domain, method, None, reuse, tolerance)


def settled_reference(coarse: Domain, depths: Mapping[int, int], solve: Solve) -> Reference:
    reference = Reference(coarse, depths, solve)
    while (wanted := reference.wanted_depths()) != reference.depths:
        reference = Reference(coarse, wanted, solve)
    return reference


def two_degrees_more(domain: Domain) -> Approximation | None:
    """The solution on the same cells, or None if that fails."""
    p = domain.degrees.of_cells + 2
    richer = partial(
        Domain, domain.problem, domain.mesh, p, Sharing(), domain.threads, domain.is_poly
    )
    try:
        static = solve_static(
            richer, Method(find_formulation(DEFAULT_FORMULATION), p, 1, 1, 1), None
        )
        round_off_notes(static.system.blocks, static.change)
    except UnsolvableError:
        return None
    return static.approximation
