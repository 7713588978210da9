"""Studies whose meshes have formulas, and which ask for accurate eigenvalues or probes."""

import numpy as np
import pytest
from helpers import VEM, run, write_config
from lamination import CARBON

import vem
from vem.study.grid import AXES
from vem.study.planning.plan import Plan

PLY = CARBON | {
    "thickness": 0.5,
    "density": 2,
    "xt": 1500,
    "xc": 1200,
    "yt": 40,
    "yc": 246,
    "s": 68,
}
MESH = {
    "generator": "panel",
    "size": 2,
    "box": [0, 0, "2*half", 100],
    "holes": {"window": {"circle": {"at": ["half", 50], "radius": "r"}}},
}
PANEL = {
    "type": "plate", "ply": PLY, "layup": "[0/a]s", "parameters": {"half": 50, "a": 90},
    "expansion": [0, 1e-5], "supports": {"outline": "simple"},
    "dirichlet": {"left": [0, 0], "right": [-0.001, 0]}, "preload": {"temperature": 5},
}  # fmt: skip


def config(mesh=MESH, **studies):
    common = {"problem": "panel", "mesh": "skin", "condition": False}
    studies = {name: common | study for name, study in studies.items()}
    return {"meshes": {"skin": mesh}, "problems": {"panel": PANEL}, "studies": studies}


def in_python(radius):
    plate = vem.Plate(**{key: PANEL[key] for key in PANEL if key != "type"})
    hole = {"circle": {"at": [50, 50], "radius": radius}}
    return plate, vem.make_mesh(
        "panel", 2, box=(0, 0, 100, 100), holes={"window": hole}
    )


@pytest.mark.filterwarnings("ignore:the load in the plate's plane is left out")
def test_from_end_to_end(tmp_path):
    probes = {
        "load": {"reaction": "left", "component": "x", "critical": True},
        "failure": {"maximum": "hashin", "critical": True},
        "start": {"at": ["half", "50 + r"], "quantity": "force_xx"},
        "mass": {"mass": True},
    }
    swept = {
        "analysis": "buckling",
        "p": 4,
        "parameters": {"r": [15, 25]},
        "probes": probes,
    }
    one = {"parameters": {"r": 25}}
    pitch = one | {"analysis": "modes", "count": 1, "accuracy": 1e-2, "fields": True}
    peak = one | {
        "accuracy": 5e-2,
        "p": 4,
        "of": "start",
        "probes": {"start": probes["start"]},
    }
    write_config(tmp_path / "a.yaml", config(swept=swept, pitch=pitch, peak=peak))
    run([*VEM, "run", "a.yaml"], tmp_path)
    cubes = {
        name: vem.open_cube(tmp_path / "results" / "cubes" / f"{name}.nc")
        for name in ("swept", "pitch", "peak")
    }

    assert cubes["swept"]["probe_load"].dims == (*AXES, "r")
    for radius in (15, 25):
        case = cubes["swept"].sel(r=radius).squeeze()
        found = vem.buckling(*in_python(radius), 4)
        failure = found.critical.first_failure("hashin")
        expected = {
            "load": found.critical.reaction("left")[0],
            "failure": found.critical.maximum("hashin").value,
            "failure_ply": failure.ply,
            "start": float(found.prestress.evaluate((50, 50 + radius), "force_xx")),
            "mass": 4 * (1e4 - np.pi * radius**2),
        }
        assert {
            name: case[f"probe_{name}"].item() for name in expected
        } == pytest.approx(expected)
        truth = vem.buckling(*in_python(radius), 8).critical.reaction("left")[0]
        assert 0.5 < case["probe_load_error"] / abs(case["probe_load"] - truth) < 3

    case, found = (
        cubes["pitch"].squeeze(),
        vem.modes(*in_python(25), 2, count=1, accuracy=1e-2),
    )
    assert case["status"] == "ok"
    assert case["error_estimate"] < 1e-2
    assert case["eigenvalue"] == pytest.approx(found.eigenvalues[0])
    at = {"at": [50, 75], "quantity": "force_xx"}
    adapted = vem.adapt(*in_python(25), 5e-2, 4, of=at)
    assert cubes["peak"]["probe_start"].item() == pytest.approx(
        adapted.evaluate(*at.values())
    )


def test_each_set_of_values_is_one_mesh_and_keeps_its_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def planned(**parameters):
        plan = Plan(None, config(one={"p": 2, "parameters": parameters}))
        cases = plan.project.studies["one"].cases().values()
        assert plan.notes() == []
        return set(plan.meshes), {case.key for case in cases}

    meshes, cases = planned(r=[10, 12.5], a=[0, 90])
    assert meshes == {"skin@half50_r10", "skin@half50_r12.5"}
    assert len(cases) == 4
    assert planned(r=10, half=50)[1] < cases


@pytest.mark.parametrize(
    ("mesh", "study", "words"),
    [
        (
            {},
            {},
            r"holes.window.circle.radius: .*'r'.*give a parameter its values in the study",
        ),
        (
            {},
            {"parameters": {"r": [10, 50]}},
            "with half = 50, r = 50: .* without crossing",
        ),
        ({}, {"parameters": {"r": [-1, 9]}}, "with half = 50, r = -1: .*radius"),
        (
            {"box": [0, 0, "x", 9]},
            {"parameters": {"r": 1}},
            "box: 'x' may hold .* but not x or y",
        ),
        (
            {"box": [0, 0, "1/(r - 1)", 9]},
            {"parameters": {"r": 1}},
            "with half = 50, r = 1: box",
        ),
        ({}, {"parameters": {"r": 9, "q": 1}}, "unknown parameter 'q'"),
        ({}, {"parameters": {"r": 9}, "of": "a"}, "of needs accuracy"),
        ({}, {"parameters": {"r": 9}, "of": "a", "accuracy": 0.1}, "unknown probe 'a'"),
        (
            {"generator": "squares"},
            {"parameters": {"r": 9}},
            "unknown option of squares",
        ),
    ],
)
def test_refusals(tmp_path, monkeypatch, mesh, study, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(vem.VemError, match=words):
        Plan(None, config(MESH | mesh, one={"p": 2} | study))
