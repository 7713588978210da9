"""The loads within the cells."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials, spread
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


@dataclass(frozen=True, eq=False)
class CellLoads:
    """The load on ψ is `moments` times the coefficients of Π⁰_p ψ, plus `on_edges` times its
    boundary dofs.
    """

    moments: Array
    on_edges: Array | None
    is_resolved: bool


def local_loads(
    domain: Domain, physics: Physics, batch: Batch, elements: Elements, memo: Memo
) -> Array:
    """(cells, local dofs)"""
    at, loads = elements.positions, memo.call(cell_loads, physics, batch, memo)
    moments = loads.moments
    if domain.problem.point_loads:
        moments = moments + point_loads.moments_within(domain, batch, memo)
    moments = elements.operator.own_part(moments, physics.operator.n_components)
    load = (moments[at, None] @ spread(elements.l2, elements.matrix_of))[:, 0]
    if loads.on_edges is not None:
        load[:, : elements.n_boundary] += loads.on_edges[at]
    if physics.initial_flux is not None and elements.projection is not None:
        # (Π Dψ, M ε₀), with the projection of K_c, so that free expansion gives no stress.
        degree = batch.p + elements.ell - 1
        stresses = mean_moments(physics.initial_flux, batch, degree, memo)[at]
        stresses = transposed(stresses).reshape(len(at), 1, -1) * batch.scales[at, None, None]
        load += (stresses @ spread(elements.projection, elements.matrix_of))[:, 0]
    return load


def cell_loads(physics: Physics, batch: Batch, memo: Memo) -> CellLoads:
    if physics.load.is_zero and physics.exact is None:
        shape = len(batch), physics.operator.n_components * n_polynomials(batch.p)
        return CellLoads(np.zeros(shape), None, True)
    key = "load", physics if physics.exact else physics.load, batch, physics.operator
    moments, rule = memo.get(key, lambda: load_moments(physics, batch, memo))
    if not needs_gradient_part(physics, batch.p):
        return CellLoads(moments, None, rule.is_resolved)
    return CellLoads(*split_load(physics, batch, rule.extra_points, memo), rule.is_resolved)


def load_moments(physics: Physics, batch: Batch, memo: Memo) -> tuple[Array, Resolution]:
    """∫ f·q over each cell, (cells, coefficients), and the rule that it took."""
    p = batch.p
    basis = basis_of(batch, p + physics.operator.is_solenoidal, memo)

    def sampled(rule: Resolution) -> tuple[int, Array, Array]:
        points, weights = batch.shapes.volume_rule(n := p + rule.extra_points)
        return n, physics.load(*batch.sites(points)), weights

    n, values, weights = sampled(rule := LEAST)
    if physics.load_is_derived and not physics.exact_flux.is_tame and _is_round_off(physics, batch):
        return np.zeros((len(batch), len(values) * n_polynomials(p))), rule
    if physics.load.may_jump or not is_nearly_linear(values, batch, n):
        # A derived load may be zero but for round-off, which no rule resolves; its flux is not.
        rule = resolution(
            physics.exact_flux if physics.load_is_derived else physics.load, batch, memo
        )
        if rule.extra_points > LEAST.extra_points:
            n, values, weights = sampled(rule)
    if physics.operator.is_solenoidal and physics.exact is not None:
        _check_divergence_free(physics, batch)
    values *= batch.per_cell(weights) * batch.scales[:, None] ** 2
    moments = basis.moments(values.swapaxes(0, 1), n)[:, :, : n_polynomials(p)]
    return transposed(moments).reshape(len(batch), -1), rule


def _is_round_off(physics: Physics, batch: Batch) -> bool:
    """The load derived from a harmonic function is, however singular its flux."""
    for n in (3, max(4, points_to_see_detail(batch))):
        sites = batch.rule(n)[0]
        load, flux = (
            np.abs(one(*sites)).max(axis=(0, 2)) for one in (physics.load, physics.exact_flux)
        )
        if physics.operator.is_solenoidal or (load > 1e-11 * flux / batch.scales).any():
            return False
    return True


def _check_divergence_free(physics: Physics, batch: Batch) -> None:
    x, y, cells = batch.sites(batch.shapes.volume_rule(2)[0])
    gradient = physics.exact_derivative(x, y, cells)
    leaks = np.abs(gradient[physics.operator.diagonal].sum(axis=0)) > 1e-8 * np.abs(gradient).max()
    if leaks.any():
        raise VemError(f"the exact velocity is not divergence-free {place(leaks, x, y)}")
