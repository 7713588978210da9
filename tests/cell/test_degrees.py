"""A degree for each cell and each edge, and what that does for curved cells."""

import numpy as np
import pytest
from helpers import ELEVEN

import vem
from vem.solver.api.conformance import (
    KINDS,
    awkward_mesh,
    polynomial_problem,
    smooth_problem,
)


@pytest.mark.parametrize("formulation", [*ELEVEN, "S3-VC", "S1-L2", "V3-VC"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_patch_test_with_mixed_degrees(kind, formulation):
    solution = vem.solve(
        polynomial_problem(kind, 2), awkward_mesh(), [2, 3, 2, 4], formulation
    )
    assert max(solution.errors().values()) < 1e-8
    assert solution.p.tolist() == [2, 3, 2, 4]


def test_an_edge_takes_the_larger_degree():
    solution = vem.solve(vem.Diffusion(load=1), vem.make_mesh("quad"), [1, 1, 1, 4])
    assert solution.n_dofs == 9 + 4 * 3 + 6


@pytest.mark.parametrize("kind", KINDS)
def test_mixed_degrees_lie_between_their_least_and_their_largest(kind):
    problem, mesh = smooth_problem(kind), vem.make_mesh("lloyd", 3)
    low, mixed, same, high = (
        vem.solve(problem, mesh, p).errors()["energy"]
        for p in (2, [2, 4, 4] * 3, [4] * 9, 4)
    )
    assert low > 1.3 * mixed > 3 * high
    assert same == high


@pytest.mark.parametrize("formulation", ["S3-VC", "S1", "V1"])
@pytest.mark.parametrize("p", [1, 2, 3])
def test_a_rigid_rotation_of_curved_cells_has_no_stress(p, formulation):
    turned = vem.Elasticity(1, 0.3, dirichlet={"all": ["-y", "x"]})
    solution = vem.solve(turned, vem.make_mesh("bezier"), p, formulation)
    assert solution.maximum("von_mises").value < 1e-10


@pytest.mark.parametrize("formulation", ["S3-VC", "V1"])
@pytest.mark.parametrize("kind", KINDS)
def test_poly_passes_the_patch_test_on_curved_cells(kind, formulation):
    problem, mesh = polynomial_problem(kind, 3), vem.make_mesh("bezier")
    assert vem.solve(problem, mesh, 3, formulation).errors()["energy"] > 1e-6
    assert (
        max(vem.solve(problem, mesh, 3, f"{formulation}-poly").errors().values()) < 1e-9
    )


@pytest.mark.parametrize(
    ("p", "words"),
    [
        ([1, 2], "p has 2 values, but the mesh has 4 cells"),
        ([1, 2, 0, 1], "each p must be between 1 and 30"),
        (np.array([1, 2, 1.5, 1]), "each p must be a whole number"),
    ],
)
def test_refusals(p, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(vem.Diffusion(), vem.make_mesh("quad"), p)
