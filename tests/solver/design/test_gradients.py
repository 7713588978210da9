"""Every kind of derivative, against differences of whole solves.

The meshes are coarse and irregular, so the stabilization has a large part in each result.
"""

import numpy as np
import pytest
from design_cases import (
    BOX,
    BUCKLING_LOAD,
    PLY,
    SHORTENED,
    assert_matches_differences,
    bernstein_panel,
    gradient,
    solved_values,
    steered,
)

import vem
from vem.solver.sensitivity import states

LLOYD = vem.make_mesh("lloyd", 2, seed=1)
PANEL = vem.make_mesh("lloyd", 2, seed=1, box=BOX)
CUT = vem.make_mesh(
    "panel",
    2,
    box=BOX,
    holes={"window": {"circle": {"at": [120, 135], "radius": 35}}},
    curves={"low": [[0, 50], [127, 70], [254, 45]]},
)
SMOOTH = "t0 + (t1 - t0)*(y/254)^2 + 8*x/254"
ANGLES = {"t0": 20, "t1": 55}
POINT = [0.31, 0.62]
ON_THE_PANEL = [83, 171]
BEAM = {"young": 70000, "poisson": 0.3, "density": 2.7e-9, "inertia": 36, "torsion": 16}


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.paper) for value in values]


def at(quantity, point=POINT):
    return {"at": point, "quantity": quantity}


def test_the_gradient_of_the_buckling_load_is_the_reference():
    mesh = vem.make_mesh("squares", 4, box=BOX)
    panel = steered({"t0": 10, "t1": 60})
    found = vem.gradient(panel, mesh, of=BUCKLING_LOAD, analysis="buckling", p=5)
    assert found.value == pytest.approx(6039.97, rel=1e-3)
    assert found == pytest.approx({"t0": 57.947, "t1": 167.13}, rel=1e-3)


@pytest.mark.parametrize("formulation", ["S3-VC", "S1", "S4-L2-mean", "V1-VC", "V3"])
def test_diffusion(formulation):
    problem = vem.Diffusion(
        [["k*(1 + a*x*y)", "0.2*a*x"], ["0.2*a*x", "k + sin(a*y)"]],
        load="q*(1 + x)",
        reaction="c",
        dirichlet={"left": "g*y", "bottom": 0},
        robin={"right": {"h": "h", "ambient": "g"}},
        flux={"top": "q*x"},
        point_loads=[{"at": [0.7, 0.2], "value": "q/5"}],
        parameters={"k": 2, "a": 0.8, "q": 3, "c": 1.5, "g": 0.7, "h": 4},
    )
    probes = [
        at("u"),
        at("flux_x"),
        {"integral": "k*u^2 + gradient_y"},
        {"integral": "flux_x*nx", "over": "right"},
        {"maximum": "u"},
        {"reaction": "left"},
        {"reaction": "right"},
    ]
    # A peak within a cell is found to about five digits.
    assert_matches_differences(
        problem, LLOYD, probes, 1e-5, p=2, formulation=formulation
    )


@pytest.mark.parametrize("formulation", ["S3-VC", *slow("S2", "S3-L2", "V6")])
def test_elasticity(formulation):
    problem = vem.Elasticity(
        e1="E*(1 + x)", e2=10, nu12="nu", g12=7, angle_degrees="t*(1 + y)", thickness="h + x/2",
        density=2, expansion=[1e-3, 4e-3], temperature="T*x", load=[0, "-q"],
        dirichlet={"left": [0, "d*y"], "bottom": [None, 0]}, traction={"right": ["q", 0]},
        parameters={"E": 100, "nu": 0.25, "t": 25, "h": 1.2, "T": 3, "q": 0.5, "d": 0.01},
    )  # fmt: skip
    probes = [
        at("abs(displacement)"),
        at("von_mises"),
        {"minimum": "stress_yy"},
        {"reaction": "left", "component": "y"},
        {"reaction": "bottom", "component": "moment", "about": [1, 1]},
        {"mass": True},
    ]
    # A peak within a cell is found to about five digits.
    assert_matches_differences(
        problem, LLOYD, probes, 1e-5, p=2, formulation=formulation
    )


@pytest.mark.parametrize("poisson", [0.3, 0.49])
def test_an_elastic_material_in_plane_strain(poisson):
    problem = vem.Elasticity(
        "E*(1 + a*x^2)",
        "nu",
        plane="strain",
        regions={"x > 0.5": {"young": "E*(2 + a)"}},
        load=[1, -1],
        dirichlet={"left": [0, "y/100"], "right": [None, 0]},
        parameters={"E": 100, "a": 0.8, "nu": poisson},
    )
    probes = [
        at("displacement_y"),
        at("stress_xx"),
        {"reaction": "left", "component": "moment"},
    ]
    assert_matches_differences(problem, LLOYD, probes, 1e-5, step=1e-5, p=3)


def test_a_free_body():
    problem = vem.Elasticity(
        "1 + a*x*y",
        0.3,
        traction={"left": ["-q", 0], "right": ["q", 0]},
        free_body=True,
        parameters={"a": 2, "q": 0.1},
    )
    assert_matches_differences(
        problem, LLOYD, [at("displacement_y"), at("stress_xy")], p=2
    )


def test_a_load_that_follows_from_the_exact_solution():
    problem = vem.Diffusion("1 + a*x", exact="sin(b*x)*y", parameters={"a": 1, "b": 2})
    assert_matches_differences(problem, LLOYD, [at("u"), {"reaction": "left"}], p=2)


@pytest.mark.parametrize("form", ["paper", "physical"])
@pytest.mark.parametrize("outlet", [{}, {"right": ["U*y*(1 - y)", 0]}])
def test_stokes_flow(form, outlet):
    problem = vem.Stokes(
        "nu*(1 + a*x*y)",
        form=form,
        load=["f*y", 0],
        dirichlet={"left": ["U*y*(1 - y)", 0], "top": 0, "bottom": 0, **outlet},
        parameters={"nu": 0.5, "a": 2, "f": 3, "U": 1.5},
    )
    probes = [
        at("velocity_y"),
        at("pressure"),
        at("gradient_xy"),
        {"integral": "stress_xx", "over": "left"},
        {"reaction": "top", "component": "y"},
    ]
    assert_matches_differences(problem, LLOYD, probes, p=3, formulation="S3-VC")


@pytest.mark.parametrize(
    ("formulation", "layup"),
    [
        ("S3-VC", "[a/b]s"),
        ("S3-VC", "[a/b/0]"),
        ("S1", "[a/b/0]"),
        ("S4-L2", "[a/b]s"),
        ("V1-VC", "[a/b/0]"),
    ],
)
def test_a_laminate(formulation, layup):
    panel = steered(
        {**ANGLES, "t": 0.8, "E": 181000, "q": 1e-3, "Y": 40},
        SMOOTH,
        layup=layup,
        ply=PLY | {"thickness": "t*(1 + x/600)", "e1": "E", "yt": "Y"},
        shear="equilibrium",
        load="q",
        theory="linear",
        supports={"all": "simple", "left": "clamped"},
    )
    probes = [
        at("deflection", ON_THE_PANEL),
        at("moment_xy + force_xx", ON_THE_PANEL),
        at("tsai_wu", ON_THE_PANEL),
        at("stress_ply2_13", ON_THE_PANEL),
        {"reaction": "left", "component": "z"},
    ]
    assert_matches_differences(panel, PANEL, probes, 1e-5, p=2, formulation=formulation)


@pytest.mark.parametrize(
    "mesh", [vem.make_mesh("triangles", 2, box=BOX), CUT], ids=["triangles", "cut"]
)
@pytest.mark.parametrize("turn", [SMOOTH, *slow("t0 + t1/2")])
def test_free_edges_and_cells_whose_shear_is_reduced(mesh, turn):
    panel = steered(
        {**ANGLES, "t": 0.1},
        turn,
        ply=PLY | {"thickness": "t"},
        layup="[a/b/a]",
        load=1e-7,
        theory="linear",
        supports={"left": "clamped", "bottom": "simple"},
    )
    probes = [at("deflection", ON_THE_PANEL), {"integral": "shear_x^2 + shear_y"}]
    assert_matches_differences(panel, mesh, probes, 1e-5, p=2)


def test_springs_a_foundation_a_shape_and_a_temperature():
    panel = steered(
        {**ANGLES, "k": 0.5, "f": 1e-4, "rise": 3, "T": 10},
        SMOOTH,
        ply=PLY | {"expansion": [1e-7, 3e-5]},
        supports={"left": "simple", "bottom": "soft"},
        springs={"right": {"w": "k"}, "top": {"w": 1, "rotation": "100*k"}},
        foundation="f",
        shape="rise*sin(pi*y/254)",
        temperature="T",
        straight=["top"],
        load=1e-3,
        theory="linear",
    )
    probes = [
        at("deflection", ON_THE_PANEL),
        at("stress_top_xx", ON_THE_PANEL),
        {"reaction": "right", "component": "z"},
        {"reaction": "left", "component": "moment_y"},
    ]
    assert_matches_differences(panel, PANEL, probes, 1e-5, p=3)


def test_the_angles_of_a_curved_panel():
    panel = steered(ANGLES, SMOOTH, shape="3*sin(pi*y/254)", load=1e-3)
    assert_matches_differences(panel, PANEL, [at("force_xx", ON_THE_PANEL)], p=3)


def stiffened(section, parameters, **keys):
    return steered(
        {**ANGLES, **parameters},
        SMOOTH,
        supports={"outline": "simple"},
        stringers={"low": section},
        **keys,
    )


SECTIONS = {
    "beam": (BEAM | {"area": "A", "offset": "e", "height": 6}, {"A": 12, "e": 3.7}),
    "blade": (
        {
            "young": 70000,
            "poisson": 0.3,
            "density": 2.7e-9,
            "width": "w",
            "height": "H",
            "offset": "H/2",
        },
        {"w": 0.6, "H": 25},
    ),
}


@pytest.mark.parametrize("section", SECTIONS)
def test_a_stiffened_panel(section):
    panel = stiffened(*SECTIONS[section], load=1e-4, theory="linear")
    on_it = [127, 58.75]
    probes = [
        at("stringer_force", on_it),
        at("stringer_stress", on_it),
        {"integral": "stringer_moment^2"},
        {"maximum": "tsai_wu"},
        {"maximum": "steering_curvature"},
        {"mass": True},
    ]
    assert_matches_differences(panel, CUT, probes, 1e-4, p=2)


@pytest.mark.parametrize("section", SECTIONS)
@pytest.mark.parametrize("analysis", ["modes", "buckling"])
def test_the_eigenvalues_of_a_stiffened_panel(section, analysis):
    panel = stiffened(*SECTIONS[section])
    probes = [{"eigenvalue": 1}, {"eigenvalue": 2}]
    assert_matches_differences(panel, CUT, probes, 1e-5, p=2, analysis=analysis)


@pytest.mark.parametrize(
    "problem",
    [
        vem.Diffusion("1 + a*x", density="r*(1 + y)", parameters={"a": 2, "r": 3}),
        vem.Elasticity(
            "1 + a*x",
            "r/10",
            density="r + y",
            dirichlet={"left": 0},
            parameters={"a": 2, "r": 3},
        ),
        vem.Stokes("1 + a*x", density="r", parameters={"a": 2, "r": 3}),
    ],
    ids=["diffusion", "elasticity", "stokes"],
)
def test_frequencies(problem):
    probes = [{"frequency": 1}, {"eigenvalue": 2}]
    assert_matches_differences(
        problem, LLOYD, probes, p=3, analysis="modes", formulation="S3-VC"
    )


@pytest.mark.parametrize(
    "preload", [None, {"traction": {"top": [0, "-N"], "bottom": [0, "N"]}}]
)
def test_the_frequencies_of_a_plate(preload):
    panel = steered(
        {**ANGLES, "t": 0.127, "rho": 1.5e-9, "m": 2e-5, "N": 2},
        SMOOTH,
        ply=PLY | {"thickness": "t*(1 + x/600)", "density": "rho"},
        point_masses=[{"at": ON_THE_PANEL, "value": "m"}],
        preload=preload,
    )
    assert_matches_differences(panel, PANEL, [{"frequency": 2}], p=3, analysis="modes")


@pytest.mark.parametrize(
    ("formulation", "layup"),
    [
        ("S3-VC", "[a/b]3s"),
        ("S3-VC", "[a/b]6"),
        *(
            pytest.param(name, "[a/b]3s", marks=pytest.mark.paper)
            for name in ("S2", "V1")
        ),
    ],
)
def test_buckling_with_its_prestress(formulation, layup):
    panel = steered(
        {**ANGLES, "t": 0.127, "d": 0.01},
        SMOOTH,
        layup=layup,
        ply=PLY | {"thickness": "t*(1 + x/600)"},
        dirichlet={"left": [0, None], "right": ["-0.01 + d*y/500", None]},
    )
    probes = [
        BUCKLING_LOAD,
        {"eigenvalue": 2},
        at("force_xx", ON_THE_PANEL),
        at("tsai_wu", ON_THE_PANEL) | {"critical": True},
    ]
    assert_matches_differences(
        panel, PANEL, probes, 1e-5, p=2, analysis="buckling", formulation=formulation
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"preload": {"traction": {"top": [0, "-N"], "bottom": [0, "N"]}}},
        {"temperature": "N", "ply": PLY | {"expansion": [1e-7, 3e-5]}},
        {
            "traction": {"left": ["N", 0], "right": ["-N", 0]},
            "dirichlet": None,
            "point_supports": None,
        },
    ],
    ids=["preload", "temperature", "free"],
)
def test_buckling_under_other_loads(keys):
    panel = steered({**ANGLES, "N": 2}, SMOOTH, **keys)
    probes = [
        {"eigenvalue": 1},
        at("displacement_x", ON_THE_PANEL) | {"critical": True},
    ]
    assert_matches_differences(panel, PANEL, probes, 1e-5, p=3, analysis="buckling")


@pytest.mark.parametrize(
    "keys",
    [
        {"shape": "z*sin(pi*x/254)*sin(pi*y/254)"},
        {"imperfection": {"mode": 1, "amplitude": "z"}},
    ],
    ids=["shape", "imperfection"],
)
def test_a_buckled_panel(keys):
    held = SHORTENED["dirichlet"] | {"right": ["-d", None]}
    panel = steered(
        {"t0": 20, "t1": 55, "z": 0.3, "d": 0.01}, SMOOTH, dirichlet=held, **keys
    )
    probes = [
        at("tsai_wu", ON_THE_PANEL),
        {"reaction": "left", "component": "x"},
        {"reaction": "right", "component": "moment_x"},
    ]
    assert_matches_differences(
        panel, PANEL, probes, 1e-5, p=3, analysis="nonlinear", factor=25
    )


def test_a_stringer_past_buckling():
    section, parameters = SECTIONS["beam"]
    panel = stiffened(section, parameters, shape="0.3*sin(pi*x/254)*sin(pi*y/254)")
    probes = [at("stringer_force", [127, 58.75])]
    assert_matches_differences(
        panel, CUT, probes, 1e-5, p=2, analysis="nonlinear", factor=15
    )


@pytest.mark.parametrize(
    "load", [{"traction": {"right": [0, "q"]}}, {"pressure": {"top": "q"}}]
)
def test_finite_strain(load):
    problem = vem.Elasticity(
        "E*(1 + x)",
        "nu",
        plane="strain",
        dirichlet={"left": 0},
        parameters={"E": 10, "nu": 0.35, "q": 0.6},
        **load,
    )
    probes = [
        at("displacement_x"),
        at("von_mises"),
        {"reaction": "left", "component": "moment"},
    ]
    assert_matches_differences(
        problem, LLOYD, probes, p=2, analysis="nonlinear", factor=1
    )


def test_the_values_along_a_line_that_leaves_the_mesh():
    problem = vem.Diffusion("k", load=2, dirichlet={"left": 0}, parameters={"k": 2})
    line = {"along": [[0.2, 0.5], [1.4, 0.5]], "quantity": "u", "count": 4}
    found = gradient(problem, LLOYD, of=line, p=2)
    x = np.array([0.2, 0.6, 1, np.nan])
    assert found["k"] == pytest.approx(-(2 * x - x**2) / 4, nan_ok=True)


def test_a_point_that_moves_with_a_parameter():
    problem = vem.Diffusion(load=2, dirichlet={"left": 0}, parameters={"s": 0.3})
    found = gradient(problem, LLOYD, of=at("u", ["s", 0.4]), p=2)
    assert found["s"] == pytest.approx(2 - 2 * 0.3)


def cut_mesh(radius=35.0, bend=70.0):
    hole = {"circle": {"at": [120, 135], "radius": radius}}
    curve = [[0, 50], [127, bend], [254, 45]]
    return vem.make_mesh(
        "panel", 2, box=BOX, holes={"window": hole}, curves={"low": curve}
    )


def test_the_parameters_of_a_mesh():
    panel = stiffened(*SECTIONS["beam"])
    settings = {"p": 3, "analysis": "buckling"}
    found = gradient(
        panel, cut_mesh, of=BUCKLING_LOAD, parameters=["radius", "bend"], **settings
    )
    for name, value in (("radius", 35), ("bend", 70)):
        below, above = (
            solved_values(
                panel, cut_mesh(**{name: value + step}), [BUCKLING_LOAD], **settings
            )
            for step in (-0.05, 0.05)
        )
        assert found[name] == pytest.approx((above - below)[0] / 0.1, rel=1e-4)


def test_the_length_of_a_bar_that_its_load_uses_too():
    problem = vem.Diffusion(load="L", dirichlet={"left": 0}, parameters={"L": 2})

    def bar(L):
        return vem.make_mesh("lloyd", 2, box=(0, 0, L, 1))

    # The largest u is L³/2.
    assert gradient(problem, bar, of={"maximum": "u"}, p=2)["L"] == pytest.approx(6)


MANY = {f"c{n}": 0.1 * n - 0.27 for n in range(7)}
WAVY = "(2 + c0*x + c1*y + c2*x*y + c3*x^2 + c4*sin(2*y) + c5*exp(x)/3)"
OF_MANY = {
    "diffusion": (
        vem.Diffusion(
            [[WAVY, "c6*x"], ["c6*x", 1]],
            dirichlet={"left": "y", "top": 1},
            load=1,
            parameters=MANY,
        ),
        [at("u"), at("flux_y"), {"reaction": "left"}],
    ),
    "steered": (
        vem.Elasticity(
            e1=f"20*{WAVY}", e2=10, nu12=0.3, g12=7, angle="c6 + c1*x", load=["9*x^2", "-y^3"],
            density=1,
            dirichlet={"left": [0, "y/10"], "right": [None, 0]}, parameters=MANY,
            point_loads=[{"at": [0.7, 0.2], "value": [1, 0]}],
        ),
        [at("displacement_y"), at("stress_xx"), {"reaction": "left", "component": "y"}],
    ),
    "anisotropic": (
        vem.Elasticity(
            e1=f"2000*{WAVY}", e2=10, nu12=0.3, g12=7, angle="c6 + c1*x", density=1, load=[1, -1],
            dirichlet={"left": 0}, parameters=MANY,
        ),
        [at("stress_xx")],
    ),
    "regions": (
        vem.Elasticity(
            "3 + c0*c1", "0.2 + c2/5", regions={"x > 0.5": {"young": "2 + c4 + c5*c6 + c3"}},
            load=[1, -1], density=1, dirichlet={"left": 0}, parameters=MANY,
        ),
        [at("displacement_y"), at("von_mises")],
    ),
    "stokes": (
        vem.Stokes(
            f"{WAVY} + c6", form="physical", load=["y^3", 0],
            dirichlet={"left": ["y*(1 - y)", 0], "top": 0, "bottom": 0}, parameters=MANY,
        ),
        [at("velocity_y"), at("pressure"), {"reaction": "top", "component": "x"}],
    ),
}  # fmt: skip


@pytest.mark.parametrize("formulation", ["S3-VC", "S3-mean", "S1-L2"])
@pytest.mark.parametrize("kind", OF_MANY)
def test_many_parameters_of_a_material_need_no_assembly(kind, formulation, monkeypatch):
    problem, probes = OF_MANY[kind]
    monkeypatch.delattr(states, "assemble_system")
    # The most anisotropic solid changes fast with its angle, so the differences need a short step.
    step = 3e-5 if kind == "anisotropic" else 5e-4
    # From p = 3 on, a solid's material shapes its Π⁰ too.
    p = 3 if kind in ("stokes", "steered") else 2
    settings = {"p": p, "formulation": formulation, "step": step}
    assert_matches_differences(problem, LLOYD, probes, **settings)
    if formulation == "S3-VC":
        assert_matches_differences(
            problem, LLOYD, [{"eigenvalue": 1}], analysis="modes", **settings
        )


def test_the_angles_of_a_panel_need_no_assembly(monkeypatch):
    monkeypatch.delattr(states, "assemble_system")
    found = gradient(bernstein_panel(2, 2), PANEL, of=BUCKLING_LOAD, p=3)
    assert np.isfinite(list(found.values())).all()
