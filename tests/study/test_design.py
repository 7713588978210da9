"""Studies over a problem's parameters and a mesh's options."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import VEM, run, write_config

import vem
from vem.study.config.resolve import Project
from vem.study.grid import AXES
from vem.study.planning.plan import Plan

BAR = {
    "type": "diffusion", "parameters": {"k": 1, "q": 1}, "coefficient": "k", "load": "q",
    "dirichlet": {"left": 0},
}  # fmt: skip
PROBES = {
    "end": {"at": [1, 0.5], "quantity": "u"},
    "top": {"maximum": "u*y"},
    "out": {"reaction": "left"},
    "mean": {"integral": "u"},
    "line": {"along": [[0, 0.5], [1, 0.5]], "quantity": "u", "count": 3},
}


def config(**changes):
    parameters = {"k": {"from": 0.1, "to": 0.4, "count": 4}, "q": [1, 2]}
    study = {"problem": "bar", "mesh": "quad", "p": [1, 2], "formulation": "S3"}
    study |= {"parameters": parameters, "probes": PROBES, "condition": False, **changes}
    return {"problems": {"bar": BAR}, "studies": {"sweep": study}}


def test_a_design_study_from_end_to_end(tmp_path):
    study = config()
    study["meshes"] = {
        "holed": {"generator": "plate_with_hole", "size": 1, "radius": [0.2, 0.5]}
    }
    area = {
        "integral": "1",
        "expected": 1 - np.pi / 16,
        "tolerance": 1e-6,
        "source": "Geometry",
    }
    rim = {"at": [0, "radius"], "quantity": "0*u + y"}
    study["studies"]["holes"] = {
        "problem": "bar", "mesh": "holed", "p": [1, 2], "formulation": "S3",
        "probes": {"area": area, "rim": rim},
    }  # fmt: skip
    write_config(tmp_path / "a.yaml", study)
    printed = run([*VEM, "run", "a.yaml"], tmp_path)
    assert re.search(
        r"end +1.250* ± \S+ +k = 0.4, q = 1 +10.0* ± \S+ +k = 0.1, q = 2", printed
    )
    results = tmp_path / "results"
    cube = vem.open_cube(results / "cubes" / "sweep.nc")
    assert cube["energy"].dims == (*AXES, "k", "q")
    case = cube.sel(k=0.3, q=2, p=2).squeeze()
    found = [
        float(case[f"probe_{name}"]) for name in ("end", "top", "top_y", "out", "mean")
    ]
    assert found == pytest.approx([1 / 0.3, 1 / 0.3, 1, -2, 2 / 0.9])
    assert case["probe_line"].sel(distance_line=0.5) == pytest.approx(0.75 / 0.3)
    # Each design is measured against its own richest solution, and they all scale alike.
    assert cube["error_energy"].sel(p=1).values == pytest.approx(0.25)
    assert pd.read_csv(results / "tables" / "sweep.csv").columns[:2].tolist() == [
        "k",
        "q",
    ]
    drawn = {path.stem for path in (results / "figures").glob("*.png")}
    assert drawn >= {
        "sweep_quad_k_q",
        "sweep_quad_k_q_map",
        "sweep_line",
        "holes_holed_radius",
    }

    holes = vem.open_cube(results / "cubes" / "holes.nc")
    assert holes["probe_rim"].sel(p=2).values.ravel() == pytest.approx(
        holes["radius"].values
    )
    assert holes["error_energy"].sel(p=1).notnull().all()
    checks = pd.read_csv(results / "tables" / "verification" / "a.csv")
    assert checks["verdict"].tolist() == ["NOT within 1e-06", "within 1e-06"]
    assert "Against the expected values" in (results / "report.html").read_text(
        encoding="utf-8"
    )

    study["studies"]["sweep"]["parameters"]["q"].append(3)
    write_config(tmp_path / "a.yaml", study)
    assert "Solving 8 cases\n" in run([*VEM, "run", "a.yaml", "cubes"], tmp_path)


def test_ranges_give_the_numbers_that_one_would_type(tmp_path):
    parameters = {
        "k": {"from": 1e-6, "to": 100, "count": 9, "log": True},
        "q": {"from": -1, "to": 1, "count": 61},
    }
    path = write_config(tmp_path / "a.yaml", config(parameters=parameters))
    axes = Project(path).studies["sweep"].axes
    assert axes["k"] == [float(f"1e{power}") for power in range(-6, 3)]
    assert {-0.7, 0, 0.1, 0.3, 1 / 3} <= set(axes["q"])


def test_a_problem_takes_its_meshs_option_of_the_same_name(tmp_path):
    study = config(mesh="holed", parameters={}, probes={})
    study["meshes"] = {
        "holed": {"generator": "plate_with_hole", "size": 1, "radius": [0.2, 0.5]}
    }
    study["problems"]["bar"] = {**BAR, "parameters": {"k": 1, "q": 1, "radius": 0}}
    cases = Project(write_config(tmp_path / "a.yaml", study)).studies["sweep"].cases()
    assert {json.dumps(case.parameters) for case in cases.values()} == {
        '[["radius", 0.2]]', '[["radius", 0.5]]',
    }  # fmt: skip


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": {"kk": 1}}, "unknown parameter 'kk'; did you mean 'k'"),
        (
            {"parameters": {"k": [-1, 1]}},
            "with k = -1: the coefficient is not positive",
        ),
        ({"parameters": {"k": {"from": 1, "to": 2}}}, "'count' is amiss"),
        (
            {"parameters": {"k": {"from": 0, "to": 2, "count": 3, "log": True}}},
            "positive ends",
        ),
        ({"probes": {"a": {"reaction": "top"}}}, "nothing supports 'top'"),
        ({"probes": {"a": {"integral": "flux"}}}, "flux is a vector"),
        ({"probes": {"a": {"integral": "u", "maximum": "u"}}}, "just one of"),
        (
            {"probes": {"a": {"integral": "u", "over": "nowhere"}}},
            "unknown region or boundary",
        ),
        (
            {"probes": {"a": {"at": ["5*k", 0], "quantity": "u"}}},
            "k = 0.4.*outside the mesh",
        ),
        (
            {"probes": {"a": {"maximum": "u"}, "a_x": {"integral": "u"}}},
            "both write probe_a_x",
        ),
        ({"time_step": 1}, "a problem in time is not supported"),
    ],
)
def test_refusals(tmp_path, monkeypatch, changes, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(vem.VemError, match=words):
        Plan(write_config(tmp_path / "a.yaml", config(**changes)))
