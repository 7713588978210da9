"""A plate's fields. Its plies' stresses are many, so each is computed when it is asked for."""

from collections.abc import Callable
from functools import partial

from vem.arrays import Array
from vem.problem.model.probes import FAILURE_INDICES
from vem.problem.model.quantities import PLY_LEVELS, fields_of
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.assembly.material_points import AtPoints
from vem.solver.results.plies import Plies

_PLY_STRESS = "stress_ply"


def plate_fields(at: AtPoints) -> dict[str, Array | Callable[[], Array]]:
    plies = Plies(at)
    fields: dict[str, Array | Callable[[], Array]] = {
        "deflection": at.values[Component.W],
        "displacement": at.values[Component.TRANSLATION].T,
        "rotation": at.values[Component.ROTATION].T,
        "strain": at.strain[Strain.MEMBRANE].T,
        "curvature": at.strain[Strain.CURVATURE].T,
        "force": lambda: at.flux[Strain.MEMBRANE].T,
        "moment": lambda: at.flux[Strain.CURVATURE].T,
        "shear": lambda: at.flux[Strain.SHEAR].T,
        "stress_bottom": plies.on_the_bottom,
        "stress_top": plies.on_the_top,
        "von_mises": plies.von_mises,
        "wrinkling": lambda: plies.wrinkling()[0],
        "steering_curvature": plies.steering_curvature,
    }
    for criterion in FAILURE_INDICES:
        fields[criterion] = partial(_failure, plies, criterion, 0)
        fields[f"{criterion}_ply"] = partial(_failure, plies, criterion, 1)
    known = fields_of(at.domain.problem)
    for name in known:
        if name.startswith(_PLY_STRESS):
            number, joint, level = name.removeprefix(_PLY_STRESS).partition("_")
            fields[name] = partial(
                plies.stress, int(number) - 1, PLY_LEVELS[joint + level]
            )
    return {name: fields[name] for name in known}


def _failure(plies: Plies, criterion: str, part: int) -> Array:
    return plies.failure(criterion)[part]
