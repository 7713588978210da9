"""The coefficient M(x), and the elastic laws that give one."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.binding import Bindable
from vem.problem.formulas.fields import ANYWHERE, Check, Field, place
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics.plies import strain_to_fibres

# Nearer than this to 1/2, the stiffness keeps under five digits of the shear modulus.
_LARGEST_POISSON = 0.5 - 1e-11


class Coefficient(Bindable):
    """A symmetric positive definite matrix of expressions, checked wherever it is evaluated.

    entries: its distinct entries. layout: the number of the one at each place of the matrix.
    guide: what decides how many quadrature points it needs. By default, the entries.
    causes: checks that name the key at fault. They run only once the matrix is refused.
    """

    _depend_on_values = ("constant_value",)

    def __init__(
        self,
        name: str,
        matrix: Array,
        *checks: Check,
        guide: Field | None = None,
        causes: tuple[Check, ...] = (),
    ) -> None:
        distinct = list(dict.fromkeys(matrix.flat))
        numbers = [distinct.index(entry) for entry in matrix.flat]
        self.matrix = matrix
        self.entries = Field(name, distinct, *checks)
        self.layout = np.reshape(numbers, matrix.shape)
        self._guide = guide
        self._causes = causes
        self.is_part = False

    @property
    def guide(self) -> Field:
        return self._guide or self.entries

    @property
    def is_constant(self) -> bool:
        return self.entries.is_constant

    def part(self, fields: slice) -> "Coefficient":
        """A block on the diagonal. It shares the `entries`."""
        block = fields, fields
        changes = {
            "matrix": self.matrix[block],
            "layout": self.layout[block],
            "is_part": True,
        }
        return self._with(changes)

    @cached_property
    def is_scalar(self) -> bool:
        """Whether it is a multiple of the identity."""
        if len(set(self.layout.diagonal().tolist())) > 1:
            return False
        off_diagonal = self.matrix[~np.eye(len(self.matrix), dtype=bool)]
        return all(entry == 0 for entry in off_diagonal)

    def distinct_entries(self, x: Array, y: Array, cells: Any = ()) -> Array:
        """The values that `layout` indexes: (entries, *x.shape)."""
        values = self.entries(x, y, cells)
        try:
            self._check(values, x, y)
        except VemError:
            for check in self._causes:
                check(x, y, cells)
            raise
        return values

    def __call__(self, x: Array, y: Array, cells: Any = ()) -> Array:
        """(fields, fields, *x.shape)"""
        return self.distinct_entries(x, y, cells)[self.layout]

    def block(self, rows: slice, columns: slice) -> tuple[Field, Array]:
        """The `entries` and the `layout` of a block, for when the rest is not needed."""
        layout = self.layout[rows, columns]
        used = tuple(sorted(set(layout.ravel().tolist())))
        return self.entries.some(used), np.searchsorted(used, layout)

    @cached_property
    def constant_value(self) -> Array:
        return self(*ANYWHERE)

    def _check(self, entries: Array, x: Array, y: Array) -> None:
        def refuse(mask: Array, fault: str) -> None:
            if mask.any():
                where = "" if self.is_constant else " " + place(mask, x, y)
                raise VemError(f"{self.entries.name} is not {fault}{where}")

        values = entries[self.layout[:1, :1] if self.is_scalar else self.layout]
        size = np.abs(entries).max(axis=0)
        if (self.layout != self.layout.T).any():
            asymmetry = np.abs(values - values.swapaxes(0, 1)).max(axis=(0, 1))
            refuse(asymmetry > 1e-10 * size, "symmetric")
        # Gaussian elimination, at all points at once.
        while len(values):
            pivot = values[0, 0]
            refuse(pivot <= 1e-15 * size, "positive definite")
            values = values[1:, 1:] - values[1:, :1] / pivot * values[:1, 1:]


class SoundCoefficient(Coefficient):
    """One that its checks make positive definite. Its entries may differ in their units."""

    def _check(self, entries: Array, x: Array, y: Array) -> None:
        pass


def scalar_matrix(value: Expr, size: int) -> Array:
    return np.array(sympy.eye(size) * value, dtype=object)


class PoissonCheck(Check):
    def __init__(self, poisson: Expr, plane: str) -> None:
        self._poisson = Field("poisson", [poisson])
        self._plane = plane
        if self._poisson.is_constant:
            self(*ANYWHERE, ())

    def __call__(self, x: Array, y: Array, cells: Any) -> None:
        if self._poisson.is_constant:
            x, y = ANYWHERE
        values = self._poisson(x, y, cells)[0]
        is_plane_strain = self._plane == "strain"
        too_large = values > _LARGEST_POISSON if is_plane_strain else values >= 1
        refused = (values <= -1) | too_large
        if not refused.any():
            return
        value = values.flat[np.argmax(refused)]
        where = "" if self._poisson.is_constant else " " + place(refused, x, y)
        message = (
            f"poisson is ν = {value:.15g}{where}, but in plane {self._plane} ν must lie above -1 "
            f"and below {0.5 if is_plane_strain else 1}"
        )
        if 0 < value <= 0.5:
            message += (
                "; for an incompressible solid use 0.4999999 with S3-VC and p >= 2"
            )
        raise VemError(message)


def isotropic_stiffness(young: Expr, poisson: Expr, plane: str) -> Array:
    shear = young / (2 * (1 + poisson))
    if plane == "stress":
        lame = young * poisson / (1 - poisson**2)
    else:
        lame = young * poisson / ((1 + poisson) * (1 - 2 * poisson))
    normal = lame + 2 * shear
    matrix = sympy.Matrix([[normal, lame, 0], [lame, normal, 0], [0, 0, shear]])
    return np.array(matrix, dtype=object)


def ply_stiffness(e1: Expr, e2: Expr, nu12: Expr, g12: Expr, angle: Expr) -> Array:
    """Q̄ = TᵀQT of an orthotropic ply in plane stress."""
    own = sympy.Matrix([[e1, nu12 * e2, 0], [nu12 * e2, e2, 0], [0, 0, 0]])
    own /= 1 - nu12**2 * e2 / e1
    own[2, 2] = g12
    to_fibres = sympy.Matrix(strain_to_fibres(angle))
    turned = np.array(to_fibres.T * own * to_fibres, dtype=object)
    # The same expression on both sides of the diagonal is evaluated once.
    return np.where(np.tri(3, dtype=bool), turned.T, turned)
