"""The commands that do not start Snakemake."""

import json

import pytest
from helpers import ROOT, VEM, run

from vem.cli.main import main
from vem.cli.run import snakemake_command
from vem.study.results.cube import NUMBERS, TEXTS


def test_solve_prints_the_cubes_variables(capsys):
    assert (
        main(
            [
                "solve",
                "--problem",
                "laplace",
                "--mesh",
                "voronoi",
                "-p",
                "5",
                "--formulation",
                "v3",
                "--json",
            ]
        )
        == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert result.keys() >= {*NUMBERS, *TEXTS}
    assert (
        result["status"],
        result["n_dofs"],
        result["ell_max"],
        result["error_pressure"],
    ) == (
        "ok",
        126,
        2,
        None,
    )
    assert result["error_energy"] == pytest.approx(1.6535e-3, rel=1e-3)


def test_an_unsolvable_case_is_a_status(capsys):
    assert (
        main(
            ["solve", "--mesh", "octagonal", "-p", "6", "--formulation", "V5", "--json"]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["status"] == "ell_limit"


@pytest.mark.parametrize(
    "words",
    [
        "solve --mesh quda -p 2",
        "solve --mesh none.msh -p 2",
        "solve --mesh quad -p 99",
        "solve --mesh quad -p 1 --problem stokes",
        "solve --mesh quad -p 2 --coefficient polynomial",
        "check none.yaml",
        "conform S9",
    ],
)
def test_bad_input_exits_with_2_and_one_line(words, capsys):
    assert main(words.split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_init_check_and_list(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert [
        main(words.split())
        for words in ("init", "init", "check study.yaml", "list study.yaml")
    ] == [0, 2, 0, 0]
    printed = capsys.readouterr().out
    assert all(
        words in printed
        for words in ("18 cases in 1 solve jobs", "heat", "octagonal", "S3-VC")
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "study.yaml",
        "vem.schema.json",
    ]


def test_conform_passes_the_example_and_fails_a_bad_method(tmp_path):
    assert (
        run([*VEM, "conform", ROOT / "config" / "plugin.py"], tmp_path).count(" ok")
        == 26
    )
    (tmp_path / "bad.py").write_text(
        "import numpy, vem\nvem.register_stabilization('Z')(lambda cells: "
        "numpy.zeros(cells.n_dofs))\n"
    )
    assert "zero modes" in run([*VEM, "conform", "bad.py"], tmp_path, status=1)


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("/a.yaml cubes -c2", "cubes -c2 --config file=/a.yaml"),
        ("--cores 2 /a.yaml", "--cores 2 --config file=/a.yaml"),
        ("--configfile /a.yaml -c2", "-c2 --config file=/a.yaml"),
        (
            "/a.yaml -c2 --config overwrite=true",
            "-c2 --config file=/a.yaml overwrite=true",
        ),
        ("--rerun-incomplete /a.yaml", "--rerun-incomplete --config file=/a.yaml"),
        ("--keep-g /a.yaml -F", "--keep-g -F --config file=/a.yaml"),
        ("-c2 --forcerun /a.yaml", "-c2 --forcerun --config file=/a.yaml"),
        ("-kc2 /a.yaml --verbose", "-kc2 --config file=/a.yaml"),
        (
            "-c2 --quiet /a.yaml cubes",
            "--quiet --rerun-incomplete cubes --config file=/a.yaml",
        ),
        (
            "-c2 --slurm-partition-config /a.yaml",
            "-c2 --slurm-partition-config /a.yaml",
        ),
    ],
)
def test_run_passes_flags_through(words, ending):
    assert (
        " ".join(snakemake_command(words.split()))
        .replace("file://", "")
        .endswith(ending)
    )


def test_the_solver_imports_no_workflow_or_plotting_library(tmp_path):
    script = (
        "import sys, vem; vem.solve(vem.Diffusion(exact='x'), "
        "vem.make_mesh('quad')).errors(); print(*sys.modules)"
    )
    assert not {"snakemake", "xarray", "matplotlib", "pandas"} & set(
        run([VEM[0], "-c", script], tmp_path).split()
    )
