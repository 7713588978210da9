"""Blades that can trip, against CalculiX with S8R shells for the skin and for the blade."""

import numpy as np
import pytest

import vem

ALUMINIUM = {"young": 70e3, "poisson": 0.3, "density": 2.7e-9}
PLY = {"e1": 181e3, "e2": 10270, "nu12": 0.28, "g12": 7170, "g13": 7170, "g23": 4000}
PLY |= {"thickness": 0.25, "density": 1.54e-9}
# As by a stress of 1.
SHORTENING = 600 / 70e3


@pytest.mark.parametrize(
    ("width", "height", "stress"),
    [(3, 30, 237.0), (2, 40, 182.7), (2, 50, 120.4), (1.5, 45, 88.7)],
)
def test_a_straight_blade(width, height, stress):
    blade = {**ALUMINIUM, "width": width, "height": height, "offset": height / 2}
    plate = vem.Plate(
        3, 70e3, 0.3, supports={"all": "simple", "left": "clamped", "right": "clamped"},
        stringers={"y == 100": blade},
        dirichlet={"left": [0, None], "right": [-SHORTENING, None]},
        point_supports=[{"at": (0, 100), "value": [None, 0]}],
    )  # fmt: skip
    found = vem.buckling(plate, vem.make_mesh("squares", 6, box=(0, 0, 600, 200)), 6)
    assert found.eigenvalues[0] == pytest.approx(stress, rel=0.02)


def with_a_rib(blade, bow=0, shortening=0, turned=False):
    plate = vem.Plate(
        3, **ALUMINIUM, supports={"outline": "soft", "left": "clamped", "right": "clamped"},
        stringers={"rib": {**blade, "offset": blade["height"] / 2}},
        dirichlet={"left": [0, 0], "right": [-shortening, 0]},
    )  # fmt: skip
    rib = [[0, 100], [300, 100 + bow], [600, 100]][:: -1 if turned else 1]
    return plate, vem.make_mesh("panel", 8, box=(0, 0, 600, 200), curves={"rib": rib})


@pytest.mark.parametrize(
    ("blade", "bow", "stress", "frequencies", "tolerance"),
    [
        ({**ALUMINIUM, "width": 2, "height": 40}, 120, 121.73, [338.7, 521.1, 661.2], 0.01),
        ({"ply": PLY, "layup": "[0/90/0]s", "height": 45}, 0, 38.36, [468.7, 628.2, 666.9], 0.025),
        # The blade's model leaves out transverse shear along its height, which counts most here.
        ({"ply": PLY, "layup": "[±45/0/90]s", "height": 45}, 0, 150.7, [548.1, 676.8, 757.4], 0.04),
    ],
)  # fmt: skip
def test_a_curved_or_laminated_blade(blade, bow, stress, frequencies, tolerance):
    buckled = vem.buckling(*with_a_rib(blade, bow, SHORTENING), 6)
    assert buckled.eigenvalues[0] == pytest.approx(stress, rel=tolerance)
    vibrating = vem.modes(*with_a_rib(blade, bow), 6, count=3)
    assert vibrating.frequencies == pytest.approx(frequencies, rel=tolerance)


def test_the_way_in_which_a_path_is_drawn_does_not_count():
    blade = {"ply": PLY, "layup": "[±30]s", "height": 30}
    one, other = (
        vem.modes(*with_a_rib(blade, 60, turned=turned), 3, count=2).eigenvalues
        for turned in (False, True)
    )
    assert one == pytest.approx(other, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"layup": [30, 30]}, "must be balanced"),
        ({"layup": [0, 90]}, "must be symmetric"),
        ({"width": 2}, "its plies give its width"),
    ],
)
def test_a_laminated_blade_that_the_model_does_not_cover(changes, words):
    with pytest.raises(vem.VemError, match=words):
        with_a_rib({"ply": PLY, "layup": "[0/90]s", "height": 45} | changes)


def test_the_strengths_of_a_blades_plies_are_said_to_be_unused():
    strong = PLY | dict.fromkeys(("xt", "xc", "yt", "yc", "s"), 100)
    with pytest.warns(vem.VemWarning, match="the strengths of its plies are not used"):
        vem.modes(
            *with_a_rib({"ply": strong, "layup": "[0/90]s", "height": 9}), 3, count=1
        )


@pytest.mark.parametrize("width", [1, 10])
def test_the_force_moment_and_stress_of_a_blade_in_a_bent_strip(width):
    """The skin is so soft that the blade carries all. The thin one has flaps, the other none."""
    blade = {"young": 1e9, "poisson": 0, "width": width, "height": 20, "offset": 4}
    plate = vem.Plate(
        0.1, 1, 0, supports={"left": "clamped"}, dirichlet={"left": [0, 0]},
        stringers={"y == 5": blade},
        point_loads=[{"at": (100, 5), "value": [30, 0, 0, 30 * 4 - 500, 0]}],
    )  # fmt: skip
    with pytest.warns(vem.VemWarning):
        solution = vem.solve(plate, vem.make_mesh("squares", 2, box=(0, 0, 100, 10)), 3)
    found = [
        solution.evaluate((40, 5), f"stringer_{name}")
        for name in ("force", "moment", "stress")
    ]
    stress = 30 / (20 * width) + 500 * 6 / (width * 20**2)
    assert found == pytest.approx([30, -500, stress], rel=1e-4)
    assert np.isnan(solution.evaluate((40, 7), "stringer_force"))


def test_a_section_with_its_own_shear_modulus_and_height():
    """Timoshenko's cantilever under a force at its tip, on a skin that carries nothing."""
    section = {"young": 1e9, "shear_modulus": 1e7, "height": 8}
    section |= {"area": 30, "inertia": 200, "torsion": 50, "offset": 0}
    plate = vem.Plate(
        0.1, 1, 0, supports={"left": "clamped"}, dirichlet={"left": [0, 0]},
        stringers={"y == 5": section}, point_loads=[{"at": (100, 5), "value": 20}],
    )  # fmt: skip
    with pytest.warns(vem.VemWarning):
        solution = vem.solve(plate, vem.make_mesh("squares", 2, box=(0, 0, 100, 10)), 4)
    tip = 20 * 100**3 / (3 * 1e9 * 200) + 20 * 100 / (5 / 6 * 1e7 * 30)
    assert solution.evaluate((100, 5), "deflection") == pytest.approx(tip, rel=1e-4)
    stress = solution.evaluate((40, 5), "abs(stringer_stress)")
    assert stress == pytest.approx(20 * 60 * 4 / 200, rel=1e-4)


def test_a_blade_of_the_skins_material_follows_a_temperature_without_stress():
    blade = {**ALUMINIUM, "width": 1, "height": 20, "offset": 11, "expansion": 2e-5}
    plate = vem.Plate(
        2, **ALUMINIUM, expansion=2e-5, temperature=1, temperature_gradient=0.01,
        stringers={"y == 50": blade}, free_body=True,
    )  # fmt: skip
    solution = vem.solve(plate, vem.make_mesh("squares", 2, box=(0, 0, 100, 100)), 3)
    at = (30, 50)
    assert solution.evaluate(at, "strain_xx") == pytest.approx(2e-5, rel=1e-6)
    assert solution.evaluate(at, "curvature_xx") == pytest.approx(2e-7, rel=1e-5)
    assert solution.evaluate(at, "stringer_stress") == pytest.approx(0, abs=1e-6)


def test_a_preload_works_on_a_blade_as_the_scaled_load_does():
    """A preload's tension is stabilized too, so the two agree only as p rises."""

    def factor(**preload):
        plate = vem.Plate(
            3, **ALUMINIUM, supports={"all": "simple"}, preload=preload, theory="linear",
            stringers={"y == 100": {**ALUMINIUM, "width": 1.5, "height": 45, "offset": 22.5}},
            dirichlet={"left": [0, 0], "right": [-SHORTENING, 0]},
        )  # fmt: skip
        mesh = vem.make_mesh("squares", 4, box=(0, 0, 600, 200))
        return vem.buckling(plate, mesh, 8).eigenvalues[0]

    preloaded = factor(dirichlet={"right": [-50 * SHORTENING, 0]})
    assert preloaded == pytest.approx(factor() - 50, rel=1e-6)
