"""What is kept between solves changes no digit, and stays within its bound."""

import gc
import tracemalloc
import warnings
from functools import cache

import numpy as np
import pytest
from helpers import mapped
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import vem
from vem.cache import BOUNDS, CACHE
from vem.element import space

PLY = {
    "e1": 140,
    "e2": 10,
    "nu12": 0.3,
    "g12": 5,
    "g13": 5,
    "g23": 4,
    "thickness": 0.01,
}
BLADE = {"young": 70, "poisson": 0.3, "width": 0.01, "height": 0.05, "density": 2}
BLADE["expansion"] = 1e-5
STEERED = "t + 40*x"

# Each input, with the values that it may take. A change goes on to the next.
METHOD = {
    "mesh": ["grid", "other grid", "grid, stretched", "triangles"],
    "p": [2, 3, "by cell"],
    "formulation": ["S3-VC", "S1", "V1", "S5-L2", "V3"],
    "tau": [1.0, 0.3],
    "tol": [1.0, 1e4],
}
PLATE = {
    **METHOD,
    "formulation": ["S3-VC", "S1", "V1", "S5-L2", "V2"],
    "analysis": ["buckling", "solve", "modes"],
    "t": [10, 35],
    "layup": [
        [STEERED, 0, STEERED],
        ["t", 0, "t"],
        ["t + 30*y", -20],
        ["t*x*y", 90, "t*x*y"],
    ],
    "ply": [PLY, {**PLY, "e2": 20}, {**PLY, "thickness": 0.002}],
    "shear": ["equilibrium", "uniform"],
    "theory": ["linear"],
    "density": [1, "1 + x"],
    "supports": [
        {"all": "simple"},
        {"all": "clamped"},
        {"left": "clamped", "right": "simple"},
    ],
    "dirichlet": [
        {"left": [0, 0]},
        {"left": [0, "0.001*y"]},
        {"left": [0, 0], "top": [None, 0]},
    ],
    "traction": [{"right": [-1, 0]}, {"right": ["-t*(1 + y)", 0]}],
    "load": [1, "x*t"],
    "stringers": [
        None,
        {"bottom": {**BLADE, "offset": 0}},
        {"bottom": {**BLADE, "offset": "t/1000"}},
    ],
    "regions": [
        None,
        {"x < 0.5": {"layup": [45, 45]}},
        {"y < 0.5": {"layup": [45, 45]}},
    ],
    "point_loads": [None, [{"at": [1, 1], "value": [0, 0, 1]}]],
    "offset": [0, "t/1000"],
    "expansion": [[0, 1e-5], [1e-6, 2e-5]],
    "temperature": [None, "t*x"],
    "temperature_gradient": [None, "t"],
    "foundation": [None, "t/1000"],
    "springs": [None, {"right": {"w": "t/1000"}}, {"right": {"normal": "t"}}],
    "straight": [None, ["right"]],
    "point_masses": [None, [{"at": [0.5, 0.4], "value": "t/1000"}]],
    "preload": [None, {"traction": {"right": ["t/1e4", 0]}}, {"temperature": "-t"}],
}
ELASTICITY = {
    **METHOD,
    "analysis": ["solve", "modes"],
    "t": [10, 35],
    "young": ["t", "t + x", "t + x*y"],
    "poisson": [0.3, 0.1],
    "plane": ["stress", "strain"],
    "thickness": [None, 2],
    "expansion": [0.01, 0.02],
    "temperature": [None, "t*y"],
    "load": [[0, 1], ["x", "t"]],
    "dirichlet": [{"left": [0, 0]}, {"left": [0, "t*y"]}, {"bottom": [0, 0]}],
    "traction": [None, {"right": [1, "y"]}],
    "pressure": [None, {"top": "t"}],
    "preload": [None, {"traction": {"right": ["t/100", 0]}}],
    "point_supports": [None, [{"at": [1, 1], "value": [0, None]}]],
}
DIFFUSION = {
    **METHOD,
    "analysis": ["solve", "modes"],
    "t": [10, 35],
    "coefficient": [1, [["t", 1], [1, 2]], "1 + t*y"],
    "reaction": [None, "t", "1 + x"],
    "load": [1, "t*x"],
    "dirichlet": [{"left": 0}, {"left": "t*y"}, {"left": 0, "bottom": 0}],
    "robin": [
        None,
        {"right": {"h": 1, "ambient": 2}},
        {"right": {"h": "t", "ambient": 2}},
    ],
    "flux": [None, {"top": "t"}],
}
STOKES = {
    **METHOD,
    "t": [10, 35],
    "viscosity": [1, "t"],
    "form": ["paper", "physical"],
    "load": [["y", 0], [0, "t*x"]],
    "dirichlet": [
        {"all": [0, 0]},
        {"left": ["y*(1 - y)", 0], "top": [0, 0], "bottom": [0, 0]},
    ],
}
INPUTS = {
    vem.Plate: PLATE,
    vem.Elasticity: ELASTICITY,
    vem.Diffusion: DIFFUSION,
    vem.Stokes: STOKES,
}


@pytest.fixture(autouse=True)
def empty_cache():
    limit = vem.cache_limit(BOUNDS.megabytes)
    yield
    vem.cache_limit(limit)


@cache
def mesh_named(name):
    """The first three have the same connections, so that only their points tell them apart."""
    if name == "triangles":
        return vem.make_mesh("triangles", 2)
    if name == "other grid":
        return vem.make_mesh("squares", 2, box=[-0.1, 0, 1, 1])
    grid = vem.make_mesh("squares", 2)
    return grid if name == "grid" else vem.make_mesh("squares", 2, box=[0, -2, 1, 1])


@cache
def problem_of(kind, choices):
    keys = {name: INPUTS[kind][name][choice] for name, choice in choices}
    return kind(**keys, parameters={"t": 1})


def digits_of(solution):
    return solution.evaluate([[0.1, 0.2], [0.8, 0.3], [0.3, 0.9], [0.7, 0.6]]).tobytes()


def outcome_of(kind, choices):
    """All the digits and the notes of one case, or the words in which it is refused."""
    values = {name: INPUTS[kind][name][choice] for name, choice in choices.items()}
    own = tuple(
        pair for pair in choices.items() if pair[0] not in (*METHOD, "analysis", "t")
    )
    problem = problem_of(kind, own).with_parameters(t=values["t"])
    mesh = mesh_named(values["mesh"])
    p = 2 + np.arange(mesh.n_cells) % 2 if values["p"] == "by cell" else values["p"]
    analysis = getattr(vem, values.get("analysis", "solve"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", vem.VemWarning)
            result = analysis(
                problem, mesh, p, values["formulation"], values["tau"], values["tol"]
            )
    except vem.VemError as error:
        return str(error)
    if analysis is vem.solve:
        return digits_of(result), result.energy(), result.notes
    return result.eigenvalues.tobytes(), digits_of(result[0]), result.notes


@pytest.mark.parametrize("kind", INPUTS)
# Shrinking would take minutes, and a failure names its case.
@settings(max_examples=settings().max_examples // 8, phases=[Phase.generate])
@given(data=st.data())
def test_a_cached_solve_equals_a_fresh_one_as_each_input_changes(kind, data):
    inputs = INPUTS[kind]
    case = {
        name: data.draw(st.integers(0, len(values) - 1))
        for name, values in inputs.items()
    }
    cases = [case]
    for name in data.draw(st.permutations(list(inputs))):
        case = {**case, name: (case[name] + 1) % len(inputs[name])}
        cases.append(case)

    vem.cache_limit(BOUNDS.megabytes)
    cached = [outcome_of(kind, case) for case in cases]
    assert CACHE.n_bytes > 0
    vem.cache_limit(0)
    fresh = [outcome_of(kind, case) for case in cases]

    for case, first, second in zip(cases, cached, fresh, strict=True):
        assert first == second, case
    assert not all(isinstance(outcome, str) for outcome in fresh)


def steered_panel():
    return vem.Plate(
        ply=PLY,
        layup=[STEERED, 0, STEERED],
        supports={"all": "simple"},
        dirichlet={"left": [0, 0], "right": [-0.001, None]},
        parameters={"t": 10},
    )


def test_the_next_design_makes_no_space_again(monkeypatch):
    made = []
    make = space.Space.__init__
    monkeypatch.setattr(
        space.Space, "__init__", lambda *a, **k: made.append(make(*a, **k))
    )
    mesh = vem.make_mesh("lloyd", 3)
    panel = steered_panel()
    first = vem.buckling(panel, mesh, 5)
    assert made
    made.clear()
    second = vem.buckling(panel.with_parameters(t=20), mesh, 5)
    assert not made
    assert abs(second.eigenvalues[0] / first.eigenvalues[0] - 1) > 0.01


def test_a_python_function_is_called_again_in_each_solve():
    level = [1.0]

    def opaque(x, y):
        return np.interp(x, [0, 1], [level[0], level[0]])

    problem = vem.Diffusion(
        coefficient=opaque, dirichlet={"left": opaque}, flux={"right": opaque}
    )
    mesh = vem.make_mesh("squares", 2)
    for level[0] in (1.0, 3.0):
        # u = level + x
        assert vem.solve(problem, mesh, 2).evaluate([1, 0.5]) == pytest.approx(
            level[0] + 1
        )


def test_an_earlier_solution_keeps_its_own_factor():
    mesh = vem.make_mesh("lloyd", 8)
    problem = vem.Diffusion(
        coefficient="1 + t*x", load=1, dirichlet={"all": 0}, parameters={"t": 0}
    )
    designs = [problem.with_parameters(t=t) for t in (0, 5, 50)]
    solutions = [vem.solve(design, mesh, 3) for design in designs]
    late = [solution.condition() for solution in solutions]
    vem.cache_limit(0)
    assert late == [vem.solve(design, mesh, 3).condition() for design in designs]


def test_vibration_leaves_a_free_body_s_checks_as_they_were():
    mesh = vem.make_mesh("squares", 2)
    floating = vem.Elasticity(1, 0.3, traction={"right": [1, 0]}, density=1)
    with pytest.raises(vem.VemError) as before:
        vem.solve(floating, mesh, 2)
    assert (vem.modes(floating, mesh, 4, count=4).eigenvalues[:3] == 0).all()
    with pytest.raises(vem.VemError) as after:
        vem.solve(floating, mesh, 2)
    assert str(after.value) == str(before.value)


@pytest.mark.parametrize("megabytes", [0.5, 3])
def test_the_memory_that_stays_is_within_the_limit(megabytes):
    panel = steered_panel()
    meshes = [vem.make_mesh("lloyd", 3, seed=seed) for seed in range(3)]

    def solve_on_all():
        for mesh in meshes:
            for t in (10, 20):
                vem.buckling(panel.with_parameters(t=t), mesh, 5)

    # The tables of quadrature rules and the like are made once, and are no part of it.
    vem.cache_limit(0)
    solve_on_all()
    vem.cache_limit(megabytes)
    tracemalloc.start()
    try:
        solve_on_all()
        gc.collect()
        with_the_cache = tracemalloc.get_traced_memory()[0]
        vem.cache_limit(0)
        gc.collect()
        kept = with_the_cache - tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert 0.2e6 * megabytes < kept < 1e6 * megabytes


def test_only_the_last_few_meshes_are_kept():
    problem = vem.Diffusion(load=1, dirichlet={"all": 0})
    grid = vem.make_mesh("squares", 2)
    sizes = []
    for stretch in range(1, BOUNDS.meshes + 3):
        vem.solve(problem, mapped(grid, stretch * np.eye(2)), 3)
        sizes.append(CACHE.n_bytes)
    assert sizes[0] < sizes[BOUNDS.meshes - 1] == sizes[-1]


def test_the_limit_is_read_and_set():
    assert vem.cache_limit() == BOUNDS.megabytes
    assert vem.cache_limit(50) == BOUNDS.megabytes
    assert vem.cache_limit() == 50


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, True, "200"])
def test_a_bad_limit_is_refused_and_changes_nothing(bad):
    with pytest.raises(vem.VemError, match="megabytes must be a finite number"):
        vem.cache_limit(bad)
    assert vem.cache_limit() == BOUNDS.megabytes
