"""The curves that follow a ply's fibres."""

import numpy as np
import pytest
from design_cases import PLY

import vem

SQUARES = vem.make_mesh("squares", 2)


def panel(*angles, **keys):
    return vem.Plate(ply=PLY, layup=list(angles), supports={"all": "simple"}, **keys)


@pytest.mark.parametrize(("ply", "sign"), [(1, 1), (2, -1)])
def test_a_linear_angle_gives_gurdal_and_olmedos_curves_from_rim_to_rim(ply, sign):
    curves = vem.fibre_paths(panel("60*x", "-60*x"), SQUARES, ply=ply, spacing=0.1)
    rate = np.pi / 3
    shifts = []
    for curve in curves:
        x, y = curve.T
        shift = y + sign * np.log(np.cos(rate * x)) / rate
        assert np.ptp(shift) < 1e-4
        assert np.abs(curve[[0, -1]] - 0.5).max(axis=1) == pytest.approx(0.5)
        shifts.append(shift[0])
    gaps = np.diff(sorted(shifts))
    assert len(curves) >= 8 and gaps.min() >= 0.1 and gaps.max() < 0.3


def test_the_curves_stop_at_a_hole_and_rings_close():
    hole = {"hole": {"circle": {"at": [0, 0], "radius": 0.3}}}
    mesh = vem.make_mesh("panel", 2, box=(-1, -1, 1, 1), holes=hole)
    straight = np.vstack(vem.fibre_paths(panel(0), mesh))
    assert np.linalg.norm(straight, axis=1).min() == pytest.approx(0.3, rel=1e-2)
    for ring in vem.fibre_paths(panel("90 + atan2(y, x)*180/pi"), mesh, spacing=0.2):
        radii = np.linalg.norm(ring, axis=1)
        assert np.ptp(radii) < 1e-3
        assert radii[0] > 0.999 or np.array_equal(ring[0], ring[-1])


def test_each_region_has_its_own_curves():
    curves = vem.fibre_paths(panel(0, regions={"x > 0.5": {"layup": [90]}}), SQUARES)
    spans = {tuple(np.ptp(curve, axis=0).round(6)) for curve in curves}
    assert spans == {(0.5, 0), (0, 1)}


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        (vem.Diffusion(), {}, "only a plate with a layup"),
        (panel(0, 90), {"ply": 3}, "ply"),
        (panel(0), {"spacing": 1e-9}, "spacing must be at least"),
    ],
)
def test_bad_input(problem, keywords, message):
    with pytest.raises(vem.VemError, match=message):
        vem.fibre_paths(problem, SQUARES, **keywords)
