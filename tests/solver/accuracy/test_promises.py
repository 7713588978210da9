"""`ok` and a small estimate are promises, also where the data or the solution are hard to see."""

import logging
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import VEM, run, solve_quietly, write_config
from scipy.stats import norm

import vem
from vem import progress
from vem.solver.accuracy import singular_norms
from vem.solver.accuracy.short_waves import ShortestWaves

SQUARE = vem.make_mesh("squares", 2)
ENDS = {"left": 0, "right": 1}
X, Y = (
    one.ravel()
    for one in np.meshgrid((np.arange(600) + 0.5) / 600, (np.arange(70) + 0.5) / 70)
)


def true_error(solution, along_x, along_y=0, weights=1):
    found = solution.evaluate(np.column_stack([X, Y]), "gradient")
    squares = (found[:, 0] - along_x) ** 2 + (found[:, 1] - along_y) ** 2
    return np.sqrt(
        (weights * squares).sum() / (weights * (along_x**2 + along_y**2)).sum()
    )


def assert_kept(solution, error, accuracy):
    assert (solution.status, solution.notes) == ("ok", ())
    assert error < 1.1 * accuracy and error < 1.2 * solution.estimate()


def test_a_load_that_oscillates_within_a_cell():
    heaters = vem.Diffusion(load="1 - cos(26*pi*x)", dirichlet={"left": 0, "right": 0})
    slope = 0.5 - X + np.sin(26 * np.pi * X) / 26 / np.pi
    coarse, adapted = vem.solve(heaters, SQUARE, 2), vem.adapt(heaters, SQUARE, 1e-2)
    assert 1 < coarse.estimate() / true_error(coarse, slope) < 5
    assert_kept(adapted, true_error(adapted, slope), 1e-2)


def test_a_coefficient_that_does():
    layers, k = (
        vem.Diffusion("1 + 0.5*sin(32*pi*x)", dirichlet=ENDS),
        1 + np.sin(32 * np.pi * X) / 2,
    )
    coarse, adapted = vem.solve(layers, SQUARE, 2), vem.adapt(layers, SQUARE, 0.2)
    assert coarse.estimate() == pytest.approx(
        true_error(coarse, 0.75**0.5 / k, 0, k), rel=0.15
    )
    assert_kept(adapted, true_error(adapted, 0.75**0.5 / k, 0, k), 0.2)


@pytest.mark.parametrize("waves", [12, 20])
def test_a_ripple_neither_hides_nor_stalls(waves):
    ripple = vem.Diffusion(
        exact=f"x*(1 - x) + 0.003*sin({waves}*pi*x)*sin({waves}*pi*y)"
    )
    solution = vem.adapt(ripple, SQUARE, 4e-2)
    assert_kept(solution, solution.errors()["energy"], 4e-2)


@pytest.mark.parametrize(
    "keys",
    [
        {"flux": {"right": "1 + 2*cos(w*y)"}},
        {"robin": {"right": {"h": 1, "ambient": "2 + 2*(1 + 1/w)*cos(w*y)"}}},
        {"dirichlet": {"left": 0, "right": "1 + 2*cos(w*y)/w"}},
    ],
)
def test_boundary_data_that_oscillate_within_an_edge(keys):
    """Each gives u = x, and a ripple along the right side whose energy is 2/w."""
    problem = vem.Diffusion(
        **{"dirichlet": {"left": 0}, **keys}, parameters={"w": 48 * np.pi}
    )
    assert solve_quietly(problem, SQUARE, 2).estimate() == pytest.approx(
        (24 * np.pi) ** -0.5, 0.2
    )


def test_a_plates_load_that_oscillates():
    """Navier's single wave, which is far too fine for the cells."""
    load = "1e-9*(sin(pi*x)*sin(pi*y) + 300*sin(21*pi*x)*sin(21*pi*y))"
    solution = vem.solve(
        vem.Plate(0.01, 1, 0.3, load=load, supports={"all": "simple"}), SQUARE, 5
    )
    assert solution.estimate() > 300 / 21**2 / np.hypot(1, 300 / 21**2)


@pytest.mark.parametrize(
    ("coefficient", "mesh", "resistance"),
    [
        ("where(x > 0.31 and x < 0.312, 1e-3, 1)", SQUARE, 2.998),
        ("where(x < 0.37, 1, 100)", SQUARE, 0.3763),
        ("2 + sign(sin(7*pi*x))", SQUARE, 4 / 21 + 3 / 7),
        ("where(x < 0.37, 1, 100)", vem.make_mesh("lloyd", 3), 0.3763),
    ],
)
def test_cells_are_cut_along_a_straight_jump(coefficient, mesh, resistance):
    solution = vem.adapt(vem.Diffusion(coefficient, dirichlet=ENDS), mesh, 1e-2)
    assert solution.status == "ok"
    assert solution.reaction("right") == pytest.approx(1 / resistance, rel=1e-8)


def test_a_curved_jump_counts_in_the_estimate():
    """A round inclusion in a uniform field."""
    outside = "(x - 0.5)*(1 - 9/11*0.09/r^2)"
    problem = vem.Diffusion(
        "where(r < 0.3, 10, 1)", f"where(r < 0.3, 2/11*(x - 0.5), {outside})", load=0,
        define={"r": "hypot(x - 0.5, y - 0.5)"},
    )  # fmt: skip
    with pytest.warns(vem.VemWarning) as caught:
        solution = vem.adapt(problem, SQUARE, 2e-2, max_dofs=1500)
    assert solution.status == "max_dofs"
    assert any("quadrature does not resolve" in str(one.message) for one in caught)
    assert 1 < solution.estimate() / solution.errors()["energy"] < 4


@pytest.mark.parametrize(
    "load",
    [
        lambda x, y: norm.pdf(x, 0.31, 7e-4) * norm.pdf(y, 0.43, 7e-4),
        "exp(-((x - 0.31)^2 + (y - 0.43)^2)/1e-6)/(pi*1e-6)",
    ],
)
def test_a_narrow_source_is_found(load):
    problem = vem.Diffusion(
        load=load, dirichlet={"all": "-log((x-.31)^2 + (y-.43)^2)/(4*pi)"}
    )
    assert vem.adapt(problem, SQUARE, 5e-2).reaction() == pytest.approx(-1, rel=1e-3)
    with warnings.catch_warnings(action="ignore"):
        assert vem.adapt(problem, SQUARE, 5e-2, max_dofs=60).status == "max_dofs"


def test_a_smooth_film_does_not_stall():
    film = vem.Diffusion("1/(1 + 100*exp(-((x - 0.31)/0.006)^2))", dirichlet=ENDS)
    solution = vem.adapt(film, SQUARE, 5e-2)
    assert solution.reaction("right") == pytest.approx(
        1 / (1 + 0.6 * np.pi**0.5), rel=3e-3
    )


def test_it_is_never_ok_while_quadrature_fails_on_an_edge():
    problem = vem.Diffusion(
        dirichlet={"left": 0}, flux={"right": "1 + 1e-3*(abs(y - 0.3) + 1e-30)^-0.9"}
    )
    with pytest.warns(vem.VemWarning):
        assert vem.adapt(problem, SQUARE, 0.1).status == "unresolved"


@pytest.mark.parametrize("p", [2, 8])
def test_a_layer_that_is_too_thin_for_the_cells(p):
    """u = 1 - exp(-x/1e-4), and the squared error is what the energy lacks."""
    solution = vem.solve(
        vem.Diffusion(1e-8, reaction=1, load=1, dirichlet={"left": 0}), SQUARE, p
    )
    assert 0.75 < solution.estimate() / (1 - 1e-4 - 2 * solution.energy()) ** 0.5 < 1.05


def test_a_probe_in_such_a_layer(tmp_path):
    fin = {"type": "diffusion", "coefficient": 1e-8, "reaction": 1, "load": 1}
    probes = {
        "wall": {"at": [0, 0.4], "quantity": "flux_x"},
        "heat": {"reaction": "left"},
        "across": {"at": [0.1, 0.4], "quantity": "flux_y"},
    }
    shared = {
        "problem": "fin",
        "mesh": "quad",
        "formulation": "S3-VC",
        "probes": probes,
    }
    studies = {"fixed": {**shared, "p": 8}, "adapted": {**shared, "accuracy": 5e-2}}
    problems = {"fin": {**fin, "dirichlet": {"left": 0}}}
    write_config(tmp_path / "a.yaml", {"problems": problems, "studies": studies})
    run([*VEM, "run", "a.yaml", "cubes"], tmp_path)
    fixed, adapted = (
        vem.open_cube(tmp_path / "results" / "cubes" / f"{name}.nc").squeeze()
        for name in studies
    )
    assert np.isnan(fixed["probe_wall_error"]) and np.isfinite(
        fixed["probe_across_error"]
    )
    assert fixed["message"].item().startswith("the probe wall keeps changing")
    assert fixed["message"].item().count("the probe") == 1
    assert 0.6 < fixed["probe_heat_error"] / abs(fixed["probe_heat"] + 1e-4) < 1.5
    # The layer is 1e-4 thick, and so is the flux through it.
    assert abs(adapted["probe_wall"].item()) == pytest.approx(1e-4, rel=5e-2)
    assert adapted["probe_heat"].item() == pytest.approx(-1e-4, rel=5e-2)


def test_a_peak_on_which_two_degrees_agree_by_chance(tmp_path):
    """Inglis's peak is 1 + 2a/b. At p = 5 and 7 this mesh gives nearly the same wrong one."""
    sheet = {
        "type": "elasticity",
        "young": 1000,
        "poisson": 0.3,
        "free_body": True,
        "traction": {"top": [0, 1], "bottom": [0, -1]},
    }
    holed = {
        "generator": "panel",
        "size": 4,
        "box": [-150, -150, 150, 150],
        "holes": {"hole": {"ellipse": {"at": [0, 0], "radii": [5, 1]}}},
    }
    probes = {
        "peak": {"maximum": "von_mises", "over": "hole"},
        "with_normals": {"maximum": "von_mises*(nx^2 + ny^2)", "over": "hole"},
    }
    study = {"problem": "sheet", "mesh": "holed", "formulation": "S3-VC", "p": 5}
    config = {"problems": {"sheet": sheet}, "meshes": {"holed": holed}}
    write_config(
        tmp_path / "a.yaml", config | {"studies": {"s": study | {"probes": probes}}}
    )
    run([*VEM, "run", "a.yaml", "cubes"], tmp_path)
    cube = vem.open_cube(tmp_path / "results" / "cubes" / "s.nc").squeeze()
    for name in probes:
        error = abs(cube[f"probe_{name}"].item() - 11)
        assert error > 1 and 0.5 < cube[f"probe_{name}_error"].item() / error < 2


def polygon(count):
    turns = 2 * np.pi * np.arange(count) / count
    return vem.Mesh(np.column_stack([np.cos(turns), np.sin(turns)]), [range(count)])


def test_one_cell_with_many_edges():
    """NGSolve gives its true error. The disc's energy is 1.3e-2 above that of the polygon."""
    solution = vem.solve(vem.Diffusion(load=1), polygon(32), 2)
    with pytest.warns(
        vem.VemWarning, match=r"turn a little at 32 vertices.*roughly (1e-02|[5-9]e-03)"
    ):
        assert solution.estimate() == pytest.approx(0.0169, rel=0.15)


@pytest.mark.parametrize("mesh", [polygon(8), vem.make_mesh("plate_with_hole", 2)])
def test_true_corners_and_true_curves_get_no_such_message(mesh):
    with warnings.catch_warnings(record=True, action="always") as caught:
        vem.solve(vem.Diffusion(load=1), mesh, 6).estimate()
    assert not caught


def test_a_skin_mode_that_is_too_short_for_the_cells():
    """NGSolve gives 0.9310, with a rigid section of 2 × 23."""
    section = {"area": 46, "inertia": 2 * 23**3 / 12, "torsion": 57.97}
    blade = {"young": 70e3, "poisson": 0.3, "offset": 12, **section}
    plate = vem.Plate(
        1, 70e3, 0.3, supports={"all": "simple", "left": "clamped", "right": "clamped"},
        dirichlet={"left": [0, None], "right": [-1, None]},
        point_supports=[{"at": (0, 0), "value": [None, 0]}],
        stringers={"y == 100 or y == 200 or y == 300": blade},
    )  # fmt: skip
    mesh = vem.make_mesh("squares", 4, box=(0, 0, 2000, 400))
    assert vem.buckling(plate, mesh).eigenvalues[0] == pytest.approx(0.9310, rel=1e-3)
    with pytest.warns(vem.VemWarning, match="waves that are too short for its cells"):
        found = vem.buckling(plate, mesh, 4)
    assert found.estimate()[0] == pytest.approx(
        found.eigenvalues[0] / 0.9310 - 1, rel=0.02
    )


def as_a_prestress(plate):
    static = solve_quietly(plate, vem.make_mesh("squares", 1), 2)._static
    return SimpleNamespace(prestress=static, preload=None)


@pytest.mark.parametrize("degrees", [0, 45, 90, 150])
def test_the_shortest_wave_runs_along_the_compression(degrees):
    """A wave along a compression N grows if D k² ≤ λ N. Each direction is 15° from the last."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    traction = [f"-{c}*({c}*nx + {s}*ny)", f"-{s}*({c}*nx + {s}*ny)"]
    plate = vem.Plate(1, 12, 0, supports={"all": "simple"}, traction={"all": traction})
    prestress = as_a_prestress(plate)
    expected = 3 * abs(np.cos(np.radians(15 * np.arange(12) - degrees)))
    assert ShortestWaves.of_modes(prestress, 9)._numbers[0] == pytest.approx(
        expected, abs=1e-6
    )


def test_the_richer_mesh_is_split_until_the_waves_fit_or_it_gives_up():
    plate = vem.Plate(
        1, 12, 0, supports={"all": "simple"}, traction={"all": ["-nx", 0]}
    )
    prestress = as_a_prestress(plate)
    # At the degree 4, a cell holds a phase of 6.4.
    assert ShortestWaves.of_modes(prestress, 20**2).fitting_domain(2).mesh.n_cells == 16
    assert ShortestWaves.of_modes(prestress, 200**2).fitting_domain(2) is None


@pytest.mark.parametrize(
    ("supports", "mesh", "p", "expected"),
    [
        (
            {"left": "clamped"},
            "triangles",
            5,
            [0.0001102639, 0.0006585198, 0.004139632],
        ),
        (
            {"all": "simple", "top": "free"},
            "triangles",
            # At a higher degree the error is below the last digit of these values.
            3,
            [0.00124808, 0.007028013, 0.01550332],
        ),
        ({"all": "soft"}, "lloyd", 6, [0.00353413, 0.02213445, 0.02213445]),
    ],
)
def test_a_free_edges_layer_counts_in_an_eigenvalues_estimate(
    supports, mesh, p, expected
):
    """The values are NGSolve's at p = 6, on a mesh graded into the layers."""
    plate = vem.Plate(0.01, 1, 0.3, density=1, supports=supports)
    found = vem.modes(plate, vem.make_mesh(mesh, 3), p, count=3)
    ratios = np.abs(found.eigenvalues / expected - 1) / found.estimate()
    assert ratios.min() > 0.1 and ratios.max() < 2.5


@pytest.mark.parametrize("formulation", ["S3-VC", "V1"])
def test_tol_does_not_pass_for_an_accuracy(formulation):
    with pytest.warns(
        vem.VemWarning, match="the accuracy is 0.0001, and not 0.01: tol is no"
    ):
        vem.adapt(vem.Diffusion(exact="x^3"), SQUARE, tol=1e-2, formulation=formulation)


def test_a_long_run_shows_its_steps_to_a_person_and_not_to_a_pipe(
    monkeypatch, capsys, caplog
):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    with caplog.at_level(logging.INFO, "vem"):
        steps = vem.adapt(vem.Diffusion(load=1), SQUARE, 1e-2).history
    assert len(caplog.records) == len(steps) and not capsys.readouterr().err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    vem.adapt(vem.Diffusion(load=1), SQUARE, 1e-2)
    assert (
        f"step {len(steps)} has {steps[-1].n_dofs} unknowns" in capsys.readouterr().err
    )


@pytest.mark.parametrize("mesh", ["squares", "triangles", "lloyd"])
def test_the_error_along_a_singular_line_needs_no_finer_mesh(mesh, monkeypatch):
    """Against zero it is the solution's own norm, whose square is 0.36·∫ x^-0.8 = 1.8."""
    monkeypatch.delattr(singular_norms, "graded")
    problem = vem.Diffusion(exact="x^0.6 + 1000*y", load=0, dirichlet={"all": "1000*y"})
    error = solve_quietly(problem, vem.make_mesh(mesh, 3), 1).errors()["energy"]
    assert 1000 * error == pytest.approx(1.8**0.5, rel=2e-3)
