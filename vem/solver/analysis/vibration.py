"""Free vibration. The mass is (ρ Π⁰_p ψ, Π⁰_p φ), with no stabilization unless asked for."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from vem.arrays import Array, diagonals_of, transposed
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.mass import inertia_matrix
from vem.element.method import Extras, Method, SecondMatrix
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.eigenmodes import Eigenmodes, kind_on
from vem.solver.analysis.families import families_of
from vem.solver.analysis.pencil import ROUND_OFF, Pencil, Rows
from vem.solver.analysis.preload import Preload, stable_inverse
from vem.solver.analysis.search import Pairs, largest
from vem.solver.analysis.spurious import Misfit, energy_share
from vem.solver.analysis.static import prepare
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.point_masses import with_point_masses
from vem.solver.assembly.system import System, assemble_system
from vem.solver.boundary.terms.beams import masses_of
from vem.solver.dofs.domain import Domain

# A rigid motion whose deflection is below this share of it lies in the plate's plane.
_NO_LIFT = 1e-8


def vibrate(
    domain: Domain,
    method: Method,
    count: int,
    mass_tau: float = 0,
    tolerance: float = ROUND_OFF,
) -> Eigenmodes:
    """`domain` has a `vibrating` problem. Each mode has unit mass. Rigid motions come first."""
    second_matrix = SecondMatrix.STABILIZED_MASS if mass_tau else SecondMatrix.MASS
    extras = Extras(metric=True, second_matrix=second_matrix)
    found = []
    with domain.one_memo():
        prepare(domain)
        preload = Preload.of(domain, method)
        for family in families_of(domain):
            if preload:
                system = preload.stiffened(family, method, extras)
            else:
                system = assemble_system(family, method, extras)
            in_cells, is_resolved = _mass_rows(system, mass_tau)
            if not is_resolved:
                system = replace(system, rough=[*system.rough, "the density"])
            on_sides = [Rows(masses_of(beam), beam.dofs) for beam in system.edges.beams]
            start = perf_counter()
            inverse = stable_inverse(system)
            if swayed := preload and preload.swayed(system, inverse):
                system, inverse = swayed, stable_inverse(swayed)
            pencil = Pencil(system, inverse, in_cells, on_sides, tolerance)
            modes = _lowest_modes(pencil, preload, count, start)
            found.append(replace(modes, is_swayed=bool(swayed)))
    return found[0].merged(found[1:])


def _rigid_modes(pencil: Pencil) -> Array:
    """Return those that are listed.

    A plate that is supported, and is merely left free to slide in its plane, lists none.
    """
    domain = pencil.system.domain
    motions = pencil.rigid_dofs.T
    if (
        domain.problem.asks_for_rigid_modes
        or not domain.operator.is_plate
        or not len(motions)
    ):
        return motions
    nodal = np.abs([domain.numbering.by_node(motion) for motion in motions])
    is_supported = nodal[..., Component.W].max() <= _NO_LIFT * nodal.max()
    return motions[:0] if is_supported else motions


def _lowest_modes(
    pencil: Pencil, preload: Preload | None, count: int, start: float
) -> Eigenmodes:
    motions = _rigid_modes(pencil)[:count]
    n_elastic = count - len(motions)
    pairs = largest(pencil, n_elastic) if n_elastic else Pairs.none(pencil.size)
    shapes = [pencil.static(np.zeros(pencil.size), motion) for motion in motions]
    shares = [1.0] * len(motions)
    misfit = Misfit(pencil.system)
    for value, y in zip(pairs.values, pairs.vectors.T, strict=True):
        # Each mode's largest part is positive.
        size = np.sign(y[np.abs(y).argmax()]) / np.sqrt(value)
        shape = pencil.static(size * y)
        of_energy = energy_share(
            shape, size**2, misfit.of(shape.approximation), preload
        )
        shapes.append(shape)
        shares.append(min(of_energy, _mass_share(pencil, y)))
    eigenvalues = np.append(np.zeros(len(motions)), 1 / pairs.values)
    return Eigenmodes(
        eigenvalues=eigenvalues,
        shapes=shapes,
        shares=np.array(shares),
        energies=eigenvalues,
        count=count,
        kinds=(kind_on(pencil.system.domain),) * len(shapes),
        seconds=perf_counter() - start,
        preload=preload.static if preload else None,
    )


def _n_polynomial_rows(block: Block) -> int:
    """Those of Π⁰_p. Any others are the stabilization's."""
    return block.operator.n_components * n_polynomials(block.p)


def _mass_share(pencil: Pencil, y: Array) -> float:
    beyond = 0.0
    for block, own in zip(pencil.system.blocks, pencil.by_part(y), strict=False):
        beyond += (own[:, _n_polynomial_rows(block) :] ** 2).sum()
    return float(1 - beyond / (y @ y))


def _mass_rows(system: System, mass_tau: float) -> tuple[list[Rows], bool]:
    """Those of each block, and whether quadrature resolves the density."""

    def of_batch(
        physics: Physics, batch: Batch, memo: Memo
    ) -> tuple[dict[Operator, Array], bool]:
        parts = physics.parts
        masses = {
            part.operator: with_point_masses(
                memo.call(inertia_matrix, part, batch, memo),
                system.domain,
                batch,
                part.operator,
                memo,
            )
            for part in parts
        }
        return masses, resolution(physics.inertias[0], batch, memo).is_resolved

    masses, are_resolved = zip(*system.domain.for_batches(of_batch), strict=True)
    batch_of, row_of = system.domain.rows_in_batches()
    rows = []
    for block in system.blocks:
        mass = masses[batch_of[block.cells[0]]][block.operator][row_of[block.cells]]
        root = _root(mass)
        if mass_tau:
            root = _with_stabilization(root, block, mass_tau)
        rows.append(Rows.of_block(block, root=root))
    return rows, all(are_resolved)


def _root(mass: Array) -> Array:
    """R with RᵀR the mass, which may be singular."""
    try:
        return transposed(np.linalg.cholesky(mass))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(mass)
        return np.sqrt(np.maximum(values, 0))[..., None] * transposed(vectors)


def _with_stabilization(root: Array, block: Block, mass_tau: float) -> Array:
    """|E|·ρ on each dof of (I - Π⁰)ψ."""
    assert block.response is not None
    size = _n_polynomial_rows(block)
    n_components = block.operator.n_components
    n_rows = block.response.own.shape[1]
    whole = np.zeros((len(root), n_rows, n_rows))
    whole[:, :size, :size] = root
    of_constants = np.linalg.norm(root[:, :, :n_components], axis=1) * np.sqrt(mass_tau)
    diagonals_of(whole)[:, size:] = np.tile(
        of_constants, (n_rows - size) // n_components
    )
    return whole
