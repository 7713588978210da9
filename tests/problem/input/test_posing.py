"""The data of an engineer's problem, each against a solution that is known."""

import numpy as np
import pytest
from helpers import ELEVEN, solve_quietly

import vem
from vem.solver.api.conformance import awkward_mesh

SQUARES, POLYGONS = vem.make_mesh("squares", 3), vem.make_mesh("lloyd", 3)
ROLLERS = {"left": [0, None], "bottom": [None, 0]}
PLY = {"e1": 140.0, "e2": 10.0, "nu12": 0.3, "g12": 5.0}
POINTS = np.array([[0.21, 0.33], [0.8, 0.55], [0.5, 0.9]])


@pytest.mark.parametrize("formulation", [*ELEVEN, "S3-VC", "S2-L2", "V3-VC"])
def test_every_formulation_is_exact_for_polynomials_with_each_term(formulation):
    heat = vem.Diffusion(
        2, "x^2 - x*y + 3", reaction="1 + x", robin={"all": {"h": "2 + nx"}}
    )
    solid = vem.Elasticity(
        3, 0.25, ["x^2 + y", "x*y"], plane="strain", thickness=0.2, expansion=0.1,
        temperature="1 + x - y", free_body=True,
    )  # fmt: skip
    flow = vem.Stokes(2, ["x^2", "-2*x*y"], "x + y", form="physical", free_body=True)
    for problem in (heat, solid, flow):
        assert (
            max(vem.solve(problem, awkward_mesh(), 2, formulation).errors().values())
            < 1e-8
        )


def test_a_robin_boundary_and_a_flux_add_up():
    problem = vem.Diffusion(
        2,
        dirichlet={"left": 1},
        robin={"right": {"h": 3, "ambient": 5}},
        flux={"right": 4},
    )
    solution, slope = vem.solve(problem, POLYGONS, 1), (3 * (5 - 1) + 4) / (2 + 3)
    assert solution.evaluate(POINTS) == pytest.approx(1 + slope * POINTS[:, 0])
    assert solution.reaction("left") == pytest.approx(-2 * slope)
    assert solution.reaction("right") == pytest.approx(3 * (5 - 1 - slope))
    assert solution.energy() == pytest.approx(slope**2 + 3 * (1 + slope) ** 2 / 2)


def test_a_transfer_coefficient_may_jump_within_an_edge():
    problem = vem.Diffusion(1e9, load=1, robin={"top": {"h": "where(x < 0.2, 5, 0)"}})
    assert solve_quietly(problem, SQUARES, 2).evaluate((0.5, 0.5)) == pytest.approx(
        1, rel=1e-4
    )


@pytest.mark.parametrize("reaction", [1, 1e4, 1e10])
def test_a_strong_reaction_stays_near_the_best_error(reaction):
    problem = vem.Diffusion(1, "cos(3*x)*exp(y)", reaction=reaction, free_body=True)
    assert vem.solve(problem, POLYGONS, 4).errors()["l2"] < 1e-4


def test_a_pressure_all_round_gives_a_uniform_stress_on_any_shape():
    problem = vem.Elasticity(10, 0.3, pressure={"all": 2}, free_body=True, thickness=3)
    solution = vem.solve(problem, awkward_mesh(), 2)
    assert solution.evaluate(POINTS, "stress") == pytest.approx(
        np.tile([-2, -2, 0], (3, 1))
    )
    assert solution.integral("displacement") == pytest.approx([0, 0], abs=1e-12)


def test_the_normal_in_a_traction_and_in_a_dirichlet_value():
    mesh = vem.make_mesh("annulus", 2, inner=1, outer=2)
    pressed, pulled, pushed = (
        vem.solve(vem.Elasticity(1, 0.3, **data), mesh, 6)
        for data in (
            {"dirichlet": ROLLERS, "pressure": {"inner": 1}},
            {"dirichlet": ROLLERS, "traction": {"inner": ["-nx", "-ny"]}},
            {"dirichlet": {"inner": ["-nx*5.9/3", "-ny*5.9/3"], **ROLLERS}},
        )
    )
    assert pulled.errors(pressed)["energy"] < 1e-12
    assert pushed.errors(pressed)["energy"] < 1e-3


@pytest.mark.parametrize("material", [{"plane": "stress"}, {"plane": "strain"}])
def test_a_thermal_strain_when_free_and_when_held(material):
    data = {
        "young": 200,
        "poisson": 0.3,
        "expansion": 1e-3,
        "temperature": 50,
        **material,
    }
    free = vem.solve(vem.Elasticity(**data, free_body=True), POLYGONS, 2)
    held = vem.solve(vem.Elasticity(**data), POLYGONS, 2)
    is_strain = material["plane"] == "strain"
    assert free.evaluate(POINTS, "stress") == pytest.approx(np.zeros((3, 3)), abs=1e-10)
    assert free.evaluate(POINTS, "strain_xx") == pytest.approx(
        0.05 * (1 + 0.3 * is_strain)
    )
    assert free.evaluate(POINTS, "von_mises") == pytest.approx(10 * is_strain, abs=1e-9)
    assert held.evaluate(POINTS, "stress_xx") == pytest.approx(
        -10 / (0.4 if is_strain else 0.7)
    )
    assert held.reaction("left")[0] == pytest.approx(10 / (0.4 if is_strain else 0.7))


def test_a_ply_expands_along_and_across_its_fibres():
    problem = vem.Elasticity(
        **PLY, angle_degrees=45, expansion=[0, 2], temperature=1, free_body=True
    )
    assert vem.solve(problem, POLYGONS).evaluate(POINTS[0], "strain") == pytest.approx(
        [1, 1, -2]
    )


def test_two_thicknesses_carry_one_force():
    problem = vem.Elasticity(
        100, 0, thickness=2, regions={"x < 1/3": {"thickness": 5}}, dirichlet=ROLLERS,
        traction={"right": [10, 0]}, load=[3, 0],
    )  # fmt: skip
    solution = vem.solve(problem, SQUARES, 2)
    force = 20 + 3 * 2 * 2 / 3
    stresses = solution.evaluate(
        [(1 / 3 - 1e-9, 0.5), (1 / 3 + 1e-9, 0.5)], "stress_xx"
    )
    assert stresses == pytest.approx([force / 5, force / 2])
    assert solution.reaction("left") == pytest.approx([-force - 5, 0])


def test_a_thickness_by_formula():
    problem = vem.Elasticity(
        1, 0, thickness="1 + y", dirichlet=ROLLERS, traction={"right": [2, 0]}
    )
    solution = vem.solve(problem, POLYGONS, 2)
    assert solution.evaluate(POINTS, "stress_xx") == pytest.approx(2)
    assert solution.reaction("left")[0] == pytest.approx(-3)


@pytest.mark.parametrize("at", [(1 / 3, 1 / 3), (0.4, 1 / 3), (0.45, 0.41)])
def test_a_point_source_on_a_vertex_on_an_edge_and_in_a_cell(at):
    problem = vem.Diffusion(point_loads=[{"at": at, "value": 2}])
    with pytest.warns(vem.VemWarning, match="energy is unbounded under a point load"):
        solution = vem.solve(problem, vem.make_mesh("squares", 6), 8)
    k, (x, y) = np.pi * np.arange(1, 60), (0.85, 0.9)
    along = np.sinh(k * at[1]) * np.sinh(k * (1 - y)) / (k * np.sinh(k))
    green = 2 * (np.sin(k * x) * np.sin(k * at[0])) @ along
    assert solution.evaluate((x, y)) == pytest.approx(2 * green, rel=1e-4)
    assert solution.reaction() == pytest.approx(-2, rel=1e-12)


def test_point_supports_of_a_beam_carry_the_load_by_statics():
    problem = vem.Elasticity(
        1, 0.3, point_loads=[{"at": [0.3, 0.55], "value": [1, -4]}],
        point_supports=[{"at": [0, 0]}, {"at": [0.8, 0], "value": [None, 0]}],
    )  # fmt: skip
    solution = solve_quietly(problem, POLYGONS, 3)
    right = (4 * 0.3 + 0.55) / 0.8
    assert solution.reaction((0.8, 0)) == pytest.approx([0, right])
    assert solution.reaction((0, 0)) == pytest.approx([-1, 4 - right])
    assert any("a point support carries a force" in note for note in solution.notes)


def test_a_point_support_that_only_stops_a_rigid_motion_has_no_message():
    problem = vem.Elasticity(
        1, 0.3, dirichlet={"left": [0, None]}, traction={"right": [1, 0]},
        point_supports=[{"at": [0, 0.5], "value": [None, 2]}],
    )  # fmt: skip
    solution = vem.solve(problem, SQUARES, 2)
    assert solution.evaluate((1, 1)) == pytest.approx([1, 2 - 0.15])


def test_a_free_body_may_be_held_in_part_and_be_in_several_parts():
    problem = vem.Elasticity(
        1,
        0.3,
        dirichlet={"left": [0, None]},
        traction={"right": [1, 0]},
        free_body=True,
    )
    assert vem.solve(problem, POLYGONS, 2).evaluate((1, 1)) == pytest.approx([1, -0.15])
    points = np.vstack([SQUARES.points, SQUARES.points + np.array([2, 0])])
    mesh = vem.Mesh(points, [*SQUARES.cells, *(cell + 16 for cell in SQUARES.cells)])
    solution = vem.solve(vem.Diffusion(flux={"all": "nx"}, free_body=True), mesh)
    assert solution.evaluate([(1, 0.5), (2, 0.5)]) == pytest.approx([0.5, -0.5])


def test_a_value_for_each_cell_from_an_array_or_from_the_mesh(tmp_path):
    values = np.tile([1.0, 2, 4], 3)
    data = {"dirichlet": {"left": 0, "right": 1}}
    with_data = vem.Mesh(
        SQUARES.points, SQUARES.cells, None, SQUARES.boundaries, cell_data={"k": values}
    )
    vem.write_mesh(with_data, tmp_path / "a.vtu")
    for problem in (
        vem.Diffusion(values, **data),
        vem.Diffusion(values[:, None, None] * np.array([[1, 0], [0, 7]]), **data),
        vem.Diffusion({"cell_data": "k"}, **data),
        vem.Diffusion("k*(1 + y)/1.5", define={"k": {"cell_data": "k"}}, **data),
    ):
        solution = vem.solve(problem, vem.read_mesh(tmp_path / "a.vtu"), 2)
        assert solution.reaction("right") == pytest.approx(3 / 1.75)
        assert solution.evaluate([(0.1, 0.5), (0.9, 0.5)], "flux_x") == pytest.approx(
            3 / 1.75
        )
    soft = vem.Elasticity(values, 0, dirichlet=ROLLERS, traction={"right": [1, 0]})
    assert vem.solve(soft, SQUARES).evaluate((1, 0.5))[0] == pytest.approx(1.75 / 3)


def test_other_values_of_the_parameters_give_what_a_new_problem_would():
    def made(a, b):
        return vem.Elasticity(
            **PLY, angle_degrees="a*x", parameters={"a": a, "b": b}, define={"edge": "b/3"},
            thickness="1 + b", regions={"x < edge": {"young": "50*b", "poisson": 0.2}},
            dirichlet={"left": 0}, traction={"x == 1 and y <= edge": ["a", "b"]},
        )  # fmt: skip

    changed, fresh = (
        vem.solve(one, SQUARES, 2)
        for one in (made(0, 1).with_parameters(a=30, b=2), made(30, 2))
    )
    assert changed.evaluate(POINTS, "stress") == pytest.approx(
        fresh.evaluate(POINTS, "stress")
    )
    derived = vem.Diffusion("k", "x^2*k", parameters={"k": 1}).with_parameters(k=3)
    assert vem.solve(derived, POLYGONS, 2).evaluate((0.5, 0.5)) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: vem.Diffusion(flux={"top": 2}, free_body=True),
            "not balanced.*an inflow of 2",
        ),
        (
            lambda: vem.Elasticity(
                1, 0, traction={"top": [1, 0], "bottom": [-1, 0]}, free_body=True
            ),
            r"force \(0, 0\) and the moment -1 about \(0.5, 0.5\)",
        ),
        (lambda: vem.Diffusion(flux={"top": 1, "bottom": -1}), "set free_body"),
        (lambda: vem.Diffusion(robin={"top": {"h": 0}}), "singular"),
        (lambda: vem.Diffusion(robin={"top": {"h": -1}}), "must not be negative"),
        (
            lambda: vem.Diffusion(robin={"top": {"h": 1, "ambiant": 1}}),
            "did you mean 'ambient'",
        ),
        (lambda: vem.Diffusion(dirichlet={"top": 0}, robin={"top": {"h": 1}}), "fixes"),
        (lambda: vem.Diffusion(reaction=-1), "wave equation is not supported"),
        (lambda: vem.Diffusion(advection=[1, 0]), "advection is not supported"),
        (lambda: vem.Diffusion(velocity=[1, 0]), "advection is not supported"),
        (
            lambda: vem.Stokes(periodic={"left": "right"}),
            "periodic sides are not supported",
        ),
        (lambda: vem.Diffusion(coeficient=1), "did you mean 'coefficient'"),
        (lambda: vem.Diffusion(neumann={}), "did you mean 'flux'"),
        (
            lambda: vem.Elasticity(1, 0, robin={}),
            "not supported here, only for diffusion",
        ),
        (lambda: vem.solve(vem.Diffusion(), SQUARES, degree=2), "did you mean 'p'"),
        (lambda: vem.Diffusion(load="nx"), "only in data on the boundary"),
        (lambda: vem.Diffusion(np.ones(4)), "has 4 values, but the mesh has 9 cells"),
        (lambda: vem.Diffusion({"cell_data": "k"}), "unknown cell array 'k'"),
        (lambda: vem.Diffusion(-np.ones(9)), "not positive definite at"),
        (
            lambda: vem.Elasticity(1, 0, thickness="x - 0.5"),
            "thickness is -.* must be positive",
        ),
        (lambda: vem.Elasticity(1, 0, temperature=1), "needs expansion"),
        (
            lambda: vem.Diffusion(point_loads=[{"at": [2, 0], "value": 1}]),
            "outside the mesh",
        ),
        (lambda: vem.Diffusion(point_supports=[{"at": [0.5, 0.5]}]), "within cell 4"),
        (
            lambda: vem.Diffusion(parameters={"k": [1, 2]}),
            "values to sweep go in a study",
        ),
        (
            lambda: vem.Diffusion(parameters={"k": 1}).with_parameters(j=1),
            "unknown parameter",
        ),
        (
            lambda: vem.Elasticity(
                1, "n", plane="strain", parameters={"n": 0}
            ).with_parameters(n=0.5),
            "ν = 0.5",
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(make(), SQUARES, 2)


def test_a_wrong_keyword_is_still_a_type_error():
    with pytest.raises(TypeError):
        vem.Diffusion(colour=1)
