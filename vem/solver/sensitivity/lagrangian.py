"""The derivatives of results by parameters, from their Lagrangians.

The parameters of the material are differentiated all at once. For any other, the
Lagrangian is assembled at two nearby values. That needs no factor, and no eigensolver.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.model.parameters import Roles
from vem.problem.model.statement import Statement
from vem.solver.assembly.system import System
from vem.solver.sensitivity import materials
from vem.solver.sensitivity.differences import Function, central_slope, checked_slope
from vem.solver.sensitivity.fields import FieldSeeds
from vem.solver.sensitivity.functionals import Functional
from vem.solver.sensitivity.materials import Form
from vem.solver.sensitivity.modes import Mode
from vem.solver.sensitivity.seeds import Seeds
from vem.solver.sensitivity.states import Adjoint, Change, LinearState, State, Unsolved


@dataclass(frozen=True, eq=False)
class Linearized:
    """A result, which changes as the weighted sum of some functionals and modes does."""

    value: float
    functionals: tuple[tuple[float, State, Functional], ...] = ()
    modes: tuple[tuple[float, Mode], ...] = ()

    def times(self, factor: float, value: float) -> "Linearized":
        """A function of it, which has this slope and this value."""
        return Linearized(
            value,
            tuple((factor * weight, *rest) for weight, *rest in self.functionals),  # type: ignore[misc]
            tuple((factor * weight, mode) for weight, mode in self.modes),
        )

    def plus(self, other: "Linearized") -> "Linearized":
        return Linearized(
            self.value + other.value,
            self.functionals + other.functionals,
            self.modes + other.modes,
        )

    @cached_property
    def adjoints(self) -> dict[State, Adjoint]:
        seeds: dict[State, Seeds] = {}
        for weight, state, functional in self.functionals:
            if state not in seeds:
                seeds[state] = Seeds.none(state.base.approximation)
            seeds[state].add(weight, functional.seeds())
        return {state: state.adjoint(own) for state, own in seeds.items()}

    @property
    def size(self) -> float:
        """That of the terms of its Lagrangian."""
        energies = (abs(weight) * mode.energy for weight, mode in self.modes)
        return abs(self.value) + sum(energies)

    def lagrangian(self, change: Change) -> float:
        total = sum(weight * mode.after(change) for weight, mode in self.modes)
        for weight, state, functional in self.functionals:
            total += weight * functional.value(state.after(change))
        for state, adjoint in self.adjoints.items():
            total += adjoint.multipliers @ state.after(change).equations
        return total

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        found = set()
        for _, _, functional in self.functionals:
            found |= functional.explicit_among(names, roles)
        if any(mode.has_mass for _, mode in self.modes):
            found |= names & roles.in_inertias
        return found

    def explicitly(self, change: Change, name: str, roles: Roles) -> float:
        """The part that a material's parameter changes other than through the stiffness."""
        total = 0.0
        for weight, state, functional in self.functionals:
            if functional.explicit_among({name}, roles):
                total += weight * functional.on(change.domain(state.domain, state.pose))
        for weight, mode in self.modes:
            if mode.has_mass and name in roles.in_inertias:
                total += weight * mode.on(change.domain(mode.system.domain, mode.pose))
        return total

    def has_material_seeds(self, n_parameters: int) -> bool:
        """Whether so many of the material are to be differentiated all at once."""
        systems = [mode.system for _, mode in self.modes]
        for _, state, _ in self.functionals:
            if isinstance(state, LinearState):
                systems.append(state.static.system)
            elif not isinstance(state, Unsolved):
                return False
        return all(materials.serves(one, n_parameters) for one in systems)

    def forms(self) -> Iterator[tuple[float, System, Form]]:
        """The terms of its Lagrangian that the elements give, each with its weight."""
        for weight, mode in self.modes:
            yield weight, mode.system, mode.form()
        for state, adjoint in self.adjoints.items():
            if isinstance(state, LinearState):
                yield 1, state.static.system, state.form(adjoint)


class Rates:
    """values: (results, parameters). refusals: why some columns are NaN.

    scales: over which each parameter varies. With them, no kink is looked for.
    """

    def __init__(
        self,
        results: Sequence[Linearized],
        problem: Statement,
        names: Sequence[str],
        roles: Roles,
        scales: Mapping[str, float] | None = None,
    ) -> None:
        self._results = results
        self._problem = problem
        self._roles = roles
        self._scales = scales
        self._columns = {name: number for number, name in enumerate(names)}
        self.values = np.zeros((len(results), len(names)))
        self.refusals: dict[str, str] = {}

        of_the_material = set(names) - roles.beyond_the_material
        is_direct = np.array(
            [result.has_material_seeds(len(of_the_material)) for result in results]
        )
        direct = np.flatnonzero(is_direct)
        if of_the_material and len(direct):
            self._through_the_stiffness(direct, of_the_material)
            self._through_other_data(direct, of_the_material)
        for name in names:
            rows = np.flatnonzero(~is_direct | (name not in of_the_material))
            if len(rows):
                self._add_slopes(
                    name, rows, self._lagrangians, self._at_the_design[rows]
                )
        for name, column in self._columns.items():
            if not np.isfinite(self.values[:, column]).all():
                self.refusals.setdefault(name, "a formula's slope by it is not finite")

    @cached_property
    def _at_the_design(self) -> Array:
        return self._lagrangians(np.arange(len(self._results)), Change({}))

    def _lagrangians(self, rows: Array, change: Change) -> Array:
        return np.array([self._results[row].lagrangian(change) for row in rows])

    def _add_slopes(
        self,
        name: str,
        rows: Array,
        values_of: Callable[[Array, Change], Array],
        here: Array,
    ) -> None:
        def function(value: float) -> Array:
            return values_of(rows, Change({name: value}))

        try:
            slopes = self._slopes(function, name, rows, here)
        except VemError as error:
            self.refusals[name] = str(error)
            slopes = np.full(len(rows), np.nan)
        self.values[rows, self._columns[name]] += slopes

    def _slopes(self, function: Function, name: str, rows: Array, here: Array) -> Array:
        at = self._problem.parameters[name]
        if self._scales is not None:
            return central_slope(function, at, here, self._scales[name])
        sizes = np.array([self._results[row].size for row in rows])
        return checked_slope(function, at, here, sizes)

    def _through_other_data(self, direct: Array, names: set[str]) -> None:
        roles = self._roles
        explicit = {
            row: self._results[row].explicit_among(names, roles) for row in direct
        }
        unchanged = Change({})
        for name in (name for name in self._columns if name in names):
            rows = np.array([row for row in direct if name in explicit[row]], dtype=int)

            def values_of(rows: Array, change: Change, name: str = name) -> Array:
                results = (self._results[row] for row in rows)
                return np.array(
                    [one.explicitly(change, name, roles) for one in results]
                )

            if len(rows):
                self._add_slopes(name, rows, values_of, values_of(rows, unchanged))

    def _through_the_stiffness(self, rows: Iterable[int], names: set[str]) -> None:
        seeds = FieldSeeds(len(self._results))
        by_elements: dict[object, list[tuple[int, float, System, Form]]] = {}
        for row in rows:
            result = self._results[row]
            for weight, _, functional in result.functionals:
                seeds.add(row, weight, functional.field_seeds())
            for weight, system, form in result.forms():
                # A mode's system has the elements of its prestress, under another load.
                elements = system.blocks[0].uncondensed
                by_elements.setdefault(elements, []).append((row, weight, system, form))
        for terms in by_elements.values():
            own_rows, weights, systems, forms = zip(*terms, strict=True)
            of_each = materials.seeds_of(systems[0], list(forms))
            for row, weight, own in zip(own_rows, weights, of_each, strict=True):
                seeds.add(row, weight, own)
        by_symbol = seeds.of_the_parameters()
        for name in names:
            symbol = self._problem.terms[name].expr
            self.values[:, self._columns[name]] += by_symbol.get(symbol, 0)
