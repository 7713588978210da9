"""Checks, repairs and generators of meshes."""

import pickle

import numpy as np
import pytest

import vem
from vem.mesh.mesh import geometry_of
from vem.problem.model.selectors import pick_sides
from vem.solver.api.conformance import polynomial_problem

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def patch_error(mesh):
    return vem.solve(polynomial_problem("diffusion", 3), mesh, 3).errors()["energy"]


def perimeter(mesh):
    loops = geometry_of(mesh).loops
    ends = mesh.points[loops.edges[loops.cells_per_edge == 1]]
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()


def test_loose_cells_with_a_hanging_node_are_joined():
    pieces = [
        np.array(SQUARE) * scale + corner
        for scale, corner in [(1, (0, 0)), (0.5, (1, 0)), (0.5, (1, 0.5))]
    ]
    points = np.vstack([*pieces, [(9, 9)]])
    mesh = vem.Mesh(
        points,
        [[0, 1, 2, 3], [7, 6, 5, 4], [8, 9, 10, 10, 11]],
        boundaries={"seam": [(1, 2)]},
    )
    assert (
        len(mesh.points),
        mesh.area,
        perimeter(mesh),
        len(mesh.boundaries["seam"]),
    ) == (
        8,
        1.5,
        5,
        2,
    )
    assert [repair.split(" (")[0] for repair in mesh.repairs] == [
        "merged 4 coincident points",
        "joined 1 hanging nodes",
    ]
    assert patch_error(mesh) < 1e-12


def test_a_hanging_node_on_a_curve_splits_it():
    points = [*SQUARE, (1.1, 0.5), (2, 0), (2, 0.5), (2, 1)]
    mesh = vem.Mesh(
        points,
        [[0, 1, 2, 3], [1, 5, 6, 4], [4, 6, 7, 2]],
        {(1, 2): [(1, 0), (1.2, 0.5), (1, 1)]},
    )
    assert (mesh.area, perimeter(mesh)) == pytest.approx((2, 6))


def test_a_crack_stays_open_on_request():
    points, cells = [*SQUARE, (1, 0), (2, 0), (2, 1)], [[0, 1, 2, 3], [4, 5, 6, 2]]
    assert [
        perimeter(vem.Mesh(points, cells, merge_points=merge))
        for merge in (True, False)
    ] == [
        6,
        8,
    ]


def test_a_mesh_can_be_sent_to_another_process():
    mesh = pickle.loads(pickle.dumps(vem.make_mesh("bezier")))
    assert (len(mesh.curves), len(mesh.boundaries), len(mesh.regions)) == (2, 4, 2)


def test_a_very_short_edge_is_kept():
    mesh = vem.Mesh([*SQUARE, (1e-9, 0), (0.5, 0.5)], [[0, 4, 5, 3], [4, 1, 2, 3, 5]])
    assert len(mesh.points) == 6
    assert patch_error(mesh) < 1e-11


@pytest.mark.parametrize("axis", range(3))
def test_a_constant_coordinate_is_dropped(axis):
    mesh = vem.Mesh(
        np.insert(np.array(SQUARE) * [2.0, 1], axis, 7, axis=1),
        np.array([[0, 1, 2, 3]], dtype=np.uint8),
    )
    assert mesh.points.max(axis=0).tolist() == [2, 1]


@pytest.mark.parametrize(
    ("points", "cells", "words"),
    [
        (SQUARE, [], "empty"),
        (SQUARE, [[0, 1, 2], [0, 2, 4]], "cell 1 names a point"),
        (SQUARE, [[0, 1, 3, 2]], "cell 0 crosses itself"),
        (
            [(np.cos(t), np.sin(t)) for t in np.arange(5) * 0.8 * np.pi],
            [range(5)],
            "crosses itself",
        ),
        ([(0, 0), (1, 0), (2, 0)], [[0, 1, 2]], "cell 0 (has no area|crosses)"),
        (SQUARE, [[0, 1, 2], [0, 1, 3]], "overlaps"),
        (
            [*SQUARE, (0.2, 0.2), (0.5, 0.2), (0.2, 0.5)],
            [[0, 1, 2, 3], [4, 5, 6]],
            "overlaps",
        ),
        (
            [(0, 0, 0), (1, 0, 0), (1, 1, 0.3), (0, 1, 0)],
            [[0, 1, 3], [1, 2, 3]],
            "cell 1 .*not flat",
        ),
        ([(0, 0), (1, 0), (np.nan, 1)], [[0, 1, 2]], "not finite"),
    ],
)
def test_bad_meshes_are_refused(points, cells, words):
    with pytest.raises(vem.VemError, match=words):
        vem.Mesh(points, cells)


@pytest.mark.parametrize(
    ("name", "options", "n_cells", "area"),
    [
        ("squares", {}, 9, 1),
        ("distorted", {"box": (1, 1, 3, 4)}, 9, 6),
        ("lloyd", {"seed": 5}, 9, 1),
        ("octagons", {}, 25, 1),
        (
            "curved_grid",
            {"curves": [[(0, 0.4), (0.5, 0.8), (1, 0.4)]], "rows": [2, 2]},
            12,
            1,
        ),
        ("plate_with_hole", {"radius": 0.5}, 18, 1 - np.pi / 16),
    ],
)
def test_generators(name, options, n_cells, area):
    mesh = vem.make_mesh(name, 3, **options)
    assert (mesh.n_cells, mesh.area) == (n_cells, pytest.approx(area, rel=1e-10))
    assert sum(map(len, mesh.boundaries.values())) == len(
        geometry_of(mesh).loops.open_sides
    )


def test_the_curves_of_a_grid_have_names_but_are_not_listed_as_boundaries(tmp_path):
    made = vem.make_mesh(
        "curved_grid", 3, curves=[[(0, y), (1, y)] for y in (0.25, 0.5)]
    )
    vem.write_mesh(made, tmp_path / "grid.vtu")
    refined = vem.adapt(vem.Diffusion(load=1, dirichlet={"curve1": 0}), made, 1e-2).mesh
    for mesh in (made, vem.read_mesh(tmp_path / "grid.vtu"), refined):
        assert set(mesh.boundaries) == {"left", "right", "bottom", "top"}
        for name, height in (("curve0", 0.25), ("curve1", 0.5)):
            x, y = mesh.points[mesh.boundaries[name]].T
            assert y == pytest.approx(height)
            assert np.ptp(x, axis=0).sum() == pytest.approx(1)
    with pytest.raises(vem.VemError, match="curve1"):
        vem.solve(vem.Diffusion(dirichlet={"curve2": 0}), made, 1)


@pytest.mark.parametrize("name", ["distorted", "lloyd"])
def test_the_seed_decides_the_mesh(name):
    first, again, other = (vem.make_mesh(name, 4, seed).points for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("x == 0", 4),
        ("x > 0", 12),
        ("x < 1e-9", 4),
        ("x >= 0.5", 8),
        ("y == 1 and x < 0.5", 2),
        ("x == 0 or y == 0", 8),
        ("abs(x - 1) < 1e-6", 4),
        ("x ~= 0", 12),
    ],
)
def test_conditions_pick_whole_edges(where, count):
    assert len(pick_sides(vem.make_mesh("squares", 4), where, {})) == count


def test_a_condition_allows_for_the_digits_of_a_file():
    plate = vem.make_mesh("plate_with_hole", 2)
    rounded = vem.Mesh(plate.points.astype(np.float32) + 1e-9, plate.cells)
    assert [
        len(pick_sides(rounded, where, {}))
        for where in ("x^2 + y^2 == 0.04", "x == 0", "x ~= 0")
    ] == [4, 2, 10]
