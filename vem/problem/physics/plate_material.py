"""From a plate's keys to its law: that of one material, of a layup, or of a given stiffness."""

from dataclasses import replace

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments
from vem.problem.formulas.fields import Field, positive
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics import thermal
from vem.problem.physics.laminate import inertias_of, laminate_law
from vem.problem.physics.law import Law, Section
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.plate_theory import PLATE, Strain
from vem.problem.physics.ply_reader import PlyReader
from vem.problem.physics.shape import with_shape

_ISOTROPIC_KEYS = {"thickness", "young", "poisson"}
_LAMINATE_KEYS = {"ply", "layup"}
_STIFFNESS_KEYS = {"abd", "shear_stiffness"}
_NO_EXPANSION = "a temperature needs expansion, the thermal strain for a rise of one"


def plate_law(arguments: Arguments) -> Law:
    given = arguments.given & (_ISOTROPIC_KEYS | _LAMINATE_KEYS | _STIFFNESS_KEYS)
    has_stiffness = given - {"thickness"} == _STIFFNESS_KEYS
    if not has_stiffness and given not in (_ISOTROPIC_KEYS, _LAMINATE_KEYS):
        raise VemError(
            "give one material: thickness, young and poisson; or ply, with its own thickness, "
            "and layup; or abd and shear_stiffness"
        )
    if arguments.values["scaling"] == "paper":
        raise VemError("scaling: paper is not defined for a plate")
    offset = arguments.scalar("offset", sympy.S.Zero)
    heating = _heating(arguments)
    if has_stiffness:
        law = _from_stiffness(arguments, offset, heating)
    else:
        law = _from_plies(
            arguments, offset, heating, is_laminate=given == _LAMINATE_KEYS
        )
    if (foundation := arguments.scalar("foundation", 0)) != 0:
        law = replace(law, reaction=positive("foundation", foundation, or_zero=True))
    return with_shape(law, arguments)


def _heating(arguments: Arguments) -> thermal.Heating | None:
    rise, gradient = (
        arguments.with_load_factors(name)
        for name in ("temperature", "temperature_gradient")
    )
    return None if rise == gradient == 0 else thermal.Heating(rise, gradient)


def _from_plies(
    arguments: Arguments,
    offset: Expr,
    heating: thermal.Heating | None,
    is_laminate: bool,
) -> Law:
    reader = PlyReader(arguments)
    plies = reader.layup() if is_laminate else [reader.isotropic()]
    if heating and any(ply.expansion is None for ply in plies):
        raise VemError(
            _NO_EXPANSION + ("; a ply's is [along, across]" if is_laminate else "")
        )
    return laminate_law(
        plies,
        list(reader.checks.values()),
        is_laminate=is_laminate,
        shear_is_uniform=arguments.values["shear"] == "uniform",
        offset=offset,
        heating=heating,
    )


def _from_stiffness(
    arguments: Arguments, offset: Expr, heating: thermal.Heating | None
) -> Law:
    """`abd` is about the middle of the thickness, which lies at the height `offset`."""
    to_the_middle = np.array(sympy.eye(Strain.OF_PLIES.stop), dtype=object)
    to_the_middle[Strain.MEMBRANE, Strain.CURVATURE] = sympy.eye(3) * offset
    stiffness = np.full((Strain.COUNT, Strain.COUNT), sympy.S.Zero, dtype=object)
    own = arguments.array("abd", (6, 6))
    stiffness[Strain.OF_PLIES, Strain.OF_PLIES] = to_the_middle.T @ own @ to_the_middle
    stiffness[Strain.SHEAR, Strain.SHEAR] = _shear_stiffness(arguments)
    couplings = stiffness[Strain.MEMBRANE, Strain.CURVATURE]
    is_symmetric = offset == 0 and all(entry.is_zero for entry in couplings.flat)

    thickness = arguments.scalar("thickness")
    density = arguments.scalar("density")
    if density is not None and thickness is None:
        raise VemError("with abd, density needs thickness, to give the mass")
    depth = 1 if thickness is None else positive("thickness", thickness).exprs[0]
    moments = depth * np.array([1, offset, depth**2 / 12 + offset**2])
    section = Section(
        plies=(),
        strengths=(),
        inertias=inertias_of(
            moments * (1 if density is None else density), is_symmetric
        ),
        is_laminate=True,
        is_symmetric=is_symmetric,
        has_density=density is not None,
        shear_is_uniform=True,
    )
    law = Law(
        PLATE, Coefficient("abd, with shear_stiffness,", stiffness), section=section
    )
    if heating is None:
        return law
    if (expansion := arguments.array("expansion", (), (3,))) is None:
        raise VemError(_NO_EXPANSION)
    parts = list(expansion) if expansion.ndim else [expansion[()], expansion[()], 0]
    forces, strain = thermal.of_one_material(parts, heating, stiffness)
    return replace(
        law,
        initial_strain=strain,
        initial_flux=forces,
        heating=Field("temperature", heating),
    )


def _shear_stiffness(arguments: Arguments) -> Array:
    given = arguments.array("shear_stiffness", (), (2,), (2, 2))
    if given.ndim == 2:
        return given
    return np.array(sympy.diag(*np.broadcast_to(given, 2)), dtype=object)
