"""What has no derivative is refused by name, and never comes back as zero."""

import numpy as np
import pytest
from design_cases import BOX, gradient, steered

import vem

SQUARES = vem.make_mesh("squares", 2)
END = {"at": [1, 0.5], "quantity": "u"}


def bar(k="k", **keys):
    stated = {"load": 2, "dirichlet": {"left": 0}, "parameters": {"k": 2, "c": 0.5}}
    return vem.Diffusion(k, **(stated | keys))


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (bar("where(x < c, k, 1)"), "it moves a jump"),
        (bar(load="sign(x - c)"), "it moves a jump"),
        (bar(regions={"x < c": {"coefficient": 3}}), "it decides which cells or edges"),
        (bar("k + abs(c - 0.5)"), "has a kink or a jump at just this value"),
        (bar("k + x*abs(c*x - x/2)"), "has a kink or a jump at just this value"),
        (bar(load="where(c < 0.5, 1, 2)"), "has a kink or a jump at just this value"),
        (bar("k*max(c, 0.5)"), "has a kink or a jump at just this value"),
        (
            bar(point_supports=[{"at": ["c", 0], "value": 0}]),
            "it moves a point support",
        ),
    ],
)
def test_a_parameter_without_a_derivative_is_named_and_the_others_can_be_had(
    problem, reason
):
    with pytest.raises(vem.VemError, match=f"no derivative by c: .*{reason}"):
        gradient(problem, SQUARES, of=END)
    found = gradient(problem, SQUARES, of=END, parameters=["k"])
    assert list(found) == ["k"] and found["k"] != 0


def test_a_kink_is_no_obstacle_away_from_it():
    problem = bar("k + abs(c - 0.7)")
    assert vem.gradient(problem, SQUARES, of=END)["c"] == pytest.approx(1 / 2.2**2)


def test_a_parameter_that_nothing_uses_is_reported():
    with pytest.warns(vem.VemWarning, match="no formula uses c"):
        assert vem.gradient(bar(), SQUARES, of=END) == pytest.approx(
            {"k": -0.25, "c": 0}
        )


def test_a_parameter_that_is_zero():
    problem = bar("k + c*x", load="2 + q", parameters={"k": 1, "c": 0, "q": 0})
    expected = {"k": -1, "c": -1 / 3, "q": 0.5}
    assert vem.gradient(problem, SQUARES, of=END) == pytest.approx(expected)


def test_a_parameter_at_the_end_of_its_range():
    """A reaction term may not be negative. With it, u(1) = 2 (1 - 1/cosh √c)/c."""
    problem = bar(1, reaction="c", parameters={"c": 0})
    assert vem.gradient(problem, SQUARES, of=END)["c"] == pytest.approx(
        -5 / 12, rel=1e-5
    )


def drum(stretch):
    k = [["k*a", 0], [0, "k"]]
    return vem.Diffusion(k, density=1, parameters={"k": 1, "a": stretch})


def test_a_repeated_eigenvalue_has_a_derivative_only_by_what_keeps_it_so():
    second = {"of": {"eigenvalue": 2}, "analysis": "modes", "p": 6}
    with pytest.raises(
        vem.VemError, match="by a: the modes 2 and 3 have a repeated eigenvalue"
    ):
        vem.gradient(drum(1), SQUARES, **second)
    with pytest.warns(
        vem.VemWarning, match="the modes 2 and 3 have a repeated eigenvalue"
    ):
        found = vem.gradient(drum(1), SQUARES, parameters=["k"], **second)
    assert found["k"] == pytest.approx(5 * np.pi**2, rel=1e-4)
    with pytest.warns(vem.VemWarning, match="the modes 2 and 3 nearly coincide"):
        found = vem.gradient(drum(1.001), SQUARES, **second)
    assert found["a"] == pytest.approx(np.pi**2, rel=1e-3)


def test_a_maximum_at_two_places_has_a_derivative_only_by_what_keeps_them_level():
    problem = bar(load="2 + c*(x - 0.5)", dirichlet={"left": 0, "right": 0})
    problem = problem.with_parameters(c=0)
    steepest = {"maximum": "gradient_x^2*(2 - y)"}
    with pytest.raises(
        vem.VemError, match="by c: the maximum is taken at several places"
    ):
        vem.gradient(problem, SQUARES, of=steepest)
    assert vem.gradient(problem, SQUARES, of=steepest, parameters="k")[
        "k"
    ] == pytest.approx(-0.5)


def test_a_rigid_mode():
    free = vem.Elasticity("E", 0.3, density=1, free_body=True, parameters={"E": 1})
    with pytest.raises(vem.VemError, match="mode 1 is a rigid motion"):
        gradient(free, SQUARES, of={"frequency": 1})


DEFLECTION = {"at": [100, 100], "quantity": "deflection"}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (
            {"of": DEFLECTION | {"mode": 1}, "analysis": "buckling"},
            "the shape of a mode",
        ),
        ({"of": DEFLECTION, "analysis": "modes"}, "the shape of a mode"),
        (
            {"of": {"critical_point": 1}, "analysis": "nonlinear"},
            "critical_point has no deriv",
        ),
        ({"of": {"first_failure": "tsai_wu"}}, "first_failure has no derivative"),
        (
            {"of": DEFLECTION | {"critical": True}, "analysis": "nonlinear"},
            "a critical point",
        ),
        ({"of": {"eigenvalue": 1}}, "eigenvalue needs analysis: modes or buckling"),
        ({"of": "deflection"}, "it must be a probe"),
        ({"of": {"maximum": "deflexion"}}, "deflexion"),
        ({"of": DEFLECTION | {"at": [300, 0]}}, "outside the mesh"),
        ({"of": DEFLECTION, "factor": 2}, "factor needs analysis: nonlinear"),
        ({"of": DEFLECTION, "analysis": "bukling"}, "did you mean 'buckling'"),
        ({"of": DEFLECTION, "parameters": ["t2"]}, "t2"),
    ],
)
def test_a_probe_that_cannot_be_differentiated(keywords, message):
    with pytest.raises(vem.VemError, match=message):
        gradient(
            steered({"t0": 10, "t1": 60}),
            vem.make_mesh("squares", 2, box=BOX),
            **keywords,
        )


def test_a_problem_without_parameters():
    with pytest.raises(vem.VemError, match="has no parameters"):
        vem.gradient(vem.Diffusion(load=1), SQUARES, of={"integral": "u"})


def test_a_function_for_the_mesh_must_have_a_value_for_each_argument():
    with pytest.raises(vem.VemError, match="takes width, which has no value"):
        vem.gradient(bar(), lambda width: SQUARES, of=END)
