"""Nothing stale, nothing lost, nothing redone."""

import json
import os
import shutil
import signal
import subprocess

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
    wait_until,
    write_config,
)

import vem
from vem.files import replacing
from vem.study.planning.lock import clear_dead_run

CUBES = [*VEM, "run", "a.yaml", "cubes"]
PLUGIN = (
    "import numpy, vem, factor\nvem.register_stabilization('P')(lambda c: "
    "numpy.full(c.n_dofs, factor.VALUE))\n"
)


def finished_jobs(folder):
    return {
        path: path.stat().st_mtime_ns
        for path in (folder / "results" / "jobs").glob("*.npz")
    }


def solved_by(folder, command, **options):
    """The (mesh, p, formulation) of each case that a command solves."""
    before = finished_jobs(folder)
    run(command, folder, **options)
    new = [
        path
        for path, stamp in finished_jobs(folder).items()
        if before.get(path) != stamp
    ]
    specs = [json.loads(path.with_suffix(".json").read_text()) for path in new]
    return sorted(
        (spec["mesh"], case[2], case[3]) for spec in specs for case in spec["cases"]
    )


def test_a_growing_study_solves_only_its_new_cases_while_the_cube_is_open(tmp_path):
    write_config(tmp_path / "a.yaml", {"studies": {"a": small_study()}})
    assert len(solved_by(tmp_path, CUBES)) == 2
    with xarray.open_dataset(tmp_path / "results" / "cubes" / "a.nc") as held:
        grown = small_study(
            mesh=["quad", "voronoi"], p=[1, 2, 3], formulation=["S1", "V1"]
        )
        write_config(tmp_path / "a.yaml", {"studies": {"a": grown}})
        solved = solved_by(tmp_path, CUBES)
        assert len(solved) == 10
        assert not {("quad", 1, "S1"), ("quad", 2, "S1")} & set(solved)
        assert held["n_dofs"].values.ravel().tolist() == [9, 25]
    assert (
        vem.open_cube(tmp_path / "results" / "cubes" / "a.nc")["status"] == "ok"
    ).sum() == 12
    write_config(tmp_path / "a.yaml", {"studies": {"a": small_study()}})
    assert solved_by(tmp_path, CUBES) == []
    assert vem.open_cube(tmp_path / "results" / "cubes" / "a.nc")["status"].size == 2
    assert "up to date: results/meshes/voronoi.vtu" in run(
        [*VEM, "check", "a.yaml"], tmp_path
    )


def test_an_edited_mesh_formula_or_plugin_reruns_what_depends_on_it(tmp_path):
    mesh = (DATA / "meshes" / "polygons.obj").read_text()
    (tmp_path / "plugin.py").write_text(PLUGIN)

    def save(corner, exact, factor):
        (tmp_path / "part.obj").write_text(mesh.replace("v 2 1 0", corner))
        (tmp_path / "factor.py").write_text(f"VALUE = {factor}\n")
        studies = {
            "kept": small_study(p=1),
            "mesh": small_study(p=2, mesh="part"),
            "formula": small_study(p=3, problem="heat"),
            "plugin": small_study(p=4, formulation=["P", "S2"]),
        }
        problems = {"heat": {"type": "diffusion", "exact": exact}}
        write_config(
            tmp_path / "a.yaml",
            {
                "plugins": "plugin.py",
                "meshes": {"part": {"file": "part.obj"}},
                "problems": problems,
                "studies": studies,
            },
        )

    def errors():
        return [
            vem.open_cube(path)["error_energy"].values.flat[0]
            for path in sorted((tmp_path / "results" / "cubes").iterdir())
        ]

    save("v 2 1 0", "exp(x)", 1.0)
    assert len(solved_by(tmp_path, CUBES)) == 5
    before = errors()
    save("v 2 1.5 0", "exp(2*x)", 2.5)
    assert solved_by(tmp_path, CUBES) == [
        ("part", 2, "S1"),
        ("quad", 3, "S1"),
        ("quad", 4, "P"),
    ]
    assert [old != new for old, new in zip(before, errors(), strict=True)] == [
        True,
        False,
        True,
        True,
    ]
    save("v 2 1 0", "exp(x)", 1.0)
    shutil.rmtree(tmp_path / ".snakemake")
    assert solved_by(tmp_path, CUBES) == []
    assert errors() == before


def test_solver_code_is_solved_again_and_plot_code_is_not(tmp_path):
    copy = tmp_path / "checkout"
    for name in ("vem", "workflow", "config", "envs"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "Snakefile", copy)
    write_config(tmp_path / "a.yaml", {"studies": {"a": small_study()}})
    command = [*VEM, "run", "a.yaml", "a"]
    run(command, tmp_path, package_root=copy)

    def planned_after_editing(name):
        with (copy / "vem" / name).open("a") as file:
            file.write("# edited\n")
        printed = run([*command, "--dry-run"], tmp_path, package_root=copy)
        return [
            rule
            for rule in ("make_mesh", "solve_cases", "collect_cube", "draw_a")
            if f"\n{rule} " in printed
        ]

    assert planned_after_editing("report/curves.py") == ["draw_a"]
    assert planned_after_editing("element/space.py") == [
        "solve_cases",
        "collect_cube",
        "draw_a",
    ]


def test_two_configs_do_not_overwrite_each_other_unnoticed(tmp_path):
    write_config(tmp_path / "a.yaml", {"studies": {"same": small_study()}})
    write_config(tmp_path / "b.yaml", {"studies": {"same": small_study(p=2)}})
    run(CUBES, tmp_path)
    other = [*VEM, "run", "b.yaml", "cubes"]
    assert "holds a result of a.yaml" in run(other, tmp_path, status=2)
    run([*other, "--config", "output=b"], tmp_path)
    sizes = [
        vem.open_cube(tmp_path / "results" / folder / "cubes" / "same.nc").sizes["p"]
        for folder in (".", "b")
    ]
    assert sizes == [2, 1]


def test_killed_runs_finish_with_the_same_numbers_and_a_live_one_keeps_its_lock(
    tmp_path,
):
    config = {
        "studies": {
            "a": small_study(
                mesh=["quad", "voronoi", "bezier"], p="1-4", formulation=["S3", "V3"]
            )
        }
    }
    calm, killed = tmp_path / "calm", tmp_path / "killed"
    for folder in (calm, killed):
        folder.mkdir()
        write_config(folder / "a.yaml", config)
    run([*CUBES, "--cores", 2], calm)

    moments = {
        "while a mesh is made": lambda: any(
            (killed / "results" / "logs" / "make_mesh").glob("*")
        ),
        "while the second job solves": lambda: (
            len(list((killed / "results" / "logs" / "solve_cases").glob("*.log"))) > 1
        ),
    }
    for is_reached in moments.values():
        process = subprocess.Popen(
            [*CUBES, "--cores", "1"], cwd=killed, env=environment(), start_new_session=True,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        try:
            wait_until(is_reached, process)
            os.killpg(process.pid, signal.SIGSTOP)
            assert "another run is still at work" in run(CUBES, killed, status=2)
            assert any((killed / ".snakemake" / "locks").iterdir())
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    done = finished_jobs(killed)
    run([*CUBES, "--cores", 1], killed)
    assert done
    assert done.items() <= finished_jobs(killed).items()
    xarray.testing.assert_identical(
        *(
            numbers_of(folder / "results" / "cubes" / "a.nc")
            for folder in (calm, killed)
        )
    )


def test_a_run_finishes_after_a_full_disk(tmp_path):
    """On a small file system of its own, which fills up at one point of the run after another."""
    isolated = ["unshare", "--map-root-user", "--mount"]
    mount = f"mount -t tmpfs -o size=64k none '{tmp_path}'"
    if (
        not shutil.which("unshare")
        or subprocess.run(
            [*isolated, "sh", "-c", mount], capture_output=True
        ).returncode
    ):
        pytest.skip("this needs Linux namespaces, to mount a small file system")
    script = f"""
        {mount} && cd '{tmp_path}' || exit 9
        echo 'studies: {{a: {{problem: laplace, mesh: quad, p: [1, 2], formulation: S1}}}}' > a.yaml
        for size in 64k 96k 9m; do
            mount -o remount,size=$size .
            "$@" >/dev/null 2>&1
            printf 'status %s ' $?
        done
        "$1" -c "import vem; print(vem.open_cube('results/cubes/a.nc').n_dofs.values.ravel())"
    """
    assert (
        run([*isolated, "sh", "-c", script, "sh", *CUBES], ROOT).split("\n")[0]
        == "status 1 status 1 status 0 [ 9. 25.]"
    )


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError, match="full"), replacing(tmp_path / "a") as draft:
        draft.write_text("ne")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_drafts_of_a_dead_run_are_cleared(tmp_path):
    draft = tmp_path / "results" / "cubes" / ".a.nc.0123abcd.part"
    draft.parent.mkdir(parents=True)
    draft.touch()
    assert clear_dead_run(tmp_path)
    assert not draft.exists()
