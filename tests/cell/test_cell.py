"""Quadrature and the orthonormal basis."""

import numpy as np
import pytest
import sympy

import vem
from vem.cell.basis import build_basis
from vem.cell.batch import make_batches
from vem.cell.degrees import Degrees
from vem.mesh.mesh import geometry_of

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HORSESHOE = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
CELLS = {
    "not star-shaped": (HORSESHOE, {}),
    "hanging nodes": ([(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (0, 1)], {}),
    "cubic edge": (SQUARE, {(0, 1): [(0, 0), (0.25, -0.5), (0.75, 0.5), (1, 0)]}),
    "deep bite": (
        SQUARE,
        {(0, 1): [(0, 0), (0.5, 1.75), (1, 0)], (1, 2): [(1, 0), (1.25, 0.5), (1, 1)]},
    ),
    "curved horseshoe": (HORSESHOE, {(4, 5): [(2, 1), (1.5, -0.5), (1, 1)]}),
}


def only_batch(points, curves):
    mesh = vem.Mesh(points, [range(len(points))], curves)
    return make_batches(
        geometry_of(mesh), np.arange(1), Degrees.on(geometry_of(mesh), 1), 1
    )[0]


def exact_integral(points, curves, a, b):
    """Of x^a y^b, by Green's theorem in rational arithmetic."""
    t, total = sympy.Symbol("t"), 0
    for i in range(len(points)):
        j = (i + 1) % len(points)
        controls = curves.get((i, j), [points[i], points[j]])
        n = len(controls) - 1
        x, y = (
            sympy.Poly(
                sum(
                    sympy.binomial(n, m)
                    * t**m
                    * (1 - t) ** (n - m)
                    * sympy.Rational(c[axis])
                    for m, c in enumerate(controls)
                ),
                t,
            )
            for axis in (0, 1)
        )
        total += (x ** (a + 1) * y**b * y.diff()).integrate().eval(1) / (a + 1)
    return float(total)


@pytest.mark.parametrize("name", CELLS)
def test_quadrature_is_exact_with_positive_weights(name):
    batch = only_batch(*CELLS[name])
    points, weights = batch.shapes.volume_rule(5)
    x, y = batch.placed(points)
    assert weights.min() > 0
    for a, b in [(0, 0), (8, 0), (3, 5), (0, 8)]:
        computed = (weights * x**a * y**b).sum() * batch.scales[0] ** 2
        assert computed == pytest.approx(exact_integral(*CELLS[name], a, b), rel=1e-12)


def test_the_basis_holds_nine_digits_at_degree_30():
    mesh = vem.make_mesh("octagonal")
    central = np.array(
        [max(range(mesh.n_cells), key=lambda cell: len(mesh.cells[cell]))]
    )
    shapes = make_batches(
        geometry_of(mesh), central, Degrees.on(geometry_of(mesh), 1), 1
    )[0].shapes
    points, weights = shapes.volume_rule(33)
    values = build_basis(shapes, 30).at(np.arange(1), points)[0]
    assert np.abs(values * weights @ values.T - np.eye(len(values))).max() < 1e-9


@pytest.mark.parametrize("name", CELLS)
def test_slopes_differentiate_and_a_lower_degree_is_a_leading_part(name):
    shapes = only_batch(*CELLS[name]).shapes
    low, high = build_basis(shapes, 5), build_basis(shapes, 11)
    points, weights = shapes.volume_rule(12)
    x, y = points[0]
    coefficients = high.moments((x**6 * y**5 * weights)[None], 12)[0, 0]
    derivative = high.values((high.slopes[0, 0] @ coefficients)[None, None], 12)[0, 0]
    np.testing.assert_allclose(derivative, 6 * x**5 * y**5, atol=1e-10)
    np.testing.assert_allclose(
        low.functions(21, 12), high.functions(21, 12), atol=1e-10
    )
