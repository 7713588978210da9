"""Plates that a preload or their own load bends before they vibrate or buckle.

The values are those of Ritz models in Legendre polynomials, with the tangent at the loaded state.
"""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import roof, squares

import vem

METAL = {"young": 70e3, "poisson": 0.3, "density": 2.7e-9}
SQUEEZED = {"left": [5, 0], "right": [-5, 0]}


@pytest.mark.parametrize(("pressure", "frequency"), [(0.001, 155.5), (0.005, 275.1)])
def test_a_pressure_stiffens_a_clamped_sheet(pressure, frequency):
    sheet = vem.Plate(
        1,
        **METAL,
        supports={"all": "clamped"},
        dirichlet={"all": [0, 0]},
        preload={"load": pressure},
    )
    found = vem.modes(sheet, squares(4, 300), count=1)
    assert found.frequencies[0] == pytest.approx(frequency, rel=1e-3)


def test_a_compression_deepens_a_bow():
    plate = vem.Plate(
        1,
        **METAL,
        shape="0.3*sin(pi*x/200)*sin(pi*y/200)",
        supports={"all": "simple"},
        dirichlet={"left": [0, None], "bottom": [None, 0]},
        preload={"traction": {"right": [-5.5, 0]}},
    )
    found = vem.modes(plate, squares(4, 200), count=1)
    assert found.frequencies[0] == pytest.approx(101.6, rel=1e-3)


def test_a_balanced_preload_brings_no_rigid_modes():
    plate = vem.Plate(
        1, **METAL, supports={"all": "simple"}, preload={"traction": SQUEEZED}
    )
    unloaded, critical = 121.0, 6.326
    expected = unloaded * np.sqrt(1 - 5 / critical)
    assert vem.modes(plate, squares(2, 200)).frequencies[0] == pytest.approx(
        expected, rel=2e-3
    )


def test_a_pressure_keeps_a_panel_from_buckling():
    keys = {
        "supports": {"all": "simple"},
        "dirichlet": {"left": [0, None], "right": [-1, None]},
        "point_supports": [{"at": [0, 0], "value": [None, 0]}],
    }
    mesh = vem.make_mesh("panel", 8, box=(0, 0, 600, 150))
    plain = vem.buckling(vem.Plate(1.2, **METAL, **keys), mesh)
    pressed = vem.buckling(
        vem.Plate(1.2, **METAL, **keys, preload={"load": 0.01}), mesh
    )
    assert plain.stability_limit is None
    assert pressed.eigenvalues[0] > 3 * plain.eigenvalues[0]
    assert pressed.stability_limit.factor == np.inf
    assert "stays stable" in str(pressed).splitlines()[0]


def test_a_roof_leads_with_the_load_at_which_it_snaps():
    mesh = squares(2, 508)
    found = quietly(vem.buckling, roof(12.7), mesh, 5)
    path = quietly(vem.follow, roof(12.7), mesh, 5, to=found.eigenvalues[0])
    limit = found.stability_limit.factor
    assert limit == pytest.approx(path.critical[0].factor, rel=1e-4)
    assert limit < 0.9 * found.eigenvalues[0]
    assert "loses its stability" in str(found).splitlines()[0]


def test_the_linear_prestress_gives_no_deflection_of_a_panel_that_bends_first():
    """CalculiX gives 3.07 at 84.5 N/mm, and the linear prestress a third of that."""
    mesh = vem.make_mesh(
        "panel", 8, box=(0, 0, 400, 200), curves={"s": [[0, 100], [400, 100]]}
    )
    blade = METAL | {"width": 2, "height": 14, "offset": 7.75}
    panel = vem.Plate(
        1.5,
        **METAL,
        stringers={"s": blade},
        supports={"all": "soft"},
        traction={"left": [1, 0], "right": [-1, 0]},
    )
    found = quietly(vem.buckling, panel, mesh, 4)
    for state in (found.prestress, found.critical):
        for name in ("deflection", "stringer_stress"):
            with pytest.raises(
                vem.VemError, match=r"bends before it buckles.*vem\.follow"
            ):
                state.evaluate((200, 100), name)
    assert found.prestress.evaluate((200, 50), "force_xx") < 0
    state = quietly(vem.follow, panel, mesh, 4, to=84.5)[-1]
    assert abs(state.evaluate((200, 100), "deflection")) == pytest.approx(
        3.07, rel=0.03
    )


def test_a_preload_that_turns_a_plate_too_far_is_refused():
    cantilever = vem.Plate(
        1,
        **METAL,
        supports={"left": "clamped"},
        dirichlet={"left": [0, 0]},
        preload={"load": 2e-3},
    )
    with pytest.raises(vem.VemError, match=r"turns the plate by over 0\.3"):
        vem.modes(cantilever, squares(2, 200, 20), 3)


@pytest.mark.parametrize("shape", [{}, {"shape": "1e-5*y^2"}])
@pytest.mark.parametrize("supports", [{"all": "free"}, {"left": "simple"}])
def test_a_plate_that_is_free_to_turn_is_checked_too(supports, shape):
    plate = vem.Plate(
        1, **METAL, **shape, supports=supports, free_body=True, traction=SQUEEZED
    )
    with pytest.raises(vem.VemError, match="too large for linear theory"):
        vem.solve(plate, squares(2, 200), 3)


@pytest.mark.parametrize("length", [200, 250, 300, 350, 400])
def test_a_sheet_that_bends_into_a_cylinder_does_not_stretch(length):
    """What is left of its stretching is round-off, of either sign."""
    sheet = vem.Plate(
        1,
        **METAL,
        supports={"all": "guided", "left": "simple", "right": "simple"},
        dirichlet={"left": [0, None]},
        traction={"left": [0, 0, 0, -1, 0], "right": [0, 0, 0, 1, 0]},
    )
    found = vem.solve(sheet, squares(2, length, 100)).evaluate((length / 2, 50))
    assert abs(found) == pytest.approx(length**2 / 8 / (70e3 / 12 / 0.91))
