"""Convergence, boundary conditions, regions, units and the linear solvers."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vem
from vem.cell import resolution
from vem.element.space import Space
from vem.solver.analysis import condition_number
from vem.solver.api.conformance import KINDS, polynomial_problem, smooth_problem
from vem.solver.assembly import stokes

CURVE = [[(0, 0.5), (0.25, 0.25), (0.75, 0.75), (1, 0.5)]]
WAVE = "sin(pi*x)*sin(pi*y)"


def squares(size=4):
    return vem.make_mesh("squares", size)


@pytest.mark.parametrize("generator", ["distorted", "curved_grid"])
@pytest.mark.parametrize("formulation", ["S3", "V1"])
@pytest.mark.parametrize(
    ("kind", "p"),
    [
        ("diffusion", 1),
        ("diffusion", 4),
        ("elasticity", 2),
        ("elasticity", 3),
        ("stokes", 3),
    ],
)
def test_rates_are_p_and_p_plus_one(kind, p, formulation, generator):
    options = {"curves": CURVE} if generator == "curved_grid" else {}
    coarse, fine = (
        vem.solve(
            smooth_problem(kind),
            vem.make_mesh(generator, size, **options),
            p,
            formulation,
        ).errors()
        for size in (12, 24)
    )
    assert np.log2(coarse["energy"] / fine["energy"]) == pytest.approx(p, abs=0.2)
    assert np.log2(coarse["l2"] / fine["l2"]) == pytest.approx(p + 1, abs=0.25)


@pytest.mark.parametrize("p", [1, 3, 9])
def test_a_finer_rule_changes_no_error(p, monkeypatch):
    def errors():
        solution = vem.solve(
            vem.Diffusion("2 + cos(3*pi*x)^2", "sin(7*x)*exp(2*y)"),
            vem.make_mesh("bezier"),
            p,
        )
        return [*solution.errors().values(), solution.error_best()]

    usual = errors()
    finer = replace(resolution.SETTINGS, ladder=(25, 26))
    monkeypatch.setattr(resolution, "SETTINGS", finer)
    assert errors() == pytest.approx(usual, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_no_formulation_beats_the_best_error(kind):
    solution = vem.solve(smooth_problem(kind), vem.make_mesh("voronoi"), 4, "V1")
    assert 1 <= solution.errors()["energy"] / solution.error_best() < 1.5


def test_the_best_error_of_a_parabola_by_lines():
    assert vem.solve(
        vem.Diffusion(exact="x^2"), squares(2), 1
    ).error_best() == pytest.approx(0.25)


def test_flux_on_named_and_picked_boundaries():
    problem = vem.Diffusion(
        2,
        load=-4,
        dirichlet={"left": "y"},
        flux={"x == 1": 4, "top": 2, "y < 1e-9": -2},
    )
    solution = vem.solve(problem, vem.make_mesh("lloyd", 4), 2)
    assert solution.evaluate([(0.3, 0.6), (1, 1)]) == pytest.approx([0.69, 2])
    assert solution.evaluate((0.5, 0.2), "flux") == pytest.approx([2, 2])
    assert solution.energy() == pytest.approx(4 / 3 + 1)
    assert np.isnan(solution.evaluate((1.1, 0.5)))


@pytest.mark.parametrize(
    ("plane", "expected"), [("stress", [0.5, -0.125]), ("strain", [0.46875, -0.15625])]
)
def test_uniaxial_tension_with_rollers(plane, expected):
    problem = vem.Elasticity(
        10,
        0.25,
        plane=plane,
        dirichlet={"left": [0, None], "bottom": [None, 0]},
        traction={"right": [5, 0]},
    )
    solution = vem.solve(problem, vem.make_mesh("octagons", 2), 2)
    assert solution.evaluate((1, 1)) == pytest.approx(expected)
    assert solution.evaluate((0.4, 0.3), "stress") == pytest.approx(
        [5, 0, 0], abs=1e-10
    )


def test_a_ply_pulled_along_its_fibres_stretches_by_one_over_e1():
    c, s = np.cos(0.6), np.sin(0.6)
    turned = vem.Mesh(
        squares().points @ [[c, s], [-s, c]],
        squares().cells,
        boundaries=squares().boundaries,
    )
    along, across = f"({c}*x + {s}*y)/140", f"-0.3*({-s}*x + {c}*y)/140"
    held = [f"{c}*{along} - {s}*{across}", f"{s}*{along} + {c}*{across}"]
    ply = vem.Elasticity(
        e1=140,
        e2=10,
        nu12=0.3,
        g12=5,
        angle_degrees=np.degrees(0.6),
        dirichlet={"left": held},
        traction={"right": [c, s]},
    )
    assert vem.solve(ply, turned, 2).evaluate((c, s)) == pytest.approx(
        [c / 140, s / 140]
    )


def test_poiseuille_flow_with_a_free_outlet():
    problem = vem.Stokes(
        dirichlet={"all": 0, "left": ["y*(1 - y)", 0], "right": [None, 0]},
        traction={"right": [0, None]},
        form="paper",
    )
    solution = vem.solve(problem, vem.make_mesh("lloyd", 4), 2)
    assert solution.evaluate((0.7, 0.5)) == pytest.approx([0.25, 0], abs=1e-11)
    assert solution.evaluate((0.25, 0.3), "pressure") == pytest.approx(-1.5)


def test_a_component_that_all_leaves_free_takes_the_exact_traction():
    problem = vem.Elasticity(
        3,
        0.3,
        ["x^2*y", "x - y^3"],
        dirichlet={"left": "exact", "top": ["exact", None]},
    )
    assert vem.solve(problem, vem.make_mesh("voronoi"), 3).errors()["energy"] < 1e-12


@pytest.mark.parametrize(
    "layers",
    [
        {"regions": {"x > 0.5": {"coefficient": 9}}},
        {"coefficient": "where(x > 0.5, 9, 1)"},
    ],
)
def test_two_layers_in_series(layers):
    solution = vem.solve(
        vem.Diffusion(**layers, dirichlet={"left": 0, "right": 1}), squares(), 3
    )
    assert solution.evaluate((0.5, 0.3)) == pytest.approx(0.9, rel=1e-9)
    assert solution.evaluate([(0.2, 0.3), (0.8, 0.3)], "flux")[:, 0] == pytest.approx(
        [1.8, 1.8], rel=1e-9
    )


@pytest.mark.parametrize(
    "arguments",
    [
        {"regions": {"x > 0.5": {"coefficient": 9}}, "exact": "x^2 + y"},
        {"exact": "abs(x - 0.5)*y"},
    ],
)
def test_a_jump_in_the_exact_flux_becomes_a_line_load(arguments):
    assert vem.solve(vem.Diffusion(**arguments), squares(), 2).errors()["energy"] < 1e-9


def test_data_that_jump_inside_a_cell_are_reported():
    with pytest.warns(vem.VemWarning, match="does not resolve the coefficient"):
        vem.solve(vem.Diffusion("where(x > 0.37, 9, 1)", load=1), squares(), 2)


def test_a_narrow_bump_in_a_coarse_cell_is_not_missed():
    problem = vem.Diffusion(load="1 + 50*exp(-900*((x - 0.18)^2 + (y - 0.32)^2))")
    assert vem.solve(problem, squares(2), 1)._system.blocks[
        0
    ].load.sum() == pytest.approx(1 + np.pi / 18, rel=1e-5)


def test_functions_give_what_formulas_give():
    def opaque(x, y):
        return np.interp(x, [0, 1], [1, 2])

    mesh, wave = (
        vem.make_mesh("voronoi"),
        lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y),
    )
    expected = vem.solve(vem.Diffusion("1 + x", WAVE), mesh, 4).errors()
    assert vem.solve(
        vem.Diffusion(lambda x, y: 1 + x, wave), mesh, 4
    ).errors() == pytest.approx(expected)
    energies = [
        vem.solve(vem.Diffusion(k, load=wave), mesh, 4).energy()
        for k in ("1 + x", opaque, lambda x, y: [[opaque(x, y), 0], [0, 1 + x]])
    ]
    assert energies == pytest.approx([energies[0]] * 3, rel=1e-9)
    with pytest.raises(vem.VemError, match="cannot be differentiated"):
        vem.Diffusion(opaque, WAVE)


def test_errors_against_a_richer_solution_on_another_mesh():
    problem = vem.Diffusion(exact=WAVE)
    coarse, rich = (
        vem.solve(problem, vem.make_mesh("voronoi"), 3),
        vem.solve(problem, squares(), 9),
    )
    assert coarse.errors(rich) == pytest.approx(coarse.errors(), rel=1e-6)


def scaled_problem(kind, size, length, shift):
    names = {
        "a": f"(x - {shift})/{length}",
        "b": f"(y + {shift})/{length}",
        "k": f"{size}*(2 + sin(a*b))",
    }
    if kind == "diffusion":
        return vem.Diffusion("k", "exp(a)*sin(2*b)", define=names)
    if kind == "elasticity":
        return vem.Elasticity("k", 0.3, ["exp(a)*b", "sin(a + b)"], define=names)
    return vem.Stokes("k", ["sin(b)", "exp(a)"], f"{size}/{length}*a*b", define=names)


@given(
    st.sampled_from(KINDS),
    st.sampled_from(["S1", "S3", "S4-L2", "S3-VC-mean", "S5-VC", "V1", "V3-VC"]),
    st.sampled_from(["voronoi", "bezier", "quad"]),
    st.sampled_from([1e-12, 1.0, 2e11]),
    st.sampled_from([1e-6, 1.0, 1000.0]),
    st.floats(-20, 20),
    st.integers(0, 1000),
)
def test_errors_do_not_depend_on_numbering_place_or_units(
    kind, formulation, name, size, length, offset, seed
):
    mesh, random, shift = (
        vem.make_mesh(name),
        np.random.default_rng(seed),
        offset * length,
    )
    new = random.permutation(len(mesh.points))
    cells = [
        np.roll(new[mesh.cells[i]], random.integers(4))[:: random.choice([-1, 1])]
        for i in random.permutation(mesh.n_cells)
    ]
    curves = {
        (new[a], new[b]): controls * length + [shift, -shift]
        for (a, b), controls in mesh.curves.items()
    }
    moved = vem.Mesh(
        mesh.points[np.argsort(new)] * length + [shift, -shift], cells, curves
    )
    expected = vem.solve(scaled_problem(kind, 1, 1, 0), mesh, 4, formulation).errors()
    assert vem.solve(
        scaled_problem(kind, size, length, shift), moved, 4, formulation
    ).errors() == pytest.approx(expected, rel=1e-6)


def test_the_papers_scaling_does_depend_on_units():
    errors = [
        vem.solve(vem.Diffusion(k, WAVE, scaling="paper"), squares(), 2, "S1").errors()[
            "l2"
        ]
        for k in (1, 1e-4)
    ]
    assert errors[1] > 2 * errors[0]


@pytest.mark.parametrize("kind", KINDS)
def test_threads_change_no_digit_and_superlu_agrees(kind, monkeypatch):
    def errors(**options):
        return vem.solve(
            smooth_problem(kind), vem.make_mesh("lloyd", 7), 3, **options
        ).errors()

    usual = errors()
    assert errors(threads=2) == usual
    monkeypatch.setattr("vem.solver.linalg.cholmod.package", lambda: None)
    assert errors() == pytest.approx(usual, rel=1e-7)


def test_the_direct_stokes_solve_agrees_with_the_iterated_one(monkeypatch):
    usual = vem.solve(smooth_problem("stokes"), vem.make_mesh("lloyd", 5), 3).errors()
    monkeypatch.setattr(stokes, "SETTINGS", replace(stokes.SETTINGS, most_steps=0))
    assert vem.solve(
        smooth_problem("stokes"), vem.make_mesh("lloyd", 5), 3
    ).errors() == pytest.approx(usual, rel=1e-8)


@pytest.mark.parametrize(
    ("kind", "p"), [("diffusion", 1), ("elasticity", 2), ("stokes", 2)]
)
def test_the_iterated_condition_number_is_the_dense_one(kind, p, monkeypatch):
    solution = vem.solve(
        polynomial_problem(kind, 2), vem.make_mesh("distorted", 21 if p == 1 else 10), p
    )
    iterated = solution.condition()
    always_dense = replace(condition_number.SETTINGS, dense_rows=10**6)
    monkeypatch.setattr(condition_number, "SETTINGS", always_dense)
    assert iterated == pytest.approx(solution.condition(), rel=5e-3)


def test_one_cell_with_no_free_dof():
    assert (
        vem.solve(vem.Diffusion(exact="x + y"), squares(1), 1).errors()["energy"]
        < 1e-14
    )
    assert (
        max(vem.solve(polynomial_problem("stokes", 2), squares(1), 2).errors().values())
        < 1e-12
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: vem.Diffusion("x - 0.5", load=1), "not positive definite at x ="),
        (lambda: vem.Diffusion([[1, 2], [2, 1]]), "not positive definite"),
        (lambda: vem.Diffusion([[1, 0.1], [0, 1]]), "not symmetric"),
        (lambda: vem.Diffusion("sqrt(x - 0.5) + 1"), "coefficient is not finite"),
        (lambda: vem.Diffusion(float("nan")), "not finite"),
        (lambda: vem.Diffusion([1, 2]), "one value or a 2×2 matrix"),
        (lambda: vem.Diffusion(load="log(-x)"), "load is not finite"),
        (lambda: vem.Diffusion(flux={"all": 0}), "singular.*constant"),
        (lambda: vem.Diffusion(dirichlet={"lfet": 0}), "did you mean 'left'"),
        (lambda: vem.Diffusion(dirichlet={"x == 2": 0}), "picks no edge"),
        (
            lambda: vem.Diffusion(dirichlet={"left": 0}, flux={"x == 0": 1}),
            "loads edges that",
        ),
        (lambda: vem.Diffusion(regions={"core": {"coefficient": 2}}), "unknown region"),
        (lambda: vem.Elasticity(1, 0.3, dirichlet={"left": [0, None]}), "rigid body"),
        (lambda: vem.Elasticity(1, 0.5, plane="strain"), "poisson"),
        (lambda: vem.Elasticity(1, -1), "poisson"),
        (lambda: vem.Elasticity(-1, 0.3), "young is -1; it must be positive"),
        (lambda: vem.Elasticity(1), "give one material"),
        (lambda: vem.Stokes(exact=["x", "y"], exact_pressure=0), "not divergence-free"),
        (
            lambda: vem.Stokes(dirichlet={"all": 0, "left": ["y*(1 - y)", 0]}),
            "net flow",
        ),
    ],
)
def test_bad_problems_are_refused_with_the_cause(make, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(make(), squares(), 2)


@pytest.mark.parametrize(
    "options",
    [
        {"p": 0},
        {"p": 31},
        {"p": 2.5},
        {"tau": 0},
        {"tol": float("nan")},
        {"threads": 0},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(vem.VemError, match=f"{next(iter(options))} must be"):
        vem.solve(vem.Diffusion(load=1), squares(), **options)


@pytest.mark.usefixtures("no_cache")
def test_a_solve_leaves_no_projection_to_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        before = sum(isinstance(one, Space) for one in gc.get_objects())
        vem.solve(vem.Diffusion("1 + x", load=1), vem.make_mesh("lloyd", 3), 2)
        assert sum(isinstance(one, Space) for one in gc.get_objects()) == before
    finally:
        gc.enable()
