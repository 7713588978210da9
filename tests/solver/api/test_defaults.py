"""With no p, each analysis is within 1% of an independent value."""

import numpy as np
import pytest
from helpers import ROOT, quietly
from nonlinear_cases import panel, squares

import vem
from vem.solver.accuracy.probe_errors import Kept, ladder_error

RIGIDITY = 70e3 / 12 / 0.91
SQUEEZED = {"left": [1, 0], "right": [-1, 0]}
PULLED = {"left": [-1, 0], "right": [1, 0]}


def within(expected, share=1e-2):
    return pytest.approx(expected, rel=share, abs=0)


def with_a_slot(a=5):
    slot = {"ellipse": {"at": [187, 213], "radii": [a, 15]}}
    return vem.make_mesh("panel", 4, box=(0, 0, 400, 400), holes={"slot": slot})


@pytest.mark.parametrize("size", [4, 10])
def test_a_long_plate_buckles_in_square_waves(size):
    plate = vem.Plate(1, 70e3, 0.3, supports={"all": "simple"}, traction=SQUEEZED)
    found = vem.buckling(plate, vem.make_mesh("panel", size, box=(0, 0, 1000, 100)))
    assert found.eigenvalues[0] == within(4 * np.pi**2 * RIGIDITY / 100**2, 2e-3)
    assert found.status == "ok" and found.estimate()[0] < 1e-2


def test_a_laminate_in_shear():
    """The value is that of a Ritz model in Legendre polynomials."""
    ply = {"e1": 140e3, "e2": 10e3, "nu12": 0.3, "g12": 5e3, "g13": 5e3, "g23": 3.5e3}
    plate = vem.Plate(
        ply=ply | {"thickness": 0.125},
        layup="[±45]s",
        supports={"all": "clamped"},
        traction={"all": ["ny", "nx"]},
    )
    found = vem.buckling(plate, vem.make_mesh("panel", 6, box=(0, 0, 600, 200)))
    assert found.eigenvalues[0] == within(0.7248)


@pytest.mark.parametrize(
    ("support", "size", "coefficient"),
    [("simple", 4, 4.062e-3), ("clamped", 2, 1.265e-3)],
)
def test_a_plate_under_pressure(support, size, coefficient):
    """The coefficients are Timoshenko's."""
    plate = vem.Plate(2, 70e3, 0.3, load=1e-3, supports={"all": support})
    found = vem.solve(plate, squares(size, 300)).evaluate((150, 150), "deflection")
    assert found == within(coefficient * 1e-3 * 300**4 / (8 * RIGIDITY), 3e-3)


def test_the_peak_at_a_slot_is_refined_when_it_is_read():
    """Inglis's peak is 1 + 2·15/5. At p = 4 this mesh gives 8.96."""
    sheet = vem.Elasticity(70e3, 0.3, traction=PULLED, free_body=True)
    assert vem.solve(sheet, with_a_slot()).maximum("stress_xx").value == within(
        7, 0.015
    )


def test_a_singular_point_gets_no_number():
    solution = vem.solve(
        vem.Diffusion(load=1), vem.read_mesh(ROOT / "config/meshes/ell.off")
    )
    with pytest.raises(vem.VemError, match="grows without bound"):
        solution.maximum("flux_x^2 + flux_y^2")


def test_high_modes_on_one_cell():
    found = vem.modes(vem.Diffusion(), vem.make_mesh("squares", 1), count=20)
    m, n = np.meshgrid(*[np.arange(1, 9)] * 2)
    assert found.eigenvalues == within(np.pi**2 * np.sort((m * m + n * n).ravel())[:20])


def test_a_fine_mesh_starts_low():
    solution = vem.solve(vem.Diffusion(load=1), vem.make_mesh("squares", 40))
    assert solution.n_dofs == vem.solve(vem.Diffusion(load=1), solution.mesh, 4).n_dofs
    assert solution.evaluate((0.5, 0.5)) == within(0.0736714, 1e-5)


def test_a_nearly_incompressible_solid_on_triangles():
    keys = {"dirichlet": {"left": 0}, "traction": {"right": [0, 1]}, "plane": "strain"}
    beam = vem.Elasticity(1, 0.49999, **keys)
    mesh = vem.make_mesh("triangles", 2, box=(0, 0, 4, 1))
    fine = vem.solve(beam, vem.make_mesh("squares", 8, box=(0, 0, 4, 1)), 8)
    tip = (4, 0.5), "displacement_y"
    assert vem.solve(beam, mesh).evaluate(*tip) == within(fine.evaluate(*tip))


def test_a_path_on_one_cell():
    mesh = squares(1)
    path = vem.follow(panel(), mesh, to=10)
    fine = vem.follow(panel(), squares(3), 7, to=10)
    assert path.critical[0].factor == within(fine.critical[0].factor)
    assert path[-1].reaction("left")[0] == within(fine[-1].reaction("left")[0])


def test_a_derivative_is_checked_as_a_value_is():
    """Inglis's peak 1 + 30/a has the derivative -30/a²."""
    sheet = vem.Elasticity(70e3, 0.3, traction=PULLED, free_body=True)
    tip = {"at": [187, 228], "quantity": "stress_xx"}
    found = quietly(vem.gradient, sheet, lambda a=10: with_a_slot(a), of=tip)
    assert found.value == within(4, 0.015)
    assert found["a"] == within(-0.3, 0.02)


def test_a_search_refines_until_its_optimum_holds():
    plate = vem.Plate(
        "t",
        70e3,
        0.3,
        density=1,
        parameters={"t": 2},
        supports={"all": "simple"},
        traction=SQUEEZED,
    )
    best = vem.optimize(
        plate,
        vem.make_mesh("squares", 1, box=(0, 0, 800, 100)),
        variables={"t": (0.5, 3)},
        minimize={"mass": True},
        subject_to=[{"eigenvalue": 1, "analysis": "buckling", "at_least": 25.29}],
    )
    assert best.status == "converged" and best.parameters["t"] == within(1)


def test_a_change_that_grows_is_not_taken_for_the_last():
    """These were a factor to first failure at three degrees, whose true value is 7671."""
    values = [7525.3, 7512.1, 7571.9]
    assert ladder_error(values, Kept.RICHEST) > 7671 - values[-1]


def test_the_derivative_of_twin_peaks_reaches_its_accuracy():
    """Inglis's peak is 1 + 2b/a, and the sheet's edges add 1%."""
    sheet = vem.Elasticity(70e3, 0.3, traction={"outline": ["nx", 0]}, free_body=True)

    def mesh(b=7.3):
        hole = {"ellipse": {"at": [200, 200], "radii": [5, b]}}
        return vem.make_mesh("panel", 4, box=(0, 0, 400, 400), holes={"hole": hole})

    found = vem.gradient(sheet, mesh, of={"maximum": "stress_xx"})
    assert found["b"] == pytest.approx(0.4, rel=0.02)
    assert not found.notes
