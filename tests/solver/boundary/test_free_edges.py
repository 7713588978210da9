"""Thin plates with free and soft edges, whose boundary layers the cells cannot resolve."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.linalg import eigh

import vem
from vem.memo import Memo
from vem.problem.input.problems import statement_of
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solve import solve_case
from vem.solver.boundary.terms.free_edges import stiffnesses_along
from vem.solver.dofs.sharing import Sharing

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


def levy(thickness):
    """The eigenvalues with one half-wave between two simple sides, the others being free.

    Ritz's method across the plate, with polynomials of a degree that resolves the layers.
    """
    t, weights = legendre.leggauss(101)
    f, slope = (
        legendre.legvander(t, 100),
        2 * legendre.legval(t, legendre.legder(np.eye(101))).T,
    )
    none, k = 0 * f, np.pi
    curvatures = [[none, -k * f, none], [none, none, slope], [none, slope, k * f]]
    shears = [[k * f, f, none], [slope, none, f]]
    motions = [[f, none, none], [none, f, none], [none, none, f]]

    def energy(rows, moduli):
        return np.block(rows).T @ np.kron(moduli, np.diag(weights)) @ np.block(rows)

    bending = (
        thickness**3 / 12 / 0.91 * np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
    )
    stiffness = energy(curvatures, bending) + energy(
        shears, 5 / 6 * thickness / 2.6 * np.eye(2)
    )
    mass = energy(motions, np.diag([thickness, thickness**3 / 12, thickness**3 / 12]))
    return 1 / eigh(mass, stiffness)[0][::-1]


def levy_errors(thickness, p):
    supports = {"left": "simple", "right": "simple"}
    plate = vem.Plate(thickness, 1, 0.3, density=1, supports=supports)
    found = vem.modes(plate, vem.make_mesh("squares", 2), p, count=2)
    return abs(found.eigenvalues / levy(thickness)[:2] - 1), found.estimate()


def test_a_layer_that_the_cells_resolve_gets_no_term():
    errors, _ = levy_errors(0.1, 10)
    assert errors.max() < 1e-6


@pytest.mark.parametrize("thickness", [0.1, 0.01, 0.003])
def test_the_estimate_covers_what_is_left_of_the_layer(thickness):
    errors, estimates = levy_errors(thickness, 6)
    assert errors[1] < estimates[1] < 3 * errors[1]


@pytest.mark.parametrize("side", [1, 1e-5])
def test_the_layer_takes_the_thickness_inside_the_plate(side):
    keys = {"density": 1, "supports": {"left": "clamped"}}
    thicknesses = (side / 1000, f"where(y > 0 and y < {side}, {side / 1000}, {side})")
    mesh = vem.make_mesh("squares", 2, box=(0, 0, side, side))
    plain, cut_off = (
        vem.modes(vem.Plate(t, 1, 0.3, **keys), mesh, 4, count=2).eigenvalues
        for t in thicknesses
    )
    assert cut_off == pytest.approx(plain, rel=1e-7, abs=0)


@pytest.mark.parametrize("degrees", [0, 35, 110])
def test_an_edge_along_the_fibres_twists_with_g12_and_shears_with_g13(degrees):
    ply = {
        "e1": 18,
        "e2": 1,
        "nu12": 0.28,
        "g12": 0.7,
        "g13": 0.6,
        "g23": 0.4,
        "thickness": 2,
    }
    coefficient = (
        statement_of(vem.Plate(ply=ply, layup=[degrees], supports={"all": "clamped"}))
        .physics[0]
        .coefficient
    )
    angle = np.radians(degrees)
    normal = np.array([-np.sin(angle), np.cos(angle)])
    _, bending, shear = stiffnesses_along(
        coefficient(np.zeros(()), np.zeros(())), normal
    )
    assert (bending, shear) == pytest.approx((0.7 * 2**3 / 12, 5 / 6 * 0.6 * 2))


def test_a_curved_free_edge_converges_as_fast_as_a_smooth_problem():
    supports = {"outer": "clamped", "left": "symmetry", "bottom": "symmetry"}
    plate, mesh = (
        vem.Plate(1e-4, 1, 0.3, density=1, supports=supports),
        vem.make_mesh("annulus", 2),
    )
    low, high = (vem.modes(plate, mesh, p, count=2).eigenvalues for p in (5, 8))
    assert low == pytest.approx(high, rel=1e-4, abs=0)


def test_a_soft_polygon_stays_near_the_circle_that_it_stands_for():
    n, angles = 48, np.linspace(0, 2 * np.pi, 48, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    cells = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    cells += [
        [2 * n, *(n + np.arange(first, first + 7) % n)] for first in range(0, n, 6)
    ]
    mesh = vem.Mesh([*ring, *0.8 * ring, (0, 0)], cells)
    solution = vem.solve(
        vem.Plate(1e-3, 1, 0.3, load=1e-14, supports={"all": "soft"}), mesh, 5
    )
    circle = 5.3 / 1.3 / 64 * 12 * 0.91 / 1e-9 * 1e-14
    assert solution.evaluate((0, 0), "deflection") == pytest.approx(circle, rel=0.04)


def test_the_layer_follows_a_swept_thickness():
    plate = vem.Plate(
        "t", 1, 0.3, load="1e-14*y", supports={"left": "clamped"}, parameters={"t": 1}
    )
    mesh, sharing = vem.make_mesh("lloyd", 2), Sharing(Memo())
    for thickness in (1e-2, 1e-3):
        one = plate.with_parameters(t=thickness)
        swept = solve_case(
            Setup(statement_of(one), mesh, make_method("S3-VC", 4, 1, 1, 25), sharing)
        )
        assert swept.energy() == pytest.approx(
            vem.solve(one, mesh, 4).energy(), rel=1e-9, abs=0
        )


def test_rigid_motions_in_the_plane_are_left_out_unless_asked_for():
    corners = [{"at": [x, y], "value": [None, None, 0]} for x in (0, 1) for y in (0, 1)]
    plate = vem.Plate(1e-3, 1, 0.3, density=1, point_supports=corners)
    with pytest.warns(vem.VemWarning, match="a point support carries"):
        found = vem.modes(plate, vem.make_mesh("squares", 2), 4, count=4)
    assert np.count_nonzero(found.eigenvalues) == 4
