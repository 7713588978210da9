"""What several test files share."""

import csv
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import xarray
import yaml

import vem
from vem.problem.input.paper import build_problem
from vem.study.config.recipes import build_mesh
from vem.study.config.resolve import Project

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
ELEVEN = [f"S{i}" for i in range(1, 6)] + [f"V{i}" for i in range(1, 7)]
VEM = [sys.executable, "-m", "vem"]


def environment(package_root=ROOT):
    return {**os.environ, "PYTHONPATH": str(package_root)}


def run(command, folder, status=0, package_root=ROOT):
    """Run a command, check its exit status, and return all that it printed."""
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=environment(package_root), text=True,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=1500,
    )  # fmt: skip
    assert done.returncode == status, done.stdout[-4000:]
    return done.stdout


def write_config(path, config):
    path.write_text(
        yaml.safe_dump(config, sort_keys=False, allow_unicode=True), encoding="utf-8"
    )
    return path


def small_study(**changes):
    return {
        "problem": "laplace",
        "mesh": "quad",
        "p": [1, 2],
        "formulation": "S1",
        **changes,
    }


def numbers_of(path):
    """A cube without its timings and attributes."""
    return (
        xarray.load_dataset(path)
        .drop_vars(["time_assembly", "time_solve"])
        .drop_attrs()
    )


def reference_rows():
    with (DATA / "reference.csv").open() as file:
        return list(csv.DictReader(file))


def assert_agrees(row, values):
    assert values["status"] == row["status"], row
    for name in ("n_dofs", "ell_max"):
        assert not row[name] or values[name] == int(row[name]), (name, row)
    for name in ("error_energy", "error_l2", "error_pressure", "condition"):
        if row[name]:
            np.testing.assert_allclose(
                values[name],
                float(row[name]),
                rtol=float(row["rtol"]),
                err_msg=f"{name} {row}",
            )


def quietly(function, *arguments, **options):
    """For cases whose notes a test reads, or expects."""
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        return function(*arguments, **options)


def refusal_of(function, *arguments, **options):
    """Its words, or "" if there is none."""
    try:
        quietly(function, *arguments, **options)
    except vem.VemError as error:
        return str(error)
    return ""


def solve_quietly(*arguments, **options):
    return quietly(vem.solve, *arguments, **options)


def example(config, name=None):
    """The first problem and mesh of a study in config/."""
    study = Project(ROOT / "config" / f"{config}.yaml").studies[name or config]
    point = next(study.points())
    return build_problem(study.description(point)), build_mesh(
        study.meshes[point.mesh]["recipe"]
    )


def mapped(mesh, matrix):
    """A mesh of straight edges, with each point, as a row, multiplied by the matrix."""
    return vem.Mesh(mesh.points @ matrix, mesh.cells, boundaries=mesh.boundaries)


def cook_mesh(size):
    square = vem.make_mesh("squares", size)
    s, t = square.points.T
    points = np.stack([48 * s, 44 * s + t * (44 - 28 * s)], axis=1)
    return vem.Mesh(points, square.cells, boundaries=square.boundaries)


def wait_until(is_ready, process):
    deadline = time.monotonic() + 120
    while not is_ready() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.01)
    assert process.poll() is None
    assert is_ready()
