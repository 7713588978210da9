"""Each term's tangent, against differences of its residual; and Newton's method with it."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import ALUMINIUM, BOW, PLY, panel, roof, solid, squares, steered

import vem
from vem.solver.api.path import trace_of

POLYGONS = vem.make_mesh("lloyd", cells=5, box=(0, 0, 254, 254))
BLOCK = vem.make_mesh("lloyd", cells=5)
TUBE = vem.make_mesh("annulus", 2, inner=1, outer=2)
RIBBED = vem.make_mesh(
    "curved_grid", 2, box=(0, 0, 254, 254), curves=[[[0, 127], [127, 160], [254, 127]]]
)
BAR = {**ALUMINIUM, "area": 12, "inertia": 36, "torsion": 16, "offset": 3, "height": 6}
BLADE = {**ALUMINIUM, "width": 1, "height": 25, "offset": 13}
WARM = {"expansion": 1e-5, "temperature": "1 + x/254", "temperature_gradient": 0.5}
PULLED = {"dirichlet": {"left": 0}, "traction": {"right": [0.1, 0.05]}}
HOT = {"expansion": 0.02, "temperature": "1 + y"}
INFLATED = {
    "dirichlet": {"left": [0, None], "bottom": [None, 0]},
    "pressure": {"inner": 0.1},
}
ORTHOTROPIC = [[5, 1, 0.3], [1, 2, 0.2], [0.3, 0.2, 1]]


def stiffened(stringer):
    heated = {"curve0": stringer | {"expansion": 2e-5}}
    return panel(stringers=heated, shape=BOW, imperfection={"amplitude": 0.2}, **WARM)


CASES = {
    "steered": (lambda: steered(shape=BOW), POLYGONS, "S3-VC"),
    "unsymmetric": (lambda: steered(layup=[0, 70], offset=0.3), POLYGONS, "S3-VC"),
    "self-stabilized plate": (lambda: panel(shape=BOW), POLYGONS, "V1"),
    "preloaded": (
        lambda: panel(**WARM, preload={"temperature": 1, "load": 1e-4}),
        POLYGONS,
        "S3-VC",
    ),
    "sprung": (
        lambda: panel(
            foundation=1e-3,
            springs={"top": {"normal": 50}},
            straight=["bottom"],
            point_supports=[],
        ),
        POLYGONS,
        "S3-VC",
    ),
    "stringer": (lambda: stiffened(BAR), RIBBED, "S3-VC"),
    "blade": (lambda: stiffened(BLADE), RIBBED, "S3-VC"),
    "laminated blade": (
        lambda: panel(
            stringers={
                "curve0": {"ply": PLY, "layup": "[±30]2s", "height": 25, "offset": 13}
            }
        ),
        RIBBED,
        "S3-VC",
    ),
    "neo-Hookean": (lambda: solid(1, 3, **PULLED, **HOT), BLOCK, "S3-VC"),
    "plane stress": (lambda: solid(1, 3, "stress", **PULLED, **HOT), BLOCK, "S1"),
    "self-stabilized solid": (lambda: solid(1, 3, **PULLED), BLOCK, "V3"),
    "svk": (lambda: solid(1, 3, material="svk", **PULLED, **HOT), BLOCK, "S3-VC"),
    "svk in plane stress": (
        lambda: solid(1, 3, "stress", material="svk", **PULLED, **HOT),
        BLOCK,
        "V1",
    ),
    "orthotropic": (
        lambda: vem.Elasticity(stiffness=ORTHOTROPIC, material="svk", **PULLED),
        BLOCK,
        "S3-VC",
    ),
    "pressure on a curve": (lambda: solid(1, 50, **INFLATED), TUBE, "S3-VC"),
    "pressure with no potential": (
        lambda: solid(1, 3, dirichlet={"left": 0}, pressure={"top": "0.03*x"}),
        BLOCK,
        "S3-VC",
    ),
}


def away_from_equilibrium(name):
    """The equations, and a point at which no term of theirs is zero."""
    problem, mesh, formulation = CASES[name]
    trace = trace_of(quietly(vem.follow, problem(), mesh, 3, formulation, to=0.5))
    equations = trace.equations
    point = trace.rough(trace.place_of(len(trace.route.nodes) - 1))
    size = 0.3 if equations.domain.operator.is_plate else 1e-3
    generator = np.random.default_rng(0)
    point[:-1] += size * generator.standard_normal(equations.size)
    return equations, point, size * generator.standard_normal(equations.size)


def slope_of(function, point, way):
    """By a difference of the fourth order, which is exact for a plate."""
    way = way / 100
    near, far = (function(point + n * way) - function(point - n * way) for n in (1, 2))
    return 100 * (8 * near - far) / 12


def assert_close(found, expected):
    assert np.abs(found - expected).max() <= 1e-8 * np.abs(expected).max()


@pytest.mark.parametrize("name", CASES)
def test_the_tangent_and_the_rate_are_the_residuals_derivatives(name):
    equations, point, way = away_from_equilibrium(name)
    linear = equations.linearized(point, equations.loading)

    def residual(point):
        return equations.residual(point, equations.loading)

    assert_close(
        linear.tangent.times(way), -slope_of(residual, point, np.append(way, 0))
    )
    assert_close(linear.rate, slope_of(residual, point, np.append(linear.moved, 1)))

    motion = linear.tangent.solve(way[None])
    again = linear.tangent.solve(linear.tangent.times(motion[0])[None])
    assert_close(again, motion)


@pytest.mark.parametrize("name", [name for name in CASES if name != "preloaded"])
def test_the_forces_are_the_energys_derivatives(name):
    equations, point, way = away_from_equilibrium(name)
    point[-1] = 0
    forces = -equations.residual(point, equations.loading)
    assert forces @ way == pytest.approx(
        slope_of(equations.energy, point, np.append(way, 0)), rel=1e-7
    )


@pytest.mark.parametrize(
    ("name", "to"),
    [("steered", 10), ("blade", 15), ("neo-Hookean", 3), ("pressure on a curve", 4)],
)
def test_newton_converges_quadratically(name, to):
    problem, mesh, formulation = CASES[name]
    trace = trace_of(quietly(vem.follow, problem(), mesh, 3, formulation, to=to))
    nodes = trace.route.nodes
    guess = trace.rough(trace.place_of(len(nodes) - 1))
    moved = trace.equations.linearized(guess, trace.equations.loading).moved
    guess[:-1] += 0.2 * (guess[:-1] - to * moved)
    metric = trace.route.ruler.metric(nodes[-1].reach)
    steps = np.array(trace.newton.solve(guess, metric, tolerance=1e-9).steps)
    assert 4 <= len(steps) <= 7
    assert steps[0] > 0.05
    assert (steps[2:] < 10 * steps[1:-1] ** 2 + 1e-12).all()


def test_the_count_of_negative_eigenvalues_is_that_of_the_whole_matrix():
    path = quietly(vem.follow, roof(6.35), squares(2, 508), 2, to=8, branch="primary")
    trace = trace_of(path)
    equations = trace.equations
    step = int(path.unstable.argmax())
    point = trace.rough(trace.place_of(step))
    tangent = equations.linearized(point, equations.loading).tangent
    inverse = tangent.solve(np.eye(equations.size))
    values = np.linalg.eigvalsh(inverse)
    assert path.unstable[step] >= 2
    assert (values < -1e-12 * np.abs(values).max()).sum() == path.unstable[step]
