"""Solids at large strain, against closed forms."""

import numpy as np
import pytest
from helpers import ELEVEN, cook_mesh, quietly
from nonlinear_cases import grid, solid
from scipy.integrate import solve_bvp
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk

import vem

POLYGONS = vem.make_mesh("lloyd", cells=5)
ON_ROLLERS = {"left": [0, None], "bottom": [None, 0]}
MU, LAME = 1, 3


def kirchhoff(material, stretches):
    """The principal true stresses times the ratio of the volumes, in three dimensions."""
    squares = np.square(stretches)
    if material == "neo_hookean":
        return MU * (squares - 1) + LAME * np.log(np.prod(stretches))
    return squares * (MU * (squares - 1) + LAME * (squares - 1).sum() / 2)


@pytest.mark.parametrize("material", ["neo_hookean", "svk"])
@pytest.mark.parametrize("plane", ["strain", "stress"])
def test_a_pulled_block_has_the_true_stress(material, plane):
    def stretches(across):
        return [1.3, across, across if plane == "stress" else 1]

    across = brentq(lambda one: kirchhoff(material, stretches(one))[1], 0.7, 1)
    along, _, normal = kirchhoff(material, stretches(across))
    volume = np.prod(stretches(across))
    problem = solid(
        MU, LAME, plane, material=material, dirichlet=ON_ROLLERS,
        traction={"right": [along / 1.3, 0]},
    )  # fmt: skip
    state = quietly(vem.follow, problem, POLYGONS, 2)[-1]
    assert state.evaluate((1, 1)) == pytest.approx([0.3, across - 1])
    assert state.evaluate((0.4, 0.3), "stress_xx") == pytest.approx(along / volume)
    assert state.evaluate((0.4, 0.3), "strain_xx") == pytest.approx((1.3**2 - 1) / 2)
    assert state.reaction("left")[0] == pytest.approx(-along / 1.3)
    if plane == "strain":
        assert state.evaluate((0.4, 0.3), "stress_zz") == pytest.approx(normal / volume)


@pytest.mark.parametrize("formulation", ELEVEN[:-1])
def test_each_formulation_is_exact_in_simple_shear(formulation):
    sheared = solid(MU, LAME, dirichlet={"all": ["y", 0]})
    state = vem.follow(sheared, POLYGONS, 2, formulation)[-1]
    found = [
        state.evaluate((0.4, 0.3), f"stress_{name}") for name in ("xx", "yy", "xy")
    ]
    assert found == pytest.approx([MU, 0, MU], abs=1e-7)


@pytest.mark.parametrize(
    ("mesh", "formulation", "material"),
    [
        (POLYGONS, "S3-VC", "neo_hookean"),
        (POLYGONS, "V1", "neo_hookean"),
        (POLYGONS, "S1", "svk"),
        (vem.make_mesh("annulus", 2, inner=1, outer=2), "S3-VC", "neo_hookean"),
    ],
)
def test_a_rigid_rotation_gives_no_stress(mesh, formulation, material):
    """The held side goes straight to its place, so on the way there is a stress."""
    turned = ["(cos(1) - 1)*x - sin(1)*y", "sin(1)*x + (cos(1) - 1)*y"]
    problem = solid(MU, LAME, material=material, dirichlet={"left": turned})
    path = quietly(vem.follow, problem, mesh, 3, formulation)
    halfway, turned = (
        quietly(path.at(factor).maximum, "von_mises").value for factor in (0.5, 1)
    )
    assert halfway > 0.1
    assert turned < 1e-7
    assert path[-1].energy() == pytest.approx(0, abs=1e-12)
    assert path[-1].evaluate((1, 0)) == pytest.approx([np.cos(1) - 1, np.sin(1)])


def test_the_true_stress_turns_with_the_body():
    cos, sin = np.cos(0.8), np.sin(0.8)
    moved = [f"{1.2 * cos - 1}*x - {sin}*y", f"{1.2 * sin}*x + {cos - 1}*y"]
    state = vem.follow(solid(MU, LAME, dirichlet={"all": moved}), POLYGONS, 2)[-1]
    along, across, _ = kirchhoff("neo_hookean", [1.2, 1, 1]) / 1.2
    assert state.evaluate((0.4, 0.3), "stress_xy") == pytest.approx(
        (along - across) * sin * cos
    )


@pytest.mark.parametrize("material", ["neo_hookean", "svk"])
def test_a_small_load_or_temperature_gives_the_linear_solution(material):
    problem = solid(
        MU, LAME, "stress", material=material, dirichlet={"left": 0}, thickness=2,
        load=[0, 1e-6], pressure={"top": 2e-6}, expansion=1e-6, temperature="3*y",
    )  # fmt: skip
    mesh = vem.make_mesh("squares", 3)
    linear = vem.solve(problem, mesh, 5)
    state = quietly(vem.follow, problem, mesh, 5)[-1]
    assert state.evaluate((1, 1)) == pytest.approx(linear.evaluate((1, 1)), rel=5e-3)
    assert state.reaction("left") == pytest.approx(
        linear.reaction("left"), rel=1e-4, abs=1e-10
    )


def tube(formulation):
    """Its bore grows by half. Were the pressure a dead load, it would grow far less."""
    inner = 1.5**2
    outer = 1 + (inner - 1) / 4
    pressure = MU / 2 * (np.log(inner / outer) + 1 / outer - 1 / inner)
    rubber = solid(MU, 1e5, dirichlet=ON_ROLLERS, pressure={"inner": pressure})
    mesh = vem.make_mesh("annulus", 3, inner=1, outer=2)
    return vem.follow(rubber, mesh, 4, formulation), pressure


def test_a_pressure_inflates_a_rubber_tube_without_locking():
    path, pressure = tube("S3-VC")
    state = path[-1]
    assert state.evaluate((1, 0))[0] == pytest.approx(0.5, rel=1e-3)
    assert state.evaluate((1.001, 0), "stress_xx") == pytest.approx(-pressure, rel=3e-2)
    assert state.reaction("bottom")[1] == pytest.approx(-1.5 * pressure, rel=1e-3)


def test_self_stabilized_cells_that_a_pressure_buckles_say_so():
    path, _ = quietly(tube, "V1")
    assert path.status != "ok"
    assert any("the cells give way" in note for note in path.notes)


def bent_rubber(formulation):
    """Its bending stiffness E·I is μ/3, and P·L²/(E·I) = 3."""
    rubber = solid(
        MU, 1e4, dirichlet={"left": [0, None]}, traction={"right": [0, 1 / 40**2]},
        point_supports=[{"at": (0, 0.5), "value": [None, 0]}],
    )  # fmt: skip
    return quietly(vem.follow, rubber, grid(10, 1, 40, 1), 4, formulation)[-1]


def tip_of_the_elastica():
    """Its unknowns are the angle, the curvature and the two displacements, over the length."""

    def slopes(_, state):
        angle, curvature = state[:2]
        return [curvature, -3 * np.cos(angle), np.cos(angle) - 1, np.sin(angle)]

    def ends(root, tip):
        return [root[0], tip[1], root[2], root[3]]

    found = solve_bvp(slopes, ends, np.linspace(0, 1, 9), np.zeros((4, 9)), tol=1e-6)
    return found.y[2:, -1]


TIP = 40 * tip_of_the_elastica()


@pytest.mark.parametrize("formulation", ["S1", "S3-VC"])
def test_bent_rubber_does_not_lock(formulation):
    assert bent_rubber(formulation).evaluate((40, 0.5)) == pytest.approx(TIP, rel=5e-3)


def test_self_stabilized_rubber_is_too_soft_by_what_its_estimate_says():
    state = bent_rubber("V1")
    error = state.evaluate((40, 0.5))[1] / TIP[1] - 1
    probe = {"at": (40, 0.5), "quantity": "displacement_y"}
    assert 0 < error < 2 * quietly(state.estimate, of=probe)


def test_a_probes_estimate_allows_for_singular_corners():
    """Here two degrees more change the deflection by a tenth of its error against NGSolve."""
    membrane = solid(40, 100, dirichlet={"left": 0}, traction={"right": [0, 4]})
    state = vem.follow(membrane, cook_mesh(2), 4)[-1]
    error = abs(state.evaluate((48, 52))[1] / 10.29 - 1)
    estimate = state.estimate(of={"at": (48, 52), "quantity": "displacement_y"})
    assert error / 2 < estimate < 2 * error


def test_round_off_in_a_slender_solid_is_said():
    sliver = solid(MU, LAME, dirichlet={"left": 0}, traction={"right": [0, 1e-12]})
    path = quietly(vem.follow, sliver, grid(10, 1, 1000, 1), 4, max_steps=1)
    assert any("round-off changes the path by" in note for note in path.notes)


def test_rubber_that_locks_says_so():
    rubber = solid(MU, 1e4, dirichlet={"left": 0}, traction={"right": [0, 0.1]})
    with pytest.warns(
        vem.VemWarning, match="nearly incompressible, and there p = 1 locks"
    ):
        vem.follow(rubber, vem.make_mesh("squares", 2), 1)


def test_a_column_buckles_into_the_elastica():
    """Its tip turns by 60°."""
    sine = np.sin(np.radians(60 / 2))
    first, second = ellipk(sine**2), ellipe(sine**2)
    euler = np.pi**2 * 1e3 / 12 / (4 * 100**2)
    column = vem.Elasticity(
        1e3, 0, dirichlet={"left": 0}, traction={"right": [-euler, 0]}
    )
    path = vem.follow(column, grid(10, 1, 100, 1), 4, to=(2 * first / np.pi) ** 2)
    (critical,) = path.critical
    assert (critical.kind, critical.factor) == (
        "bifurcation",
        pytest.approx(1, rel=1e-3),
    )
    along, across = path[-1].evaluate((100, 0.5))
    expected = 200 * np.array([second / first - 1, sine / first])
    assert [along, abs(across)] == pytest.approx(expected, rel=2e-3)


def test_a_pressure_all_round_buckles_no_cell():
    squeezed = solid(MU, 1e4, dirichlet=ON_ROLLERS, pressure={"right": 1, "top": 1})
    path = vem.follow(squeezed, vem.make_mesh("squares", 2), 3, to=20)
    assert not path.critical
    assert path[-1].evaluate((0.3, 0.3), "stress_xx") == pytest.approx(-20)


def pad(formulation):
    rubber = vem.Elasticity(
        3, 0.4999, plane="strain", dirichlet={"bottom": 0, "top": [0, -0.15]}
    )
    return quietly(
        vem.follow,
        rubber,
        vem.make_mesh("squares", 4, box=(0, 0, 4, 1)),
        3,
        formulation,
    )


def test_a_bonded_pad_is_met_or_is_doubted():
    """NGSolve's mixed elements give a force of 16.2."""
    assert pad("S3-VC")[-1].reaction("bottom")[1] == pytest.approx(16.2, rel=0.05)
    assert any("the cells give way" in note for note in pad("S5").notes)


def test_an_inverted_cell_is_never_a_result(monkeypatch):
    confined = dict.fromkeys(("left", "right"), (0, None)) | {
        "bottom": 0,
        "top": [0, -1],
    }
    crushed = solid(MU, LAME, material="svk", dirichlet=confined)
    path = quietly(vem.follow, crushed, vem.make_mesh("squares", 1), 1, to=1.2)
    assert path.status == "softened" and "svk softens" in path.notes[0]
    assert path.factors[-1] == pytest.approx(1 - np.sqrt(1 - 2 * 0.07), rel=1e-5)
    monkeypatch.setattr("vem.solver.stability.paths._CRUSHED", -1)
    path = quietly(vem.follow, crushed, vem.make_mesh("squares", 1), 1, to=1.2)
    assert path.status == "inverted"
    assert 0.99 < path.factors[-1] < 1
    assert any("inside out" in note for note in path.notes)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            solid(MU, LAME, dirichlet={"left": 0}, pressure={"top": 0.02}),
            "the pressure has no potential",
        ),
        (
            solid(MU, LAME, "stress", dirichlet=ON_ROLLERS, pressure={"top": 0.15, "right": 0.15}),
            "acts on its first thickness",
        ),
        (
            vem.Elasticity(
                stiffness=np.eye(3), material="svk", dirichlet=ON_ROLLERS,
                traction={"right": [0.1, 0]},
            ),
            "is taken on the first thickness",
        ),
    ],
)  # fmt: skip
def test_what_the_model_leaves_out_is_said(problem, words):
    with pytest.warns(vem.VemWarning, match=words):
        vem.follow(problem, POLYGONS, 2)
