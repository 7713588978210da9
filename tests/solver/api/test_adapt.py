"""Refinement to an accuracy."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import VEM, example, run, solve_quietly, write_config

import vem
from vem.mesh.draft import Draft
from vem.mesh.mesh import geometry_of
from vem.mesh.splitting import split_evenly, split_toward
from vem.solver.api.conformance import awkward_mesh, smooth_problem
from vem.study.grid import AXES


def adapt_quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        return vem.adapt(*arguments, **options)


@cache
def corner(accuracy, threads=1):
    return vem.adapt(*example("adaptive", "corner"), accuracy, threads=threads)


def assert_reaches(solution, accuracy):
    error = solution.errors()["energy"]
    assert solution.status == "ok" and solution.estimate() <= accuracy
    assert solution.estimate() == pytest.approx(error, rel=0.03, abs=0)


def test_the_l_shape_takes_under_9000_unknowns():
    assert_reaches(corner(1e-6), 1e-6)
    assert corner(1e-6).n_dofs == corner(1e-6).history[-1].n_dofs <= 9000


@pytest.mark.parametrize(
    ("name", "accuracy"), [("crack", 1e-4), ("front", 1e-4), ("kellogg", 1e-3)]
)
def test_the_other_benchmarks(name, accuracy):
    assert_reaches(adapt_quietly(*example("adaptive", name), accuracy), accuracy)


def test_cooks_membrane_from_one_cell():
    solution = vem.adapt(*example("adaptive", "cook"), 3e-3)
    assert solution.evaluate((48, 52))[1] == pytest.approx(23.968, abs=2e-3)
    error = solution.errors(vem.adapt(*example("adaptive", "cook"), 3e-4))["energy"]
    assert solution.estimate() == pytest.approx(error, rel=0.03)


@pytest.mark.parametrize(
    ("problem", "mesh", "formulation"),
    [
        (smooth_problem("stokes"), awkward_mesh(), "S3-VC"),
        (smooth_problem("elasticity"), vem.make_mesh("bezier"), "V3"),
        (vem.Diffusion(exact="hypot(x, y)^0.5"), vem.make_mesh("voronoi"), "S1"),
        (
            vem.Diffusion("1 + 5*x*x", exact="sin(3*x + y)"),
            vem.make_mesh("voronoi"),
            "S3",
        ),
        (
            vem.Diffusion(exact="exp(-3000*((x - 0.31)^2 + (y - 0.6)^2))"),
            awkward_mesh(),
            "S3-VC",
        ),
    ],
)
def test_other_problems_and_formulations(problem, mesh, formulation):
    assert_reaches(adapt_quietly(problem, mesh, 2e-3, formulation=formulation), 2e-3)


def test_the_result_is_the_same_on_any_number_of_threads():
    one, two = corner(1e-3), corner(1e-3, threads=2)
    assert np.array_equal(one.mesh.points, two.mesh.points) and np.array_equal(
        one.p, two.p
    )
    assert one.energy() == two.energy()


def test_the_refined_mesh_is_read_back_with_its_degrees(tmp_path):
    found = corner(1e-6)
    vem.write_mesh(found.mesh, tmp_path / "a.vtu")
    mesh = vem.read_mesh(tmp_path / "a.vtu")
    again = solve_quietly(example("adaptive", "corner")[0], mesh, mesh.cell_data["p"])
    assert again.n_dofs == found.n_dofs
    assert again.energy() == pytest.approx(found.energy(), rel=1e-12)


def test_boundaries_regions_and_cell_data_carry_over():
    grid = vem.make_mesh("bezier")
    mesh = vem.Mesh(
        grid.points, grid.cells, grid.curves, grid.boundaries, grid.regions,
        cell_data={"k": [1, 9, 9, 1]},
    )  # fmt: skip
    problem = vem.Diffusion(
        {"cell_data": "k"}, regions={"band1": {"load": np.array([0, 0, 1, 2.0])}},
        dirichlet={"left": 0}, flux={"x == 1 and y < 0.5": 1},
    )  # fmt: skip
    solution, areas = vem.adapt(problem, mesh, 1e-2), geometry_of(mesh).areas
    fine, fine_areas = solution.mesh, geometry_of(solution.mesh).areas
    assert fine.n_cells > 10
    assert fine_areas[fine.regions["band0"]].sum() == pytest.approx(
        areas[:2].sum(), rel=1e-12
    )
    assert fine_areas @ fine.cell_data["k"] == pytest.approx(
        areas @ [1, 9, 9, 1], rel=1e-12
    )
    assert solution.reaction("left") == pytest.approx(
        -0.5 - areas @ [0, 0, 1, 2], rel=1e-9
    )


@pytest.mark.parametrize(
    "mesh",
    [
        awkward_mesh(),
        vem.make_mesh("octagonal"),
        vem.make_mesh("plate_with_hole", 1, radius=0.9),
        vem.make_mesh("annulus", 1, inner=0.97),
    ],
)
def test_any_cell_can_be_split(mesh):
    draft = Draft(mesh)
    for cell in range(mesh.n_cells):
        split_toward(draft, cell, draft.loops[cell][1])
    for cell in range(len(draft.loops)):
        split_evenly(draft, cell)
    fine = draft.mesh()
    checked = vem.Mesh(fine.points, fine.cells, fine.curves)
    areas = np.bincount(draft.parents, geometry_of(checked).areas)
    assert areas == pytest.approx(geometry_of(mesh).areas, rel=1e-11)
    assert fine.n_cells >= 4 * mesh.n_cells and not checked.repairs


@pytest.mark.parametrize(
    ("problem", "options", "status"),
    [
        (vem.Diffusion(load=1), {"accuracy": 1e-9, "max_dofs": 600}, "max_dofs"),
        (smooth_problem("diffusion"), {"accuracy": 1e-17}, "round_off"),
        (vem.Diffusion(point_loads=[{"at": [0.5, 0.5], "value": 1}]), {}, "stalled"),
    ],
)
def test_it_says_when_it_stops_short(problem, options, status):
    with pytest.warns(vem.VemWarning) as caught:
        solution = vem.adapt(problem, vem.make_mesh("quad"), **options)
    assert solution.status == status and solution.n_dofs <= options.get(
        "max_dofs", 10**4
    )
    assert any("is not reached" in str(warning.message) for warning in caught)
    assert solution.history[-1].estimate > options.get("accuracy", 1e-4)


def test_an_adaptive_study_from_end_to_end(tmp_path):
    heat = {"type": "diffusion", "load": 1, "dirichlet": {"x == 0 and y < 0.5": 0}}
    probes = {"far": {"at": [1, 1], "quantity": "u"}, "peak": {"maximum": "flux"}}
    shared = {"problem": "heat", "mesh": "quad", "condition": False, "probes": probes}
    studies = {
        "reach": {**shared, "formulation": ["S3-VC", "S1"], "accuracy": [0.1, 0.01]},
        "plain": {**shared, "formulation": "S3-VC", "p": 3},
    }
    write_config(tmp_path / "a.yaml", {"problems": {"heat": heat}, "studies": studies})
    assert "flux grows without bound at the singular point (0, 0.5)" in " ".join(
        run([*VEM, "run", "a.yaml"], tmp_path).split()
    )
    results = tmp_path / "results"
    reach, plain = (vem.open_cube(results / "cubes" / f"{name}.nc") for name in studies)
    assert reach["n_dofs"].dims == (*AXES, "accuracy") and plain["n_dofs"].dims == AXES
    assert (reach["error_estimate"] <= reach["accuracy"]).all()
    best = reach.sel(formulation="S3-VC", accuracy=0.01)
    miss = abs(plain["probe_far"].item() - best["probe_far"].item())
    assert plain["probe_far_error"].item() == pytest.approx(miss, rel=0.3)
    assert "relative_n_dofs" in pd.read_csv(
        results / "tables" / "ranking" / "reach.csv"
    )
    name = "reach_quad_p2_S1_accuracy0.01"
    assert (
        vem.read_mesh(results / "meshes" / "adapted" / f"{name}.vtu")
        .cell_data["p"]
        .max()
        > 2
    )
    assert f"figure-{name}" in (results / "report.html").read_text(encoding="utf-8")


def test_a_formulation_that_holds_the_error_up_is_named():
    problem = vem.Diffusion("2 + sin(3*x*y)", exact="sin(3*x)*exp(y)")
    with pytest.warns(
        vem.VemWarning, match="not reached.*S3 is far from the best.*try S3-VC"
    ):
        vem.adapt(
            problem, vem.make_mesh("lloyd", 3), 1e-6, formulation="S3", max_dofs=1500
        )
