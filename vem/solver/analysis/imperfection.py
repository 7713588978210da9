"""A plate's imperfection: buckling modes of the perfect plate, which add to its shape.

Each mesh and degree finds its own, so an error estimate counts the error of the modes too.
"""

from dataclasses import replace

import numpy as np

from vem.cell.batch import n_polynomials
from vem.element.method import default_method
from vem.errors import UndefinedError, VemError
from vem.problem.model.load_cases import prestressed
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.bowing import gradient_of
from vem.solver.analysis.buckling import Prestressed
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.peaks import signed_peak
from vem.solver.dofs.domain import Domain, Imperfection

# Modes whose factors differ by less than this share can swap, or mix, on another mesh.
_COINCIDING = 2e-3


def find_imperfection(domain: Domain) -> None:
    """Give the domain its `imperfection`, if it has none yet."""
    if domain.imperfection is None:
        key = "imperfection", domain.problem, domain.numbering
        domain.imperfection = domain.sharing.get(key, lambda: _summed_modes(domain))


def _summed_modes(domain: Domain) -> Imperfection:
    wanted = [mode for mode in domain.problem.imperfection if mode.amplitude.constant]
    modes = _perfect_modes(domain, max(mode.number for mode in wanted))
    deflection = np.zeros((domain.mesh.n_cells, n_polynomials(domain.degrees.highest)))
    dofs = np.zeros(domain.numbering.n_dofs)
    for mode in wanted:
        shape = modes.shapes[mode.number - 1]
        size = mode.amplitude.constant / signed_peak(shape)
        deflection += size * shape.approximation.coefficients[:, Component.W]
        dofs += size * shape.dofs
        _check_is_distinct(modes, mode.number)
    return Imperfection(gradient_of(domain, deflection), dofs)


def _perfect_modes(domain: Domain, count: int) -> Eigenmodes:
    """With one more, which shows whether the last stands alone."""
    loaded = domain.problem.under(1, 1)
    perfect = domain.with_problem(prestressed(replace(loaded, imperfection=())))
    try:
        with perfect.one_memo():
            plate = Prestressed(perfect, default_method(domain.degrees.of_cells))
            # An antisymmetric shape would undo the symmetry that the model stands on.
            modes = plate.out_of_its_plane(count + 1, with_all_families=False)
    except VemError as error:
        raise type(error)(
            f"imperfection is made of buckling modes, but {error}; a formula can be given as shape"
        ) from None
    if len(modes.shapes) < count:
        raise UndefinedError(
            f"imperfection needs the buckling mode {count}, but this mesh and degree have only "
            f"{len(modes.shapes)}"
        )
    return modes


def _check_is_distinct(modes: Eigenmodes, number: int) -> None:
    if modes.is_spurious[:number].any():
        raise UndefinedError(
            f"imperfection: the buckling mode {number} is spurious, or comes after one that is; "
            "refine the mesh"
        )
    factor = modes.eigenvalues[number - 1]
    alike = np.flatnonzero(np.abs(modes.eigenvalues / factor - 1) < _COINCIDING) + 1
    if len(alike) > 1:
        raise UndefinedError(
            f"imperfection: the buckling modes {alike[0]} and {alike[1]} nearly coincide, at the "
            f"factor {factor:.4g}, so either may be meant, or any sum of them; give a formula as "
            "shape to say which"
        )
