"""How a plate's element changes with its material M, at each point where that was sampled.

A term's strain e is the projection of Dψ under the weight W, so (w, W e) = m(w) for all w of the
target. With z the projection of a seed on e, that seed's work changes by δm(z) - (z, δW e). Under
-VC, m has a part within the cell and a part on its edges, as `ByParts` says. The stabilization and
the shear reduction feel only the means of M.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.element.consistency import ByParts
from vem.element.material import edge_sites
from vem.element.models.plate import PlateModel, Term
from vem.element.weights import IDENTITY
from vem.problem.physics.plate_theory import Component, Strain

Sites = tuple[Array, Array, Array]


class MaterialSeed(NamedTuple):
    """The derivative by the block M[rows, columns] at some sites: (rows, columns, *sites).

    place: equal where the sites are.
    """

    place: object
    sites: Sites
    rows: slice
    columns: slice
    values: Array


def outer(left: Array, right: Array) -> Array:
    """Of fields at points, which have their entries first."""
    return left[:, None] * right


class PlateRates:
    """For a stabilized formulation. Dofs are (cells, all local dofs)."""

    def __init__(self, model: PlateModel, tau: float) -> None:
        stabilization = model.formulation.stabilization
        assert stabilization is not None
        self._model = model
        self._stabilization = tau * model.scalar_stabilization(stabilization)
        batch = model.batch
        self._rule = rule = model.material.rule
        self._functions = None
        if rule:
            self._sites, self._shares = model.memo.keep(Batch.rule, batch, rule)
            size = n_polynomials(model.p - 1)
            self._functions = model.memo.keep(Basis.functions, model.basis, size, rule)
        else:
            x, y = batch.origins.T[..., None]
            self._sites, self._shares = (x, y, batch.cells[:, None]), np.ones_like(x)

    def of(
        self, first: Array, second: Array, on_strains: Array | None = None
    ) -> Iterator[MaterialSeed]:
        """Those of secondᵀ K first, plus `on_strains` times the derivative of the first."""
        model = self._model
        operator = model.operator
        if on_strains is None:
            size = operator.n_fields * n_polynomials(model.p - 1)
            on_strains = np.zeros((len(first), size))
        # The model's material has a unit size, and a strain does not grow with it as K does.
        by_field = on_strains.reshape(len(first), -1, operator.n_fields)
        by_field = by_field / model.material.sizes[:, None, None]
        on_ratio = np.zeros(len(first))
        for term in model.terms:
            own = by_field[:, :, operator.local_fields(term.operator.own_fields)]
            u, v = (self._of_term(dofs, term) for dofs in (first, second))
            yield from self._of_a_term(term, u, v, own.reshape(len(u), -1), on_ratio)
        yield from self._of_the_sizes(first, second, on_ratio)

    def _of_term(self, dofs: Array, term: Term) -> Array:
        operator = self._model.operator
        own = operator.local_components(term.operator.own_components)
        by_component = dofs.reshape(len(dofs), -1, operator.n_components)
        return by_component[:, :, own].reshape(len(dofs), -1)

    def _of_a_term(
        self, term: Term, u: Array, v: Array, on_strain: Array, on_ratio: Array
    ) -> Iterator[MaterialSeed]:
        """It adds to `on_ratio`, the seed of the model's `shear_over_w`."""
        model = self._model
        true = model.true_weight(term.operator)
        strain_of_u = applied(term.strain, u)
        strain_of_v = applied(term.strain, v)
        yield self._inside(term, strain_of_v, strain_of_u)

        on_u = true.times(strain_of_v[..., None])[..., 0]
        on_v = true.times(strain_of_u[..., None])[..., 0]
        if term.operator.has_fields(Strain.SHEAR) and model.shear_factors is not None:
            factors = model.shear_factors.repeat(term.operator.n_fields, axis=1)
            shown = factors * on_strain
            work = (on_u + 2 * shown) * strain_of_u + on_v * strain_of_v
            # Each factor below one falls as the root of the ratio.
            on_ratio -= (work * (factors < 1)).sum(axis=1) / (2 * model.shear_over_w)
            on_u = factors * (on_u + shown)
            on_v = factors * on_v
        else:
            on_u = on_u + on_strain
        if term.projection.weight is not IDENTITY:
            yield from self._of_the_projection(term, u, on_u)
            yield from self._of_the_projection(term, v, on_v)

    def _of_the_projection(
        self, term: Term, dofs: Array, seed: Array
    ) -> Iterator[MaterialSeed]:
        projection = term.projection
        source = projection.source
        assert source is not None
        z = applied(projection.flexibility, seed)
        fields = applied(projection.flexibility, applied(projection.moments, dofs))
        if not isinstance(source, ByParts):
            yield self._of_the_means(term, z, applied(source, dofs) - fields)
            return
        yield self._inside(term, z, applied(source.inside, dofs) - fields)
        yield self._on_edges(term, source, z, dofs)

    def _by_field(self, term: Term, polynomials: Array) -> Array:
        """(cells, fields, N)"""
        n_fields = term.operator.n_fields
        return transposed(polynomials.reshape(len(polynomials), -1, n_fields))

    def _within_the_cells(self, fields: slice, values: Array) -> MaterialSeed:
        place = self._model.batch, self._rule
        return MaterialSeed(place, self._sites, fields, fields, values)

    def _inside(self, term: Term, left: Array, right: Array) -> MaterialSeed:
        """That of (left, M right)."""
        if self._functions is None:
            return self._of_the_means(term, left, right)
        left, right = (
            (self._by_field(term, one) @ self._functions).swapaxes(0, 1)
            for one in (left, right)
        )
        values = outer(left * self._shares, right)
        return self._within_the_cells(term.operator.own_fields, values)

    def _of_the_means(self, term: Term, left: Array, right: Array) -> MaterialSeed:
        """That of (left, mean(M) right)."""
        products = self._by_field(term, left) @ transposed(self._by_field(term, right))
        values = np.moveaxis(products, 0, -1)[..., None] * self._shares
        return self._within_the_cells(term.operator.own_fields, values)

    def _on_edges(
        self, term: Term, source: ByParts, z: Array, dofs: Array
    ) -> MaterialSeed:
        batch = self._model.batch
        (x, y, cells), normals, inward = self._model.memo.keep(
            edge_sites, batch, self._rule
        )
        n_components = source.derivative.shape[1]
        gaps = applied(source.gaps, dofs[:, source.columns])
        gaps = gaps.reshape(len(dofs), -1, n_components)
        jumps = np.zeros((len(source.derivative), *x.shape))
        for field, component, axis in zip(*np.nonzero(source.derivative), strict=True):
            jumps[field] += gaps[:, :, component] * normals[:, axis]
        values = self._by_field(term, z) @ source.values[:, :, ::n_components]
        sites = x + inward[0], y + inward[1], cells
        fields = term.operator.own_fields
        place = batch, self._rule, "edges"
        seeds = outer(jumps, values.swapaxes(0, 1))
        return MaterialSeed(place, sites, fields, fields, seeds)

    def _of_the_sizes(
        self, first: Array, second: Array, on_ratio: Array
    ) -> Iterator[MaterialSeed]:
        """Through a, d and s, the mean diagonals in the model's `component_sizes`."""
        model = self._model
        operator = model.operator
        u, v = (
            dofs.reshape(len(dofs), -1, operator.n_components)
            for dofs in (first, second)
        )
        on_sizes = np.zeros((len(u), Component.COUNT))
        on_sizes[:, operator.own_components] = (v * (self._stabilization @ u)).sum(1)
        if operator.has_fields(Strain.MEMBRANE):
            on_a = on_sizes[:, Component.IN_PLANE].sum(axis=1)
            yield self._of_a_mean_diagonal(Strain.MEMBRANE, on_a)
        if not operator.has_fields(Strain.SHEAR):
            return
        d = model.mean_diagonal(Strain.CURVATURE)
        s = model.mean_diagonal(Strain.SHEAR)
        areas = model.batch.scales**2
        # The size of w is 1/(1/s + |E|/d), and the ratio is 1 + s·|E|/d.
        on_flexibility = -on_sizes[:, Component.W] / (1 / s + areas / d) ** 2
        on_d = on_sizes[:, Component.ROTATION].sum(axis=1)
        on_d -= (on_flexibility + on_ratio * s) * areas / d**2
        on_s = on_ratio * areas / d - on_flexibility / s**2
        yield self._of_a_mean_diagonal(Strain.CURVATURE, on_d)
        yield self._of_a_mean_diagonal(Strain.SHEAR, on_s)

    def _of_a_mean_diagonal(self, fields: slice, seed: Array) -> MaterialSeed:
        count = fields.stop - fields.start
        values = np.multiply.outer(np.eye(count) / count, seed[:, None] * self._shares)
        return self._within_the_cells(fields, values)
