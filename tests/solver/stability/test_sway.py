"""A slender strip that is guided along z, and so is a cantilever column within its own plane."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import ALUMINIUM

import vem

STRIP = vem.make_mesh("panel", 10, box=(0, 0, 1000, 40))
BENDING = 70e3 * 2 * 40**3 / 12
EULER = np.pi**2 * BENDING / (4 * 1000**2)
TIP = {"at": [1000, 20], "quantity": "displacement_y"}


def pushed(force, across=0):
    return {"traction": {"right": [-force / 40, across / 40]}}


def strip(bottom="soft", **keys):
    return vem.Plate(
        "t",
        **ALUMINIUM,
        density=2.7e-9,
        parameters={"t": 2, "f": 0.5 * EULER},
        supports={"left": "clamped", "top": "soft", "bottom": bottom},
        dirichlet={"left": [0, 0]},
        **keys,
    )


def frequency_of_the_beam(force):
    """By Ritz's method, with the powers of x from 2 to 7."""
    m, n = np.meshgrid(*[np.arange(2, 8)] * 2)
    stiffness = BENDING / 1000**3 * m * (m - 1) * n * (n - 1) / (m + n - 3)
    stiffness -= force / 1000 * m * n / (m + n - 1)
    mass = 2.7e-9 * 80 * 1000 / (m + n + 1)
    return np.sqrt(np.linalg.eigvals(np.linalg.solve(mass, stiffness)).min()) / (
        2 * np.pi
    )


def test_it_buckles_within_its_plane():
    found = vem.buckling(strip(**pushed(1)), STRIP, 4)
    assert found.eigenvalues[0] == pytest.approx(EULER, rel=2e-3)
    assert found.kinds[0] == "in-plane"
    u, v = np.abs(found[0].evaluate((1000, 20), "displacement")[:2])
    assert v > 100 * u


def test_a_preload_takes_its_share():
    found = vem.buckling(strip(**pushed(1), preload=pushed(0.6 * EULER)), STRIP, 4)
    assert found.eigenvalues[0] == pytest.approx(0.4 * EULER, rel=4e-3)


@pytest.mark.parametrize(("bottom", "height"), [("soft", 40), ("symmetry", 20)])
def test_its_path_ends_there_and_so_does_that_of_a_half(bottom, height):
    plate = strip(bottom, **pushed(1))
    mesh = vem.make_mesh("panel", 10, box=(0, 0, 1000, height))
    assert vem.buckling(plate, mesh, 4).eigenvalues[0] == pytest.approx(EULER, rel=2e-3)
    with pytest.warns(vem.VemWarning, match="buckles within its plane"):
        path = vem.follow(plate, mesh, 4, to=2 * EULER)
    assert path.status == "buckled"
    assert path.critical[0].factor == pytest.approx(EULER, rel=2e-3)


@pytest.mark.parametrize("share", [0.5, -2])
def test_a_preload_changes_its_frequency(share):
    found = vem.modes(strip(preload=pushed(share * EULER)), STRIP, 4, count=1)
    assert found.frequencies[0] == pytest.approx(
        frequency_of_the_beam(share * EULER), rel=3e-3
    )


def test_the_derivative_of_that_frequency_feels_the_preload():
    """A thicker strip is as a thinner one under less force."""
    force, step = 0.5 * EULER, 1e-4
    above, below = (frequency_of_the_beam(force / (1 + s * step)) for s in (1, -1))
    plate = strip(preload={"traction": {"right": ["-f/40", 0]}})
    found = vem.gradient(plate, STRIP, 4, of={"frequency": 1})
    assert found["t"] == pytest.approx((above - below) / (4 * step), rel=5e-3)
    assert found["f"] == pytest.approx(-2 * found["t"] / force, rel=1e-3)


def test_no_analysis_starts_from_beyond_that_load():
    with pytest.raises(vem.VemError, match="preload alone is past buckling"):
        vem.modes(strip(preload=pushed(1.1 * EULER)), STRIP, 4)
    with pytest.raises(vem.VemError, match=r"buckles at 0\.90"):
        vem.solve(strip(**pushed(1.1 * EULER)), STRIP, 4)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_force_along_it_amplifies_its_sway(sign):
    """In a beam-column, that is by about the share of Euler's load."""
    solution = vem.solve(strip(**pushed(sign * 0.03 * EULER, across=1)), STRIP, 5)
    assert solution.estimate(of=TIP) == pytest.approx(0.03, rel=0.1)
    state = vem.follow(strip(**pushed(sign * 0.03 * EULER, across=1)), STRIP, 5)[-1]
    assert state.estimate(of=TIP) == pytest.approx(0.03, rel=0.1)
    plate = strip(**pushed(sign * 0.3 * EULER, across=1))
    with pytest.raises(vem.VemError, match="change its motion in that plane"):
        vem.solve(plate, STRIP, 4)
    path = quietly(vem.follow, plate, STRIP, 4)
    assert path.status == "swayed"
    assert 0.3 * path.factors[-1] == pytest.approx(0.05, rel=0.1)
