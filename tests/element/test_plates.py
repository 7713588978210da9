"""Plates and stringers under a static load, against closed forms."""

import numpy as np
import pytest
from helpers import mapped, solve_quietly

import vem
from vem.element.models.plate import shear_reduction

PLY = {
    "e1": 18,
    "e2": 1,
    "nu12": 0.28,
    "g12": 0.7,
    "g13": 0.7,
    "g23": 0.4,
    "thickness": 0.05,
}
FOR_PLATES = [
    "S1",
    "S2",
    "S3",
    "S4",
    "S5",
    "S3-L2",
    "S3-VC",
    "S1-mean",
    "V1",
    "V1-VC",
    "V2",
]
WAVE = [[(0, 0.5), (1 / 3, 0.25), (2 / 3, 0.75), (1, 0.5)]]
MESHES = {
    "polygons": vem.make_mesh("lloyd", 3),
    "curved": vem.make_mesh("curved_grid", 4, curves=WAVE),
    "triangles": vem.make_mesh("triangles", 3),
}


# A load so much smaller keeps the deflection well below the thickness.
SMALL = 1e-5


def near(expected, share=1e-6):
    """`approx` would also allow a difference of 1e-12, which is more than some of these values."""
    return pytest.approx(expected, rel=share, abs=0)


def rigidity(thickness):
    return thickness**3 / 12 / 0.91


def shear_stiffness(thickness):
    return 5 / 6 * thickness / 2.6


def navier(thickness, size=1, **keys):
    """Under one half-wave each way, with E = 1 and ν = 0.3. Its rotations reach `size` times π."""
    load = f"{size * rigidity(thickness) * 4 * np.pi**4}*sin(pi*x)*sin(pi*y)"
    return vem.Plate(thickness, 1, 0.3, load=load, **keys)


def navier_exact(thickness):
    centre = 1 + 2 * np.pi**2 * rigidity(thickness) / shear_stiffness(thickness)
    rotations = ["-pi*cos(pi*x)*sin(pi*y)", "-pi*sin(pi*x)*cos(pi*y)"]
    return centre, [0, 0, f"{centre}*sin(pi*x)*sin(pi*y)", *rotations]


@pytest.mark.parametrize("formulation", FOR_PLATES)
def test_the_patch_test_with_an_unsymmetric_layup(formulation):
    exact = ["x^3 + y", "x*y", "x^3 - x*y + y^2", "x + 2*y^2", "x*y"]
    plate = vem.Plate(ply=PLY, layup=[30, -20, 90], exact=exact)
    assert (
        vem.solve(plate, vem.make_mesh("voronoi"), 3, formulation).errors()["energy"]
        < 1e-11
    )


@pytest.mark.parametrize(
    ("mesh", "formulation"), [("triangles", "S3"), ("curved", "S3-VC-poly")]
)
def test_a_thin_plate_takes_a_constant_curvature_exactly(mesh, formulation):
    plate = vem.Plate(
        1e-2, 1, 0.3, exact=["x + y", "x - 2*y", "x^2 - x*y", "y - 2*x", "x"]
    )
    assert vem.solve(plate, MESHES[mesh], 2, formulation).errors()["l2"] < 1e-9


@pytest.mark.parametrize(("mesh", "formulation"), [("voronoi", "S3"), ("bezier", "V1")])
def test_just_six_rigid_motions_have_no_energy(mesh, formulation):
    plate = vem.Plate(ply=PLY, layup=[0, "90*x"], free_body=True)
    stiffness = vem.assemble(
        plate, vem.make_mesh(mesh), 2, formulation
    ).stiffness.toarray()
    values = np.linalg.eigvalsh(stiffness)
    assert (values < 1e-12 * values[-1]).sum() == 6
    assert values[6] > 1e-7 * values[-1]


@pytest.mark.parametrize("thickness", [0.2, 1e-3])
def test_naviers_plate(thickness):
    plate = navier(thickness, SMALL, supports={"all": "simple"})
    solution = vem.solve(plate, MESHES["polygons"], 7)
    stiffness = SMALL * rigidity(thickness)
    moment = stiffness * 1.3 * np.pi**2
    assert solution.evaluate((0.5, 0.5)) == near(
        SMALL * navier_exact(thickness)[0], 1e-5
    )
    assert solution.evaluate((0.5, 0.5), "moment_xx") == near(moment, 1e-4)
    assert solution.evaluate((0.5, 0.5), "stress_top_xx") == near(
        6 * moment / thickness**2, 1e-4
    )
    assert solution.evaluate((0.25, 0.5), "shear_x") == near(
        stiffness * 2**0.5 * np.pi**3, 1e-3
    )
    assert solution.reaction()[2] == near(-16 * np.pi**2 * stiffness, 1e-6)


@pytest.mark.parametrize(
    ("mesh", "p", "formulation"),
    [
        *((mesh, p, "S3-VC") for mesh in MESHES for p in (3, 6)),
        *(("curved", 3, name) for name in ("S1", "S5", "V1")),
    ],
)
def test_a_thin_plate_does_not_lock(mesh, p, formulation):
    thick, thin = (
        vem.solve(navier(t, exact=navier_exact(t)[1]), MESHES[mesh], p, formulation)
        for t in (0.1, 1e-4)
    )
    for norm, error in thin.errors().items():
        assert error < 3 * thick.errors()[norm]
    amplitude = rigidity(1e-4) * 2 * np.pi**3
    miss = f"(shear_x/{amplitude} - cos(pi*x)*sin(pi*y))^2"
    assert thin.integral(miss) < (0.1 if p == 3 else 2e-3) ** 2


@pytest.mark.parametrize(
    ("options", "words"), [({"p": 1}, "p = 1"), ({"p": 2, "tau": 100}, "tau")]
)
def test_cases_that_lock_get_a_message(options, words):
    plate = vem.Plate(
        1e-4, 1, 0.3, load=SMALL * rigidity(1e-4), supports={"all": "clamped"}
    )
    with pytest.warns(vem.VemWarning, match=f"the plate is thin.*{words}"):
        solution = vem.solve(plate, vem.make_mesh("distorted", 4), **options)
    assert solution.evaluate((0.5, 0.5)) < 0.5 * 0.00126532 * SMALL


@pytest.mark.parametrize("name", ["V3", "V4", "V5", "V6"])
def test_the_other_formulations_are_refused_by_name(name):
    with pytest.raises(vem.VemError, match=f"{name} is not defined for a plate"):
        vem.solve(navier(0.1, supports={"all": "clamped"}), MESHES["polygons"], 2, name)


def test_a_free_unsymmetric_laminate_follows_lamination_theory():
    angles, heights = np.radians([30, -20, 90]), 0.05 * (np.arange(4) - 1.5)
    compliance = np.array(
        [[1 / 18, -0.28 / 18, 0], [-0.28 / 18, 1, 0], [0, 0, 1 / 0.7]]
    )
    own, turns, whole = np.linalg.inv(compliance), [], np.zeros((6, 6))
    for c, s, low, high in zip(
        np.cos(angles), np.sin(angles), heights, heights[1:], strict=False
    ):
        turns.append(
            [
                [c * c, s * s, c * s],
                [s * s, c * c, -c * s],
                [-2 * c * s, 2 * c * s, c * c - s * s],
            ]
        )
        powers = [[(high**n - low**n) / n for n in row] for row in ((1, 2), (2, 3))]
        whole += np.kron(powers, np.transpose(turns[-1]) @ own @ turns[-1])
    strain = np.linalg.solve(whole, [1e-3, 0, 0, 0, 0, 0])
    pull = {"traction": {"all": ["1e-3*nx", 0]}, "free_body": True, "theory": "linear"}
    solution = vem.solve(
        vem.Plate(ply=PLY, layup=[30, -20, 90], **pull), MESHES["polygons"], 3
    )
    assert solution.evaluate((0.3, 0.6), "curvature") == near(strain[3:], 1e-8)
    for ply, name, z in ((0, "stress_ply1_bottom", -0.075), (2, "stress_ply3", 0.05)):
        expected = [*own @ turns[ply] @ (strain[:3] + z * strain[3:]), 0, 0]
        assert solution.evaluate((0.3, 0.6), name) == pytest.approx(
            expected, rel=1e-8, abs=1e-12
        )


def test_a_symmetric_layup_does_not_pay_for_the_coupling():
    def is_coupled(layup, offset):
        bar = {
            "young": 1,
            "poisson": 0.3,
            "width": 0.05,
            "height": 0.1,
            "offset": offset,
        }
        plate = vem.Plate(
            ply=PLY, layup=layup, stringers={"curve0": bar}, dirichlet={"all": 0}
        )
        return vem.solve(plate, MESHES["curved"], 2)._system.is_coupled

    assert not is_coupled(["30*x", 90, "30*x"], 0)
    assert is_coupled(["30*x", 90, "30*x"], 0.1) and is_coupled([0, 90], 0)


def test_a_simple_support_on_a_curve_gives_the_circular_plate():
    """A hole of a hundredth of the radius changes it by about a thousandth."""
    supports = {"outer": "simple", "left": "symmetry", "bottom": "symmetry"}
    plate = vem.Plate(0.01, 1, 0.3, load=SMALL * rigidity(0.01), supports=supports)
    solution = vem.solve(plate, vem.make_mesh("annulus", 3, inner=0.01, outer=1), 5)
    assert solution.evaluate((0.3, 0.4)) == near(
        SMALL * 0.75 * (5.3 / 1.3 - 0.25) / 64, 2e-3
    )
    assert solution.reaction()[2] == near(
        -SMALL * rigidity(0.01) * np.pi / 4 * (1 - 1e-4)
    )


def test_supports_do_not_depend_on_the_axes():
    square, turn = vem.make_mesh("squares", 2), np.array([[0.8, 0.6], [-0.6, 0.8]])
    turned = mapped(square, turn)
    plate = vem.Plate(
        0.1, 1, 0.3, load=SMALL, supports={"all": "simple", "left": "symmetry"}
    )
    deflections = [
        vem.solve(plate, mesh, 4, "S1").evaluate(point)
        for mesh, point in ((square, (0.3, 0.4)), (turned, (0.3, 0.4) @ turn))
    ]
    assert deflections[0] == near(deflections[1], 1e-9)


@pytest.mark.parametrize(("given", "other"), [(3, 4), (4, 3)])
def test_a_slanted_support_turns_about_itself_when_one_rotation_is_given(given, other):
    square, turn = vem.make_mesh("squares", 2), np.array([[0.8, 0.6], [-0.6, 0.8]])
    turned = mapped(square, turn)
    # The whole plate turns about its bottom edge, which runs along (0.8, 0.6).
    rotation = {3: -0.6 * SMALL, 4: 0.8 * SMALL}
    held = [0, 0, None, None, None]
    held[given] = rotation[given]
    plate = vem.Plate(
        0.1, 1, 0.3, supports={"bottom": "simple"}, dirichlet={"bottom": held}
    )
    solution = solve_quietly(plate, turned, 2)
    assert solution.evaluate((0.3, 0.7) @ turn, "rotation")[other - 3] == near(
        rotation[other]
    )


def test_the_shear_strain_beyond_the_elements_degree_is_sized_by_bending():
    solution = vem.solve(
        navier(0.1, SMALL, dirichlet={"all": 0}), MESHES["triangles"], 3
    )
    _, batch = solution._system.domain.batches[0]
    shares = shear_reduction(np.full(len(batch), 1e4), batch, 5) ** 2
    by_degree = [1] * 3 + [3**2 / 1e4] * 3 + [1 / 1e4] * 9
    assert shares[0] == near(by_degree)


def test_a_simple_support_on_a_polygon_that_stands_for_a_curve_is_refused():
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    mesh = vem.Mesh(
        [*ring, (0, 0)], [[16, *np.arange(i, i + 5) % 16] for i in range(0, 16, 4)]
    )
    plate = vem.Plate(
        0.1, 1, 0.3, load=SMALL * rigidity(0.1), supports={"all": "simple"}
    )
    with pytest.raises(
        vem.VemError, match="the supported edges turn a little at 16 vertices"
    ):
        vem.solve(plate, mesh, 2)


@pytest.mark.filterwarnings("ignore::vem.VemWarning")
@pytest.mark.parametrize("formulation", ["S1", "S3-VC", "V1"])
@pytest.mark.parametrize("thickness", [0.3, 0.003])
def test_no_result_depends_on_the_units(thickness, formulation):
    """On so coarse a mesh, each stabilization and each free edge's layer plays its part."""

    def in_units(metre, newton):
        young = newton / metre**2
        bar = {
            "young": young,
            "poisson": 0.3,
            "width": thickness * metre,
            "height": 0.1 * metre,
        }
        plate = vem.Plate(
            thickness * metre, young, 0.3, density=young / metre**2, load=1e-9 * young,
            supports={"left": "clamped", "bottom": "simple"}, dirichlet={"left": [0, 0]},
            stringers={"top": {**bar, "offset": 0.02 * metre, "density": young / metre**2}},
            traction={"right": [-1e-9 * newton / metre, 0]},
        )  # fmt: skip
        mesh = mapped(vem.make_mesh("lloyd", 2), metre * np.eye(2))
        static = vem.solve(plate, mesh, 2, formulation)
        spectra = (
            find(plate, mesh, 2, formulation, count=2)
            for find in (vem.modes, vem.buckling)
        )
        return [
            static.evaluate((0.7 * metre, 0.6 * metre)) / metre,
            *(
                value
                for one in spectra
                for value in (*one.eigenvalues, *one.polynomial_share)
            ),
        ]

    assert in_units(1000, 7) == near(in_units(1, 1))


@pytest.mark.parametrize("offset", [0, 0.1])
def test_stringers_on_a_strip_make_a_composite_beam(offset):
    """The strip is narrow, and bent by a moment, so that its section stays plane."""
    bar = {"young": 5, "poisson": 0.3, "area": 1e-3, "inertia": 2e-6, "torsion": 1e-6}
    stringers = {side: {**bar, "offset": offset} for side in ("top", "bottom")}
    plate = vem.Plate(
        0.05, 1, 0, stringers=stringers, dirichlet={"left": [0] * 5},
        traction={"right": [0, 0, 0, 1e-6, 0]},
    )  # fmt: skip
    solution = solve_quietly(plate, vem.make_mesh("squares", 4, box=(0, 0, 4, 0.1)), 4)
    skin, bars = 0.05 * 0.1, 2 * 5 * 1e-3
    bending = (
        0.1 * 0.05**3 / 12 + 2 * 5 * 2e-6 + offset**2 * skin * bars / (skin + bars)
    )
    assert solution.evaluate((1.5, 0.05), "curvature_xx") == near(1e-7 / bending, 2e-3)
    assert solution.reaction_moment("left")[1] == near(-1e-7)


def test_a_condition_puts_a_stringer_on_inner_edges_too():
    bar = {"young": 9, "poisson": 0.3, "width": 0.02, "height": 0.1, "offset": 0}
    mesh = vem.make_mesh("curved_grid", 2, curves=[[(0, 0.5), (1, 0.5)]])
    named, picked, cut = (
        vem.Plate(
            0.1, 1, 0.3, load=SMALL, supports={"all": "simple"}, stringers={where: bar}
        )
        for where in ("curve0", "y == 0.5", "y == 0.5 and x < 0.7")
    )
    first, second = (vem.adapt(plate, mesh, 2e-2) for plate in (named, picked))
    assert second.evaluate((0.3, 0.3)) == near(first.evaluate((0.3, 0.3)), 1e-10)
    assert solve_quietly(cut, mesh, 2).integral(
        "where(stringer_force > 1e9, 0, 1)"
    ) == near(0.7, 1e-12)


def test_the_estimate_and_refinement_work_on_a_plate():
    plate = navier(0.01, exact=navier_exact(0.01)[1])
    solution = vem.adapt(plate, vem.make_mesh("lloyd", 2), 1e-3)
    assert solution.estimate() == near(solution.errors()["energy"], 0.03)
    assert solution.estimate() < 1e-3


def test_the_estimate_counts_a_boundary_layer_that_the_mesh_cannot_see():
    plate = vem.Plate(0.002, 1, 0.3, load=1e-12, supports={"all": "soft"})
    hard = vem.Plate(0.002, 1, 0.3, load=1e-12, supports={"all": "simple"})
    mesh = vem.make_mesh("squares", 2)
    assert (
        vem.solve(plate, mesh, 6).estimate() > 3 * vem.solve(hard, mesh, 6).estimate()
    )


def test_nothing_is_assumed_of_a_blade_or_of_the_plane():
    blade = {"young": 1, "poisson": 0.3, "width": 0.01, "height": 0.1}
    keys = {"ply": PLY, "layup": [0, 90], "supports": {"all": "simple"}}
    with pytest.raises(vem.VemError, match="has no offset"):
        vem.Plate(**keys, stringers={"curve0": blade})
    with pytest.raises(vem.VemError, match="nothing is given in the plate's plane"):
        vem.solve(vem.Plate(**keys), MESHES["curved"], 2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"young": 1, "poisson": 0.3}, "give one material"),
        ({"ply": PLY, "layup": []}, "layup must be a list"),
        ({"ply": {**PLY, "nu21": 1}, "layup": [0]}, "give the major ratio nu12"),
        ({"ply": {**PLY, "e2": -1}, "layup": [0]}, "ply.e2 is -1"),
        ({"ply": PLY, "layup": [0], "supports": {"all": "pinned"}}, "unknown support"),
        ({"ply": PLY, "layup": [0], "supports": {"left": "simple"}}, "free to move"),
        (
            {
                "ply": PLY,
                "layup": [0],
                "stringers": {"top": {"young": 1, "poisson": 0}},
            },
            "needs area",
        ),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(vem.VemError, match=words):
        vem.solve(vem.Plate(**keys), vem.make_mesh("squares", 2), 2)
