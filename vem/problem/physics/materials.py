"""The coefficient M(x), and the elastic laws that give one."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.binding import Bindable
from vem.problem.formulas.fields import Check, Field, place
from vem.problem.formulas.symbolic import Expr

# Nearer than this to 1/2, the stiffness keeps under five digits of the shear modulus.
_LARGEST_POISSON = 0.5 - 1e-11


class Coefficient(Bindable):
    """A symmetric positive definite matrix of expressions, checked wherever it is evaluated."""

    _depend_on_values = ("constant_value",)

    def __init__(self, name: str, matrix: Array, *checks: Check) -> None:
        self.matrix = matrix
        distinct = list(dict.fromkeys(matrix.flat))
        self.entries = Field(name, distinct, *checks)
        self.layout = np.array([distinct.index(entry) for entry in matrix.flat]).reshape(
            matrix.shape
        )

    @property
    def is_constant(self) -> bool:
        return self.entries.is_constant

    def part(self, fields: slice) -> "Coefficient":
        """A block on the diagonal. It shares the `entries`."""
        return self._with(
            {"matrix": self.matrix[fields, fields], "layout": self.layout[fields, fields]}
        )

    @cached_property
    def is_scalar(self) -> bool:
        """Whether it is a multiple of the identity."""
        off_diagonal = self.matrix[~np.eye(len(self.matrix), dtype=bool)]
        return len(set(np.diag(self.layout))) == 1 and all(entry == 0 for entry in off_diagonal)

    def distinct_entries(self, x: Array, y: Array, cells: Any = ()) -> Array:
        """The values that `layout` indexes: (entries, *x.shape)."""
        values = self.entries(x, y, cells)
        self._check(values[self.layout[:1, :1] if self.is_scalar else self.layout], x, y)
        return values

    def __call__(self, x: Array, y: Array, cells: Any = ()) -> Array:
        """(fields, fields, *x.shape)"""
        return self.distinct_entries(x, y, cells)[self.layout]

    @cached_property
    def constant_value(self) -> Array:
        return self(np.zeros(()), np.zeros(()))

    def _check(self, values: Array, x: Array, y: Array) -> None:
        def refuse(mask: Array, fault: str) -> None:
            if mask.any():
                where = "" if self.is_constant else " " + place(mask, x, y)
                raise VemError(f"{self.entries.name} is not {fault}{where}")

        size = np.abs(values).max(axis=(0, 1))
        refuse(np.abs(values - values.swapaxes(0, 1)).max(axis=(0, 1)) > 1e-10 * size, "symmetric")
        while len(values):
            pivot = values[0, 0]
            refuse(pivot <= 1e-15 * size, "positive definite")
            values = values[1:, 1:] - values[1:, :1] / pivot * values[:1, 1:]


class SoundCoefficient(Coefficient):
    """One that its checks make positive definite. Its entries may differ in their units."""

    def _check(self, values: Array, x: Array, y: Array) -> None:
        pass


def scalar_matrix(value: Expr, size: int) -> Array:
    return np.array(sympy.eye(size) * value, dtype=object)


class PoissonCheck(Check):
    def __init__(self, poisson: Expr, plane: str) -> None:
        self._poisson, self._plane = Field("poisson", [poisson]), plane
        if self._poisson.is_constant:
            self(np.zeros(()), np.zeros(()), ())

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        if self._poisson.is_constant:
            x = y = np.zeros(())
        values, plane = self._poisson(x, y, cells)[0], self._plane
        refused = (values <= -1) | (values > _LARGEST_POISSON if plane == "strain" else values >= 1)
        if refused.any():
            value = values.flat[np.argmax(refused)]
            where = "" if self._poisson.is_constant else " " + place(refused, x, y)
            hint = "; for an incompressible solid use 0.4999999 with S3-VC and p >= 2"
            raise VemError(
                f"poisson is ν = {value:.15g}{where}, but in plane {plane} ν must lie above -1 "
                f"and below {0.5 if plane == 'strain' else 1}" + hint * bool(0 < value <= 0.5)
            )


def isotropic_stiffness(young: Expr, poisson: Expr, plane: str) -> Array:
    shear = young / (2 * (1 + poisson))
    lame = (
        young
        * poisson
        / (1 - poisson**2 if plane == "stress" else (1 + poisson) * (1 - 2 * poisson))
    )
    normal = lame + 2 * shear
    return np.array(
        sympy.Matrix([[normal, lame, 0], [lame, normal, 0], [0, 0, shear]]), dtype=object
    )


def ply_stiffness(e1: Expr, e2: Expr, nu12: Expr, g12: Expr, angle: Expr) -> Array:
    """An orthotropic ply in plane stress, its fibres `angle` radians anticlockwise from the x
    axis.
    """
    along = sympy.Matrix([[e1, nu12 * e2, 0], [nu12 * e2, e2, 0], [0, 0, 0]]) / (
        1 - nu12**2 * e2 / e1
    )
    along[2, 2] = g12
    c, s = sympy.cos(angle), sympy.sin(angle)
    to_fibres = sympy.Matrix(
        [[c**2, s**2, c * s], [s**2, c**2, -c * s], [-2 * c * s, 2 * c * s, c**2 - s**2]]
    )
    turned = to_fibres.T * along * to_fibres
    return np.array(
        [[turned[min(i, j), max(i, j)] for j in range(3)] for i in range(3)], dtype=object
    )
