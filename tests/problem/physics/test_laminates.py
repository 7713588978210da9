"""A laminate's stiffness, stresses and mass, against lamination theory and 3D elasticity."""

import numpy as np
import pytest
from helpers import refusal_of
from lamination import CARBON, PAGANO, Laminate, Navier, isotropic

import vem
from vem.problem.input.problems import statement_of

ALUMINIUM = isotropic(70e3, 0.3, thickness=1, density=2.7e-9)
SOFT = {"e1": 0.04, "e2": 0.04, "nu12": 0.25, "g12": 0.016, "g13": 0.06, "g23": 0.06}
CROSS_PLY = [
    {**CARBON, "angle": 0, "thickness": 0.1, "density": 9},
    {**CARBON, "angle": 90, "thickness": 0.06, "density": 1},
]
ANGLED = [
    {**CARBON, "angle": 30, "thickness": 0.3},
    {**CARBON, "angle": -50, "thickness": 0.1},
    {**isotropic(300, 0.2), "angle": 0, "thickness": 0.8},
    {**CARBON, "angle": 80, "thickness": 0.2},
]
SLIDING = {"left": [None, 0], "right": [None, 0], "bottom": [0, None], "top": [0, None]}


def laminated(plies, **keys):
    if not keys.keys() & {"supports", "dirichlet", "exact"}:
        keys["supports"] = {"all": "clamped"}
    shared = {key: value for key, value in plies[0].items() if key != "angle"}
    return vem.Plate(ply=shared, layup=plies, **keys)


def stiffness_of(plate, x=0.0, y=0.0):
    return statement_of(plate).physics[0].coefficient(np.array(x), np.array(y))


def under_a_wave(ply, layup, side, **keys):
    load = f"1e-9*sin(pi*x/{side})*sin(pi*y/{side})"
    plate = vem.Plate(
        ply=ply, layup=layup, load=load, supports={"all": "simple"}, **keys
    )
    return vem.solve(plate, vem.make_mesh("squares", 2, box=(0, 0, side, side)), 7)


@pytest.mark.parametrize(
    ("ply", "layup", "side", "in_3d", "if_uniform"),
    [
        (
            ALUMINIUM,
            [0, isotropic(75, 0.3, 29, angle=0, thickness=20), 0],
            500,
            29.156,
            9.70,
        ),
        (
            {**PAGANO, "thickness": 0.1},
            [0, {**SOFT, "angle": 0, "thickness": 0.8}, 0],
            10,
            220.04,
            156,
        ),
        ({**PAGANO, "thickness": 1 / 3}, "[0/90/0]", 10, 75.30, 66.93),
    ],
)
def test_the_deflection_is_within_2_percent_of_3d_elasticity(
    ply, layup, side, in_3d, if_uniform
):
    default, uniform = (
        1e9 * under_a_wave(ply, layup, side, **keys).evaluate((side / 2, side / 2))
        for keys in ({}, {"shear": "uniform"})
    )
    assert default == pytest.approx(in_3d, rel=0.02)
    assert uniform == pytest.approx(if_uniform, rel=6e-4)


def test_a_sandwichs_core_carries_the_shear():
    solution = under_a_wave(
        ALUMINIUM, [0, isotropic(75, 0.3, 29, angle=0, thickness=20), 0], 500
    )
    assert 1e9 * solution.evaluate((0, 250), "stress_ply2_13") == pytest.approx(
        3.789, rel=3e-3
    )


def test_a_sandwich_vibrates_and_buckles_as_in_3d():
    """310.2 Hz is from 3D elasticity, and 317.9 from the sandwich formula."""
    core = isotropic(520, 0.3, angle=0, thickness=10, density=6e-11)
    keys = {"ply": {**ALUMINIUM, "thickness": 0.5}, "layup": [0, core, 0]}
    keys["supports"] = {"all": "simple"}
    mesh = vem.make_mesh("squares", 2, box=(0, 0, 500, 500))
    frequency = vem.modes(vem.Plate(**keys), mesh, 6, count=1).frequencies[0]
    assert frequency == pytest.approx(310.2, rel=1e-3)
    found = vem.buckling(vem.Plate(**keys, traction={"all": ["-nx", 0]}), mesh, 6)
    assert found.eigenvalues[0] == pytest.approx(317.9, rel=1e-3)


@pytest.mark.parametrize("shear", ["equilibrium", "uniform"])
@pytest.mark.parametrize("plies", [ANGLED, ANGLED + ANGLED[-2::-1], ANGLED[:1] * 2])
def test_the_stiffness_of_any_layup(plies, shear):
    expected = Laminate(plies, shear)
    steered = [{**ply, "angle": f"{ply['angle']} + 20*(x - 1)"} for ply in plies]
    for plate in (laminated(plies, shear=shear), laminated(steered, shear=shear)):
        found = stiffness_of(plate, x=1.0)
        assert found[:6, :6] == pytest.approx(expected.abd, rel=1e-9, abs=1e-8)
        assert found[6:, 6:] == pytest.approx(expected.transverse, rel=1e-8)


def test_the_shear_stiffness_turns_with_the_laminate():
    plate = laminated([{**ply, "angle": f"{ply['angle']} + x"} for ply in ANGLED])
    c, s = np.cos(np.radians(35)), np.sin(np.radians(35))
    turn = np.array([[c, -s], [s, c]])
    expected = turn @ stiffness_of(plate)[6:, 6:] @ turn.T
    assert stiffness_of(plate, x=35.0)[6:, 6:] == pytest.approx(expected, rel=1e-12)


def test_a_load_is_derived_through_a_shear_stiffness_that_varies():
    layup = ["40*x*y", {"angle": 70, "thickness": "0.2 + x/10"}, "-30*y"]
    exact = ["x*y", "x - y", "sin(x + y)", "x^2", "y - x"]
    plate = vem.Plate(ply={**PAGANO, "thickness": 0.2}, layup=layup, exact=exact)
    assert vem.solve(plate, vem.make_mesh("squares", 2), 7).errors()["energy"] < 2e-6


@pytest.mark.parametrize("shear", ["equilibrium", "uniform"])
def test_every_field_of_an_unsymmetric_cross_ply(shear):
    laminate, point = Laminate(CROSS_PLY, shear), (0.3, 0.55)
    wave = Navier(laminate, np.pi, np.pi / 1.5)
    plate = laminated(
        CROSS_PLY, shear=shear, load="sin(pi*x)*sin(pi*y/1.5)", supports={"all": "simple"},
        dirichlet=SLIDING,
    )  # fmt: skip
    solution = vem.solve(plate, vem.make_mesh("squares", 2, box=(0, 0, 1, 1.5)), 8)
    values, strains = wave.under(1, *point)
    forces = wave.material @ strains
    expected = {
        "displacement": values[:3], "rotation": values[3:], "strain": strains[:3],
        "curvature": strains[3:6], "moment": forces[3:6], "shear": forces[6:],
        "stress_bottom": laminate.plane[0] @ (strains[:3] - 0.08 * strains[3:6]),
        "stress_top": laminate.plane[1] @ (strains[:3] + 0.08 * strains[3:6]),
        "force": forces[:3],
    }  # fmt: skip
    for name, value in expected.items():
        assert solution.evaluate(point, name) == pytest.approx(
            value, rel=1e-4, abs=0
        ), name
    for number in (0, 1):
        for suffix, level in (("_bottom", 0), ("", 0.5), ("_top", 1)):
            found = solution.evaluate(point, f"stress_ply{number + 1}{suffix}")
            assert found == pytest.approx(
                laminate.stress(number, level, strains), 1e-4, 1e-8
            )


@pytest.mark.parametrize("shear", ["equilibrium", "uniform"])
def test_the_transverse_stresses_of_angled_plies_in_a_region(shear):
    laminate, strains = (
        Laminate(ANGLED, shear),
        np.array([0, 0, 0, 0, 0, 0, 2e-3, -1e-3]),
    )
    plate = laminated(
        ANGLED[:2], regions={"x > 0.5": {"layup": ANGLED}}, shear=shear,
        exact=[0, 0, "2e-3*x - 1e-3*y", 0, 0],
    )  # fmt: skip
    solution = vem.solve(plate, vem.make_mesh("squares", 2), 3)
    for number in range(4):
        found = solution.evaluate((0.7, 0.3), f"stress_ply{number + 1}")
        assert found == pytest.approx(
            laminate.stress(number, 0.5, strains), rel=1e-7, abs=1e-9
        )
    assert np.isnan(solution.evaluate((0.2, 0.3), "stress_ply3")).all()


def test_the_mass_couples_the_motions_as_the_densities_say():
    plate = laminated(CROSS_PLY, supports={"all": "simple"}, dirichlet=SLIDING)
    found = vem.modes(
        plate, vem.make_mesh("squares", 2, box=(0, 0, 1, 1.5)), 7, count=4
    )
    expected = Navier(Laminate(CROSS_PLY), np.pi, np.pi / 1.5).eigenvalue()
    assert np.abs(found.eigenvalues / expected - 1).min() < 1e-7


@pytest.mark.parametrize("sign", [1, -1])
def test_von_mises_is_that_of_the_worse_face(sign):
    exact = [
        "x + 3*y",
        "-2*y",
        f"{-sign}*(10*x^2 + 4*x*y)",
        f"{sign}*(20*x + 4*y)",
        f"{sign}*4*x",
    ]
    solution = vem.solve(
        vem.Plate(0.1, 0.91, 0.3, exact=exact), vem.make_mesh("squares", 1), 2
    )
    faces = []
    for z in (-0.05, 0.05):
        xx, yy, xy = np.array([1, -2, 3]) + sign * z * np.array([20, 0, 8])
        stress = [[xx + 0.3 * yy, 0.35 * xy], [0.35 * xy, yy + 0.3 * xx]]
        first, second = np.linalg.eigvalsh(stress)
        faces.append(np.sqrt(((first - second) ** 2 + first**2 + second**2) / 2))
    assert solution.evaluate((0.3, 0.6), "von_mises") == pytest.approx(
        max(faces), rel=1e-10
    )


def test_an_unsymmetric_strip_buckles_under_its_true_force():
    """It bends as it is compressed, so its force is A·ε + B·κ. With ν = 0 it is a column."""
    plies = [{**ply, "nu12": 0, "thickness": 0.01} for ply in CROSS_PLY]
    plate = laminated(
        plies, supports={"left": "simple", "right": "simple"},
        traction={"left": [1, 0], "right": [-1, 0]},
    )  # fmt: skip
    found = vem.buckling(plate, vem.make_mesh("squares", 2, box=(0, 0, 1, 0.2)), 7)
    laminate = Laminate(plies)
    euler = np.pi**2 / np.linalg.inv(laminate.abd)[3, 3]
    expected = 1 / (1 / euler + 1 / laminate.transverse[0, 0])
    assert found.eigenvalues[0] == pytest.approx(expected, rel=1e-6)


def first_frequency(**keys):
    keys = {
        "ply": {**CARBON, "thickness": 0.125, "density": 1.6e-9},
        "layup": "[0/90]s",
        **keys,
    }
    plate = vem.Plate(supports={"all": "simple"}, **keys)
    return vem.modes(
        plate, vem.make_mesh("squares", 2, box=(0, 0, 400, 400)), 6
    ).frequencies[0]


def test_a_regions_density_replaces_the_plys():
    stiffness = (156e3 / (1 - 0.09 / 14) + 20e3) * 0.5**3 / 12
    navier = np.pi / 2 * np.sqrt(stiffness / (16e-9 * 0.5)) / 400**2
    assert first_frequency(regions={"x > 0": {"density": 16e-9}}) == pytest.approx(
        navier, rel=1e-4
    )


OWN = [{"angle": 0, "density": 1e-9, "thickness": 0.2}] * 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"density": 2e-9}, "^density would not be used"),
        (
            {"layup": OWN, "regions": {"x > 200": {"density": 1}}},
            "x > 200: density would not be",
        ),
        (
            {"layup": OWN, "regions": {"x > 200": {"ply": {**CARBON, "thickness": 1}}}},
            "ply.thickness would not be used",
        ),
    ],
)
def test_a_key_that_would_not_be_used_is_refused(keys, words):
    with pytest.raises(vem.VemError, match=words):
        first_frequency(**keys)


def test_a_density_that_reaches_only_some_plies_is_refused():
    with pytest.raises(vem.VemError, match="density leaves out 1 of the 3 plies"):
        first_frequency(layup=[0, OWN[0], 0], regions={"x > 200": {"density": 1e-8}})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"regions": {"x > 0": {"load": 2}, "x > 0.5": {"coefficient": 3}}},
            "the load of the first may hold or not",
        ),
        (
            {"regions": {"x > 0.5": {"load": 2}, "x > 0": {"load": 3}}},
            "'x > 0.5' has no effect",
        ),
        (
            {"flux": {"right": 1, "x == 1": 2}},
            "flux.right is overruled on all its edges by flux.x",
        ),
        ({"regions": {"x > 0": {"load": 2}, "x > 0.5": {"load": 3}}}, None),
        ({"flux": {"all": 1, "right": 1, "x == 1 and y < 0.5": 2}}, None),
    ],
)
def test_an_entry_that_a_later_one_overrules_is_refused(keys, words):
    problem = vem.Diffusion(dirichlet={"left": 0}, **keys)
    said = refusal_of(vem.solve, problem, vem.make_mesh("squares", 2), 2)
    assert words in said if words else not said


@pytest.mark.parametrize(("formulation", "setting"), [("S3", "tol"), ("V1", "tau")])
def test_a_setting_that_the_formulation_ignores_is_named(formulation, setting):
    with pytest.warns(vem.VemWarning, match=f"{setting} = 0.1 has no effect"):
        vem.solve(
            vem.Diffusion(load=1),
            vem.make_mesh("quad"),
            2,
            formulation,
            **{setting: 0.1},
        )
