"""The equation on one region, and what an exact solution implies there."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.binding import Bindable, Bindings
from vem.problem.formulas.fields import Field, positive
from vem.problem.formulas.symbolic import Expr, X, Y, derivatives
from vem.problem.physics.law import Law
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.operators import BENDING, MEMBRANE, PLATE, Operator


class Physics(Bindable):
    """-div(M (D u - ε₀) + ρ I) + c u = f. ρ, which is minus the pressure, is there only for Stokes.

    M, f and the `inertias`, which for all but a plate are just the density, include any thickness.
    """

    _depend_on_values = ("_halves",)

    def __init__(
        self,
        law: Law,
        load: Array | None,
        exact: Array | None,
        exact_gradient: Array | None,
        exact_pressure: Expr | None,
        density: Expr | None,
        paper_scaling: bool,
    ) -> None:
        self.law, self.paper_scaling = law, paper_scaling
        depth = law.thickness.exprs[0] if law.thickness else 1
        load = None if load is None else np.array([part * depth for part in load.flat])
        self.has_density = law.section.has_density if law.section else density is not None
        self.inertias = (
            law.section.inertias
            if law.section
            else (positive("density", (1 if density is None else density) * depth, True),)
        )
        self.initial_flux = None
        if law.initial_strain is not None:
            flux = self.coefficient.matrix @ np.array(law.initial_strain.exprs)
            self.initial_flux = Field("the temperature", flux)
        self.exact = None if exact is None else Field("the exact solution", exact.flat)
        self.exact_pressure = (
            None if exact_pressure is None else Field("the exact pressure", [exact_pressure])
        )
        self._gradient = exact_gradient
        self.load_is_derived = load is None and exact is not None
        if self.exact is not None and not self.exact_derivative.is_known:
            raise VemError(
                "exact is a function that cannot be differentiated: write it with NumPy's "
                "elementary functions, or as a formula, or give exact_gradient"
            )
        zero = np.zeros(law.operator.n_components, dtype=int)
        self.load = Field(
            "the load",
            self._derived_load() if self.load_is_derived else (zero if load is None else load).flat,
        )
        if not self.load.is_known:
            raise VemError(
                "the load cannot be derived from exact, because a Python function in the problem "
                "cannot be differentiated: write that one as a formula, or give load"
            )

    @property
    def operator(self) -> Operator:
        return self.law.operator

    @property
    def coefficient(self) -> Coefficient:
        return self.law.coefficient

    @property
    def parts(self) -> "tuple[Physics, ...]":
        """Those that have elements of their own. A symmetric plate bends without stretching."""
        return self._halves or (self,)

    @cached_property
    def _halves(self) -> "tuple[Physics, ...]":
        if self.operator is not PLATE or not (self.law.section and self.law.section.is_symmetric):
            return ()
        return self.part(MEMBRANE), self.part(BENDING)

    def part(self, half: Operator) -> Self:
        """A plate's stretching or its bending, without what couples the two."""
        coefficient = self.coefficient.part(half.own_fields)
        return self._with({"law": replace(self.law, operator=half, coefficient=coefficient)})

    def undivided(self) -> Self:
        """With itself as its one part."""
        whole = self._with({})
        whole._halves = ()
        return whole

    def unloaded(self, kept: int = 0) -> Self:
        """With only the first so many components of its load."""
        exprs = [part if c < kept else 0 for c, part in enumerate(self.load.exprs)]
        law = replace(self.law, initial_strain=None)
        changes = {"law": law, "load": self.load.like(exprs), "load_is_derived": False}
        return self._with(changes | dict.fromkeys(("exact", "exact_pressure", "initial_flux")))

    @property
    def materials(self) -> dict[str, Field]:
        """The data within the cells besides the load, by the name that a note gives them."""
        named = {
            "the coefficient": self.coefficient.entries,
            "the reaction": self.law.reaction,
            "the temperature": self.initial_flux,
        }
        return {name: field for name, field in named.items() if field is not None}

    def bound(self, values: Bindings) -> Self:
        if self.exact is not None:
            _ = self.exact_flux
        return super().bound(values)

    @cached_property
    def exact_derivative(self) -> Field:
        """D u."""
        assert self.exact is not None
        gradient = self._gradient
        if gradient is None:
            gradient = np.array([derivatives(self.exact.exprs, symbol) for symbol in (X, Y)]).T
        rows = self.operator.derivative.astype(int).reshape(self.operator.n_fields, -1)
        fields = rows @ gradient.ravel()
        if self.operator.lower_order is not None:
            fields = fields + self.operator.lower_order.astype(int) @ np.array(self.exact.exprs)
        return Field("the exact solution's derivative", fields)

    @cached_property
    def exact_flux(self) -> Field:
        """M D u + ρ I, whose normal component is the flux or traction on an edge."""
        flux = self.coefficient.matrix @ np.array(self.exact_derivative.exprs)
        if self.initial_flux is not None:
            flux -= np.array(self.initial_flux.exprs)
        if self.exact_pressure is not None:
            flux[self.operator.diagonal] += self.exact_pressure.exprs[0]
        return Field("the exact solution's flux", flux)

    def prepare(self) -> None:
        """Derive and compile now what a solve would on first use."""
        for field in (
            self.coefficient.entries,
            self.load,
            *([self.exact, self.exact_flux] if self.exact else []),
        ):
            field.prepare()

    def _derived_load(self) -> list[Expr]:
        load = [sympy.S.Zero] * self.operator.n_components
        for field, component, axis in np.argwhere(self.operator.derivative):
            load[component] -= derivatives([self.exact_flux.exprs[field]], (X, Y)[axis])[0]
        if self.operator.lower_order is not None:
            for field, component in np.argwhere(self.operator.lower_order):
                load[component] += self.exact_flux.exprs[field]
        if self.law.reaction and self.exact:
            load[0] += self.law.reaction.exprs[0] * self.exact.exprs[0]
        return load
