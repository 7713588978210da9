"""The terms that a plate's law can have besides its stiffness, against Navier's solution."""

from dataclasses import replace

import numpy as np
import pytest

import vem
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import Y
from vem.problem.physics.law import SlopeTerm
from vem.problem.physics.plate_theory import Component

THICKNESS, YOUNG, POISSON = 0.02, 1000, 0.3
LENGTH, WIDTH = 1.5, 1
ALPHA, BETA = np.pi / LENGTH, np.pi / WIDTH
WAVE = ALPHA**2 + BETA**2
BENDING = YOUNG * THICKNESS**3 / (12 * (1 - POISSON**2))
SHEAR = 5 / 6 * YOUNG * THICKNESS / (2 * (1 + POISSON))
FLAT = BENDING * WAVE**2 / (1 + BENDING * WAVE / SHEAR)


def stiffness_with(formulation, **terms):
    """The load over the deflection, for one half wave each way."""
    along, across = [None, 0], [0, None]
    plate = vem.Plate(
        THICKNESS,
        YOUNG,
        POISSON,
        load=f"1e-6*sin(pi*x/{LENGTH})*sin(pi*y)",
        supports={"all": "simple"},
        dirichlet={"left": along, "right": along, "bottom": across, "top": across},
    )
    (physics,) = plate._statement.physics
    changed = physics._with({"law": replace(physics.law, **terms)})
    plate._statement = replace(plate._statement, physics=(changed,))
    mesh = vem.make_mesh("squares", 3, box=[0, 0, LENGTH, WIDTH])
    solution = vem.solve(plate, mesh, 6, formulation)
    return 1e-6 / solution.evaluate([LENGTH / 2, WIDTH / 2], "deflection")


@pytest.mark.parametrize("formulation", ["S3-VC", "V1"])
def test_a_reaction_is_an_elastic_foundation(formulation):
    found = stiffness_with(formulation, reaction=Field("the foundation", [0.4]))
    assert found == pytest.approx(FLAT + 0.4, rel=1e-4)


@pytest.mark.parametrize("formulation", ["S3-VC", "V1"])
def test_slope_terms_make_donnell_s_cylindrical_panel(formulation):
    """Its height is y (1 - y) / 2R, so εyy gains z_y w_y, and γxy gains z_y w_x."""
    radius = 2
    slope = Field("the shape", [(0.5 - Y) / radius])
    terms = SlopeTerm(1, Component.W, 1, slope), SlopeTerm(2, Component.W, 0, slope)
    of_the_membrane = YOUNG * THICKNESS * ALPHA**4 / (radius * WAVE) ** 2
    assert of_the_membrane > 2 * FLAT
    found = stiffness_with(formulation, slope_terms=terms)
    assert found == pytest.approx(FLAT + of_the_membrane, rel=1e-4)
