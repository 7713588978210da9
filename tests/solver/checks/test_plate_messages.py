"""A refusal or a message wherever a plate's model does not mean what its user will think."""

import re
import warnings
from itertools import product

import numpy as np
import pytest
from helpers import mapped, quietly, refusal_of, solve_quietly
from lamination import CARBON

import vem

PLY = {**CARBON, "thickness": 0.125}
QUARTER = {"left": "simple", "bottom": "simple", "right": "symmetry", "top": "symmetry"}
RIGIDITY = 70e3 / 12 / 0.91
AT_THE_ORIGIN = "0,0.,0.,0.,0.,0.,1.\n,1.,0.,0."


def square(side, size=2):
    return vem.make_mesh("squares", size, box=(0, 0, side, side))


def figure_in(note, before):
    return float(re.search(before + r" (\d[\d.]*)", note)[1])


@pytest.mark.parametrize(
    ("layup", "is_wrong"),
    [
        ("[±45]s", True),
        ("[±45/0/90]s", True),
        ("[±45]", True),
        (["45*abs(x - 100)/100"], True),
        ("[0/90]s", False),
        ("[0/90]", False),
        ("[±45]40s", False),
    ],
)
def test_symmetry_with_a_laminate_that_has_none(layup, is_wrong):
    plate = vem.Plate(
        ply=PLY, layup=layup, supports=QUARTER, dirichlet={"left": [0, 0]}
    )
    assert ("mirror image" in refusal_of(vem.solve, plate, square(100), 2)) == is_wrong


def test_fibres_that_are_steered_as_a_mirror_image_may_use_symmetry():
    plate = vem.Plate(
        ply=PLY,
        layup=["45*(x - 100)/100"],
        supports={"all": "simple", "right": "symmetry"},
    )
    assert not vem.solve(plate, square(100), 2).notes


@pytest.mark.parametrize(
    ("ply_angle", "is_wrong"), [(30, False), (120, False), (-30, True)]
)
def test_a_slanted_line_of_symmetry_mirrors_fibres_along_it_or_across_it(
    ply_angle, is_wrong
):
    c, s = np.cos(np.pi / 6), np.sin(np.pi / 6)
    turned = mapped(square(100), [[c, s], [-s, c]])
    plate = vem.Plate(
        ply=PLY, layup=[ply_angle], supports={"all": "simple", "top": "symmetry"}
    )
    assert bool(refusal_of(vem.solve, plate, turned, 2)) == is_wrong


@pytest.mark.parametrize("side", [1e-6, 1e6])
def test_each_line_of_symmetry_is_judged_on_its_own(side):
    """The L has two sides that face along x, and the fibres are mirrored in just one."""
    whole = square(side, 18)
    kept = [
        cell
        for cell in whole.cells
        if whole.points[list(cell)].mean(axis=0).min() < side / 2
    ]
    used, cells = np.unique(kept, return_inverse=True)
    ell = vem.Mesh(whole.points[used], cells.reshape(-1, 4))

    def is_wrong(mirror, where):
        layup, supports = (
            [f"40*(x - {mirror})/{side}"],
            {"all": "simple", where: "symmetry"},
        )
        plate = vem.Plate(
            ply={**PLY, "thickness": side / 100}, layup=layup, supports=supports
        )
        return "mirror image" in refusal_of(vem.solve, plate, ell, 1)

    lines = {side / 2: f"x == {side / 2} and y >= {side / 2}", side: f"x == {side}"}
    for mirror, line in lines.items():
        assert not is_wrong(mirror, line)
        assert is_wrong(mirror, " or ".join(f"({one})" for one in lines.values()))


def test_symmetry_finds_the_antisymmetric_buckling_modes_too():
    """A plate of 400 × 200 buckles in two half-waves, and then in three."""
    mesh = vem.make_mesh("squares", 2, box=(0, 0, 200, 100))

    def coefficients(support):
        supports = QUARTER | dict.fromkeys(("right", "top"), support)
        plate = vem.Plate(1, 70e3, 0.3, supports=supports, traction={"left": [1, 0]})
        return (
            vem.buckling(plate, mesh, count=2).eigenvalues
            * 200**2
            / np.pi**2
            / RIGIDITY
        )

    assert coefficients("symmetry") == pytest.approx(
        [4, (3 / 2 + 2 / 3) ** 2], rel=2e-3
    )
    assert coefficients("guided") == pytest.approx(
        [(3 / 2 + 2 / 3) ** 2, 6.25], rel=2e-3
    )


def nastran(
    folder,
    place="{0},{1},0.",
    way=1,
    tail="",
    laminate="PCOMP,1\n,1,.125,45.,,1,.125,-45.",
):
    lines = [
        f"GRID,{1 + i + 3 * j},," + place.format(75.0 * i, 50.0 * j)
        for i, j in product(range(3), repeat=2)
    ]
    for number, first in enumerate((1, 2, 4, 5), start=1):
        corners = [first, first + 1, first + 4, first + 3][::way]
        lines.append(f"CQUAD4,{number},1,{','.join(map(str, corners))}{tail}")
    (folder / "a.bdf").write_text("\n".join([*lines, laminate, ""]))
    return folder / "a.bdf"


def refusal_on(path, **material):
    with warnings.catch_warnings(action="ignore"):
        # A study's jobs get the mesh through a file of vem's own.
        vem.write_mesh(vem.read_mesh(path), path.with_suffix(".vtu"))
    plate = vem.Plate(
        supports={"all": "simple"}, **(material or {"ply": PLY, "layup": "[±45]s"})
    )
    return refusal_of(vem.solve, plate, vem.read_mesh(path.with_suffix(".vtu")), 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"way": -1}, "all cells have the normal along -z"),
        ({"place": "{0},0.,{1}", "way": -1}, "all cells have the normal along -z"),
        ({"tail": ",90."}, "material axes"),
        ({"place": "{1},{0},0.", "way": -1}, "material axes"),
        ({"tail": ",,0.25"}, "an offset"),
        ({"laminate": "PCOMP,1,0.\n,1,.125,45.,,1,.125,-45."}, "an offset"),
        ({"tail": ",7", "laminate": f"CORD2C,7,{AT_THE_ORIGIN}"}, "material axes"),
        ({"tail": ",7", "laminate": f"CORD2S,7,{AT_THE_ORIGIN}"}, "material axes"),
        ({"tail": ",7", "laminate": f"CORD2R,7,{AT_THE_ORIGIN}"}, ""),
        ({"tail": ",0", "place": "0.,{0},{1}"}, "material axes"),
        ({}, ""),
        ({"tail": ",0,0."}, ""),
        ({"place": "{1},{0},0.", "way": -1, "tail": ",-90."}, ""),
        ({"laminate": "PCOMP,1,-.25,,,,,,SYM\n,1,.125,45.,,1,,-45."}, ""),
    ],
)
def test_a_nastran_deck_that_sets_its_shells_otherwise(options, words, tmp_path):
    notes = refusal_on(nastran(tmp_path, **options))
    assert words in notes if words else not notes


def test_an_isotropic_plate_does_not_mind_a_decks_normals_or_axes(tmp_path):
    assert not refusal_on(
        nastran(tmp_path, way=-1, tail=",30."), thickness=1, young=1, poisson=0.3
    )


@pytest.mark.parametrize(
    ("corners", "section", "words"),
    [
        ("4,3,2,1", "", "the normal along -z"),
        ("1,2,3,4", ",ORIENTATION=O", "material axes"),
        ("1,2,3,4", ",OFFSET=SPOS", "an offset"),
        ("1,2,3,4", ",OFFSET=0.", ""),
    ],
)
def test_an_abaqus_deck_likewise(corners, section, words, tmp_path):
    (tmp_path / "a.inp").write_text(
        f"*NODE\n1,0,0\n2,9,0\n3,9,9\n4,0,9\n*ELEMENT,TYPE=S4,ELSET=E\n1,{corners}\n"
        f"*SHELL SECTION,ELSET=E,MATERIAL=M{section}\n1.\n"
    )
    notes = refusal_on(tmp_path / "a.inp")
    assert words in notes if words else not notes


def test_an_abaqus_shell_that_faces_along_x_has_its_zero_along_z(tmp_path):
    (tmp_path / "a.inp").write_text(
        "*NODE\n1,0,0,0\n2,0,9,0\n3,0,9,9\n4,0,0,9\n*ELEMENT,TYPE=S4,ELSET=E\n1,1,2,3,4\n"
    )
    assert "material axes" in refusal_on(tmp_path / "a.inp")
    assert not refusal_on(tmp_path / "a.inp", ply=PLY, layup="[90]8", axes="mesh")


def test_a_set_of_mixed_supports_is_refused_where_it_is_used(tmp_path):
    mesh = quietly(
        vem.read_mesh, nastran(tmp_path, laminate="SPC1,1,3,1,2\nSPC1,1,345,3")
    )
    for where, words in (("spc_1", "holds other components"), ("all", "")):
        said = refusal_of(
            vem.solve, vem.Plate(1, 1, 0.3, supports={where: "clamped"}), mesh, 2
        )
        assert words in said if words else not said


def compressed(force, load):
    traction = {"all": [f"{-force}*nx", 0]}
    plate = vem.Plate(
        1, 70e3, 0.3, supports={"all": "simple"}, load=load, traction=traction
    )
    return refusal_of(vem.solve, plate, square(200), 4)


@pytest.mark.parametrize("load", [0, 1e-4])
def test_a_static_load_past_buckling(load):
    critical = 4 * np.pi**2 * RIGIDITY / 200**2
    said = compressed(50, load)
    assert "theory: linear" in said and "vem.follow" in said
    assert figure_in(said, "buckles at") == pytest.approx(critical / 50, rel=5e-3)


@pytest.mark.parametrize(
    ("traction", "coefficient"),
    [
        ([0, "-50*ny"], 4),
        (["-50*nx", "-50*ny"], 2),
        (["50*ny", "50*nx"], 9.32),
        (["-50*nx", "100*ny"], 12.5),
    ],
)
def test_any_direction_of_the_load_counts(traction, coefficient):
    plate = vem.Plate(
        1, 70e3, 0.3, supports={"all": "simple"}, traction={"all": traction}
    )
    note = refusal_of(vem.solve, plate, square(200), 6)
    critical = coefficient * np.pi**2 * RIGIDITY / 200**2
    assert figure_in(note, "buckles at") == pytest.approx(critical / 50, rel=0.01)


@pytest.mark.parametrize("share", [0.4, -1])
def test_a_stringers_force_acts_on_the_deflection_too(share):
    """The strip is a column, in which the stringers carry two thirds of the force."""
    bar = {
        "young": 70e3,
        "poisson": 0,
        "area": 20,
        "inertia": 5,
        "torsion": 5,
        "offset": 0,
    }
    euler = np.pi**2 * (20 / 12 + 2 * 5) / 300**2 / 60
    plate = vem.Plate(
        1, 70e3, 0, load="1e-6*sin(pi*x/300)", stringers={"top": bar, "bottom": bar},
        supports={"left": "simple", "right": "simple"},
        dirichlet={"left": [0, 0], "right": [-300 * share * euler, 0]},
    )  # fmt: skip
    note = refusal_of(
        vem.solve, plate, vem.make_mesh("squares", 2, box=(0, 0, 300, 20)), 5
    )
    assert figure_in(note, "roughly") == pytest.approx(1 / (1 - share), rel=0.01)


@pytest.mark.parametrize("side", [1e-9, 1e9])
def test_a_slight_bend_is_told_from_a_rigid_tilt_in_any_units(side):
    def notes(load):
        plate = vem.Plate(
            side / 100, 1, 0, load=load, traction={"all": [f"{1e-6 * side}*nx", 0]},
            dirichlet={"all": [None, None, "1e-9*x", -1e-9, 0]},
        )  # fmt: skip
        return refusal_of(vem.solve, plate, square(side), 4)

    assert "changes its deflection" in notes(1e-13) and not notes(0)


def test_a_thick_strips_shear_adds_to_the_slope_that_the_force_acts_on():
    """Engesser's column, which is as soft in shear as in bending."""
    ply = {"e1": 12, "e2": 12, "nu12": 0, "g12": 6, "thickness": 1}
    euler = np.pi**2 / 300**2
    plate = vem.Plate(
        ply={**ply, "g13": 1.2 * euler, "g23": 1.2 * euler}, layup=[0], load="1e-12*sin(pi*x/300)",
        supports={"left": "simple", "right": "simple"}, traction={"all": [f"{-0.2 * euler}*nx", 0]},
    )  # fmt: skip
    note = refusal_of(vem.solve, plate, square(300), 5)
    assert figure_in(note, "roughly") == pytest.approx(1 / (1 - 0.2 / 0.5), rel=0.01)


@pytest.mark.parametrize("force", [3, -5])
def test_a_force_in_the_plane_acts_on_the_deflection(force):
    m, n = np.meshgrid(*[np.arange(1, 60, 2)] * 2)
    bending, signs = (
        RIGIDITY * (np.pi / 200) ** 2 * (m * m + n * n) ** 2,
        (-1) ** ((m + n) // 2),
    )
    true, linear = (
        (signs / m / n / (bending - one * m * m)).sum() for one in (force, 0)
    )
    note = compressed(force, 1e-6)
    assert figure_in(note, "roughly") == pytest.approx(true / linear, rel=0.02)


@pytest.mark.parametrize(("force", "load"), [(3, 0), (5.5, 0), (-500, 0), (0.1, 1e-4)])
def test_a_modest_load_gets_no_message(force, load):
    assert not compressed(force, load)


@pytest.mark.parametrize(("factor", "true"), [(25, 0.32703), (100, 0.93753)])
@pytest.mark.parametrize("young", [70e3, 1e-3])
def test_a_deflection_that_stretches_the_plate(factor, true, young):
    """The true values are NGSolve's, for von Kármán's equations."""
    held = {"supports": {"all": "clamped"}, "dirichlet": {"all": [0, 0]}}
    keys = {"load": factor * young / 300**4, **held}
    linear = vem.solve(
        vem.Plate(1, young, 0.3, theory="linear", **keys), square(300, 4), 6
    )
    share = true / linear.evaluate((150, 150))
    said = refusal_of(vem.solve, vem.Plate(1, young, 0.3, **keys), square(300), 6)
    assert figure_in(said, "roughly") == pytest.approx(share, rel=5e-3)
    assert figure_in(said, "deflection by") == pytest.approx(
        100 / share - 100, rel=0.03
    )


def test_below_that_the_difference_is_in_the_error():
    plate = vem.Plate(
        1, 70e3, 0.3, load=1e-4, supports={"all": "clamped"}, dirichlet={"all": [0, 0]}
    )
    centre = {"at": [150, 150], "quantity": "deflection"}
    solution = vem.solve(plate, square(300), 6)
    true = vem.follow(plate, square(300), 6)[-1].evaluate(*centre.values())
    error = solution.evaluate(*centre.values()) / true - 1
    assert solution.estimate(of=centre) == pytest.approx(error, rel=0.2)


def test_a_cantilever_bends_far_without_stretching():
    def bent(moment):
        plate = vem.Plate(
            1,
            70e3,
            0,
            supports={"left": "clamped"},
            traction={"right": [0, 0, 0, moment, 0]},
        )
        return solve_quietly(plate, square(300), 4)

    assert abs(bent(2).evaluate((300, 150))) > 10 and not bent(2).notes
    # The tip turns by ML/D.
    tip = 10 * 300 / (70e3 / 12)
    assert figure_in(refusal_of(bent, 10), "turns by up to") == pytest.approx(
        tip, rel=0.03
    )


def test_a_heated_laminate_that_is_held_at_its_ends():
    """Its forces nearly cancel in the energy of its slight deflection, but change its shape."""
    plate = vem.Plate(
        ply=PLY | {"thickness": 0.25, "expansion": [1e-6, 3e-5]},
        layup=[0, 0, 0, 90, 90, 90],
        temperature=-1,
        supports={"left": "simple", "right": "simple"},
        dirichlet={"left": [0, 0], "right": [0, 0]},
    )
    mesh = vem.make_mesh("squares", 3, box=(0, 0, 360, 200))
    said = refusal_of(vem.solve, plate, mesh, 5)
    assert figure_in(said, "deflection by") > 5


def with_a_blade(width, height, stress=1, **section):
    section = section or {"width": width, "height": height}
    return vem.Plate(
        3, 70e3, 0.3, supports={"all": "simple", "left": "clamped", "right": "clamped"},
        stringers={"y == 100": {"young": 70e3, "poisson": 0.3, "offset": height / 2, **section}},
        dirichlet={"left": [0, None], "right": [-600 * stress / 70e3, None]},
        point_supports=[{"at": (0, 100), "value": [None, 0]}],
    )  # fmt: skip


PANEL = vem.make_mesh("squares", 4, box=(0, 0, 600, 200))


def section_of(width, height):
    return {
        "area": width * height,
        "inertia": width * height**3 / 12,
        "torsion": height * width**3 / 3,
    }


@pytest.mark.parametrize(("width", "height"), [(2, 40), (2, 50), (1.5, 45)])
def test_a_rigid_section_that_would_trip(width, height):
    """With shells for the blade, CalculiX gives 183, 120 and 89 MPa."""
    plate = with_a_blade(width, height, **section_of(width, height))
    with pytest.warns(vem.VemWarning, match="beyond its own tripping stress"):
        found = vem.buckling(plate, PANEL, 5)
    hinged = 70e3 / 2.6 * (width / height) ** 2
    assert figure_in(found.notes[0], "sideways at") == pytest.approx(hinged, rel=3e-3)
    assert figure_in(found.notes[0], "it carries") == pytest.approx(
        found.eigenvalues[0], rel=0.01
    )


def test_a_static_load_can_trip_a_stringer():
    assert not vem.solve(with_a_blade(1.5, 45, 35), PANEL, 3).notes
    note = refusal_of(vem.solve, with_a_blade(1.5, 45, 100), PANEL, 3)
    assert figure_in(note, "buckles at") == pytest.approx(0.887, rel=0.03)
    rigid = with_a_blade(1.5, 45, 35, **section_of(1.5, 45))
    (note,) = solve_quietly(rigid, PANEL, 3).notes
    assert figure_in(note, "sideways at") == pytest.approx(29.9, rel=3e-3)


def test_the_sections_that_would_trip_are_counted():
    bar = {"young": 70e3, "poisson": 0.3, "offset": 22.5, **section_of(1.5, 45)}
    plate = vem.Plate(
        3, 70e3, 0.3, theory="linear",
        supports={"all": "simple", "left": "clamped", "right": "clamped"},
        stringers={f"y == {y}": bar for y in (50, 100, 150)},
        dirichlet={"left": [0, 0], "right": [-0.5, 0]},
    )  # fmt: skip
    assert "2 more" in " ".join(solve_quietly(plate, PANEL, 2).notes)


def test_bending_trips_a_blade_only_if_it_compresses_its_tip():
    def notes(load):
        blade = {
            "young": 70e3,
            "poisson": 0.3,
            "width": 1,
            "height": 45,
            "offset": 22.5,
        }
        plate = vem.Plate(
            3, 70e3, 0.3, load=load, supports={"left": "simple", "right": "simple"},
            stringers={"y == 100": blade}, dirichlet={"left": [0, 0]},
        )  # fmt: skip
        return refusal_of(vem.solve, plate, PANEL, 3)

    assert "buckles at" in notes(-6e-3)
    assert "buckles" not in notes(6e-3) + notes(-1e-3)


def test_a_plate_with_no_support_is_refused():
    keys = {"thickness": 1, "young": 70e3, "poisson": 0.3, "density": 2.7e-9}
    with pytest.raises(vem.VemError, match="no support is named"):
        vem.modes(vem.Plate(**keys), square(400), 3, count=1)
    free = vem.modes(
        vem.Plate(**keys, supports={"all": "free"}), square(400), 6, count=7
    )
    leissa = 13.468 / 400**2 * np.sqrt(RIGIDITY / 2.7e-9) / 2 / np.pi
    assert free.frequencies[6] == pytest.approx(leissa, rel=3e-3)
