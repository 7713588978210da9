"""Rankings and the cheapest cases, on a table whose answers are plain."""

import numpy as np
import pandas as pd

from vem.report import table_files, tables
from vem.report.advice import advice

CASES = pd.DataFrame(
    [
        ("S1", 1, 4e-3, 4.0, 10.0, 1.0),
        ("S1", 2, 9e-5, 9.0, 20.0, 2.0),
        ("V1", 1, 1e-3, 1.0, 40.0, 3.0),
        ("V1", 2, 1e-5, 1.0, 80.0, 6.0),
    ],
    columns=["formulation", "p", "error_energy", "over_best", "condition", "time"],
).assign(
    problem="a", coefficient="b", mesh="c", family="c", tau=1.0, tol=np.nan, status="ok", n_dofs=9
)


def test_the_ranking():
    ranking = tables.ranking_table(CASES).set_index("formulation")
    columns = [
        "over_best",
        "relative_condition",
        "relative_time",
        "rank_accuracy",
        "rank_conditioning",
        "rank_cost",
    ]
    np.testing.assert_allclose(
        ranking.loc[["V1", "S1"], columns].astype(float), [[1, 4, 3, 1, 2, 2], [6, 1, 1, 2, 1, 1]]
    )
    assert advice(ranking.reset_index())[0].startswith("V1 has on average 1.00 times")


def test_the_cheapest_cases():
    cheapest = tables.cheapest_table(CASES)
    assert cheapest["formulation"].tolist() == ["S1", "S1", "not reached", "not reached"]
    assert cheapest["p"].tolist()[:2] == [1, 2]


def test_names_stay_text():
    table = pd.DataFrame({"mesh": ["@SUM(A1)", "a|*b*<i>"], "energy": [-1.0, 2.0]})
    assert table_files.as_csv(table).splitlines()[1] == "'@SUM(A1),-1"
    assert table_files.as_markdown(table).splitlines()[3] == r"| a\|\*b\*&lt;i> | 2 |"
