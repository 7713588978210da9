"""Derivatives by all parameters of the material at once.

First come the seeds of the stiffness M at every point where it was sampled. One pass backward
through its formulas then gives those of the parameters, however many there are.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import n_polynomials
from vem.element.models.plate import PlateModel
from vem.element.models.solid import SolidModel
from vem.element.rates.plate import PlateRates
from vem.element.rates.projection import MaterialSeed, outer
from vem.element.rates.solid import SolidRates, Works, directions_of
from vem.problem.physics.plate_theory import Strain
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.cell_loads import all_moments, cell_loads
from vem.solver.assembly.system import System
from vem.solver.boundary.terms.free_edges import Layer, layers_on, stiffnesses_along
from vem.solver.sensitivity.fields import FieldSeed, on_the_entries


class Dofs(NamedTuple):
    """Those on the edges, and all those of each block."""

    on_edges: Array
    in_blocks: Sequence[Array]


class Form(NamedTuple):
    """secondᵀ K first, and the work of seeds on the values and the derivative of the first.

    seeds: for each block. is_loaded: whether it also has -secondᵀ f.
    """

    first: Dofs
    second: Dofs
    seeds: Sequence[tuple[Array, Array]]
    is_loaded: bool


def _model_of(block: Block) -> SolidModel:
    assert (
        block.uncondensed is not None and block.uncondensed.elements.model is not None
    )
    return block.uncondensed.elements.model


def serves(system: System, n_parameters: int) -> bool:
    """Whether this way is open, and is the quicker for so many parameters.

    A preload, an imperfection, a temperature and a capped bulk modulus each bring in the material
    once more.
    """
    problem = system.domain.problem
    stabilization = system.method.formulation.stabilization
    is_heated = any(physics.initial_flux for physics in problem.physics)
    if (
        problem.has_preload
        or problem.imperfection
        or is_heated
        or stabilization is None
    ):
        return False
    if problem.operator.is_plate:
        return True
    is_capped = any(
        _model_of(one).material.means.is_capped.any() for one in system.blocks
    )
    is_plain = stabilization.is_built_in and not (is_capped or problem.paper_scaling)
    return is_plain and n_parameters > max(
        len(directions_of(one)) for one in problem.physics
    )


def seeds_of(system: System, forms: list[Form]) -> list[list[FieldSeed]]:
    """Those of each form."""
    found: list[list[FieldSeed]] = [[] for _ in forms]
    for number, block in enumerate(system.blocks):
        model = _model_of(block)
        if isinstance(model, PlateModel):
            of_each = _of_a_plate(model, system.method.tau, number, forms)
        else:
            works = [_works(system, number, form) for form in forms]
            of_each = SolidRates(model, system.method.tau).of(works)
        for own, seeds in zip(found, of_each, strict=True):
            own += (on_the_entries(model.physics, seed) for seed in seeds)
    for layer in layers_on(system.domain, system.edges.layered):
        for own, form in zip(found, forms, strict=True):
            seeds = list(_of_a_layer(layer, form.first.on_edges, form.second.on_edges))
            own += (on_the_entries(layer.physics, seed) for seed in seeds)
    return found


def _of_a_plate(
    model: PlateModel, tau: float, number: int, forms: list[Form]
) -> list[list[MaterialSeed]]:
    """Its values and its load have no material. `number` is that of its block."""
    rates = PlateRates(model, tau)
    found = []
    for form in forms:
        first, second = form.first.in_blocks[number], form.second.in_blocks[number]
        _, on_strain = form.seeds[number]
        does_work = first.any() and (second.any() or on_strain.any())
        found.append(list(rates.of(first, second, on_strain)) if does_work else [])
    return found


def _works(system: System, number: int, form: Form) -> Works:
    """For Stokes, each higher mode of the pressure is the residual of one divergence dof."""
    block = system.blocks[number]
    model = _model_of(block)
    on_values, on_strain = form.seeds[number]
    size = block.operator.n_components * n_polynomials(block.p)
    on_pressures = np.zeros((len(block.cells), model.dofs.n_divergence))
    on_pressures[:, : on_values.shape[1] - size] = on_values[:, size:]
    on_second = np.zeros((len(block.cells), size))
    if form.is_loaded:
        loads = model.memo.call(cell_loads, model.physics, model.batch, model.memo)
        on_second -= all_moments(loads, system.domain, model.batch, model.memo)
    return Works(
        first=np.hstack([form.first.in_blocks[number], 0 * on_pressures]),
        second=np.hstack([form.second.in_blocks[number], -on_pressures]),
        on_first=on_values[:, :size],
        on_second=on_second,
        on_strain=on_strain,
    )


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
