"""Free vibration. The mass is (ρ Π⁰_p ψ, Π⁰_p φ), with no stabilization unless asked for."""

from dataclasses import replace

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.elements import Extras, Method
from vem.element.mass import inertia_matrix
from vem.element.pencil import MASS, STABILIZED_MASS
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.analysis.eigenmodes import Found, modes_of
from vem.solver.analysis.pencil import ROUND_OFF, Pencil
from vem.solver.analysis.search import Pairs, largest
from vem.solver.assembly.condensation import Block
from vem.solver.assembly.system import assemble_system
from vem.solver.boundary.terms.sums import masses_of
from vem.solver.dofs.domain import Domain


def vibrate(
    domain: Domain, method: Method, count: int, mass_tau: float = 0, tolerance: float = ROUND_OFF
) -> Found:
    """`domain` has a `vibrating` problem. Each mode has unit mass."""
    extras = Extras(metric=True, pencil=STABILIZED_MASS if mass_tau else MASS)
    system = assemble_system(domain, method, extras=extras)
    roots, rough = _roots(domain, system.blocks, mass_tau)
    system = replace(system, rough=[*system.rough, *["the density"] * rough])
    beams = [(masses_of(beam), beam.dofs) for beam in system.edges.beams]
    pencil = Pencil(system, system.inverse(), roots, beams, None, tolerance)
    pairs = Pairs(np.zeros(0), np.zeros((pencil.size, 0)))
    if (n_elastic := count - pencil.rigid_dofs.shape[1]) > 0:
        pairs = largest(pencil, n_elastic)
    return modes_of(pencil, pairs, _upright(pairs) / np.sqrt(pairs.values), count)


def _upright(pairs: Pairs) -> Array:
    """Signs that make each mode's largest part positive."""
    return np.sign([y[np.abs(y).argmax()] for y in pairs.vectors.T])


def _roots(domain: Domain, blocks: list[Block], mass_tau: float) -> tuple[list[Array], bool]:
    """For each block, R with RᵀR the weights of its rows; and whether the density is rough."""

    def of_batch(physics: Physics, batch: Batch, memo: Memo) -> tuple[Array, list[Array], bool]:
        masses = [memo.call(inertia_matrix, part, batch, memo) for part in physics.parts]
        is_resolved = resolution(physics.inertias[0], batch, memo).is_resolved
        return batch.cells, masses, not is_resolved

    batches = domain.for_batches(of_batch)
    batch_of, row_of = np.empty((2, domain.mesh.n_cells), dtype=int)
    for number, (cells, _, _) in enumerate(batches):
        batch_of[cells], row_of[cells] = number, np.arange(len(cells))
    roots = []
    for block in blocks:
        masses = batches[batch_of[block.cells[0]]][1]
        mass = masses[bool(block.operator.first_component)][row_of[block.cells]]
        roots.append(_with_stabilization(_root(mass), block, mass_tau) if mass_tau else _root(mass))
    return roots, any(is_rough for *_, is_rough in batches)


def _root(mass: Array) -> Array:
    try:
        return transposed(np.linalg.cholesky(mass))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(mass)
        return np.sqrt(np.maximum(values, 0))[..., None] * transposed(vectors)


def _with_stabilization(root: Array, block: Block, mass_tau: float) -> Array:
    """|E|·ρ on each dof of (I - Π⁰)ψ."""
    assert block.response is not None
    size, count = block.operator.n_components * n_polynomials(block.p), block.operator.n_components
    whole = np.zeros((len(root), *block.response.own.shape[1:]))
    whole[:, :size, :size] = root
    weights = np.linalg.norm(root[:, :, :count], axis=1) * np.sqrt(mass_tau)
    np.einsum("cii->ci", whole)[:, size:] = np.tile(weights, (whole.shape[1] - size) // count)
    return whole
