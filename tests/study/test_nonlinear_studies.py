"""Studies of nonlinear paths, on an arch that has a closed form."""

import meshio
import numpy as np
import pytest
from helpers import VEM, run, write_config

import vem
from vem.study.config.resolve import Project
from vem.study.grid import AXES
from vem.study.planning.plan import Plan

WAVE = np.pi / 200
EULER = 1 / (12 / (70e3 * WAVE**2) + 1 / (5 / 6 * 35e3))
MESHES = {"strip": {"generator": "squares", "size": 2, "box": [0, 0, 200, 100]}}
ARCH = {
    "type": "plate", "thickness": 1, "young": 70e3, "poisson": 0, "parameters": {"rise": 1},
    "supports": {"left": "simple", "right": "simple"},
    "dirichlet": {"left": [0, 0], "right": [0, 0]},
    "shape": "rise*sin(pi*x/200)", "load": "-1e-4*sin(pi*x/200)",
}  # fmt: skip
CROWN = {"at": [100, 50], "quantity": "deflection"}
STUDY = {"problem": "arch", "mesh": "strip", "p": 5, "analysis": "nonlinear"}


def factor_for(deflection, rise):
    force = 70e3 * WAVE**2 / 4 * ((deflection + rise) ** 2 - rise**2)
    return -1e4 * WAVE**2 * (EULER * deflection + force * (deflection + rise))


def ply_that_fails_at(deflection):
    """It does so at the factor 1."""
    ply = {"e1": 70e3, "e2": 70e3, "nu12": 0, "thickness": 1}
    ply |= dict.fromkeys(("g12", "g13", "g23"), 35e3)
    ply |= dict.fromkeys(("xc", "yt", "yc", "s"), 1e4)
    ply["xt"] = 70e3 * (WAVE * deflection) ** 2 / 4 + 6 * EULER * deflection
    load = f"{-1e-4 * factor_for(deflection, 0)}*sin(pi*x/200)"
    held = {key: ARCH[key] for key in ("type", "supports", "dirichlet")}
    return held | {"ply": ply, "layup": [0], "load": load}


def config_of(**studies):
    return {"meshes": MESHES, "problems": {"arch": ARCH}, "studies": studies}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paths")
    swept = STUDY | {"factors": [0, 2, 12], "parameters": {"rise": [0.3, 1]}}
    swept["probes"] = {
        "crown": CROWN,
        "snaps": {"critical_point": 1},
        "there": CROWN | {"critical": True},
        "back": {"critical_point": 2},
        "below": CROWN | {"when": "back"},
        "early": CROWN | {"when": 2},
    }
    short = STUDY | {"factors": [1, 12], "max_steps": 3, "estimate": False}
    short |= {"probes": {"crown": CROWN}, "fields": {"subdivisions": 2}}
    failing = STUDY | {"problem": "ply", "factors": 2, "estimate": False}
    failing["probes"] = {
        "fails": {"first_failure": "max_stress"},
        "sag": CROWN | {"when": "fails"},
    }
    config = config_of(swept=swept, short=short, failing=failing)
    config["problems"]["ply"] = ply_that_fails_at(deflection=3)
    write_config(folder / "a.yaml", config)
    printed = run([*VEM, "run", "a.yaml"], folder)
    return folder / "results", printed


def test_the_cube_has_each_factor_and_the_critical_points(results):
    cube = vem.open_cube(results[0] / "cubes" / "swept.nc")
    assert cube["probe_crown"].dims == (*AXES, "rise", "factor")
    assert cube["probe_snaps"].dims == (*AXES, "rise")
    cube = cube.squeeze()
    assert (cube["status"] == "ok").all() and not cube["unstable"].any()
    for rise in (0.3, 1):
        crown = cube["probe_crown"].sel(rise=rise).values
        assert factor_for(crown, rise) == pytest.approx([0, 2, 12], rel=1e-4, abs=1e-9)
        assert cube["largest_deflection"].sel(rise=rise).values == pytest.approx(
            -crown, rel=1e-3
        )

    arch = cube.sel(rise=1)
    half = np.sqrt((1 - 4 * EULER / (70e3 * WAVE**2)) / 3)
    turns = np.array([half, -half]) - 1
    assert arch["critical_kind"].values.tolist() == ["limit", "limit"]
    assert arch["critical_factor"].values == pytest.approx(
        factor_for(turns, 1), rel=1e-4
    )
    assert (arch["critical_error"] < 1e-4).all()
    assert [arch["probe_there"], arch["probe_below"]] == pytest.approx(turns, rel=1e-3)
    assert arch["probe_snaps"] == arch["critical_factor"][0]
    assert arch["probe_early"] == arch["probe_crown"].sel(factor=2)
    steps = arch.dropna("step", subset=["path_factor"])
    assert steps["path_unstable"].max() == 1
    assert factor_for(-steps["path_deflection"].values, 1) == pytest.approx(
        steps["path_factor"].values, abs=2e-2
    )


def test_a_critical_point_that_a_path_lacks_has_no_number(results):
    low = vem.open_cube(results[0] / "cubes" / "swept.nc").squeeze().sel(rise=0.3)
    assert low["critical_factor"].isnull().all()
    assert np.isnan(low["probe_snaps"]) and np.isnan(low["probe_there"])
    assert "has no value" in low["message"].sel(factor=12).item()


def test_a_factor_that_is_not_reached_has_a_status_and_no_number(results):
    cube = vem.open_cube(results[0] / "cubes" / "short.nc").squeeze()
    assert cube["status"].values.tolist() == ["ok", "max_steps"]
    for name in ("probe_crown", "energy", "largest_deflection"):
        assert np.isnan(cube[name]).values.tolist() == [False, True]
    assert "the path ends short of the factor 12" in results[1]


def test_a_probe_finds_the_first_failure_and_another_is_read_there(results):
    cube = vem.open_cube(results[0] / "cubes" / "failing.nc").squeeze()
    assert [cube["probe_fails"], cube["probe_sag"]] == pytest.approx([1, 3], rel=5e-3)
    assert cube["probe_fails_ply"] == 1


def test_the_report_leads_with_the_curve_and_then_the_shapes(results):
    page = (results[0] / "report.html").read_text(encoding="utf-8")
    assert 0 < page.index("figures/paths/swept") < page.index("answers/swept")


def test_the_path_is_a_series(results):
    (series,) = (results[0] / "fields").glob("short*.pvd")
    steps = sorted(series.with_name(f"{series.stem}_steps").iterdir())
    assert len(steps) == series.read_text().count("<DataSet") == 4
    last = meshio.read(steps[-1])
    assert factor_for(last.point_data["deflection"].min(), 1) == pytest.approx(
        last.cell_data["factor"][0][0], rel=1e-2
    )


def test_another_analysis_may_still_name_a_parameter_factor(tmp_path):
    config = config_of(
        linear=STUDY | {"analysis": "static", "parameters": {"factor": [1, 2]}}
    )
    config["problems"]["arch"] = ARCH | {
        "parameters": {"rise": 1, "factor": 1},
        "load": "factor*1e-6",
    }
    study = Project(write_config(tmp_path / "a.yaml", config)).studies["linear"]
    assert [study.all_parameters_at(point) for point in study.points()] == [
        (("factor", 1),),
        (("factor", 2),),
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"problem": "laplace"}, "cannot be nonlinear"),
        ({"factors": [-1, 2]}, "factors"),
        ({"condition": True}, "condition"),
        ({"branch": "second"}, "branch"),
        ({"analysis": "static", "factors": [1]}, "factors"),
        ({"probes": {"a": CROWN | {"when": 3}}}, "when"),
        ({"probes": {"a": CROWN | {"when": "failure"}}}, "when"),
        ({"analysis": "static", "probes": {"a": {"critical_point": 1}}}, "nonlinear"),
        ({"probes": {"a": {"first_failure": "tsai_wu"}}}, "tsai_wu"),
    ],
)
def test_refusals(changes, words, tmp_path):
    with pytest.raises(vem.VemError, match=words):
        Plan(write_config(tmp_path / "a.yaml", config_of(bad=STUDY | changes))).notes()
