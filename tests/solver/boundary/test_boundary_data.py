"""Narrow loads, conditions that cut edges and cells, and Dirichlet values that clash."""

import numpy as np
import pytest
from helpers import small_study, solve_quietly, write_config

import vem
from vem.cli.main import main
from vem.problem.input.problems import statement_of
from vem.solver.assembly.system import boundary_of
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing

SQUARES = vem.make_mesh("squares", 4)


def applied(flux, p, mesh=SQUARES, where="right"):
    """The total of the nodal loads, and the notes."""
    problem = vem.Diffusion(dirichlet={"left": 0}, flux={where: flux})
    data = boundary_of(Domain(statement_of(problem), mesh, p, Sharing()))[1]
    return data.load.sum(), data.notes


@pytest.mark.parametrize("p", [1, 2, 4, 6, 20])
@pytest.mark.parametrize("width", [0.005, 0.00025])
def test_a_narrow_unit_load_applies_one(p, width):
    for at in (0.25, 0.5 + width / 2, *np.random.default_rng(p).uniform(0.1, 0.9, 3)):
        for flux in (
            f"where(abs(y - {at}) < {width / 2}, {1 / width}, 0)",
            f"where((y - {at})^2 < {width**2 / 4}, {1 / width}, 0)",
            f"exp(-((y - {at})/{width / 4})^2)/({width / 4}*sqrt(pi))",
            lambda x, y, at=at: np.interp(
                y - at, [-width / 2, 0, width / 2], [0, 2 / width, 0]
            ),
        ):
            assert applied(flux, p) == (pytest.approx(1, rel=1e-8), [])


def test_a_narrow_force_acts_at_its_place():
    problem = vem.Elasticity(
        1,
        0,
        dirichlet={"left": 0},
        traction={"right": ["where(abs(y - 0.6) < 0.001, 500, 0)", 0]},
    )
    mean, moment = (
        boundary_of(Domain(statement_of(problem), SQUARES, 3, Sharing()))[1].load
        @ vem.solve(vem.Elasticity(1, 0, exact), SQUARES, 3)._edge_dofs
        for exact in (["1", "0"], ["y", "0"])
    )
    assert (mean, moment) == pytest.approx((1, 0.6))


def test_a_narrow_load_on_a_curve():
    plate = vem.make_mesh("plate_with_hole", 2)
    total, notes = applied(
        "where(abs(atan2(y, x) - 0.3) < 0.001, 1, 0)", 3, plate, "hole"
    )
    assert (total, notes) == (pytest.approx(0.2 * 0.002, rel=1e-6), [])


def test_singular_loads_are_integrated_or_reported():
    assert applied("y^(-1/3)", 2) == (pytest.approx(1.5, rel=1e-7), [])
    assert applied("log(1 - y)", 2) == (pytest.approx(-1, rel=1e-7), [])
    assert "does not resolve flux.right near x = 1, y = " in applied("1/y", 2)[1][0]
    assert "does not resolve flux.right" in applied("sin(1e9*y)", 2)[1][0]


def test_data_that_are_only_round_off_get_no_note():
    assert applied("sin(pi*x)*exp(y) + (x + y)^2 - x^2 - 2*x*y - y^2", 3)[1] == []


def test_a_test_for_equality_holds_all_along_its_side():
    problem = vem.Diffusion(dirichlet={"bottom": 0, "top": "where(y == 0.7, 1, 0)"})
    mesh = vem.make_mesh("squares", 3, box=(0, 0, 1, 0.7))
    assert vem.solve(problem, mesh, 7).evaluate((0.4, 0.35)) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "value",
    [
        "where(abs(y - 0.6) < 0.0003, 1, 0)",
        "300 + exp(-((y - 0.6)/0.002)^2)",
        "where(y < 0.5, 1, 0)",
        "sin(40*y)",
    ],
)
def test_unresolved_dirichlet_data_get_a_note(value):
    with pytest.warns(vem.VemWarning, match="nodes do not resolve dirichlet.right"):
        vem.solve(vem.Diffusion(dirichlet={"left": 0, "right": value}), SQUARES, 3)


@pytest.mark.parametrize(
    "value", ["sin(pi*y)", "abs(y - 0.5)", "1/(1 + y^2)", "sin(pi*x)*y"]
)
def test_smooth_dirichlet_data_get_none(value):
    for p in (1, 4):
        assert not vem.solve(
            vem.Diffusion(dirichlet={"right": value}), SQUARES, p
        ).notes


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"load": "exp(-((x - 0.61)^2 + (y - 0.37)^2)/0.001^2)"}, "load"),
        ({"load": "1 + where(hypot(x - 0.61, y - 0.37) < 0.001, 1e5, 0)"}, "load"),
        (
            {"load": 1, "coefficient": "where(abs(x - 0.6) < 0.0005, 1e-6, 1)"},
            "coefficient",
        ),
    ],
)
def test_a_narrow_feature_inside_a_cell_gets_a_note(arguments, name):
    with pytest.warns(vem.VemWarning, match=f"does not resolve the {name}"):
        vem.solve(vem.Diffusion(**arguments), SQUARES, 2)


def notes_on(**arguments):
    return solve_quietly(
        vem.Diffusion(**{"dirichlet": {"left": 0}, **arguments}), SQUARES, 2
    ).notes


@pytest.mark.parametrize(
    ("where", "length"),
    [
        ("x == 1 and y <= 0.74", 0.74),
        ("x == 1 and abs(y - 0.3) > 0.01", 0.98),
        ("x == 1 and 0.3 < y < 0.4", 0.1),
        ("y > 0.9 and x > 0.3", 0.8),
    ],
)
@pytest.mark.parametrize("mesh", [SQUARES, vem.make_mesh("lloyd", 3)])
def test_a_condition_ends_where_it_says(where, length, mesh):
    heated = vem.Diffusion(dirichlet={"left": 0}, flux={where: 1})
    solution = vem.solve(heated, mesh, 2)
    assert solution.reaction("left") == pytest.approx(-length, rel=1e-9)
    assert solution.integral("1", boundary=where) == pytest.approx(length, rel=1e-9)


@pytest.mark.parametrize(
    "where",
    ["x == 1 and y <= 0.75", "x > 0.99", "x > 1 - 1e-9 and y > 0.5", "x >= 0.5"],
)
def test_a_condition_along_whole_edges_gets_no_note(where):
    assert notes_on(flux={where: 1}) == ()


@pytest.mark.parametrize("mesh", [SQUARES, vem.make_mesh("lloyd", 3)])
def test_cells_are_cut_along_a_straight_border_of_a_region(mesh):
    """Two walls in series, whose temperatures are linear."""
    wall = vem.Diffusion(
        dirichlet={"bottom": 0, "top": 1}, regions={"y < 0.4": {"coefficient": 9}}
    )
    degrees = np.arange(mesh.n_cells) % 2 + 1
    assert vem.solve(wall, mesh, degrees).reaction("top") == pytest.approx(
        1 / (0.4 / 9 + 0.6)
    )
    wedge = vem.Diffusion(regions={"x + 2*y < 0.9": {"load": 1}}, load=0)
    assert vem.solve(wedge, mesh, 2).reaction() == pytest.approx(-0.9 * 0.45 / 2)


def test_a_curved_border_that_cuts_cells_is_refused():
    with pytest.raises(vem.VemError, match=r"cuts \d+ cells.*where\("):
        notes_on(regions={"x^2 + y^2 < 0.4": {"coefficient": 9}}, load=1)


def test_a_clash_names_the_winner_and_the_way_to_the_other():
    def cavity(**dirichlet):
        solution = solve_quietly(
            vem.Stokes(dirichlet=dirichlet), vem.make_mesh("squares", 8), 2
        )
        return solution.evaluate((0.5, 0.5))[0], *solution.notes

    speed, note = cavity(all=[0, 0], top=[1, 0])
    assert speed == pytest.approx(-0.18, abs=0.01)
    assert "at (0, 1), (1, 1): 'top' wins" in note
    assert "list 'all' after 'top'" in note
    speed, note = cavity(top=[1, 0], all=[0, 0])
    assert speed == pytest.approx(-0.20519, abs=2e-3)
    assert "'all' wins" in note
    assert notes_on(dirichlet={"all": 0, "top": "sin(pi*x)"}) == ()


def test_vem_check_gives_these_notes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    heat = {
        "type": "diffusion",
        "dirichlet": {"left": 0, "top": 1},
        "flux": {"x == 1 and y <= 0.74": 1},
        "regions": {"y < 0.4": {"coefficient": 9}},
    }
    config = {"problems": {"heat": heat}, "studies": {"a": small_study(problem="heat")}}
    assert main(["check", str(write_config(tmp_path / "a.yaml", config))]) == 0
    printed = capsys.readouterr().out
    assert "'top' wins" in printed
