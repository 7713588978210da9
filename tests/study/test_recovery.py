"""Damaged files, second nodes and other processors."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT, VEM, environment, numbers_of, run, small_study, write_config

from vem.cli.run import snakemake_command
from vem.study.planning.lock import clear_dead_run
from vem.study.planning.plan import Plan
from vem.study.planning.schedule import Request

CUBES = [*VEM, "run", "a.yaml", "cubes", "--cores", 1]


def test_damaged_results_are_made_again(tmp_path):
    write_config(tmp_path / "a.yaml", {"studies": {"s": small_study(p=2)}})
    run(CUBES, tmp_path)
    results = tmp_path / "results"
    cube = results / "cubes" / "s.nc"
    first = numbers_of(cube)

    os.truncate(cube, 3000)
    assert "s.nc is damaged" in run(CUBES, tmp_path)
    assert numbers_of(cube).equals(first)
    assert cube.with_suffix(".nc.damaged").stat().st_size == 3000

    (job,) = results.glob("jobs/*.npz")
    data = bytearray(job.read_bytes())
    data[200] ^= 0xFF
    job.write_bytes(data)
    for path in (*results.glob("jobs/*.json"), *results.glob(".plan/meshes/*"), cube):
        os.truncate(path, 100)
    assert f"{job.name} is damaged" in run(CUBES, tmp_path)
    assert numbers_of(cube).equals(first)
    assert "up to date" in run(CUBES, tmp_path)


def test_a_run_on_another_node_leaves_a_live_ones_files_alone(tmp_path):
    files = [
        tmp_path / ".snakemake/locks/0.output.lock",
        tmp_path / "results/jobs/.a.npz.1.part",
    ]
    for file in files:
        file.parent.mkdir(parents=True)
        file.touch()
    script = (
        "import socket, pathlib; socket.gethostname = lambda: 'other'\n"
        "from vem.study.planning.lock import mark_alive\n"
        "mark_alive(pathlib.Path()); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment(), **pipes
    ) as other:
        other.stdout.readline()
        assert not clear_dead_run(tmp_path)
        other.kill()
    # From here, a killed run can be told only by its silence.
    assert not clear_dead_run(tmp_path) and all(map(Path.exists, files))
    (mark,) = tmp_path.glob(".snakemake/vem.runs/*")
    os.utime(mark, (0, mark.stat().st_mtime - 200))
    assert clear_dead_run(tmp_path) and not any(map(Path.exists, files))


def test_a_journal_resumes_though_the_last_bits_differ(monkeypatch):
    import vem
    from vem.solver.design.ledger import Ledger

    entries = {}
    monkeypatch.setattr(
        Ledger, "__init__", lambda self: setattr(self, "entries", entries)
    )
    wall = vem.Diffusion(
        "1 + (a - 0.3)^2 + (b - a*x)^2", load=1, parameters={"a": 0.9, "b": 0.8}
    )
    keys = {
        "variables": {"a": (0, 1), "b": (0, 1)},
        "maximize": {"integral": "u"},
        "p": 4,
    }
    first = vem.optimize(wall, vem.make_mesh("squares", 2), **keys)
    count = len(entries)

    # Another processor's BLAS rounds SLSQP's steps otherwise.
    examine = Ledger.as_recorded
    monkeypatch.setattr(
        Ledger, "as_recorded", lambda self, x: examine(self, x * (1 - 3e-16))
    )
    second = vem.optimize(wall, vem.make_mesh("squares", 2), **keys)
    assert len(entries) == count > 5
    assert second.value == first.value


def test_a_nonlinear_search_asks_for_minutes_and_not_for_hours(tmp_path, monkeypatch):
    """Its hundred designs take about three minutes."""
    monkeypatch.chdir(tmp_path)
    panel = {
        "type": "plate",
        "parameters": {"t": 1},
        "thickness": "t",
        "young": 70e3,
        "poisson": 0.3,
        "supports": {"all": "simple"},
        "dirichlet": {"left": [0, 0], "right": [-1, 0]},
    }
    study = {
        "problem": "panel",
        "mesh": "grid",
        "p": 6,
        "analysis": "nonlinear",
        "factors": [0.6],
    }
    study["probes"] = {"load": {"reaction": "left", "component": "x", "when": 0.6}}
    study["optimize"] = {"variables": {"t": [1, 2]}, "maximize": "load"}
    meshes = {"grid": {"generator": "squares", "size": 4, "box": [0, 0, 254, 254]}}
    config = {
        "meshes": meshes,
        "problems": {"panel": panel},
        "studies": {"best": study},
    }
    (search,) = (
        Plan(write_config(tmp_path / "a.yaml", config)).schedule().searches.values()
    )
    assert 6 < search.request.runtime(1) < 20


def test_a_request_has_a_cap():
    request = Request(megabytes=1e5, minutes=1e3)
    assert (request.mem_mb(3), request.runtime(3)) == (120_000, 24 * 60)


@pytest.mark.parametrize("name", ["all", "max", "2024", "short,long"])
def test_a_partition_may_have_any_name(name):
    words = snakemake_command(["--default-resources", f"slurm_partition={name}"])
    # Snakemake evaluates it as Python.
    assert ast.literal_eval(words[-1].partition("=")[2]) == name


def test_the_snakefile_needs_the_snakemake_that_the_package_needs():
    (least,) = re.findall(r'min_version\("(.*)"\)', (ROOT / "Snakefile").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"snakemake>={least},<10" in project["dependencies"]
