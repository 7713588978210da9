"""A stringer's stiffness, mass and prestress, against a beam's closed forms."""

import numpy as np
import pytest
from scipy.linalg import eigh

import vem
from vem.problem.input.problems import statement_of
from vem.problem.physics.stringers import Stringer

BAR = {
    "young": 7,
    "poisson": 0.25,
    "area": 0.3,
    "inertia": 0.02,
    "torsion": 0.05,
    "density": 3,
}
EA, EI, GJ, GA = 7 * 0.3, 7 * 0.02, 2.8 * 0.05, 5 / 6 * 2.8 * 0.3
# The stringer runs from the origin to (1.6, 1.2), and so is 2 long.
TURNED = vem.Mesh(
    [(0, 0), (1.6, 1.2), (1, 2), (-0.6, 0.8)], [range(4)], boundaries={"rib": [(0, 1)]}
)
ALONG, ACROSS = np.array([0.8, 0.6]), np.array([-0.6, 0.8])


def own_matrices(mesh, where, p, **bar):
    """What the stringer adds to the stiffness and to the mass, and the nodes."""
    keys = {"free_body": True, "density": 1}
    with_it, without = (
        vem.assemble(vem.Plate(1, 1, 0.3, stringers=stringers, **keys), mesh, p)
        for stringers in ({where: {**BAR, **bar}}, {})
    )
    nodes = slice(5 * len(with_it.points))
    stiffness, mass = with_it.stiffness - without.stiffness, with_it.mass - without.mass
    return stiffness[nodes, nodes], mass[nodes, nodes], with_it.points


@pytest.mark.parametrize("offset", [0, 0.4, -0.4])
def test_each_term_of_the_energy_and_of_the_mass(offset):
    """The motions are linear in the distance s, with rates that all differ."""
    stiffness, mass, points = own_matrices(TURNED, "rib", 3, offset=offset)
    s = points @ ALONG
    stretch, sideways, slope, bend, twist = 2, 3, 5, 7, 11
    motion, rotation = (
        stretch * ALONG + sideways * ACROSS,
        bend * ALONG + twist * ACROSS,
    )
    dofs = np.outer(s, [*motion, slope, *rotation]).ravel()
    shear = slope**2 * 2 + slope * bend * 2**2 + bend**2 * 2**3 / 3
    energy = (
        2 * (EA * (stretch + offset * bend) ** 2 + EI * bend**2 + GJ * twist**2)
        + GA * shear
    )
    assert dofs @ stiffness @ dofs == pytest.approx(energy, rel=1e-10)
    speeds = (
        (stretch + offset * bend) ** 2 + (sideways + offset * twist) ** 2 + slope**2
    )
    assert dofs @ mass @ dofs == pytest.approx(3 * 0.3 * speeds * 2**3 / 3, rel=1e-10)


def test_a_ring_that_swells_and_rolls():
    """On an arc of the radius R the strain is u/R, and a turn about the tangent bends it by β/R."""
    mesh = vem.make_mesh("annulus", 2, inner=1, outer=2)
    stiffness, _, points = own_matrices(mesh, "outer", 6, offset=0.4)
    swell, roll = 3, 5
    dofs = np.column_stack(
        [swell * points / 2, 0 * points[:, 0], roll * points / 2]
    ).ravel()
    energy = np.pi * (EA * (swell + 0.4 * roll) ** 2 + EI * roll**2) / 2**2
    assert dofs @ stiffness @ dofs == pytest.approx(energy, rel=1e-7)


@pytest.mark.parametrize(
    ("width", "height", "coefficient"),
    [(2, 2, 0.1406), (2, 4, 0.2287), (6, 2, 0.2633), (2, 20, 0.3123)],
)
def test_a_blades_section(width, height, coefficient):
    """Saint-Venant's torsion constant is the coefficient times long side times short cubed."""
    blade = {"young": 1, "poisson": 0, "width": width, "height": height, "offset": 0}
    (stringer,) = statement_of(vem.Plate(1, 1, 0, stringers={"top": blade})).conditions
    torsion = coefficient * max(width, height) * min(width, height) ** 3
    expected = [
        width * height,
        width * height**3 / 12,
        torsion / 2,
        5 / 12 * width * height,
    ]
    assert stringer.values[0](np.zeros(()), np.zeros(())) == pytest.approx(
        expected, rel=3e-4
    )


@pytest.mark.parametrize(
    ("offset", "outstand"), [(0, 20), (10, 30), (-10, 30), (21, 40)]
)
def test_a_blade_trips_as_the_part_of_it_that_stands_out(offset, outstand):
    blade = {"young": 12, "poisson": 0, "width": 2, "height": 40, "offset": offset}
    (stringer,) = statement_of(vem.Plate(1, 1, 0, stringers={"top": blade})).conditions
    stress, beyond_centroid = Stringer.of(stringer.values).tripping(
        np.zeros(()), np.zeros(())
    )
    assert stress == pytest.approx(0.425 * np.pi**2 * (2 / outstand) ** 2)
    # A stress that is linear in z works as if it were uniform, with its value at 3/4 of the way.
    assert beyond_centroid == pytest.approx(20 - outstand + 0.75 * outstand)


def strip(offset, **keys):
    """With ν = 0 and a stringer on each long side, a narrow strip is one composite beam."""
    bar = {"young": 2, "poisson": 0, "area": 2e-5, "inertia": 2e-10, "torsion": 1e-8}
    bar |= {"density": 5, "offset": offset}
    supports = {"left": "simple", "right": "simple"}
    return vem.Plate(
        0.01,
        1,
        0,
        density=1,
        stringers={"top": bar, "bottom": bar},
        supports=supports,
        **keys,
    )


NARROW = vem.make_mesh("squares", 2, box=(0, 0, 1, 0.01))


def beam(offset):
    """Its stiffness and mass for (u, w, β) in one half-wave."""
    skin, bars, k = 1e-4, 2 * 2 * 2e-5, np.pi
    rows = np.array([[k, 0, 0], [k, 0, k * offset], [0, 0, k], [0, k, 1]])
    moduli = [skin, bars, skin * 1e-4 / 12 + 2 * 2 * 2e-10, 5 / 12 * (skin + bars)]
    motions = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, offset], [0, 1, 0]])
    masses = [1e-4, 1e-4, 1e-8 / 12, 2e-4, 2e-4]
    return rows.T * moduli @ rows, motions.T * masses @ motions


@pytest.mark.filterwarnings("ignore:cells are up to")
@pytest.mark.parametrize("offset", [0, 0.008])
def test_a_stiffened_strip_vibrates_as_a_composite_beam(offset):
    """With an offset, the skin's shear lag takes about (π·width/2)²/2 from the beam's value."""
    plate = strip(offset, dirichlet={"all": [None, 0], "left": [None, 0]})
    found = vem.modes(plate, NARROW, 6, count=1)
    assert found.eigenvalues == pytest.approx(
        [eigh(*beam(offset))[0][0]], rel=2e-4, abs=0
    )
