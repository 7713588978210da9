"""Element matrices and loads for the whole mesh, with the interior dofs condensed."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import LEAST, Resolution, is_nearly_linear, resolution
from vem.element.elements import Method, build_elements
from vem.errors import SingularError, VemError
from vem.memo import Memo
from vem.problem.fields import place
from vem.problem.physics import Physics
from vem.solver.condensation import Block, CellLoads, condensed
from vem.solver.domain import Domain
from vem.solver.gradient_load import needs_gradient_part, split_load
from vem.solver.numbering import cell_dofs


def load_moments(physics: Physics, batch: Batch, p: int, memo: Memo) -> tuple[Array, Resolution]:
    """∫ f·q over each cell, (cells, coefficients), and the rule that it took."""
    basis = basis_of(batch, p + physics.operator.is_solenoidal, memo)

    def sampled(rule: Resolution) -> tuple[int, Array, Array]:
        points, weights = batch.shapes.volume_rule(n := p + rule.extra_points)
        return n, physics.load(*batch.placed(points)), weights

    n, values, weights = sampled(rule := LEAST)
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


def _check_divergence_free(physics: Physics, batch: Batch) -> None:
    x, y = batch.placed(batch.shapes.volume_rule(2)[0])
    gradient = physics.exact_derivative(x, y)
    leaks = np.abs(gradient[physics.operator.diagonal].sum(axis=0)) > 1e-8 * np.abs(gradient).max()
    if leaks.any():
        raise VemError(f"the exact velocity is not divergence-free {place(leaks, x, y)}")


def _cell_loads(physics: Physics, batch: Batch, p: int, memo: Memo) -> CellLoads:
    moments, rule = load_moments(physics, batch, p, memo)
    if not needs_gradient_part(physics, p):
        return CellLoads(moments, None, rule.is_resolved)
    return CellLoads(*split_load(physics, batch, p, rule.extra_points, memo), rule.is_resolved)


def assemble(
    domain: Domain, method: Method, factored: bool = False
) -> tuple[list[Block], list[str]]:
    """The blocks, and the names of the data that no quadrature rule resolved."""
    geometry, p = domain.geometry, method.p

    def blocks_of(physics: Physics, batch: Batch, memo: Memo) -> tuple[list[Block], list[str]]:
        groups = build_elements(physics, batch, method, memo, factored)
        loads = memo.get(
            ("load", physics, batch.key, p), lambda: _cell_loads(physics, batch, p, memo)
        )
        n_components = domain.operator.n_components
        dofs = memo.get(
            ("dofs", batch.key, p, n_components),
            lambda: cell_dofs(geometry, p, batch.sides, n_components),
        )
        is_resolved = {
            "the coefficient": resolution(physics.coefficient.entries, batch, memo).is_resolved,
            "the load": loads.is_resolved,
        }
        rough = [name for name in is_resolved if not is_resolved[name]]
        return [condensed(elements, batch, dofs, loads) for elements in groups], rough

    try:
        results = domain.for_batches(blocks_of)
    except np.linalg.LinAlgError:
        raise SingularError(
            "a cell's projection is singular to working precision, as it is in a very thin cell"
        ) from None
    return [block for blocks, _ in results for block in blocks], sorted(
        {name for _, rough in results for name in rough}
    )
