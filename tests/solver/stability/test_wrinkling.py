"""A sandwich whose faces wrinkle on its core, in each analysis."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import squares

import vem

FACE = {"e1": 70e3, "e2": 70e3, "nu12": 0.3, "g12": 26923, "g13": 26923, "g23": 26923}
FOAM = {"angle": 0, "e1": 60, "e2": 60, "g12": 23, "g13": 23, "g23": 23}
# Plantema's stress. Plates on a core in plane-strain elasticity give 0.3% more.
WRINKLING = 0.825 * (70e3 / 0.91 * 60 * 23) ** (1 / 3)
COMB = {"angle": 0, "e1": 1, "e2": 1, "g12": 0.5, "g13": 900, "g23": 900}


def squeezed(force):
    return {"traction": {"left": [force, 0], "right": [-force, 0]}}


def sandwich(core=FOAM, f=0.4, c=25, **keys):
    return vem.Plate(
        ply=FACE | {"thickness": "f", "density": 2.7e-9},
        layup=[0, core | {"thickness": "c", "density": 6e-11}, 0],
        parameters={"f": f, "c": c},
        **{"supports": {"all": "simple"}, **keys},
    )


def beam(**keys):
    """It bends into a cylinder, and its faces are 25.4 apart."""
    supports = {"all": "guided", "left": "simple", "right": "simple"}
    return sandwich(supports=supports, dirichlet={"left": [0, None]}, **keys)


def test_a_sandwich_wrinkles():
    found = vem.buckling(sandwich(**squeezed(1)), squares(4, 500))
    assert found.eigenvalues[0] == pytest.approx(0.8 * WRINKLING, rel=5e-3)
    assert found.kinds[0] == "wrinkling" and "wrinkl" in str(found)
    path = quietly(vem.follow, sandwich(**squeezed(400)), squares(2, 500), 3)
    assert path.status == "buckled"
    assert 400 * path.factors[-1] == pytest.approx(0.8 * WRINKLING, rel=5e-3)


@pytest.mark.parametrize("shape", [{}, {"shape": "1e-7*y^2"}])
def test_no_analysis_starts_from_beyond_that_load(shape):
    with pytest.raises(vem.VemError, match=r"wrinkles at 0\.78"):
        vem.solve(sandwich(**squeezed(400), **shape), squares(2, 500), 3)
    with pytest.raises(vem.VemError, match=r"preload alone.*wrinkles at 0\.78"):
        vem.modes(sandwich(preload=squeezed(400), **shape), squares(2, 500), 3)


def test_bending_wrinkles_the_compressed_face():
    critical = WRINKLING * 0.4 * 25.4
    mesh = squares(2, 300, 100)
    moments = {"left": [0, 0, 0, -1, 0], "right": [0, 0, 0, 1, 0]}
    found = vem.buckling(beam(traction=moments), mesh, 3)
    assert found.eigenvalues[0] == pytest.approx(critical, rel=0.015)
    pressed = beam(load=2 * critical * 8 / 300**2)
    with pytest.raises(vem.VemError, match=r"wrinkles at 0\.50"):
        vem.solve(pressed, mesh, 4)
    with pytest.raises(
        vem.VemError, match="only the load along z can buckle this panel"
    ):
        vem.buckling(pressed, mesh, 4)


def test_a_path_ends_where_a_thin_core_crimps():
    """The force then equals the core's shear stiffness G·d²/c, here at the middle of an edge."""
    force = "sin(pi*y/100)^2"
    ends = {"left": [force, 0], "right": [f"-{force}", 0]}
    plate = sandwich(c=6, supports={"all": "clamped"}, traction=ends)
    with pytest.warns(vem.VemWarning, match="crimps"):
        path = vem.follow(plate, squares(2, 100), 4, to=250)
    assert path.status == "buckled"
    most = path[-1].minimum("force_xx").value
    assert -most == pytest.approx(23 * 6.4**2 / 6, rel=0.01)


def test_a_honeycomb_is_a_bed_of_springs():
    """On that the stress is 0.82·√(E·E₃·f/c)."""
    plate = sandwich(COMB | {"e3": 100}, c=60, **squeezed(1))
    stress = 0.816 * np.sqrt(70e3 / 0.91 * 100 * 0.4 / 60)
    found = vem.buckling(plate, squares(2, 500), 3)
    assert found.eigenvalues[0] == pytest.approx(0.8 * stress, rel=5e-3)


def test_its_modulus_along_z_is_needed_where_its_faces_may_wrinkle():
    mesh = squares(2, 500)
    plate = sandwich(COMB, c=60, **squeezed(1000))
    for analyse in (vem.solve, vem.buckling, vem.follow):
        with pytest.raises(vem.VemError, match="give it e3"):
            analyse(plate, mesh, 3)


def test_it_is_not_needed_where_they_cannot(tmp_path):
    mesh = squares(2, 2000)
    bare, whole = (
        sandwich(core, c=10, **squeezed(1)) for core in (COMB, COMB | {"e3": 3000})
    )
    first, second = (vem.buckling(one, mesh, 4).eigenvalues for one in (bare, whole))
    assert first == second
    solution = vem.solve(bare, mesh, 3)
    vem.write_vtu(solution, tmp_path / "a.vtu")
    with pytest.raises(vem.VemError, match="give it e3"):
        solution.maximum("wrinkling")
    with pytest.raises(vem.VemError, match=r"the plate buckles at 0\.5 times"):
        vem.solve(sandwich(COMB, c=10, **squeezed(2 * first[0])), mesh, 3)


def test_a_search_feels_wrinkling():
    best = vem.optimize(
        sandwich(f=0.8, c=20, **squeezed(400)),
        squares(1, 600),
        p=4,
        variables={"f": (0.1, 2)},
        minimize={"mass": True},
        subject_to=[{"eigenvalue": 1, "analysis": "buckling", "at_least": 1}],
    )
    assert 2 * best.parameters["f"] * WRINKLING == pytest.approx(400, rel=0.01)
