"""The forms of one mode. Its eigenvalue is their ratio, which is stationary in the mode.

    vibration   a(φ, φ) - λ m(φ, φ) = 0
    buckling    a(φ, φ) + λ ∫ N ∇w·∇w = 0

So the mode is held as a parameter changes, and only the prestress N needs an adjoint.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from vem.arrays import Array, applied, quadratic_form, transposed
from vem.cell.batch import Batch, n_polynomials
from vem.element.mass import inertia_matrix
from vem.element.method import PLAIN
from vem.element.rates.projection import MaterialSeed, outer
from vem.memo import Memo
from vem.problem.model.parameters import Roles
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Strain
from vem.solver.analysis.geometric import Membrane, membrane_of
from vem.solver.analysis.preload import Preload
from vem.solver.analysis.static import Static, prepare
from vem.solver.assembly.point_masses import with_point_masses
from vem.solver.assembly.system import System
from vem.solver.boundary.terms.beams import masses_of
from vem.solver.dofs.domain import Domain
from vem.solver.sensitivity.fields import FieldSeed, on_the_entries
from vem.solver.sensitivity.functionals import Functional
from vem.solver.sensitivity.materials import Dofs, Form
from vem.solver.sensitivity.seeds import Seeds
from vem.solver.sensitivity.states import Change, Pose, Snapshot


@dataclass(frozen=True, eq=False)
class Mode:
    """in_blocks: all local dofs of each block. energy: a(φ, φ).

    pose: gives the problem of its analysis.
    """

    system: System
    on_edges: Array
    in_blocks: tuple[Array, ...]
    eigenvalue: float
    energy: float
    has_mass: bool
    pose: Pose

    def mixed_with(self, other: "Mode") -> "Mode":
        """One halfway to another with the same eigenvalue."""
        share = np.sqrt(self.energy / other.energy)
        pairs = zip(self.in_blocks, other.in_blocks, strict=True)
        return replace(
            self,
            on_edges=self.on_edges + share * other.on_edges,
            in_blocks=tuple(own + share * more for own, more in pairs),
            energy=2 * self.energy,
        )

    def after(self, change: Change) -> float:
        """a(φ, φ), less λ m(φ, φ) if it has a mass."""
        system = self._system_after(change)
        total = 0.0
        for block, dofs in zip(system.blocks, self.in_blocks, strict=True):
            assert block.uncondensed is not None
            own = slice(dofs.shape[1])
            stiffness = block.uncondensed.elements.stiffness
            total += quadratic_form(stiffness[:, own, own], dofs)
        for matrices, dofs in system.edges.matrices:
            total += quadratic_form(matrices, self.on_edges[dofs])
        return total + self._inertial(system)

    def on(self, domain: Domain) -> float:
        """The part of that which the mass has, with the data of another design."""
        return self._inertial(replace(self.system, domain=domain))

    def _system_after(self, change: Change) -> System:
        given = self.system.domain
        method = self.system.method
        if not given.problem.has_preload:
            return change.system(given, self.pose, method)

        def stiffened() -> System:
            domain = change.domain(given, self.pose)
            prepare(domain)
            preload = Preload.of(domain, method)
            assert preload is not None
            return preload.stiffened(domain, method, PLAIN)

        return change.once(("stiffened", given), stiffened)

    def form(self) -> Form:
        """The part of `after` that the elements give."""
        seeds = []
        for block, (_, momenta) in zip(
            self.system.blocks, self._motions(self.system), strict=True
        ):
            size = block.operator.n_fields * n_polynomials(block.p - 1)
            seeds.append(
                (-2 * self.eigenvalue * momenta, np.zeros((len(momenta), size)))
            )
        dofs = Dofs(self.on_edges, self.in_blocks)
        return Form(dofs, dofs, seeds, is_loaded=False)

    def _motions(self, system: System) -> Iterator[tuple[Array, Array]]:
        """For each block, Π⁰_p φ and the mass times that. In buckling that is zero."""
        domain = system.domain
        batch_of, row_of = domain.rows_in_batches()
        memo = domain.own_memo
        for block, dofs in zip(system.blocks, self.in_blocks, strict=True):
            size = block.operator.n_components * n_polynomials(block.p)
            values = applied(block.recovery.values[:, :size], dofs)
            if not self.has_mass:
                yield values, 0 * values
                continue
            physics, batch = domain.batches[batch_of[block.cells[0]]]
            (part,) = (one for one in physics.parts if one.operator is block.operator)
            inertias = memo.call(inertia_matrix, part, batch, memo)
            inertias = with_point_masses(inertias, domain, batch, part.operator, memo)
            yield values, applied(inertias[row_of[block.cells]], values)

    def _inertial(self, system: System) -> float:
        if not self.has_mass:
            return 0
        mass = sum(
            (values * momenta).sum() for values, momenta in self._motions(system)
        )
        for beam in system.edges.beams:
            mass += (applied(masses_of(beam), self.on_edges[beam.dofs]) ** 2).sum()
        return -self.eigenvalue * mass

    @cached_property
    def slopes(self) -> Array:
        """(cells, 2, N): the projection of a plate's ∇w, on each cell of unit area."""
        domain = self.system.domain
        size = n_polynomials(domain.degrees.highest - 1)
        slopes = np.zeros((domain.mesh.n_cells, 2, size))
        for block, dofs in zip(self.system.blocks, self.in_blocks, strict=True):
            assert block.uncondensed is not None
            rows = block.uncondensed.elements.second_rows
            assert rows is not None
            if rows.shape[1]:
                own = transposed(applied(rows, dofs).reshape(len(dofs), -1, 2))
                slopes[block.cells, :, : own.shape[2]] = own
        return slopes


class Prestress:
    """Its membrane forces on each batch, which all modes share."""

    def __init__(self, static: Static) -> None:
        self.static = static
        choices = static.system.method.choices
        on_batch = partial(membrane_of, static.approximation, choices)

        def with_its_batch(
            physics: Physics, batch: Batch, memo: Memo
        ) -> tuple[Physics, Batch, Membrane]:
            return physics, batch, on_batch(physics, batch, memo)

        self.batches = static.domain.for_batches(with_its_batch)


class Work(Functional):
    """That of a prestress on a mode: ∫ N ∇w·∇w, with the stringers' part."""

    def __init__(self, prestress: Prestress, mode: Mode) -> None:
        self.base = prestress.static.approximation
        self._prestress = prestress
        self._mode = mode
        self._strains = [
            self._quadratic_strains(batch, membrane)
            for _, batch, membrane in prestress.batches
        ]

    def _quadratic_strains(self, batch: Batch, membrane: Membrane) -> Array:
        """∇w ⊗ ∇w, times the rule's weights."""
        rule = membrane.rule
        own = self._mode.slopes[batch.cells, :, : rule.lower.shape[1]]
        along_x, along_y = rule.values_of(own)
        return np.array([along_x**2, along_y**2, 2 * along_x * along_y]) * rule.shares

    def value(self, snapshot: Snapshot) -> float:
        static = snapshot.static
        assert static is not None
        is_the_same = static is self._prestress.static
        prestress = self._prestress if is_the_same else Prestress(static)
        pairs = zip(prestress.batches, self._strains, strict=True)
        work = sum(
            (membrane.forces * strains).sum() for (*_, membrane), strains in pairs
        )
        for beam in static.system.edges.beams:
            slopes = applied(beam.slopes, self._mode.on_edges[beam.dofs])
            work += quadratic_form(beam.stress_weights(static.dofs), slopes)
        return float(work)

    def seeds(self) -> Seeds:
        seeds = Seeds.none(self.base)
        pairs = zip(self._prestress.batches, self._strains, strict=True)
        for (_, batch, membrane), strains in pairs:
            lower = membrane.rule.lower
            on_strains = np.einsum("abcp,acp->cbp", membrane.tangent, strains)
            own = batch.cells, membrane.strains, slice(lower.shape[1])
            seeds.slopes[own] = on_strains @ transposed(lower)
        for beam in self._prestress.static.system.edges.beams:
            np.add.at(seeds.dofs, beam.dofs, beam.work_rates(self._mode.on_edges))
        return seeds

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return set()

    def field_seeds(self) -> Iterator[FieldSeed]:
        pairs = zip(self._prestress.batches, self._strains, strict=True)
        for (physics, batch, membrane), strains in pairs:
            rule = membrane.rule
            elastic = rule.strain
            if rule.initial_strain is not None:
                elastic = elastic - rule.initial_strain
            seed = MaterialSeed(
                place=(batch, rule.n),
                sites=rule.sites,
                rows=Strain.MEMBRANE,
                columns=membrane.strains,
                values=outer(strains, elastic[membrane.strains]),
            )
            yield on_the_entries(physics, seed)
