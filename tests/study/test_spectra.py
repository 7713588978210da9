"""Studies of modes and of buckling."""

import json

import meshio
import numpy as np
import pandas as pd
import pytest
from helpers import VEM, example, run, small_study, write_config

import vem
from vem.study.grid import AXES
from vem.study.planning.plan import Plan

PLATE = {
    "type": "plate", "thickness": 0.01, "young": 1, "poisson": 0.3, "parameters": {"push": 1},
    "supports": {"all": "simple"}, "traction": {"all": ["-push*nx", 0]},
}  # fmt: skip


def test_studies_of_modes_and_of_buckling_from_end_to_end(tmp_path):
    drum = small_study(p=8, formulation=["S1", "V1"], analysis="modes", mass_tau=[0, 1])
    drum |= {"exact_eigenvalues": ["2*pi^2", "5*pi^2", "5*pi^2"], "condition": False}
    drum["probes"] = {"pitch": {"frequency": 1}, "mass": {"integral": "u^2", "mode": 2}}
    panel = small_study(
        problem="panel", p=4, formulation=["S3-VC", "V3"], analysis="buckling"
    )
    panel |= {
        "parameters": {"push": [-1, 1, 2]},
        "count": 2,
        "fields": {"subdivisions": 2},
    }
    panel["probes"] = {
        "load": {"at": [0.3, 0.3], "quantity": "-force_xx", "critical": True}
    }
    studies = {"drum": drum, "panel": panel}
    write_config(
        tmp_path / "a.yaml", {"problems": {"panel": PLATE}, "studies": studies}
    )
    printed, results = run([*VEM, "run", "a.yaml"], tmp_path), tmp_path / "results"
    assert "spurious modes" in printed and "cannot buckle" in printed

    cube = vem.open_cube(results / "cubes" / "drum.nc")
    assert cube["eigenvalue"].dims == (*AXES, "mass_tau", "mode")
    clean = cube.sel(mass_tau=0, formulation="S1").squeeze()
    assert clean["eigenvalue"].sel(mode=1) == pytest.approx(2 * np.pi**2)
    assert clean["error_eigenvalue"].max() < 1e-6 and not clean["spurious"].any()
    assert [clean["probe_pitch"], clean["probe_mass"]] == pytest.approx([0.5**0.5, 1])
    assert cube["spurious"].sel(mass_tau=1).all()
    page = json.loads((results / ".plan" / "pages" / "drum.json").read_bytes())
    assert "Clean only for mass_tau = 0: S1 and V1." in page["advice"][0]
    assert "drum_quad_spectrum_mass_tau" in [
        picture["name"] for picture in page["pictures"]
    ]

    cube = vem.open_cube(results / "cubes" / "panel.nc").squeeze()
    assert (
        "V3 is not defined for a plate"
        in cube["message"].sel(formulation="V3", push=1).item()
    )
    cube = cube.sel(formulation="S3-VC")
    assert cube["status"].values.tolist() == ["stable", "ok", "ok"]
    exact = (
        4
        * np.pi**2
        * 1e-6
        / 12
        / 0.91
        / (1 + 2 * np.pi**2 * 1e-4 / 12 / 0.91 * 2.6 * 1.2)
    )
    misses = abs(cube["probe_load"].values[1:] - exact)
    assert misses == pytest.approx(cube["probe_load_error"].values[1:], rel=0.1, abs=0)
    assert cube["error_estimate"].sel(mode=1, push=2) == pytest.approx(
        misses[0] / exact, rel=0.1
    )
    assert "eigenvalue_2" in pd.read_csv(results / "tables" / "panel.csv")
    (file,) = (results / "fields").glob("panel*.vtu")
    assert {"mode2_displacement", "force_xx"} <= set(meshio.read(file).point_data)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"count": 3}, "count is supported only with analysis: modes or buckling"),
        (
            {"analysis": "modes", "accuracy": 1e-3, "of": "a"},
            "of is supported only with analysis: static",
        ),
        ({"analysis": "buckling"}, "needs type: plate"),
        ({"analysis": "modes", "mass_tau": -1}, "greater than or equal to 0"),
        ({"analysis": "modes", "exact_eigenvalues": [2, 1]}, "rising order"),
        (
            {"analysis": "modes", "probes": {"a": {"eigenvalue": 7}}},
            "there is no mode 7",
        ),
        ({"probes": {"a": {"frequency": 1}}}, "frequency needs analysis: modes"),
    ],
)
def test_refusals(tmp_path, monkeypatch, changes, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(vem.VemError, match=words):
        Plan(None, {"studies": {"one": small_study(**changes)}})


def test_the_steered_panel_beats_its_neighbours_and_the_straight_ones():
    panel, mesh = example("steering", "angles")

    def load(t0, t1):
        found = vem.buckling(panel.with_parameters(t0=t0, t1=t1), mesh, 5)
        return found.eigenvalues[0] * found.prestress.reaction("left")[0]

    best = load(0, 75)
    assert best * 254 / (181000 * 1.524**3) == pytest.approx(3.066, abs=2e-3)
    assert best > max(load(0, 65), load(0, 85), load(10, 75), 1.5 * load(45, 45))
