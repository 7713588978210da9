"""Buckling factors, against closed forms and against the assembled problem's own equivalents."""

import numpy as np
import pytest
import sympy

import vem
from vem.solver.analysis import search
from vem.solver.analysis.geometric import GeometricStiffness

THICKNESS = 0.01
UNIT = np.pi**2 * THICKNESS**3 / 12 / 0.91


def square_under(traction, **keys):
    keys = {"supports": {"all": "simple"}, **keys}
    return vem.Plate(THICKNESS, 1, 0.3, traction={"all": traction}, **keys)


def navier(across):
    """The factors under a unit compression along x, and `across` times that along y."""
    waves = [
        (m * m + n * n, m * m + across * n * n)
        for m in range(1, 30)
        for n in range(1, 6)
    ]
    softening = UNIT / (5 / 6 * THICKNESS / 2.6)
    return sorted(
        UNIT * k**2 / work / (1 + softening * k) for k, work in waves if work > 0
    )


@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize("across", [0, 1, -3])
def test_a_square_in_compression(size, across):
    plate, mesh = square_under(["-nx", f"{-across}*ny"]), vem.make_mesh("squares", size)
    found = vem.buckling(plate, mesh, 10 - size, count=3)
    assert found.eigenvalues == pytest.approx(navier(across)[:3], rel=1e-3, abs=0)
    assert found.prestress.evaluate((0.3, 0.3), "force") == pytest.approx(
        [-1, -across, 0], abs=1e-9
    )


@pytest.mark.parametrize("formulation", ["S3-VC", "S1", "V1"])
@pytest.mark.parametrize("sign", [1, -1])
def test_shear_buckles_it_either_way(formulation, sign):
    """Thin plates have the coefficient 9.3245, which shear deformation lowers by 0.2%."""
    plate = square_under([f"{sign}*ny", f"{sign}*nx"])
    found = vem.buckling(plate, vem.make_mesh("lloyd", 3), 5, formulation)
    assert found.eigenvalues[0] / UNIT == pytest.approx(9.3245 * 0.998, rel=1e-3, abs=0)


def test_a_little_compression_beside_much_tension_is_found():
    found = vem.buckling(
        square_under(["-nx", "30*ny"]), vem.make_mesh("lloyd", 5), 8, count=2
    )
    assert found.eigenvalues == pytest.approx(navier(-30)[:2], rel=2e-3, abs=0)


def test_a_search_with_a_shift_finds_the_same_modes(monkeypatch):
    plate, mesh = square_under(["-nx", "3*ny"]), vem.make_mesh("squares", 3)
    direct = vem.buckling(plate, mesh, 7, count=2)
    monkeypatch.setattr("vem.solver.analysis.buckling.largest", search._with_a_shift)
    shifted = vem.buckling(plate, mesh, 7, count=2)
    assert shifted.eigenvalues == pytest.approx(navier(-3)[:2], rel=1e-3, abs=0)
    assert shifted._found.energies == pytest.approx(
        direct._found.energies, rel=1e-4, abs=0
    )


@pytest.mark.filterwarnings("ignore::vem.VemWarning")
def test_the_work_of_forces_that_vary_is_integrated_exactly():
    """With ν = 0 and a unit stiffness, the forces are the strains."""
    x, y = sympy.symbols("x y")
    # The stringer has only p Gauss points, so along it v is a quadratic.
    u = 2 * x * y**4 - x**5
    v = 3 * x * y**4 - x**3 * y**2 + y**2
    w = x**5 - 2 * x**2 * y**3 + y**4
    bar = {
        "young": 7,
        "poisson": 0,
        "area": 0.1,
        "inertia": 1,
        "torsion": 1,
        "offset": 0,
    }
    mesh = vem.make_mesh("squares", 1, box=(0, 0, 2, 1))
    stretched, bent = (
        vem.Plate(1, 1, 0, exact=exact, stringers={"left": bar})
        for exact in ([str(u), str(v), 0, 0, 0], [0, 0, str(w), 0, 0])
    )
    prestress = vem.buckling(stretched, mesh, 5).prestress._static
    shape = vem.solve(bent, mesh, 5)._static
    wx, wy = w.diff(x), w.diff(y)
    in_skin = u.diff(x) * wx**2 + v.diff(y) * wy**2 + (u.diff(y) + v.diff(x)) * wx * wy
    in_bar = 7 * 0.1 * (v.diff(y) * wy**2).subs(x, 0)
    expected = sympy.integrate(sympy.integrate(in_skin, (x, 0, 2)) + in_bar, (y, 0, 1))
    work = GeometricStiffness(prestress).polynomial_work(shape, np.zeros((1, 5)))
    assert work == pytest.approx(-float(expected), rel=1e-9)


@pytest.mark.filterwarnings("ignore::vem.VemWarning")
def test_the_work_follows_a_stiffness_that_varies_within_a_cell():
    mesh = vem.make_mesh("squares", 1)
    plate = vem.Plate(1, "2 + sin(9*x)", 0, dirichlet={"all": ["-x", 0, 0, 0, 0]})
    prestress = vem.buckling(plate, mesh, 4).prestress
    shape = vem.solve(vem.Plate(1, 1, 0, exact=[0, 0, "x^4", 0, 0]), mesh, 4)
    work = GeometricStiffness(prestress._static).polynomial_work(
        shape._static, np.zeros((1, 5))
    )
    assert work == pytest.approx(-prestress.integral("force_xx * (4*x^3)^2"), rel=1e-7)


def test_the_tension_works_against_what_the_polynomials_miss():
    found = vem.buckling(square_under(["-nx", "3*ny"]), vem.make_mesh("squares", 2), 6)
    geometric = GeometricStiffness(found.prestress._static)
    without, with_it = (
        geometric.polynomial_work(found[0]._static, np.full((4, 5), misfit))
        for misfit in (0, 1)
    )
    # A misfit is twice a sum of squares.
    assert without - with_it == pytest.approx(4 * 3 / 2)


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_size_of_the_load_only_scales_the_factor(size):
    found = vem.buckling(
        square_under([f"{-size}*nx", 0]), vem.make_mesh("squares", 4), 6
    )
    assert size * found.eigenvalues[0] == pytest.approx(navier(0)[0], rel=1e-6, abs=0)


@pytest.mark.parametrize("young", [1e-9, 1e9])
@pytest.mark.parametrize("side", [1e-9, 1e9])
def test_round_off_is_told_from_compression_in_any_units(side, young):
    bar = {
        "young": young,
        "poisson": 0,
        "width": side / 100,
        "height": side / 100,
        "offset": 0,
    }
    mesh = vem.make_mesh("lloyd", 2, box=(0, 0, side, side))

    def moved(along_x):
        plate = vem.Plate(
            side / 100, young, 0, stringers={"top": bar}, supports={"all": "simple"},
            dirichlet={"all": [along_x, 0]},
        )  # fmt: skip
        return vem.buckling(plate, mesh, 5).eigenvalues[0]

    assert moved(f"{side} - 1e-6*x") == pytest.approx(moved("-1e-6*x"), rel=1e-6)
    for along_x in (side, "x"):
        with pytest.raises(vem.VemError, match="nowhere in compression"):
            moved(along_x)
    free = vem.Plate(side / 100, young, 0, traction={"all": ["-nx", 0]}, free_body=True)
    with pytest.raises(vem.VemError, match="needs supports"):
        vem.buckling(free, mesh, 2)


@pytest.mark.parametrize("p", [2, 4])
def test_a_factor_that_is_far_too_low_is_marked(p):
    with pytest.warns(vem.VemWarning, match="spurious"):
        found = vem.buckling(
            square_under(["-nx", "100*ny"]), vem.make_mesh("lloyd", 2), p
        )
    assert found.spurious[0] and found.eigenvalues[0] < navier(-100)[0] / 2


def test_a_mode_that_is_all_shear_gets_a_message():
    ply = {
        "e1": 1,
        "e2": 1,
        "nu12": 0.3,
        "g12": 0.4,
        "g13": 1e-5,
        "g23": 1e-5,
        "thickness": 0.05,
    }
    core = vem.Plate(
        ply=ply, layup=[0], supports={"all": "simple"}, traction={"all": ["-nx", 0]}
    )
    with pytest.warns(vem.VemWarning, match="mode 1 is nearly all shear"):
        found = vem.buckling(core, vem.make_mesh("squares", 2), 4)
    assert found.eigenvalues[0] == pytest.approx(5 / 6 * 1e-5 * 0.05, rel=0.1, abs=0)


def test_the_estimate_follows_the_error():
    found = vem.buckling(
        square_under(["-nx", 0]), vem.make_mesh("lloyd", 3), 3, count=2
    )
    assert found.estimate() == pytest.approx(
        abs(found.eigenvalues / navier(0)[:2] - 1), rel=0.1, abs=0
    )
    assert found[0].maximum("abs(deflection)").value == pytest.approx(1, rel=0.1, abs=0)


def test_a_stringer_carries_its_share_of_the_load_and_buckles_with_it():
    """With ν = 0 and free sides, the strip and its stringers are one Euler column."""
    bar = {
        "young": 1,
        "poisson": 0,
        "area": 1e-3,
        "inertia": 1e-8,
        "torsion": 1e-8,
        "offset": 0,
    }
    plate = vem.Plate(
        THICKNESS, 1, 0, stringers={"top": bar, "bottom": bar},
        supports={"left": "simple", "right": "simple"},
        dirichlet={"left": [0, 0], "right": [-1e-3, 0]},
    )  # fmt: skip
    found = vem.buckling(plate, vem.make_mesh("squares", 2, box=(0, 0, 1, 0.2)), 6)
    force = found.prestress.reaction("left")[0]
    assert force == pytest.approx(1e-3 * (0.2 * THICKNESS + 2e-3))
    euler = np.pi**2 * (0.2 * THICKNESS**3 / 12 + 2e-8)
    assert found.eigenvalues[0] * force == pytest.approx(euler, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            square_under(["nx", "ny"]),
            "cannot buckle the plate: it is nowhere in compression",
        ),
        (square_under(["nx", 0]), "nowhere in compression"),
        (square_under([0, 0], load=1), "it has no load in its plane"),
        (square_under(["-nx", 0], supports=None, free_body=True), "needs supports"),
        (vem.Elasticity(1, 0.3), "needs a vem.Plate"),
    ],
)
def test_a_load_that_cannot_buckle_it_is_refused(problem, words):
    with pytest.raises(vem.VemError, match=words):
        vem.buckling(problem, vem.make_mesh("lloyd", 3), 3)


def test_a_load_along_z_is_left_out_with_a_message():
    with pytest.warns(vem.VemWarning, match="data along z are left out"):
        found = vem.buckling(
            square_under(["-nx", 0], load=1, theory="linear"),
            vem.make_mesh("squares", 2),
            6,
        )
    assert found.eigenvalues[0] == pytest.approx(navier(0)[0], rel=1e-5, abs=0)
