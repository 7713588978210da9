"""A sweep of the fibre angle, against as many separate solves by the last release."""

import numpy as np

from benchmarks.common import SCRATCH, verdict
from benchmarks.releases import LAST_RELEASE, ROOT, Job, checkout, least_times_apart

_COUNT = 1000
_PLY = {
    "e1": 140000,
    "e2": 10000,
    "nu12": 0.3,
    "g12": 5000,
    "dirichlet": {"left": [0, 0]},
    "traction": {"right": [100, 0]},
}
# The angle, the cells along a side, and p.
_CASES = (("{}", 4, 2), ("{}", 4, 4), ("{}*x", 4, 4), ("{}", 10, 4))

_SEPARATELY = """
import numpy as np
mesh = vem.make_mesh("lloyd", given["size"])

def work():
    energies = []
    for value in np.linspace(1, 90, given["count"]):
        ply = vem.Elasticity(**given["ply"], angle_degrees=given["angle"].format(value))
        energies.append(vem.solve(ply, mesh, given["p"]).energy())
    return energies
"""
_IN_A_STUDY = """
import os
from vem.study.jobs.job import solve_all
from vem.study.planning.plan import Plan

ply = {"type": "elasticity", **given["ply"], "parameters": {"a": 0}}
ply["angle_degrees"] = given["angle"].format("a")
study = {"problem": "ply", "mesh": "cells", "p": given["p"], "formulation": "S3-VC"}
study["parameters"] = {"a": {"from": 1, "to": 90, "count": given["count"]}}
study |= {"condition": False, "estimate": False}
config = {
    "meshes": {"cells": {"generator": "lloyd", "size": given["size"]}},
    "problems": {"ply": ply},
    "studies": {"sweep": study},
}
os.chdir(given["folder"])
specs = [job.spec for job in Plan(None, config).jobs.values()]
mesh = vem.make_mesh("lloyd", given["size"])

def work():
    outcomes = sorted(pair for spec in specs for pair in solve_all(spec, mesh))
    return [outcome.values["energy"] for _, outcome in outcomes]
"""


def sweep() -> None:
    for angle, size, p in _CASES:
        given = {
            "ply": _PLY,
            "angle": angle,
            "size": size,
            "p": p,
            "count": _COUNT,
            "folder": SCRATCH.name,
        }
        jobs = {
            "then": Job(checkout(LAST_RELEASE), _SEPARATELY, given),
            "study": Job(ROOT, _IN_A_STUDY, given),
        }
        times, energies = least_times_apart(jobs, 2)
        np.testing.assert_allclose(energies["study"], energies["then"], rtol=1e-6)
        ratio = times["study"] / times["then"]
        print(
            f"{_COUNT} angles {angle.format('a')}, {size**2} cells, p = {p}: "
            f"{times['study']:.1f} s in a study; over separate calls at {LAST_RELEASE} "
            f"{ratio:.2f} (<= 1/3: {verdict(ratio <= 1 / 3)})",
            flush=True,
        )
