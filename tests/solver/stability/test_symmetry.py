"""A half, a quarter or a sector stands for the whole panel."""

import numpy as np
import pytest
from helpers import quietly
from nonlinear_cases import ALUMINIUM, squares

import vem


def test_half_a_plate_has_all_the_modes_of_the_whole():
    half = vem.Plate(
        "t",
        70e3,
        0.3,
        density=2.7e-9,
        parameters={"t": 1},
        supports={"all": "simple", "left": "symmetry"},
    )
    waves = np.pi**2 * (np.arange(1, 4) ** 2 / 400**2 + 1 / 200**2)
    navier = waves * np.sqrt(70e3 / 12 / 0.91 / 2.7e-9) / (2 * np.pi)
    assert vem.modes(half, squares(3, 200), count=3).frequencies == pytest.approx(
        navier, rel=1e-3
    )
    slope = vem.gradient(half, squares(3, 200), of={"frequency": 2}, analysis="modes")[
        "t"
    ]
    assert slope == pytest.approx(navier[1], rel=1e-3)


def sector(**keys):
    """Of a long cylinder under a pressure, which grows by p·R²/(E·t)."""
    return vem.Plate(
        2,
        **ALUMINIUM,
        shape="-(y - 150)^2/(2*R)",
        parameters={"R": 2000},
        load=6e-5,
        supports={"all": "symmetry", "left": "simple", "right": "simple"},
        **{"dirichlet": {"left": [0, None]}, **keys},
    )


def test_the_plane_of_symmetry_leans_with_the_shell():
    mesh, growth = squares(3, 1200, 300), 6e-5 * 2000**2 / (70e3 * 2)
    solution = vem.solve(sector(), mesh)
    assert solution.evaluate((600, 150)) == pytest.approx(growth, rel=1e-3)
    _, across, up = solution.reaction("top")
    assert up == pytest.approx(-150 / 2000 * across, rel=0.01)
    assert solution.reaction("all") == pytest.approx(
        [0, 0, -6e-5 * 1200 * 300], abs=1e-6
    )
    slope = vem.gradient(
        sector(), mesh, 6, of={"at": [600, 150], "quantity": "deflection"}
    )
    assert slope["R"] == pytest.approx(2 * growth / 2000, rel=5e-3)


def test_an_upright_plane_beside_a_leaning_one_is_refused():
    plate = sector(dirichlet={"left": [0, None], "bottom": [None, 0]})
    with pytest.raises(vem.VemError, match="write guided in place of symmetry"):
        vem.solve(plate, squares(2, 1200, 300), 3)


def test_a_twisted_edge_is_refused():
    supports = {"all": "simple", "bottom": "symmetry"}
    plate = vem.Plate(2, **ALUMINIUM, shape="x*y/5000", load=1e-5, supports=supports)
    with pytest.raises(vem.VemError, match="no plane of symmetry of the shell"):
        vem.solve(plate, squares(2, 200), 3)


def clamped(edges, shape):
    return vem.Plate(
        3,
        **ALUMINIUM,
        shape=shape,
        load=-1e-4,
        supports={"all": "symmetry", **dict.fromkeys(edges, "clamped")},
        dirichlet={edge: [0, 0] for edge in edges},
    )


DOME = "-(x^2 + y^2)/4000 + 0.05*x - 0.08*y"


@pytest.mark.parametrize("shape", [DOME, "-0.05*abs(y)"])
def test_a_quarter_of_a_tilted_dome_or_of_a_ridge(shape):
    whole = clamped(["left", "right", "top", "bottom"], shape)
    mesh = vem.make_mesh("squares", 4, box=(-200, -150, 200, 150))
    expected = vem.solve(whole, mesh, 6).evaluate((50, 30), "displacement")
    quarter = vem.solve(clamped(["right", "top"], shape), squares(2, 200, 150), 6)
    assert quarter.evaluate((50, 30), "displacement") == pytest.approx(
        expected, rel=1e-3, abs=1e-8
    )


def test_a_wedge_of_a_tilted_dome():
    angles = np.arange(10) * np.pi / 5
    points = [[0, 0], *300 * np.column_stack([np.cos(angles), np.sin(angles)])]
    rim = [[1 + n, 1 + (n + 1) % 10] for n in range(10)]
    found = []
    for count in (10, 1):
        cells = [[0, *edge] for edge in rim[:count]]
        mesh = vem.Mesh(points[: count + 2], cells, boundaries={"rim": rim[:count]})
        solution = vem.solve(clamped(["rim"], DOME), mesh, 7)
        found.append(solution.evaluate((150, 40), "displacement"))
    assert found[1] == pytest.approx(found[0], rel=1e-3, abs=1e-7)


def test_springs_on_one_component_of_a_slanted_line_of_symmetry():
    """Like springs on u and on v resist each direction alike, so the plate may be turned."""
    square = squares(2, 200)
    plate = vem.Plate(
        1,
        **ALUMINIUM,
        supports={"all": "simple", "bottom": "symmetry"},
        springs={"bottom": {"u": 50, "v": 50}},
        traction={"right": ["nx", "ny"]},
    )
    energies = []
    for turn in (np.eye(2), np.array([[0.8, 0.6], [-0.6, 0.8]])):
        mesh = vem.Mesh(
            square.points @ turn, square.cells, boundaries=dict(square.boundaries)
        )
        energies.append(vem.solve(plate, mesh, 3).energy())
    assert energies[1] == pytest.approx(energies[0], rel=1e-3)


def test_the_path_of_a_half_ends_where_the_whole_loses_its_symmetry():
    """A plate of 2 to 1 buckles in two half waves, and a square in one, both at k = 4."""
    half = vem.Plate(
        1,
        **ALUMINIUM,
        supports={"all": "simple", "left": "symmetry"},
        dirichlet={"bottom": [None, 0]},
        traction={"right": [-1, 0]},
    )
    with pytest.warns(vem.VemWarning, match="antisymmetric about a line of symmetry"):
        path = vem.follow(half, squares(2, 200), 5, to=10)
    assert path.status == "buckled"
    assert path.critical[0].factor == pytest.approx(6.326, rel=1e-3)
    with pytest.raises(vem.VemError, match="has no shape for it"):
        _ = path.critical[0].mode
    path = vem.follow(half, squares(2, 100, 200), 5, to=10)
    assert path.status == "ok"
    assert path.critical[0].factor == pytest.approx(6.326, rel=1e-3)


def test_a_quarter_of_a_roof_has_the_stability_limit_of_the_whole():
    quarter = vem.Plate(
        6.35,
        3102.75,
        0.3,
        shape="-y^2/5080",
        load=-0.001,
        supports={"top": "simple", "bottom": "symmetry", "left": "symmetry"},
        dirichlet={"top": [0, 0]},
    )
    found = quietly(vem.buckling, quarter, squares(2))
    assert found.stability_limit.factor == pytest.approx(3.6716, rel=1e-3)
