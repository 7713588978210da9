"""A plate's buckling, under the prestress of its own static solution."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from vem.element.method import Extras, Method, SecondMatrix
from vem.errors import StableError, VemError
from vem.problem.model.load_cases import is_loaded, with_load_factor
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.free_body import balanced
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.pencil import ROUND_OFF, Pencil
from vem.solver.analysis.preload import Preload, can_turn, stable_inverse
from vem.solver.analysis.search import largest
from vem.solver.analysis.spurious import Misfit, energy_share
from vem.solver.analysis.static import Static, prepare, solve_static, static_of
from vem.solver.assembly.reuse import Reuse
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.domain import Domain

_EXTRAS = Extras(metric=True, second_matrix=SecondMatrix.GEOMETRIC)
# A mode with more than this share of its energy in shear is a shear mode.
_MOSTLY_SHEAR = 0.8
_CANNOT = "the load cannot buckle the plate"


def buckle(
    domain: Domain,
    method: Method,
    count: int,
    tolerance: float = ROUND_OFF,
    reuse: Reuse | None = None,
) -> Eigenmodes:
    """`domain` has a `prestressed` problem. Each mode's largest deflection is about one."""
    with domain.one_memo():
        prepare(domain)
        system = balanced(assemble_system(domain, method, _EXTRAS, reuse))
        _check_held(system)
        # Unless they are coupled, stretching and bending each have a smaller factor of their own.
        is_coupled = system.is_coupled
        bending = Component.OUT_OF_PLANE if domain.flaps else Component.ROTATION
        is_whole = is_coupled or is_loaded(domain.problem, bending)
        stretched = system if is_whole else system.only(Component.IN_PLANE)
        right = stretched.right_side()
        inverse = stretched.inverse(right)
        prestress = replace(
            static_of(stretched, inverse, right, tolerance), system=system
        )
        geometric = GeometricStiffness(prestress)
        _check_compressed(geometric, domain)

        start = perf_counter()
        if preload := Preload.of(domain, method):
            system = preload.stiffened(domain, method, _EXTRAS)
        bent = system if is_coupled else system.only(Component.OUT_OF_PLANE)
        if preload or not is_coupled:
            inverse = stable_inverse(bent)
        in_cells = geometric.in_cells(system.blocks)
        pencil = Pencil(bent, inverse, in_cells, geometric.on_sides(), tolerance)
        return _lowest_modes(pencil, geometric, prestress, preload, count, start)


def state_at(domain: Domain, method: Method, factor: float) -> Static:
    """The static solution at a factor on the loads of a `prestressed` problem, with its preload."""
    problem = with_load_factor(domain.problem).under(factor, 1)
    return solve_static(domain.with_problem(problem), method)


def _lowest_modes(
    pencil: Pencil,
    geometric: GeometricStiffness,
    prestress: Static,
    preload: Preload | None,
    count: int,
    start: float,
) -> Eigenmodes:
    pairs = largest(pencil, count)
    if not len(pairs.values):
        raise StableError(
            f"{_CANNOT} in any shape that this mesh and degree can take: the tension outweighs "
            "what compression there is"
        )
    misfits = Misfit(pencil.system)
    shapes = []
    energies = []
    shares = []
    shear_modes = []
    for number, (value, y) in enumerate(
        zip(pairs.values, pairs.vectors.T, strict=True)
    ):
        of_unit_energy = pencil.static(y)
        size = 1 / geometric.peak(of_unit_energy)
        shape = of_unit_energy.times(size)
        shape = replace(shape, approximation=shape.approximation.without_heat())
        energy = size**2
        misfit = misfits.of(shape.approximation)
        work_share = geometric.polynomial_work(shape, misfit) / (value * energy)
        shapes.append(shape)
        energies.append(energy)
        shares.append(
            min(energy_share(shape, energy, misfit, preload), max(work_share, 0))
        )
        if _shear_energy(shape) > _MOSTLY_SHEAR * energy:
            shear_modes.append(number)
    return Eigenmodes(
        eigenvalues=1 / pairs.values,
        shapes=shapes,
        shares=np.array(shares),
        energies=np.array(energies),
        count=count,
        has_converged=pairs.has_converged,
        seconds=perf_counter() - start,
        prestress=prestress,
        preload=preload.static if preload else None,
        shear_modes=tuple(shear_modes),
    )


def _shear_energy(shape: Static) -> float:
    energy = 0.0
    for block in shape.system.blocks:
        assert block.metric is not None
        energy += block.metric.of_terms(
            shape.approximation.slopes[block.cells], Strain.SHEAR
        )
    return energy


def _check_held(system: System) -> None:
    if can_turn(system):
        raise VemError(
            "buckling needs supports that keep the plate from turning out of its plane"
        )


def _check_compressed(geometric: GeometricStiffness, domain: Domain) -> None:
    if geometric.is_compressed:
        return
    if is_loaded(domain.problem, Component.IN_PLANE):
        raise StableError(f"{_CANNOT}: it is nowhere in compression")
    raise StableError(f"{_CANNOT}: it has no load in its plane")
