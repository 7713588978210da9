"""How a path is followed: its steps, its critical points, its estimates, and how it ends."""

import tracemalloc

import meshio
import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import ALUMINIUM, BOW, grid, panel, roof, squares, steered

import vem
from vem import progress
from vem.solver.api.path import trace_of
from vem.solver.nonlinear import route

CENTRE = (127, 127)


def deflection_of(state, at=CENTRE):
    return float(state.evaluate(at, "deflection"))


def has(notes, words):
    return any(words in note for note in notes)


@pytest.mark.parametrize(
    ("problem", "width", "to"), [(panel(), 254, 10), (roof(12.7), 508, 16)]
)
def test_the_step_size_changes_no_result(problem, width, to):
    paths = [
        vem.follow(problem, squares(2, width), 4, to=to, step_size=size)
        for size in (1, 0.3, 2)
    ]
    assert len(paths[1]) > 2 * len(paths[0])
    for path in paths[1:]:
        for factor in (to / 2, to):
            assert deflection_of(path.at(factor)) == pytest.approx(
                deflection_of(paths[0].at(factor)), rel=1e-8
            )
        for point, usual in zip(path.critical, paths[0].critical, strict=True):
            # A bifurcation is interpolated between points 1e-3 apart, which leaves about 1e-6.
            tolerance = 1e-6 if usual.kind == "limit" else 1e-5
            assert point.factor == pytest.approx(usual.factor, rel=tolerance)


def test_the_units_change_no_step():
    in_metres = vem.Plate(
        1.5e-3, 70e9, 0.3, supports={"all": "simple"},
        dirichlet={"left": [0, None], "right": [-1e-5, None]},
        point_supports=[{"at": (0, 0), "value": [None, 0]}],
    )  # fmt: skip
    one = vem.follow(panel(), squares(2), 4, to=10)
    other = vem.follow(in_metres, squares(2, 0.254), 4, to=10)
    assert other.factors == pytest.approx(one.factors, rel=1e-4)


def test_a_perfect_plate_leaves_its_flat_path_where_it_buckles():
    path = vem.follow(panel(), squares(2), 5, to=6)
    (critical,) = path.critical
    linear = vem.buckling(panel(), squares(2), 5).eigenvalues[0]
    assert (critical.kind, critical.multiplicity) == ("bifurcation", 1)
    assert critical.factor == pytest.approx(linear, rel=1e-4)
    assert not path.unstable.any()
    assert deflection_of(path.at(3)) == pytest.approx(0, abs=1e-9)
    assert deflection_of(path[-1]) == pytest.approx(1.82358, rel=1e-3)


def test_the_primary_path_says_that_it_is_unstable():
    with pytest.warns(vem.VemWarning, match="the path ends in an unstable state"):
        path = vem.follow(panel(), squares(2), 5, to=6, branch="primary")
    linear = vem.buckling(panel(), squares(2), 5, count=2).eigenvalues
    assert [point.factor for point in path.critical] == pytest.approx(linear, rel=1e-3)
    with pytest.warns(vem.VemWarning, match="unstable, with 1 negative eigenvalue;"):
        assert path.at(4).unstable == 1
    assert not path.at(3).notes


@pytest.mark.parametrize("amplitude", [1e-3, -1e-5])
def test_a_tiny_imperfection_is_followed_round_its_sharp_bend(amplitude):
    imperfect = panel(imperfection={"amplitude": amplitude})
    path = vem.follow(imperfect, squares(2), 4, to=6)
    assert not path.unstable.any()
    expected = np.sign(amplitude) * 1.82358
    assert deflection_of(path[-1]) == pytest.approx(expected, rel=5e-3)


def test_the_thin_roof_bifurcates_before_its_limit():
    path = quietly(vem.follow, roof(6.35), squares(2, 508), 5, to=5)
    first = path.critical[0]
    assert (first.kind, first.factor) == ("bifurcation", pytest.approx(3.672, rel=2e-3))
    before = path.factors[path.unstable == 0][: first.step + 1]
    assert before.max() == first.factor
    state = quietly(path.at, 4.5)
    assert state.unstable == 0
    assert deflection_of(state, (254, 254)) < -20


def test_modes_that_coincide_are_passed_and_said():
    """On this foundation, the square buckles in one by two half waves, or in two by one."""
    heated = vem.Plate(
        1.5, **ALUMINIUM, expansion=1e-5, temperature=1, foundation=0.01,
        supports={"all": "simple"}, dirichlet={"all": [0, 0]},
    )  # fmt: skip
    linear = vem.buckling(heated, squares(2), 5, count=2).eigenvalues
    assert linear[0] == pytest.approx(linear[1])
    path = quietly(vem.follow, heated, squares(2), 5, to=1.3 * linear[0])
    assert path.critical[0].multiplicity == 2
    assert has(path.notes, "2 modes coincide")
    assert (path.status, path.unstable[-1]) == ("ok", 0)


def test_a_snap_back_and_a_change_of_mode_are_passed():
    """The path from this plate's limit point is a closed loop, which leads to no other state."""
    held = {"left": [0, 0], "right": [-0.01, 0], "top": [None, 0], "bottom": [None, 0]}
    long = panel(dirichlet=held, point_supports=[])
    path = quietly(vem.follow, long, grid(3, 2, 400, 254), 4, to=20)

    def n_half_waves(state):
        line = [(x, 127) for x in np.linspace(20, 380, 30)]
        signs = np.sign(state.evaluate(line, "deflection"))
        return 1 + np.count_nonzero(np.diff(signs))

    limit = path.critical[1]
    after = path[limit.step + 2]
    assert limit.kind == "limit"
    assert after.factor < limit.factor
    assert after.reaction("left")[0] < limit.solution.reaction("left")[0]
    assert (path.status, path.unstable[-1], path.snaps.sum()) == ("ok", 0, 1)
    assert has(path.notes, "a damped snap comes to rest")
    assert len(path.critical) <= 5, "it goes only halfway round the loop"
    assert n_half_waves(path[-1]) > n_half_waves(limit.solution) == 1


def test_a_cut_panel_with_curved_stringers():
    """It leaves its flat path where linear buckling says, at a higher degree."""
    mesh = vem.make_mesh(
        "panel", 3, box=(0, 0, 254, 254), holes={"hole": {"circle": {"at": CENTRE, "radius": 40}}},
        curves={"low": [[0, 50], [127, 70], [254, 50]]},
    )  # fmt: skip
    bar = {**ALUMINIUM, "width": 3, "height": 4, "offset": 0}
    problem = steered(supports={"outline": "simple"}, stringers={"low": bar})
    linear = vem.buckling(problem, mesh, 6).eigenvalues[0]
    path = vem.follow(problem, mesh, 4, to=2 * linear)
    assert path.critical[0].factor == pytest.approx(linear, rel=1e-2)
    state = path[-1]
    assert state.reaction("left")[0] == pytest.approx(-state.reaction("right")[0])
    # The force is the energy's derivative by the shortening.
    energies = [path.at(share * linear).energy() for share in (1.89, 1.91)]
    slope = np.diff(energies)[0] / (0.02 * linear * 0.01)
    assert path.at(1.9 * linear).reaction("left")[0] == pytest.approx(slope, rel=1e-5)


def test_a_plate_that_stays_flat_has_its_linear_solution():
    pulled = panel(
        load=["1e-3*sin(y/40)", "1e-3*cos(pi*x/254)", 0],
        expansion=1e-5,
        temperature="-x*y/1e4",
    )
    linear = vem.solve(pulled, squares(2), 4)
    state = vem.follow(pulled, squares(2), 4)[-1]
    for name in ("displacement", "force_xx", "force_xy"):
        assert state.evaluate((70, 90), name) == pytest.approx(
            linear.evaluate((70, 90), name)
        )


def test_a_thin_plate_does_not_lock():
    """The deflection over the thickness depends on q·a⁴/(E·h⁴) alone."""
    foil = vem.Plate(
        0.01, **ALUMINIUM, load=70e3 * 0.01**4 / 300**4, supports={"all": "clamped"},
        dirichlet={"all": [0, 0]},
    )  # fmt: skip
    state = vem.follow(foil, squares(4, 300), 4, to=400)[-1]
    assert deflection_of(state, (150, 150)) / 0.01 == pytest.approx(1.8633, rel=2e-3)


@pytest.mark.parametrize("p", [2, 3])
def test_the_estimate_is_near_the_error(p):
    problem = steered(shape=BOW, shear="uniform")
    state = quietly(vem.follow, problem, squares(2), p, to=12)[-1]
    error = abs(state.reaction("left")[0] / 4828.36 - 1)
    estimate = state.estimate(of={"reaction": "left", "component": "x"})
    assert error / 2 < estimate < 2 * error


def test_a_critical_points_estimate():
    critical = quietly(vem.follow, roof(12.7), squares(2, 508), 2, to=16).critical[0]
    error = abs(critical.factor / 13.9224 - 1)
    assert error < critical.estimate() < 3 * error


def test_the_estimate_sees_a_mesh_that_is_too_coarse_to_buckle():
    """The flat state is exact on it, so no comparison of nearby states could tell."""
    problem, mesh = panel(), grid(1, 1, 1000, 254)
    fine = vem.buckling(problem, grid(4, 1, 1000, 254), 5).eigenvalues[0]
    state = quietly(vem.follow, problem, mesh, 3, to=1.5 * fine)[-1]
    assert abs(deflection_of(state)) < 1e-9
    assert has(state.notes, "too short for its cells")
    assert quietly(state.estimate) > 0.3


def test_a_path_that_runs_out_of_steps_keeps_them():
    with pytest.warns(vem.VemWarning, match="it has taken 4 steps"):
        path = vem.follow(panel(shape=BOW), squares(2), 4, to=12, max_steps=4)
    whole = vem.follow(panel(shape=BOW), squares(2), 4, to=12)
    assert (path.status, len(path)) == ("max_steps", 5)
    assert deflection_of(path[-1]) == pytest.approx(deflection_of(whole[4]))
    with pytest.raises(vem.VemError, match="with the status max_steps"):
        path.at(12)


@pytest.mark.parametrize("bow", [0, 0.1])
def test_a_column_under_a_force_carries_no_more_than_eulers(bow):
    column = vem.Plate(
        1, 70e3, 0, supports={"left": "simple", "right": "simple"},
        shape=f"{bow}*sin(pi*x/200)", dirichlet={"left": [0, 0]}, traction={"right": [-1, 0]},
    )  # fmt: skip
    path = quietly(vem.follow, column, grid(4, 1, 200, 20), 3, to=2)
    assert path.status == ("too_steep" if bow else "unbounded")
    assert [point.kind for point in path.critical] == ([] if bow else ["bifurcation"])
    # The path ends where the column has turned by 0.3, which is where its bow has grown by 19.
    share = 1 - bow / (bow + 0.3 * 200 / np.pi)
    assert path.factors.max() == pytest.approx(
        share * 70e3 / 12 * (np.pi / 200) ** 2, rel=1e-3
    )


def test_a_long_path_takes_no_more_memory(monkeypatch):
    monkeypatch.setattr(route, "BYTES_IN_MEMORY", 10_000)
    problem, mesh = panel(shape=BOW), squares(4)
    vem.follow(problem, mesh, 3, to=1)

    def peak(step_size):
        tracemalloc.start()
        path = vem.follow(problem, mesh, 3, to=6, step_size=step_size)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return len(path), most, 8 * trace_of(path).equations.size

    (few, short, _), (many, long, vector) = peak(1), peak(0.1)
    assert many > few + 50
    assert long - short < (many - few) * vector / 4


def test_it_tells_how_far_it_is(monkeypatch):
    told = []
    monkeypatch.setattr(progress, "stage", told.append)
    path = vem.follow(panel(shape=BOW), squares(2), 4, to=6)
    assert f"step 3, at the factor {path.factors[2]:.4g} of 6" in told


def test_a_path_is_drawn_and_exported(tmp_path):
    path = vem.follow(roof(12.7), squares(2, 508), 2, to=16)
    lines = vem.plot(path).lines
    assert {"-", "--"} <= {line.get_linestyle() for line in lines}
    vem.write_vtu(path, tmp_path / "roof.pvd")
    steps = sorted((tmp_path / "roof_steps").iterdir())
    assert len(steps) == len(path) == (tmp_path / "roof.pvd").read_text().count(".vtu")
    last = meshio.read(steps[-1])
    assert last.cell_data["factor"][0][0] == 16
    assert last.points[:, 2].max() == pytest.approx(12.7)
    assert last.point_data["deflection"].min() == pytest.approx(
        path[-1].minimum("deflection").value, rel=1e-2
    )


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (vem.Diffusion(load=1), {}, "a diffusion problem cannot be nonlinear"),
        (vem.Stokes(load=[0, 1]), {}, "(?i)a stokes problem cannot be nonlinear"),
        (
            vem.Elasticity(1, 0.3, exact=["x", "y"]),
            {},
            "exact gives the loads of the linear",
        ),
        (vem.Elasticity(stiffness=np.eye(3), load=[0, 1]), {}, "give material: svk"),
        (
            vem.Elasticity(1, 0.3, free_body=True, traction={"all": ["nx", 0]}),
            {},
            "keep the body from turning freely",
        ),
        (panel(), {"to": -1}, "to must be"),
        (panel(), {"branch": "primry"}, "did you mean"),
        (panel(), {"step_size": 100}, "step_size must be at most"),
        (panel(), {"max_steps": 0}, "max_steps must be"),
    ],
)
def test_refusals(problem, options, words):
    with pytest.raises(vem.VemError, match=words):
        vem.follow(problem, squares(2), 2, **options)


def test_another_programs_switch_leads_to_follow():
    with pytest.raises(vem.VemError, match="analysis: nonlinear, or call vem"):
        vem.solve(panel(), squares(2), nlgeom=True)
