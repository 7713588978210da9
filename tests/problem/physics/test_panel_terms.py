"""A plate's offset, temperature, failure indices, springs and straight sides.

config/verification.yaml has one case of each. These are the others.
"""

import numpy as np
import pytest
from helpers import refusal_of, solve_quietly
from lamination import CARBON, Laminate, own_stiffness, turn_of
from scipy.optimize import brentq

import vem

SQUARE = vem.make_mesh("squares", 2, box=(0, 0, 100, 100))
EXPANSION = [-1e-6, 30e-6]
STRENGTHS = {"xt": 1500, "xc": 1200, "yt": 40, "yc": 246, "s": 68}
PLY = {**CARBON, "thickness": 0.5, "density": 1.5e-9}
LAYUP = [0, 60, -20]
LAMINATE = Laminate([PLY | {"angle": angle} for angle in LAYUP])
AT = (30, 40)


def test_the_strain_past_a_ply_drop_with_a_flat_side():
    """The value is NGSolve's, for linear theory."""
    ply = {
        "e1": 181e3,
        "e2": 10270,
        "nu12": 0.28,
        "g12": 7170,
        "g13": 7170,
        "g23": 4000,
    }
    plate = vem.Plate(
        ply=ply | {"thickness": 0.127}, layup="[±45/0/90]s", supports={"all": "simple"},
        regions={"x < 100": {"layup": "[±45/0/90/0/0/±45]s", "offset": 0.508}},
        traction={"all": ["-nx", 0]}, theory="linear",
        point_supports=[{"at": (0, 0), "value": [0, 0]}, {"at": (200, 0), "value": [None, 0]}],
    )  # fmt: skip
    solution = solve_quietly(
        plate, vem.make_mesh("squares", 4, box=(0, 0, 200, 200)), 5
    )
    strain = solution.evaluate((105, 100), "strain_xx + 0.508*curvature_xx")
    assert strain == pytest.approx(-1.912e-5, rel=0.01)


def test_a_ply_drop_needs_an_offset():
    def refusal(**region):
        keys = {"ply": PLY, "layup": "[0/90]s", "supports": {"all": "simple"}}
        return refusal_of(vem.Plate, regions={"x < 1e9": region}, **keys)

    assert "has another thickness and no offset" in refusal(layup="[0/90]2s")
    assert not refusal(layup="[0/90]2s", offset=0)
    assert not refusal(layup="[90/0]s")


@pytest.mark.parametrize("by_stiffness", [False, True])
def test_a_free_plate_does_not_know_its_offset(by_stiffness):
    keys = {"ply": PLY, "layup": LAYUP}
    if by_stiffness:
        keys = {"abd": LAMINATE.abd, "shear_stiffness": LAMINATE.transverse}
        keys |= {"thickness": 1.5, "density": 1.5e-9}
    centred = vem.Plate(ply=PLY, layup=LAYUP, free_body=True)
    expected, found = (
        vem.modes(plate, SQUARE, 5, count=8).eigenvalues[6:]
        for plate in (centred, vem.Plate(**keys, offset=2, free_body=True))
    )
    assert found == pytest.approx(expected, rel=3e-4)


def heated(rise, gradient):
    """The strain and curvature of the free laminate, and each ply's stress at its two faces."""
    forces, levels = np.zeros(6), np.linspace(-0.75, 0.75, 4)
    for ply, low, high in zip(LAMINATE.plies, levels, levels[1:], strict=False):
        stress = turn_of(ply)[0].T @ own_stiffness(ply) @ [*EXPANSION, 0]
        powers = [(high**n - low**n) / n for n in (1, 2, 3)]
        forces += np.kron(
            [rise * powers[n] + gradient * powers[n + 1] for n in (0, 1)], stress
        )
    strain = np.linalg.solve(LAMINATE.abd, forces)

    def stress(ply, z):
        own = turn_of(ply)[0] @ (strain[:3] + z * strain[3:])
        return own_stiffness(ply) @ (
            own - (rise + gradient * z) * np.array([*EXPANSION, 0])
        )

    faces = zip(LAMINATE.plies, levels, levels[1:], strict=False)
    return strain, np.array(
        [[stress(ply, low), stress(ply, high)] for ply, low, high in faces]
    )


def tsai_wu(stress):
    xt, xc, yt, yc, s = STRENGTHS.values()

    def excess(factor):
        a, b, c = factor * stress
        square = (
            a * a / xt / xc
            + b * b / yt / yc
            + (c / s) ** 2
            - a * b / (xt * xc * yt * yc) ** 0.5
        )
        return square + a / xt - a / xc + b / yt - b / yc - 1

    return 1 / brentq(excess, 0, 1e4)


@pytest.mark.parametrize("last_angle", [-20, "-20 + 1e-10*x"])
def test_a_free_laminate_in_a_temperature_with_a_gradient(last_angle):
    """An angle that is a formula takes another way through the code."""
    plate = vem.Plate(
        ply=PLY | STRENGTHS | {"expansion": EXPANSION}, layup=[0, 60, last_angle],
        temperature=-3, temperature_gradient=2, free_body=True,
    )  # fmt: skip
    solution = solve_quietly(plate, SQUARE, 3)
    strain, stresses = heated(-3, 2)
    found = [*solution.evaluate(AT, "strain"), *solution.evaluate(AT, "curvature")]
    assert found == pytest.approx(strain, rel=1e-6)
    assert solution.evaluate(AT, "stress_ply2_top")[:3] == pytest.approx(
        stresses[1, 1], rel=1e-6
    )
    indices = np.array([[tsai_wu(face) for face in ply] for ply in stresses]).max(
        axis=1
    )
    failure = solution.first_failure()
    assert failure.value == pytest.approx(indices.max(), rel=1e-5)
    assert failure.ply == indices.argmax() + 1


@pytest.mark.parametrize(
    ("traction", "hashin", "max_stress"),
    [
        (["-600*nx + 34*ny", "34*nx"], 0.5, 0.5),
        (["900*nx + 34*ny", "34*nx"], np.hypot(0.6, 0.5), 0.6),
        (["17*ny", "17*nx - 123*ny"], np.hypot(0.5, 0.25), 0.5),
    ],
)
def test_each_strength_goes_with_its_own_sign(traction, hashin, max_stress):
    plate = vem.Plate(
        ply=PLY | STRENGTHS,
        layup=[0, 0],
        theory="linear",
        supports={"all": "clamped"},
        traction={"all": traction},
    )
    solution = solve_quietly(plate, SQUARE, 2)
    found = [solution.evaluate(AT, name) for name in ("hashin", "max_stress")]
    assert found == pytest.approx([hashin, max_stress])


@pytest.mark.parametrize("mesh", ["squares", "lloyd"])
def test_a_heated_plate_that_is_held_all_round_does_not_move(mesh):
    keys = {"supports": {"left": "clamped"}, "dirichlet": {"all": [0, 0]}}
    plate = vem.Plate(2, 70e3, 0.3, expansion=1e-6, temperature=1, **keys)
    solution = vem.solve(plate, vem.make_mesh(mesh, 3, box=(0, 0, 200, 200)), 4)
    assert solution.evaluate(AT, "force") == pytest.approx([-0.2, -0.2, 0], abs=1e-9)


def test_a_gradient_bends_a_stringer_that_is_held_straight():
    bar = {"young": 7, "poisson": 0, "area": 3, "inertia": 5, "torsion": 1, "offset": 2}
    plate = vem.Plate(
        1, 1e3, 0, expansion=0, temperature=1, temperature_gradient=3, dirichlet={"all": [0, 0]},
        supports={"all": "clamped"}, stringers={"y == 50": bar | {"expansion": 1e-6}},
    )  # fmt: skip
    solution = vem.solve(plate, SQUARE, 3)
    found = [
        solution.evaluate((30, 50), f"stringer_{name}") for name in ("force", "moment")
    ]
    assert found == pytest.approx([-7 * 3 * (1 + 3 * 2) * 1e-6, -7 * 5 * 3e-6])
    with pytest.raises(vem.VemError, match="needs the height"):
        solution.maximum("stringer_stress")


@pytest.mark.parametrize(
    ("spring", "traction", "quantity"),
    [
        ("u", [2, 0], "displacement_x"),
        ("normal", [2, 0], "displacement_x"),
        ("v", [0, 2], "displacement_y"),
        ("w", [0, 0, 2], "deflection"),
        ("beta_x", [0, 0, 0, 2, 0], "rotation_x"),
    ],
)
def test_a_spring_gives_way_by_the_load_over_its_stiffness(spring, traction, quantity):
    """The plate has no other stiffness that counts."""
    plate = vem.Plate(
        1, 1e-3, 0, supports={"left": "clamped"}, dirichlet={"left": [0, 0]},
        springs={"right": {spring: 1e4}}, traction={"right": traction},
    )  # fmt: skip
    found = solve_quietly(plate, SQUARE, 3).evaluate((100, 40), quantity)
    assert found == pytest.approx(2e-4, rel=2e-3)


def test_springs_alone_can_carry_a_plate():
    plate = vem.Plate(
        5, 70e3, 0.3, load=1e-3, springs={"all": {"w": 10}}, dirichlet={"left": [0, 0]}
    )
    solution = vem.solve(plate, SQUARE, 4)
    assert solution.reaction("all")[2] == pytest.approx(-10)
    assert solution.integral("deflection", "all") == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("degrees", [0, 30])
def test_a_straight_side_spreads_a_load_as_a_rigid_bar_would(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, s], [-s, c]])
    mesh = vem.Mesh(SQUARE.points @ turn, SQUARE.cells, boundaries=SQUARE.boundaries)
    # It acts 10 beside the middle, so the stress is that of a force and a moment.
    load = {"at": np.array([100, 60]) @ turn, "value": [100 * c, 100 * s]}
    plate = vem.Plate(
        10, 70e3, 0, supports={"all": "simple"}, dirichlet={"left": [0, 0]},
        straight=["right"], point_loads=[load],
    )  # fmt: skip
    force = solve_quietly(plate, mesh, 3).evaluate(np.array([95, 90]) @ turn, "force")
    assert force[0] + force[1] == pytest.approx(1 + 1000 * 40 * 12 / 100**3)


def test_straight_sides_and_a_foundation_in_buckling():
    """Free to spread, a square with straight sides has the uniform stress of the textbook."""
    plate = vem.Plate(
        1, 70e3, 0.3, supports={"all": "simple"}, foundation=0.01, straight=["all"],
        dirichlet={"left": [0, None]}, point_supports=[{"at": (0, 0), "value": [None, 0]}],
        traction={"right": ["-6*y/100*(1 - y/100)", 0]},
    )  # fmt: skip
    rigidity, shear, k = 70e3 / 10.92, 5 / 6 * 70e3 / 2.6, np.pi / 100
    expected = (4 * rigidity * k**4 / (1 + 2 * rigidity * k**2 / shear) + 0.01) / k**2
    assert vem.buckling(plate, SQUARE, 6).eigenvalues[0] == pytest.approx(
        expected, rel=1e-5
    )


def test_fibres_along_circles_have_their_curvature():
    plate = vem.Plate(
        ply=PLY, layup=[0, "90 + atan2(y + 50, x + 20)*180/pi", 0], supports={"all": "simple"}
    )  # fmt: skip
    found = vem.solve(plate, SQUARE, 3).evaluate(AT, "steering_curvature")
    assert found == pytest.approx(1 / np.hypot(AT[0] + 20, AT[1] + 50))


def test_the_mass_counts_all_parts():
    bar = {"young": 1, "poisson": 0, "width": 2, "height": 3, "offset": 0, "density": 5}
    plate = vem.Plate(
        "1 + x/100", 1, 0, density=2, stringers={"top": bar}, supports={"all": "clamped"},
        point_masses=[{"at": (50, 50), "value": 7}, {"at": AT, "value": 4}],
    )  # fmt: skip
    assert vem.modes(plate, SQUARE, 3, count=1).mass() == pytest.approx(3e4 + 3e3 + 11)


@pytest.mark.parametrize("size", [3, 4])
def test_the_estimate_of_a_frequency_counts_the_slow_convergence_under_a_point_mass(
    size,
):
    """The mass lies within a cell, or on a vertex. The value is from Navier's series."""
    plate = vem.Plate(
        2, 70e3, 0.3, density=2.7e-9, supports={"all": "simple"}, dirichlet={"all": [0, 0]},
        point_masses=[{"at": (100, 100), "value": 2e-5}],
    )  # fmt: skip
    found = vem.modes(
        plate, vem.make_mesh("squares", size, box=(0, 0, 200, 200)), 4, count=1
    )
    error = abs(found.frequencies[0] / 205.64975 - 1)
    assert error < 1e-3
    assert 0.7 * error < found.estimate()[0] / 2 < 2 * error


@pytest.mark.parametrize(
    ("keys", "quantity", "words"),
    [
        ({"ply": PLY, "layup": [0]}, "tsai_wu", "xt, xc, yt, yc and s"),
        (
            {"abd": LAMINATE.abd, "shear_stiffness": 9},
            "stress_top_xx",
            "needs the plies",
        ),
        ({"ply": PLY, "layup": [0]}, "stringer_force", "needs a plate with stringers"),
        ({"ply": PLY, "layup": [0], "temperature": 1}, "deflection", "needs expansion"),
        ({"abd": -LAMINATE.abd, "shear_stiffness": 9}, "deflection", "abd"),
        ({"ply": PLY | STRENGTHS | {"xc": -1200}, "layup": [0]}, "hashin", "xc"),
        (
            {"ply": PLY, "layup": [0], "springs": {"top": {"z": 1}}},
            "deflection",
            "springs.top",
        ),
    ],
)
def test_refusals(keys, quantity, words):
    with pytest.raises(vem.VemError, match=words):
        solve_quietly(vem.Plate(**keys, dirichlet={"all": [0] * 5}), SQUARE, 2).maximum(
            quantity
        )
