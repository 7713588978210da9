"""Every formulation on every problem: patch tests, kernels, and the VC form."""

import numpy as np
import pytest
from helpers import ELEVEN

import vem
from vem.cell import rules
from vem.cell.batch import n_polynomials
from vem.element.elements import model_of
from vem.element.formulations import find_formulation, variant_names
from vem.element.method import default_method
from vem.element.models.solid import Degree
from vem.memo import Memo
from vem.problem.input.problems import statement_of
from vem.solver.api.conformance import (
    KINDS,
    awkward_mesh,
    kernel_test,
    patch_test,
    polynomial_problem,
    rate_test,
)
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing

DEFINED = [
    name
    for base in ELEVEN
    for name in variant_names(base)
    if find_formulation(name).is_defined
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", DEFINED)
def test_patch_test_and_kernel(kind, formulation):
    assert patch_test(kind, formulation) == ""
    assert kernel_test(kind, formulation) == ""


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", ELEVEN)
def test_convergence_check_of_the_conformance_suite(kind, formulation):
    assert rate_test(kind, formulation) == ""


@pytest.mark.parametrize("kind", KINDS)
def test_patch_test_beyond_degree_12(kind):
    errors = vem.solve(
        polynomial_problem(kind, 14), vem.make_mesh("voronoi"), 14
    ).errors()
    assert max(errors.values()) < 1e-9


@pytest.mark.parametrize(
    "formulation", ["S3-VC", "S1-L2-VC", "V1-VC", "V3-VC", "V4-VC", "V6-VC"]
)
def test_vc_converges_with_a_variable_coefficient_in_every_problem(formulation):
    stiff = "2 + sin(x + 2*y)"
    for problem in (
        vem.Diffusion([[stiff, "x/4"], ["x/4", 2]], "x^2*y"),
        vem.Elasticity(stiff, "0.2 + x/10", ["x^2*y", "y^2"]),
        vem.Stokes(stiff, ["x^2", "-2*x*y"], "x"),
    ):
        solution = vem.solve(problem, vem.make_mesh("voronoi"), 8, formulation)
        assert solution.errors()["energy"] < 1e-6


def test_vc_equals_the_papers_form_with_the_coefficients_derivatives():
    p, n = 4, 14
    mesh = vem.Mesh(
        [(0, 0), (1, 0.1), (1.2, 0.9), (0.5, 1.3), (-0.1, 0.8)],
        [range(5)],
        {(0, 1): [(0, 0), (0.5, -0.2), (1, 0.1)]},
    )
    problem = vem.Diffusion(
        [["2 + sin(x)", "x*y/3"], ["x*y/3", "exp(y)"]], scaling="paper"
    )
    ((physics, batch),) = Domain(statement_of(problem), mesh, p, Sharing()).batches
    local = model_of(physics, batch, default_method(p), Degree(p, p), Memo())
    basis, size, lower = local.space.dofs.basis, n_polynomials(p), n_polynomials(p - 1)
    slopes = np.pad(basis.slopes[0], ((0, 0), (0, size - lower), (0, 0)))

    def at(points):
        (x,), (y,) = batch.placed(points)
        values = basis.at(np.arange(1), points)[0]
        matrix = np.array([[2 + np.sin(x), x * y / 3], [x * y / 3, np.exp(y)]])
        return x, y, values, np.einsum("sij,ip->sjp", slopes, values), matrix

    points, (weights,) = batch.shapes.volume_rule(n)
    x, y, values, gradients, matrix = at(points)
    matrix_divergence = batch.scales[0] * np.array(
        [np.cos(x) + x / 3, y / 3 + np.exp(y)]
    )
    hessians = np.einsum("sij,tip->stjp", slopes, gradients)
    divergence = np.einsum("sp,sjp->jp", matrix_divergence, gradients) + np.einsum(
        "stp,stjp->jp", matrix, hessians
    )
    right = -(divergence * weights) @ values.T @ local.l2[0]
    products = np.einsum(
        "sip,stp,tjp,p->ij", gradients, matrix, gradients, weights, optimize=True
    )

    points, (normals,) = batch.shapes.edge_rule(n)
    *_, gradients, matrix = at(points)
    right[:, : 5 * p] += np.einsum(
        "sp,stp,tjp->jp", normals, matrix, gradients
    ) @ rules.trace_matrix(p, 5, 2 * n)
    expected = right[1:].T @ np.linalg.solve(products[1:, 1:], right[1:])
    np.testing.assert_allclose(
        local.consistency[0], expected, atol=1e-9 * np.abs(expected).max()
    )


@pytest.mark.parametrize("formulation", ["S3", "V2", "V4"])
def test_the_stokes_velocity_has_no_divergence(formulation):
    """Its higher moments are dofs that are never given a value, so the cells' outflows decide."""
    problem = vem.Stokes(
        load=["sin(3*y)", "x*y"], dirichlet={"all": 0, "top": ["x^2*(1 - x)", 0]}
    )
    solution = vem.solve(problem, vem.make_mesh("distorted", 4), 3, formulation)
    for block in solution._system.blocks:
        outflows = (
            block.per_cell(block.outflow) * solution._edge_dofs[block.dofs]
        ).sum(axis=1)
        assert np.abs(outflows).max() < 1e-13 < 0.01 < np.abs(solution._edge_dofs).max()


def test_the_projected_stokes_velocity_has_no_divergence_where_it_is_exact():
    solution = vem.solve(polynomial_problem("stokes", 4), awkward_mesh(), 4)
    gradient = solution.evaluate([(0.1, 0.5), (0.5, 0.6), (1.1, 0.5)], "gradient")
    assert (
        np.abs(gradient[:, 0] + gradient[:, 3]).max()
        < 1e-11
        < 0.01
        < np.abs(gradient).max()
    )


def test_names_are_free_in_case_and_order():
    assert find_formulation(" s3-vc-l2").name == "S3-L2-VC"


@pytest.mark.parametrize(
    ("formulation", "words"),
    [
        ("V2-VC", "not defined"),
        ("V1-L2", "did you mean"),
        ("S3-VV", "did you mean 'S3-VC'"),
        ("V5", "ell > 25"),
    ],
)
def test_refusals_name_the_cause(formulation, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(vem.Diffusion(load=1), vem.make_mesh("octagonal"), 6, formulation)
