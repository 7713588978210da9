"""A static solve and an eigenproblem as rungs of the ladder, with the measures of their errors."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np

from vem.arrays import Array
from vem.solver.accuracy.eigenvalues import blended, has_collapsed, under_point_masses
from vem.solver.accuracy.estimates import Estimate
from vem.solver.accuracy.ladder import Rung, Verdict
from vem.solver.accuracy.layers import layer_doubt
from vem.solver.accuracy.probe_errors import Doubts, Kept, ladder_error, probe_error
from vem.solver.accuracy.probes import Probe
from vem.solver.accuracy.reference import SameCells
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.buckling import state_under
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.static import Static
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain


def verdict_on(
    probe: Probe, states: Sequence[Approximation], doubts: Doubts
) -> Verdict:
    """Judge a probe on the richest of two or three solutions."""
    richest = states[-1]
    reading, _, error, _ = probe_error(probe, states, Kept.RICHEST, doubts)
    weights = partial(probe.cell_weights, richest, reading)
    return Verdict(error, weights, probe.growth_notes(richest.domain, reading))


class StaticRung(Rung):
    def __init__(self, static: Static, poorer: Self | None) -> None:
        super().__init__(static.domain, poorer)
        self.static = static

    @property
    def n_dofs(self) -> int:
        return self.static.system.n_dofs

    @cached_property
    def reference(self) -> SameCells:
        assert self.poorer is not None
        return SameCells(self.poorer.domain, self.static)

    @cached_property
    def estimate(self) -> Estimate:
        rungs = self.last_three
        states = tuple(rung.static.approximation for rung in rungs)
        changes = [
            np.linalg.norm(rung.reference.errors_of(below))
            for rung, below in zip(rungs[1:], states, strict=False)
        ]
        error = ladder_error(np.cumsum([0, *changes]), Kept.RICHEST)
        slowness = error / changes[-1] if changes[-1] else 1
        return Estimate(self.reference, states, Kept.RICHEST, slowness)

    def in_energy(self) -> Verdict:
        reference = self.reference
        unbounded = reference.notes if reference.unbounded else ()
        return Verdict(self.estimate.in_energy, unbounded=unbounded)

    def of_a_probe(self, probe: Probe) -> Verdict:
        return verdict_on(probe, self.estimate.states, self.estimate.doubts)


class SpectrumRung(Rung):
    def __init__(self, modes: Eigenmodes, poorer: Self | None) -> None:
        super().__init__(modes.domain, poorer)
        self.modes = modes
        self._states: dict[bool, Static] = {}

    @property
    def n_dofs(self) -> int:
        return self.modes.shapes[0].system.n_dofs

    def _against(self, static: Static) -> SameCells:
        assert self.poorer is not None
        return SameCells(self.poorer.domain, static)

    @cached_property
    def reference(self) -> SameCells:
        return self._against(blended(self.modes))

    @property
    def eigenvalues(self) -> Array:
        """With NaN for each that was asked for and is missing, spurious or not converged."""
        modes = self.modes
        values = np.where(modes.is_spurious, np.nan, modes.eigenvalues)
        return np.pad(values, (0, modes.count - len(values)), constant_values=np.nan)

    @cached_property
    def _of_the_prestress(self) -> SameCells | None:
        return self._against(self.modes.prestress) if self.modes.prestress else None

    @cached_property
    def errors(self) -> Array:
        """The relative error of each eigenvalue, which is the squared one of its mode."""
        modes = self.modes
        values = [rung.eigenvalues for rung in self.last_three]
        errors = ladder_error(values, Kept.RICHEST)
        errors = np.where(np.isnan(errors), np.abs(values[-1] - values[-2]), errors)
        errors /= np.where(values[-1] == 0, 1, values[-1])
        if len(values) == 2 and modes.prestress is None:
            errors += under_point_masses(self.last_three[0].domain, errors)
        for number in np.flatnonzero(modes.energies > 0).tolist():
            shape = modes.shapes[number]
            errors[number] += layer_doubt(shape.approximation, modes.energies[number])
            errors[number] += self._against(shape).unseen_at_vertices.sum()
        if self._of_the_prestress:
            errors += self._of_the_prestress.unseen_at_vertices.sum()
        return np.nan_to_num(errors, nan=1)

    def of_the_eigenvalues(self) -> Verdict:
        return Verdict(float(self.errors.max()))

    def _state(self, is_critical: bool) -> Approximation:
        if is_critical not in self._states:
            factor = float(self.modes.eigenvalues[0]) if is_critical else 1
            self._states[is_critical] = state_under(self.modes, factor)
        return self._states[is_critical].approximation

    def states(self, is_critical: bool) -> tuple[Approximation, ...]:
        """The prestress on each of the last rungs, at its first factor or at the factor 1."""
        return tuple(rung._state(is_critical) for rung in self.last_three)

    @cached_property
    def doubts(self) -> Doubts:
        """Those on a probe of the prestress."""
        assert self._of_the_prestress is not None
        scaled = [rung.modes.prestress for rung in self.last_three]
        states = tuple(one.approximation for one in scaled if one)
        return Estimate(self._of_the_prestress, states, Kept.RICHEST).doubts

    def of_a_probe(self, probe: Probe, is_critical: bool) -> Verdict:
        return verdict_on(probe, self.states(is_critical), self.doubts)

    def fitted(self) -> Domain | str:
        if self.modes.prestress is None or np.isnan(self.eigenvalues).any():
            return "ok"
        return fitted_to(ShortestWaves.of_modes(self.modes, self.eigenvalues[-1]))

    def is_misled(self, earlier: Self) -> bool:
        """Close to a singular compression, shear theory buckles at any load."""
        if self.domain.mesh is earlier.domain.mesh or not self.modes.has_shear_mode:
            return False
        is_new = not earlier.modes.has_shear_mode
        return is_new or has_collapsed(self.modes, earlier.modes)


def fitted_to(waves: ShortestWaves) -> Domain | str:
    """Return cells on which the rung below holds these waves too, if this one does not."""
    if not waves.do_not_fit():
        return "ok"
    return waves.finer_domain(-EXTRA_DEGREES)
