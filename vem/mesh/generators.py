"""Meshes of the unit square. `size` is the number of cells, or of tiles, along one side."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vem import progress
from vem.arrays import Array, cross
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.mesh import Mesh
from vem.mesh.topology import Loops

_OCTAGON_RADIUS = 0.35


def _grid(nx: int, ny: int) -> tuple[Array, Loops]:
    x, y = np.meshgrid(np.linspace(0, 1, nx + 1), np.linspace(0, 1, ny + 1))
    corner = (np.arange(nx) + (nx + 1) * np.arange(ny)[:, None]).reshape(-1, 1)
    vertices = corner + np.array([0, 1, nx + 2, nx + 1])
    return np.stack([x.ravel(), y.ravel()], axis=1), Loops(
        vertices.ravel(), np.full(nx * ny, 4)
    )


def squares(size: int) -> Mesh:
    return Mesh(*_grid(size, size))


def triangles(size: int) -> Mesh:
    """Squares, each cut along its rising diagonal."""
    points, loops = _grid(size, size)
    halves = loops.vertices.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]]
    return Mesh(points, Loops(halves.ravel(), np.full(2 * size**2, 3)))


def distorted(size: int, seed: int = 0, distortion: float = 0.25) -> Mesh:
    """Squares whose inner vertices move at random, by up to `distortion` cells along each axis."""
    if not 0 <= distortion < 0.5:
        raise VemError(f"distortion must be at least 0 and below 0.5, not {distortion}")
    points, loops = _grid(size, size)
    inner = ((points > 0) & (points < 1)).all(axis=1)
    points[inner] += (
        np.random.default_rng(seed).uniform(-1, 1, (inner.sum(), 2)) * distortion / size
    )
    return Mesh(points, loops)


def voronoi_cells(sites: Array) -> tuple[Array, Loops]:
    """The Voronoi diagram of `sites`, cut to the unit square by mirroring them in its sides."""
    reach = 4 / np.sqrt(len(sites))
    while True:
        points, loops = _mirrored_diagram(sites, reach)
        if np.abs(points[loops.vertices] - 0.5).max() <= 0.5 + 1e-9:
            break
        reach *= 2
    points[np.abs(points) < 1e-9] = 0
    points[np.abs(points - 1) < 1e-9] = 1
    return points, loops


def _mirrored_diagram(sites: Array, reach: float) -> tuple[Array, Loops]:
    from scipy.spatial import Delaunay

    # The far corners close every cell, whichever sites are mirrored.
    images = [sites, np.array([[-9.0, -9], [10, -9], [10, 10], [-9, 10]])]
    for axis in (0, 1):
        for wall in (0, 1):
            image = sites[np.abs(sites[:, axis] - wall) < reach]
            image[:, axis] = 2 * wall - image[:, axis]
            images.append(image)
    everything = np.vstack(images)
    triangles = Delaunay(everything).simplices
    origin = everything[triangles[:, 0]]
    a, b = everything[triangles[:, 1]] - origin, everything[triangles[:, 2]] - origin
    turned = (a**2).sum(1)[:, None] * b - (b**2).sum(1)[:, None] * a
    centres = origin + turned[:, ::-1] * [1, -1] / (2 * cross(a, b))[:, None]
    site, vertex = triangles.ravel(), np.repeat(np.arange(len(triangles)), 3)
    site, vertex = site[site < len(sites)], vertex[site < len(sites)]
    spokes = centres[vertex] - sites[site]
    order = np.lexsort([np.arctan2(spokes[:, 1], spokes[:, 0]), site])
    return centres, Loops(vertex[order], np.bincount(site))


def voronoi_mesh(sites: Array) -> Mesh:
    points, loops = voronoi_cells(sites)
    # A mirrored pair of sites gives each vertex on a wall twice.
    sides = np.linalg.norm(points[loops.heads] - points[loops.vertices], axis=1)
    twins = sides < 1e-10
    lower = np.minimum(loops.vertices[twins], loops.heads[twins])
    points[np.maximum(loops.vertices[twins], loops.heads[twins])] = points[lower]
    return Mesh(points, loops)


def lloyd(size: int = 0, seed: int = 0, iterations: int = 30, cells: int = 0) -> Mesh:
    """Voronoi cells of random sites, each moved `iterations` times to its cell's centroid."""
    sites = np.random.default_rng(seed).random((cells or size**2, 2))
    progress.stage("moving the sites")
    for _ in progress.counting(range(iterations), iterations):
        points, loops = voronoi_cells(sites)
        tails, heads = points[loops.vertices], points[loops.heads]
        swept = cross(tails, heads)[:, None]
        sites = loops.sum_by_cell((tails + heads) * swept) / (
            3 * loops.sum_by_cell(swept)
        )
    progress.stage("checking the cells")
    return voronoi_mesh(sites)


def octagons(size: int) -> Mesh:
    """Regular octagons, joined to each other and to the boundary, and the gaps between them."""
    angles = np.arange(8) * np.pi / 4
    rim = _OCTAGON_RADIUS * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    numbers: dict[tuple[float, float], int] = {}
    points: list[Array] = []

    def number(point: Array) -> int:
        key = (round(float(point[0]), 6), round(float(point[1]), 6))
        if key not in numbers:
            numbers[key] = len(points)
            points.append(point / size)
        return numbers[key]

    def gap(corner: Array) -> list[int]:
        cell = []
        for quarter, towards in enumerate(
            np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        ):
            centre = corner + towards / 2
            if ((centre > 0) & (centre < size)).all():
                arc = [centre + rim[(2 * quarter + step) % 8] for step in (6, 5, 4)]
                before, after = (
                    centre + (end - centre) / (2 * _OCTAGON_RADIUS) for end in arc[::2]
                )
                cell += [before] * on_wall(before) + arc + [after] * on_wall(after)
        is_corner = all(value in (0, size) for value in corner)
        return [number(point) for point in cell + ([corner] if is_corner else [])]

    def on_wall(point: Array) -> bool:
        return bool((np.abs(np.abs(point - size / 2) - size / 2) < 1e-9).any())

    cells = [
        [number(np.array(tile) + 0.5 + spoke) for spoke in rim]
        for tile in np.ndindex(size, size)
    ]
    cells += [
        gap(np.array(corner, dtype=float)) for corner in np.ndindex(size + 1, size + 1)
    ]
    return Mesh(np.array(points), cells)


def curved_grid(
    size: int, curves: Sequence[Array], rows: Sequence[int] | None = None
) -> Mesh:
    """A grid whose lines follow `curves`, which run from x = 0 to x = 1, listed from the bottom up.

    The regions `band0`, `band1`, ... meet in the curves `curve0`, `curve1`, ... Each band has
    `rows[i]` rows of cells, by default as many as keep the cells near square.
    """
    degree = max(len(curve) for curve in curves) - 1
    walls = [np.array([[0.0, height], [1, height]]) for height in (0, 1)]
    guides = np.array(
        [bezier.elevated(curve, degree) for curve in [walls[0], *curves, walls[1]]]
    )
    if np.abs(guides[:, [0, -1], 0] - [0, 1]).max() > 1e-9:
        raise VemError(
            "each curve must start on the left side of the box and end on its right side"
        )
    heights = np.diff(bezier.points_at(guides, np.linspace(0, 1, 65))[..., 1], axis=0)
    if heights.min() <= 0:
        raise VemError(
            "the curves must be listed from the bottom up, inside the box, and not cross"
        )
    rows = rows or [max(1, round(size * height)) for height in heights.mean(axis=1)]
    if len(rows) != len(heights):
        raise VemError(f"rows needs one count for each of the {len(heights)} bands")
    lines = [guides[0]] + [
        low + (high - low) * (row + 1) / count
        for (low, high), count in zip(pairwise(guides), rows, strict=True)
        for row in range(count)
    ]
    t = np.linspace(0, 1, size + 1)
    points = bezier.points_at(np.array(lines), t).reshape(-1, 2)
    edges = {
        (j * (size + 1) + i, j * (size + 1) + i + 1): bezier.piece(line, t[i], t[i + 1])
        for j, line in enumerate(lines)
        for i in range(size)
    }
    band_of = np.repeat(np.arange(len(rows)), np.array(rows) * size)
    regions = {
        f"band{band}": np.flatnonzero(band_of == band) for band in range(len(rows))
    }
    return Mesh(points, _grid(size, sum(rows))[1], edges, regions=regions)


def plate_with_hole(size: int, radius: float = 0.2) -> Mesh:
    """The unit square less a quarter disc at the origin: `size` rings of 2·`size` cells.

    The rings are graded towards the boundary `hole`, whose edges follow the circle in degree 6.
    """
    if not 0 < radius < 1:
        raise VemError("the hole's radius must be positive and smaller than the plate")
    n = 2 * size
    angles = np.linspace(0, np.pi / 2, 6 * n + 1)
    circle = radius * np.stack([np.sin(angles[::-1]), np.sin(angles)], axis=1)
    inner = circle[::6]
    outer = inner / inner.max(axis=1, keepdims=True)
    share = ((radius ** -np.linspace(0, 1, size + 1) - 1) / (1 / radius - 1))[
        :, None, None
    ]
    points = ((1 - share) * inner + share * outer).reshape(-1, 2)
    edges = {(i, i + 1): bezier.through(circle[6 * i : 6 * i + 7]) for i in range(n)}
    return Mesh(points, _grid(n, size)[1], edges, boundaries={"hole": list(edges)})


def annulus(
    size: int,
    inner: float = 0.5,
    outer: float = 1,
    inner_y: float = 0,
    outer_y: float = 0,
) -> Mesh:
    """A quarter ring about the origin, not in the unit square: `size` rings of 2·`size` cells.

    `inner` and `outer` are radii, or with `inner_y` and `outer_y` the half-axes along x.
    """
    low, high = np.array([inner, inner_y or inner]), np.array([outer, outer_y or outer])
    if not (low < high).all():
        raise VemError("the inner rim of the annulus must lie within the outer one")
    n = 2 * size
    angles = np.linspace(0, np.pi / 2, 6 * n + 1)
    circle = np.stack([np.sin(angles[::-1]), np.sin(angles)], axis=1)
    axes = low * (high / low) ** np.linspace(0, 1, size + 1)[:, None]
    axes[-1] = high
    arcs = axes[:, None] * circle
    # Within the ring chords will do, unless it is so thin that they would come near a rim.
    is_thin = (
        high.max() * (1 - np.cos(np.pi / 4 / n)) > 0.2 * np.diff(axes, axis=0).min()
    )
    links = (
        (n + 1) * np.arange(size + 1)[:, None, None] + np.arange(n)[:, None] + [0, 1]
    )
    curves = {
        (a, b): bezier.through(arcs[ring, 6 * i : 6 * i + 7])
        for ring in (range(size + 1) if is_thin else (0, size))
        for i, (a, b) in enumerate(links[ring].tolist())
    }
    spoke = (n + 1) * (np.arange(size)[:, None] + [0, 1])
    boundaries = {
        "inner": links[0],
        "outer": links[-1],
        "bottom": spoke,
        "left": spoke + n,
    }
    return Mesh(arcs[:, ::6].reshape(-1, 2), _grid(n, size)[1], curves, boundaries)
