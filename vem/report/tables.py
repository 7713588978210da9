"""A study's tables: its cases, a summary, a ranking and the cheapest case for each accuracy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray

from vem.report.style import in_words, short_number
from vem.study.grid import AXES, Study
from vem.study.results.cube import DOUBTED_REFERENCE

ACCURACIES = (1e-2, 1e-4, 1e-6, 1e-8)
# Below this, errors are round-off, and their ratios mean nothing.
ROUND_OFF = 1e-11

_VARIANT = ["formulation", "tau", "tol"]
_SETTING = ["problem", "coefficient"]
_MOST_ROWS_IN_FULL = 60
# Working columns. With a space in its name, neither can be a parameter's.
_CURVE, _IS_SHOWN = "curve number", "is shown"
# A time is measured once, beside other jobs. Two differ only if they do by both of these.
NOISE_FACTOR, NOISE_SECONDS = 1.5, 0.01


def variant_name(row: Any) -> str:
    tunings = [
        f"{sign} = {short_number(row[axis])}"
        for axis, sign in (("tau", "τ"), ("tol", "tol"))
        if not pd.isna(row.get(axis))
    ]
    return " with ".join([row["formulation"], *tunings])


def case_table(cube: xarray.Dataset, study: Study) -> pd.DataFrame:
    """One row per case. The tuning that a formulation ignores is left empty.

    Its attribute `design` names the columns of the parameters and of the meshes' options.
    """
    per_case = cube.drop_dims([name for name in cube.dims if name not in study.axes])
    table = per_case.to_dataframe(dim_order=list(study.axes)).reset_index()
    table = table[table["status"] != "skipped"].copy()
    is_stabilized = (
        table["formulation"]
        .map(lambda name: study.formulations[name]["stabilized"])
        .astype(bool)
    )
    table["tau"], table["tol"] = (
        table["tau"].where(is_stabilized),
        table["tol"].where(~is_stabilized),
    )
    table = table.drop_duplicates(list(study.axes)).reset_index(drop=True)
    table["over_best"] = (table["error_energy"] / table["error_best"]).where(
        table["error_best"] > ROUND_OFF
    )
    by_size = table.sort_values("n_cells", kind="stable")
    keys = [*_SETTING, "family", "p", *_VARIANT, *study.others]
    runs = by_size.groupby(keys, dropna=False, sort=False)
    # The mean cell size, as the largest diameter of a random mesh does not fall evenly.
    refinement = (
        np.log(by_size["n_cells"] / runs["n_cells"].shift()).replace(0, np.nan) / 2
    )
    for norm in ("energy", "l2", "pressure"):
        errors = by_size[f"error_{norm}"]
        table[f"rate_{norm}"] = (
            np.log(runs[f"error_{norm}"].shift() / errors.where(errors > 1e-13))
            / refinement
        )
    for name in (
        "n_dofs",
        "ell_max",
        "ell_most_edges",
        *(["spurious"] if study.count else []),
        *(["unstable"] if study.factors else []),
    ):
        table[name] = table[name].astype("Int64")
    table.attrs["design"] = [*study.others, *study.mesh_options]
    return table


def worst_over_parameters(
    cases: pd.DataFrame, error: str = "error_energy"
) -> pd.DataFrame:
    """A method is judged by the design on which it does worst."""
    if not cases.attrs.get("design"):
        return cases
    ranked = cases.assign(unsolved=cases["status"] != "ok", doubted=is_doubted(cases))
    ranked = ranked.sort_values(["unsolved", "doubted", error], na_position="first")
    axes = [axis for axis in (*AXES, "mass_tau") if axis in cases]
    return cases.loc[ranked.drop_duplicates(axes, keep="last").index.sort_values()]


def telling(
    table: pd.DataFrame, cases: pd.DataFrame, columns: list[str]
) -> pd.DataFrame:
    """The columns that are not empty, less the axes that the study holds fixed."""
    fixed = {axis for axis in (*_SETTING, "tau", "tol") if cases[axis].nunique() <= 1}
    kept = [
        name
        for name in columns
        if name not in fixed and not (table[name].isna() | (table[name] == "")).all()
    ]
    return table[kept].reset_index(drop=True)


def summary_table(cases: pd.DataFrame, answers: Sequence[str] = ()) -> pd.DataFrame:
    """All cases of a small or a refinement study. Otherwise each curve at its highest solved p."""
    is_refined = cases.groupby("family")["mesh"].nunique().max() > 1
    design = cases.attrs.get("design", [])
    keys = [*_SETTING, "family", *_VARIANT, *design]
    curves = cases.groupby(keys, dropna=False, sort=False).ngroup()
    table = cases.assign(**{_CURVE: curves}).sort_values(
        [_CURVE, "p", "n_cells"], kind="stable"
    )
    if (design or not is_refined) and len(cases) > _MOST_ROWS_IN_FULL:
        is_ok = table["status"] == "ok"
        failed = table[~is_ok].drop_duplicates(_CURVE).set_index(_CURVE)
        table[_IS_SHOWN] = is_ok if design else table["error_energy"].notna()
        table = table.sort_values([_CURVE, _IS_SHOWN], kind="stable")
        table = table.drop_duplicates(_CURVE, keep="last")
        stops = table[_CURVE].map(
            failed["status"] + " from p = " + failed["p"].astype(str)
        )
        table["status"] = stops.where(stops.notna(), table["status"])
    table["status"] = table["status"].mask(
        (table["status"] == "ok") & (table["message"] != ""), "ok, with a message"
    )
    has_exact = set(cases["error_against"]) <= {"", "exact solution"}
    columns = [
        *_SETTING,
        *design,
        "mesh",
        *(["h"] if is_refined else []),
        *_VARIANT,
        "p",
        "n_dofs",
        "ell_max",
        *answers,
        "error_energy",
        *(["error_estimate"] if "error_estimate" in cases else []),
        "rate_energy",
        "over_best",
        "error_l2",
        "rate_l2",
        "error_pressure",
        "rate_pressure",
        *([] if has_exact else ["energy"]),
        *(name for name in cases if str(name).startswith("probe_")),
        "condition",
        "time",
        "status",
        *([] if has_exact else ["error_against"]),
    ]
    return telling(table, cases, [str(name) for name in columns])


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.astype(float)).mean()))


def is_doubted(cases: pd.DataFrame) -> pd.Series:
    """Solved, but with a message, or measured against a solution that has one."""
    texts = cases.reindex(columns=["message", "error_against"], fill_value="")
    return (cases["status"] == "ok") & (
        (texts["message"] != "")
        | texts["error_against"].str.endswith(DOUBTED_REFERENCE)
    )


def _cost_ranks(ranking: pd.DataFrame) -> pd.Series:
    """A formulation shares the rank of the quickest one that it is within noise of."""
    ranks, leader, rank = pd.Series(pd.NA, ranking.index, dtype="Int64"), 0.0, 0
    times = ranking["relative_time"].dropna().sort_values()
    for place, (index, time) in enumerate(times.items(), start=1):
        gap = ranking.at[index, "seconds"] * (1 - leader / time)
        if not rank or (time > NOISE_FACTOR * leader and gap > NOISE_SECONDS):
            leader, rank = time, place
        ranks[index] = rank
    return ranks


def ranking_table(cases: pd.DataFrame) -> pd.DataFrame:
    """Geometric means over the meshes and degrees of the cases without a message.

    Condition and time are relative to the least.
    """
    cases = worst_over_parameters(cases)
    table = cases.assign(unsolved=cases["status"] != "ok", doubted=is_doubted(cases))
    table.loc[table["doubted"], ["error_energy", "over_best", "condition", "time"]] = (
        np.nan
    )
    rivals = table.groupby([*_SETTING, "mesh", "p"])
    for name in ("condition", "time"):
        table[f"relative_{name}"] = table[name] / rivals[name].transform("min")
    places = "p = " + table["p"].astype(str) + " on " + table["mesh"]
    variants = table.groupby([*_SETTING, *_VARIANT], dropna=False, sort=False)
    ranking = variants.agg(
        least_error=("error_energy", "min"),
        reached_at=("error_energy", lambda e: places[e.idxmin()] if e.notna().any() else ""),
        over_best=("over_best", geometric_mean),
        worst_over_best=("over_best", "max"),
        relative_condition=("relative_condition", geometric_mean),
        relative_time=("relative_time", geometric_mean),
        seconds=("time", geometric_mean),
        unsolved=("unsolved", "sum"),
        doubted=("doubted", "sum"),
    ).reset_index()  # fmt: skip
    settings = ranking.groupby(_SETTING)
    for rank, name in (
        ("rank_accuracy", "over_best"),
        ("rank_conditioning", "relative_condition"),
    ):
        rounded = ranking[name].round(2).groupby([ranking[key] for key in _SETTING])
        ranking[rank] = rounded.rank(method="min").astype("Int64")
    ranking["rank_cost"] = pd.concat([_cost_ranks(group) for _, group in settings])
    ranking = ranking.sort_values(
        [*_SETTING, "rank_accuracy", "rank_cost"], kind="stable"
    )
    return telling(
        ranking, cases, [name for name in ranking.columns if name != "seconds"]
    )


def _cheapest(reached: pd.DataFrame, error: str) -> dict[str, Any]:
    """Of the cases within noise of the quickest: the smallest, and the other formulations."""
    least = reached["time"].min()
    tied = reached[reached["time"] <= max(NOISE_FACTOR * least, least + NOISE_SECONDS)]
    tied = tied.sort_values(["n_dofs", error], kind="stable")
    others = tied.loc[tied["formulation"] != tied["formulation"].iloc[0], "formulation"]
    return {
        **tied.iloc[0].to_dict(),
        "tied_with": in_words(others) if len(others) else "",
    }


def cheapest_table(cases: pd.DataFrame, error: str = "error_energy") -> pd.DataFrame:
    """On each mesh, or family of meshes: the quickest case without a message whose error
    meets each accuracy.
    """
    rows, cases = [], worst_over_parameters(cases, error)
    for (problem, coefficient, family), group in cases.groupby(
        [*_SETTING, "family"], sort=False
    ):
        trusted = group[~is_doubted(group)]
        missed = {
            "problem": problem,
            "coefficient": coefficient,
            "mesh": family,
            "formulation": "not reached",
        }
        for accuracy in ACCURACIES:
            reached = trusted[trusted[error] <= accuracy]
            rows.append(
                {
                    "accuracy": accuracy,
                    **(_cheapest(reached, error) if len(reached) else missed),
                }
            )
    columns = [
        *_SETTING,
        "mesh",
        "accuracy",
        *_VARIANT,
        "mass_tau",
        "p",
        "n_dofs",
        error,
        "time",
    ]
    columns.append("tied_with")
    table = (
        pd.DataFrame(rows)
        .reindex(columns=columns)
        .astype({"p": "Int64", "n_dofs": "Int64"})
    )
    return telling(table, cases, columns)
