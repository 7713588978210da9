"""The seeds of the material M that come from a projected strain, and from its energy.

The strain e is the projection of Dψ under the weight W, so (w, W e) = m(w) for all w of the target.
With z the projection of a seed on e, that seed's work changes by δm(z) - (z, δW e). Under -VC, m
has a part within the cell and a part on its edges, as `ByParts` says.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.element.consistency import ByParts, Projection
from vem.element.material import edge_sites
from vem.element.models.solid import SolidModel
from vem.element.weights import IDENTITY
from vem.problem.physics.operators import Operator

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


def _by_field(operator: Operator, polynomials: Array) -> Array:
    """(cells, N·fields, columns) -> (fields, cells, columns, N)"""
    cells, _, columns = polynomials.shape
    return polynomials.reshape(cells, -1, operator.n_fields, columns).transpose(
        2, 0, 3, 1
    )


def _summed_outer(left: Array, right: Array) -> Array:
    """Over the columns, of (fields, cells, columns, points)."""
    return np.einsum("ackp,bckp->abcp", left, right)


class ProjectionRates:
    """Of one batch, with ℓ = 0. Dofs and polynomials have columns, and their works add up."""

    def __init__(self, model: SolidModel) -> None:
        self._model = model
        batch = model.batch
        self._rule = rule = model.material.rule
        self._functions = None
        if rule:
            self._sites, self._shares = model.memo.keep(Batch.rule, batch, rule)
            size = n_polynomials(model.p - 1)
            self._functions = model.memo.keep(Basis.functions, model.basis, size, rule)
        else:
            x, y = batch.origins.T[..., None]
            self._sites = x, y, batch.cells[:, None]
            self._shares = np.ones_like(x)

    def _within_the_cells(self, fields: slice, values: Array) -> MaterialSeed:
        place = self._model.batch, self._rule
        return MaterialSeed(place, self._sites, fields, fields, values)

    def of_the_means(self, fields: slice, seeds: Array) -> MaterialSeed:
        """From those of a block of M's mean, (cells, fields, fields)."""
        return self._within_the_cells(
            fields, np.moveaxis(seeds, 0, -1)[..., None] * self._shares
        )

    def _under_the_means(
        self, operator: Operator, left: Array, right: Array
    ) -> MaterialSeed:
        """That of (left, mean(M) right)."""
        seeds = np.einsum(
            "ackn,bckn->cab", _by_field(operator, left), _by_field(operator, right)
        )
        return self.of_the_means(operator.own_fields, seeds)

    def of_an_energy(
        self, operator: Operator, left: Array, right: Array
    ) -> MaterialSeed:
        """That of (left, M right)."""
        if self._functions is None:
            return self._under_the_means(operator, left, right)
        at_points = (
            _by_field(operator, one) @ self._functions for one in (left, right)
        )
        values = _summed_outer(*at_points) * self._shares
        return self._within_the_cells(operator.own_fields, values)

    def of_a_strain(
        self, operator: Operator, projection: Projection, dofs: Array, seed: Array
    ) -> Iterator[MaterialSeed]:
        """Those of a seed's work on the projection of these dofs."""
        if projection.weight is IDENTITY:
            return
        source = projection.source
        assert source is not None
        z = projection.flexibility @ seed
        strain = projection.flexibility @ (projection.moments @ dofs)
        if isinstance(source, ByParts):
            yield self.of_an_energy(operator, z, source.inside @ dofs - strain)
            yield self._on_edges(operator, source, z, dofs)
        else:
            yield self._under_the_means(operator, z, source @ dofs - strain)

    def _on_edges(
        self, operator: Operator, source: ByParts, z: Array, dofs: Array
    ) -> MaterialSeed:
        batch = self._model.batch
        (x, y, cells), normals, inward = self._model.memo.keep(
            edge_sites, batch, self._rule
        )
        n_fields, n_components, _ = source.derivative.shape
        gaps = transposed(source.gaps @ dofs[:, source.columns])
        jumps = np.zeros((n_fields, *gaps.shape[:2], x.shape[1]))
        for field, component, axis in zip(*np.nonzero(source.derivative), strict=True):
            jumps[field] += gaps[..., component::n_components] * normals[:, None, axis]
        values = _by_field(operator, z) @ source.values[:, :, ::n_components]
        return MaterialSeed(
            place=(batch, self._rule, "edges"),
            sites=(x + inward[0], y + inward[1], cells),
            rows=operator.own_fields,
            columns=operator.own_fields,
            values=_summed_outer(jumps, values),
        )
