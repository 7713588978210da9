"""The whole paper through the workflow: make test-paper."""

import csv
import sys
from collections import Counter

import pytest
from helpers import ROOT, assert_agrees, reference_rows, run

import vem

pytestmark = pytest.mark.paper


def test_the_paper(tmp_path):
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
    run([*snakemake, "--cores", 2], tmp_path)
    results = tmp_path / "results"
    cubes = {path.stem: vem.open_cube(path) for path in (results / "cubes").iterdir()}
    for row in reference_rows():
        names = {
            axis: row[axis]
            for axis in ("problem", "mesh", "formulation", "coefficient")
        }
        case = cubes[row["study"]].sel(
            **names, p=int(row["p"]), tau=float(row["tau"]), tol=float(row["tol"])
        )
        assert_agrees(row, {name: variable.item() for name, variable in case.items()})
    statuses = Counter(
        status for cube in cubes.values() for status in cube["status"].values.flat
    )
    assert statuses == {"ok": 1754, "ell_limit": 5, "skipped": 300}
    assert [
        len(list((results / "figures").glob(f"*.{suffix}")))
        for suffix in ("pdf", "png")
    ] == [
        22,
        22,
    ]

    with (results / "tables" / "findings.csv").open(encoding="utf-8") as file:
        verdicts = Counter(row["verdict"] for row in csv.DictReader(file))
    count = (
        f"{verdicts['reproduced']} are reproduced, {verdicts['partly']} partly, and "
        f"{verdicts['not reproduced']} not"
    )
    assert count in " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())

    assert "Nothing to be done" in run([*snakemake, "--cores", 2], tmp_path)
    run([*snakemake, "--report", "snakemake.html"], tmp_path)
    assert "fig22_vc_elasticity_bezier" in (tmp_path / "snakemake.html").read_text(
        encoding="utf-8"
    )
