"""A plate's buckling, under the prestress of its own static solution."""

from dataclasses import replace
from functools import cached_property
from time import perf_counter

import numpy as np

from vem.element.method import Extras, Method, SecondMatrix
from vem.errors import StableError, VemError
from vem.problem.model.load_cases import is_loaded, with_load_factor
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.eigenmodes import Eigenmodes, ModeKind, kind_on
from vem.solver.analysis.families import families_of
from vem.solver.analysis.free_body import balanced
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.pencil import ROUND_OFF, Pencil
from vem.solver.analysis.preload import Preload, can_turn, stable_inverse
from vem.solver.analysis.search import largest
from vem.solver.analysis.spurious import Misfit, energy_share
from vem.solver.analysis.static import Static, prepare, solve_static, static_of
from vem.solver.analysis.sway import Sway
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.inverse import Inverse

_EXTRAS = Extras(metric=True, second_matrix=SecondMatrix.GEOMETRIC)
# A mode with more than this share of its energy in shear is a shear mode.
_MOSTLY_SHEAR = 0.8
_CANNOT = "the load cannot buckle the plate"


class Prestressed:
    """A plate under the loads of a `prestressed` problem, on top of any preload.

    static: its linear solution.
    """

    def __init__(
        self, domain: Domain, method: Method, tolerance: float = ROUND_OFF
    ) -> None:
        self._domain = domain
        self._method = method
        self._tolerance = tolerance
        prepare(domain)
        self.preload = Preload.of(domain, method)
        # The loads meet the stiffness of the state that a preload has bent.
        self._is_bowed = self.preload is not None and self.preload.bends
        system = self._system = balanced(self._assembled(domain, self._is_bowed))
        # Unless they are coupled, stretching and bending each have a smaller factor of their own.
        bending = Component.OUT_OF_PLANE if domain.flaps else Component.ROTATION
        is_whole = system.is_coupled or is_loaded(domain.problem, bending)
        self._stretched = system if is_whole else system.only(Component.IN_PLANE)
        right = self._stretched.right_side()
        self._inverse = (
            stable_inverse(system) if self._is_bowed else self._stretched.inverse(right)
        )
        self.static = replace(
            static_of(self._stretched, self._inverse, right, tolerance), system=system
        )
        self.geometric = GeometricStiffness(self.static)
        # Each family's system with the preload, and the factors of those that are taken whole.
        self._systems = {} if self.preload and not self._is_bowed else {domain: system}
        self._inverses = {self._stretched: self._inverse}

    def _assembled(self, family: Domain, is_stiffened: bool) -> System:
        if self.preload and is_stiffened:
            return self.preload.stiffened(family, self._method, _EXTRAS)
        return assemble_system(family, self._method, _EXTRAS)

    def _system_of(self, family: Domain) -> System:
        if family not in self._systems:
            self._systems[family] = self._assembled(family, is_stiffened=True)
        return self._systems[family]

    def _factored(self, system: System, components: slice) -> tuple[System, Inverse]:
        """Return its part with these components, or all of a coupled one, with the factor."""
        if not system.is_coupled:
            part = system.only(components)
            return part, stable_inverse(part)
        if system not in self._inverses:
            self._inverses[system] = stable_inverse(system)
        return system, self._inverses[system]

    @cached_property
    def _families(self) -> list[Domain]:
        return families_of(self._domain)

    def out_of_its_plane(
        self, count: int, with_all_families: bool = True
    ) -> Eigenmodes:
        """Return the lowest such modes. Each one's largest deflection is about one."""
        _check_held(self._system)
        _check_compressed(self.geometric, self._domain)
        families = self._families if with_all_families else [self._domain]
        first, *others = (self._modes_of(family, count) for family in families)
        found = first.merged(others)
        if not found.shapes:
            raise StableError(
                f"{_CANNOT} in any shape that this mesh and degree can take: the tension outweighs "
                "what compression there is"
            )
        return found

    def _modes_of(self, family: Domain, count: int) -> Eigenmodes:
        start = perf_counter()
        system = self._system_of(family)
        bent, inverse = self._factored(system, Component.OUT_OF_PLANE)
        geometric = self.geometric
        in_cells = geometric.in_cells(system.blocks)
        pencil = Pencil(bent, inverse, in_cells, geometric.on_sides(), self._tolerance)
        return _lowest_modes(pencil, geometric, self.static, self.preload, count, start)

    def within_its_plane(self, bound: float, count: int) -> list[Eigenmodes]:
        """Return up to so many such modes of each family, whose factors are below a bound."""
        found = []
        for family in self._families:
            system = self._system_of(family)
            if system is self._system:
                system, inverse = self._stretched, self._inverse
            else:
                system, inverse = self._factored(system, Component.IN_PLANE)
            if swayed := self.preload and self.preload.swayed(system, inverse):
                system, inverse = swayed, stable_inverse(swayed)
            sway = Sway(system, inverse, self.geometric)
            for factor, dofs in sway.factors_below(bound, count):
                shape, energy = sway.shape_of(dofs)
                found.append(
                    self.one_mode(factor, shape, energy, ModeKind.IN_PLANE, count)
                )
        return found

    def one_mode(
        self, factor: float, shape: Static, energy: float, kind: ModeKind, count: int
    ) -> Eigenmodes:
        """Return a mode that no pencil has given, as one of so many that were wanted."""
        return Eigenmodes(
            eigenvalues=np.array([factor]),
            shapes=[shape],
            shares=np.ones(1),
            energies=np.array([energy]),
            count=count,
            seconds=0,
            prestress=self.static,
            preload=self.preload.static if self.preload else None,
            kinds=(kind,),
        )


def state_at(domain: Domain, method: Method, factor: float) -> Static:
    """The static solution at a factor on the loads of a `prestressed` problem, with its preload."""
    problem = with_load_factor(domain.problem).under(factor, 1)
    return solve_static(domain.with_problem(problem), method)


def state_under(modes: Eigenmodes, factor: float) -> Static:
    """Return the static solution at a factor on the loads of these modes, with any preload."""
    prestress = modes.prestress
    assert prestress is not None
    if factor == 1 and not modes.preload:
        return prestress
    return state_at(prestress.domain, prestress.system.method, factor)


def _lowest_modes(
    pencil: Pencil,
    geometric: GeometricStiffness,
    prestress: Static,
    preload: Preload | None,
    count: int,
    start: float,
) -> Eigenmodes:
    pairs = largest(pencil, count)
    misfits = Misfit(pencil.system)
    shapes = []
    energies = []
    shares = []
    kinds = []
    for value, y in zip(pairs.values, pairs.vectors.T, strict=True):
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
        is_shear = _shear_energy(shape) > _MOSTLY_SHEAR * energy
        kinds.append(ModeKind.SHEAR if is_shear else kind_on(shape.domain))
    return Eigenmodes(
        eigenvalues=1 / pairs.values,
        shapes=shapes,
        shares=np.array(shares),
        energies=np.array(energies),
        count=count,
        seconds=perf_counter() - start,
        prestress=prestress,
        preload=preload.static if preload else None,
        kinds=tuple(kinds),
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
