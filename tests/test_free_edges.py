"""Thin plates with free and soft edges, whose boundary layers the cells cannot resolve."""

import numpy as np
import pytest

import vem
from vem.memo import Memo
from vem.problem.problems import statement_of
from vem.solver.domain import Sharing
from vem.solver.solve import make_method, solve_case

# NGSolve's at p = 7, on a mesh graded into the layers, for a unit square that is 1e-3 thick.
EIGENVALUES = [
    ({"left": "clamped"}, [1.10326e-6, 6.622366e-6, 4.148032e-5]),
    ({"all": "simple", "top": "free"}, [1.250089e-5, 7.052987e-5, 1.554006e-4]),
    ({"all": "soft"}, [3.564915e-5, 2.228758e-4, 2.228758e-4]),
]


@pytest.mark.parametrize("formulation", ["S3-VC", "V1"])
@pytest.mark.parametrize(("supports", "expected"), EIGENVALUES)
def test_twisting_modes_are_not_too_soft(supports, expected, formulation):
    plate = vem.Plate(1e-3, 1, 0.3, density=1, supports=supports)
    found = vem.modes(plate, vem.make_mesh("lloyd", 3, seed=2), 6, formulation, count=3)
    assert found.eigenvalues == pytest.approx(expected, rel=3e-4, abs=0)


def test_a_curved_free_edge_converges_as_fast_as_a_smooth_problem():
    supports = {"outer": "clamped", "left": "symmetry", "bottom": "symmetry"}
    plate, mesh = vem.Plate(1e-4, 1, 0.3, density=1, supports=supports), vem.make_mesh("annulus", 2)
    low, high = (vem.modes(plate, mesh, p, count=2).eigenvalues for p in (5, 8))
    assert low == pytest.approx(high, rel=1e-4, abs=0)


def test_a_soft_polygon_stays_near_the_circle_that_it_stands_for():
    n, angles = 48, np.linspace(0, 2 * np.pi, 48, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    cells = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    cells += [[2 * n, *(n + np.arange(first, first + 7) % n)] for first in range(0, n, 6)]
    mesh = vem.Mesh([*ring, *0.8 * ring, (0, 0)], cells)
    solution = vem.solve(vem.Plate(1e-3, 1, 0.3, load=1e-14, supports={"all": "soft"}), mesh, 5)
    circle = 5.3 / 1.3 / 64 * 12 * 0.91 / 1e-9 * 1e-14
    assert solution.evaluate((0, 0), "deflection") == pytest.approx(circle, rel=0.04)


def test_the_layer_follows_a_swept_thickness():
    plate = vem.Plate(
        "t", 1, 0.3, load="1e-14*y", supports={"left": "clamped"}, parameters={"t": 1}
    )
    mesh, sharing = vem.make_mesh("lloyd", 2), Sharing(Memo())
    for thickness in (1e-2, 1e-3):
        one = plate.with_parameters(t=thickness)
        swept = solve_case(statement_of(one), mesh, make_method("S3-VC", 4, 1, 1, 25), sharing)
        assert swept.energy() == pytest.approx(vem.solve(one, mesh, 4).energy(), rel=1e-9, abs=0)


def test_points_that_hold_w_are_not_said_to_hold_the_plane():
    corners = [{"at": [x, y], "value": [None, None, 0]} for x in (0, 1) for y in (0, 1)]
    plate = vem.Plate(1e-3, 1, 0.3, density=1, point_supports=corners)
    with pytest.warns(vem.VemWarning, match="a point support carries"):
        found = vem.modes(plate, vem.make_mesh("squares", 2), 4, count=4)
    assert np.count_nonzero(found.eigenvalues) == 1
    assert not any("hold u and v" in note for note in found.notes)
