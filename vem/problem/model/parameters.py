"""Where in a problem each parameter stands, which decides how it can be differentiated."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh
from vem.problem.formulas.fields import ANY_NORMAL, Field
from vem.problem.formulas.parser import words_in
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.selectors import conditions_in
from vem.problem.model.statement import Statement, fields_in

# A parameter is moved by this share of itself, to see whether a comparison changes with it.
_NUDGE = 1e-12
_N_POINTS = 16


class Roles:
    """Each set has names of the problem's parameters."""

    def __init__(self, problem: Statement) -> None:
        self._problem = problem
        self._name_of = {problem.terms[name].expr: name for name in problem.parameters}

    @cached_property
    def _fields(self) -> list[Field]:
        return list(self._problem.fields())

    def _among(self, symbols: Iterable[Expr]) -> set[str]:
        return {self._name_of[one] for one in symbols if one in self._name_of}

    def _in(self, *parts: object) -> set[str]:
        return self._among(set().union(*(one.symbols for one in fields_in(parts))))

    def in_words(self, text: str) -> set[str]:
        """Those that a formula or a condition uses, by their own names or through `define`."""
        terms = self._problem.terms
        used = (terms[word].expr for word in words_in(text) if word in terms)
        return self._among(symbol for expr in used for symbol in expr.free_symbols)

    @cached_property
    def in_values(self) -> set[str]:
        return self._in(*self._fields)

    @cached_property
    def in_the_shape(self) -> set[str]:
        return self._in(self._problem.shape)

    @cached_property
    def in_inertias(self) -> set[str]:
        return self._in(*(physics.inertias for physics in self._problem.physics))

    @cached_property
    def beyond_the_material(self) -> set[str]:
        """Those in anything but the stiffness, the inertia and the plies within the cells."""
        problem = self._problem
        parts: list[object] = [
            problem.conditions,
            problem.point_loads,
            problem.point_supports,
            problem.point_masses,
            problem.imperfection,
        ]
        for physics in problem.physics:
            law = replace(physics.law, section=None)
            parts += [one for one in vars(law).values() if one is not law.coefficient]
            parts += [physics.load, physics.exact, physics.initial_flux]
        return self._in(*parts)

    def refusals(self, mesh: Mesh) -> dict[str, str]:
        """Why nothing has a derivative by these on a fixed mesh, whatever their values."""
        problem = self._problem
        reasons = {}
        for field in self._fields:
            for name in self._among(field.symbols_of_jumps):
                reasons[name] = (
                    f"it moves a jump of {field.name} through the cells; let it shape the mesh "
                    "instead, so that edges follow the jump"
                )
        for name in self._in(*(support.at for support in problem.point_supports)):
            reasons[name] = "it moves a point support, which needs a vertex of the mesh"
        for place in (*problem.regions, *(one.where for one in problem.conditions)):
            for name in self.in_words(conditions_in(mesh, place)):
                reasons[name] = (
                    f"it decides which cells or edges {place!r} picks, and those change in "
                    "steps; let it shape the mesh instead"
                )
        return reasons

    def at_a_kink(self, geometry: Geometry) -> dict[str, str]:
        """Why nothing has a derivative by these at their present values."""
        reasons = {}
        for field in self._fields:
            switches = field.all_switches
            for name in self._among(switches.symbols):
                if self._flips(switches, name, geometry):
                    reasons[name] = (
                        f"{field.name} has a kink or a jump at just this value of it"
                    )
        return reasons

    def _flips(self, switches: Field, name: str, geometry: Geometry) -> bool:
        """Whether some comparison changes at all points at once."""
        value = self._problem.parameters[name]
        symbol = self._problem.terms[name].expr
        nudge = _NUDGE * (abs(value) or 1)
        # No line of symmetry passes through most of these points.
        shares = np.random.default_rng(0).random((_N_POINTS, 2))
        x, y = (
            geometry.points.min(axis=0) + shares * np.ptp(geometry.points, axis=0)
        ).T
        cells = np.arange(_N_POINTS) % len(geometry.areas)
        below, above = (
            switches.bound({symbol: moved}).unchecked(x, y, cells, ANY_NORMAL)
            for moved in (value - nudge, value + nudge)
        )
        return bool(np.any((below != above).mean(axis=1) > 0.5))
