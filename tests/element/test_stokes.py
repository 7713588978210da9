"""The physical form of Stokes flow, and loads that are gradients."""

import meshio
import numpy as np
import pytest
from helpers import ELEVEN, solve_quietly

import vem
from vem.element.formulations import find_formulation, variant_names
from vem.solver.api.conformance import awkward_mesh
from vem.study.grid import Study
from vem.study.probes import probe_labels

SQUARES = vem.make_mesh("squares", 4)
FREE_SLIP = {
    "left": [0, None],
    "right": [0, None],
    "bottom": [None, 0],
    "top": [None, 0],
}
DEFINED = [
    name
    for base in ELEVEN
    for name in variant_names(base)
    if find_formulation(name).is_defined
]


def solkz(**options):
    load = [0, "sin(2*y)*cos(3*pi*x)"]
    return vem.Stokes("exp(y*log(1e6))", load=load, dirichlet=FREE_SLIP, **options)


@pytest.mark.parametrize("formulation", DEFINED)
def test_the_physical_patch_test_with_tractions(formulation):
    problem = vem.Stokes(
        0.7,
        ["x^2 + y^2 - 3*x*y", "1.5*y^2 - 2*x*y + x"],
        "2*x - y",
        dirichlet={"y == 0": "exact"},
        form="physical",
    )
    assert (
        max(vem.solve(problem, awkward_mesh(), 2, formulation).errors().values()) < 1e-8
    )


def test_solkz():
    solution = vem.solve(solkz(form="physical"), vem.make_mesh("squares", 8), 6)
    assert solution.evaluate((0.2, 0.3))[0] == pytest.approx(1.8914e-5, rel=1e-4)


def test_a_rigid_rotation_has_no_stress():
    problem = vem.Stokes(dirichlet={"left": ["-y", "x"]}, form="physical")
    solution = vem.solve(problem, vem.make_mesh("lloyd", 3), 2)
    assert solution.evaluate((0.7, 0.4)) == pytest.approx([-0.4, 0.7])
    assert solution.evaluate((0.7, 0.4), "gradient") == pytest.approx(
        [0, -1, 1, 0], abs=1e-10
    )
    assert solution.evaluate((0.7, 0.4), "stress") == pytest.approx([0] * 4, abs=1e-10)


def test_pressure_stress_and_traction_are_the_physical_ones():
    problem = vem.Stokes(
        3,
        load=[0, -2],
        dirichlet={"all": ["y", 0]},
        form="physical",
    )
    assert vem.solve(problem, SQUARES, 2).evaluate(
        (0.3, 0.25), "pressure"
    ) == pytest.approx(0.5)
    sheared = vem.Stokes(
        3,
        load=[0, -2],
        dirichlet={"left": ["y", 0], "right": ["y", 0], "bottom": 0},
        traction={"top": [3, -5]},
        form="physical",
    )
    stress = vem.solve(sheared, SQUARES, 2).evaluate((0.3, 0.25), "stress")
    assert stress == pytest.approx([-6.5, 3, 3, -6.5])


@pytest.mark.parametrize(
    "keys",
    [
        {"regions": {"x > 0.5": {"viscosity": 2}}, "load": ["y", 0]},
        {"dirichlet": {"left": 0}, "traction": {"top": [1, 0]}},
        {"dirichlet": {"left": ["y*(1 - y)", 0]}},
    ],
)
def test_the_default_form_is_the_physical_one(keys):
    default, physical, paper = (
        vem.solve(vem.Stokes(form=form, **keys), SQUARES, 2).energy()
        for form in (None, "physical", "paper")
    )
    assert default == physical != pytest.approx(paper, rel=1e-3)


def test_it_gets_none_where_both_forms_agree_or_one_is_chosen():
    assert not vem.solve(solkz(form="paper"), SQUARES, 2).notes
    speeds = [
        vem.solve(
            vem.Stokes(load=["y^2", 0], dirichlet=FREE_SLIP, form=form), SQUARES, 5
        ).evaluate((0.3, 0.2))
        for form in (None, "physical")
    ]
    assert speeds[0] == pytest.approx(speeds[1], rel=1e-4)
    with pytest.raises(vem.VemError, match="did you mean 'physical'"):
        vem.Stokes(form="physic")


def test_rho_is_labelled_as_minus_the_pressure(tmp_path):
    solution = vem.solve(vem.Stokes(load=[0, -2]), SQUARES, 2)
    assert solution.evaluate((0.3, 0.25), "pressure") == pytest.approx(0.5)
    chosen = vem.solve(vem.Stokes(load=[0, -2], form="paper"), SQUARES, 2)
    assert chosen.evaluate((0.3, 0.25), "pressure") == pytest.approx(-0.5)
    assert "minus the pressure" in vem.plot(chosen, "pressure").get_title()
    vem.write_vtu(chosen, tmp_path / "a.vtu")
    assert {"minus_pressure", "pressure"} <= meshio.read(
        tmp_path / "a.vtu"
    ).point_data.keys()
    probes, problems = (
        {"a": {"at": [0, 0], "quantity": "pressure"}},
        {"b": {"c": {"type": "stokes", "form": "paper"}}},
    )
    study = Study("", "", {}, {}, 1, True, probes, {}, problems, {})
    assert probe_labels(study) == {"probe_a": "a (ρ, minus the pressure)"}


@pytest.mark.parametrize("form", ["paper", "physical"])
@pytest.mark.parametrize("formulation", ["S3-VC", "V1", "V2"])
@pytest.mark.parametrize("mesh", ["voronoi", "bezier"])
@pytest.mark.parametrize("load", [[0, "exp(3*y)"], ["y*cos(5*x*y)", "x*cos(5*x*y)"]])
def test_a_gradient_load_does_not_move_the_fluid(load, mesh, formulation, form):
    problem = vem.Stokes(1e-6, load=load, form=form)
    solution = solve_quietly(problem, vem.make_mesh(mesh), 2, formulation)
    assert (
        np.abs(solution.evaluate(np.random.default_rng(0).random((50, 2)))).max() < 1e-6
    )
