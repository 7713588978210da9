"""A study's sweep of the fibre angle, against as many separate solves."""

from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np

import vem
from benchmarks.common import SCRATCH, least_times, verdict
from vem.study.jobs.job import solve_all
from vem.study.planning.plan import Plan

COUNT = 1000
PLY = {
    "e1": 140000, "e2": 10000, "nu12": 0.3, "g12": 5000,
    "dirichlet": {"left": [0, 0]}, "traction": {"right": [100, 0]},
}  # fmt: skip
CASES = (("{}", 4, 2), ("{}", 4, 4), ("{}*x", 4, 4), ("{}", 10, 4))


def _separately(angle: str, mesh: vem.Mesh, p: int) -> list[float]:
    return [
        vem.solve(vem.Elasticity(**PLY, angle_degrees=angle.format(value)), mesh, p).energy()
        for value in np.linspace(1, 90, COUNT)
    ]


def _in_a_study(specs: list[dict], mesh: vem.Mesh) -> list[float]:
    outcomes = sorted(pair for spec in specs for pair in solve_all(spec, mesh))
    return [outcome.values["energy"] for _, outcome in outcomes]


def sweep() -> None:
    for angle, size, p in CASES:
        ply = {
            "type": "elasticity",
            **PLY,
            "angle_degrees": angle.format("a"),
            "parameters": {"a": 0},
        }
        study = {"problem": "ply", "mesh": "cells", "p": p, "formulation": "S3-VC"}
        study |= {"parameters": {"a": {"from": 1, "to": 90, "count": COUNT}}, "condition": False}
        study["estimate"] = False
        config = {"meshes": {"cells": {"generator": "lloyd", "size": size}}}
        config |= {"problems": {"ply": ply}, "studies": {"sweep": study}}
        with chdir(Path(SCRATCH.name)):
            specs = [job.spec for job in Plan(None, config).jobs.values()]
        mesh = vem.make_mesh("lloyd", size)
        rivals = {
            "alone": partial(_separately, angle, mesh, p),
            "swept": partial(_in_a_study, specs, mesh),
        }
        times, energies = least_times(dict(rivals), 2)
        np.testing.assert_allclose(energies["swept"], energies["alone"], rtol=1e-6)
        ratio = times["swept"] / times["alone"]
        print(
            f"{COUNT} angles {angle.format('a')}, {size**2} cells, p = {p}: in a study / "
            f"separately {ratio:.2f} (<= 1/3: {verdict(ratio <= 1 / 3)}), {times['swept']:.1f} s",
            flush=True,
        )
