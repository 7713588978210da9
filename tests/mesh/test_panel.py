"""The panel generator, against the same drawing in Shapely."""

import warnings
from itertools import chain, pairwise
from math import comb

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

import vem
from vem.mesh.draft import Draft
from vem.mesh.mesh import geometry_of
from vem.mesh.splitting import split_toward
from vem.mesh.strips import cut_strips

BOX = (0, 0, 200, 120)


def circle(x, y, radius):
    return {"circle": {"at": [x, y], "radius": radius}}


def panel(size=4, **keys):
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        return vem.make_mesh("panel", size, **({"box": BOX} | keys))


def line_of(controls, count=2001):
    t, n = np.linspace(0, 1, count)[:, None], len(controls) - 1
    terms = (
        comb(n, i) * t**i * (1 - t) ** (n - i) * np.array(point)
        for i, point in enumerate(controls)
    )
    return shapely.LineString(sum(terms))


def polygon_of(shape):
    ((kind, keys),) = shape.items()
    if kind == "rectangle":
        radius = keys.get("corner_radius", 0)
        core = shapely.box(*np.add(keys["box"], radius * np.array([1, 1, -1, -1])))
        return core.buffer(radius, quad_segs=1000)
    disc = shapely.Point(keys["at"]).buffer(1, quad_segs=1000)
    radii = keys["radii"] if kind == "ellipse" else [keys["radius"]] * 2
    return affinity.rotate(affinity.scale(disc, *radii), keys.get("angle", 0))


def edges_of(mesh, name):
    def controls(a, b):
        return mesh.curves.get((a, b), mesh.curves.get((b, a), mesh.points[[a, b]]))

    pairs = mesh.boundaries[name].tolist()
    return shapely.MultiLineString([line_of(controls(*pair), 201) for pair in pairs])


def check(mesh, holes=None, curves=None, patches=None, moved=1e-4):
    """`moved` is how far a curve may lie from its drawing."""
    cut_out = {name: polygon_of(shape) for name, shape in (holes or {}).items()}
    material = shapely.box(*BOX).difference(shapely.union_all(list(cut_out.values())))
    slack = moved * material.length
    assert mesh.area == pytest.approx(material.area, abs=slack)

    drawn = {name: line_of(controls) for name, controls in (curves or {}).items()}
    drawn |= {name: polygon.exterior for name, polygon in cut_out.items()}
    drawn["outline"] = shapely.box(*BOX).exterior
    grown = material.buffer(1e-7)
    for name, line in drawn.items():
        wanted, found = line.intersection(grown), edges_of(mesh, name)
        assert found.length == pytest.approx(wanted.length, abs=0.01 + 100 * moved), (
            name
        )
        marks = shapely.points(shapely.get_coordinates(found)[::25])
        assert shapely.distance(marks, line).max() < 10 * moved, name
    for name, shape in (patches or {}).items():
        area = geometry_of(mesh).areas[mesh.regions[name]].sum()
        assert area == pytest.approx(
            polygon_of(shape).intersection(material).area, abs=slack
        )

    patch_test = vem.Elasticity(1, 0.3, exact=["1 + 2*x - y", "x + 3*y"])
    assert vem.solve(patch_test, mesh, 2).errors()["energy"] < 1e-7


def random_shape(random):
    x, y = random.uniform((10, 10), (190, 110))
    a, b = random.uniform(4, 30, 2)
    ellipse = {"at": [x, y], "radii": [a, b], "angle": random.uniform(0, 180)}
    box = {"box": [x - a, y - b, x + a, y + b]}
    box["corner_radius"] = random.choice([0, random.uniform(1, 3)])
    return random.choice([circle(x, y, a), {"ellipse": ellipse}, {"rectangle": box}])


def random_curve(random):
    along = np.linspace(0, 1, random.integers(2, 5))
    points = np.column_stack([along, random.uniform(0.05, 0.95, len(along))])
    return (points[:, :: random.choice([1, -1])] * BOX[2:]).tolist()


def random_drawing(seed):
    random = np.random.default_rng(seed)

    def some(prefix, draw, most):
        return {f"{prefix}{n}": draw(random) for n in range(random.integers(most + 1))}

    keys = {
        "holes": some("hole", random_shape, 3),
        "curves": some("curve", random_curve, 3),
        "patches": some("patch", random_shape, 1),
    }
    return int(random.integers(2, 8)), keys


@given(st.integers(0, 10**6))
def test_a_random_drawing_keeps_its_area_and_its_curves_and_passes_the_patch_test(seed):
    size, keys = random_drawing(seed)
    try:
        mesh = panel(size, **keys)
    except vem.VemError as error:
        assert "within a hole" in str(error) or "without crossing" in str(error)
        return
    is_moved = any("is moved" in note for note in mesh.repairs)
    check(mesh, **keys, moved=0.02 if is_moved else 1e-4)


@pytest.mark.parametrize("seed", [75, 390, 609, 1141, 1219])
def test_strips_and_splits_cross_no_curve_of_a_drawing(seed):
    """In these a cut would leave a curve along its tangent, or a strip would turn back."""
    size, keys = random_drawing(seed)
    mesh = panel(size, **keys)
    draft = Draft(mesh)
    rims = [map(tuple, mesh.boundaries[name].tolist()) for name in keys["holes"]]
    sides = {side for loop in draft.loops for side in pairwise([*loop, loop[0]])}
    edges = [edge if edge in sides else edge[::-1] for edge in chain(*rims)]
    cut_strips(draft, dict.fromkeys(edges, 3.0))
    for vertex in range(len(mesh.points)):
        for cell in [n for n, loop in enumerate(draft.loops) if vertex in loop]:
            split_toward(draft, cell, vertex)
    refined = draft.mesh()
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        solution = vem.solve(vem.Diffusion(exact="1 + 2*x - y"), refined, 1)
    assert solution.integral("1") == pytest.approx(mesh.area, 1e-10)
    assert solution.errors()["energy"] < 1e-7


WINDOW = {"window": circle(100, 60, 25)}
DRAWINGS = {
    "curves cross": {"curves": {"a": [[0, 20], [90, 90], [200, 100]], "b": [[0, 100], [200, 10]]}},
    "three meet in a vertex": {
        "curves": {"a": [[0, 0], [200, 120]], "b": [[0, 120], [200, 0]], "c": [[100, 0], [100, 90]]}
    },
    "a curve ends on a hole": {"holes": WINDOW, "curves": {"a": [[0, 30], [50, 40], [80, 45]]}},
    "a curve ends in a cell": {"curves": {"a": [[0, 30], [40, 50], [70, 35]]}},
    "a curve grazes a grid line": {"curves": {"a": [[0, 40], [100, 80 - 1e-7], [200, 40]]}},
    "a curve runs beside a grid line": {"curves": {"a": [[0, 60.001], [200, 60.002]]}},
    "a hole touches two grid lines": {"holes": {"a": circle(75, 85, 25)}},
    "a hole lies within a cell": {"holes": {"a": circle(25, 30, 2)}},
    "a hole cuts a corner": {"holes": {"a": circle(0, 0, 30)}},
    "a patch surrounds a hole": {"holes": WINDOW, "patches": {"p": circle(100, 60, 33)}},
}  # fmt: skip


@pytest.mark.parametrize("keys", DRAWINGS.values(), ids=DRAWINGS)
def test_an_awkward_drawing(keys):
    check(panel(**keys), **keys)


def test_slivers_are_merged():
    mesh = panel(curves={"a": [[0, 63], [100, 70], [200, 63]]})
    assert mesh.n_cells == 8
    assert geometry_of(mesh).areas.min() > 0.2 * 50 * 60


def test_an_outline_of_pieces_and_an_ellipse_have_their_exact_areas():
    parabola = [[[0, 0], [6, 0]], [[6, 0], [3, 6], [0, 0]]]
    assert vem.make_mesh("panel", 3, outline={"path": parabola}).area == pytest.approx(
        12, 1e-12
    )
    oval = {"ellipse": {"at": [1, 2], "radii": [3, 2], "angle": 20}}
    assert vem.make_mesh("panel", 4, outline=oval).area == pytest.approx(
        6 * np.pi, 2e-8
    )


def test_a_curve_and_a_hole_of_several_pieces():
    bent = [[[0, 20], [60, 20]], [[60, 20], [90, 60]]]
    wedge = [[[120, 70], [160, 70]], [[160, 70], [160, 100]], [[160, 100], [120, 70]]]
    mesh = panel(curves={"bent": bent}, holes={"wedge": {"path": wedge}})
    assert edges_of(mesh, "bent").length == pytest.approx(60 + 50)
    assert edges_of(mesh, "wedge").length == pytest.approx(40 + 30 + 50)
    assert mesh.area == pytest.approx(200 * 120 - 40 * 30 / 2)


@pytest.mark.parametrize(
    "problem",
    [
        vem.Diffusion(exact="sin(x/90)*y"),
        vem.Stokes(exact=["y^2/100", "x^2/100"], exact_pressure="x/100"),
    ],
)
def test_it_serves_other_kinds_of_problem(problem):
    assert vem.solve(problem, panel(holes=WINDOW), 6).errors()["energy"] < 1e-4


def test_what_is_trimmed_or_moved_is_said():
    with pytest.warns(
        vem.VemWarning, match="curves.a runs through a hole .* length of 50"
    ):
        vem.make_mesh(
            "panel", 4, box=BOX, holes=WINDOW, curves={"a": [[0, 60], [200, 60]]}
        )
    with pytest.warns(vem.VemWarning, match="curves.a is moved by 0.005"):
        vem.make_mesh(
            "panel", 4, box=BOX, holes=WINDOW, curves={"a": [[0, 60], [74.995, 60]]}
        )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"holes": {"a": circle(500, 60, 10)}},
            r"holes.a, through \(510, 60\), lies outside",
        ),
        ({"holes": {"a": circle(100, 60, 200)}}, "cover the whole panel"),
        (
            {"holes": {"a": circle(100, 20, 20)}},
            r"touch at \(100, 0\) without crossing",
        ),
        (
            {"holes": {"a": circle(100, 20, 1e-3)}},
            r"holes.a at \(100.001, 20\) is too small",
        ),
        ({"holes": {"a": circle(100, 20, -3)}}, "holes.a.circle.radius"),
        ({"holes": {"a": {"cirlce": {}}}}, "circle"),
        ({"holes": {"left": circle(100, 60, 9)}}, "the name 'left' is taken"),
        ({"holes": [circle(100, 60, 9)]}, "need names"),
        (
            {"holes": WINDOW, "patches": {"p": circle(100, 60, 9)}},
            "patches.p.*within a hole",
        ),
        (
            {"curves": {"a": [[0, 9], [300, 90], [-100, 90], [200, 9]]}},
            r"crosses itself at \(100",
        ),
        (
            {"holes": {"a": {"path": [[[9, 9], [20, 9]], [[20, 9], [9, 30]]]}}},
            "has a gap",
        ),
        ({"outline": circle(0, 0, 1)}, "either box or outline"),
    ],
)
def test_a_drawing_that_cannot_be_meshed_is_refused_with_its_cause(keys, words):
    with pytest.raises(vem.VemError, match=words):
        panel(**keys)


def peak_stress_at(hole, p):
    pulled = vem.Elasticity(
        1, 0.3, free_body=True, traction={"top": [0, 1], "bottom": [0, -1]}
    )
    mesh = panel(box=(-150, -150, 150, 150), holes={"hole": hole})
    return vem.solve(pulled, mesh, p).maximum("von_mises", over="hole").value


@pytest.mark.parametrize("length", [2, 5])
def test_the_rings_resolve_the_tip_of_an_ellipse(length):
    """The peak is Inglis's."""
    ellipse = {"ellipse": {"at": [0, 0], "radii": [length, 1]}}
    assert peak_stress_at(ellipse, 9) == pytest.approx(1 + 2 * length, rel=0.05)
