"""A user's study from end to end, through plain Snakemake, in a folder with an awkward name."""

import csv
import shutil
import subprocess
import sys

import meshio
import numpy as np
import pytest
import xarray
from helpers import DATA, ROOT, run, small_study, write_config

import vem
from vem.study.grid import AXES

SNAKEMAKE = [
    sys.executable,
    "-m",
    "snakemake",
    "--snakefile",
    ROOT / "Snakefile",
    "--configfile",
    "my study.yaml",
]
AWKWARD = "=1+$x_{a}&<b>%\\"


def test_a_study_from_end_to_end(tmp_path):
    folder = tmp_path / "mes études"
    folder.mkdir()
    shutil.copy(DATA / "meshes" / "gmsh41.msh", folder / "la pièce.msh")
    heat = {
        "type": "diffusion",
        "load": 1,
        "dirichlet": {"left edge": 0},
        "regions": {"tip": {"coefficient": 5}},
    }
    config = {
        "meshes": {
            "pièce": {"file": "la pièce.msh"},
            "grid": {"generator": "squares", "size": [4, 8]},
        },
        "problems": {
            "heat": {
                **heat,
                "coefficients": {AWKWARD: {"coefficient": "1 + x^2"}, "plain": {}},
            }
        },
        "studies": {
            "axes": small_study(
                mesh="grid",
                formulation=["s1", "V3", "V2-VC"],
                tau=["1e-4", 1],
                tol=[1, 10],
            ),
            "stops": small_study(mesh="octagonal", p=[1, 6], formulation="V5"),
            "own": small_study(
                problem="heat",
                mesh="pièce",
                p="1-3",
                formulation="S3-VC",
                fields={"coefficient": "plain"},
                probes={"tip": {"at": [2, 1], "quantity": "u"}},
            ),
        },
    }
    write_config(folder / "my study.yaml", config)
    run([*SNAKEMAKE, "--cores", 2], folder)
    results = folder / "results"
    assert sorted(path.stem for path in (results / "cubes").iterdir()) == [
        "axes",
        "own",
        "stops",
    ]
    check_axes(results)
    check_own(results)
    assert vem.open_cube(results / "cubes" / "stops.nc")[
        "status"
    ].values.ravel().tolist() == [
        "ok",
        "ell_limit",
    ]
    assert {"axes_grid.pdf", "axes_grid.png", "stops_octagonal.png"} <= {
        path.name for path in (results / "figures").iterdir()
    }
    assert [
        block.type for block in meshio.read(results / "meshes" / "pièce.vtu").cells
    ].count("VTK_LAGRANGE_CURVE") == 1
    if shutil.which("ncdump"):
        assert ":format_version = 1 ;" in subprocess.check_output(
            ["ncdump", results / "cubes" / "own.nc"], text=True
        )
    assert "Nothing to be done" in run([*SNAKEMAKE, "--cores", 2], folder)


def check_axes(results):
    cube = xarray.load_dataset(results / "cubes" / "axes.nc")
    assert cube["error_energy"].dims == AXES
    assert (cube["n_cells"].values.tolist(), cube["h"].values) == (
        [16, 64],
        pytest.approx(np.sqrt(2) / [4, 8]),
    )
    expected = vem.solve(
        vem.Diffusion(exact="sin(pi*x)*sin(pi*y)"),
        vem.make_mesh("squares", 8),
        2,
        "S1",
        tau=1e-4,
    ).errors()["l2"]
    assert cube["error_l2"].sel(
        mesh="grid_8", p=2, formulation="S1", tau=1e-4
    ).values.ravel() == pytest.approx([expected] * 2)
    assert (cube["time_solve"].sel(formulation="V3").diff("tau") == 0).all()
    assert (cube["status"].sel(formulation="V2-VC") == "skipped").all()
    with (results / "tables" / "axes.csv").open() as file:
        rates = [
            (int(row["p"]), float(row["rate_energy"]))
            for row in csv.DictReader(file)
            if row["rate_energy"] and row["formulation"] == "V3"
        ]
    assert len(rates) == 4
    assert all(rate == pytest.approx(p, abs=0.1) for p, rate in rates)


def check_own(results):
    cube = (
        vem.open_cube(results / "cubes" / "own.nc").sel(coefficient="plain").squeeze()
    )
    errors = cube["error_energy"].values
    assert errors[0] > errors[1] > 0
    assert np.isnan(errors[2])
    assert (
        cube["error_against"].values[0] == "richest solution (S3-VC, p = 3, mesh pièce)"
    )
    fields = meshio.read(results / "fields" / "own_pièce_p3_S3-VC_plain.vtu")
    at_tip = np.abs(fields.points - [2, 1, 0]).sum(axis=1) < 1e-12
    assert (
        np.abs(fields.point_data["u"][at_tip] - cube["probe_tip"].values[2]).min()
        < 1e-12
    )
    assert fields.points[:, 0].max() == pytest.approx(2.2)
    assert f"\n'{AWKWARD}," in (results / "tables" / "own.csv").read_text()
    assert (
        r"=1+\$x\_\{a\}\&\textless{}b\textgreater{}\%\textbackslash{}"
        in (results / "tables" / "own.tex").read_text()
    )
    page = (results / "report.html").read_text()
    assert "&amp;&lt;b&gt;%" in page
    assert "&<b>%" not in page


def test_the_workflow_is_lint_free(tmp_path):
    assert "good condition" in run([*SNAKEMAKE[:5], "--lint"], tmp_path)


def test_a_bad_config_starts_no_job(tmp_path):
    write_config(
        tmp_path / "my study.yaml",
        {"studies": {"good": small_study(), "bad": small_study(mesh="qaud")}},
    )
    printed = run([*SNAKEMAKE, "--cores", 1], tmp_path, status=2)
    assert "did you mean 'quad'" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()


def test_a_bug_fails_the_job(tmp_path):
    (tmp_path / "bug.py").write_text(
        "import vem\nvem.register_stabilization('B')(lambda cells: 1 / 0)\n"
    )
    write_config(
        tmp_path / "my study.yaml",
        {"plugins": "bug.py", "studies": {"a": small_study(formulation="B")}},
    )
    assert "ZeroDivisionError" in run([*SNAKEMAKE, "--cores", 1], tmp_path, status=1)
    assert not (tmp_path / "results" / "cubes" / "a.nc").exists()
