"""Thin blades, which can trip: narrow shells that stand on the plate along their stringer.

A fibre at the height z moves as the rigid section does, and by a(s, z)·n + c(s, z)·t besides, where
a and c start as z² at the root. With the path's curvature k, for which t′ = k·n, its strains are

    axial      ε = t·((u, v)′ + z β′) - k a + c′
    shear      γ = w′ + t·β + ∂c/∂z
    bending    ψ′ along the stringer, and ∂²a/∂z² across it
    twist      ∂φ/∂z, where φ = z n·β′ + a′ + k c is the fibre's sideways slope
    transverse shear   φ - ψ

With a = c = 0 the first two and the twist give the beam's energy. The axial stress works on φ²,
which is what makes the blade trip: at large deflections ε gains ½ (w′² + φ²), and γ gains φ times
the fibre's lean.
"""

from functools import cache, cached_property

import numpy as np

from vem.arrays import Array, transposed
from vem.cell import rules
from vem.problem.physics.laminate import SHEAR_CORRECTION
from vem.problem.physics.plate_theory import Component
from vem.problem.physics.stringers import Blade
from vem.solver.boundary.edge_data import BoundaryData, EdgeData, sides_of_all
from vem.solver.boundary.terms.beams import (
    FORCE,
    MOMENT,
    STRESS_ABOVE,
    STRESS_BELOW,
    Beam,
    Linear,
    Stretching,
    stacked,
)
from vem.solver.boundary.terms.sections import (
    AXIAL,
    BENDING,
    EXTRA_POINTS_FOR_MASS,
    SHEAR,
    TWIST,
    Sections,
    rows_of,
)
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.flaps import ALONG, DEGREE, SIDEWAYS, TURNING, spans_of

_POWERS = np.arange(2, DEGREE + 1)


class _Fibres:
    """Data are (sides, points, fibres), and rows have the dofs on one more axis.

    The dofs are the plate's on each side, and then those of each of its flaps.
    levels: the fibres' places on each part of the blade, as shares of its outstand.
    """

    def __init__(
        self, sections: Sections, signs: tuple[int, ...], levels: Array
    ) -> None:
        flaps = sections.domain.flaps
        assert flaps is not None
        self._flaps = flaps
        self._signs = signs
        self.sections = sections
        spans = {
            sign: spans_of(sections.stringer, sections.rule, sign) for sign in (1, -1)
        }
        parts = {sign: span for sign, span in spans.items() if span[1].any()}
        roots, tips = (
            np.repeat(np.stack(ends, axis=-1), len(levels), axis=-1)
            for ends in zip(*parts.values(), strict=True)
        )
        self._sign_of = np.repeat(list(parts), len(levels))
        self.outstands = tips - roots
        self._from_the_root = self.outstands * np.tile(levels, len(parts))
        self.heights = self._sign_of * (roots + self._from_the_root)
        self.is_flexible = np.isin(self._sign_of, signs)
        self.can_warp = self.is_flexible & (sections.where in flaps.warping)

        keys = [
            [(sections.where, sign, side) for side in sections.rule.sides.tolist()]
            for sign in signs
        ]
        nodes = (np.array([flaps.nodes[key] for key in own]) for own in keys)
        own_dofs = [flaps.dofs_of(own).reshape(len(own), -1) for own in nodes]
        self.dofs = np.hstack([sections.dofs, *own_dofs])
        # Each side's rows are those of the blade's own direction, in which n and s change sign.
        self.senses = np.array([flaps.senses[key] for key in keys[0]])[
            :, None, None, None
        ]

    def of_the_plate(self, rows: Array) -> Array:
        """Rows on the plate's dofs, padded."""
        return np.pad(rows, [(0, 0)] * 3 + [(0, self.dofs.shape[1] - rows.shape[-1])])

    def beam_strain(self, number: int) -> Array:
        return self.of_the_plate(self.sections.strains[:, :, [number]])

    def _shapes(self, part: slice, n_derivatives: int) -> Array:
        """(sides, points, fibres, coefficients): the polynomials in z, or a derivative."""
        height = self._flaps.height
        factors = np.prod(_POWERS - np.arange(n_derivatives)[:, None], axis=0)
        shapes = factors * (self._from_the_root[..., None] / height) ** (
            _POWERS - n_derivatives
        )
        shapes *= (self._sign_of[:, None] / height) ** n_derivatives
        if part == TURNING:
            return np.concatenate([self.heights[..., None] / height, shapes], axis=-1)
        return height * shapes

    def own(self, part: slice, along_z: int = 0, is_a_slope: bool = False) -> Array:
        """a, ψ or c, with so many derivatives along z, and with one along the blade if asked."""
        rule = self.sections.rule
        degree = self.sections.degree
        traces = (
            self.senses[..., 0] * rule.slopes(degree)
            if is_a_slope
            else rule.traces(degree)
        )
        patterns = np.zeros((*self.heights.shape, ALONG.stop))
        patterns[..., part] = self._shapes(part, along_z)
        rows = rows_of(traces, patterns[..., : self._flaps.n_per_node])
        of_the_plate = np.zeros((*self.heights.shape, self.sections.dofs.shape[1]))
        by_flap = (rows * (self._sign_of == sign)[:, None] for sign in self._signs)
        return np.concatenate([of_the_plate, *by_flap], axis=-1)

    @cached_property
    def _curvatures(self) -> Array:
        return self.senses * self.sections.rule.curvatures[..., None, None]

    @cached_property
    def normals(self) -> Array:
        """(sides, points, 2)"""
        return self.senses[..., 0] * np.moveaxis(self.sections.rule.normals, 0, -1)

    @cached_property
    def levers(self) -> Array:
        return self.heights - self.sections.heights[..., None]

    def axial_strains(self) -> Linear:
        of_the_beam = self.beam_strain(AXIAL) + self.levers[
            ..., None
        ] * self.beam_strain(BENDING)
        own = self.own(ALONG, is_a_slope=True) - self._curvatures * self.own(SIDEWAYS)
        strain, curvature = self.sections.free_strains
        return Linear(
            of_the_beam + own, strain[..., None] + self.levers * curvature[..., None]
        )

    def shear_strains(self) -> Array:
        return self.senses * self.beam_strain(SHEAR) + self.own(ALONG, along_z=1)

    def sideways_slopes(self, along_z: int = 0) -> Array:
        """φ, or the twist."""
        lever = 1 if along_z else self.heights[..., None]
        own = self.own(SIDEWAYS, along_z, is_a_slope=True)
        return (
            lever * self.beam_strain(TWIST)
            + own
            + self._curvatures * self.own(ALONG, along_z)
        )

    @cached_property
    def _lean_of_the_root(self) -> Array:
        """n·β"""
        pattern = np.zeros((*self.normals.shape[:2], 1, Component.COUNT))
        pattern[:, :, 0, Component.ROTATION] = self.normals
        return self.of_the_plate(self.sections.of_values(pattern))

    def sideways_motions(self) -> Array:
        return self.heights[..., None] * self._lean_of_the_root + self.own(SIDEWAYS)

    def leans(self) -> Array:
        """The slope along z of the sideways motion."""
        return self._lean_of_the_root + self.own(SIDEWAYS, along_z=1)

    def motions(self) -> Array:
        """(sides, points, fibres, 3, dofs)"""
        levels = np.moveaxis(self.heights, -1, 0)
        motions = np.stack(
            [self.of_the_plate(self.sections.motions(z)) for z in levels], axis=2
        )
        tangents = self.normals[..., ::-1] * [-1, 1]
        for part, direction in ((SIDEWAYS, self.normals), (ALONG, tangents)):
            motions[:, :, :, :2] += (
                direction[:, :, None, :, None] * self.own(part)[:, :, :, None]
            )
        return motions


def _at_gauss_levels(
    sections: Sections, signs: tuple[int, ...]
) -> tuple[_Fibres, Array]:
    """With each fibre's share of the blade's height."""
    levels, weights = rules.gauss(DEGREE + 1)
    fibres = _Fibres(sections, signs, levels)
    spans = fibres.outstands * np.resize(weights, fibres.heights.shape[-1])
    return fibres, spans / spans.sum(axis=-1, keepdims=True)


def add(sections: Sections, signs: tuple[int, ...], terms: EdgeTerms) -> None:
    """`signs` are those of its flaps that bend."""
    fibres, shares = _at_gauss_levels(sections, signs)
    lengths = sections.rule.lengths[..., None]
    stiffnesses = sections.stiffnesses[..., None] * shares
    # The correction stands in for the warping.
    stiffnesses[SHEAR, ..., fibres.can_warp] /= SHEAR_CORRECTION
    axial = fibres.axial_strains()
    shear = fibres.shear_strains()
    slopes = fibres.sideways_slopes()
    twist = fibres.sideways_slopes(along_z=1)
    along = fibres.own(TURNING, is_a_slope=True)
    across = fibres.own(SIDEWAYS, along_z=2)
    slip = (slopes - fibres.own(TURNING)) * fibres.is_flexible[:, None]

    blade = Blade(*sections.values(sections.stringer.blade)[..., None])
    spans = shares * blade.height
    # Each pair of strains, and the stiffness that joins them.
    products = [
        (axial.rows, axial.rows, stiffnesses[AXIAL]),
        (shear, shear, stiffnesses[SHEAR]),
        (twist, twist, stiffnesses[TWIST]),
        (slip, slip, blade.shear * spans),
        (along, along, blade.d11 * spans),
        (across, across, blade.d22 * spans),
        (along, across, 2 * blade.d12 * spans),
        (along, twist, 4 * blade.d16 * spans),
        (across, twist, 4 * blade.d26 * spans),
    ]
    matrices: Array = np.add.reduce(
        [
            transposed(stacked(first))
            @ stacked(second * (stiffness * lengths)[..., None])
            for first, second, stiffness in products
        ]
    )
    _add_matrices((matrices + transposed(matrices)) / 2, fibres, terms)

    forces = Linear(
        axial.rows * stiffnesses[AXIAL, ..., None], axial.thermal * stiffnesses[AXIAL]
    )
    np.add.at(
        terms.load,
        fibres.dofs,
        np.einsum("spfd,spf->sd", axial.rows, forces.thermal * lengths),
    )
    deflection_slopes = fibres.of_the_plate(sections.slopes[:, :, [SHEAR]])
    leans = fibres.leans()
    outer = _Fibres(sections, signs, np.array([0.0, 1]))
    outer_strains = outer.axial_strains()
    strains = _joined([axial, Linear(shear), outer_strains])
    all_stiffnesses = [
        stiffnesses[AXIAL],
        stiffnesses[SHEAR],
        np.zeros_like(outer.heights),
    ]
    stretching = Stretching(
        strains=strains,
        stiffnesses=np.concatenate(all_stiffnesses, axis=2),
        slopes=np.concatenate(
            [deflection_slopes, slopes, leans, outer.sideways_slopes()], axis=2
        ),
        forms=_forms(shares.shape[2], outer.heights.shape[2]),
        resultants=_resultants(fibres, outer, stiffnesses[AXIAL]),
    )
    beam = Beam(
        where=sections.where,
        sides=sections.rule.sides,
        dofs=fibres.dofs,
        lengths=sections.rule.lengths,
        resultants=Linear(
            stretching.resultants @ strains.rows,
            np.matvec(stretching.resultants, strains.thermal),
        ),
        stretching=stretching,
        slopes=np.hstack(
            [stacked(rows) for rows in (deflection_slopes, slopes, leans)]
        ),
        masses=None if sections.stringer.mass is None else _mass_rows(sections, signs),
        tripping_stresses=np.zeros_like(sections.heights),
        fibre_forces=forces,
        sideways=stacked(fibres.sideways_motions()),
        tips=Linear(outer.sideways_motions()),
        fibre_shears=Linear(shear * stiffnesses[SHEAR, ..., None]),
    )
    terms.beams.append(beam)


def _add_matrices(matrices: Array, fibres: _Fibres, terms: EdgeTerms) -> None:
    """With no offset and no warping, it leaves a symmetric plate's stretching and bending apart."""
    sections = fibres.sections
    dofs = fibres.dofs
    if sections.heights.any() or fibres.can_warp.any():
        terms.matrices.append((matrices, dofs))
        return
    is_in_plane = sections.domain.numbering.are_of(dofs[0], Component.IN_PLANE)
    for own in (is_in_plane, ~is_in_plane):
        terms.matrices.append((matrices[:, own][:, :, own], dofs[:, own]))


def _joined(parts: list[Linear]) -> Linear:
    thermal = [np.broadcast_to(part.thermal, part.rows.shape[:3]) for part in parts]
    rows = [part.rows for part in parts]
    return Linear(np.concatenate(rows, axis=2), np.concatenate(thermal, axis=2))


@cache
def _forms(n_fibres: int, n_outer: int) -> Array:
    """Those of `Stretching`. After w′, each strain has a slope of its own: its φ, or its lean."""
    count = 2 * n_fibres + n_outer
    forms = np.zeros((count, 1 + count, 1 + count))
    axial = np.r_[:n_fibres, 2 * n_fibres : count]
    forms[axial, 0, 0] = 1
    forms[axial, 1 + axial, 1 + axial] = 1
    shear = np.arange(n_fibres, 2 * n_fibres)
    sideways = 1 + shear - n_fibres
    forms[shear, sideways, 1 + shear] = 1
    forms[shear, 1 + shear, sideways] = 1
    return forms


def _resultants(fibres: _Fibres, outer: _Fibres, stiffnesses: Array) -> Array:
    """Those of `Stretching`: the force, the moment, and the stresses below and above."""
    sections = fibres.sections
    n_fibres = stiffnesses.shape[2]
    (young,) = sections.values(sections.stringer.young)
    numbers = np.arange(outer.heights.shape[-1])
    is_lowest = numbers == outer.heights.argmin(axis=-1)[..., None]
    is_highest = numbers == outer.heights.argmax(axis=-1)[..., None]
    resultants = np.zeros((*young.shape, STRESS_ABOVE + 1, 2 * n_fibres + len(numbers)))
    resultants[:, :, FORCE, :n_fibres] = stiffnesses
    resultants[:, :, MOMENT, :n_fibres] = stiffnesses * fibres.levers
    resultants[:, :, STRESS_BELOW, 2 * n_fibres :] = young[..., None] * is_lowest
    resultants[:, :, STRESS_ABOVE, 2 * n_fibres :] = young[..., None] * is_highest
    return resultants


def _mass_rows(coarse: Sections, signs: tuple[int, ...]) -> Array:
    sections = coarse.with_more_points(EXTRA_POINTS_FOR_MASS)
    fibres, shares = _at_gauss_levels(sections, signs)
    (masses,) = sections.values(sections.stringer.mass)
    roots = np.sqrt((masses * sections.rule.lengths)[..., None] * shares)
    # Its triangular factor gives the same mass with far fewer rows.
    rows = stacked(fibres.motions() * roots[..., None, None])
    return np.asarray(np.linalg.qr(rows, mode="r"))


def held_dofs(domain: Domain, data: BoundaryData) -> Array:
    """A blade's end is supported as the plate's edge is, over its whole height."""
    flaps = domain.flaps
    assert flaps is not None
    loops = domain.geometry.loops
    held = [flaps.dofs_of(flaps.braced, SIDEWAYS), flaps.dofs_of(flaps.unwarped, ALONG)]
    for node, strip in flaps.loose_ends.items():
        vertex = flaps.hosts[node]
        is_there = (loops.vertices == vertex) | (loops.heads == vertex)
        is_there &= loops.edge_of != loops.edge_of[strip.side]
        holds_w, holds_a_rotation, holds_both = _holds(data, np.flatnonzero(is_there))
        if holds_w and holds_a_rotation:
            held.append(flaps.dofs_of(np.array(node), SIDEWAYS))
        if holds_both or (holds_a_rotation and not holds_w):
            held += [flaps.dofs_of(np.array(node), part) for part in (TURNING, ALONG)]
    return np.concatenate(held, axis=None)


def _holds(data: BoundaryData, sides: Array) -> tuple[bool, bool, bool]:
    """Whether any of these sides holds w, a rotation, and both rotations."""

    def holding(entries: list[EdgeData], component: int) -> Array:
        return np.isin(
            sides, sides_of_all([one for one in entries if one.component == component])
        )

    about_y, about_x = (
        holding(data.dirichlet, one) for one in (Component.BETA_X, Component.BETA_Y)
    )
    is_slanted = holding([*data.along, *data.across], Component.BETA_X)
    return (
        bool(holding(data.dirichlet, Component.W).any()),
        bool((about_x | about_y | is_slanted).any()),
        bool((about_x & about_y).any()),
    )
