"""Eigenvalues of free vibration, their estimates, and the detection of spurious modes."""

import warnings
from itertools import product
from time import perf_counter

import meshio
import numpy as np
import pytest
from helpers import ELEVEN, ROOT
from scipy.linalg import eigh
from scipy.optimize import brentq
from scipy.special import jv

import vem
from vem.solver.analysis import search

SQUARE = (
    np.pi**2 * np.sort([i * i + j * j for i in range(1, 9) for j in range(1, 9)])[:20]
)
DRUM = vem.Diffusion()
ROLLERS = {"x == 0 or x == 1": [0, None], "y == 0 or y == 1": [None, 0]}


def modes_quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        return vem.modes(*arguments, **options)


@pytest.mark.parametrize("formulation", ELEVEN)
def test_every_formulation_finds_the_modes_of_each_problem(formulation):
    mesh = vem.make_mesh("quad")
    for problem, first in (
        (DRUM, 2 * np.pi**2),
        (vem.Elasticity(1, 0.3, density=2, dirichlet=ROLLERS), np.pi**2 * 2 / 2.6 / 2),
        (vem.Stokes(form="physical"), 52.344691168),
    ):
        found = vem.modes(problem, mesh, 5, formulation, count=1)
        assert found.eigenvalues[0] == pytest.approx(first, rel=3e-3)


@pytest.mark.parametrize(
    ("kind", "p"), [*product(["diffusion", "elasticity"], [1, 2, 3]), ("plate", 3)]
)
def test_eigenvalues_converge_at_the_rate_2p(kind, p):
    """A plate has that rate once its cells are smaller than it is thick."""
    problem, exact = {
        "diffusion": (DRUM, SQUARE[0]),
        "elasticity": (
            vem.Elasticity(1, 0.3, density=1, dirichlet=ROLLERS),
            SQUARE[0] / 2.6,
        ),
        "plate": (
            vem.Plate(0.2, 1, 0.3, density=1, supports={"all": "simple"}),
            mindlin(0.2)[0],
        ),
    }[kind]
    coarse, fine = (
        abs(
            vem.modes(problem, vem.make_mesh("squares", n), p, count=1).eigenvalues[0]
            - exact
        )
        for n in (8, 16)
    )
    assert np.log2(coarse / fine) == pytest.approx(2 * p, abs=0.3)


def mindlin(thickness):
    """Navier's frequencies squared, with rotary inertia, for E = ρ = 1 and ν = 0.3."""
    bending, shear = thickness**3 / 12 / 0.91 * SQUARE, 5 / 6 * thickness / 2.6
    inertia = thickness**3 / 12
    middle, last = (
        (bending + shear) * thickness + shear * SQUARE * inertia,
        shear * SQUARE * bending,
    )
    return 2 * last / (middle + np.sqrt(middle**2 - 4 * thickness * inertia * last))


@pytest.mark.parametrize("thickness", [0.1, 1e-4])
def test_naviers_frequencies(thickness):
    plate = vem.Plate(thickness, 1, 0.3, density=1, supports={"all": "simple"})
    found = vem.modes(plate, vem.make_mesh("lloyd", 3), 6, count=4)
    assert found.frequencies == pytest.approx(
        np.sqrt(mindlin(thickness)[:4]) / 2 / np.pi, rel=3e-6
    )


def test_repeated_eigenvalues_all_appear():
    square = vem.make_mesh("squares", 6)
    assert vem.modes(DRUM, square, 6, count=20).eigenvalues == pytest.approx(
        SQUARE, rel=1e-5
    )
    points = np.vstack([square.points + np.array([2 * n, 0]) for n in range(4)])
    cells = [
        np.add(cell, n * len(square.points)) for n in range(4) for cell in square.cells
    ]
    with warnings.catch_warnings(action="ignore"):
        apart = vem.Mesh(points, cells)
    found = vem.modes(DRUM, apart, 4, count=12).eigenvalues
    assert found == pytest.approx(np.repeat(SQUARE[:3], 4), rel=1e-5)


@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize(
    ("problem", "n_rigid"),
    [
        (vem.Diffusion(free_body=True, density="1 + x"), 1),
        (vem.Elasticity(1, 0.3, density=1, free_body=True), 3),
        # So thick a plate gets no thin cells along its edges, which `assemble` would lack.
        (vem.Plate(0.5, 1, 0.3, density=1, free_body=True), 6),
    ],
)
def test_a_free_body_has_the_eigenvalues_of_its_assembled_matrices(
    problem, n_rigid, size
):
    mesh = vem.make_mesh("lloyd", size)
    system, found = (
        vem.assemble(problem, mesh, 2),
        vem.modes(problem, mesh, 2, count=n_rigid + 2),
    )
    mass = system.mass.toarray()
    expected = (
        1 / eigh(mass, system.stiffness.toarray() + mass)[0][::-1][: len(found)] - 1
    )
    assert not found.eigenvalues[:n_rigid].any()
    assert found.eigenvalues == pytest.approx(expected, abs=1e-9, rel=1e-8)


def test_a_density_that_varies_is_integrated():
    mesh = vem.make_mesh("lloyd", 2, box=(0, 0, 3, 2))
    shape = vem.modes(vem.Diffusion(density="1 + x*y^2"), mesh, 5, count=1)[0]
    assert shape.integral("(1 + x*y^2) * u^2") == pytest.approx(1, rel=1e-8)


def test_a_part_may_have_no_mass():
    """There the string stays straight, so that tan(k/2) = -k/2."""
    string = vem.Diffusion(
        density="where(x < 0.5, 1, 0)", dirichlet={"left": 0, "right": 0}
    )
    found = vem.modes(string, vem.make_mesh("squares", 2), 7, count=1)
    half = brentq(lambda z: np.tan(z) + z, 1.6, 3)
    assert found.eigenvalues[0] == pytest.approx((2 * half) ** 2, rel=1e-8)


def test_a_free_bodys_mode_has_no_momentum_and_the_energy_of_its_eigenvalue():
    free = vem.Diffusion(free_body=True, density="1 + x")
    found = vem.modes(free, vem.make_mesh("lloyd", 2), 6, count=2)
    assert abs(found[1].integral("(1 + x)*u")) < 1e-10
    assert found[1].integral("(1 + x)*u^2") == pytest.approx(1, rel=1e-9)
    assert found[1].energy() == pytest.approx(found.eigenvalues[1] / 2, rel=1e-9)


def test_a_stabilized_mass_counts_against_a_modes_share():
    found = modes_quietly(DRUM, vem.make_mesh("lloyd", 3), 2, count=2, mass_tau=30)
    assert found.polynomial_share[0] == pytest.approx(
        found[0].integral("u^2"), rel=1e-9
    )


def test_the_recorded_times_are_parts_of_the_whole():
    began = perf_counter()
    found = vem.modes(DRUM, vem.make_mesh("squares", 4), 4, count=8)
    assert found.time_solve > 0
    assert 0 < found.time_assembly < perf_counter() - began - found.time_solve


def test_a_second_look_finds_a_repeated_eigenvalue_just_above_the_next():
    values = np.array([1, 1, 0.99, *np.linspace(0, 0.5, 500)])

    class Diagonal:
        size, has_signs = len(values), False

        def __call__(self, y):
            return values * y

        def random_image(self):
            return values * np.random.default_rng(0).standard_normal(len(values))

        def signed(self, z):
            return z

    assert search._sparse(Diagonal(), 2, 150).values == pytest.approx([1, 1], rel=1e-9)


def test_a_string_whose_density_grows_along_it():
    """With the density x, u″ + λ·x·u = 0 is solved by Bessel's function of the order 1/3."""
    string = vem.Diffusion(density="x", dirichlet={"left": 0, "right": 0})
    found = vem.modes(string, vem.make_mesh("squares", 2, box=(0, 0, 3, 1)), 7, count=1)
    zero = brentq(lambda z: jv(1 / 3, z), 2, 4)
    assert found.eigenvalues[0] == pytest.approx((1.5 * zero) ** 2 / 3**3, rel=1e-7)


@pytest.mark.parametrize(
    ("mesh", "formulation", "options"),
    [
        ("voronoi", "S5", {}),
        ("voronoi", "S1", {"tau": 1e-2}),
        ("voronoi", "S1", {"mass_tau": 0.05}),
        ("octagonal", "V6", {}),
    ],
)
def test_spurious_modes_are_marked_and_the_others_are_true(mesh, formulation, options):
    with pytest.warns(vem.VemWarning, match="spurious modes"):
        found = vem.modes(
            DRUM, vem.make_mesh(mesh), 10, formulation, count=20, **options
        )
    true = found.eigenvalues[~found.spurious]
    assert 0 < len(true) < 20
    assert true == pytest.approx(SQUARE[: len(true)], rel=1e-4)
    assert f"first mode {found.spurious.argmax() + 1};" in " ".join(found.notes)
    assert "spurious" in found[int(found.spurious.argmax())].title


@pytest.mark.parametrize("formulation", ["S1", "S3-VC", "V1", "V3", "V6"])
@pytest.mark.parametrize("p", [4, 8])
def test_true_modes_are_not_marked(formulation, p):
    assert not vem.modes(
        DRUM, vem.make_mesh("voronoi"), p, formulation, count=20
    ).spurious.any()


def test_the_estimate_follows_the_error_also_at_a_corner():
    exact = np.array([9.639723844022, 15.197251926454, 2 * np.pi**2, 29.521481114145])
    found = vem.modes(
        DRUM, vem.read_mesh(ROOT / "config" / "meshes" / "ell.off"), 6, count=4
    )
    assert found.estimate() == pytest.approx(
        abs(found.eigenvalues / exact - 1), rel=0.2
    )


def test_a_shape_has_unit_mass_and_is_plotted_and_exported(tmp_path):
    shape = vem.modes(vem.Diffusion(density=4), vem.make_mesh("lloyd", 3), 6, count=2)[
        0
    ]
    assert abs(shape.evaluate((0.5, 0.5))) == pytest.approx(1, rel=1e-4)
    assert vem.plot(shape).get_title().startswith("mode 1: λ = 4.9348, f = 0.35355")
    vem.write_vtu(shape, tmp_path / "a.vtu")
    assert abs(meshio.read(tmp_path / "a.vtu").point_data["u"]).max() == pytest.approx(
        1, rel=1e-2
    )


def test_what_is_missing_is_said():
    few = modes_quietly(DRUM, vem.make_mesh("squares", 2), 1, count=3)
    assert len(few) == 1 and "only 1 of the 3" in few.notes[0]
    assert len(vem.modes(DRUM, vem.make_mesh("quad"), count=12)) == 12
    with pytest.raises(vem.VemError, match="density is not given"):
        vem.modes(vem.Elasticity(1, 0.3), vem.make_mesh("quad"), 4, count=1)
    with pytest.raises(vem.VemError, match="count must be"):
        vem.modes(DRUM, vem.make_mesh("quad"), count=0)
