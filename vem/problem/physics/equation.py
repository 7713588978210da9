"""The equation on one region, and what an exact solution implies there."""

from dataclasses import dataclass, replace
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
from vem.problem.physics.operators import Operator
from vem.problem.physics.plate_theory import BENDING, MEMBRANE, PLATE


@dataclass(frozen=True)
class ExactSolution:
    """As expressions. The gradient is given only where it cannot be derived."""

    values: Array
    gradient: Array | None
    pressure: Expr | None


class Physics(Bindable):
    """-div(M (D u - ε₀) + ρ I) + c u = f. ρ, which is minus the pressure, is there only for Stokes.

    M, f and the `inertias`, which for all but a plate are just the density, include any thickness.
    initial_flux: M ε₀.
    """

    _depend_on_values = ("_halves",)

    def __init__(
        self,
        law: Law,
        load: Array | None,
        exact: ExactSolution | None,
        density: Expr | None,
        paper_scaling: bool,
    ) -> None:
        self.law = law
        self.paper_scaling = paper_scaling
        depth = law.thickness.exprs[0] if law.thickness else 1
        if law.section:
            self.has_density = law.section.has_density
            self.inertias = law.section.inertias
        else:
            self.has_density = density is not None
            mass = (1 if density is None else density) * depth
            self.inertias = (positive("density", mass, or_zero=True),)
        self.initial_flux = law.initial_flux
        if law.initial_strain is not None and law.initial_flux is None:
            flux = self.coefficient.matrix @ np.array(law.initial_strain.exprs)
            self.initial_flux = Field("the temperature", flux)
        self.exact: Field | None = None
        self.exact_pressure: Field | None = None
        if exact is not None:
            self._set_exact(exact)
        self.load_is_derived = load is None and exact is not None
        self.load = self._load(load, depth)

    def _set_exact(self, exact: ExactSolution) -> None:
        self.exact = Field("the exact solution", exact.values.flat)
        if exact.pressure is not None:
            self.exact_pressure = Field("the exact pressure", [exact.pressure])
        self._gradient = exact.gradient
        if not self.exact_derivative.is_known:
            raise VemError(
                "exact is a function that cannot be differentiated: write it with NumPy's "
                "elementary functions, or as a formula, or give exact_gradient"
            )

    def _load(self, given: Array | None, depth: Expr) -> Field:
        if given is not None:
            exprs = [part * depth for part in given.flat]
        elif self.load_is_derived:
            exprs = self._derived_load()
        else:
            exprs = [0] * self.operator.n_components
        load = Field("the load", exprs)
        if not load.is_known:
            raise VemError(
                "the load cannot be derived from exact, because a Python function in the problem "
                "cannot be differentiated: write that one as a formula, or give load"
            )
        return load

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
        section = self.law.section
        is_symmetric = section is not None and section.is_symmetric
        if self.operator is not PLATE or not is_symmetric or self.law.is_curved:
            return ()
        return self.part(MEMBRANE), self.part(BENDING)

    def part(self, half: Operator) -> Self:
        """A plate's stretching or its bending, without what couples the two."""
        law = replace(
            self.law,
            operator=half,
            coefficient=self.coefficient.part(half.own_fields),
            reaction=None if half.reacting_component is None else self.law.reaction,
            slope_terms=(),
            has_imperfection=False,
        )
        return self._with({"law": law})

    def undivided(self) -> Self:
        """With itself as its one part."""
        whole = self._with({})
        whole._halves = ()
        return whole

    def bowed(self) -> Self:
        return self._with({"law": replace(self.law, has_imperfection=True)})

    def with_load(self, load: Field) -> Self:
        return self._with({"load": load})

    def unheated(self) -> Self:
        """Without the load that a temperature gives."""
        return self._with({"initial_flux": None})

    def unloaded(self) -> Self:
        changes = {
            "law": replace(
                self.law, initial_strain=None, initial_flux=None, heating=None
            ),
            "initial_flux": None,
            "load": self.load.like([0] * self.operator.n_components),
            "load_is_derived": False,
            "exact": None,
            "exact_pressure": None,
        }
        return self._with(changes)

    @property
    def materials(self) -> dict[str, Field]:
        """The data within the cells besides the load, by the name that a note gives them."""
        named = {
            "the coefficient": self.coefficient.guide,
            "the reaction": self.law.reaction,
            "the temperature": self.initial_flux,
        }
        return {name: field for name, field in named.items() if field is not None}

    def bound(self, values: Bindings) -> Self:
        if self.exact is not None:
            # Derived now, it is bound with the rest, and not derived again for each value.
            _ = self.exact_flux
        return super().bound(values)

    @cached_property
    def exact_derivative(self) -> Field:
        """D u."""
        assert self.exact is not None
        operator = self.operator
        gradient = self._gradient
        if gradient is None:
            gradient = np.array(
                [derivatives(self.exact.exprs, axis) for axis in (X, Y)]
            ).T
        rows = operator.derivative.astype(int).reshape(operator.n_fields, -1)
        fields = rows @ gradient.ravel()
        if operator.lower_order is not None:
            fields = fields + operator.lower_order.astype(int) @ np.array(
                self.exact.exprs
            )
        return Field("the exact solution's derivative", fields)

    @cached_property
    def exact_flux(self) -> Field:
        """M (D u - ε₀) + ρ I, whose normal component is the flux or traction on an edge."""
        flux = self.coefficient.matrix @ np.array(self.exact_derivative.exprs)
        if self.initial_flux is not None:
            flux -= np.array(self.initial_flux.exprs)
        if self.exact_pressure is not None:
            flux[self.operator.diagonal] += self.exact_pressure.exprs[0]
        return Field("the exact solution's flux", flux)

    def prepare(self) -> None:
        """Derive and compile now what a solve would on first use."""
        self.coefficient.entries.prepare()
        self.coefficient.guide.prepare()
        self.load.prepare()
        if self.exact:
            self.exact.prepare()
            self.exact_flux.prepare()

    def _derived_load(self) -> list[Expr]:
        """f = Dᵀ(flux) + c u, where Dᵀ is the adjoint of the operator."""
        assert self.exact is not None
        operator = self.operator
        flux = self.exact_flux.exprs
        load = [sympy.S.Zero] * operator.n_components
        for field, component, axis in np.argwhere(operator.derivative):
            load[component] -= derivatives([flux[field]], (X, Y)[axis])[0]
        if operator.lower_order is not None:
            for field, component in np.argwhere(operator.lower_order):
                load[component] += flux[field]
        reacting = operator.reacting_component
        if self.law.reaction and reacting is not None:
            load[reacting] += self.law.reaction.exprs[0] * self.exact.exprs[reacting]
        return load
