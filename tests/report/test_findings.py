"""Each check, on made-up cubes in which the paper is right, and then in which it is wrong."""

import numpy as np
import pytest
import xarray

from vem.report.claims import Claim, checked, verdict
from vem.report.findings import FINDINGS
from vem.study.config.resolve import Project
from vem.study.grid import AXES
from vem.study.planning.plan import PAPER_CONFIG

STUDIES = Project(PAPER_CONFIG).studies
FREE = [f"V{i}" for i in range(1, 7)]
POLYGONAL = ["voronoi", "octagonal"]
HIGH = list(range(4, 11))


def times(cubes, study, name, factor, **where):
    cubes[study][name].loc[where] = cubes[study][name].loc[where] * factor


def as_the_paper_says():
    cubes = {}
    for name, study in STUDIES.items():
        one = xarray.DataArray(
            np.ones([len(study.axes[axis]) for axis in AXES]), study.axes, AXES
        )
        errors = {
            key: one * 10.0 ** -one["p"]
            for key in ("error_energy", "error_pressure", "error_best")
        }
        others = {
            key: one.copy()
            for key in (
                "condition",
                "ell_max",
                "ell_most_edges",
                "time_assembly",
                "time_solve",
            )
        }
        cubes[name] = xarray.Dataset(
            {**errors, **others, "status": xarray.full_like(one, "ok", dtype=object)}
        )
    times(cubes, "tau", "error_energy", 1e3, p=HIGH, tau=slice(None, 1e-2))
    times(cubes, "tau", "condition", 2, tau=slice(100, None))
    times(cubes, "tolerance", "condition", 0.1, mesh=POLYGONAL, tol=1e6)
    for key in ("ell_max", "ell_most_edges"):
        times(cubes, "tolerance", key, 3, mesh=POLYGONAL, tol=1e6)
        times(cubes, "laplace", key, 25, mesh="octagonal", formulation="V5", p=5)
    times(cubes, "laplace", "condition", 50, mesh=POLYGONAL, formulation=FREE)
    times(cubes, "laplace", "time_assembly", 4, formulation=FREE)
    cubes["laplace"]["status"].loc[
        {"mesh": "voronoi", "formulation": "V5", "p": 10}
    ] = "singular"
    times(
        cubes, "laplace", "error_energy", np.nan, mesh="voronoi", formulation="V5", p=10
    )
    times(
        cubes,
        "elasticity",
        "error_energy",
        5,
        mesh="bezier",
        formulation=["S1", "S2", "S4"],
    )
    times(cubes, "vc_diffusion", "error_energy", 1e4, formulation=["S3", "V6"], p=10)
    times(
        cubes,
        "vc_diffusion",
        "error_energy",
        99,
        formulation=["S3-L2", "V3"],
        p=10,
        coefficient="trigonometric",
    )
    times(
        cubes,
        "vc_elasticity",
        "error_energy",
        99,
        mesh="bezier",
        formulation=["S3-L2", "V1"],
        p=12,
    )
    return cubes


# For each claim of each finding: a change that makes it false.
SPOILERS = [
    (1, "tau", "error_energy", 9, {"tau": 1e4, "p": [1, 2, 3]}),
    (1, "tau", "error_energy", 1e-3, {"tau": slice(None, 1e-2), "p": HIGH}),
    (2, "tau", "error_energy", 9, {"tau": 1e8}),
    (3, "tau", "condition", 0.5, {"tau": 1e-2}),
    (3, "tau", "condition", 99, {"formulation": "S1-mean"}),
    (4, "tolerance", "condition", 2, {"mesh": "quad", "tol": 10}),
    (4, "tolerance", "ell_max", 3, {"mesh": "quad"}),
    (5, "tolerance", "ell_max", 3, {"tol": 1}),
    (5, "tolerance", "condition", 10, {"tol": 1e6}),
    (5, "tolerance", "error_energy", 9, {"tol": 1e3}),
    (6, "tolerance", "ell_max", 2, {}),
    (6, "laplace", "ell_max", 2, {}),
    (7, "laplace", "error_energy", 0.1, {"formulation": "V1"}),
    (8, "laplace", "condition", 1e-3, {"formulation": FREE, "mesh": POLYGONAL}),
    (8, "laplace", "condition", 9, {"formulation": FREE, "mesh": "quad"}),
    (8, "laplace", "time_assembly", 0.1, {"formulation": FREE}),
    (9, "laplace", "ell_max", 24 / 25, {}),
    (11, "elasticity", "error_energy", 9, {"mesh": "quad", "formulation": "S5"}),
    (11, "elasticity", "error_energy", 9, {"mesh": "bezier", "formulation": "V2"}),
    (12, "stokes", "error_energy", 1e6, {"p": 10}),
    (12, "stokes", "error_pressure", np.nan, {"p": 10}),
    (13, "vc_diffusion", "error_energy", 1e-4, {"p": 10}),
    (14, "vc_diffusion", "error_energy", 9, {"coefficient": "polynomial", "p": 8}),
    (
        14,
        "vc_diffusion",
        "error_energy",
        1 / 99,
        {"coefficient": "trigonometric", "p": 10},
    ),
    (15, "vc_diffusion", "error_energy", 9, {}),
    (15, "vc_elasticity", "error_energy", 9, {}),
    (15, "vc_diffusion", "condition", 9, {"formulation": ["S3", "V3", "V6"]}),
    (
        16,
        "vc_elasticity",
        "error_energy",
        1 / 99,
        {"formulation": ["S3-L2", "V1"], "p": 12},
    ),
    (
        16,
        "vc_elasticity",
        "error_energy",
        99,
        {"formulation": ["S3-VC", "V1-VC"], "p": 12},
    ),
]


def test_all_are_reproduced_where_the_paper_is_right():
    cubes = as_the_paper_says()
    assert [checked(finding, cubes)["verdict"] for finding in FINDINGS] == [
        "reproduced"
    ] * 16


@pytest.mark.parametrize(("number", "study", "name", "factor", "where"), SPOILERS)
def test_each_claim_can_fail(number, study, name, factor, where):
    cubes = as_the_paper_says()
    times(cubes, study, name, factor, **where)
    assert checked(FINDINGS[number - 1], cubes)["verdict"] == "not reproduced"


def test_finding_10_fails_where_v5_converges():
    cubes = as_the_paper_says()
    cubes["laplace"]["status"][...] = "ok"
    cubes["laplace"]["error_energy"] = 1.4 * cubes["laplace"]["error_best"]
    assert checked(FINDINGS[9], cubes)["verdict"] == "not reproduced"
    assert checked(FINDINGS[9], cubes)["measured"] == "1.4"


def test_a_claim_that_holds_in_part():
    claim = Claim(
        "the ratio",
        xarray.DataArray([1, 2, 60, np.nan], {"p": [1, 2, 3, 4]}),
        "at most",
        3,
    )
    assert (verdict([claim]), claim.measured) == (
        "partly",
        "holds in 2 of 3, the worst being 60 (p = 3)",
    )


def test_a_missing_study_is_no_verdict():
    assert checked(FINDINGS[0], {})["verdict"] == "not checked"
