"""A panel's cells follow from its drawing, and not from round-off or from its names."""

import numpy as np
import pytest

import vem

PLATE = vem.Plate(
    1,
    70e3,
    0.3,
    supports={"outline": "simple"},
    traction={"left": [1, 0], "right": [-1, 0]},
)


def windowed(size, panel, window, radius, unit=1):
    hole = {
        "rectangle": {
            "box": [unit * one for one in window],
            "corner_radius": unit * radius,
        }
    }
    return vem.make_mesh(
        "panel",
        size,
        box=(0, 0, *(unit * one for one in panel)),
        holes={"window": hole},
    )


@pytest.mark.parametrize(
    ("size", "panel", "window", "radius"),
    [
        (2, (230, 220), (105, 83, 139, 107), 5),
        (4, (400, 300), (170, 130, 230, 170), 6),
        (3, (350, 300), (137, 115, 213, 185), 5),
    ],
)
def test_a_window_keeps_its_cells(size, panel, window, radius):
    first = windowed(size, panel, window, radius)
    for grow, unit in [
        *((1e-6 * step, 1) for step in range(1, 5)),
        (0, 1e-3),
        (0, 1 / 25.4),
    ]:
        wider = np.add(window, [-grow, 0, grow, 0]).tolist()
        other = windowed(size, panel, wider, radius + grow, unit)
        assert other.points / unit == pytest.approx(first.points, abs=1e-3)


def test_so_its_width_has_a_derivative():
    def mesh(a=30):
        return windowed(4, (400, 300), (200 - a, 130, 200 + a, 170), 6)

    below, above = (vem.buckling(PLATE, mesh(a), 4).eigenvalues[0] for a in (29, 31))
    found = vem.gradient(PLATE, mesh, p=4, of={"eigenvalue": 1}, analysis="buckling")
    assert found["a"] == pytest.approx((above - below) / 2, rel=0.05)


@pytest.mark.parametrize("half", [25, 10, 2])
def test_the_strips_under_a_stringers_feet_stay_as_short_as_the_grid(half):
    mesh = vem.make_mesh(
        "panel",
        4,
        box=(0, 0, 600, 450),
        curves={f"s{y}": [[0, y], [600, y]] for y in (75, 225, 375)},
        patches={
            f"f{y}": {"rectangle": {"box": [0, y - half, 600, y + half]}}
            for y in (75, 225, 375)
        },
    )
    assert (
        max(np.ptp(mesh.points[cell], axis=0).max() for cell in mesh.cells) < 1.3 * 150
    )


@pytest.mark.parametrize(
    ("curve", "patch"), [("rib", "doubler"), ("blade", "pad"), ("blade-a", "doubler")]
)
def test_a_group_may_have_a_parameters_name(curve, patch):
    def slopes(curve, patch):
        mesh = vem.make_mesh(
            "panel",
            2,
            box=(0, 0, 200, 200),
            curves={curve: [[0, 100], [200, 100]]},
            patches={patch: {"rectangle": {"box": [0, 0, 100, 100]}}},
        )
        blade = {
            "young": 70e3,
            "poisson": 0.3,
            "width": "2*a",
            "height": "rib",
            "offset": 0,
        }
        plate = vem.Plate(
            1,
            70e3,
            0.3,
            parameters={"rib": 4, "pad": 1.5, "a": 1},
            regions={patch: {"thickness": "pad"}},
            stringers={curve: blade},
            supports={"outline": "simple"},
            traction={"left": [1, 0], "right": [-1, 0]},
        )
        found = vem.gradient(
            plate, mesh, p=3, of={"eigenvalue": 1}, analysis="buckling"
        )
        return [found[name] for name in ("rib", "pad", "a")]

    assert slopes(curve, patch) == pytest.approx(slopes("stiffener", "patch"))
