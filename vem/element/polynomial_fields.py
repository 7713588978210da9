"""Operators on vector polynomials, and the spaces W that a derivative is projected onto.

Row `i·m + a` of a column holds the coefficient of q_i in component a, of m components.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from vem.arrays import Array
from vem.cell.basis import Basis
from vem.cell.batch import n_polynomials
from vem.problem.physics.operators import Operator


def combined(pattern: Array, by_axis: Array) -> Array:
    """Spread matrices for ∂x and ∂y, (cells, 2, m, n), over the components of an operator."""
    cells, _, rows, columns = by_axis.shape
    n_fields, n_components, _ = pattern.shape
    shape = cells, rows, n_fields, columns, n_components
    matrix = np.zeros(shape) if n_components > 1 else np.empty(shape)
    for field, component, axis in zip(*np.nonzero(pattern), strict=True):
        factor = pattern[field, component, axis]
        np.multiply(by_axis[:, axis], factor, out=matrix[:, :, field, :, component])
    return matrix.reshape(cells, rows * n_fields, columns * n_components)


def by_component(scalar: Array, n_components: int) -> Array:
    """A matrix that acts on each component as `scalar` does."""
    if n_components == 1:
        return scalar
    *lead, rows, columns = scalar.shape
    matrix = np.zeros((*lead, rows, n_components, columns, n_components))
    for component in range(n_components):
        matrix[..., component, :, component] = scalar
    return matrix.reshape(*lead, rows * n_components, columns * n_components)


def unfolded(matrices: Array, per_row: int, per_column: int) -> Array:
    """A view (cells, i, a, j, b), where the row is i·per_row + a and the column likewise."""
    cells, rows, columns = matrices.shape
    return matrices.reshape(
        cells, rows // per_row, per_row, columns // per_column, per_column
    )


def slopes_of(basis: Basis, degree: int, field_degree: int) -> Array:
    """∂x and ∂y, from polynomials of `degree` to those of `field_degree`."""
    return basis.slopes[:, :, : n_polynomials(field_degree), : n_polynomials(degree)]


def derivative_matrix(
    operator: Operator, basis: Basis, degree: int, field_degree: int
) -> Array:
    """D without its lower order, from polynomials of `degree` to fields of `field_degree`."""
    return combined(operator.derivative, slopes_of(basis, degree, field_degree))


@cache
def without_kernel(operator: Operator, degree: int) -> Array:
    """The polynomials of the basis that span a complement of the kernel of D.

    Of a plate, those of its two vectors alone.
    """
    is_kept = np.ones((n_polynomials(degree), operator.n_components), dtype=bool)
    is_kept[0] = False
    for first in operator.vectors:
        # Every rotation has a part (0, q_1), as q_1 is the only one that does not depend on y.
        is_kept[1, first + 1] = False
    is_kept[:, operator.scalars] = False
    return np.flatnonzero(is_kept)


@dataclass(frozen=True)
class Fields:
    """Building blocks for a target W. Each is (cells, coefficients up to degree k - 1, columns)."""

    p: int
    k: int
    _operator: Operator
    _basis: Basis

    def complete(self, degree: int) -> Array:
        """All fields up to `degree`."""
        n_fields = self._operator.n_fields
        identity = np.eye(
            n_fields * n_polynomials(self.k - 1), n_fields * n_polynomials(degree)
        )
        return np.broadcast_to(identity, (len(self._basis.slopes), *identity.shape))

    def derivatives(self, degree: int) -> Array:
        """D P_degree. For a plate, the strains of that degree's vectors, and any shear strain."""
        operator = self._operator
        matrix = derivative_matrix(operator, self._basis, degree, self.k - 1)
        matrix = matrix[:, :, without_kernel(operator, degree)]
        if operator.lower_order is None:
            return matrix
        is_shear = np.tile(operator.lower_order.any(axis=1), n_polynomials(degree - 1))
        shear_strains = self.complete(degree - 1)[:, :, is_shear]
        return np.concatenate([matrix, shear_strains], axis=2)

    def curls(self, above: int, degree: int) -> Array:
        """curl(P_degree ⊖ P_above)."""
        slopes = slopes_of(self._basis, degree, self.k - 1)
        return combined(self._operator.curl, slopes[..., n_polynomials(above) :])


# A target lists blocks of independent columns.
Target = Callable[[Fields], list[Array]]


def derivatives(fields: Fields) -> list[Array]:
    return [fields.derivatives(fields.k)]


def complete(fields: Fields) -> list[Array]:
    return [fields.complete(fields.k - 1)]


def _complete_and_curls(fields: Fields) -> list[Array]:
    return [fields.complete(fields.p - 1), fields.curls(fields.p, fields.k)]


def _derivatives_and_curls(fields: Fields) -> list[Array]:
    return [fields.derivatives(fields.p), fields.curls(fields.p, fields.k)]


TARGETS: dict[str, Target] = {
    "derivatives": derivatives,
    "complete": complete,
    "complete+curls": _complete_and_curls,
    "derivatives+curls": _derivatives_and_curls,
}


def target_columns(
    target: Target, operator: Operator, basis: Basis, p: int, k: int
) -> Array | None:
    """A basis of W, or None if that is all fields up to degree k - 1."""
    if target is complete:
        return None
    return np.concatenate(target(Fields(p, k, operator, basis)), axis=2)
