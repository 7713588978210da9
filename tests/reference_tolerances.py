"""Gives the delicate rows of data/reference.csv the tolerances that their conditioning calls for.

    python tests/reference_tolerances.py

Each row is solved again on cells that differ in their last digits, which draws its round-off anew.
It may differ from the other implementation by ten times as much as it differs among those. For
Stokes, S3 also depends on a basis that the method leaves free, so there the basis is drawn anew
too. The script never widens a tolerance.
"""

import csv
import math
from dataclasses import replace
from unittest import mock

import numpy as np
from helpers import DATA, reference_rows
from scipy.linalg import block_diag

import vem
from vem.cell import basis
from vem.cell.batch import Shapes
from vem.problem.input.paper import PAPER_PROBLEMS, build_statement
from vem.solver.api.setup import Setup, make_method
from vem.study.jobs.measure import measure_case

COMPARED = ("error_energy", "error_l2", "error_pressure", "condition")
# The file has five digits, and the two implementations take their norms by different rules.
LEAST = 2e-3
# The rows that came with this tolerance keep it.
AS_GIVEN = "0.02"
# An error is a difference of numbers near one, and so is never known to better than this.
NOISE_IN_AN_ERROR = 1e-12
TRIALS, MARGIN = 6, 10


def rounded_otherwise(seed):
    def build(shapes, degree, plain=basis.build_basis):
        factor = 1 + 3 * (seed + 1) * np.finfo(float).eps
        return plain(
            Shapes(shapes.owners, shapes.edges * factor, shapes.patches * factor),
            degree,
        )

    return mock.patch.object(basis, "build_basis", build)


def in_a_random_basis(seed):
    def turn_of(degree):
        random = np.random.default_rng([seed, degree])
        return np.linalg.qr(random.standard_normal((degree + 1, degree + 1)))[0]

    def build(shapes, degree, plain=basis.build_basis):
        found = plain(shapes, degree)
        turn = block_diag(1, *map(turn_of, range(1, degree + 1)))
        lower = found.slopes.shape[2]
        return replace(
            found,
            weighted=turn @ found.weighted,
            edge_values=turn @ found.edge_values,
            edge_moments=turn @ found.edge_moments,
            slopes=turn[:lower, :lower] @ found.slopes @ turn.T,
            coordinates=found.coordinates @ turn[:3, :3].T,
        )

    return mock.patch.object(basis, "build_basis", build)


def values_of(row):
    problem = build_statement(PAPER_PROBLEMS[row["problem"]][row["coefficient"]])
    method = make_method(
        row["formulation"], int(row["p"]), float(row["tau"]), float(row["tol"]), 25
    )
    mesh = vem.make_mesh(row["mesh"])
    found = measure_case(Setup(problem, mesh, method), bool(row["condition"])).values
    return np.array([found.get(name, np.nan) for name in COMPARED if row[name]])


def tolerance_of(row):
    if row["rtol"] == AS_GIVEN:
        return AS_GIVEN
    own, spread = values_of(row), 0
    has_a_free_basis = (row["problem"], row["formulation"]) == ("stokes", "S3")
    for seed in range(TRIALS):
        with (in_a_random_basis if has_a_free_basis else rounded_otherwise)(seed):
            spread = max(spread, np.abs(values_of(row) / own - 1).max(initial=0))
    needed = max(MARGIN * spread, NOISE_IN_AN_ERROR / own.min(initial=np.inf), LEAST)
    digit = 10 ** math.floor(math.log10(needed))
    return min(round(math.ceil(needed / digit) * digit, 6), float(row["rtol"]))


if __name__ == "__main__":
    rows = [{**row, "rtol": tolerance_of(row)} for row in reference_rows()]
    with (DATA / "reference.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
