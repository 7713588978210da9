"""The equation on one region, and what an exact solution implies there."""

from functools import cached_property

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.fields import Field
from vem.problem.laws import Law
from vem.problem.symbolic import Expr, X, Y, derivatives


class Physics:
    """-div(M D u + ρ I) = f. ρ, which is minus the pressure, is there only for Stokes."""

    def __init__(
        self,
        law: Law,
        load: Array | None,
        exact: Array | None,
        exact_gradient: Array | None,
        exact_pressure: Expr | None,
        paper_scaling: bool,
    ) -> None:
        self.law, self.operator, self.coefficient = law, law.operator, law.coefficient
        self.paper_scaling = paper_scaling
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

    @cached_property
    def exact_derivative(self) -> Field:
        """D u."""
        assert self.exact is not None
        gradient = self._gradient
        if gradient is None:
            gradient = np.array([derivatives(self.exact.exprs, symbol) for symbol in (X, Y)]).T
        rows = self.operator.derivative.astype(int).reshape(self.operator.n_fields, -1)
        return Field("the exact solution's derivative", rows @ gradient.ravel())

    @cached_property
    def exact_flux(self) -> Field:
        """M D u + ρ I, whose normal component is the flux or traction on an edge."""
        flux = self.coefficient.matrix @ np.array(self.exact_derivative.exprs)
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
        return load
