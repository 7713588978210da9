"""The formulations of a study of modes or of buckling: which keep the spectrum clean, and how
accurate they are.
"""

import numpy as np
import pandas as pd

from vem.report import tables
from vem.report.style import in_words, short_number

_SETTING = ["problem", "coefficient"]
_TUNINGS = {"tau": "τ", "tol": "tol", "mass_tau": "mass_tau"}
# Errors this near to the least are taken as equal to it.
_AS_ACCURATE = 2.0


def _with_error(cases: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    error = "error_eigenvalue" if "error_eigenvalue" in cases else "error_estimate"
    return cases if error in cases else cases.assign(**{error: np.nan}), error


def cheapest_table(cases: pd.DataFrame) -> pd.DataFrame:
    cases, error = _with_error(cases)
    return (
        tables.cheapest_table(cases, error)
        if cases[error].notna().any()
        else pd.DataFrame()
    )


def ranking_table(cases: pd.DataFrame) -> pd.DataFrame:
    """Errors and times are over the cases without a message, and relative to the least."""
    cases, error = _with_error(cases)
    variant = [*_SETTING, "formulation", *(axis for axis in _TUNINGS if axis in cases)]
    counts = cases.assign(
        cases=1,
        with_spurious=cases["spurious"].fillna(0) > 0,
        doubted=tables.is_doubted(cases),
        unsolved=cases["status"] != "ok",
    ).groupby(variant, dropna=False, sort=False)[
        ["cases", "with_spurious", "doubted", "unsolved"]
    ]
    table = tables.worst_over_parameters(cases, error).copy()
    table.loc[tables.is_doubted(table), [error, "time"]] = np.nan
    table["floored"] = table[error].clip(lower=tables.ROUND_OFF)
    rivals = table.groupby([*_SETTING, "mesh", "p"])
    for name in ("floored", "time"):
        table[name] /= rivals[name].transform("min")
    places = "p = " + table["p"].astype(str) + " on " + table["mesh"]
    ranking = table.groupby(variant, dropna=False, sort=False).agg(
        least_eigenvalue_error=(error, "min"),
        reached_at=(error, lambda e: places[e.idxmin()] if e.notna().any() else ""),
        relative_error=("floored", tables.geometric_mean),
        relative_time=("time", tables.geometric_mean),
    )
    ranking = counts.sum().reset_index().merge(ranking.reset_index(), on=variant)
    ranking = ranking.sort_values(
        [*_SETTING, "with_spurious", "relative_error"], kind="stable"
    )
    return tables.telling(ranking, cases, list(ranking.columns))


def advice(ranking: pd.DataFrame) -> list[str]:
    keys = [name for name in _SETTING if name in ranking]
    groups = ranking.groupby(keys, sort=False) if keys else [((), ranking)]
    return [
        (f"{', '.join(map(str, setting))}: " if keys else "")
        + " ".join([*_clean(group), *_best(group)])
        for setting, group in groups
    ]


def _clean(group: pd.DataFrame) -> list[str]:
    group = group[group["unsolved"] < group["cases"]].sort_values(
        "formulation", kind="stable"
    )
    if not len(group):
        return ["No case has an eigenvalue. Read the messages."]
    verdicts: dict[str, list[str]] = {}
    for name, rows in group.groupby("formulation", sort=False):
        verdicts.setdefault(_verdict(rows), []).append(str(name))
    order = sorted(verdicts, key=lambda verdict: verdict.startswith("Spurious"))
    return [f"{verdict}: {in_words(verdicts[verdict])}." for verdict in order]


def _verdict(rows: pd.DataFrame) -> str:
    """For one formulation. Along each tuning, the others are at their plainest."""
    if not rows["with_spurious"].any():
        return "The spectrum is clean in every case"
    swept = [axis for axis in _TUNINGS if axis in rows and rows[axis].nunique() > 1]
    distances = rows[swept].apply(
        lambda v: v if v.name == "mass_tau" else np.log(v).abs()
    )
    is_plain, ranges = distances == distances.min(), []
    for axis in swept:
        line = rows[is_plain.drop(columns=axis).all(axis=1)].sort_values(axis)
        if len(places := np.flatnonzero(line["with_spurious"] == 0)):
            values = [
                short_number(value) if value else "0"
                for value in line[axis].iloc[places]
            ]
            is_span = len(places) == np.ptp(places) + 1 > 2
            words = (
                f"from {values[0]} to {values[-1]}"
                if is_span
                else f"= {in_words(values)}"
            )
            ranges.append(f"{_TUNINGS[axis]} {words}")
    if ranges:
        return f"Clean only for {' and for '.join(ranges)}"
    return f"Spurious modes in {rows['with_spurious'].sum()} of {rows['cases'].sum()} cases"


def _name(row: pd.Series) -> str:
    mass_tau = row.get("mass_tau", 0)
    return tables.variant_name(row) + (
        f" with mass_tau = {mass_tau:g}" if mass_tau else ""
    )


def _best(group: pd.DataFrame) -> list[str]:
    if "relative_error" not in group or group["relative_error"].isna().all():
        return []
    group = group.dropna(subset="relative_error")
    missing = group["unsolved"] + group["doubted"]
    complete = group[missing == missing.min()]
    # Some formulations lead at a low degree and then stall, so the least error decides.
    least = complete["least_eigenvalue_error"]
    tied = complete[least <= _AS_ACCURATE * least.min()]
    best = tied.loc[tied["least_eigenvalue_error"].idxmin()]
    error = short_number(float(f"{best['least_eigenvalue_error']:.2g}"))
    names = in_words((_name(row) for _, row in tied.iterrows()), most=6)
    return [
        f"The most accurate, to within a factor of {_AS_ACCURATE:g}: {names}."
        if len(group) > 1
        else "",
        f"{_name(best)} has a worst error of {error} at {best['reached_at']}.",
    ]
