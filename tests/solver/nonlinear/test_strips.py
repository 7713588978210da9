"""A strip with hinged ends bends in one sine, so each term of a plate has a closed form on it."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import grid
from scipy.optimize import brentq

import vem

LENGTH, WIDTH, YOUNG = 200, 20, 70e3
WAVE = np.pi / LENGTH
SINE = f"sin(pi*x/{LENGTH})"
MIDDLE = (100, 7)
MESH = grid(4, 1, LENGTH, WIDTH)


def strip(**keys):
    """It is 1 thick, and free to widen."""
    held = {
        "dirichlet": {"left": [0, None], "right": [0, None]},
        "point_supports": [{"at": (0, 0), "value": [None, 0]}],
    }
    hinged = {"left": "simple", "right": "simple"}
    return vem.Plate(1, YOUNG, 0, supports=hinged, **held | keys)


def euler(n_halves=1):
    """With the transverse shear."""
    load = YOUNG / 12 * (n_halves * WAVE) ** 2
    return load / (1 + load / (5 / 6 * YOUNG / 2))


def stretch(deflection, rise=0):
    return WAVE**2 / 4 * ((deflection + rise) ** 2 - rise**2)


def load_for(deflection, rise=0, thermal=0, stiffness=YOUNG):
    force = stiffness * (stretch(deflection, rise) - thermal)
    return WAVE**2 * (euler() * deflection + force * (deflection + rise))


def end_of(problem, mesh=MESH, **options):
    return vem.follow(problem, mesh, 5, **options)[-1]


def test_a_load_stretches_it():
    load = load_for(3)
    state = end_of(strip(load=f"{load}*{SINE}"))
    force = YOUNG * stretch(3)
    assert state.evaluate(MIDDLE, "deflection") == pytest.approx(3, rel=1e-5)
    assert state.evaluate((30, 5), "force_xx") == pytest.approx(force, rel=1e-4)
    assert state.reaction("right") == pytest.approx(
        [WIDTH * force, 0, -WIDTH * load / WAVE], rel=1e-5, abs=1e-6
    )
    energy = (euler() * (3 * WAVE) ** 2 / 4 + force * stretch(3) / 2) * LENGTH * WIDTH
    assert state.energy() == pytest.approx(energy, rel=1e-5)
    curvature = 12 * euler() * 3 / YOUNG
    assert state.evaluate(MIDDLE, "stress_top_xx") == pytest.approx(
        force + YOUNG * curvature / 2, rel=1e-4
    )


def test_a_foundation_and_a_spring_at_its_end():
    in_series = 1 / (1 / YOUNG + 1 / (100 * LENGTH))
    load = load_for(3, stiffness=in_series) + 3 * 1e-3
    problem = strip(
        load=f"{load}*{SINE}",
        foundation=1e-3,
        dirichlet={"left": [0, None]},
        springs={"right": {"u": 100}},
    )
    assert end_of(problem).evaluate(MIDDLE, "deflection") == pytest.approx(3, rel=1e-5)


def test_a_temperature_buckles_it():
    rise = (euler() / YOUNG + stretch(2)) / 1e-5
    path = vem.follow(strip(expansion=1e-5, temperature=1), MESH, 5, to=rise)
    (critical,) = path.critical
    assert critical.kind == "bifurcation"
    assert critical.factor == pytest.approx(euler() / YOUNG / 1e-5, rel=1e-5)
    assert critical.mode.evaluate((50, 7), "deflection") == pytest.approx(
        0.5**0.5, rel=1e-3
    )
    assert path[-1].evaluate(MIDDLE, "deflection") == pytest.approx(2, rel=1e-5)
    assert path[-1].evaluate(MIDDLE, "force_xx") == pytest.approx(-euler(), rel=1e-3)


def test_a_preload_is_not_scaled():
    thermal = 0.5 * euler() / YOUNG
    preload = {
        "temperature": thermal / 1e-5,
        "load": f"{load_for(1, 0, thermal)}*{SINE}",
    }
    problem = strip(expansion=1e-5, load=f"1e-3*{SINE}", preload=preload)
    to = (load_for(3, 0, thermal) - load_for(1, 0, thermal)) / 1e-3
    path = vem.follow(problem, MESH, 5, to=to)
    ends = [path[step].evaluate(MIDDLE, "deflection") for step in (0, -1)]
    assert ends == pytest.approx([1, 3], rel=1e-5)


def test_a_preload_may_buckle_it():
    rise = (euler() / YOUNG + stretch(1)) / 1e-5
    problem = strip(expansion=1e-5, temperature=1, preload={"temperature": rise})
    with pytest.warns(
        vem.VemWarning, match="the preload alone passes a critical point"
    ):
        path = vem.follow(problem, MESH, 5)
    assert path[0].evaluate(MIDDLE, "deflection") == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    "bow",
    [
        {"shape": f"0.4*{SINE}"},
        {"imperfection": {"mode": 1, "amplitude": 0.4}},
        {"imperfection": [{"amplitude": 0.7}, {"amplitude": -0.3}]},
    ],
)
@pytest.mark.parametrize("width", [3, 0])
def test_a_heated_bow_with_stringers_of_its_own_section(bow, width):
    """They carry their own share, so they do not change the deflection."""
    section = {"young": YOUNG, "poisson": 0, "expansion": 1e-5, "offset": 0}
    stringers = {"top": section | {"width": width, "height": 1}} if width else {}
    thermal = brentq(lambda strain: load_for(2, 0.4, strain), 0, 1)
    problem = strip(
        expansion=1e-5, temperature=thermal / 1e-5, stringers=stringers, **bow
    )
    state = end_of(problem)
    assert state.evaluate(MIDDLE, "deflection") == pytest.approx(2, rel=1e-4)
    force = -euler() * 2 / 2.4
    assert state.reaction("right")[0] == pytest.approx(
        (WIDTH + width) * force, rel=1e-4
    )
    if stringers:
        found = state.evaluate((70, WIDTH), "stringer_force")
        assert found == pytest.approx(width * force, rel=1e-4)


def arch(rise):
    return strip(shape=f"{rise}*{SINE}", load=f"-1e-4*{SINE}")


def limits_of(rise):
    """The deflections at which the load turns."""
    half = np.sqrt((rise**2 - 4 * euler() / (YOUNG * WAVE**2)) / 3)
    return np.array([half, -half]) - rise


def test_a_low_arch_passes_two_limit_points():
    path = vem.follow(arch(1), MESH, 5, to=12)
    deflections = limits_of(1)
    assert [point.kind for point in path.critical] == ["limit", "limit"]
    assert [point.factor for point in path.critical] == pytest.approx(
        -1e4 * load_for(deflections, 1), rel=1e-5
    )
    found = [point.solution.evaluate(MIDDLE, "deflection") for point in path.critical]
    assert found == pytest.approx(deflections, rel=1e-3)
    # The mode is the motion along the path, which also shifts the arch along its length.
    along, _, up = path.critical[0].mode.evaluate((30, 7), "displacement")
    shift = -WAVE / 4 * (deflections[0] + 1) * np.sin(60 * WAVE)
    assert along / up == pytest.approx(shift / np.sin(30 * WAVE), rel=1e-3)
    first, second = (point.step for point in path.critical)
    assert np.flatnonzero(path.unstable).tolist() == list(range(first + 1, second))
    for state in path:
        deflection = state.evaluate(MIDDLE, "deflection")
        assert -1e4 * load_for(deflection, 1) == pytest.approx(state.factor, abs=1e-3)


def test_a_high_arch_bifurcates_before_its_limit():
    """That is where its thrust is the second load of Euler."""
    deflection = np.sqrt(3**2 - 4 * euler(2) / (YOUNG * WAVE**2)) - 3
    factor = -1e4 * load_for(deflection, 3)
    path = quietly(vem.follow, arch(3), MESH, 5, to=1.5 * factor)
    first = path.critical[0]
    assert first.kind == "bifurcation"
    assert first.factor == pytest.approx(factor, rel=1e-4)
    assert path.factors[first.step + 1] < factor
    assert path.unstable[first.step + 1] == 1
    assert (path.status, path.unstable[-1]) == ("ok", 0)
    end = path[-1].evaluate(MIDDLE, "deflection")
    assert -1e4 * load_for(end, 3) == pytest.approx(1.5 * factor, rel=1e-4)
    assert end < -6


def test_at_gives_the_first_state_with_a_factor():
    path = vem.follow(arch(1), MESH, 5, to=12)
    factor = np.mean([point.factor for point in path.critical])
    deflection = path.at(factor).evaluate(MIDDLE, "deflection")
    assert deflection > limits_of(1)[0]
    assert -1e4 * load_for(deflection, 1) == pytest.approx(factor, rel=1e-5)
    with pytest.raises(vem.VemError, match="the path does not reach the factor 13"):
        path.at(13)


def test_a_path_ends_where_its_rotation_is_too_large():
    with pytest.warns(vem.VemWarning, match="turns by 0.3 radians"):
        path = vem.follow(strip(load=f"{load_for(25)}*{SINE}"), MESH, 5)
    assert path.status == "too_steep" and not path.at(0.1).notes
    # A sag of 25 would turn it by 0.39.
    assert path[-1].maximum("deflection").value == pytest.approx(
        25 * 0.3 / 0.39, rel=0.03
    )


def test_the_first_failure_of_a_ply():
    ply = {"e1": YOUNG, "e2": YOUNG, "nu12": 0, "thickness": 1}
    ply |= dict.fromkeys(("g12", "g13", "g23"), YOUNG / 2)
    strength = YOUNG * stretch(3) + 6 * euler() * 3
    ply |= {"xt": strength, "xc": 1e4, "yt": 1e4, "yc": 1e4, "s": 1e4}
    problem = vem.Plate(
        ply=ply,
        layup=[0],
        supports={"left": "simple", "right": "simple"},
        dirichlet={"left": [0, 0], "right": [0, 0]},
        load=f"{load_for(3)}*{SINE}",
    )
    state = vem.follow(problem, MESH, 6, to=2).first_failure("max_stress")
    assert state.factor == pytest.approx(1, rel=1e-4)
    with pytest.raises(vem.VemError, match="no ply fails on this path"):
        vem.follow(problem, MESH, 3, to=0.5).first_failure("max_stress")
