"""With its choices frozen, a result is smooth where it would jump."""

from dataclasses import replace

import numpy as np

import vem
from vem.element.choices import FRESH, FrozenChoices
from vem.element.method import default_method
from vem.solver.api.setup import Setup
from vem.solver.api.solve import solve_case

CANTILEVER = vem.Elasticity(
    1, 0.3, dirichlet={"left": [0, 0]}, traction={"right": [0, 1]}
)


def roughness(choices):
    """Of the energy, while the cells grow from stout to thin: its third differences."""
    method = replace(default_method(2), choices=choices)
    energies = []
    for length in np.linspace(7.85, 7.9, 6):
        mesh = vem.make_mesh("squares", 2, box=[0, 0, length, 1])
        energies.append(solve_case(Setup.of_a_call(CANTILEVER, mesh, method)).energy())
    return np.abs(np.diff(energies, 3)).max() / energies[0]


def test_frozen_choices_remove_the_jump_where_a_cell_becomes_thin():
    assert roughness(FRESH) > 1e-4
    assert roughness(FrozenChoices()) < 1e-7
