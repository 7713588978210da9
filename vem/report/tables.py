"""A study's tables: its cases, a summary, a ranking and the cheapest case for each accuracy."""

import numpy as np
import pandas as pd
import xarray

from vem.study.grid import AXES, Study

ACCURACIES = (1e-2, 1e-4, 1e-6, 1e-8)
# Below this, errors are round-off, and their ratios mean nothing.
ROUND_OFF = 1e-11

_VARIANT = ["formulation", "tau", "tol"]
_SETTING = ["problem", "coefficient"]
_MOST_ROWS_IN_FULL = 60


def case_table(cube: xarray.Dataset, study: Study) -> pd.DataFrame:
    """One row per case. The tuning that a formulation ignores is left empty."""
    table = cube.to_dataframe(dim_order=AXES).reset_index()
    table = table[table["status"] != "skipped"].copy()
    is_stabilized = (
        table["formulation"].map(lambda name: study.formulations[name]["stabilized"]).astype(bool)
    )
    table["tau"], table["tol"] = (
        table["tau"].where(is_stabilized),
        table["tol"].where(~is_stabilized),
    )
    table = table.drop_duplicates(list(AXES)).reset_index(drop=True)
    table["over_best"] = (table["error_energy"] / table["error_best"]).where(
        table["error_best"] > ROUND_OFF
    )
    by_size = table.sort_values("n_cells", kind="stable")
    runs = by_size.groupby([*_SETTING, "family", "p", *_VARIANT], dropna=False, sort=False)
    # The mean cell size, as the largest diameter of a random mesh does not fall evenly.
    refinement = np.log(by_size["n_cells"] / runs["n_cells"].shift()).replace(0, np.nan) / 2
    for norm in ("energy", "l2", "pressure"):
        errors = by_size[f"error_{norm}"]
        table[f"rate_{norm}"] = (
            np.log(runs[f"error_{norm}"].shift() / errors.where(errors > 1e-13)) / refinement
        )
    for name in ("n_dofs", "ell_max", "ell_most_edges"):
        table[name] = table[name].astype("Int64")
    return table


def _telling(table: pd.DataFrame, cases: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The columns that are not empty, less the axes that the study holds fixed."""
    fixed = {axis for axis in (*_SETTING, "tau", "tol") if cases[axis].nunique() <= 1}
    kept = [
        name
        for name in columns
        if name not in fixed and not (table[name].isna() | (table[name] == "")).all()
    ]
    return table[kept].reset_index(drop=True)


def summary_table(cases: pd.DataFrame) -> pd.DataFrame:
    """All cases of a small or a refinement study. Otherwise each curve at its highest solved p."""
    is_refined = cases.groupby("family")["mesh"].nunique().max() > 1
    keys = [*_SETTING, "family", *_VARIANT]
    table = cases.assign(run=cases.groupby(keys, dropna=False, sort=False).ngroup()).sort_values(
        ["run", "p", "n_cells"], kind="stable"
    )
    if not is_refined and len(cases) > _MOST_ROWS_IN_FULL:
        rows = []
        for _, run in table.groupby("run"):
            measured, failed = run[run["error_energy"].notna()], run[run["status"] != "ok"]
            row = (measured if len(measured) else run).iloc[[-1]].copy()
            if len(failed):
                row["status"] = f"{failed['status'].iloc[0]} from p = {failed['p'].iloc[0]}"
            rows.append(row)
        table = pd.concat(rows)
    has_exact = set(cases["error_against"]) <= {"", "exact solution"}
    columns = [
        *_SETTING,
        "mesh",
        *["h"] * int(is_refined),
        *_VARIANT,
        "p",
        "n_dofs",
        "ell_max",
        "error_energy",
        "rate_energy",
        "over_best",
        "error_l2",
        "rate_l2",
        "error_pressure",
        "rate_pressure",
        *["energy"] * (not has_exact),
        *(name for name in cases if str(name).startswith("probe_")),
        "condition",
        "time",
        "status",
        *["error_against"] * (not has_exact),
    ]
    return _telling(table, cases, [str(name) for name in columns])


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.astype(float)).mean()))


def ranking_table(cases: pd.DataFrame) -> pd.DataFrame:
    """Geometric means over meshes and degrees. Condition and time are relative to the least."""
    table = cases.assign(solved=cases["status"] == "ok")
    rivals = table.groupby([*_SETTING, "mesh", "p"])
    for name in ("condition", "time"):
        table[f"relative_{name}"] = table[name] / rivals[name].transform("min")
    ranking = table.groupby([*_SETTING, *_VARIANT], dropna=False, sort=False).agg(
        over_best=("over_best", _geometric_mean),
        worst_over_best=("over_best", "max"),
        relative_condition=("relative_condition", _geometric_mean),
        relative_time=("relative_time", _geometric_mean),
        unsolved=("solved", lambda solved: int((~solved).sum())),
    ).reset_index()  # fmt: skip
    for rank, name in (
        ("rank_accuracy", "over_best"),
        ("rank_conditioning", "relative_condition"),
        ("rank_cost", "relative_time"),
    ):
        ranking[rank] = (
            ranking[name]
            .round(2)
            .groupby([ranking[key] for key in _SETTING])
            .rank(method="min")
            .astype("Int64")
        )
    ranking = ranking.sort_values([*_SETTING, "rank_accuracy", "relative_time"], kind="stable")
    return _telling(ranking, cases, list(ranking.columns))


def cheapest_table(cases: pd.DataFrame) -> pd.DataFrame:
    """On each mesh, or family of meshes: the quickest case whose energy error meets each
    accuracy.
    """
    rows = []
    for (problem, coefficient, family), group in cases.groupby([*_SETTING, "family"], sort=False):
        for accuracy in ACCURACIES:
            reached = group[group["error_energy"] <= accuracy]
            missed = {
                "problem": problem,
                "coefficient": coefficient,
                "mesh": family,
                "formulation": "not reached",
            }
            rows.append(
                {
                    "accuracy": accuracy,
                    **(reached.loc[reached["time"].idxmin()].to_dict() if len(reached) else missed),
                }
            )
    columns = [*_SETTING, "mesh", "accuracy", *_VARIANT, "p", "n_dofs", "error_energy", "time"]
    table = pd.DataFrame(rows).reindex(columns=columns).astype({"p": "Int64", "n_dofs": "Int64"})
    return _telling(table, cases, columns)
