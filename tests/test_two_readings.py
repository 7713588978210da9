"""Input that could mean two things is refused, and the message shows how to write each."""

import re

import numpy as np
import pytest
from helpers import quietly, refusal_of
from lamination import CARBON

import vem
from vem.element import formulations

PLY = {**CARBON, "thickness": 0.125}
SQUARE = vem.make_mesh("squares", 2, box=(0, 0, 400, 400))
SQUEEZED = {"left": [1, 0], "right": [-1, 0]}
WINDOW = {"window": {"circle": {"at": [127, 127], "radius": 40}}}


@pytest.mark.parametrize(
    ("angle", "is_refused"),
    [
        (5, True),
        (2.5, True),
        ("-30", True),
        (1.5, False),
        ("5*pi/3", False),
        (np.radians(120), False),
    ],
)
def test_an_angle_that_may_be_in_degrees(angle, is_refused):
    said = refusal_of(vem.Elasticity, e1=140e3, e2=10e3, nu12=0.3, g12=5e3, angle=angle)
    assert ("angle_degrees" in said and "*pi" in said) if is_refused else not said


@pytest.mark.parametrize(
    ("angle", "is_refused"),
    [
        ("10 + 35*x/400", True),
        ("5*y/400", True),
        ("steered", True),
        ("t*x/400", True),
        (lambda x, y: 45 * x / 400, True),
        (np.full(4, 30.0), True),
        ("(x + y)/400", False),
        ("turned", False),
        ("3 + atan2(y + 1, x + 1)", False),
        (np.full(4, 5.0), False),
    ],
)
def test_a_varying_angle_that_may_be_in_degrees(angle, is_refused):
    ply = vem.Elasticity(
        e1=140e3,
        e2=10e3,
        nu12=0.3,
        g12=5e3,
        angle=angle,
        parameters={"t": 30},
        define={"steered": "20*y/400", "unit": "pi/180", "turned": "(180 + x/40)*unit"},
    )
    said = refusal_of(vem.solve, ply, SQUARE, 2)
    assert "angle_degrees" in said if is_refused else not said


@pytest.mark.parametrize(
    ("angle", "is_refused"),
    [
        ("90 + atan2(y, x)", True),
        ("atan2(y, x)*180/pi", False),
        ("(atan(x) + 1)/(pi/180)", False),
        ("57.3*atan(x)", False),
    ],
)
def test_an_inverse_tangent_where_degrees_are_due(angle, is_refused):
    said = refusal_of(vem.Plate, ply=PLY, layup=[angle], supports={"all": "simple"})
    assert "looks like radians" in said if is_refused else not said


def test_a_deflection_that_depends_on_whether_the_supports_slide():
    """Half a thickness is 20% less if they hold, and within 5% if they slide."""
    keys = {"load": 3e-5, "supports": {"all": "simple"}}
    said = refusal_of(vem.solve, vem.Plate(1, 70e3, 0.3, **keys), SQUARE)
    assert "free_body: true" in said and "dirichlet" in said
    sliding = vem.solve(vem.Plate(1, 70e3, 0.3, free_body=True, **keys), SQUARE)
    navier = 0.00406 * 3e-5 * 400**4 / (70e3 / 12 / 0.91)
    assert sliding.evaluate((200, 200)) == pytest.approx(navier, rel=2e-3)


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({"supports": {"all": "simple"}}, "supports"),
        (
            {"supports": {"outline": "simple"}, "traction": {"all": ["-nx", 0]}},
            "traction",
        ),
        ({"supports": {"outline": "simple"}}, None),
        ({"supports": {"all": "simple", "window": "free"}}, None),
        ({"supports": {"all": "simple", "window": "simple"}}, None),
    ],
)
def test_all_on_a_plate_with_a_hole(keys, kind):
    plate = vem.Plate(1.5, 70e3, 0.3, **{"traction": SQUEEZED, **keys})
    mesh = vem.make_mesh("panel", 2, box=(0, 0, 254, 254), holes=WINDOW)
    said = refusal_of(vem.buckling, plate, mesh, 2)
    assert said.startswith(f"{kind}: all would act on the hole") if kind else not said


def test_a_section_needs_an_offset():
    section = {"young": 70e3, "poisson": 0.3, "area": 30, "inertia": 250, "torsion": 73}
    with pytest.raises(vem.VemError, match=r"has no offset.*offset: 0"):
        vem.Plate(
            1.5, 70e3, 0.3, supports={"all": "simple"}, stringers={"top": section}
        )


def lightest(*limits):
    sheet = vem.Plate(
        "t",
        70e3,
        0.3,
        density=2.7e-9,
        supports={"all": "simple"},
        load=-1e-3,
        parameters={"t": 3},
    )
    keys = {"variables": {"t": (1, 6)}, "minimize": {"mass": True}}
    return quietly(vem.optimize, sheet, SQUARE, **keys, subject_to=list(limits))


@pytest.mark.parametrize(
    "probe",
    [
        {"maximum": "deflection"},
        {"at": [200, 200], "quantity": "deflection"},
        {"integral": "deflection"},
    ],
)
def test_a_limit_that_only_the_sign_would_meet(probe):
    with pytest.raises(vem.VemError, match=r"its sign would count.*abs\(deflection\)"):
        lightest(probe | {"at_most": 0.5})


@pytest.mark.parametrize(
    "limits",
    [
        [{"maximum": "abs(deflection)", "at_most": 0.5}],
        [
            {"maximum": "deflection", "at_most": 0.5},
            {"minimum": "deflection", "at_least": -0.5},
        ],
    ],
)
def test_a_limit_on_the_size_gives_naviers_thickness(limits):
    thickness = (4.062e-3 * 1e-3 * 400**4 * 12 * 0.91 / 70e3 / 0.5) ** (1 / 3)
    assert lightest(*limits).parameters["t"] == pytest.approx(thickness, rel=2e-3)


def test_an_optimum_beyond_linear_theory_is_refused():
    with pytest.raises(vem.VemError, match="at the best design, the load is too large"):
        lightest({"maximum": "abs(deflection)", "at_most": 12})


def test_a_negative_reaction_as_the_objective():
    bar = vem.Diffusion("k", dirichlet={"left": 0, "right": 1}, parameters={"k": 2})
    keys = {"p": 2, "variables": {"k": (1, 3)}}
    with pytest.raises(vem.VemError, match="its sign would count"):
        vem.optimize(bar, SQUARE, **keys, maximize={"reaction": "left"})
    signed = [{"reaction": "left", "at_most": 0}]
    best = vem.optimize(
        bar, SQUARE, **keys, maximize={"reaction": "left"}, subject_to=signed
    )
    assert best.parameters["k"] == pytest.approx(1)


def quantity(name):
    plate = vem.Plate(ply=PLY, layup=[0], supports={"all": "simple"})
    return vem.solve(plate, SQUARE, 2).maximum(name)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: vem.Plate(1, 70e3, 0.3, reference_temperature=20),
            "is the rise above",
        ),
        (lambda: vem.Plate(1, 70e3, 0.3, surface_density=20), "valid"),
        (lambda: vem.Plate(1, 70e3, 0.3, core_thickness=20), "valid"),
        (
            lambda: vem.Plate(ply=PLY | {"f12": 0}, layup=[0]),
            "interaction term is fixed",
        ),
        (lambda: vem.Plate(ply=PLY | {"nu23": 0}, layup=[0]), "valid"),
        (lambda: quantity("strain_ply1_11"), "no ply strains"),
        (lambda: quantity("strain_top_xx"), "valid"),
    ],
)
def test_no_name_of_another_meaning_is_offered(call, words):
    said = refusal_of(call)
    assert words in said and "did you mean" not in said


@pytest.mark.parametrize("slip", ["thicknes", "temprature_gradient", "pointloads"])
def test_a_misspelling_still_gets_its_hint(slip):
    assert re.search(f"did you mean '{slip[:3]}", refusal_of(vem.Plate, **{slip: 1}))


def test_a_stabilization_that_is_not_symmetric(monkeypatch):
    monkeypatch.setattr(formulations, "_REGISTRY", dict(formulations._REGISTRY))

    @vem.register_stabilization("Skew")
    def identity_plus_skew(cells):
        upper = np.triu(np.ones((cells.n_dofs, cells.n_dofs)), 1)
        return np.broadcast_to(
            np.eye(cells.n_dofs) + upper - upper.T, cells.consistency.shape
        )

    with pytest.raises(vem.VemError, match="a stabilization must be symmetric"):
        vem.solve(vem.Diffusion(load=1), vem.make_mesh("lloyd", 2), 3, "Skew")
