"""Nearly incompressible solids, and other materials and cells that can lock."""

import re
from functools import cache

import extremes
import numpy as np
import pytest
from helpers import ELEVEN, ROOT, cook_mesh, solve_quietly

import vem
from vem.problem.input.paper import build_problem
from vem.problem.input.problems import statement_of
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project

POINTS = np.random.default_rng(0).random((400, 2))
# The least degree that needs no message. The other formulations need one at every degree.
FREE_OF_LOCKING_FROM = {
    **{
        name: {"polygons": 1, "quadrilaterals": 2, "triangles": 4}
        for name in ("S3", "S3-L2")
    },
    **{
        name: {"polygons": 1, "quadrilaterals": 2, "triangles": 2}
        for name in ("V2", "V5")
    },
}


@cache
def study():
    return Project(ROOT / "config" / "locking.yaml").studies["locking"]


@cache
def swirl(nu):
    return build_problem(study().problems["swirl"][f"nu={nu}"])


@cache
def mesh(name):
    return build_mesh(study().meshes[name]["recipe"])


def errors(solution, problem):
    exact = statement_of(problem).physics[0].exact_flux(*POINTS.T).T
    stress = np.linalg.norm(
        solution.evaluate(POINTS, "stress") - exact
    ) / np.linalg.norm(exact)
    return np.array([*solution.errors().values(), stress])


def cook(poisson=0.4999):
    return vem.Elasticity(
        250,
        poisson,
        plane="strain",
        dirichlet={"left": 0},
        traction={"right": [0, 100 / 16]},
    )


@pytest.mark.parametrize("name", ["polygons", "quadrilaterals"])
@pytest.mark.parametrize("p", [2, 3, 4, 6])
def test_the_default_does_not_lock(name, p):
    usual, *others = (
        errors(vem.solve(swirl(nu), mesh(name), p), swirl(nu))
        for nu in (0.3, 0.4999, 0.4999999)
    )
    assert (np.array(others) < [1.15, 1.5, 2.1] * usual).all()


@pytest.mark.parametrize("formulation", [*ELEVEN, "S3-mean", "S3-L2"])
@pytest.mark.parametrize("name", ["polygons", "quadrilaterals", "triangles"])
def test_every_case_that_locks_says_what_to_use(name, formulation):
    for p in (1, 2, 3, 4)[: 2 if formulation in ("V2", "V5") else 4]:
        stiff = solve_quietly(swirl(0.4999999), mesh(name), p, formulation)
        assert bool(stiff.notes) == (
            p < FREE_OF_LOCKING_FROM.get(formulation, {}).get(name, 9)
        )
        if stiff.notes:
            assert "use S3-VC with p >= 2" in stiff.notes[-1]
            continue
        usual = errors(vem.solve(swirl(0.3), mesh(name), p, formulation), swirl(0.3))
        assert (errors(stiff, swirl(0.4999999)) < [1.3, 1.9, 3.5] * usual).all()


def test_cooks_membrane():
    usual, stiff, converged = (
        vem.solve(cook(poisson), cook_mesh(4), p).evaluate((48, 60))[1]
        for poisson, p in ((0.3, 2), (0.4999, 2), (0.3, 12))
    )
    assert 0 < 1 - stiff / 7.771 < 2.5 * (1 - usual / converged)
    fine = vem.solve(cook(), cook_mesh(4), 8)
    assert fine.evaluate((48, 60))[1] == pytest.approx(7.771, rel=6e-3)
    assert fine.evaluate((25, 36), "stress")[0] == pytest.approx(2.871, rel=0.01)
    locked = solve_quietly(cook(), cook_mesh(4), 4, "V3-VC")
    sound = vem.solve(cook(), cook_mesh(4), 4)
    misses = [
        abs(one.evaluate((25, 36), "stress")[0] / 2.871 - 1) for one in (locked, sound)
    ]
    assert misses[0] > 0.1 and misses[1] < 0.03
    assert "V3-VC locks" in locked.notes[0]


def test_stresses_converge_where_the_modulus_varies():
    description = {
        **study().problems["swirl"]["nu=0.4999999"],
        "young": "2 + sin(x + y)",
    }
    problem = build_problem(description)
    assert errors(vem.solve(problem, mesh("polygons"), 6), problem)[2] < 5e-4


def test_a_large_pressure_does_not_spoil_the_displacement():
    problem = vem.Elasticity(
        1, 0.4999999, ["sin(2*x + 1)*exp(y)", "cos(x + 2*y)"], plane="strain"
    )
    solution = vem.solve(problem, mesh("polygons"), 4)
    assert solution.errors()["energy"] < 2 * solution.error_best()
    assert solution.errors()["l2"] < 1e-4


def test_the_papers_scaling_locks_and_says_so():
    problem = build_problem(
        {**study().problems["swirl"]["nu=0.4999999"], "scaling": "paper"}
    )
    solution = solve_quietly(problem, mesh("polygons"), 2)
    assert solution.errors()["l2"] > 0.9
    assert "with scaling: paper the stabilization locks" in solution.notes[-1]


@pytest.mark.parametrize(
    "poisson", [0.5, "0.5", 0.6, "where(x > 24, 0.5, 0.3)", "0.3 + x/100"]
)
def test_a_poisson_ratio_of_a_half_is_refused_by_name(poisson):
    with pytest.raises(vem.VemError, match=r"poisson is ν = 0\.[5-7]"):
        vem.solve(cook(poisson), cook_mesh(2), 2)


def test_plane_stress_takes_a_half():
    problem = vem.Elasticity(1, 0.5, ["x*y", "x^2"])
    assert vem.solve(problem, mesh("polygons"), 2).errors()["energy"] < 1e-12


def test_a_stiff_direction_gets_a_note_only_where_it_locks():
    def solved(grid):
        problem = vem.Diffusion(
            [[1e8, 0], [0, 1]], load="sin(3*y)", dirichlet={"bottom": 0}
        )
        return solve_quietly(problem, grid, 2)

    assert not solved(vem.make_mesh("squares", 4)).notes
    assert "against a solve at p = 4" in solved(vem.make_mesh("distorted", 8)).notes[0]


@pytest.mark.parametrize("seed", [*range(16, 72), 124, 151, 285, 338, 532, 657, 733])
def test_no_smooth_problem_is_far_from_the_best_in_silence(seed):
    label, ratio, notes = extremes.outcome(seed)
    is_explained = any(
        re.search("can lock|round-off|^refused|locks", note) for note in notes
    )
    assert ratio < extremes.FAR_FROM_BEST or is_explained, label
