"""Killed cases, jobs that wait in a queue, the workflow as a module, and what a run prints."""

import json
import os
import pty
import re
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from helpers import DATA, ROOT, VEM, environment, run, small_study, write_config

import vem
from vem.study.jobs.journal import Journal
from vem.study.planning.plan import Plan
from vem.study.planning.schedule import Schedule

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", 1]


def test_a_killed_case_loses_no_other_and_is_tried_again_alone(tmp_path):
    shutil.copytree(DATA / "crash", tmp_path, dirs_exist_ok=True)
    plugin = (tmp_path / "crash.py").read_text()
    once = "cells.p == 2 and not os.path.exists('enough memory'):"
    (tmp_path / "crash.py").write_text(plugin.replace("cells.p == 2:", once))
    command, cube = (
        [*VEM, "run", "--keep-going", "crash.yaml", "cubes"],
        "results/cubes/mine.nc",
    )
    printed = run(command, tmp_path, status=1)
    assert "SK at p = 2 for laplace on the mesh quad was killed by SIGKILL" in printed
    statuses = vem.open_cube(tmp_path / cube)["status"]
    assert Counter(statuses.values.flat) == {"ok": 11, "killed": 1}
    assert statuses.sel(formulation="SK", p=2) == "killed"
    (tmp_path / "enough memory").touch()
    assert "Solving 1 case\n" in run(command, tmp_path)
    assert (vem.open_cube(tmp_path / cube)["status"] == "ok").all()
    assert not list(tmp_path.glob("results/jobs/*.journal"))


def test_a_journal_survives_a_line_that_was_cut_short(tmp_path):
    journal = Journal(tmp_path / "a.npz")
    journal.begin("first")
    journal.finish("first", {"status": "ok"}, {"a": np.arange(3)})
    with next(tmp_path.glob("*/cases.jsonl")).open("a") as file:
        file.write('\n{"finished": "second", "val')
    journal.begin("third")
    ((key, (values, arrays)),) = journal.outcomes().items()
    assert (key, values, arrays["a"].tolist()) == ("first", {"status": "ok"}, [0, 1, 2])
    assert journal.at_hand() == "third"


def test_a_queued_job_works_from_the_plan_as_it_was_submitted(tmp_path, monkeypatch):
    """The job is started as on a cluster: in remote mode, with the run's environment."""
    config = {
        "problems": {"heat": {"type": "diffusion", "exact": "x"}},
        "studies": {
            "a": small_study(
                problem="heat",
                p=1,
                probes={"tip": {"at": [0.25, 0.3], "quantity": "u"}},
            )
        },
    }
    write_config(tmp_path / "a.yaml", config)
    (tmp_path / "Snakefile").write_text(
        f"include: {str(ROOT / 'Snakefile')!r}\n"
        "import json, os\njson.dump(dict(os.environ), open('environment.json', 'w'))\n"
    )
    arguments = [
        "--snakefile",
        ROOT / "Snakefile",
        "--config",
        "file=a.yaml",
        "--",
        "cubes",
    ]
    run([*SNAKEMAKE, *arguments[2:]], tmp_path)
    for name, value in json.loads((tmp_path / "environment.json").read_text()).items():
        monkeypatch.setenv(name, value)
    (tmp_path / "results" / "cubes" / "a.nc").unlink()
    (tmp_path / "a.yaml").write_text("being edited: [")
    run([*SNAKEMAKE, "--mode", "remote", *arguments], tmp_path)
    assert vem.open_cube(tmp_path / "results/cubes/a.nc")[
        "probe_tip"
    ].item() == pytest.approx(0.25)


def test_a_schedule_comes_back_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = {
        "studies": {name: small_study() for name in ("spec", "inputs", "outputs")}
    }
    schedule = Plan(write_config(tmp_path / "a.yaml", config)).schedule()
    assert Schedule.from_json(schedule.as_json().encode()) == schedule


def test_as_a_module_it_takes_a_file_or_a_whole_config(tmp_path):
    write_config(tmp_path / "tiny.yaml", {"studies": {"a": small_study()}})
    whole = {"output": "other", "studies": {"b": small_study(p=3)}}
    text = "".join(
        f"module {name}:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {config}\n\n"
        f"use rule * from {name} as {name}_*\n\n"
        for name, config in (("vem", {"file": "tiny.yaml"}), ("whole", whole))
    )
    (tmp_path / "Snakefile").write_text(text)
    run(
        [*SNAKEMAKE, "--config", "theirs=1", "--", "vem_cubes", "whole_cubes"], tmp_path
    )
    cubes = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.nc")}
    assert cubes == {"results/cubes/a.nc", "results/other/cubes/b.nc"}


def on_a_terminal(command, folder):
    screen, device = pty.openpty()
    process = subprocess.Popen(
        command,
        cwd=folder,
        env={**environment(), "TERM": "xterm"},
        stdout=device,
        stderr=device,
    )
    os.close(device)
    shown = b""
    with suppress(OSError):  # Linux ends a terminal's output with an error.
        while chunk := os.read(screen, 4096):
            shown += chunk
    assert process.wait() == 0
    return shown.decode()


def test_a_run_prints_little_and_ignores_a_matplotlibrc(tmp_path):
    cavity = {"type": "stokes", "dirichlet": {"all": 0, "top": [1, 0]}}
    probes = {"speed": {"at": [0.5, 0.5], "quantity": "velocity_x"}}
    study = small_study(
        problem="cavity", p="2-3", formulation=["S1", "S3"], probes=probes
    )
    write_config(
        tmp_path / "a.yaml", {"problems": {"cavity": cavity}, "studies": {"a": study}}
    )
    (tmp_path / "matplotlibrc").write_bytes(
        b"text.usetex: True\nbackend: none\n# caf\xe9\n"
    )
    shown = on_a_terminal([*VEM, "run", "a.yaml"], tmp_path)
    assert re.search(r"Solving cases.*━.*0/4", shown)
    printed = run([*VEM, "run", "a.yaml", "--forceall"], tmp_path)
    assert len(printed.splitlines()) < 15
    assert printed.count("clash") == 1
    assert "4 × dirichlet.top and dirichlet.all clash" in printed
    assert re.search(r"S3 +quad +3 +\d+ +\S+ +-0\.\d+", printed)
    assert printed.endswith("Report: results/report.html\n")
    assert "Building DAG" in run([*VEM, "run", "--verbose", "a.yaml"], tmp_path)


def test_a_failure_shows_its_cause(tmp_path):
    (tmp_path / "bug.py").write_text(
        "import vem\nvem.register_stabilization('B')(lambda c: 1 / 0)"
    )
    config = {"plugins": "bug.py", "studies": {"a": small_study(formulation="B")}}
    write_config(tmp_path / "a.yaml", config)
    assert "ZeroDivisionError" in run(
        [*VEM, "run", "a.yaml", "cubes"], tmp_path, status=1
    )
    assert "No rule to produce cubs" in run(
        [*VEM, "run", "a.yaml", "cubs"], tmp_path, status=1
    )


def test_a_case_that_ran_out_of_memory_is_tried_again_on_a_retry(tmp_path):
    shutil.copytree(DATA / "crash", tmp_path, dirs_exist_ok=True)
    plugin = (tmp_path / "crash.py").read_text()
    once = "cells.p == 2 and not os.path.exists('tried') and not os.mkdir('tried'):"
    (tmp_path / "crash.py").write_text(plugin.replace("cells.p == 2:", once))
    run([*VEM, "run", "--retries", 1, "crash.yaml", "cubes"], tmp_path)
    assert (
        vem.open_cube(tmp_path / "results" / "cubes" / "mine.nc")["status"] == "ok"
    ).all()
