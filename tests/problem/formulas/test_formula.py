"""The formula parser."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vem
from vem.problem.formulas import symbolic
from vem.problem.formulas.evaluate import evaluate
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.parser import define, parse
from vem.problem.formulas.symbolic import derivatives, nodes_of
from vem.problem.input.problems import statement_of

X, Y = np.array([0.3, 0.8]), np.array([0.7, 0.1])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*x^2 + 1", 2 * X**2 + 1),
        ("-x^2", -(X**2)),
        ("x.^2 .* y ./ 2", X**2 * Y / 2),
        ("2^-1*x", X / 2),
        ("x^(2^3)", X**8),
        ("1/2*x + 1e-3", X / 2 + 1e-3),
        (" sin(π*x) − 1\n", np.sin(np.pi * X) - 1),
        ("(x > 0.5)*3 + (x < 0.5 && y > 0.5)", [1, 3]),
        ("where(0.2 < x < 0.5, max(x, y), -abs(y))", [0.7, -0.1]),
        ("atan2(y, x) + log10(100)", np.arctan2(Y, X) + 2),
        (" + ".join(["x"] * 500), 500 * X),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_values(text, expected):
    np.testing.assert_allclose(evaluate(parse(text), X, Y), expected, rtol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "x.real",
        "[x]",
        "lambda: 1",
        "x if y else 1",
        "'x'",
        "sin",
        "sin(x, y)",
        "z",
        "2x",
        "",
        "1/0",
        "sqrt(-1)",
        "9^(9^9)",
        "exp(exp(exp(9)))",
        "1j",
        "x % 2",
        "1,5",
        "2^3^2",
        "x # y",
        "1e999",
        "x" + "+1" * 3000,
        "(" * 500 + "x" + ")" * 500,
        "-" * 3000 + "x",
        "x\0",
    ],
    ids=lambda text: repr(text[:16]),
)
def test_all_else_is_refused(text):
    with pytest.raises(vem.VemError):
        parse(text)


def test_definitions_cannot_grow_without_bound():
    doubling = {"a0": "x", **{f"a{i + 1}": f"sin(a{i}) + cos(a{i})" for i in range(40)}}
    with pytest.raises(vem.VemError, match="more than 20000 terms"):
        define(doubling)


def combined(parts):
    def binary(a, b):
        return st.sampled_from(
            [
                (f"({a[0]} + {b[0]})", a[1] + b[1]),
                (f"({a[0]} - {b[0]})", a[1] - b[1]),
                (f"{a[0]}*{b[0]}", a[1] * b[1]),
                (f"({a[0]}/(2 + cos({b[0]})))", a[1] / (2 + np.cos(b[1]))),
                (f"(sin({a[0]})^2)", np.sin(a[1]) ** 2),
            ]
        )

    return st.tuples(parts, parts).flatmap(lambda pair: binary(*pair))


@given(
    st.recursive(
        st.sampled_from([("x", X), ("y", Y), ("2", 2 + 0 * X), ("0.5", 0.5 + 0 * X)]),
        combined,
        max_leaves=12,
    )
)
def test_random_formulas_have_numpys_values(formula):
    np.testing.assert_allclose(
        evaluate(parse(formula[0]), X, Y), formula[1], rtol=1e-9, atol=1e-9
    )


@given(
    st.lists(
        st.sampled_from(
            [*"xy0129+-*/^(),.<>=&|~ e", "sin(", "abs(", "where(", "log(", "sqrt("]
        ),
        max_size=14,
    ).map("".join)
    | st.text()
)
def test_any_text_is_a_formula_or_a_refusal(text):
    with contextlib.suppress(vem.VemError):
        assert evaluate(parse(text), X, Y).shape == X.shape


def test_an_exponential_far_from_the_origin_does_not_overflow():
    assert evaluate(parse("exp(2000*(x - 0.8))"), X, Y) == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("wrapping", "function"),
    [
        ("max({}, {c}*y)", lambda a, c, y: np.maximum(a, c * y)),
        ("min({c} + y, {})", lambda a, c, y: np.minimum(c + y, a)),
        ("abs({} - {c}*y)", lambda a, c, y: np.abs(a - c * y)),
        ("where({} > {c}, x, y)", lambda a, c, y: np.where(a > c, X, y)),
    ],
)
def test_nested_branches_stay_small(wrapping, function):
    text, expected = "x^2", X**2
    for level in range(1, 26):
        text = wrapping.format(text, c=level / 50)
        expected = function(expected, level / 50, Y)
    physics = statement_of(vem.Diffusion(exact=text)).physics[0]
    assert physics.exact(X, Y)[0] == pytest.approx(expected)
    assert len(nodes_of(physics.load.exprs)) < 1000


@pytest.mark.parametrize(
    "text",
    [
        "abs(x - y)*max(x^2, y) + min(sin(x), y^3)*sign(x - 0.5)",
        "x^y + atan2(y, x)*hypot(x, y) + exp(x*y - 1)/log(2 + x) + sqrt(x^2)",
        "where(x > y, tan(x)*asin(y), cosh(y)*acos(x)) + tanh(x)*atanh(y) + acosh(2 + x)",
    ],
)
def test_derivatives_and_bounds(text):
    expr, step = parse(text), 1e-6
    for symbol, dx, dy in ((symbolic.X, step, 0), (symbolic.Y, 0, step)):
        change = evaluate(expr, X + dx, Y + dy) - evaluate(expr, X - dx, Y - dy)
        slope = evaluate(derivatives([expr], symbol)[0], X, Y)
        assert slope == pytest.approx(change / (2 * step), rel=1e-7)
    random = np.random.default_rng(0)
    low = random.uniform(0.01, 0.7, (2, 200))
    (least,), (most,) = bounds([expr], low, low + 0.2)
    values = evaluate(expr, *(low[:, None] + random.uniform(0, 0.2, (2, 50, 200))))
    assert ((least <= values) & (values <= most)).all()


def test_the_derivative_of_a_power_where_its_base_is_zero():
    (slope,) = derivatives([parse("(x - 0.3)^3 + ((x - 0.3)^2)^2 + x")], symbolic.X)
    assert evaluate(slope, X, Y) == pytest.approx([1, 2.25])
