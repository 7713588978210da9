"""A plate's buckling, under the prestress of its own static solution."""

from dataclasses import replace

import numpy as np

from vem.element.elements import Extras, Method
from vem.element.pencil import SLOPES
from vem.errors import StableError, VemError
from vem.problem.operators import BENDING, MEMBRANE
from vem.problem.unloading import is_loaded
from vem.solver.domain import Domain
from vem.solver.eigen.found import Found, modes_of
from vem.solver.eigen.geometric import GeometricStiffness
from vem.solver.eigen.pencil import Pencil
from vem.solver.eigen.search import largest
from vem.solver.free_body import balanced
from vem.solver.static import Static, static_of
from vem.solver.system import System, assemble_system

# The prestress needs no more digits than this.
_TOLERANCE = 1e-8
_CANNOT = "the load cannot buckle the plate"


def buckle(domain: Domain, method: Method, count: int) -> Found:
    """`domain` has a `prestressed` problem. Each mode's largest deflection at a node is one."""
    system = balanced(assemble_system(domain, method, extras=Extras(metric=True, pencil=SLOPES)))
    _check_held(system)
    stretched = system if system.is_coupled else system.only(MEMBRANE)
    inverse = stretched.inverse()
    prestress = static_of(stretched, inverse, stretched.right_side(), _TOLERANCE)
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
    )
    pairs = largest(pencil, count)
    if not len(pairs.values):
        raise StableError(
            f"{_CANNOT} in any shape that this mesh and degree can take: the tension outweighs "
            "what compression there is"
        )
    sizes = np.array([1 / _peak(pencil.static(y)) for y in pairs.vectors.T])
    found = modes_of(pencil, pairs, sizes, count, geometric.polynomial_work)
    return replace(found, prestress=replace(prestress, system=system))


def _peak(shape: Static) -> float:
    """Of w at the nodes, and of its mean over each cell."""
    values = np.append(shape.dofs[2::5], shape.approximation.coefficients[:, 2, 0])
    if np.abs(values).max() < 0.1 * (
        largest := np.abs(shape.approximation.coefficients[:, 2]).max()
    ):
        return float(largest)
    return float(values[np.abs(values).argmax()])


def _check_held(system: System) -> None:
    for body in system.constraints.loose:
        if np.abs(body.motions[body.dofs % 5 > 2]).max() * system.domain.geometry.extent > 1e-6:
            raise VemError(
                "buckling needs supports that keep the plate from turning out of its plane"
            )
