"""An accuracy for eigenvalues and for probes, and the stresses beside free edges."""

import numpy as np
import pytest
from helpers import DATA, ROOT, example, solve_quietly

import vem

PLY = {"e1": 181e3, "e2": 10270, "nu12": 0.28, "g12": 7170, "g13": 7170, "g23": 4000}
PLY["thickness"] = 0.127
ELL = vem.read_mesh(ROOT / "config" / "meshes" / "ell.off")


@pytest.mark.parametrize("accuracy", [1e-3, 1e-5])
def test_the_eigenvalues_of_the_l_shape(accuracy):
    found = vem.modes(vem.Diffusion(), ELL, count=3, accuracy=accuracy)
    exact = np.array([9.639723844022, 15.197251926454, 2 * np.pi**2])
    assert found.status == "ok"
    assert np.abs(found.eigenvalues / exact - 1).max() < accuracy
    assert found.estimate().max() < accuracy
    assert found.history[-1].n_dofs == found.n_dofs
    assert found.mesh.cell_data["p"].max() == found.history[-1].p_max


def test_eigenvalues_that_fall_short_say_so():
    with pytest.warns(
        vem.VemWarning, match="1e-08 is not reached, since more refinement"
    ):
        found = vem.modes(vem.Diffusion(), ELL, count=1, accuracy=1e-8, max_dofs=300)
    assert found.status == "max_dofs"
    with pytest.raises(vem.VemError, match="max_dofs needs accuracy"):
        vem.modes(vem.Diffusion(), ELL, 4, max_dofs=300)


def test_the_peak_at_a_hole_in_a_mesh_from_a_file():
    """NGSolve gives 10.722. The file's quadratic edges meet at small kinks."""
    sides = dict.fromkeys(("left", "right", "top", "bottom"), "simple")
    plate = vem.Plate(
        ply=PLY,
        layup=[0] * 8,
        supports=sides,
        traction={"left": [1, 0], "right": [-1, 0]},
    )
    mesh, peak = vem.read_mesh(DATA / "hole.msh"), {"minimum": "force_xx"}
    with pytest.warns(vem.VemWarning, match="onto a smooth curve"):
        solution = vem.adapt(plate, mesh, 1e-2, of=peak)
    assert solution.status == "ok"
    assert solution.minimum("force_xx").value == pytest.approx(-10.722, rel=1e-2)
    with pytest.warns(vem.VemWarning, match="meet at a kink"):
        vem.solve(plate, mesh, 2).estimate(of=peak)


def test_a_probe_gets_its_accuracy_and_its_estimate():
    """Kirsch's stress concentration is 3."""
    problem, mesh = example("kirsch")
    probe = {"at": [0, 1], "quantity": "stress_xx"}
    solution = vem.adapt(problem, mesh, 1e-4, of=probe)
    assert solution.evaluate((0, 1), "stress_xx") == pytest.approx(3, rel=1e-4)
    coarse = vem.solve(problem, mesh, 4)
    error = abs(coarse.evaluate((0, 1), "stress_xx") / 3 - 1)
    assert 0.8 * error < coarse.estimate(of=probe) < 2 * error


def test_a_peak_at_a_singular_point_is_not_chased():
    with pytest.warns(vem.VemWarning) as caught:
        solution = vem.adapt(vem.Diffusion(load=1), ELL, 1e-3, of={"maximum": "flux"})
    assert solution.status == "unbounded"
    assert len(solution.history) <= 2
    assert any("grows without bound" in str(one.message) for one in caught)


def test_cells_are_split_along_a_layer():
    problem = vem.Diffusion(1e-4, reaction=1, load=1, dirichlet={"left": 0})
    solution = vem.adapt(problem, vem.make_mesh("squares", 2), 1e-4)
    assert solution.evaluate((0.01, 0.3)) == pytest.approx(1 - np.exp(-1), rel=1e-3)
    mesh = solution.mesh
    sizes = np.array([np.ptp(mesh.points[list(cell)], axis=0) for cell in mesh.cells])
    widths, heights = sizes.T
    assert (heights / widths).max() > 5
    assert solution.n_dofs < 400


@pytest.mark.parametrize(
    ("probe", "words"),
    [
        ("stress", "of must be a probe"),
        ({"maximum": "stres"}, "unknown quantity"),
        ({"at": [5, 5], "quantity": "u"}, "outside the mesh"),
        ({"eigenvalue": 1}, "give accuracy to vem.modes"),
    ],
)
def test_a_probe_that_is_amiss(probe, words):
    with pytest.raises(vem.VemError, match=words):
        vem.adapt(vem.Diffusion(load=1), ELL, of=probe)


@pytest.mark.parametrize("thickness", [1, 3])
@pytest.mark.parametrize(("p", "tolerance"), [(4, 0.015), (6, 0.002)])
def test_the_stress_in_a_twisted_strip_does_not_ring(thickness, p, tolerance):
    twisted = {"x == 0 or x == 400": [0, 0, "1e-4*x*(y - 50)", None, "-1e-4*x"]}
    plate = vem.Plate(thickness, 70e3, 0.3, dirichlet=twisted, theory="linear")
    mesh = vem.make_mesh("triangles", 4, box=(0, 0, 400, 100))
    solution = solve_quietly(plate, mesh, p)
    saint_venant = 3**0.5 * 70e3 / 2.6 * 1e-4 * thickness
    peak = solution.maximum("von_mises", "x > 100 and x < 300").value
    assert peak == pytest.approx(saint_venant, rel=tolerance)
    assert solution.mesh.n_cells == len(solution.ell) == mesh.n_cells


def test_the_twisting_moment_in_a_cantilever_does_not_ring():
    """The values are NGSolve's. The largest on this section is 0.72."""
    points = [(50 * i, 50 * j) for j in range(3) for i in range(7)]
    mesh = vem.Mesh(
        points, [[k, k + 1, k + 8, k + 7] for k in (*range(6), *range(7, 13))]
    )
    plate = vem.Plate(
        ply=PLY, layup=[45, -45, -45, 45] * 2, load=1e-4, theory="linear",
        supports={"x == 0": "clamped"}, dirichlet={"x == 0": [0, 0]},
    )  # fmt: skip
    found = solve_quietly(plate, mesh, 6).evaluate(
        [(160, 49.9), (160, 50.1)], "moment_xy"
    )
    assert found == pytest.approx([-0.015, -0.017], abs=1e-3)
