"""No support or stringer vanishes: inner edges, the alternatives of an `or`, and node sets."""

import warnings
from itertools import product

import numpy as np
import pytest
from helpers import solve_quietly

import vem
from vem.problem.model.selectors import pick_sides

RIM = "x == 0 or x == 800 or y == 0 or y == 400"
# Levy's plate with three simple sides and one clamped, under 1e-5.
SPAN = 0.002785 * 1e-5 * 400**4 / (70e3 / 12 / 0.91)
BLADE = {"young": 70e3, "poisson": 0.3, "width": 3, "height": 20, "offset": 10.5}
NODES = list(product(range(5), range(3)))


def slab(supports, load=1e-5, **keys):
    return vem.Plate(1, 70e3, 0.3, load=load, supports=supports, **keys)


def deck(folder, ending, held, triangles=False):
    """4 × 2 squares of side 200, with the set spc_1 of the grid places (i, j) that are held."""

    def node(i, j):
        return 1 + i + 5 * j

    cells = [
        (node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1))
        for i, j in product(range(4), range(2))
    ]
    if triangles:
        cells = [half for a, b, c, d in cells for half in ((a, b, c), (a, c, d))]
    rows = [",".join(map(str, cell)) for cell in cells]
    if ending == "bdf":
        lines = [f"GRID,{node(i, j)},,{200.0 * i},{200.0 * j},0." for i, j in NODES]
        card = "CTRIA3" if triangles else "CQUAD4"
        lines += [
            f"{card},{number},1,{row}" for number, row in enumerate(rows, start=1)
        ]
        lines += [f"SPC1,1,3,{node(*place)}" for place in held]
    else:
        lines = [
            "*Node",
            *(f"{node(i, j)},{200.0 * i},{200.0 * j},0." for i, j in NODES),
        ]
        lines += [f"*Element, type={'S3' if triangles else 'S4R'}"]
        lines += [f"{number},{row}" for number, row in enumerate(rows, start=1)]
        lines += ["*Nset, nset=spc_1", *(str(node(*place)) for place in held)]
    path = folder / f"a.{ending}"
    path.write_text("\n".join(lines) + "\n")
    with warnings.catch_warnings(action="ignore"):
        return vem.read_mesh(path)


def assert_has_two_spans(solution):
    assert solution.evaluate((200, 200)) == pytest.approx(SPAN, rel=4e-3)
    assert abs(solution.evaluate((400, 130))) < 2e-3 * SPAN


@pytest.mark.parametrize(
    "supports",
    [
        {"all": "simple", "inner(x == 400)": "simple"},
        {f"{RIM} or inner(x == 400)": "simple"},
        {f"inner({RIM} or x == 400)": "simple"},
    ],
)
def test_inner_picks_a_wall(supports):
    solution = vem.solve(
        slab(supports), vem.make_mesh("squares", 2, box=(0, 0, 800, 400)), 7
    )
    assert_has_two_spans(solution)
    assert solution.reaction()[2] == pytest.approx(-1e-5 * 800 * 400)
    assert solution.integral("1 + 0*deflection", "inner(x == 400)") == pytest.approx(
        400
    )


def test_inner_serves_any_problem_and_survives_refinement():
    problem = vem.Diffusion(
        load=1, dirichlet={"inner(x == 0.5)": 0}, flux={"inner(x == 0.75)": 2}
    )
    solution = vem.adapt(problem, vem.make_mesh("squares", 4), 1e-6, p=1)
    assert solution.evaluate([(0, 0.3), (1, 0.3)]) == pytest.approx([0.125, 0.625])
    assert solution.reaction("inner(x == 0.5)") == pytest.approx(-3)


def test_a_plain_condition_that_holds_on_inner_edges_is_refused():
    mesh = vem.make_mesh("squares", 2, box=(0, 0, 800, 400))
    with pytest.raises(
        vem.VemError, match=r"'x == 400' holds on edges inside.*inner\(x == 400\)"
    ):
        vem.solve(slab({f"{RIM} or x == 400": "simple"}, 1e-6), mesh, 4)
    with pytest.raises(vem.VemError, match=r"so write inner\(x == 400\)"):
        vem.solve(slab({"all": "simple", "x == 400": "simple"}), mesh, 2)


def moved(place, step):
    square = vem.make_mesh("squares", 4, box=(0, 0, 400, 400))
    return vem.Mesh(
        square.points + step * (square.points == place).all(axis=1)[:, None],
        square.cells,
    )


@pytest.mark.parametrize(
    ("where", "mesh", "words"),
    [
        ("y == 100 or y == 250 or y == 300", moved(0, 0), "'y == 250' picks no edge"),
        (
            "(y == 100 or y == 250) and x <= 200",
            moved(0, 0),
            "y == 250.* picks no edge",
        ),
        ("y == 200", moved((200, 200), [0, 0.01]), "picks only a part of its line"),
        ("y == 200", moved((200, 200), [0, 30]), "picks only a part of its line"),
        ("y == 0", moved((200, 0), [0, 0.01]), "picks only a part of its line"),
        ("abs(y - 175) == 75", moved(0, 0), "picks only a part of its line"),
        ("y == 200 and x <= 100", moved((300, 200), [0, 30]), None),
        ("y == 100 or x == 300", moved(0, 0), None),
    ],
)
def test_a_stringer_that_is_off_the_edges_is_refused(where, mesh, words):
    plate = slab(
        {"all": "simple"}, dirichlet={"all": [0, 0]}, stringers={where: BLADE}, load=0
    )
    if words is None:
        assert not vem.solve(plate, mesh, 2).notes
        return
    with pytest.raises(vem.VemError, match=words):
        vem.solve(plate, mesh, 2)


def test_a_line_that_goes_on_inside_a_corner_is_no_fault():
    ell = vem.Mesh(
        [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1), (0, 2), (1, 2)],
        [[0, 1, 4, 3], [1, 2, 5, 4], [3, 4, 7, 6]],
    )
    assert not vem.solve(
        vem.Diffusion(load=1, dirichlet={"x == 1 or y == 1": 0}), ell, 2
    ).notes


WITH_A_WALL = [(i, j) for i, j in NODES if i in (0, 2, 4) or j in (0, 2)]


@pytest.mark.parametrize(
    ("ending", "triangles"), [("bdf", False), ("inp", False), ("bdf", True)]
)
def test_a_node_set_holds_its_walls(ending, triangles, tmp_path):
    mesh = deck(tmp_path, ending, WITH_A_WALL, triangles)
    vem.write_mesh(mesh, tmp_path / "a.vtu")
    again = vem.read_mesh(tmp_path / "a.vtu")
    assert [list(one.boundaries) for one in (mesh, again)] == [["spc_1"]] * 2
    assert [
        len(pick_sides(again, where, {})) for where in ("spc_1", "inner(spc_1)")
    ] == [12, 14]
    solution = vem.solve(slab({"SPC_1": "simple"}), again, 6)
    assert_has_two_spans(solution)
    assert solution.reaction("spc_1")[2] == pytest.approx(-1e-5 * 800 * 400)


def test_a_node_sets_walls_survive_refinement(tmp_path):
    mesh = deck(tmp_path, "bdf", [(2, 0), (2, 1), (2, 2)])
    assert "can only be supports" in mesh.repairs[0]
    solution = vem.adapt(
        vem.Diffusion(load="exp(-y/50)", dirichlet={"spc_1": 0}), mesh, 1e-4
    )
    assert solution.reaction("spc_1") == pytest.approx(
        -800 * 50 * (1 - np.exp(-8)), rel=1e-6
    )
    with pytest.raises(vem.VemError, match=r"write inner\(spc_1\)"):
        solve_quietly(
            vem.Diffusion(dirichlet={"x == 0": 0}, flux={"spc_1": 1}), mesh, 1
        )


def test_a_node_set_holds_its_lone_nodes(tmp_path):
    vem.write_mesh(
        deck(tmp_path, "bdf", [(0, 0), (0, 1), (0, 2), (4, 0), (4, 2)]),
        tmp_path / "a.vtu",
    )
    mesh = vem.read_mesh(tmp_path / "a.vtu")
    columns = [{"at": [800, y], "value": [0] * 5} for y in (0, 400)]
    by_hand = slab(
        {"x == 0": "clamped"},
        1e-6,
        dirichlet={"x == 0": [0, 0]},
        point_supports=columns,
    )
    found, expected = (
        solve_quietly(plate, mesh, 4)
        for plate in (slab({"spc_1": "clamped"}, 1e-6), by_hand)
    )
    assert found.evaluate((500, 200)) == pytest.approx(
        expected.evaluate((500, 200)), rel=1e-9
    )
    assert found.reaction("spc_1")[2] == pytest.approx(-1e-6 * 800 * 400)
    assert "a point support carries a force" in found.notes[0]


@pytest.mark.parametrize("triangles", [False, True])
def test_a_node_set_that_covers_an_area_is_refused(triangles, tmp_path):
    mesh = deck(tmp_path, "inp", NODES, triangles)
    with pytest.raises(vem.VemError, match=r"covers an area.*write inner\(spc_1\)"):
        vem.solve(slab({"spc_1": "simple"}, 1e-6), mesh, 3)
    assert vem.solve(slab({"inner(spc_1)": "simple"}, 1e-6), mesh, 3).energy() > 0


def test_a_set_of_the_rim_alone_holds_no_edge_across_a_corner(tmp_path):
    mesh = deck(
        tmp_path, "bdf", [(i, j) for i, j in NODES if i in (0, 4) or j in (0, 2)], True
    )
    found, expected = (
        vem.solve(slab({where: "simple"}, 1e-6), mesh, 3) for where in ("spc_1", "all")
    )
    assert found.energy() == expected.energy()


@pytest.mark.parametrize(
    ("kind", "meant"), [("fixed", "clamped"), ("pinned", "simple"), ("SS", "simple")]
)
def test_another_name_of_a_support_gets_the_right_hint(kind, meant):
    with pytest.raises(vem.VemError, match=f"did you mean '{meant}'"):
        slab({"all": kind})
