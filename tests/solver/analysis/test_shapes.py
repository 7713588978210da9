"""A shallow, curved panel in the linear analyses, against Donnell's closed forms."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import ALUMINIUM, SHORTENED, grid, panel, roof, squares

import vem

LENGTH, WIDTH, RADIUS, YOUNG = 300, 200, 2000, 70e3
MESH = vem.make_mesh("lloyd", 3, box=(0, 0, LENGTH, WIDTH))
ARC = f"y*({WIDTH} - y)/{2 * RADIUS}"
SINES = f"sin(pi*x/{LENGTH})*sin(pi*y/{WIDTH})"


def cylinder(poisson=0.3, along=0, **keys):
    """It is 1 thick, and each of its sides rests on a diaphragm."""
    ends = dict.fromkeys(("left", "right"), (None, 0))
    sides = dict.fromkeys(("bottom", "top"), (along, None))
    return vem.Plate(
        1,
        YOUNG,
        poisson,
        shape=ARC,
        supports={"all": "simple"},
        dirichlet=ends | sides,
        **keys,
    )


def stiffness(m, n, poisson=0.3):
    """Against a pressure in m by n half waves, with the transverse shear."""
    along = (m * np.pi / LENGTH) ** 2
    whole = along + (n * np.pi / WIDTH) ** 2
    bending = YOUNG / (12 * (1 - poisson**2)) * whole**2
    shear = 5 / 6 * YOUNG / (2 + 2 * poisson) * whole
    return 1 / (1 / bending + 1 / shear) + YOUNG * (along / whole / RADIUS) ** 2


@pytest.mark.parametrize("formulation", ["S3-VC", "V1"])
def test_a_pressure(formulation):
    mesh = MESH if formulation == "S3-VC" else squares(3, LENGTH, WIDTH)
    solution = vem.solve(cylinder(load=f"1e-6*{SINES}"), mesh, 6, formulation)
    found = solution.evaluate((150, 100), "deflection")
    assert found == pytest.approx(1e-6 / stiffness(1, 1), rel=1e-4)


def test_the_estimate_and_refinement_see_the_shape():
    problem = cylinder(load=f"1e-6*{SINES}")
    solution = vem.adapt(problem, MESH, accuracy=1e-3)
    work = 1e-12 / stiffness(1, 1) * LENGTH * WIDTH / 4
    assert solution.energy() == pytest.approx(work / 2, rel=1e-4)
    assert solution.estimate() < 1e-3


def test_the_frequencies():
    """The closed form leaves out the inertia in the plane, and that of the rotations."""
    found = vem.modes(cylinder(density=2.7e-9), MESH, 6, count=4).eigenvalues
    waves = [stiffness(m, n) for m in range(1, 5) for n in range(1, 5)]
    assert found == pytest.approx(np.sort(waves)[:4] / 2.7e-9, rel=3e-3)


def test_buckling_along_the_axis():
    problem = cylinder(
        0,
        theory="linear",
        along=f"-x/{YOUNG}",
        traction={"left": [1, 0], "right": [-1, 0]},
    )
    found = vem.buckling(problem, MESH, 7, count=2).eigenvalues
    loads = [
        stiffness(m, n, 0) / (m * np.pi / LENGTH) ** 2
        for m in range(1, 9)
        for n in range(1, 5)
    ]
    assert found == pytest.approx(np.sort(loads)[:2], rel=1e-3)


def test_a_pressure_buckles_a_curved_panel():
    """An arch's thrust is then the second load of Euler."""
    hinged = dict.fromkeys(("left", "right"), "simple")
    arch = vem.Plate(
        1, YOUNG, 0, shape="10*sin(pi*x/200)", load="-sin(pi*x/200)", supports=hinged,
        dirichlet={"left": [0, 0], "right": [0, 0]},
    )  # fmt: skip
    found = quietly(vem.buckling, arch, grid(4, 1, 200, 20), 6).eigenvalues[0]
    wave = np.pi / 200
    euler = YOUNG / 12 * wave**2
    stretching = YOUNG * wave**2 * 10 / 2
    thrust = stretching / (wave**2 * (euler + stretching * 10))
    assert found == pytest.approx(4 * euler / thrust, rel=1e-3)


def test_a_free_curved_panel_with_a_stringer_has_six_rigid_motions():
    bar = {**ALUMINIUM, "density": 1, "width": 3, "height": 5, "offset": 3}
    dome = vem.Plate(
        1,
        **ALUMINIUM,
        density=1,
        shape="(x^2 + x*y + 2*y^2)/8000",
        stringers={"y == 100": bar},
    )
    found = vem.modes(dome, squares(2, 200), 4, count=7).eigenvalues
    assert np.abs(found[:6]).max() < 1e-6 * found[6]


def test_the_matrices_have_the_shape():
    problem = cylinder(load=f"1e-6*{SINES}")
    matrices = vem.assemble(problem, MESH, 5)
    free = matrices.free
    dense = matrices.stiffness.toarray()[free][:, free]
    work = matrices.load[free] @ np.linalg.solve(dense, matrices.load[free])
    assert work == pytest.approx(1e-12 / stiffness(1, 1) * LENGTH * WIDTH / 4, rel=1e-3)


def test_an_imperfection_is_the_shape_of_its_modes():
    modes = [{"mode": 1, "amplitude": 0.5}, {"mode": 2, "amplitude": 0.2}]
    sines = "(0.5*sin(pi*x/254) + s*0.2*sin(2*pi*x/254))*sin(pi*y/254)"
    either = [
        quietly(vem.solve, panel(**keys, theory="linear"), squares(2), 7).evaluate(
            (60, 100), "deflection"
        )
        for keys in (
            {"imperfection": modes},
            *({"shape": sines, "parameters": {"s": sign}} for sign in (1, -1)),
        )
    ]
    assert min(abs(either[0] / other - 1) for other in either[1:]) < 1e-3


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (
            "(x - 127)^2/500",
            "too steep for the theory of shallow shells: its slope reaches 0.5",
        ),
        ("where(x < 100, 0, 1)", "the shape has a step near"),
    ],
)
def test_a_shape_beyond_the_theory_is_refused(shape, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(panel(shape=shape), squares(2), 3)


@pytest.mark.parametrize(
    ("factor", "words"),
    [(5, "changes its deflection by"), (15, "no stable state near")],
)
def test_a_linear_solve_says_when_a_curved_panel_is_not_linear(factor, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(roof(12.7, load=-1e-3 * factor), squares(2, 508), 4)


def test_an_imperfection_of_modes_that_coincide_is_refused():
    mesh = grid(3, 2, 254 * 2**0.5, 254)
    with pytest.raises(
        vem.VemError, match="the buckling modes 1 and 2 nearly coincide"
    ):
        vem.solve(panel(imperfection={"amplitude": 0.1}), mesh, 5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"imperfection": "0.1*x"}, "give a formula as shape"),
        ({"imperfection": {"mode": 1}}, "amplitude"),
        ({"imperfection": {"mode": 0, "amplitude": 1}}, "imperfection.mode"),
        ({"imperfection": [{"amplitude": "x"}]}, "but not x or y"),
        (
            {
                "imperfection": {"amplitude": 1},
                "dirichlet": {"left": [0, None], "right": [1, None]},
            },
            "imperfection is made of buckling modes, but",
        ),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(vem.Plate(1, **ALUMINIUM, **SHORTENED | keys), squares(2), 3)
