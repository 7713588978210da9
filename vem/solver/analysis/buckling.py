"""A plate's buckling, under the prestress of its own static solution."""

from dataclasses import replace

import numpy as np

from vem.element.elements import Extras, Method
from vem.element.pencil import SLOPES
from vem.errors import StableError, VemError
from vem.problem.model.load_cases import is_loaded
from vem.problem.physics.operators import BENDING, MEMBRANE
from vem.solver.analysis.eigenmodes import Found, modes_of
from vem.solver.analysis.free_body import balanced
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.pencil import ROUND_OFF, Pencil
from vem.solver.analysis.search import largest
from vem.solver.analysis.static import Static, static_of
from vem.solver.assembly.energies import energies
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.domain import Domain

# A share of a mode's energy.
_CRIMPED = 0.8
_CANNOT = "the load cannot buckle the plate"


def buckle(domain: Domain, method: Method, count: int, tolerance: float = ROUND_OFF) -> Found:
    """`domain` has a `prestressed` problem. Each mode's largest deflection is about one."""
    system = balanced(assemble_system(domain, method, extras=Extras(metric=True, pencil=SLOPES)))
    _check_held(system)
    stretched = system if system.is_coupled else system.only(MEMBRANE)
    inverse = stretched.inverse()
    prestress = static_of(stretched, inverse, stretched.right_side(), tolerance)
    geometric = GeometricStiffness(prestress)
    if not geometric.is_compressed:
        loaded = is_loaded(domain.problem, MEMBRANE.own_components)
        reason = "it is nowhere in compression" if loaded else "it has no load in its plane"
        raise StableError(f"{_CANNOT}: {reason}")
    bent = system if stretched is system else system.only(BENDING)
    pencil = Pencil(
        bent,
        inverse if bent is system else bent.inverse(),
        [None] * len(system.blocks),
        [(beam.slopes, beam.dofs) for beam in system.edges.beams],
        geometric.weights,
        tolerance,
    )
    pairs = largest(pencil, count)
    if not len(pairs.values):
        raise StableError(
            f"{_CANNOT} in any shape that this mesh and degree can take: the tension outweighs "
            "what compression there is"
        )
    sizes = np.array([1 / geometric.peak(pencil.static(y)) for y in pairs.vectors.T])
    found = modes_of(pencil, pairs, sizes, count, geometric.polynomial_work)
    crimped = np.flatnonzero(list(map(_shear_energy, found.shapes)) > _CRIMPED * found.energies)
    notes = [
        f"mode {number + 1} is nearly all shear, so its factor is that at which the largest "
        "compression reaches the shear stiffness, as when a sandwich crimps; but at a singular "
        "point that falls without bound as the mesh is refined, and means nothing"
        for number in crimped[:1]
    ]
    whole = replace(prestress, system=system)
    return replace(found, prestress=whole, notes=found.notes + notes, crimps=bool(notes))


def _shear_energy(shape: Static) -> float:
    own = shape.approximation
    slopes = own.slopes * (np.arange(8) >= 6)[:, None]
    blocks = (block for block in shape.system.blocks if block.operator is not MEMBRANE)
    return sum(energies(b, slopes[b.cells], own.coefficients[b.cells])[0].sum() for b in blocks)


def _check_held(system: System) -> None:
    for body in system.constraints.loose:
        if np.abs(body.motions[body.dofs % 5 > 2]).max() * system.domain.geometry.extent > 1e-6:
            raise VemError(
                "buckling needs supports that keep the plate from turning out of its plane"
            )
