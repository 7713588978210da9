"""The symbolic and the numeric factor, against dense linear algebra."""

import numpy as np
import pytest

from vem.solver.linalg import cholmod
from vem.solver.linalg.direct import Symbolic
from vem.solver.linalg.sparse_sum import CellSum


def chain(size, shift, seed=0):
    """Springs in a row with one end held, less `shift` times a mass. Also the same, dense."""
    springs = np.random.default_rng(seed).uniform(1, 2, size)
    matrices = springs[:, None, None] * np.array([[1, -1], [-1, 1]]) - shift * np.eye(2)
    rows = np.column_stack([np.arange(-1, size - 1), np.arange(size)])
    dense = np.zeros((size + 1, size + 1))
    np.add.at(dense, (rows[:, :, None], rows[:, None]), matrices)
    return CellSum([(matrices, rows)], size), dense[:-1, :-1]


@pytest.fixture(params=["CHOLMOD", "SuperLU"])
def library(request, monkeypatch):
    if request.param == "SuperLU":
        monkeypatch.setattr(cholmod, "package", lambda: None)


@pytest.mark.parametrize("size", [30, 800])
@pytest.mark.parametrize("shift", [0, 0.01, 0.7, 10])
def test_a_factor_solves_and_counts_the_negative_eigenvalues(library, size, shift):
    matrix, dense = chain(size, shift)
    factor = Symbolic(matrix.numbers, size).numeric(matrix)
    right = np.cos(np.arange(size))
    np.testing.assert_allclose(dense @ factor.solve(right), right, atol=1e-8)
    assert factor.count_negative() == np.count_nonzero(np.linalg.eigvalsh(dense) < 0)


def test_the_inertia_of_a_matrix_that_needs_pivots():
    swap = np.array([[[0.0, 1], [1, 0]], [[0, 2], [2, 0]]])
    matrix = CellSum([(swap, np.array([[0, 1], [2, 3]]))], 4)
    assert Symbolic(matrix.numbers, 4).numeric(matrix).count_negative() == 2


@pytest.mark.parametrize("size", [30, 800])
def test_one_symbolic_factor_serves_many_matrices_at_once(library, size):
    symbolic = Symbolic(chain(size, 0)[0].numbers, size, is_kept=True)
    right = np.cos(np.arange(size))
    # This one is dropped, so the next takes over its memory.
    symbolic.numeric(chain(size, 0, seed=9)[0])
    cases = [chain(size, shift, seed) for seed, shift in enumerate([0, 0, 0.7, 0])]
    factors = [symbolic.numeric(matrix) for matrix, _ in cases]
    for factor, (_, dense) in zip(factors, cases, strict=True):
        np.testing.assert_allclose(dense @ factor.solve(right), right, atol=1e-8)
