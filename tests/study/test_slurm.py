"""The SLURM profile on a real one-node cluster: make test-slurm."""

import re
import shutil
import subprocess
from collections import Counter

import pytest
import xarray
from helpers import (
    DATA,
    ROOT,
    VEM,
    environment,
    numbers_of,
    run,
    small_study,
    write_config,
)

import vem

pytestmark = pytest.mark.slurm

# This cluster keeps no accounts, so sacct cannot tell how a job ended.
ON_THE_CLUSTER = [
    "--profile", "slurm", "--default-resources", "slurm_partition=main",
    "--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2",
    "--seconds-between-status-checks", "2", "--latency-wait", "5",
]  # fmt: skip
FAILS_ONCE = """
import pathlib, numpy, vem

@vem.register_stabilization("Flaky")
def flaky(cells):
    if not pathlib.Path("tried").exists():
        pathlib.Path("tried").touch()
        raise MemoryError
    return numpy.ones(cells.n_dofs)
"""


def submissions(folder, *arguments, status=0):
    """Run vem on the cluster, and return SLURM's record of each job: (state, minutes,
    megabytes).
    """
    command = [
        "timeout",
        "--signal=KILL",
        "900",
        ROOT / "tests" / "with_slurm.sh",
        folder / "slurm.d",
        *VEM,
        "run",
        *arguments,
        *ON_THE_CLUSTER,
    ]
    done = subprocess.run(
        command, cwd=folder, env=environment(), capture_output=True, text=True
    )
    if done.returncode == 77:
        pytest.skip(done.stderr.strip())
    assert done.returncode == status, done.stderr[-4000:]
    records = re.findall(
        r"JobState=(\w+) .*TimeLimit=(\d+) .*mem=(\d+)M",
        (folder / "slurm.d" / "jobs.log").read_text(),
    )
    return [
        (state, int(minutes), int(megabytes)) for state, minutes, megabytes in records
    ]


def test_the_paper_on_the_cluster_equals_a_local_run(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir(), cluster.mkdir()
    jobs = submissions(cluster)
    print(len(jobs), "submissions")
    assert 5 < len(jobs) < 40
    assert {state for state, _, _ in jobs} == {"COMPLETED"}
    assert len({megabytes for _, _, megabytes in jobs}) > 3
    assert (cluster / "results" / "report.html").exists()
    run([*VEM, "run", "cubes", "--cores", 2], local)
    cubes = sorted((local / "results" / "cubes").iterdir())
    assert len(cubes) == 7
    for path in cubes:
        xarray.testing.assert_identical(
            numbers_of(path), numbers_of(cluster / "results" / "cubes" / path.name)
        )


def test_requests_double_on_a_retry(tmp_path):
    (tmp_path / "flaky.py").write_text(FAILS_ONCE)
    write_config(
        tmp_path / "a.yaml",
        {"plugins": "flaky.py", "studies": {"a": small_study(formulation="Flaky")}},
    )
    (first, *asked), (second, *asked_again) = submissions(tmp_path, "a.yaml", "cubes")
    assert (first, second) == ("FAILED", "COMPLETED")
    assert asked_again == pytest.approx([2 * amount for amount in asked], abs=1)


def test_a_killed_case_costs_neither_its_job_nor_its_group(tmp_path):
    shutil.copytree(DATA / "crash", tmp_path, dirs_exist_ok=True)
    jobs = submissions(tmp_path, "crash.yaml", "cubes", status=1)
    assert [state for state, _, _ in jobs] == ["FAILED", "FAILED", "COMPLETED"]
    statuses = vem.open_cube(tmp_path / "results" / "cubes" / "mine.nc")["status"]
    assert Counter(statuses.values.flat) == {"ok": 11, "killed": 1}


def test_each_start_of_a_search_is_a_submission(tmp_path):
    wall = {"type": "diffusion", "coefficient": "1 + a*(x - 0.5)", "load": 2}
    wall |= {"dirichlet": {"left": 0}, "parameters": {"a": 0}}
    study = small_study(
        problem="wall", mesh="unit", p=4, probes={"hottest": {"maximum": "u"}}
    )
    study["optimize"] = {
        "variables": {"a": [-1.9, 1]},
        "minimize": "hottest",
        "starts": 3,
    }
    config = {
        "meshes": {"unit": {"generator": "squares", "size": 2}},
        "problems": {"wall": wall},
    }
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    for folder in (local, cluster):
        folder.mkdir()
        write_config(folder / "a.yaml", config | {"studies": {"a": study}})
    jobs = submissions(cluster, "a.yaml", "cubes")
    assert len(jobs) >= 4 and {state for state, _, _ in jobs} == {"COMPLETED"}
    run([*VEM, "run", "a.yaml", "cubes"], local)
    cubes = (
        numbers_of(folder / "results" / "cubes" / "a.nc") for folder in (local, cluster)
    )
    xarray.testing.assert_identical(*cubes)
