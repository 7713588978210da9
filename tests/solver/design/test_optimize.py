"""Searches whose optimum is known, and each way in which a search can end."""

from dataclasses import replace

import numpy as np
import pytest
from design_cases import BOX, BUCKLING_LOAD, bernstein_panel, steered
from helpers import quietly
from scipy.optimize import brentq

import vem
from vem.solver.design import search

SQUARES = vem.make_mesh("squares", 2)
PANEL = vem.make_mesh("squares", 4, box=BOX)
END = {"at": [1, 0.5], "quantity": "u"}
# Its end has u = 3/(4 k1) + 1/(4 k2).
BAR = vem.Diffusion(
    "where(x < 0.5, k1, k2)",
    load=2,
    dirichlet={"left": 0},
    parameters={"k1": 3, "k2": 3},
)
LIGHTEST = {
    "variables": {"k1": (0.1, 5), "k2": (0.1, 5)},
    "minimize": {"integral": "(k1 + k2)/2 + 0*u"},
    "p": 2,
}
ROOTS = np.sqrt([0.75, 0.25])


def strongest(panel, mesh=PANEL, **keywords):
    variables = dict.fromkeys(panel.parameters, (0, 90))
    return vem.optimize(
        panel, mesh, variables=variables, maximize=BUCKLING_LOAD, **keywords
    )


def buckling_load(panel, mesh, p):
    return vem.buckling(panel, mesh, p=p).critical.reaction("left")[0]


def test_the_two_angles_of_the_reference_panel():
    best = strongest(steered({"t0": 10, "t1": 60}), p=5)
    assert best.status == "converged" and best.at_bounds == ("t0",)
    assert best.parameters == pytest.approx({"t0": 0, "t1": 74.4}, abs=0.1)
    assert best.start_value == pytest.approx(6039.97, rel=1e-3)
    solved = [buckling_load(best.problem, PANEL, p) for p in (5, 7)]
    assert [best.value, best.checked_value] == pytest.approx(solved, rel=1e-8)
    assert "A local optimum" in repr(best) and "global" not in repr(best)


def test_five_angles_reach_the_reference_load_at_which_modes_coincide():
    best = strongest(bernstein_panel(0, 4), p=6)
    assert best.status == "converged" and best.evaluations <= 30
    assert best.checked_value == pytest.approx(8230, rel=1e-3)


@pytest.mark.paper
def test_25_angles_reach_the_reference_load():
    best = strongest(bernstein_panel(4, 4), p=6)
    assert best.status == "converged" and best.evaluations <= 200
    assert buckling_load(best.problem, vem.make_mesh("squares", 6, box=BOX), 7) >= 8500


def test_a_limit_on_the_steering_curvature():
    """The angle is linear in y, and the fibres at the middle line run along y at t0 = 0."""
    limit = {"maximum": "steering_curvature", "at_most": 1 / 400, "label": "curvature"}
    mesh = vem.make_mesh("squares", 2, box=BOX)
    best = strongest(steered({"t0": 45, "t1": 45}), mesh, p=5, subject_to=[limit])
    t0, t1 = np.radians(list(best.parameters.values()))
    curvature = abs(t1 - t0) / 127 * np.cos(min(t0, t1))
    assert best.status == "converged" and best.active == ("curvature",)
    assert curvature == pytest.approx(1 / 400, rel=2e-3)
    assert best.constraints[0].value == pytest.approx(curvature, rel=1e-4)
    assert best.value > 1.05 * best.start_value


@pytest.mark.parametrize("limited", [END, {"maximum": "u"}])
@pytest.mark.parametrize("start", [3, 0.2])
def test_the_lightest_bar_from_a_start_on_either_side_of_its_limit(limited, start):
    slack = {"at": [0.5, 0.5], "quantity": "u", "at_least": 0.1}
    best = vem.optimize(
        BAR.with_parameters(k1=start, k2=start),
        SQUARES,
        subject_to=[limited | {"at_most": 1}, slack],
        **LIGHTEST,
    )
    assert best.status == "converged"
    assert best.value == pytest.approx(ROOTS.sum() ** 2 / 2, rel=1e-3)
    assert list(best.parameters.values()) == pytest.approx(
        ROOTS * ROOTS.sum(), rel=1e-2
    )
    assert [one.is_active for one in best.constraints] == [True, False]
    k1, k2 = best.parameters.values()
    assert best.constraints[0].value == pytest.approx(0.75 / k1 + 0.25 / k2)


def test_the_units_of_the_variables_and_the_probes_do_not_matter():
    scaled = vem.Diffusion(
        "where(x < 0.5, k1*1e9, k2*1e-7)",
        load=2e-8,
        dirichlet={"left": 0},
        parameters={"k1": 3e-9, "k2": 3e7},
    )
    best = vem.optimize(
        scaled,
        SQUARES,
        variables={"k1": (1e-10, 5e-9), "k2": (1e6, 5e7)},
        minimize={"integral": "k1*1e21 + k2*1e5 + 0*u"},
        subject_to=[END | {"at_most": 1e-8}],
    )
    assert best.value == pytest.approx(1e12 * ROOTS.sum() ** 2, rel=1e-3)


def test_an_optimum_where_two_modes_coincide():
    drum = vem.Diffusion([["a", 0], [0, "2 - a"]], density=1, parameters={"a": 0.7})
    best = vem.optimize(
        drum, SQUARES, p=5, variables={"a": (0.5, 1.8)}, maximize={"eigenvalue": 2},
        analysis="modes",
    )  # fmt: skip
    assert best.status == "converged"
    assert [best.parameters["a"], best.value] == pytest.approx(
        [1, 5 * np.pi**2], rel=1e-3
    )


def steel_plate(**keys):
    stated = {
        "supports": {"all": "simple"},
        "dirichlet": {"left": [0, None]},
        "point_supports": [{"at": [0, 0], "value": [None, 0]}],
        "traction": {"right": [-1, 0]},
    }
    return vem.Plate(
        "t", 200e3, 0.3, density=8e-9, parameters={"t": 2}, **(stated | keys)
    )


def rigidity(thickness):
    return 200e3 * thickness**3 / (12 * (1 - 0.3**2))


@pytest.mark.parametrize("active", range(3))
def test_constraints_from_three_analyses(active):
    """Each limit is Navier's value at some thickness, and the thickest must win."""
    t = np.roll([3, 2.5, 2], active)
    wave = np.pi / 1000
    frequency = wave**2 / np.pi * np.sqrt(rigidity(t[1]) / (8e-9 * t[1]))
    limits = [
        {
            "eigenvalue": 1,
            "analysis": "buckling",
            "at_least": 4 * wave**2 * rigidity(t[0]),
        },
        {"frequency": 1, "at_least": frequency},
        {"maximum": "deflection", "at_most": 1e-5 / (4 * wave**4 * rigidity(t[2]))},
    ]
    best = quietly(
        vem.optimize,
        steel_plate(load="1e-5*sin(pi*x/1000)*sin(pi*y/1000)", theory="linear"),
        vem.make_mesh("squares", 2, box=(0, 0, 1000, 1000)),
        p=5,
        variables={"t": (0.5, 8)},
        minimize={"mass": True},
        subject_to=limits,
    )
    assert best.status == "converged" and best.value == pytest.approx(
        3 * 8e-3, rel=1e-3
    )
    assert [one.is_active for one in best.constraints] == [
        n == active for n in range(3)
    ]


def test_a_variable_of_the_mesh():
    """Of all lengths, a square plate buckles first."""

    def mesh(length=700):
        return vem.make_mesh("squares", 2, box=(0, 0, length, 1000))

    best = vem.optimize(
        steel_plate(), mesh, p=5, variables={"length": (600, 1300)}, minimize={"eigenvalue": 1},
        analysis="buckling",
    )  # fmt: skip
    assert best.status == "converged"
    assert best.value == pytest.approx(4 * np.pi**2 * rigidity(2) / 1e6, rel=1e-3)
    assert best.mesh.points[:, 0].max() == pytest.approx(1000, rel=1e-2)


def test_a_limit_on_a_nonlinear_state():
    """A strip with held ends carries a sine load by bending and stretching."""
    wave = np.pi / 200
    bending = 1 / (12 / (70e3 * wave**2) + 1 / (5 / 6 * 35e3))
    load = wave**2 * 2 * (bending + 70e3 * wave**2 / 4 * 2**2)
    held = {"left": [0, 0], "right": [0, 0]}
    strip = vem.Plate(
        1, 70e3, 0, supports=dict.fromkeys(held, "simple"), dirichlet=held,
        load="q*sin(pi*x/200)", parameters={"q": 1e-4},
    )  # fmt: skip
    best = vem.optimize(
        strip,
        vem.make_mesh("squares", 2, box=(0, 0, 200, 100)),
        p=5,
        variables={"q": (1e-5, 1e-2)},
        maximize={"integral": "q + 0*deflection"},
        subject_to=[{"at": [100, 50], "quantity": "deflection", "at_most": 2}],
        analysis="nonlinear",
        factor=4,
    )
    assert best.parameters["q"] == pytest.approx(load / 4, rel=2e-3)


def test_limits_that_no_design_meets():
    with pytest.warns(
        vem.VemWarning, match="found no design that meets the constraints"
    ):
        best = vem.optimize(
            BAR, SQUARES, subject_to=[END | {"at_most": 0.1}], **LIGHTEST
        )
    assert best.status == "infeasible" and not best.constraints[0].is_met
    assert best.constraints[0].value == pytest.approx(0.2, rel=1e-3)


def test_a_search_that_runs_out_of_evaluations():
    with pytest.warns(vem.VemWarning) as caught:
        best = vem.optimize(
            BAR,
            SQUARES,
            subject_to=[END | {"at_most": 1}],
            max_evaluations=3,
            **LIGHTEST,
        )
    assert any("raise max_evaluations" in str(one.message) for one in caught)
    assert best.status == "max_evaluations" and best.evaluations == 3
    assert "optimum," not in repr(best).splitlines()[0]


@pytest.mark.parametrize("start", [0, 9])
def test_designs_that_fail_do_not_end_the_search(start):
    """The conductivity is positive only for |a| < 2."""
    problem = vem.Diffusion(
        "1 + a*(x - 0.5)", load=2, dirichlet={"left": 0}, parameters={"a": start}
    )
    with pytest.warns(
        vem.VemWarning, match="could not be solved, and the search stepped back"
    ):
        best = vem.optimize(
            problem, SQUARES, p=6, variables={"a": (-30, 30)}, minimize=END
        )
    a = np.linspace(-1.9, -0.1, 1801)
    exact = 2 / a**2 * ((1 + a / 2) * np.log((2 + a) / (2 - a)) - a)
    assert best.status == "converged"
    assert best.value == pytest.approx(exact.min(), rel=1e-4)
    assert any("positive" in design.message for design in best.history)


def test_a_search_in_which_no_design_solves():
    free = vem.Elasticity("E", 0.3, density=1, free_body=True, parameters={"E": 1})
    with pytest.raises(vem.VemError, match="could be solved: mode 1 is a rigid motion"):
        vem.optimize(free, SQUARES, variables={"E": (1, 2)}, maximize={"frequency": 1})


def waves(frequency):
    """Its solution has the same size for each phase, so any gain is an error of the mesh."""
    return vem.Diffusion(exact=f"sin({frequency}*x + phase)", parameters={"phase": 1})


def test_an_optimum_that_exploits_the_mesh_is_refined():
    asked = {"variables": {"phase": (0, 3)}, "maximize": {"integral": "u^2"}, "p": 2}
    best = quietly(vem.optimize, waves("3*pi"), SQUARES, accuracy=1e-3, **asked)
    assert best.p > 2 and best.history[0].p == 2 and best.history[-1].p == best.p
    assert [best.value, best.checked_value] == pytest.approx([0.5, 0.5], rel=2e-3)
    best = quietly(vem.optimize, waves("9*pi"), SQUARES, accuracy=1e-6, **asked)
    assert best.status == "unresolved"
    assert any("the accuracy 1e-06 is not reached" in note for note in best.notes)


def test_a_point_at_which_two_degrees_agree_by_chance():
    wave = vem.Diffusion(exact="-q*sin(17*x)", parameters={"q": 1})
    solutions = [quietly(vem.solve, wave, SQUARES, p) for p in (2, 4)]

    def values_at(x):
        return [one.evaluate([[x, 0.3]], "u")[0] for one in solutions]

    x = brentq(lambda x: np.subtract(*values_at(x)), 0.18, 0.2)
    exact = -np.sin(17 * x)
    assert values_at(x)[0] > 2 * exact
    best = quietly(
        vem.optimize,
        wave,
        SQUARES,
        p=2,
        variables={"q": (0.1, 20)},
        maximize={"integral": "q + 0*u"},
        subject_to=[{"at": [x, 0.3], "quantity": "u", "at_most": 1}],
    )
    assert best.status == "converged"
    assert best.value == pytest.approx(1 / exact, rel=1e-2)


def test_a_check_that_no_higher_degree_can_confirm(monkeypatch):
    solve = search.examine

    def without_memory_for_four_more(model, goal, x, more_degrees, ledger):
        found = solve(model, goal, x, more_degrees, ledger)
        return (
            replace(found, entry={"failure": "no memory"})
            if more_degrees > 2
            else found
        )

    monkeypatch.setattr(search, "examine", without_memory_for_four_more)
    with pytest.warns(vem.VemWarning, match="may agree by chance.*: no memory"):
        best = vem.optimize(BAR, SQUARES, subject_to=[END | {"at_most": 1}], **LIGHTEST)
    assert best.checked_value == pytest.approx(ROOTS.sum() ** 2 / 2, rel=1e-3)


def test_a_peak_at_a_singular_point_is_unresolved():
    notched = vem.make_mesh(
        "panel", 2, holes={"notch": {"rectangle": {"box": [0.5, 0.5, 2, 2]}}}
    )
    best = quietly(
        vem.optimize,
        vem.Diffusion(load="q", parameters={"q": 1}),
        notched,
        p=3,
        variables={"q": (0.1, 50)},
        maximize={"integral": "u"},
        subject_to=[{"maximum": "flux", "at_most": 1}],
    )
    assert best.status == "unresolved" and best.p == 3
    assert any("grows without bound" in note for note in best.notes)


def test_more_starts_find_a_better_optimum_and_a_seed_repeats_them():
    problem = vem.Diffusion(
        "3 + cos(2*pi*a) + a/4", load=2, dirichlet={"left": 0}, parameters={"a": 0.05}
    )
    asked = {"variables": {"a": (-0.4, 2.4)}, "minimize": END, "p": 2}
    best, again, other = (
        vem.optimize(problem, SQUARES, starts=6, seed=seed, **asked)
        for seed in (1, 1, 2)
    )
    values = [one.value for one in best.starts]
    assert best.value == min(values) == pytest.approx(1 / 4.5, rel=1e-3)
    assert max(values) > 1.04 * best.value
    firsts = [
        [one.history[0].parameters for one in each.starts]
        for each in (best, again, other)
    ]
    assert firsts[0] == firsts[1] != firsts[2]
    assert best.evaluations == sum(len(one.history) for one in best.starts)


def test_a_start_outside_the_bounds_is_reported():
    with pytest.warns(vem.VemWarning, match="k1 = 3 lies outside its bounds"):
        best = vem.optimize(BAR, SQUARES, variables={"k1": (1, 2)}, minimize=END)
    assert best.parameters == {"k1": 2}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": ["k1"]}, "variables must map parameters to their bounds"),
        ({"variables": {"k3": (0, 1)}}, "k3"),
        ({"variables": {"k1": (2, 1)}}, "lower bound of k1"),
        ({"variables": {"k1": (1, np.inf)}}, "two finite bounds"),
        ({"maximize": END}, "either maximize or minimize"),
        ({"minimize": None}, "either maximize or minimize"),
        (
            {"minimize": {"along": [[0, 0], [1, 1]], "quantity": "u"}},
            "needs one number",
        ),
        (
            {"subject_to": [END]},
            r"subject_to\[0\]: a constraint needs at_least or at_most",
        ),
        (
            {"subject_to": [END | {"at_least": 2, "at_most": 1}]},
            "no design can meet both",
        ),
        ({"subject_to": [END | {"at_mots": 1}]}, "at_mots"),
        ({"subject_to": "mass"}, "subject_to must be a list"),
        ({"starts": 0}, "starts"),
        ({"accuracy": -1}, "accuracy"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(vem.VemError, match=message):
        vem.optimize(BAR, SQUARES, **(LIGHTEST | changes))


@pytest.mark.parametrize(
    ("k", "message"),
    [
        ("where(x < c, 2, 1)", "c cannot be a variable"),
        (1, "no formula uses the variable c"),
    ],
)
def test_a_variable_without_a_derivative(k, message):
    problem = vem.Diffusion(k, load=1, dirichlet={"left": 0}, parameters={"c": 0.5})
    with pytest.raises(vem.VemError, match=message):
        vem.optimize(problem, SQUARES, variables={"c": (0, 1)}, minimize=END)
