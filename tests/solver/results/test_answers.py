"""Reactions, integrals, extremes, lines, and the assembled matrices."""

import numpy as np
import pytest
from helpers import solve_quietly
from scipy import sparse
from scipy.sparse.linalg import spsolve

import vem
from vem.problem.input.problems import statement_of
from vem.problem.model.quantities import quantity_names

POLYGONS = vem.make_mesh("lloyd", 3)
HILL = vem.solve(vem.Diffusion(2, "3 - (x - 0.31)^2 - 2*(y - 0.57)^2"), POLYGONS, 2)


@pytest.mark.parametrize("formulation", ["S1", "S3-VC", "V1", "V5"])
def test_reactions_balance_the_load_to_round_off(formulation):
    data = {
        "load": ["y", -2],
        "dirichlet": {"left": 0, "bottom": 0},
        "traction": {"top": [0, "x"]},
    }
    for problem in (
        vem.Elasticity("1 + x", 0.3, **data),
        vem.Stokes(2, form="physical", **data),
    ):
        solution = vem.solve(problem, POLYGONS, 2, formulation)
        both = solution.reaction("left") + solution.reaction("bottom")
        assert both == pytest.approx([-0.5, 1.5], abs=1e-11)
        assert solution.reaction() == pytest.approx(both, abs=1e-13)
        assert solution.reaction_moment() == pytest.approx(1 / 3 + 1 - 1 / 3, abs=1e-11)


def test_a_shared_corner_is_split_as_the_flux_is():
    assert HILL.reaction("left") == pytest.approx(-4 * 0.31)
    assert HILL.reaction("top") == pytest.approx(-8 * 0.43)


def test_the_reaction_of_a_slender_beam_keeps_its_digits():
    problem = vem.Elasticity(1, 0.3, dirichlet={"left": 0}, traction={"right": [0, 1]})
    solution = solve_quietly(
        problem, vem.make_mesh("squares", 4, box=(0, 0, 1000, 1)), 3
    )
    assert solution.reaction("left") == pytest.approx([0, -1], abs=1e-7)


def test_the_drag_on_a_cylinder():
    """A Stokeslet of the force (1, 0), whose quarter pushes the fluid with a quarter of it."""
    problem = vem.Stokes(
        1, ["(x^2/r2 - log(r2)/2)/(4*pi)", "x*y/r2/(4*pi)"], "x/r2/(2*pi)", form="physical",
        define={"r2": "x^2 + y^2"}, load=[0, 0], dirichlet={"inner": "exact"},
    )  # fmt: skip
    solution = vem.solve(problem, vem.make_mesh("annulus", 2, inner=1, outer=2), 6)
    assert solution.reaction("inner")[0] == pytest.approx(0.25, rel=1e-7)
    assert solution.integral("stress_xx*nx + stress_xy*ny", "inner") == pytest.approx(
        0.25, rel=1e-3
    )


def test_integrals_over_the_domain_a_region_and_a_boundary():
    mesh = vem.make_mesh("curved_grid", 2, curves=[[(0, 0.5), (0.5, 1), (1, 0.5)]])
    solution = vem.solve(vem.Diffusion(2, "x"), mesh, 4)
    assert solution.integral() == pytest.approx(0.5)
    assert solution.integral("flux", "band0") == pytest.approx([2 * 2 / 3, 0])
    assert solution.integral("u^2", region="x > 0.5") == pytest.approx(7 / 24)
    assert solution.integral("u", "top") == pytest.approx(0.5)
    assert solution.integral("u*nx", "all") == pytest.approx(1)
    assert solution.integral("sin(40*u)", "y == 0") == pytest.approx(
        (1 - np.cos(40)) / 40
    )
    with pytest.raises(vem.VemError, match="cuts 2 cells"):
        solution.integral("u", "x < 0.3")
    with pytest.warns(vem.VemWarning, match="does not resolve the integral"):
        solution.integral("where(u < 0.3, 1, 0)")


def test_extremes_lie_between_the_samples():
    value, at = HILL.maximum()
    assert (value, *at) == pytest.approx((3, 0.31, 0.57), abs=1e-5)
    assert HILL.minimum("u").at == pytest.approx((1, 0))
    assert HILL.maximum("u", "top").at == pytest.approx((0.31, 1), abs=1e-5)
    assert float(HILL.maximum("flux")) == pytest.approx(np.hypot(4 * 0.69, 8 * 0.57))


def test_values_along_a_line():
    distance, values, points = HILL.along((0, 0.57), (1, 0.57), count=5)
    assert distance == pytest.approx(points[:, 0])
    assert values == pytest.approx(3 - (distance - 0.31) ** 2)
    with pytest.warns(vem.VemWarning, match="2 of the line's 5 points lie outside"):
        assert np.isnan(HILL.along((0, 0.5), (2, 0.5), "flux", 5).values[3:]).all()


@pytest.mark.parametrize(
    "problem",
    [
        vem.Diffusion(load=1),
        vem.Elasticity(1, 0.3, load=[1, "x"], plane="strain"),
        vem.Stokes(load=["y", 0], form="physical"),
    ],
)
def test_evaluate_takes_every_quantity_that_plot_does(problem):
    solution = vem.solve(problem, POLYGONS, 2)
    for name in quantity_names(statement_of(problem)):
        inside, outside = solution.evaluate([(0.4, 0.4), (3, 3)], name)
        assert np.isfinite(inside).all() and np.isnan(outside).all()


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: HILL.integral("flux_z"), "did you mean"),
        (lambda: HILL.integral("u*nx"), "only over a boundary"),
        (lambda: HILL.maximum("u", "lft"), "did you mean 'left'"),
        (lambda: HILL.integral("u", ovr="left"), "did you mean 'over'"),
        (lambda: HILL.reaction((0, 0)), "no point support"),
        (lambda: HILL.along((0, 0), (0, 0)), "two different points"),
        (
            lambda: vem.solve(vem.Diffusion(dirichlet={"top": 1}), POLYGONS).reaction(
                "left"
            ),
            "nothing supports 'left'",
        ),
        (
            lambda: vem.solve(
                vem.Elasticity(stiffness=np.eye(3), plane="strain"), POLYGONS
            ).maximum("von_mises"),
            "stress across the plane",
        ),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(vem.VemError, match=words):
        ask()


@pytest.mark.parametrize("formulation", ["S3-VC", "V2"])
@pytest.mark.parametrize(
    "problem",
    [
        vem.Diffusion(
            "1 + x",
            load=1,
            reaction=2,
            dirichlet={"left": "y"},
            robin={"top": {"h": 2}},
        ),
        vem.Elasticity(
            1, 0.3, load=[1, 0], density=3, thickness=2, dirichlet={"left": 0}
        ),
        vem.Stokes(load=["y", 0], form="physical", dirichlet={"left": 0, "bottom": 0}),
    ],
)
def test_the_assembled_matrices_give_the_same_solution(problem, formulation):
    system, solution = (
        call(problem, POLYGONS, 3, formulation) for call in (vem.assemble, vem.solve)
    )
    free, dofs = system.free, system.values.copy()
    matrix, right = (
        system.stiffness[free][:, free],
        (system.load - system.stiffness @ dofs)[free],
    )
    if system.divergence is not None:
        rows = system.divergence[:, free]
        matrix = sparse.block_array([[matrix, rows.T], [rows, None]]).tocsc()
        right = np.pad(right, (0, rows.shape[0]))
    dofs[free] = spsolve(matrix, right)[: free.sum()]
    assert dofs @ system.stiffness @ dofs / 2 == pytest.approx(solution.energy())
    cell, point = system.cell(4), POLYGONS.points[POLYGONS.cells[4]].mean(axis=0)
    coefficients = (cell.l2_projection @ dofs[cell.dofs]).reshape(10, -1)
    assert cell.basis(point)[0, :10] @ coefficients == pytest.approx(
        solution.evaluate([point]).ravel()
    )
    name = {"Diffusion": "u", "Elasticity": "displacement", "Stokes": "velocity"}[
        type(problem).__name__
    ]
    weight = 6 if name == "displacement" else 1
    assert dofs @ system.mass @ dofs == pytest.approx(
        weight * solution.integral(f"{name}^2")
    )


def test_a_cells_projections_reproduce_a_linear_field():
    system = vem.assemble(vem.Diffusion(), POLYGONS, 1)
    cell = system.cell(0)
    values, point = system.points[cell.dofs] @ [2, 3], np.array([0.3, 0.4])
    assert cell.basis(point) @ cell.elliptic_projection @ values == pytest.approx(1.8)
    assert cell.derivative_projection @ values == pytest.approx([2, 3])


@pytest.mark.parametrize("slope", [0.005, -0.002])
def test_the_highest_of_several_peaks_in_one_cell(slope):
    solution = vem.solve(vem.Diffusion(load=1), vem.make_mesh("squares", 1), 4)
    hills = f"sin(3*pi*x)^2*sin(3*pi*y)^2 + {slope}*(x + y) + 0*u"
    place = 5 / 6 if slope > 0 else 1 / 6
    assert solution.maximum(hills).value == pytest.approx(
        1 + 2 * slope * place, rel=1e-5
    )
