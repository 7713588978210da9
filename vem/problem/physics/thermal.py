"""What a temperature does to a plate. At the height z, the rise is T + G·z."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from vem.arrays import Array
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import Computed, Entry, Expr, rate_of
from vem.problem.physics.plate_theory import Strain
from vem.problem.physics.plies import Ply, cosine_and_sine

_NAME = "the temperature"
_SIZE = Strain.OF_PLIES.stop
_NO_SHEAR = [sympy.S.Zero] * (Strain.COUNT - _SIZE)


class Heating(NamedTuple):
    """rise: T, in the reference plane. gradient: G."""

    rise: Expr
    gradient: Expr


class Expansion(NamedTuple):
    """forces: the thermal forces and moments. strain: that at which they leave none."""

    forces: Field
    strain: Field


def _free_strain(*values: Any) -> Array:
    stacked = np.stack(np.broadcast_arrays(*values), axis=-1)
    matrices = stacked[..., _SIZE:].reshape(*stacked.shape[:-1], _SIZE, _SIZE)
    strains = np.linalg.solve(matrices, stacked[..., :_SIZE, None])
    return np.moveaxis(strains[..., 0], -1, 0)


class FreeStrainRate(Computed):
    function = staticmethod(rate_of(_free_strain))


class FreeStrain(Computed):
    """From the six forces and moments, and then the rows of [[A, B], [B, D]]."""

    function = staticmethod(_free_strain)
    rate = FreeStrainRate


def thermal_stress(ply: Ply) -> Array:
    """Q̄·α, in the plate's axes."""
    assert ply.expansion is not None
    along, across, _ = ply.moduli.stress(np.array([*ply.expansion, 0]))
    cos2, sin2 = cosine_and_sine(2 * ply.angle)
    mean = (along + across) / 2
    half_difference = (along - across) / 2
    return np.array(
        [
            mean + half_difference * cos2,
            mean - half_difference * cos2,
            half_difference * sin2,
        ]
    )


def of_one_material(
    expansion: list[Expr], heating: Heating, stiffness: Array
) -> Expansion:
    """`expansion` is (xx, yy, engineering xy), the same through the thickness."""
    strain = [part * factor for factor in heating for part in expansion] + _NO_SHEAR
    return Expansion(Field(_NAME, stiffness @ np.array(strain)), Field(_NAME, strain))


def of_plies(
    moments: Mapping[Ply, Array], heating: Heating, stiffness: Array
) -> Expansion:
    """`moments` has ∫dz, ∫z dz and ∫z² dz over the plies of each kind."""
    expansions = {part for ply in moments for part in ply.expansion or ()}
    if len(expansions) == 1:
        (expansion,) = expansions
        return of_one_material([expansion, expansion, sympy.S.Zero], heating, stiffness)

    # Those of a unit rise, and of a unit gradient.
    unit_forces = np.zeros((2, _SIZE), dtype=object)
    for ply, own in moments.items():
        stress = thermal_stress(ply)
        unit_forces += np.array(
            [np.outer(own[:2], stress).ravel(), np.outer(own[1:], stress).ravel()]
        )
    forces = np.array(heating) @ unit_forces
    entries = stiffness[Strain.OF_PLIES, Strain.OF_PLIES].ravel()
    if all(value.is_Number for value in (*unit_forces.flat, *entries)):
        numbers = entries.astype(float)
        unit_strains = [
            _free_strain(*row, *numbers) for row in unit_forces.astype(float)
        ]
        strain = list(np.array(heating) @ np.array(unit_strains))
    else:
        solved = FreeStrain(*forces, *entries)
        strain = [Entry(solved, number) for number in range(_SIZE)]
    return Expansion(
        Field(_NAME, [*forces, *_NO_SHEAR]), Field(_NAME, strain + _NO_SHEAR)
    )
