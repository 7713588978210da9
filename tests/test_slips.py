"""What a newcomer types by mistake, and the cause that each message names."""

import re
import shutil

import pytest
from helpers import ROOT

import vem
from vem.study.planning.plan import Plan

BRACKET = """\
meshes:
  bracket: {file: bracket.msh}
problems:
  pinned:
    type: elasticity
    parameters: {a: 0}
    e1: 140000
    e2: 10000
    nu12: 0.3
    g12: 5000
    angle_degrees: a
    dirichlet:
      wall: [0, 0]
    pressure: {hole: 13}
studies:
  mine:
    problem: pinned
    mesh: bracket
    p: 2
    parameters:
      a: {from: 0, to: 90, count: 3}
    probes:
      tip: {at: [100, 0], quantity: displacement_y}
      held: {reaction: wall, component: y}
"""
PANEL = """\
problems:
  panel:
    type: plate
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000, thickness: 0.1}
    layup: "[±45]s"
    supports: {all: simple}
    traction: {left: [1, 0], right: [-1, 0]}
studies:
  mine: {problem: panel, mesh: quad, p: 2, probes: {it: {maximum: deflection}}}
"""
SQUARES = vem.make_mesh("squares", 2)
BAR = {"dirichlet": {"left": 0}, "traction": {"right": [1, 0]}}


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "config" / "tutorial" / "bracket.msh", tmp_path)

    def plan(right, wrong):
        text = BRACKET if right in BRACKET else PANEL
        assert right in text
        (tmp_path / "a.yaml").write_text(
            text.replace(right, wrong, 1), encoding="utf-8"
        )
        return Plan(tmp_path / "a.yaml")

    return plan


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("displacement_y", "uy", "did you mean 'displacement_y'"),
        ("displacement_y", "-uy", "did you mean 'displacement_y'"),
        ("displacement_y", "sigma_xx", "did you mean 'stress_xx'"),
        ("displacement_y", "stress", "name one of stress_xx, stress_yy, stress_xy"),
        (
            "displacement_y",
            "displacement, component: uy",
            "name the component in the quantity",
        ),
        (
            "component: y",
            "component: uy",
            "a reaction is a force.*quantity: displacement_y",
        ),
        ("maximum: deflection", "maximum: w", "did you mean 'deflection'"),
        ("maximum: deflection", "maximum: Nx", "did you mean 'force_xx'"),
        ("maximum: deflection", "maximum: von_mises", "only for an isotropic plate"),
        ("wall: [0, 0]", "wall: {uy: 0}", "line 13.*'uy' are not given by name"),
        ("wall: [0, 0]", "wall: fixed", r"not the word 'fixed'; \[0, 0\] holds both"),
        ("wall: [0, 0]", "wall: [0, free]", "write null"),
        ("wall: [0, 0]", "wall: (0, 0)", "a list in square brackets"),
        ("wall: [0, 0]", "x = 0: [0, 0]", "write == to compare"),
        ("wall: [0, 0]", "plate: [0, 0]", "a region of the mesh, and not a boundary"),
        (
            "wall: [0, 0]",
            "left: [0, 0]",
            r"unknown boundary 'left' \(valid: wall, hole",
        ),
        ("      wall:", "    wall:", "if it belongs to dirichlet, indent it further"),
        ("    probes:", "  probes:", "'probes' is read as a name under studies"),
        ("dirichlet:", "fixed:", "did you mean 'dirichlet'"),
        (
            "dirichlet:",
            "supports:",
            "an elasticity problem.*hold a boundary with dirichlet",
        ),
        ("e2: 10000", "e2: 10,000", "line 8.*e2.*without separators"),
        ("e2: 10270", "e2: 10,270", "line 4: the comma in 10,270 ends the value"),
        ("nu12: 0.3", "nu12: 0,3", "line 9.*write decimals with a point"),
        ("nu12: 0.3", "nu12: 30%", "write a share as a number"),
        ("nu12: 0.3", "v12: 0.3", "did you mean 'nu12'"),
        ("e2: 10000", "e2: 10 GPa", "a number has no unit here"),
        ("e2: 10000", "e2: 1.0d4", "write the exponent with e"),
        ("e2: 10000", "e2 = 10000", "line 8.*write key: value"),
        ("e2: 10000", "e2:10000", "line 8.*a space after the colon"),
        (
            "e2: 10000",
            "e2: 1e4*cos(a)",
            r"cos\(a\) takes radians, but a = 90",
        ),
        ("angle_degrees: a", "angle_degrees: 45°", "an angle as a plain number"),
        ("hole: 13", "hole: cosd(a)", r"write cos\(a\*pi/180\)"),
        ("hole: 13", "hole: np.cos(x)", "without its module"),
        ("hole: 13", "hole: 13*(x", "brackets do not match"),
        ("hole: 13", "hole: z", "only x and y"),
        ("hole: 13", "hole: x²", r"write powers with \^"),
        (
            "hole: 13",
            "hole: max(ny, 0)",
            "the comma after 'max.ny' ends the value.*in quotes",
        ),
        ("at: [100, 0]", "at: (100, 0)", "put a point in square brackets"),
        (
            "at: [100, 0]",
            "at: [1,000, 0]",
            "1,000 may be one value or two",
        ),
        ("count: 3", "step: 5", "it has no key 'step'"),
        (
            "{from: 0, to: 90, count: 3}",
            "0:5:90",
            "'0:5:90' is not a number; a range is",
        ),
        ("p: 2", "accuracy: 1%", "0.01 for 1%"),
        ("p: 2", "p: 2\n    analysis: frequency", "did you mean 'modes'"),
        ("type: elasticity", "type: heat", "did you mean 'diffusion'"),
        ("type: plate", "type: shell", "did you mean 'plate'"),
        ("bracket.msh", "bracket.geo", "a geometry, and not a mesh"),
        (
            "{all: simple}",
            "{left, right: simple}",
            "supports.left needs a kind of its own",
        ),
        (
            "traction:",
            "pressure:",
            "only for elasticity; a pressure on a plate's face is its load",
        ),
    ],
)
def test_a_refusal_names_the_cause(right, wrong, cause, planned):
    with pytest.raises(vem.VemError, match=cause):
        planned(right, wrong)


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (
            "hole: 13",
            "hole: 13*cos(a)",
            "cos(a) takes radians, but a = 90 looks like degrees",
        ),
        ("hole: 13", "hole: 13*sin(2*a)", "write sin((2*a)*pi/180)"),
        ("hole: 13", "hole: 13*cos(30)", "but 30 looks like degrees"),
        ("angle_degrees: a", "angle: a", "give angle_degrees in its place"),
        ("angle_degrees: a", "angle_degrees: pi/4", "looks like radians"),
        ("angle_degrees: a", "angle_degrees: 30", "parameter a has no effect"),
        (
            "left: [1, 0]",
            "left: [1,000, 0]",
            "line 7: 1,000 may be one value or two",
        ),
        ("left: [1, 0]", "left: [0,5, 0]", "0,5 may be one value or two"),
    ],
)
def test_a_slip_that_could_be_solved_is_refused(right, wrong, cause, planned):
    with pytest.raises(vem.VemError, match=re.escape(cause)):
        planned(right, wrong)


@pytest.mark.parametrize(
    ("right", "other"),
    [
        ("hole: 13", "hole: cos(a*pi/180)"),
        ("hole: 13", "hole: cos(0.0175*a)"),
        ("hole: 13", "hole: 2 + sin(a*x/1000)*cos(a)"),
        ("angle_degrees: a", "angle: a*pi/180"),
        ("at: [100, 0]", "at: [100,10]"),
        ("left: [1, 0]", "left: [1,0, 0]"),
        ('"[±45]s"', "[0,45, 45,0]"),
    ],
)
def test_what_is_meant_gets_none(right, other, planned):
    assert planned(right, other).notes() == []


def test_each_solve_judges_its_own_angle():
    steered = vem.Elasticity(
        "2 + cos(t0 + (t1 - t0)*x)", 0.3, parameters={"t0": 0, "t1": 1}, **BAR
    )
    assert vem.solve(steered, SQUARES).notes == ()
    with pytest.raises(
        vem.VemError, match="takes radians, but t1 = 8 looks like degrees"
    ):
        vem.solve(steered.with_parameters(t1=8), SQUARES)


def test_an_angle_in_a_quantity():
    solution = vem.solve(vem.Elasticity(1, 0.3, parameters={"a": 45}, **BAR), SQUARES)
    with pytest.raises(vem.VemError, match="but a = 45 looks like degrees"):
        solution.evaluate((0.5, 0.5), "stress_xx*cos(a)^2")


def test_a_manufactured_solution_may_hold_any_constant():
    assert vem.solve(vem.Diffusion(exact="x/sin(10)"), SQUARES).notes == ()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vem.solve(SQUARES, vem.Diffusion()), "the problem comes first"),
        (lambda: vem.solve(vem.Diffusion, SQUARES), "the class Diffusion itself"),
        (
            lambda: vem.plot(vem.modes(vem.Diffusion(), SQUARES, count=1)),
            "one mode at a time",
        ),
        (lambda: vem.plot(vem.Diffusion()), "call vem.plot_problem"),
        (
            lambda: vem.plot(SQUARES, "stress_xx"),
            "give a solution in place of the mesh",
        ),
        (lambda: vem.make_mesh("part.msh"), "vem.read_mesh reads a file"),
        (lambda: vem.read_mesh("squares"), "goes to make_mesh"),
        (lambda: vem.Stokes(form="gradient"), r"'gradient' \(valid: paper, physical\)"),
        (
            lambda: vem.solve(
                vem.Elasticity("cos(a) + x/9", 0.3, parameters={"a": 90}), SQUARES
            ),
            r"cos\(a\) takes radians",
        ),
    ],
)
def test_a_slip_in_python(call, cause):
    with pytest.raises(vem.VemError, match=cause):
        call()
