"""The loads within the cells: (f, Π⁰_p ψ), and that of an initial strain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import (
    LEAST,
    Resolution,
    is_nearly_linear,
    mean_moments,
    points_to_see_detail,
    resolution,
)
from vem.element.elements import Elements
from vem.errors import VemError
from vem.memo import Memo
from vem.problem.formulas.fields import place
from vem.problem.physics.equation import Physics
from vem.solver.assembly.gradient_load import needs_gradient_part, split_load
from vem.solver.boundary.terms import point_loads
from vem.solver.dofs.domain import Domain

# Shares of the exact solution's flux, and of its gradient, that count as round-off.
_NO_LOAD = 1e-11
_NO_DIVERGENCE = 1e-8


@dataclass(frozen=True, eq=False)
class CellLoads:
    """The load on ψ is `moments` times its Π⁰_p, plus `on_edges` times its boundary dofs."""

    moments: Array
    on_edges: Array | None
    is_resolved: bool


def all_moments(loads: CellLoads, domain: Domain, batch: Batch, memo: Memo) -> Array:
    """Of all that acts on Π⁰_p ψ."""
    if domain.problem.point_loads:
        return loads.moments + point_loads.moments_within(domain, batch, memo)
    return loads.moments


def local_loads(
    domain: Domain, physics: Physics, batch: Batch, elements: Elements, memo: Memo
) -> Array:
    """(cells, local dofs)"""
    own = elements.positions
    loads = memo.call(cell_loads, physics, batch, memo)
    moments = all_moments(loads, domain, batch, memo)
    moments = elements.operator.own_part(moments, physics.operator.n_components)
    load = np.zeros((len(own), elements.l2.shape[2]))
    if moments.any():
        load = (moments[own, None] @ elements.per_cell(elements.l2))[:, 0]
    if loads.on_edges is not None:
        load[:, : elements.n_boundary] += loads.on_edges[own]
    if physics.initial_flux is not None and elements.projection is not None:
        # (Π Dψ, M ε₀), with the projection of K_c, so that free expansion gives no stress.
        degree = batch.p + elements.ell - 1
        stresses = mean_moments(physics.initial_flux, batch, degree, memo)
        stresses = stresses[own, elements.operator.own_fields]
        stresses = (
            transposed(stresses).reshape(len(own), 1, -1)
            * batch.scales[own, None, None]
        )
        load += (stresses @ elements.per_cell(elements.projection))[:, 0]
    return load


def cell_loads(physics: Physics, batch: Batch, memo: Memo) -> CellLoads:
    if physics.load.is_zero and physics.exact is None:
        return CellLoads(_no_moments(physics, batch), None, is_resolved=True)
    # A load that is given stays the same as a sweep changes the material.
    source = physics if physics.exact else physics.load
    key = "load", source, batch, physics.operator
    moments, rule = memo.get(key, lambda: load_moments(physics, batch, memo))
    on_edges = None
    if needs_gradient_part(physics, batch.p):
        moments, on_edges = split_load(physics, batch, rule.extra_points, memo)
    return CellLoads(moments, on_edges, rule.is_resolved)


def _no_moments(physics: Physics, batch: Batch) -> Array:
    return np.zeros(
        (len(batch), physics.operator.n_components * n_polynomials(batch.p))
    )


class _Samples(NamedTuple):
    n: int
    values: Array
    weights: Array


def _sampled(physics: Physics, batch: Batch, rule: Resolution) -> _Samples:
    n = batch.p + rule.extra_points
    sites, weights = batch.rule(n)
    return _Samples(n, physics.load(*sites), weights)


def load_moments(
    physics: Physics, batch: Batch, memo: Memo
) -> tuple[Array, Resolution]:
    """∫ f·q over each cell, (cells, coefficients), and the rule that it took."""
    is_solenoidal = physics.operator.is_solenoidal
    # Stokes has the basis of the next degree at hand.
    basis = basis_of(batch, batch.p + is_solenoidal, memo)
    rule = LEAST
    samples = _sampled(physics, batch, rule)
    if _is_round_off(physics, batch):
        return _no_moments(physics, batch), rule
    if physics.load.may_jump or not is_nearly_linear(samples.values, batch, samples.n):
        # A derived load may be zero but for round-off, which no rule resolves; its flux is not.
        guide = physics.exact_flux if physics.load_is_derived else physics.load
        rule = resolution(guide, batch, memo)
        if rule.extra_points > LEAST.extra_points:
            samples = _sampled(physics, batch, rule)
    if is_solenoidal and physics.exact is not None:
        _check_divergence_free(physics, batch)
    weighted = samples.values
    weighted *= samples.weights * batch.scales[:, None] ** 2
    moments = basis.moments(weighted.swapaxes(0, 1), samples.n)
    moments = moments[:, :, : n_polynomials(batch.p)]
    return transposed(moments).reshape(len(batch), -1), rule


def _is_round_off(physics: Physics, batch: Batch) -> bool:
    """The load derived from a harmonic function is, however singular its flux."""
    if not physics.load_is_derived or physics.operator.is_solenoidal:
        return False
    if physics.exact_flux.is_smooth:
        return False
    for n in (3, max(4, points_to_see_detail(batch))):
        sites, _ = batch.rule(n)
        load = np.abs(physics.load(*sites)).max(axis=(0, 2))
        flux = np.abs(physics.exact_flux(*sites)).max(axis=(0, 2))
        if (load > _NO_LOAD * flux / batch.scales).any():
            return False
    return True


def _check_divergence_free(physics: Physics, batch: Batch) -> None:
    (x, y, cells), _ = batch.rule(2)
    gradient = physics.exact_derivative(x, y, cells)
    divergence = gradient[physics.operator.diagonal].sum(axis=0)
    leaks = np.abs(divergence) > _NO_DIVERGENCE * np.abs(gradient).max()
    if leaks.any():
        raise VemError(
            f"the exact velocity is not divergence-free {place(leaks, x, y)}"
        )
