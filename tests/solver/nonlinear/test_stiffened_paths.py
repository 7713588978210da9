"""A stiffened panel past buckling, against CalculiX with 48 S8R shells along it.

`python -m benchmarks.calculix_panel` gives those values. The shells turn exactly, whereas vem drops
the square of a rotation. The thin blade leans by 0.1 radians, and that makes it 1% too stiff.
"""

import pytest
from nonlinear_cases import ALUMINIUM, grid

import vem

# For each shortening: the end force, and the deflections in the middle of the two bays.
STOCKY = {0.4: (23759, -0.8280, 0.8705), 0.8: (40547, -2.1974, 2.3533)}
TRIPPING = {0.4: (20856, -1.1375, 1.1464), 0.8: (34315, -2.5177, 2.4316)}


@pytest.mark.parametrize(
    ("width", "height", "shells", "tolerance"),
    [(3, 20, STOCKY, 0.01), (1.2, 30, TRIPPING, 0.015)],
)
def test_a_panel_with_a_blade(width, height, shells, tolerance):
    blade = {**ALUMINIUM, "width": width, "height": height, "offset": height / 2}
    panel = vem.Plate(
        1.5, **ALUMINIUM, shape="0.3*sin(3*pi*x/400)*sin(2*pi*y/200)",
        supports={"all": "soft", "left": "clamped", "right": "clamped"},
        dirichlet={"left": [0, 0], "right": [-1, 0]}, stringers={"y == 100": blade},
    )  # fmt: skip
    path = vem.follow(panel, grid(4, 2, 400, 200), 7, to=0.8)
    for shortening, expected in shells.items():
        state = path.at(shortening)
        deflections = state.evaluate([(200, 50), (200, 150)], "deflection")
        found = state.reaction("left")[0], *deflections
        assert found == pytest.approx(expected, rel=tolerance)


def test_a_flat_panel_bifurcates_where_its_blade_trips():
    """CalculiX's linear buckling stress is 88.7, with a skin that would carry far more."""
    blade = {**ALUMINIUM, "width": 1.5, "height": 45, "offset": 22.5}
    panel = vem.Plate(
        3, **ALUMINIUM, supports={"all": "simple", "left": "clamped", "right": "clamped"},
        stringers={"y == 100": blade}, dirichlet={"left": [0, None], "right": [-600 / 70e3, None]},
        point_supports=[{"at": (0, 100), "value": [None, 0]}],
    )  # fmt: skip
    path = vem.follow(panel, grid(4, 2, 600, 200), 6, to=95)
    assert path.critical[0].factor == pytest.approx(88.7, rel=0.02)
    assert path.unstable[-1] == 0
