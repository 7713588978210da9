"""The estimate of a stiffened plate's buckling factor: honest, from one or two richer solves."""

import numpy as np
import pytest
from helpers import example

import vem
from vem.solver.accuracy import eigenvalues

BLADE = {"young": 2e5, "poisson": 0.3, "width": 0.01, "height": 0.04, "offset": 0.025}
SQUEEZED = {"x == 0": [1, 0], "x == 1": [-1, 0]}


def stiffened(where):
    keys = {
        "supports": {"all": "simple"},
        "traction": SQUEEZED,
        "stringers": {where: BLADE},
    }
    return vem.Plate(0.01, 2e5, 0.3, **keys)


def graded_grid(x_lines, y_lines, n_layers):
    """A grid on the unit square that closes in on these lines, made without vem's grading."""

    def ticks(lines):
        gaps = 0.2 * 0.2 ** np.arange(n_layers + 1)
        near = [line + sign * gaps for line in lines for sign in (-1, 1)]
        return np.unique(np.concatenate([[0, 1], lines, *near]).round(12))

    xs, ys = ticks(x_lines), ticks(y_lines)
    numbers = np.arange(len(xs) * len(ys)).reshape(len(xs), len(ys))
    corners = numbers[:-1, :-1], numbers[1:, :-1], numbers[1:, 1:], numbers[:-1, 1:]
    points = [(x, y) for x in xs for y in ys]
    return vem.Mesh(points, np.stack(corners, axis=-1).reshape(-1, 4))


@pytest.fixture
def richer_solves(monkeypatch):
    """The vertices that had layers, in each."""
    found = []
    solved = eigenvalues._solved

    def counted(coarse, depths, solve):
        found.append(list(depths))
        return solved(coarse, depths, solve)

    monkeypatch.setattr(eigenvalues, "_solved", counted)
    return found


def test_a_whole_stringer_takes_one_richer_solve(richer_solves):
    plate, mesh = stiffened("y == 0.5"), vem.make_mesh("squares", 4)
    spectrum = vem.buckling(plate, mesh, 4)
    estimate = spectrum.estimate()
    assert richer_solves == [[]]
    error = abs(spectrum.eigenvalues / vem.buckling(plate, mesh, 9).eigenvalues - 1)
    assert 0.8 * error < estimate < 3 * error


@pytest.fixture(scope="module")
def run_out():
    plate = stiffened("y == 0.5 and x < 0.5")
    return plate, vem.buckling(plate, graded_grid([0.5], [0.5], 2), 6).eigenvalues


@pytest.mark.parametrize("p", [4, 6])
def test_a_run_out_gets_layers_once(p, run_out, richer_solves):
    plate, truth = run_out
    mesh = vem.make_mesh("squares", 4)
    spectrum = vem.buckling(plate, mesh, p)
    error = abs(spectrum.eigenvalues / truth - 1)
    assert 0.9 * error < spectrum.estimate() < 1.5 * error
    plain, layered = richer_solves
    assert not plain
    assert mesh.points[layered].tolist() == [[0.5, 0.5]]


def test_without_layers_the_estimate_still_has_what_they_would_show(
    run_out, monkeypatch
):
    monkeypatch.setattr(eigenvalues, "_worth_layers", lambda *_: [])
    plate, truth = run_out
    mesh = vem.make_mesh("squares", 4)
    spectrum = vem.buckling(plate, mesh, 6)
    error = abs(spectrum.eigenvalues / truth - 1)
    two_degrees_more = abs(
        spectrum.eigenvalues / vem.buckling(plate, mesh, 8).eigenvalues - 1
    )
    assert two_degrees_more < 0.5 * error
    assert 0.8 * error < spectrum.estimate() < 3 * error


@pytest.mark.parametrize("closes_in_everywhere", [False, True])
def test_a_buckle_within_the_layers_is_not_taken_for_the_panel_s(
    closes_in_everywhere, monkeypatch
):
    """Eleven layers at the curved stringer's ends would give 23.7 for 33.2."""
    if closes_in_everywhere:
        monkeypatch.setattr(
            eigenvalues,
            "_of_a_stiffened_plate",
            eigenvalues._closing_in,
        )
    assert 0 < vem.buckling(*example("steering", "stringer"), 6).estimate()[0] < 1e-3
