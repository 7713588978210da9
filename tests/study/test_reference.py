"""Agreement with a separate implementation of the method, and with PolyDiM."""

from functools import cache

import pytest
from helpers import assert_agrees, reference_rows

import vem
from vem.memo import Memo
from vem.problem.input.paper import PAPER_PROBLEMS, build_problem
from vem.problem.input.problems import statement_of
from vem.solver.api.setup import Setup, make_method
from vem.solver.dofs.sharing import Sharing
from vem.study.jobs.measure import measure_case


@cache
def paper_problem(name, coefficient="constant"):
    return build_problem(PAPER_PROBLEMS[name][coefficient])


@pytest.mark.parametrize("p", [2, 5, 10])
@pytest.mark.parametrize("name", ["quad", "voronoi", "octagonal", "bezier"])
def test_reference_values(name, p):
    mesh, sharing = vem.make_mesh(name), Sharing(Memo())
    rows = [
        row for row in reference_rows() if (row["mesh"], int(row["p"])) == (name, p)
    ]
    assert rows
    for row in rows:
        method = make_method(
            row["formulation"], p, float(row["tau"]), float(row["tol"]), 25
        )
        problem = paper_problem(row["problem"], row["coefficient"])
        setup = Setup(statement_of(problem), mesh, method, sharing)
        assert_agrees(row, measure_case(setup, bool(row["condition"])).values)


@pytest.mark.parametrize(
    ("p", "error"),
    [
        (2, 2.27e-1),
        (4, 1.11e-2),
        (6, 2.15e-4),
        (8, 2.26e-6),
        (10, 1.49e-8),
        (12, 6.74e-11),
    ],
)
def test_v1_is_within_a_tenth_of_polydim(p, error):
    solution = vem.solve(paper_problem("laplace"), vem.make_mesh("quad"), p, "V1")
    assert solution.errors()["energy"] == pytest.approx(error, rel=0.1)


def test_sharing_changes_no_digit():
    mesh, shared = vem.make_mesh("octagonal"), Sharing(Memo())
    for problem in (paper_problem("laplace"), paper_problem("diffusion", "polynomial")):
        for name, tau, tol in [
            ("S1", 1, 1),
            ("S1", 9, 1),
            ("V3", 1, 1),
            ("V3", 1, 1e6),
            ("V6-VC", 1, 1),
        ]:
            method = make_method(name, 3, tau, tol, 25)
            together, alone = (
                measure_case(
                    Setup(statement_of(problem), mesh, method, sharing), True
                ).values
                for sharing in (shared, Sharing())
            )
            for values in (together, alone):
                del values["time_assembly"], values["time_solve"]
            assert together == alone


def test_a_case_is_billed_for_the_shared_work_that_it_uses(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("vem.memo.perf_counter", lambda: clock[0])

    def spend(seconds):
        clock[0] += seconds

    memo, bills = Memo(), []
    for own in (1, 2):
        with memo.timer() as bill:
            memo.get(
                "matrix", lambda: (memo.get("basis", lambda: spend(100)), spend(10))
            )
            memo.get("basis", lambda: spend(100))
            spend(own)
        bills.append(bill.seconds)
    assert (bills, clock[0]) == ([111, 112], 113)
