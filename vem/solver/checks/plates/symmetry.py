"""A `symmetry` support stands for a mirror image of the plate, which moves as the plate does."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.sides import SidePoints
from vem.errors import VemError
from vem.problem.model.statement import Condition
from vem.problem.physics.materials import Coefficient
from vem.problem.physics.plate_theory import Strain
from vem.problem.physics.plies import strain_to_fibres
from vem.solver.analysis.families import SYMMETRIC_ALONE, lines_of, symmetries
from vem.solver.boundary.precedence import picked_by
from vem.solver.boundary.sloping_symmetry import slopes_across
from vem.solver.dofs.domain import Domain

# Of the coupling, beside the stiffnesses that it couples. Its effect is about its square.
_NEGLIGIBLE = 0.03
# A sample of so many shows the coupling well enough.
_MOST_LINES = 8
_MOST_CELLS = 200
_LEVEL = 1e-6
# On a sphere, the slope across a line varies by less than this share within the theory's limit.
_TWIST = 0.05
_ON_IT = 1e-3


def check_symmetries(domain: Domain) -> None:
    """Refuse a line of symmetry about which the laminate or the shape is not symmetric."""
    for entry in symmetries(domain):
        sides = picked_by(domain, entry)
        _check_is_untwisted(domain, entry, sides)
        if not domain.problem.has_a_laminate:
            continue
        lines = lines_of(domain, sides)[:_MOST_LINES]
        # The mirror image of a ply at θ lies at -θ.
        coupling = max(_unmirrored_coupling(domain, *line) for line in lines)
        if coupling > _NEGLIGIBLE:
            raise VemError(
                f"supports: symmetry on {entry.where!r} stands for a mirror image whose plies have "
                "the opposite angles, but this laminate couples bending to twisting, or stretching "
                f"to shear, by {coupling:.0%}; model all of the plate, or {SYMMETRIC_ALONE}"
            )


def _check_is_untwisted(domain: Domain, entry: Condition, sides: Array) -> None:
    """The shell's normals along a line of symmetry lie in one plane."""
    if domain.problem.shape is None:
        return
    along = SidePoints(domain.geometry, sides, np.array([0.1, 0.5, 0.9]))
    slopes = slopes_across(domain, along)
    normals = along.normals[..., 1].T
    for point, normal in lines_of(domain, sides)[:_MOST_LINES]:
        distances = (along.points[:, 1] - point) @ normal / domain.geometry.extent
        own = slopes[(normals @ normal > 1 - _ON_IT) & (np.abs(distances) < _ON_IT)]
        if np.ptp(own) > max(_TWIST * np.abs(own).max(), _LEVEL):
            raise VemError(
                f"supports: symmetry on {entry.where!r} is no plane of symmetry of the shell, "
                f"since the slope across it varies from {own.min():.2g} to {own.max():.2g}; model "
                "all of it, or for an edge that is held in an upright plane write guided"
            )


def _reflection(normal: Array) -> Array:
    """Of the plate's strains."""
    angle = np.arctan2(normal[1], normal[0])
    in_plane = strain_to_fibres(-angle) @ np.diag([1, 1, -1]) @ strain_to_fibres(angle)
    whole = np.zeros((Strain.COUNT, Strain.COUNT))
    whole[Strain.MEMBRANE, Strain.MEMBRANE] = in_plane
    whole[Strain.CURVATURE, Strain.CURVATURE] = in_plane
    whole[Strain.SHEAR, Strain.SHEAR] = np.eye(2) - 2 * np.outer(normal, normal)
    return whole


def _stiffnesses(coefficient: Coefficient, points: Array, cells: Array) -> Array:
    """(points, strains, strains). A formula may have no value beyond the mesh."""
    values = coefficient.entries.unchecked(points[:, 0], points[:, 1], cells)
    return np.moveaxis(np.nan_to_num(values)[coefficient.layout], -1, 0)


def _odd_part(stiffnesses: Array, reflection: Array) -> Array:
    return (stiffnesses - reflection.T @ stiffnesses @ reflection) / 2


def _relative_sizes(couplings: Array, stiffnesses: Array) -> Array:
    inverse_root = np.linalg.inv(np.linalg.cholesky(stiffnesses))
    spectra = np.linalg.eigvalsh(inverse_root @ couplings @ transposed(inverse_root))
    return np.abs(spectra).max(axis=1)


def _unmirrored_coupling(domain: Domain, on_the_line: Array, normal: Array) -> float:
    """The largest coupling that the reflection turns round, but the laminate's formulas do not."""
    reflection = _reflection(normal)
    worst = 0.0
    for physics, all_cells in domain.by_region(np.arange(domain.mesh.n_cells)):
        cells = all_cells[:: 1 + len(all_cells) // _MOST_CELLS]
        points = domain.geometry.middles[cells]
        images = points - 2 * np.outer((points - on_the_line) @ normal, normal)
        here = _stiffnesses(physics.coefficient, points, cells)
        beyond = _stiffnesses(physics.coefficient, images, cells)
        odd = _odd_part(here, reflection)
        alone = _relative_sizes(odd, here - odd)
        unmirrored = _relative_sizes(odd + _odd_part(beyond, reflection), here - odd)
        worst = max(worst, float(np.minimum(alone, unmirrored).max()))
    return worst
