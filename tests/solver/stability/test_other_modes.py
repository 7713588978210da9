"""Ways to fail that a plate's deflection does not show, and ways that are no failure at all."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import squares

import vem

STRIP = vem.make_mesh("panel", 10, box=(0, 0, 1000, 40))
EULER = np.pi**2 * 70e3 * 2 * 40**3 / 12 / (4 * 1000**2)
FACE = {"e1": 70e3, "e2": 70e3, "nu12": 0.3, "g12": 26923, "g13": 26923, "g23": 26923}
FOAM = {"angle": 0, "e1": 60, "e2": 60, "g12": 23, "g13": 23, "g23": 23}
# Plantema's stress. Plates on a core in plane-strain elasticity give 0.3% more.
WRINKLING = 0.825 * (70e3 / 0.91 * 60 * 23) ** (1 / 3)
ON_ROLLERS = {"left": [0, None], "bottom": [None, 0]}


def guided_strip():
    return vem.Plate(
        2,
        70e3,
        0.3,
        supports={"left": "clamped", "top": "soft", "bottom": "soft"},
        dirichlet={"left": [0, 0]},
        traction={"right": [-1 / 40, 0]},
    )


def test_a_guided_strip_buckles_within_its_plane():
    found = vem.buckling(guided_strip(), STRIP, 4)
    assert found.eigenvalues[0] == pytest.approx(EULER, rel=2e-3)
    assert found.kinds[0] == "in-plane"
    u, v = np.abs(found[0].evaluate((1000, 20), "displacement")[:2])
    assert v > 100 * u


def test_its_path_ends_there():
    with pytest.warns(vem.VemWarning, match="buckles within its plane"):
        path = vem.follow(guided_strip(), STRIP, 4, to=2 * EULER)
    assert path.status == "buckled"
    assert path.critical[0].factor == pytest.approx(EULER, rel=2e-3)


def sandwich(force, core=FOAM, **sizes):
    return vem.Plate(
        ply=FACE | {"thickness": "f", "density": 2.7e-9},
        layup=[0, core | {"thickness": "c", "density": 6e-11}, 0],
        parameters=sizes,
        supports={"all": "simple"},
        traction={"left": [force, 0], "right": [-force, 0]},
    )


def test_a_sandwich_wrinkles():
    found = vem.buckling(sandwich(1, f=0.4, c=25), squares(4, 500))
    assert found.eigenvalues[0] == pytest.approx(0.8 * WRINKLING, rel=5e-3)
    assert found.kinds[0] == "wrinkling" and "wrinkl" in str(found)
    with pytest.raises(vem.VemError, match=r"buckles at 0\.78"):
        vem.solve(sandwich(400, f=0.4, c=25), squares(2, 500), 3)
    path = quietly(vem.follow, sandwich(400, f=0.4, c=25), squares(2, 500), 3)
    assert path.status == "buckled"
    assert 400 * path.factors[-1] == pytest.approx(0.8 * WRINKLING, rel=5e-3)


def test_a_honeycomb_needs_its_modulus_along_z():
    """It is then a bed of springs, on which the stress is 0.82·√(E·E₃·f/c)."""
    cells = {"angle": 0, "e1": 1, "e2": 1, "g12": 0.5, "g13": 900, "g23": 900}
    with pytest.raises(vem.VemError, match="give it e3"):
        vem.buckling(sandwich(1, cells, f=0.4, c=60), squares(2, 500), 3)
    found = vem.buckling(
        sandwich(1, cells | {"e3": 100}, f=0.4, c=60), squares(2, 500), 3
    )
    stress = 0.816 * np.sqrt(70e3 / 0.91 * 100 * 0.4 / 60)
    assert found.eigenvalues[0] == pytest.approx(0.8 * stress, rel=5e-3)


def test_a_search_feels_wrinkling():
    best = vem.optimize(
        sandwich(400, f=0.8, c=20),
        squares(1, 600),
        p=4,
        variables={"f": (0.1, 2)},
        minimize={"mass": True},
        subject_to=[{"eigenvalue": 1, "analysis": "buckling", "at_least": 1}],
    )
    assert 2 * best.parameters["f"] * WRINKLING == pytest.approx(400, rel=0.01)


@pytest.mark.parametrize("criterion", ["max_stress", "tsai_wu", "hashin"])
@pytest.mark.parametrize(("strengths", "strength"), [({}, 0.8), ({"s13": 1.6}, 1.6)])
def test_the_shear_in_a_core_counts(criterion, strengths, strength):
    """By statics, the core carries 15 N/mm over the 21 mm between the faces."""
    ply = {"e1": 140e3, "e2": 10e3, "nu12": 0.3, "g12": 5e3, "g13": 5e3, "g23": 3.5e3}
    ply |= {"thickness": 0.5, "xt": 2000, "xc": 1200, "yt": 50, "yc": 200, "s": 75}
    core = {
        "angle": 0,
        "thickness": 20,
        "e1": 75,
        "e2": 75,
        "g12": 29,
        "g13": 29,
        "g23": 29,
    }
    core |= {"xt": 1.8, "xc": 0.9, "yt": 1.8, "yc": 0.9, "s": 0.8, **strengths}
    strip = vem.Plate(
        ply=ply,
        layup=[0, 90, core, 90, 0],
        load=0.1,
        supports={"left": "simple", "right": "simple"},
        dirichlet=ON_ROLLERS,
    )
    failure = vem.solve(strip, squares(3, 300, 100), 4).first_failure(criterion)
    assert failure.value == pytest.approx(15 / 21 / strength, rel=0.025)
    assert failure.ply == 3


@pytest.mark.parametrize("load", [20, 200])
def test_the_factor_to_first_failure_leaves_the_preload_as_it_is(load):
    ply = {
        "e1": 181e3,
        "e2": 10270,
        "nu12": 0.28,
        "g12": 7170,
        "g13": 7170,
        "g23": 4000,
    }
    ply |= {"thickness": 0.127, "expansion": [0.02e-6, 22.5e-6]}
    ply |= {"xt": 1500, "xc": 1500, "yt": 40, "yc": 246, "s": 68}

    def solved(force):
        coupon = vem.Plate(
            ply=ply,
            layup="[0/90]s",
            supports={"all": "simple"},
            traction={"all": [f"{force}*nx", 0]},
            preload={"temperature": -120},
        )
        return vem.solve(coupon, squares(1, 10), 3)

    failing = load * solved(load).first_failure().factor
    assert failing == pytest.approx(68.0, rel=1e-3)
    assert solved(failing).maximum("tsai_wu").value == pytest.approx(1)


def test_half_a_plate_has_all_the_modes_of_the_whole():
    half = vem.Plate(
        "t",
        70e3,
        0.3,
        density=2.7e-9,
        parameters={"t": 1},
        supports={"all": "simple", "left": "symmetry"},
    )
    waves = np.pi**2 * (np.arange(1, 4) ** 2 / 400**2 + 1 / 200**2)
    navier = waves * np.sqrt(70e3 / 12 / 0.91 / 2.7e-9) / (2 * np.pi)
    assert vem.modes(half, squares(3, 200), count=3).frequencies == pytest.approx(
        navier, rel=1e-3
    )
    slope = vem.gradient(half, squares(3, 200), of={"frequency": 2}, analysis="modes")[
        "t"
    ]
    assert slope == pytest.approx(navier[1], rel=1e-3)


def test_symmetry_on_a_sloping_edge_is_refused():
    sector = vem.Plate(
        2,
        70e3,
        0.3,
        shape="-(y - 150)^2/4000",
        load=6e-5,
        supports={
            "top": "symmetry",
            "bottom": "symmetry",
            "left": "simple",
            "right": "simple",
        },
        dirichlet={"left": [0, None]},
    )
    with pytest.raises(vem.VemError, match="no plane of symmetry of the shell"):
        vem.solve(sector, squares(3, 1200, 300), 5)


@pytest.mark.parametrize("p", [4, 6])
def test_squeezed_rubber_is_stable_until_its_surface_is_not(p):
    """Biot's instability sets in at a shortening of 0.456."""
    block = vem.Elasticity(
        3, 0.4999, plane="strain", dirichlet=ON_ROLLERS | {"right": [-1, None]}
    )
    path = quietly(
        vem.follow, block, vem.make_mesh("lloyd", 3), p, to=0.47, branch="primary"
    )
    assert path.critical[0].factor == pytest.approx(0.456, abs=5e-3)


@pytest.mark.parametrize("material", ["neo_hookean", "svk"])
@pytest.mark.parametrize("rise", [200, -50])
def test_a_free_body_grows_by_its_expansion(material, rise):
    body = vem.Elasticity(
        100,
        0.3,
        material=material,
        expansion=1e-3,
        temperature=rise,
        dirichlet=ON_ROLLERS,
    )
    state = vem.follow(body, vem.make_mesh("squares", 2), 2)[-1]
    assert state.evaluate((1, 1)) == pytest.approx([1e-3 * rise] * 2)


def test_a_path_ends_where_a_pressure_would_act_on_another_thickness():
    """A rubber sheet keeps its volume, so its sides have then shrunk by the root of 1.05."""
    sheet = vem.Elasticity(
        3, 0.4999, dirichlet=ON_ROLLERS, pressure={"top": 1, "right": 1}
    )
    path = quietly(vem.follow, sheet, vem.make_mesh("squares", 1), 2)
    assert path.status == "thinned"
    assert path[-1].evaluate((1, 1)) == pytest.approx([1.05**-0.5 - 1] * 2, rel=1e-3)
