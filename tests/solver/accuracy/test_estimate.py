"""The estimated error, and answers that sit at a singularity."""

import numpy as np
import pytest
from helpers import example, solve_quietly

import vem
from vem.solver.api.conformance import KINDS, smooth_problem


@pytest.mark.parametrize(
    ("name", "p"),
    [("corner", 2), ("corner", 7), ("crack", 6), ("front", 12), ("kellogg", 3)],
)
def test_the_estimate_of_a_benchmark_on_its_first_mesh(name, p):
    solution = solve_quietly(*example("adaptive", name), p)
    assert solution.estimate() == pytest.approx(solution.errors()["energy"], rel=0.1)


@pytest.mark.parametrize("formulation", ["S3-VC", "V3"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_estimate_of_a_smooth_solution(kind, formulation):
    solution = vem.solve(
        smooth_problem(kind), vem.make_mesh("bezier"), [2, 3, 3, 4], formulation
    )
    assert solution.estimate() == pytest.approx(solution.errors()["energy"], rel=0.1)
    parts = solution.estimate(by_cell=True)
    assert parts.argmax() == 0 and np.linalg.norm(parts) == pytest.approx(
        solution.estimate()
    )
    assert vem.plot(solution, "estimate").get_title().startswith("Each cell's part")


def test_the_error_is_integrated_well_at_the_singular_point():
    """Against zero it is the solution's own norm, whose square is 1.836 on this L-shape."""
    corner, mesh = example("adaptive", "corner")
    angles, weights = np.polynomial.legendre.leggauss(20)
    square = 6 * np.pi / 8 * weights @ np.cos((angles + 1) * np.pi / 8) ** (-4 / 3) / 3
    shifted = vem.Diffusion(
        define=corner.define,
        exact=f"{corner.exact} + 1000*x",
        load=0,
        dirichlet={"all": "1000*x"},
    )
    error = solve_quietly(shifted, mesh, 1).errors()["energy"]
    assert error * np.sqrt(3e6) == pytest.approx(np.sqrt(square), rel=1e-3)


def test_an_unbounded_energy_has_the_error_one():
    loaded = vem.Diffusion(point_loads=[{"at": [0.5, 0.5], "value": 1}])
    with pytest.warns(vem.VemWarning, match="energy is unbounded"):
        assert vem.solve(loaded, vem.make_mesh("quad"), 3).estimate() == pytest.approx(
            1
        )


def test_a_maximum_at_a_singularity_is_said_to_grow():
    solution = vem.solve(vem.Diffusion(load=1), example("adaptive", "corner")[1], 6)
    with pytest.warns(
        vem.VemWarning, match=r"without bound at the singular point \(0, 0\).*-0.3"
    ):
        solution.maximum("flux")
    # The solution itself is bounded there.
    assert abs(solution.minimum("u").value) < 0.01


def test_a_maximum_at_a_harmless_corner_is_not():
    solution = vem.solve(vem.Diffusion(exact="exp(x + y)"), vem.make_mesh("quad"), 4)
    assert solution.maximum("flux").at == pytest.approx((1, 1))
    assert vem.solve(*example("kirsch"), 6).maximum("stress_xx").at == pytest.approx(
        (0, 1)
    )


@pytest.mark.parametrize("p", [4, 6, 8])
def test_round_off_is_not_taken_for_a_singularity(p):
    assert vem.solve(*example("verification", "timoshenko"), p).estimate() < 1e-9
