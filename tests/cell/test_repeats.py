"""Cells share their matrices only where the material really repeats."""

import numpy as np
import pytest

import vem
from vem.cell import repeats

PLY = {
    "e1": 140,
    "e2": 10,
    "nu12": 0.3,
    "g12": 5,
    "g13": 5,
    "g23": 4,
    "thickness": 0.02,
}


def uneven_grid():
    """Its cells are all squares, of two sizes. Some of each size have their centres in line."""
    small = [(0, 0), (1, 0), (0, 1), (1, 1)]
    corners = [[(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)] for x, y in small]
    corners.append([(2, 0), (4, 0), (4, 2), (2, 2), (2, 1)])
    corners.append([(0, 2), (1, 2), (2, 2), (2, 4), (0, 4)])
    corners.append([(2, 2), (4, 2), (4, 4), (2, 4)])
    points = sorted({point for cell in corners for point in cell})
    return vem.Mesh(
        np.array(points) / 4, [list(map(points.index, cell)) for cell in corners]
    )


@pytest.mark.parametrize("angle", ["20 + 50*x", "20 + 50*y"])
@pytest.mark.parametrize("mesh", ["squares", "triangles", "uneven"])
def test_sharing_changes_no_result(angle, mesh, monkeypatch, no_cache):
    mesh = uneven_grid() if mesh == "uneven" else vem.make_mesh(mesh, 3)
    held = {"supports": {"all": "clamped"}, "dirichlet": {"all": [0, 0]}}
    plate = vem.Plate(ply=PLY, layup=[angle, 0], load="1e-6*(1 + x*y)", **held)
    n_saved = []
    along = repeats._along

    def counted(batch, axis):
        found = along(batch, axis)
        n_saved.append(len(batch) - len(found.distinct))
        return found

    monkeypatch.setattr(repeats, "_along", counted)
    shared = vem.solve(plate, mesh, 5).energy()
    assert sum(n_saved) > 0
    monkeypatch.setattr(
        repeats, "_along", lambda batch, axis: repeats.no_repeats(batch)
    )
    assert shared == pytest.approx(vem.solve(plate, mesh, 5).energy(), rel=1e-10, abs=0)
