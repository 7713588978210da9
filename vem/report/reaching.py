"""The formulations of an adaptive study, compared by what it takes them to reach an accuracy."""

import pandas as pd

from vem.report.style import in_words, short_number
from vem.report.tables import NOISE_FACTOR, NOISE_SECONDS, telling, variant_name

_RIVALS = ["problem", "coefficient", "mesh", "accuracy"]
_VARIANT = ["formulation", "tau", "tol", "p"]
# One more step of refinement can add this much.
_AS_FEW = 1.15


def ranking_table(cases: pd.DataFrame) -> pd.DataFrame:
    """Where parameters are swept, each formulation counts at the values that cost it most."""
    table = cases.assign(missed=cases["status"] != "ok").sort_values(
        ["missed", "n_dofs"]
    )
    table = table.drop_duplicates([*_RIVALS, *_VARIANT], keep="last")
    for name in ("n_dofs", "time"):
        reached = table[name].astype(float).where(~table["missed"])
        least = reached.groupby([table[key] for key in _RIVALS]).transform("min")
        table[f"relative_{name}"] = reached / least
    table = table.sort_values(
        [*_RIVALS, "missed", "n_dofs"], ascending=[*[True] * 3, False, True, True]
    )
    columns = [
        *_RIVALS,
        *_VARIANT,
        "status",
        "n_dofs",
        "relative_n_dofs",
        "time",
        "relative_time",
    ]
    return telling(table, cases, [*columns, "error_estimate", "error_energy"])


def cheapest_table(cases: pd.DataFrame) -> pd.DataFrame:
    ranking = ranking_table(cases)
    first = ranking.drop_duplicates([key for key in _RIVALS if key in ranking])
    return first.drop(columns=["relative_n_dofs", "relative_time"], errors="ignore")


def advice(ranking: pd.DataFrame) -> list[str]:
    finest = ranking[ranking["accuracy"] == ranking["accuracy"].min()]
    keys = [key for key in _RIVALS[:3] if key in ranking]
    return [
        f"{', '.join(setting)}: {_sentences(group)}"
        for setting, group in finest.groupby(keys, sort=False)
    ]


def _names(rows: pd.DataFrame) -> str:
    return in_words(variant_name(row) for _, row in rows.iterrows())


def _sentences(group: pd.DataFrame) -> str:
    reached, accuracy = (
        group[group["status"] == "ok"],
        short_number(group["accuracy"].iloc[0]),
    )
    if not len(reached):
        return f"No formulation reaches {accuracy}. Read the messages."
    fewest, least = reached["n_dofs"].min(), reached["time"].min()
    lean = reached[reached["n_dofs"] <= _AS_FEW * fewest]
    quick = reached[reached["time"] <= max(NOISE_FACTOR * least, least + NOISE_SECONDS)]
    words = f"{accuracy} takes {fewest:,} unknowns and {least:.2g} s."
    if len(reached) > 1:
        words += f" The fewest unknowns, to within 15%: {_names(lean)}."
        words += f" The quickest, to within noise: {_names(quick)}."
    missed = group[group["status"] != "ok"]
    return words + (f" Not reached by {_names(missed)}." if len(missed) else "")
