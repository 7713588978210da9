"""The energy of polynomials on each cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array, applied, quadratic_form, transposed
from vem.cell.batch import n_polynomials, spread
from vem.element.models.solid import SolidModel
from vem.element.weights import VariableWeight

# A reaction may vanish on a part of the cell. This share of it keeps its Gram matrix definite.
_LEAST_REACTION = 1e-12


@dataclass(frozen=True, eq=False)
class TermMetric:
    """For some fields of the whole operator, over the cells of unit area.

    grams: the Gram matrices of their polynomials under M, or just M where that is constant.
    Cell i has the matrix `owners[i]`.
    """

    fields: slice
    grams: Array
    owners: Array

    @property
    def n_fields(self) -> int:
        return self.fields.stop - self.fields.start

    @property
    def means(self) -> Array:
        """Those of M: (cells, fields, fields)."""
        return spread(self.grams[:, : self.n_fields, : self.n_fields], self.owners)

    @cached_property
    def _roots(self) -> Array:
        """Upper triangles R with RᵀR the `grams`."""
        return transposed(np.linalg.cholesky(self.grams))

    def take(self, rows: Array) -> "TermMetric":
        used, owners = np.unique(self.owners[rows], return_inverse=True)
        taken = TermMetric(self.fields, self.grams[used], owners)
        vars(taken)["_roots"] = self._roots[used]
        return taken

    def _times(self, matrices: Array, coefficients: Array) -> Array:
        """Both the coefficients and the result are (cells, fields, N)."""
        matrices = spread(matrices, self.owners)
        if matrices.shape[1] == self.n_fields:
            return matrices @ coefficients
        flat = transposed(coefficients).reshape(len(coefficients), -1)
        return transposed(applied(matrices, flat).reshape(len(flat), -1, self.n_fields))

    def total(self, slopes: Array) -> Array:
        """∫ Du·M Du on each cell, from the coefficients (cells, all fields, N)."""
        own = slopes[:, self.fields]
        return (own * self._times(self.grams, own)).sum(axis=(1, 2))

    def by_polynomial(self, slopes: Array) -> Array:
        """The same in parts, (cells, N).

        The basis is graded by degree, so the last parts are what no lower degree can take away.
        """
        weighted = self._times(self._roots, slopes[:, self.fields])
        return (weighted * weighted).sum(axis=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Metric:
    """Its energies are twice the physical ones: they are squares of the energy norm.

    reaction: ∫ c·q_i·q_j over the true cells, if there is one. It acts on `reacting_component`.
    sizes: (cells, components), those of an ordinary cell's stiffness.
    """

    p: int
    areas: Array
    terms: tuple[TermMetric, ...]
    reaction: Array | None
    reacting_component: int
    sizes: Array

    def take(self, rows: Array) -> "Metric":
        return Metric(
            p=self.p,
            areas=self.areas[rows],
            terms=tuple(term.take(rows) for term in self.terms),
            reaction=None if self.reaction is None else self.reaction[rows],
            reacting_component=self.reacting_component,
            sizes=self.sizes[rows],
        )

    def _reacting(self, values: Array) -> Array:
        return values[:, self.reacting_component, : n_polynomials(self.p)]

    def of_terms(self, slopes: Array, only: slice | None = None) -> float:
        """∫ Du·M Du, or that of the term with `only` these fields.

        `slopes` and any `values` are as an `Approximation` has them, on these cells.
        """
        own = slopes[:, :, : n_polynomials(self.p - 1)]
        terms = (term for term in self.terms if only in (None, term.fields))
        return sum(float(term.total(own) @ self.areas) for term in terms)

    def total(self, slopes: Array, values: Array) -> float:
        """With the reaction's ∫ c u²."""
        energy = self.of_terms(slopes)
        if self.reaction is not None:
            energy += quadratic_form(self.reaction, self._reacting(values))
        return energy

    def by_polynomial(self, slopes: Array, values: Array) -> tuple[Array, Array | None]:
        """The `total` in parts for each polynomial of the basis: those of D u, and a reaction's."""
        own = slopes[:, :, : n_polynomials(self.p - 1)]
        parts = np.sum([term.by_polynomial(own) for term in self.terms], axis=0)
        of_slopes = parts * self.areas[:, None]
        if self.reaction is None:
            return of_slopes, None
        floor = (
            _LEAST_REACTION * np.abs(self.reaction).max(axis=(1, 2), keepdims=True)
            + 1e-300
        )
        definite = self.reaction + floor * np.eye(self.reaction.shape[1])
        roots = transposed(np.linalg.cholesky(definite))
        return of_slopes, applied(roots, self._reacting(values)) ** 2


def metric_of(
    model: SolidModel,
    accepted: Array | slice,
    owners: Array,
    areas: Array,
    reaction: Array | None,
) -> Metric:
    """For each cell. `owners` has its place among the `accepted`."""
    material = model.material
    operator = model.dofs.operator
    terms = []
    for term in operator.terms:
        own = operator.local_fields(term.own_fields)
        grams = material.means.matrices[:, own, own]
        if isinstance(weight := model.true_weight(term), VariableWeight):
            size = term.n_fields * n_polynomials(model.dofs.p - 1)
            grams = weight.mass[:, :size, :size]
        grams = grams * material.sizes[:, None, None]
        terms.append(TermMetric(term.own_fields, grams[accepted], owners))
    sizes = model.component_sizes * material.sizes[:, None]
    return Metric(
        p=model.dofs.p,
        areas=areas,
        terms=tuple(terms),
        reaction=reaction,
        reacting_component=operator.first_component
        + (operator.reacting_component or 0),
        sizes=spread(sizes[accepted], owners),
    )
