"""Rankings and the cheapest cases, on a table whose answers are plain."""

import numpy as np
import pandas as pd
import pytest

from vem.report import table_files, tables
from vem.report.advice import advice
from vem.study.results.cube import DOUBTED_REFERENCE

CASES = pd.DataFrame(
    [
        ("S1", 1, 4e-3, 4.0, 10.0, 1.0),
        ("S1", 2, 9e-5, 9.0, 20.0, 2.0),
        ("V1", 1, 1e-3, 1.0, 40.0, 3.0),
        ("V1", 2, 1e-5, 1.0, 80.0, 6.0),
    ],
    columns=["formulation", "p", "error_energy", "over_best", "condition", "time"],
).assign(
    problem="a",
    coefficient="b",
    mesh="c",
    family="c",
    tau=1.0,
    tol=np.nan,
    status="ok",
    n_dofs=9,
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
        ranking.loc[["V1", "S1"], columns].astype(float),
        [[1, 4, 3, 1, 2, 2], [6, 1, 1, 2, 1, 1]],
    )
    assert advice(ranking.reset_index())[0].startswith("V1 has on average 1.00 times")


def test_the_cheapest_cases():
    cheapest = tables.cheapest_table(CASES)
    assert cheapest["formulation"].tolist() == [
        "S1",
        "S1",
        "not reached",
        "not reached",
    ]
    assert cheapest["p"].tolist()[:2] == [1, 2]


def advice_on(cases):
    return advice(tables.ranking_table(cases))[0]


def test_advice_gives_the_error_itself():
    assert "reaches an energy error of 10⁻⁵ at p = 2 on c" in advice_on(CASES)


def test_advice_does_not_praise_a_large_error():
    words = advice_on(CASES.assign(error_energy=[0.9, 0.85, 0.88, 0.82]))
    assert "No formulation can be recommended" in words
    assert "82%" in words
    assert "times the best possible" not in words


def test_cases_with_a_message_are_left_out():
    cases = CASES.assign(message=["", "", "it locks", "it locks"], time=[5, 6, 1, 2])
    assert advice_on(cases).startswith("S1 has on average 6.00 times")
    assert "Left out for their messages: 2 cases, of V1" in advice_on(cases)
    assert "V1" not in tables.cheapest_table(cases)["formulation"].tolist()
    assert advice_on(cases.assign(message="it locks")).startswith("There is no advice")


def test_errors_against_a_doubted_solution_give_no_advice():
    cases = CASES.assign(error_against="richest solution (V1)" + DOUBTED_REFERENCE)
    assert advice_on(cases).startswith("There is no advice")


@pytest.mark.parametrize("times", [[1, 2, 1.2, 2.3], [0.002, 0.004, 0.006, 0.009]])
def test_times_within_noise_are_a_tie(times):
    cases = CASES.assign(over_best=1.1, time=times)
    assert advice_on(cases).startswith("S1 and V1 tie")
    assert tables.cheapest_table(cases).loc[
        0, ["formulation", "tied_with"]
    ].tolist() == [
        "V1",
        "S1",
    ]


def test_a_clear_lead_in_time_is_no_tie():
    words = advice_on(CASES.assign(over_best=1.1))
    assert words.startswith("S1 has")
    assert "clearly the quickest of the 2" in words


def test_names_stay_text():
    table = pd.DataFrame({"mesh": ["@SUM(A1)", "a|*b*<i>"], "energy": [-1.0, 2.0]})
    assert table_files.as_csv(table).splitlines()[1] == "'@SUM(A1),-1"
    assert table_files.as_markdown(table).splitlines()[3] == r"| a\|\*b\*&lt;i> | 2 |"
