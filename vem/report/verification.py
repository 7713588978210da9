"""Probes that have an expected value, with the study's richest result beside it."""

from typing import Any

import pandas as pd
import xarray

from vem.labels import Label
from vem.study.paths import state_read_by
from vem.study.probes import in_words
from vem.study.results.solved import Results


def verification_rows(cube: xarray.Dataset, results: Results) -> list[dict[str, Any]]:
    study, rows = results.study, []
    expecting = {
        name: probe for name, probe in study.probes.items() if "expected" in probe
    }
    points = results.richest_by_design() if expecting else []
    for name, probe in expecting.items():
        label = Label.of(in_words(study, probe), probe)
        shared = {"benchmark": study.title, "quantity": label.heading}
        shared |= {"expected": probe["expected"], "source": probe.get("source", "")}
        if not points:
            rows.append({**shared, "verdict": "no case was solved"})
        for point in points:
            case = cube.sel({axis: point.on(axis) for axis in study.axes})
            value = float(case[f"probe_{name}"])
            difference = abs(value - probe["expected"]) / (abs(probe["expected"]) or 1)
            verdict = ""
            if "tolerance" in probe:
                verdict = "within" if difference <= probe["tolerance"] else "NOT within"
                verdict += f" {probe['tolerance']:g}"
            doubt = ", with a message" if case["message"].item() else ""
            found = {"vem": value, "difference": difference, "verdict": verdict}
            if f"probe_{name}_error" in case:
                found["estimate"] = float(case[f"probe_{name}_error"]) / (
                    abs(probe["expected"]) or 1
                )
            title_of = (
                study.title_of_path if state_read_by(study, probe) else study.title_of
            )
            rows.append({**shared, **found, "case": title_of(point) + doubt})
    return rows


def verification_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = [
        "benchmark",
        "quantity",
        "vem",
        "expected",
        "difference",
        "estimate",
        "verdict",
        "source",
        "case",
    ]
    table = pd.DataFrame(rows).reindex(columns=columns)
    table.attrs["design"] = ["vem", "expected"]
    return table
