"""Loads that stay as they are, while a body vibrates or a factor scales the others."""

import numpy as np
import pytest

import vem

SQUARE = vem.make_mesh("squares", 2, box=(0, 0, 200, 200))
RIGIDITY, SHEAR, WAVE = 70e3 * 8 / 10.92, 5 / 6 * 70e3 / 1.3, np.pi / 200
# The force along x at which the square buckles.
CRITICAL = 4 * RIGIDITY * WAVE**2 / (1 + 2 * RIGIDITY * WAVE**2 / SHEAR)


def sheet(**keys):
    return vem.Plate(2, 70e3, 0.3, density=2.7e-9, supports={"all": "simple"}, **keys)


def test_a_temperature_lowers_a_frequency():
    rise = 0.25 * CRITICAL * 0.7 / (140e3 * 1e-5)
    cold, warm = (
        vem.modes(
            sheet(expansion=1e-5, dirichlet={"all": [0, 0]}, **keys), SQUARE, 6, count=1
        )
        for keys in ({}, {"preload": {"temperature": rise}})
    )
    assert warm.eigenvalues / cold.eigenvalues == pytest.approx(0.5, rel=1e-6)


def test_a_factor_scales_neither_a_fixed_temperature_nor_a_fixed_motion():
    plate = sheet(
        expansion=1e-5,
        dirichlet={"left": [0, None], "right": [-0.001, None], "bottom": [None, 0]},
        preload={"temperature": 5, "dirichlet": {"right": [-0.02, None]}},
    )
    found = vem.buckling(plate, SQUARE, 6)
    fixed, scaled = 140e3 * (5e-5 + 0.02 / 200), 140e3 * 0.001 / 200
    assert found.eigenvalues[0] == pytest.approx((CRITICAL - fixed) / scaled, rel=1e-5)
    assert found.prestress.evaluate((70, 30), "force_xx") == pytest.approx(
        -fixed - scaled
    )
    assert found.critical.reaction("left")[0] == pytest.approx(200 * CRITICAL, rel=1e-5)


def test_a_static_solve_adds_the_preload_to_the_other_loads():
    both = sheet(load=1e-5, preload={"load": 2e-5})
    assert vem.solve(both, SQUARE, 3).evaluate((90, 80)) == pytest.approx(
        vem.solve(sheet(load=3e-5), SQUARE, 3).evaluate((90, 80))
    )


@pytest.mark.parametrize("share", [-2, 0.5])
def test_a_solid_column_follows_euler(share):
    """Its ends are hinged, and it carries this share of its buckling load."""
    stress = share * np.pi**2 * 1e3 / 12 / 100**2
    mesh = vem.Mesh(
        [(x, y) for x in range(0, 101, 5) for y in (0, 1)],
        [[2 * i, 2 * i + 2, 2 * i + 3, 2 * i + 1] for i in range(20)],
    )
    keys = {"dirichlet": {"x == 0 or x == 100": [None, 0]}, "density": 1}
    preload = {"traction": {"all": [f"{-stress}*nx", 0]}}
    found = vem.modes(vem.Elasticity(1e3, 0, preload=preload, **keys), mesh, 4, count=2)
    unloaded = 1e3 / 12 * (np.pi / 100) ** 4
    assert found.eigenvalues[1] == pytest.approx((1 - share) * unloaded, rel=2e-3)


@pytest.mark.parametrize("analysis", [vem.modes, vem.buckling])
def test_a_preload_past_buckling_is_refused(analysis):
    squeezed = {"traction": {"all": [f"{-1.01 * CRITICAL}*nx", 0]}}
    with pytest.raises(vem.VemError, match="the preload alone is past buckling"):
        analysis(sheet(preload=squeezed, traction={"all": [0, "-ny"]}), SQUARE, 5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"preload": {"tractoin": {}}}, "traction"),
        ({"preload": {"dirichlet": {"left": [1, 0]}}}, "dirichlet must hold the same"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(vem.VemError, match=words):
        sheet(**keys)
