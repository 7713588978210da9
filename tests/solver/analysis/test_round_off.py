"""Digits that are won back, and the figure that is stated for those that are not."""

import re

import numpy as np
import pytest
from helpers import solve_quietly

import vem
from vem.solver.api.conformance import polynomial_problem


def cantilever(length, **options):
    """Timoshenko's solution, which is cubic, for the load that gives a deflection of about 1."""
    exact = [
        "-k*y*((6*L - 3*x)*x + 2.3*(y^2 - 0.25))",
        "k*(0.9*y^2*(L - x) + 5.5*x/4 + (3*L - x)*x^2)",
    ]
    names = {"L": length, "k": "1/(2*L^3)"}
    return vem.Elasticity(
        1, 0.3, exact, load=[0, 0], dirichlet={"left": "exact"}, define=names, **options
    )


def beam(generator, length, size=4):
    return vem.make_mesh(generator, size, box=(0, -0.5, length, 0.5))


def miss(solution, length):
    return abs(solution.evaluate((length, 0))[1] / (1 + 5.5 / 8 / length**2) - 1)


def stated(solution):
    figures = re.findall(
        r"round-off changes the solution by about ([\de+-]+)", str(solution.notes)
    )
    return float(figures[0]) if figures else None


@pytest.mark.parametrize("length", [300, 900, 1000, 1100])
@pytest.mark.parametrize("formulation", ["S3-VC", "S1", "V1"])
def test_a_slender_cantilever_keeps_its_digits(length, formulation):
    solution = vem.solve(cantilever(length), beam("squares", length), 3, formulation)
    assert miss(solution, length) < 1e-7


@pytest.mark.parametrize(
    ("generator", "length", "scaling"),
    [
        ("squares", 5e4, "coefficient"),
        ("squares", 1e5, "coefficient"),
        ("squares", 3e5, "coefficient"),
        ("squares", 1e6, "coefficient"),
        ("squares", 1e7, "coefficient"),
        ("lloyd", 5e3, "coefficient"),
        ("lloyd", 1e4, "coefficient"),
        ("squares", 300, "paper"),
        ("squares", 1000, "paper"),
    ],
)
def test_the_stated_change_covers_the_true_one_or_the_case_is_refused(
    generator, length, scaling
):
    try:
        solution = solve_quietly(
            cantilever(length, scaling=scaling), beam(generator, length), 3
        )
    except vem.VemError as error:
        assert "working precision" in str(error)
        # At 1e5 the change is about 3e-3, the limit, and the processor's rounding decides.
        assert length >= (1000 if scaling == "paper" else 1e5)
    else:
        assert (
            miss(solution, length)
            < 10 * stated(solution)
            < 1e4 * miss(solution, length)
        )


def test_a_stiff_floating_inclusion_keeps_its_digits():
    problem = vem.Diffusion(
        regions={"0.25 < x < 0.75": {"coefficient": 1e13}},
        dirichlet={"left": 0, "right": 1},
    )
    solution = vem.solve(problem, vem.make_mesh("squares", 8), 3)
    assert solution.evaluate([(0.5, 0.3), (0.1, 0.8)]) == pytest.approx(
        [0.5, 0.2], rel=1e-9
    )


def sliver(width):
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (width, width), (2 * width, 2 * width)]
    return vem.Mesh(points, [[0, 1, 4, 3], [1, 5, 3, 4], [1, 2, 3, 5]])


def test_a_sliver_passes_the_patch_test_until_it_is_refused():
    problem = polynomial_problem("elasticity", 3)
    assert vem.solve(problem, sliver(0.02), 3).errors()["energy"] < 1e-11
    with pytest.raises(vem.VemError, match="thin"):
        vem.solve(problem, sliver(1e-9), 3)


def test_a_mesh_far_from_the_origin_gets_a_note():
    mesh = vem.make_mesh("squares", 2)
    problem = vem.Diffusion(load=1)
    vem.solve(problem, vem.Mesh(mesh.points * 100 + 5e6, mesh.cells), 2)
    with pytest.warns(vem.VemWarning, match="far from the origin"):
        far = vem.solve(problem, vem.Mesh(mesh.points + 2.0**30, mesh.cells), 2)
    assert np.isclose(far.energy(), vem.solve(problem, mesh, 2).energy())
