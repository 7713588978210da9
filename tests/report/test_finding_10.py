"""Finding 10: how the basis is orthonormalised decides whether V5 keeps its rank on `voronoi`.

The rank is counted on an element written here, which assumes nothing of its basis. Whole solves
use vem's own element, with its basis replaced.
"""

from dataclasses import replace

import numpy as np
import pytest
from helpers import solve_quietly
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

import vem
from vem.arrays import transposed
from vem.cell import basis
from vem.cell.batch import n_polynomials
from vem.errors import UnsolvableError
from vem.problem.input.paper import PAPER_PROBLEMS, build_problem

LAPLACE = build_problem(PAPER_PROBLEMS["laplace"]["constant"])
VORONOI = vem.make_mesh("voronoi")


def powers(degree):
    return [(total - j, j) for total in range(degree + 1) for j in range(total + 1)]


def monomials(x, y, degree):
    return np.array([x**a * y**b for a, b in powers(degree)])


def on_point_values(weighted):
    """Modified Gram-Schmidt. It gives each new polynomial's coefficients on the monomials."""
    values, mix = weighted.copy(), np.eye(len(weighted))
    for i in range(len(values)):
        norm = np.linalg.norm(values[i])
        values[i] /= norm
        mix[i] /= norm
        overlaps = values[i + 1 :] @ values[i]
        values[i + 1 :] -= np.outer(overlaps, values[i])
        mix[i + 1 :] -= np.outer(overlaps, mix[i])
    return mix


def through_the_mass_matrix(weighted):
    """The same, with each inner product taken from the monomials' mass matrix."""
    mass = weighted @ weighted.T
    mix = np.eye(len(mass))
    for i in range(len(mass)):
        # Once round-off has taken every digit, a squared norm can come out negative.
        mix[i] /= np.sqrt(abs(mix[i] @ mass @ mix[i]))
        mix[i + 1 :] -= np.outer(mix[i + 1 :] @ (mass @ mix[i]), mix[i])
    return mix


def derivative_matrices(degree):
    row_of = {power: row for row, power in enumerate(powers(degree))}
    along_x, along_y = np.zeros((2, len(row_of), len(row_of)))
    for (a, b), row in row_of.items():
        along_x[row, row_of[max(a - 1, 0), b]] = a
        along_y[row, row_of[a, max(b - 1, 0)]] = b
    return along_x, along_y


def zero_modes_of_v5(corners, p, k, orthonormalised):
    """Of the matrix of Π^∇_k, with traces of degree p and interior moments up to k - 2."""
    t, weights = legendre.leggauss(k + 2)
    s, weights = (t + 1) / 2, weights / 2
    edges = list(zip(corners, np.roll(corners, -1, axis=0), strict=True))
    on_edges = [a + np.outer(s, b - a) for a, b in edges]
    inside = np.vstack([np.kron(s[:, None], points) for points in on_edges])
    areas = np.concatenate(
        [np.kron(weights * s, weights) * np.linalg.det(e) for e in edges]
    )
    weighted = monomials(*inside.T, k) * np.sqrt(areas)
    mix = orthonormalised(weighted)
    along_x, along_y = derivative_matrices(k)
    gradients = np.hstack([mix @ along_x @ weighted, mix @ along_y @ weighted])[1:]

    nodes = np.r_[-1, roots_jacobi(p - 1, 1, 1)[0], 1]
    traces = np.linalg.solve(legendre.legvander(nodes, p).T, legendre.legvander(t, p).T)
    fluxes = np.zeros((len(mix), len(edges) * p))
    for number, ((a, b), points) in enumerate(zip(edges, on_edges, strict=True)):
        outward = along_x * (b - a)[1] - along_y * (b - a)[0]
        dofs = (number * p + np.arange(p + 1)) % fluxes.shape[1]
        fluxes[:, dofs] += mix @ outward @ monomials(*points.T, k) * weights @ traces.T
    low = n_polynomials(k - 2)
    laplacians = mix @ (along_x @ along_x + along_y @ along_y)[:, :low]
    moments = np.linalg.solve(mix[:low, :low].T, laplacians.T).T
    right = np.hstack([fluxes, -moments])[1:]

    matrix = right.T @ np.linalg.solve(gradients @ gradients.T, right)
    sizes = np.linalg.svd(matrix, compute_uv=False)
    return np.count_nonzero(sizes <= len(sizes) * np.spacing(sizes[0]))


def keeps_its_rank(p, orthonormalised):
    """On each cell, at one of the four least degrees k that have enough gradients."""
    for cell in VORONOI.cells:
        corners = VORONOI.points[cell] - VORONOI.points[cell].mean(axis=0)
        corners /= np.abs(corners).max()
        degrees = len(cell) * p // 2 + np.arange(4)
        if not any(
            zero_modes_of_v5(corners, p, k, orthonormalised) == 1 for k in degrees
        ):
            return False
    return True


def test_v5_loses_its_rank_through_the_mass_matrix_alone():
    """Whether p = 8 holds depends on the last digits, so it is left out."""
    found = [keeps_its_rank(p, through_the_mass_matrix) for p in (7, 9, 10)]
    assert found == [True, False, False]
    assert keeps_its_rank(9, on_point_values) and keeps_its_rank(10, on_point_values)


def replace_the_basis(monkeypatch, orthonormalised):
    build_own = basis.build_basis

    def build(shapes, degree):
        inside, weights = shapes.volume_rule(degree + 1)
        on_edges, normals = shapes.edge_rule(degree + 1)
        weighted, edge_values = [], []
        for points, roots, rim in zip(inside, np.sqrt(weights), on_edges, strict=True):
            values = monomials(*points, degree) * roots
            mix = orthonormalised(values)
            weighted.append(mix @ values)
            edge_values.append(mix @ monomials(*rim, degree))
        weighted, edge_values = np.array(weighted), np.array(edge_values)
        moments = edge_values[:, None] * normals[:, :, None]
        slopes = (
            moments[:, :, : n_polynomials(degree - 1)]
            @ transposed(edge_values)[:, None]
        )
        return replace(
            build_own(shapes, degree),
            weighted=weighted,
            edge_values=edge_values,
            edge_moments=moments,
            slopes=slopes * basis._lowers_degree(degree),
        )

    monkeypatch.setattr(basis, "build_basis", build)


def over_the_best(formulation, p):
    solution = solve_quietly(LAPLACE, VORONOI, p, formulation)
    return solution.errors()["energy"] / solution.error_best()


def test_with_that_basis_v5_fails_and_v2_to_v4_hold(monkeypatch, no_cache):
    replace_the_basis(monkeypatch, through_the_mass_matrix)
    for formulation, p in (("V5", 7), ("V2", 10), ("V3", 10), ("V4", 10)):
        assert over_the_best(formulation, p) < 1.5
    for p in (9, 10):
        with pytest.raises(UnsolvableError):
            over_the_best("V5", p)


def test_on_point_values_v5_holds(monkeypatch, no_cache):
    replace_the_basis(monkeypatch, on_point_values)
    assert over_the_best("V5", 10) < 1.5
