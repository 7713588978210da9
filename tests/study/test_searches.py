"""Studies that search for a design, take another's, or differentiate their probes."""

import os
import signal
import subprocess

import meshio
import numpy as np
import pandas as pd
import pytest
from design_cases import PLY, SHORTENED
from helpers import VEM, environment, run, wait_until, write_config

import vem
from vem.study.grid import AXES
from vem.study.planning.plan import Plan

# The bar's end has u = 3/(4 k1) + 1/(4 k2), so the lightest one has k = ROOTS sum(ROOTS)/u.
ROOTS = np.sqrt([0.75, 0.25])
END = {"at": [1, 0.5], "quantity": "u"}
BAR = {
    "type": "diffusion", "coefficient": "where(x < 0.5, k1, k2)", "load": 2,
    "dirichlet": {"left": 0}, "parameters": {"k1": 3, "k2": 3},
}  # fmt: skip
SEARCH = {
    "variables": {"k1": [0.1, 5], "k2": [0.1, 5]},
    "minimize": "weight",
    "subject_to": {"end": {"at_most": 1}},
}
ON_THE_BAR = {"problem": "bar", "mesh": "unit", "p": 2, "condition": False}
PROBES = {"weight": {"integral": "(k1 + k2)/2 + 0*u"}, "end": END}
PANEL = {
    "type": "plate", "ply": PLY, "layup": "[±a]3s", "define": {"a": "t*(1 + y/508)"},
    "parameters": {"t": 10}, **SHORTENED,
}  # fmt: skip


def config_of(**studies):
    meshes = {
        "unit": {"generator": "squares", "size": 2},
        "skin": {"generator": "squares", "size": 2, "box": [0, 0, "length", 254]},
    }
    problems = {"bar": BAR, "panel": PANEL}
    return {"meshes": meshes, "problems": problems, "studies": studies}


def lightest(**changes):
    return ON_THE_BAR | {"probes": PROBES, "optimize": SEARCH | changes}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("searches")
    traded = lightest(subject_to={"end": {"at_most": "most"}}, starts=2)
    traded["parameters"] = {"most": [0.1, 1, 2]}
    taken = ON_THE_BAR | {"design": "traded", "probes": {"end": END}, "gradients": True}
    swept = ON_THE_BAR | {"parameters": {"k1": [1, 2]}, "gradients": True}
    swept["probes"] = {
        "end": END,
        "line": {"along": [[0, 0], [1, 0]], "quantity": "u", "count": 3},
    }
    panel = {"problem": "panel", "mesh": "skin", "p": 5, "analysis": "buckling"}
    panel["probes"] = {
        "load": {"reaction": "left", "component": "x", "critical": True},
        "lowest": {"frequency": 1, "analysis": "modes"},
    }
    panel["optimize"] = {
        "variables": {"t": [0, 60], "length": [200, 300]},
        "maximize": "load",
        "subject_to": {"lowest": {"at_least": 100}},
    }
    config = config_of(traded=traded, taken=taken, swept=swept, panel=panel)
    write_config(folder / "a.yaml", config)
    (folder / "printed.txt").write_text(run([*VEM, "run", "a.yaml"], folder), "utf-8")
    return folder


def cube_of(folder, name):
    return vem.open_cube(folder / "results" / "cubes" / f"{name}.nc")


def check_the_trade_off(folder):
    cube = cube_of(folder, "traded")
    assert cube["optimum_k1"].dims == (*AXES, "most")
    assert cube["history_k1"].dims == (*AXES, "most", "start", "evaluation")
    cube = cube.squeeze()
    assert cube["status"].values.tolist() == ["infeasible", "ok", "ok"]
    assert cube["search_status"].values.tolist() == [
        "infeasible",
        "converged",
        "converged",
    ]
    for most in (1, 2):
        best = cube.sel(most=most)
        found = [best["optimum_k1"], best["optimum_k2"]]
        assert found == pytest.approx(ROOTS * ROOTS.sum() / most, rel=1e-2)
        values = [
            best[name]
            for name in ("probe_weight", "search_value", "search_checked_value")
        ]
        values += best["start_value"].values.tolist()
        assert values == pytest.approx([ROOTS.sum() ** 2 / (2 * most)] * 5, rel=1e-3)
        assert best["search_active"] == "end" and best[
            "search_start_value"
        ] == pytest.approx(3)
        ends = 0.75 / best["history_k1"] + 0.25 / best["history_k2"]
        np.testing.assert_allclose(best["history_probe_end"], ends)
        assert (ends.notnull().sum("evaluation") == best["start_evaluations"]).all()


def check_the_study_that_takes_the_design(folder):
    cube = cube_of(folder, "taken").squeeze()
    assert cube["probe_end"].values == pytest.approx([0.2, 1, 2], rel=1e-3)
    np.testing.assert_allclose(cube["d_end_d_k1"], -0.75 / cube["optimum_k1"] ** 2)
    assert "ended with the status infeasible" in cube["message"].values[0]


def check_the_gradients_of_a_sweep(folder):
    cube = cube_of(folder, "swept").squeeze()
    assert cube["d_end_d_k1"].values == pytest.approx([-0.75, -0.75 / 4])
    assert cube["d_end_d_k2"].values == pytest.approx([-0.25 / 9] * 2)
    assert cube["d_line_d_k1"].sel(k1=1).values == pytest.approx(
        [0, -0.75, -0.75], abs=1e-9
    )
    assert "start" not in cube.dims


def check_the_report(folder):
    page = (folder / "results" / "report.html").read_text(encoding="utf-8")
    assert 0 < page.index("figures/optima/panel") < page.index("answers/panel")
    printed = (folder / "printed.txt").read_text(encoding="utf-8")
    for words in (
        "of the starting design",
        "a better one may exist",
        "none was found that meets",
    ):
        assert words in page and words in printed
    assert "global" not in printed


def check_the_exports(folder):
    best = cube_of(folder, "panel").squeeze()
    designs = folder / "results" / "designs"
    (study,) = designs.glob("panel*.yaml")
    run([*VEM, "run", study.name, "cubes"], designs)
    for analysis, probe in (("buckling", "probe_load"), ("modes", "probe_lowest")):
        again = vem.open_cube(
            designs / "results" / study.stem / "cubes" / f"{analysis}.nc"
        )
        assert again[probe].item() == pytest.approx(best[probe].item(), rel=1e-8)
    assert best["probe_load"].item() == pytest.approx(
        best["search_value"].item(), rel=1e-8
    )

    points = pd.read_csv(designs / f"{study.stem}_fibres.csv")
    assert points["x"].max() == pytest.approx(best["optimum_length"].item())
    for (ply, _), curve in points.groupby(["ply", "curve"]):
        x, y = curve[["x", "y"]].to_numpy().T
        angle = best["optimum_t"].item() * (1 + (y[1:] + y[:-1]) / 1016)
        slopes = np.degrees(np.arctan(np.diff(y) / np.diff(x)))
        assert slopes == pytest.approx(angle if ply == 1 else -angle, abs=0.1)
    assert len(meshio.read(designs / f"{study.stem}_fibres.vtu").points) == len(points)


def check_that_one_more_start_keeps_the_others(folder):
    searches = folder / "results" / "searches"
    before = {file: file.stat().st_mtime_ns for file in searches.glob("*.found.json")}
    text = (folder / "a.yaml").read_text(encoding="utf-8")
    text = text.replace("maximize: load", "maximize: load\n      starts: 2")
    (folder / "a.yaml").write_text(text, encoding="utf-8")
    assert "Searching from 1 start\n" in run([*VEM, "run", "a.yaml", "cubes"], folder)
    assert before == {file: file.stat().st_mtime_ns for file in before}
    assert cube_of(folder, "panel").sizes["start"] == 2


def test_a_file_of_searches_and_gradients(folder):
    """It is one test, so that two workers do not both run the studies."""
    check_the_trade_off(folder)
    check_the_study_that_takes_the_design(folder)
    check_the_gradients_of_a_sweep(folder)
    check_the_report(folder)
    check_the_exports(folder)
    check_that_one_more_start_keeps_the_others(folder)


def test_a_killed_search_goes_on_from_its_journal_to_the_same_numbers(tmp_path):
    study = lightest() | {"p": 6, "probes": PROBES | {"end": {"maximum": "u"}}}
    command = [*VEM, "run", "a.yaml", "cubes"]
    write_config(tmp_path / "a.yaml", config_of(a=study))

    def is_under_way():
        journals = tmp_path.glob("results/searches/*.journal/cases.jsonl")
        return any(file.read_bytes().count(b'"finished"') > 5 for file in journals)

    process = subprocess.Popen(
        command, cwd=tmp_path, env=environment(), start_new_session=True,
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip
    try:
        wait_until(is_under_way, process)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    run(command, tmp_path)
    (log,) = tmp_path.glob("results/logs/search_design/*.log")
    assert "entries of the journal" in log.read_text(encoding="utf-8")
    assert not list(tmp_path.glob("results/searches/*.journal"))
    calm = vem.optimize(
        vem.Diffusion(**{key: BAR[key] for key in BAR if key != "type"}),
        vem.make_mesh("squares", 2),
        p=6,
        variables=SEARCH["variables"],
        minimize=PROBES["weight"],
        subject_to=[{"maximum": "u", "at_most": 1}],
    )
    history = cube_of(tmp_path, "a")["history_k1"].values.ravel()
    assert history == pytest.approx(
        [one.parameters["k1"] for one in calm.history], rel=1e-9
    )


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (lightest(maximize="end"), "give either maximize or minimize"),
        (lightest(minimize="wieght"), "did you mean 'weight'"),
        (lightest(subject_to={"tip": {"at_most": 1}}), "unknown probe 'tip'"),
        (lightest(subject_to={"end": {}}), "needs at_least or at_most"),
        (lightest(subject_to={"end": {"at_most": "1/radius"}}), "radius"),
        (lightest(variables={"k3": [0, 1]}), "declare it in the parameters"),
        (lightest(variables={"k1": [2, 1]}), "lower bound of k1"),
        (lightest(starts=0), "starts"),
        (lightest() | {"parameters": {"k1": [1, 2]}}, "k1 is swept"),
        (ON_THE_BAR | {"design": "nothing"}, "nothing"),
        (ON_THE_BAR | {"design": "a"}, "optimize"),
        (ON_THE_BAR | {"gradients": True}, "there are none"),
    ],
)
def test_a_slip_is_refused_with_its_line(tmp_path, study, message):
    with pytest.raises(vem.VemError, match=rf"a\.yaml.*\d+[\s\S]*{message}"):
        Plan(write_config(tmp_path / "a.yaml", config_of(a=study)))
