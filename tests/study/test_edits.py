"""Edits to a study, names in it, and two jobs on one journal: nothing is stale, copied or lost."""

import copy
import json
import re
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, VEM, environment, run, small_study, write_config

import vem
from vem.files import replacing
from vem.memo import Memo
from vem.problem.model.edge_conditions import Edges
from vem.study import fingerprints
from vem.study.config.recipes import recipe_digest
from vem.study.config.resolve import Project
from vem.study.jobs.journal import WAITING, Journal
from vem.study.planning.plan import Plan

BASE = {
    "meshes": {"m": {"generator": "plate_with_hole", "size": 2, "radius": 0.1}},
    "problems": {
        "h": {
            "type": "diffusion",
            "parameters": {"a": 1, "b": 1, "c": 1},
            "load": "a + b + c",
            "dirichlet": {"left": 0, "top": 1},
        }
    },
    "studies": {
        "s": small_study(
            problem="h", mesh="m", p=2, parameters={"a": [1, 2, 3], "b": [1, 2]}
        )
    },
}


def keys_after(part, changes, folder):
    config = copy.deepcopy(BASE)
    next(iter(config[part].values())).update(changes)
    study = Project(write_config(folder / "a.yaml", config)).studies["s"]
    return {case.key for case in study.cases().values()}


@pytest.mark.parametrize(
    ("part", "changes", "kept"),
    [
        (
            "studies",
            {"parameters": {"b": [2, 1], "a": {"from": 1, "to": 3, "count": 5}}},
            6,
        ),
        ("studies", {"parameters": {"a": [1, 2, 3], "b": [1, 2], "c": [1, 2]}}, 6),
        ("studies", {"parameters": {"a": [1, 2, 3]}}, 3),
        ("studies", {"probes": {"i": {"integral": "u"}}}, 6),
        ("meshes", {"size": [2, 3], "radius": [0.1, 0.2], "seed": [0, 1]}, 6),
        ("problems", {"parameters": {"c": 1.0, "b": 7, "a": 2}}, 6),
        ("problems", {"coefficients": {"one": {}, "other": {"coefficient": 2}}}, 6),
        ("problems", {"parameters": {"a": 1, "b": 1, "c": 2}}, 0),
        ("problems", {"dirichlet": {"top": 1, "left": 0}}, 0),
        ("meshes", {"radius": 0.2}, 0),
    ],
)
def test_an_edit_keeps_just_the_cases_that_it_leaves_alone(
    part, changes, kept, tmp_path
):
    assert (
        len(keys_after("meshes", {}, tmp_path) & keys_after(part, changes, tmp_path))
        == kept
    )


def test_a_mesh_that_joins_a_family_keeps_its_jobs_and_no_probe_is_copied(tmp_path):
    """Both problems have the solution u = x, so the probe at (a, 0.5) is a."""
    problems = {
        "soft": {
            "type": "diffusion",
            "parameters": {"a": 0.5},
            "coefficient": "a",
            "exact": "x",
        },
        "plain": {"type": "diffusion", "exact": "x"},
    }
    study = small_study(
        problem=list(problems), mesh="m", p=1, parameters={"a": [0.2, 0.5, 0.8]}
    )
    study["probes"] = {"u": {"at": ["a", 0.5], "quantity": "u"}}
    stamps = []
    for size in (1, [1, 2]):
        meshes = {"m": {"generator": "squares", "size": size}}
        config = {"meshes": meshes, "problems": problems, "studies": {"s": study}}
        run([*VEM, "run", write_config(tmp_path / "a.yaml", config), "cubes"], tmp_path)
        stamps.append(
            {path.stat().st_mtime_ns for path in tmp_path.glob("results/jobs/*.npz")}
        )
    assert stamps[0] < stamps[1] and len(stamps[1]) == 2
    cube = vem.open_cube(tmp_path / "results" / "cubes" / "s.nc")
    assert cube["probe_u"].size == 12 and abs(cube["probe_u"] - cube["a"]).max() < 1e-12


WRITER = """
import sys, numpy
from contextlib import nullcontext
from pathlib import Path
from vem.study.jobs.journal import Journal

journal, first = Journal(Path("job.npz")), int(sys.argv[1])
with journal.held() if sys.argv[2] == "locked" else nullcontext():
    print("holding", flush=True)
    sys.stdin.readline()
    for case in range(first, first + 300):
        journal.begin(str(case))
        journal.finish(str(case), {}, {"u": numpy.full(6, case)})
"""


@pytest.mark.parametrize("way", ["locked", "on a file system without locks"])
def test_two_jobs_on_one_journal(way, tmp_path):
    def started(first):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-c", WRITER, str(first), way]
        return subprocess.Popen(
            command, cwd=tmp_path, env=environment(), text=True, **pipes
        )

    # On any failure their input is closed, which lets them end, and they are waited for.
    writers = [started(0)]
    try:
        assert writers[0].stdout.readline() == "holding\n"
        writers.append(started(1000))
        if way == "locked":
            assert writers[1].stderr.readline().strip() == WAITING
        else:
            assert writers[1].stdout.readline() == "holding\n"
    finally:
        for writer in writers:
            writer.stdin.close()
        statuses = [writer.wait(60) for writer in writers]
    found = Journal(tmp_path / "job.npz").outcomes()
    assert statuses == [0, 0] and len(found) == 600
    assert all((arrays["u"] == int(key)).all() for key, (_, arrays) in found.items())
    if way == "locked":
        assert list(map(int, found)) == sorted(map(int, found))


def test_a_solve_job_waits_for_the_one_that_has_its_journal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(write_config(tmp_path / "a.yaml", {"studies": {"a": small_study()}}))
    plan.write_descriptions(schedule := plan.schedule())
    step = [sys.executable, "-m", "vem.cli.step"]
    ((name, solve),), (mesh,) = schedule.solves.items(), schedule.built_meshes.values()
    run([*step, "mesh", mesh.spec], tmp_path)
    command = [*step, "solve", plan.job_spec(name), "--mesh", solve.mesh_file]
    output, job = tmp_path / plan.job_output(name), None
    try:
        with Journal(output).held():
            job = subprocess.Popen(
                command, env=environment(), stderr=subprocess.PIPE, text=True
            )
            assert job.stderr.readline().strip() == WAITING and not output.exists()
    finally:
        status = job and job.wait(120)
    assert status == 0 and output.exists()


def test_the_memo_tells_keyword_arguments_apart():
    memo, ones = Memo(), np.ones(2)
    assert [memo.call(round, 1.26, ndigits=n) for n in (0, 1, 0)] == [1, 1.3, 1]
    assert [
        memo.call(np.average, ones, weights=w, returned=True)[1]
        for w in (ones, 2 * ones)
    ] == [
        2,
        4,
    ]


@pytest.mark.parametrize(
    ("stage", "modules"),
    [
        ("mesh", "vem.study.config.recipes"),
        ("solve", "vem.study.jobs.job, vem.problem.input.build"),
        ("collect", "vem.study.results.collect, vem.study.results.compare"),
        ("draw", "vem.report.study_page, vem.report.html"),
    ],
)
def test_a_steps_fingerprint_covers_all_that_it_imports(stage, modules, tmp_path):
    script = f"import sys, {modules}; print(*(m for m in sys.modules if m.startswith('vem.')))"
    files = {
        ROOT / f"{name.replace('.', '/')}.py"
        for name in run([sys.executable, "-c", script], tmp_path).split()
    }
    missing = {file for file in files if file.exists()} - set(
        fingerprints.code_files(stage)
    )
    # No problem or analysis touches a mesh; their recipes only share a file with those.
    if stage == "mesh":
        missing = {file for file in missing if ROOT / "vem/problem" not in file.parents}
        missing.discard(ROOT / "vem/solver/api/analyses.py")
    assert {file.name for file in missing} == {"fingerprints.py"}


def test_a_fingerprint_covers_templates_and_data_of_any_kind(tmp_path, monkeypatch):
    assert set((ROOT / "vem/report/templates").iterdir()) < set(
        fingerprints.code_files("draw")
    )
    (tmp_path / "report").mkdir()
    for name in ("house.mplstyle", "sites.csv", ".hidden", "curves.py~"):
        (tmp_path / "report" / name).touch()
    monkeypatch.setattr(fingerprints, "PACKAGE", tmp_path)
    assert [file.name for file in fingerprints.code_files("draw")] == [
        "house.mplstyle",
        "sites.csv",
    ]


QUADRILATERAL = '<Topology Type="Quadrilateral"><DataItem>0 1 2 3</DataItem></Topology>'


def xdmf(path, body):
    path.write_text(
        f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{body}</Domain></Xdmf>'
    )
    return path


def test_an_xdmf_is_read_and_fingerprinted_with_all_that_it_refers_to(tmp_path):
    (tmp_path / "parts").mkdir()
    xdmf(
        tmp_path / "parts" / "right.xmf",
        '<DataItem Name="P" Format="HDF" Dimensions="4 2">m.h5:/xy</DataItem>'
        f'<Grid>{QUADRILATERAL}<Geometry GeometryType="XY"><DataItem Reference="XML">'
        '/Xdmf/Domain/DataItem[@Name="P"]</DataItem></Geometry></Grid>',
    )
    both = xdmf(
        tmp_path / "both.xdmf",
        f'<Grid GridType="Collection"><Grid>{QUADRILATERAL}<Geometry GeometryType="XY"><DataItem>'
        '0 0 1 0 1 1 0 1</DataItem></Geometry></Grid><xi:include href="parts/right.xmf" '
        'xpointer="xpointer(//Xdmf/Domain/Grid)"/></Grid>',
    )
    digests = set()
    for end in (2, 4):
        with h5py.File(tmp_path / "parts" / "m.h5", "w") as file:
            file["xy"] = [[1.0, 0], [end, 0], [end, 1], [1, 1]]
        with pytest.warns(vem.VemWarning, match="merged 2"):
            assert vem.read_mesh(both).area == pytest.approx(end)
        digests.add(recipe_digest({"file": str(both)}))
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ('href="gone.xmf"', "gone.xmf, which is not beside it"),
        ('href="a.xmf"', "include each other"),
    ],
)
def test_an_include_that_cannot_be_followed_is_refused(link, words, tmp_path):
    with pytest.raises(vem.VemError, match=words):
        vem.read_mesh(xdmf(tmp_path / "a.xmf", f"<xi:include {link}/>"))


@pytest.mark.parametrize(
    ("kind", "rest", "expected"),
    [
        ("S4", "*SURFACE,NAME=A\n1,S4", [[1, 0], [1, 1]]),
        ("S4", "*SURFACE,NAME=A\n1,E2", [[1, 0], [1, 1]]),
        ("CPS4", "*SURFACE,NAME=A\n1,S2", [[1, 0], [1, 1]]),
        ("S4", "*ELEMENT,TYPE=B31,ELSET=A\n2,1,2,4", [[0, 0], [1, 0]]),
        ("S4", "*NODE\n5,.5,0\n*ELEMENT,TYPE=B32,ELSET=A\n2,1,5,2,4", [[0, 0], [1, 0]]),
    ],
)
def test_the_edge_of_a_shells_face_and_of_an_oriented_beam(
    kind, rest, expected, tmp_path
):
    """CalculiX, given a pressure on a shell's S4, moves the nodes on x = 1."""
    nodes = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1"
    (tmp_path / "a.inp").write_text(
        f"{nodes}\n*ELEMENT,TYPE={kind}\n1,1,2,3,4\n{rest}\n"
    )
    mesh = vem.read_mesh(tmp_path / "a.inp")
    assert mesh.points[mesh.boundaries["A"]].tolist() == [expected]


def test_no_name_clashes_or_gets_lost(tmp_path):
    swept = {"run": [10, 20], "rate": [0.001, 0.004], "\u00b5": [3], "\u2126": [0.5]}
    heat = {
        "type": "diffusion",
        "parameters": dict.fromkeys(swept, 1),
        "load": "run*rate*\u00b5*2*\u2126",
    }
    probes = {
        "rough": {"along": [[0, 0.5], [1, 0.5]], "quantity": "u", "count": 3},
        "R_\u2126": {"at": ["\u2126", 0.5], "quantity": "u", "expected": 1},
    }
    meshes = {"rough": {"generator": "distorted", "size": 4, "distortion": 0.4}}
    meshes["even"] = {"generator": "squares", "size": 4}
    shared = {"problem": "heat", "formulation": "S3-VC", "condition": False}
    studies = {
        "confirm_cases_solved": {
            **shared,
            "mesh": list(meshes),
            "p": [2, 3],
            "probes": probes,
        },
        "name_mesh": {
            **shared,
            "mesh": "quad",
            "p": 2,
            "parameters": swept,
            "estimate": False,
        },
    }
    heat["parameters"]["\u2126"] = 0.5
    write_config(
        tmp_path / "a.yaml",
        {"meshes": meshes, "problems": {"heat": heat}, "studies": studies},
    )
    printed = run([*VEM, "run", "a.yaml", "--cores", 2], tmp_path)
    assert re.search(r"S3-VC +even +3 ", printed), (
        "the most accurate has the least estimate"
    )
    results = tmp_path / "results"
    assert {"rough", "rough_line"} < {
        path.stem.removeprefix("confirm_cases_solved_")
        for path in results.glob("figures/*.png")
    }
    table = pd.read_csv(results / "tables" / "name_mesh.csv")
    assert table["run"].tolist() == [10, 10, 20, 20]
    assert "| 20 | 0.004 | 3 | 0.5 |" in (
        results / "tables" / "name_mesh.md"
    ).read_text("utf-8")
    assert pd.read_csv(results / "tables" / "verification" / "a.csv")["vem"][
        1
    ] == pytest.approx(0.0737, rel=5e-3)


def test_each_rule_is_a_reserved_name_or_gives_way(tmp_path):
    text = "".join(
        path.read_text()
        for path in (ROOT / "Snakefile", *ROOT.glob("workflow/rules/*"))
    )
    for name in re.findall(r"(?m)^\s*rule (\w+):", text):
        with pytest.raises(vem.VemError, match="is taken"):
            Project(
                write_config(tmp_path / "a.yaml", {"studies": {name: small_study()}})
            )


def test_a_disk_that_fills_under_a_cube_is_named(tmp_path):
    script = """
import netCDF4, numpy, resource
from vem.cli.exits import run_guarded
from vem.files import replacing

def write():
    with replacing("s.nc") as draft, netCDF4.Dataset(draft, "w") as file:
        file.createDimension("x", 10**6)
        file.createVariable("u", float, "x")[:] = numpy.ones(10**6)

resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))
raise SystemExit(run_guarded(write))
"""
    printed = run([sys.executable, "-c", script], tmp_path, status=1)
    assert "cannot write s.nc: File too large; is the disk full?" in printed
    assert "Traceback" not in printed and not list(tmp_path.iterdir())
    with pytest.raises(RuntimeError, match="a bug"), replacing(tmp_path / "s.nc"):
        raise RuntimeError("a bug")


def test_cases_times_samples_are_limited_and_requested(tmp_path, monkeypatch):
    def planned(count):
        line = {"along": [[0, 0.5], [1, 0.5]], "quantity": "u", "count": 100_000}
        sweep = {"a": {"from": 1, "to": 2, "count": count}}
        study = small_study(problem="h", p=2, parameters=sweep, probes={"l": line})
        problems = {"h": {"type": "diffusion", "parameters": {"a": 1}, "load": "a"}}
        return Plan(
            write_config(
                tmp_path / "a.yaml", {"problems": problems, "studies": {"s": study}}
            )
        )

    monkeypatch.chdir(tmp_path)
    with pytest.raises(
        vem.VemError, match="1,000,000,000 values in the cube; the limit is"
    ):
        planned(10_000)
    few, many = (planned(count).studies["s"].request.megabytes for count in (2, 200))
    assert many - few > 2 * 8 * 198 * 100_000 / 1e6


def test_a_stringer_that_ends_at_vertices_is_not_sampled_along_every_edge(monkeypatch):
    monkeypatch.delattr("vem.problem.model.cut_edges._holds_at")
    surveys, survey = [], Edges.of
    monkeypatch.setattr(
        Edges, "of", lambda *at: surveys.append(len(at[1])) or survey(*at)
    )
    blade = {"young": 1, "poisson": 0.3, "width": 0.01, "height": 0.02, "offset": 0.015}
    stringers = {f"y == 2 and x >= {x} and x <= {x + 1}": blade for x in range(4)}
    plate = vem.Plate(0.1, 1, 0.3, dirichlet={"all": [0] * 5}, stringers=stringers)
    vem.solve(plate, vem.make_mesh("squares", 4, box=(0, 0, 4, 4)), 2)
    assert surveys.count(40) == 1


def test_a_blas_that_cvxopt_brings_is_held_to_one_thread_too(tmp_path):
    pytest.importorskip("cvxopt")
    script = """
import json, threadpoolctl
from vem.solver.linalg.threads import one_blas_thread

with one_blas_thread():
    import cvxopt.cholmod
    print(json.dumps([pool["num_threads"] for pool in threadpoolctl.threadpool_info()]))
"""
    command = ["env", "OPENBLAS_NUM_THREADS=2", sys.executable, "-c", script]
    assert set(json.loads(run(command, tmp_path))) == {1}


def test_one_count_of_rows_serves_every_band():
    line = [[(0, 0.5), (1, 0.5)]]
    assert [
        vem.make_mesh("curved_grid", 3, curves=line, rows=n).n_cells
        for n in (2, [2], (1, 2))
    ] == [12, 12, 9]
    for options in ({"rows": 1.5}, {"rows": "2"}, {"rows": [1, 2, 3]}, {"curves": 2}):
        with pytest.raises(vem.VemError, match=next(iter(options))):
            vem.make_mesh("curved_grid", 3, **{"curves": line, **options})
