"""One sentence on which formulation to use, from a study's ranking."""

from typing import Any

import pandas as pd

from vem.report.style import short_number

# Formulations this near to the most accurate are taken as equal to it, and cost decides.
_AS_ACCURATE = 1.25


def variant_name(row: Any) -> str:
    tunings = [
        f"{sign} = {short_number(row[axis])}"
        for axis, sign in (("tau", "τ"), ("tol", "tol"))
        if not pd.isna(row.get(axis))
    ]
    return " with ".join([row["formulation"], *tunings])


def advice(ranking: pd.DataFrame) -> list[str]:
    if "over_best" not in ranking:
        return [
            "No error lies above round-off, or there is no richer solution to measure one against."
        ]
    keys = [name for name in ("problem", "coefficient") if name in ranking]
    sentences = []
    for setting, group in ranking.groupby(keys, sort=False) if keys else [((), ranking)]:
        measured = group.dropna(subset="over_best")
        if not len(measured):
            continue
        complete = measured[measured["unsolved"] == measured["unsolved"].min()]
        accurate = complete[complete["over_best"] <= _AS_ACCURATE * complete["over_best"].min()]
        pick = accurate.loc[accurate["relative_time"].idxmin()]
        worst = measured.loc[measured["worst_over_best"].idxmax()]
        sentence = f"{', '.join(map(str, setting))}: " * bool(keys)
        sentence += (
            f"{variant_name(pick)} has on average {pick['over_best']:.2f} times the best "
            "possible error"
        )
        sentence += (
            f", and is the quickest of the {len(accurate)} that are within 25% of the most "
            "accurate."
            if len(accurate) > 1
            else "."
        )
        if worst["worst_over_best"] > 10:
            sentence += (
                f" {variant_name(worst)} reaches "
                f"{short_number(float(f'{worst.worst_over_best:.2g}'))} times the best."
            )
        sentences.append(sentence)
    return sentences
