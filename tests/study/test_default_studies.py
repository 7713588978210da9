"""Studies that name no degree, and what their answers lead with."""

import numpy as np
import pandas as pd
import pytest
from helpers import VEM, run, write_config

import vem

METAL = {"type": "plate", "thickness": 2, "young": 70e3, "poisson": 0.3}
SPOT = METAL | {
    "load": "1e-2*exp(-((x - 30)^2 + (y - 40)^2)/400)",
    "supports": {"all": "simple", "left": "clamped"},
}
ROOT_MOMENT = {"integral": "moment_xx", "over": "left"}
BAY = METAL | {
    "parameters": {"N": 1, "t": 2},
    "thickness": "t",
    "density": 2.7e-9,
    "supports": {"all": "simple"},
    "traction": {"left": ["N", 0], "right": ["-N", 0]},
}
FOAM = {
    "angle": 0,
    "thickness": 25,
    "e1": 60,
    "e2": 60,
    "g12": 23,
    "g13": 23,
    "g23": 23,
}
SLOT = {"ellipse": {"at": [187, 213], "radii": [5, 15]}}
CONFIG = {
    "meshes": {
        "small": {"generator": "squares", "size": 3, "box": [0, 0, 100, 100]},
        "bay": {"generator": "squares", "size": 2, "box": [0, 0, 200, 200]},
        "slotted": {
            "generator": "panel",
            "size": 4,
            "box": [0, 0, 400, 400],
            "holes": {"slot": SLOT},
        },
    },
    "problems": {
        "spot": SPOT,
        "sheet": {
            "type": "elasticity",
            "young": 70e3,
            "poisson": 0.3,
            "free_body": True,
            "traction": {"left": [-1, 0], "right": [1, 0]},
        },
        "bay": BAY,
        "half": BAY
        | {"supports": {"all": "simple", "left": "symmetry"}, "traction": None},
        "sandwich": {
            "type": "plate",
            "ply": {"e1": 70e3, "e2": 70e3, "nu12": 0.3, "thickness": 0.4}
            | dict.fromkeys(("g12", "g13", "g23"), 26923),
            "layup": [0, FOAM, 0],
            "supports": {"all": "simple"},
            "traction": {"left": [1, 0], "right": [-1, 0]},
        },
        "loaded": BAY
        | {
            "coefficients": {
                name: {"parameters": {"N": N}}
                for name, N in (("light", 10), ("heavy", 100))
            }
        },
        "roof": METAL
        | {
            "shape": "6*sin(pi*x/200)",
            "load": -0.01,
            "supports": {"left": "simple", "right": "simple"},
            "dirichlet": {"left": [0, 0], "right": [0, 0]},
        },
    },
    "studies": {
        "given": {
            "problem": "spot",
            "mesh": "small",
            "p": 4,
            "probes": {"root": ROOT_MOMENT},
        },
        "peak": {
            "problem": "sheet",
            "mesh": "slotted",
            "probes": {"peak": {"maximum": "stress_xx"}},
        },
        "margins": {
            "problem": "loaded",
            "mesh": "bay",
            "analysis": "buckling",
            "probes": {"rf": {"eigenvalue": 1, "best": "least"}},
        },
        "slopes": {
            "problem": "bay",
            "mesh": "bay",
            "analysis": "buckling",
            "gradients": True,
            "probes": {"rf": {"eigenvalue": 1}},
        },
        "lightest": {
            "problem": "bay",
            "mesh": "bay",
            "analysis": "buckling",
            "probes": {"mass": {"mass": True}, "rf": {"eigenvalue": 1}},
            "optimize": {
                "variables": {"t": [0.5, 3]},
                "minimize": "mass",
                "subject_to": {"rf": {"at_least": 6.326}},
            },
        },
        "snap": {"problem": "roof", "mesh": "bay", "analysis": "buckling"},
        "path": {
            "problem": "roof",
            "mesh": "bay",
            "analysis": "nonlinear",
            "factors": [0.5, 1],
            "accuracy": 1e-3,
            "probes": {"sag": {"at": [100, 100], "quantity": "deflection"}},
        },
        "halved": {"problem": "half", "mesh": "bay", "analysis": "modes", "count": 2},
        "wrinkled": {
            "problem": "sandwich",
            "mesh": "bay",
            "analysis": "buckling",
            "count": 2,
            "p": 3,
        },
        "beyond": {"problem": "loaded", "mesh": "bay"},
    },
}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("defaults")
    write_config(folder / "a.yaml", CONFIG)
    printed = run([*VEM, "run", "a.yaml", "--cores", 2], folder)
    return folder / "results", printed


def test_each_kind_of_study(ran):
    results, printed = ran
    cubes = {
        name: vem.open_cube(results / "cubes" / f"{name}.nc").squeeze()
        for name in CONFIG["studies"]
    }
    report = (results / "report.html").read_text("utf-8")

    # One function gives a probe's error, in a study as in Python.
    plate = vem.Plate(**{key: value for key, value in SPOT.items() if key != "type"})
    mesh = vem.make_mesh("squares", 3, box=(0, 0, 100, 100))
    value, error = (
        cubes["given"][name].item() for name in ("probe_root", "probe_root_error")
    )
    assert error == pytest.approx(
        vem.solve(plate, mesh, 4).estimate(of=ROOT_MOMENT) * abs(value), rel=1e-3
    )
    assert (
        0.5
        < error / abs(value - vem.solve(plate, mesh, 10).integral("moment_xx", "left"))
        < 2
    )
    assert "accuracy" not in cubes["given"].coords

    assert cubes["peak"]["probe_peak"].item() == pytest.approx(7, rel=0.015)
    assert cubes["peak"]["probe_peak_error"].item() < 0.07

    for text in (printed, report):
        assert "loaded (heavy) on bay has the least rf: 0.50" in text
        assert "The nonlinear path loses its stability" in text

    slopes = cubes["slopes"]
    assert slopes["d_rf_d_t"].item() == pytest.approx(3 * 50.6 / 2, rel=3e-3)
    assert slopes["d_rf_d_t_error"].item() < 1e-2 * slopes["d_rf_d_t"].item()

    table = pd.read_csv(results / "tables" / "lightest.csv")
    assert table["optimum_t"].item() == pytest.approx(1, rel=3e-3)

    assert cubes["snap"]["stability_limit"].item() < cubes["snap"]["eigenvalue"].item()
    path = cubes["path"]
    # The square of the roof's slope is the error of its theory, and comes on top of the accuracy.
    shares = (path["probe_sag_error"] / np.abs(path["probe_sag"])).values
    assert shares == pytest.approx([(6 * np.pi / 200) ** 2] * 2, abs=1e-3)
    assert cubes["beyond"]["status"].values.tolist() == ["ok", "nonlinear"]

    assert cubes["halved"]["frequency"].values == pytest.approx(
        [151.3, 242.0], rel=2e-3
    )
    assert cubes["wrinkled"]["mode_kind"].values[0] == "wrinkling"
    assert "load factor 1 (wrinkling) = 31" in printed
