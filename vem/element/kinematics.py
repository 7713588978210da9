"""What a nonlinear analysis needs of the elements, besides their stiffness at rest.

All is on the cells of unit area, where a gradient is the true one times the cell's size.
"""

from dataclasses import dataclass

from vem.arrays import Array


@dataclass(frozen=True, eq=False)
class PlateKinematics:
    """The fields are those up to degree p - 1, with their entries first.

    gradient: (cells, 2·N, dofs of w), the projection of ∇w.
    forces: (cells, 3·N, dofs), the moments of the membrane forces that the linear strains give.
    membrane: (cells, 3·N, 3·N), those that a further membrane strain gives.
    """

    gradient: Array
    forces: Array
    membrane: Array


@dataclass(frozen=True, eq=False)
class SolidKinematics:
    """Each component has the same matrices. The fields are those up to the degree p + ℓ - 1.

    gradient: (cells, 2·N, dofs of a component), its projection, with the axis first.
    stabilization: (cells, dofs of a component, the same), with all its factors.
    """

    gradient: Array
    stabilization: Array | None


Kinematics = PlateKinematics | SolidKinematics


def entries_first(rows: Array, n_entries: int) -> Array:
    """Rows (cells, N·entries, columns), in the order (cells, entries·N, columns)."""
    cells, _, columns = rows.shape
    by_entry = rows.reshape(cells, -1, n_entries, columns).swapaxes(1, 2)
    return by_entry.reshape(rows.shape)
