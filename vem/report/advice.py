"""Which formulation to use, in a few sentences, from a study's ranking."""

import pandas as pd

from vem import plurals
from vem.report.style import in_words, short_number
from vem.report.tables import variant_name

# Formulations this near to the most accurate are taken as equal to it, and cost decides.
_AS_ACCURATE = 1.25
_TOO_LARGE_TO_USE = 0.1


def advice(ranking: pd.DataFrame) -> list[str]:
    keys = [name for name in ("problem", "coefficient") if name in ranking]
    groups = ranking.groupby(keys, sort=False) if keys else [((), ranking)]
    return [
        (f"{', '.join(map(str, setting))}: " if keys else "")
        + " ".join(_sentences(group))
        for setting, group in groups
    ]


def _sentences(group: pd.DataFrame) -> list[str]:
    doubted = int(group["doubted"].sum())
    if "over_best" not in group or group["over_best"].isna().all():
        if doubted:
            return [
                f"There is no advice: {doubted} cases carry a message or are measured against one "
                "that does, and no other has an error to compare. Read the messages first."
            ]
        return [
            "No error lies above round-off, or there is no richer solution to measure one against."
        ]
    measured = group.dropna(subset="over_best")
    missing = measured["unsolved"] + measured["doubted"]
    complete = measured[missing == missing.min()]
    accurate = complete[
        complete["over_best"] <= _AS_ACCURATE * complete["over_best"].min()
    ]
    quickest = accurate[accurate["rank_cost"] == accurate["rank_cost"].min()]
    pick = quickest.loc[quickest["least_error"].idxmin()]
    if pick["least_error"] > _TOO_LARGE_TO_USE:
        best = measured.loc[measured["least_error"].idxmin()]
        sentences = [
            f"No formulation can be recommended yet. The least energy error is "
            f"{_percent(best['least_error'])}, from {variant_name(best)} at {best['reached_at']}; "
            "raise p or refine the mesh."
        ]
    else:
        sentences = [_choice(pick, accurate, quickest)]
    worst = measured.loc[measured["worst_over_best"].idxmax()]
    if worst["worst_over_best"] > 10:
        sentences.append(
            f"{variant_name(worst)} reaches {_rounded(worst['worst_over_best'])} times the best."
        )
    if doubted:
        names = in_words(
            variant_name(row) for _, row in group[group["doubted"] > 0].iterrows()
        )
        sentences.append(
            f"Left out for their messages: {plurals.cases(doubted)}, of {names}."
        )
    return sentences


def _choice(pick: pd.Series, accurate: pd.DataFrame, quickest: pd.DataFrame) -> str:
    error = f"{_rounded(pick['least_error'])} at {pick['reached_at']}"
    if len(quickest) > 1:
        names = in_words(variant_name(row) for _, row in quickest.iterrows())
        return (
            f"{names} tie: their errors are within 25% of each other, on average "
            f"{quickest['over_best'].mean():.2f} times the best possible, and their times differ "
            f"by no more than noise. {variant_name(pick)} reaches an energy error of {error}."
        )
    among = f" It is clearly the quickest of the {len(accurate)} that tie in accuracy."
    return (
        f"{variant_name(pick)} has on average {pick['over_best']:.2f} times the best possible "
        f"error, and reaches an energy error of {error}." + among * (len(accurate) > 1)
    )


def _rounded(value: float) -> str:
    return short_number(float(f"{value:.2g}"))


def _percent(value: float) -> str:
    return f"{100 * value:.0f}%"
