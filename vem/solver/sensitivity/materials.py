"""Derivatives by all parameters of a plate's material at once.

First come the seeds of the stiffness M at every point where it was sampled. One pass backward
through its formulas then gives those of the parameters, however many there are.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from vem.arrays import Array, applied
from vem.element.method import Method
from vem.element.models.plate import PlateModel
from vem.element.plate_rates import MaterialSeed, PlateRates, outer
from vem.problem.model.statement import Statement
from vem.problem.physics.plate_theory import Strain
from vem.solver.assembly.system import System
from vem.solver.boundary.terms.free_edges import Layer, layers_on, stiffnesses_along
from vem.solver.sensitivity.fields import FieldSeed, on_the_entries
from vem.solver.sensitivity.seeds import Seeds


def serves(problem: Statement, method: Method) -> bool:
    """A preload's stiffness and an imperfection's shape depend on the material everywhere."""
    is_plain = not (problem.has_preload or problem.imperfection)
    is_stabilized = method.formulation.stabilization is not None
    return problem.operator.is_plate and is_plain and is_stabilized


class StiffnessRates:
    """Of one system."""

    def __init__(self, system: System) -> None:
        self._blocks = system.blocks
        self._cells = []
        for block in system.blocks:
            assert block.uncondensed is not None
            model = block.uncondensed.elements.model
            assert isinstance(model, PlateModel)
            self._cells.append((model.physics, PlateRates(model, system.method.tau)))
        self._layers = list(layers_on(system.domain, system.edges.layered))

    def of(
        self,
        first: tuple[Array, Sequence[Array]],
        second: tuple[Array, Sequence[Array]],
        seeds: Seeds | None = None,
    ) -> Iterator[FieldSeed]:
        """Those of secondᵀ K first, plus the work of any seeds on the strains of the first.

        Each has its dofs on the edges, and all those of each block.
        """
        parts = zip(self._blocks, self._cells, first[1], second[1], strict=True)
        for block, (physics, rates), u, v in parts:
            on_strains = seeds.of_block(block)[1] if seeds else None
            if u.any() and (v.any() or np.any(on_strains)):
                for seed in rates.of(u, v, on_strains):
                    yield on_the_entries(physics, seed)
        for layer in self._layers:
            for seed in _of_a_layer(layer, first[0], second[0]):
                yield on_the_entries(layer.physics, seed)


def _of_a_layer(layer: Layer, first: Array, second: Array) -> Iterator[MaterialSeed]:
    rule = layer.rule
    tangent = layer.tangent
    u, v = (applied(layer.strains, dofs[layer.dofs]) for dofs in (first, second))
    on_stiffness = u * v * rule.lengths * (layer.missing > 0)
    twist, bending, shear = stiffnesses_along(tangent, rule.normals)
    on_bending = on_stiffness * (np.sqrt(shear / bending) / 2 - 1 / layer.own_widths)
    on_shear = on_stiffness * np.sqrt(bending / shear) / 2

    # The twist comes with the stretch that makes its energy least, so that may be held.
    squares = outer(twist, twist)
    coupling = (squares * tangent[Strain.MEMBRANE, Strain.CURVATURE]).sum(axis=(0, 1))
    membrane = (squares * tangent[Strain.MEMBRANE, Strain.MEMBRANE]).sum(axis=(0, 1))
    strain = np.concatenate([-coupling / membrane * twist, twist])
    along = np.moveaxis(rule.tangents, -1, 0)
    x, y, cells = rule.sites
    sites = x + rule.inward[0], y + rule.inward[1], cells
    for fields, values in (
        (Strain.OF_PLIES, outer(on_bending * strain, strain)),
        (Strain.SHEAR, outer(on_shear * along, along)),
    ):
        yield MaterialSeed(rule, sites, fields, fields, values)
