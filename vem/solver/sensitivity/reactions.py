"""One component of a reaction, as a functional."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from vem.arrays import Array
from vem.problem.model.parameters import Roles
from vem.problem.model.probes import ProbeSpec
from vem.problem.physics.plate_theory import Component, RigidMotion, rigid_motions_at
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.lines import as_points
from vem.solver.results.reactions import Pull, Share, nodal_forces, places_of, share_of
from vem.solver.sensitivity.functionals import Functional
from vem.solver.sensitivity.samples import seeds_of_a_sum
from vem.solver.sensitivity.seeds import Seeds
from vem.solver.sensitivity.states import Snapshot

_TURNS = dict(zip(("moment_x", "moment_y", "moment"), RigidMotion.TURNS, strict=True))


@dataclass(eq=False)
class ReactionPart(Functional):
    """It is the work of the support's forces on a rigid motion."""

    base: Approximation
    probe: ProbeSpec

    @property
    def _component(self) -> str:
        return str(self.probe.get("component", "x"))

    def _motion(self, of: Approximation, shift: Array | None = None) -> Array:
        """(nodes, components). shift: one more of all nodes, along x, y and z."""
        operator = of.domain.operator
        nodes = np.arange(of.domain.numbering.n_nodes)
        if self._component not in _TURNS:
            along = np.eye(operator.n_components)["xyz".index(self._component)]
            return np.tile(along, (len(nodes), 1))
        shift = np.zeros(3) if shift is None else shift
        points, heights = places_of(of, nodes)
        arms = points + shift[:2] - as_points(self.probe.get("about", (0, 0)))
        if not operator.is_plate:
            return operator.kernel_at(arms)[..., -1]
        return rigid_motions_at(arms, heights + shift[2])[..., _TURNS[self._component]]

    @cached_property
    def _on_dofs(self) -> Array:
        """The motion. The dofs of thin blades have no part in it."""
        motion = self._motion(self.base).ravel()
        return np.pad(motion, (0, self.base.domain.numbering.n_dofs - len(motion)))

    @cached_property
    def _share(self) -> Share:
        """Without the tractions that do no work."""
        factors, pulls = share_of(self.base, self.probe["reaction"])
        return Share(factors, [one for one in pulls if self._on_dofs[one.dofs].any()])

    def value(self, snapshot: Snapshot) -> float:
        of = snapshot.approximation
        share = self._share
        assert of.forces is not None
        if len(of.forces) != len(share.factors):
            # A spring that had no stiffness has one now.
            share = share_of(of, self.probe["reaction"])
        return float((nodal_forces(of, share) * self._motion(of)).sum())

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return names if self._share.pulls else set()

    def seeds(self) -> Seeds:
        of = self.base
        assert of.forces is not None
        seeds = Seeds.none(of)
        seeds.forces += self._share.factors * self._on_dofs[of.forces[:, 0].astype(int)]
        for pull in self._share.pulls:
            work = partial(self._work_of, pull)
            seeds.add(1, seeds_of_a_sum(work, of, *pull.rule.flat))
        if of.large_motion is not None and self._component in _TURNS:
            self._add_those_of_the_arms(seeds)
        return seeds

    def _work_of(self, pull: Pull, of: Approximation) -> Array:
        weights = np.matvec(pull.weights, self._on_dofs[pull.dofs])
        return weights.ravel() * pull.tractions(of)

    def _add_those_of_the_arms(self, seeds: Seeds) -> None:
        of = self.base
        forces = nodal_forces(of, share_of(of, self.probe["reaction"]))
        moving = (
            [Component.W] if of.domain.operator.is_plate else [Component.U, Component.V]
        )
        by_node = of.domain.numbering.by_node(seeds.dofs)
        for axis in moving:
            change = self._motion(of, np.eye(3)[axis]) - self._motion(of)
            by_node[:, axis] += np.vecdot(forces, change)
