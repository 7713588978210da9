"""Straight edges that stand for a curve. The richer solve has the same ones, so no estimate sees
what the curve would change.
"""

import numpy as np

from vem.arrays import Array
from vem.mesh.corners import BLUNT, chords_of, turns
from vem.mesh.geometry import Geometry
from vem.mesh.places import in_words
from vem.solver.dofs.domain import Domain

# In radians. A smaller turn is that of a straight side with rounded coordinates.
_NO_TURN = 1e-3
# So many blunt corners in a row, all to one side, are no design.
_IN_A_ROW = 3
# A smaller relative change of the energy gets no note.
_NEGLIGIBLE = 1e-5


def polygon_notes(domain: Domain, energies: Array, squared_error: float) -> list[str]:
    """`energies` are each cell's share of the whole.

    The energy changes by what the area between the edges and the curve would hold.
    """
    geometry = domain.geometry
    densities = energies / geometry.areas
    change = 0.0
    count = 0
    example = 0
    for chain in _chains(domain):
        corners, gaps = _gaps_to_a_curve(geometry, chain)
        if len(corners):
            change += float(gaps @ densities[geometry.loops.cell_of[chain]])
            count += len(corners)
            example = corners[0]
    if change <= max(squared_error, _NEGLIGIBLE):
        return []
    return [
        f"straight edges turn a little at {count:,} vertices, such as "
        f"{in_words(geometry.points[example])}; the estimate is that of this polygon, and if it "
        f"stands for a curve, the curve's energy differs by roughly {change:.0e} more; give the "
        "mesh curved edges, or quadratic cells"
    ]


def _gaps_to_a_curve(geometry: Geometry, chain: Array) -> tuple[Array, Array]:
    """The vertices that seem to lie on a curve, and the area between it and each side.

    Between an edge of the length l and an arc that turns by θ, that is l²θ/12.
    """
    chords = chords_of(geometry, chain)
    is_straight = geometry.side_degrees[chain] == 1
    angles = turns(np.roll(chords, 1), chords)
    corners = np.flatnonzero((np.abs(angles) > _NO_TURN) | ~is_straight)
    is_blunt = is_straight & np.roll(is_straight, 1) & (np.abs(angles) < BLUNT)
    is_on_a_curve = _in_long_rows(np.sign(angles[corners]) * is_blunt[corners])
    if not is_on_a_curve.any():
        return corners[:0], np.zeros(len(chain))
    # Refinement may have split the edge that follows a corner.
    corner_of = np.searchsorted(corners, np.arange(len(chain)), side="right") - 1
    lengths = np.bincount(corner_of % len(corners), np.abs(chords))
    widths = lengths * np.abs(angles[corners]) * is_on_a_curve / 12
    vertices = geometry.loops.vertices[chain[corners[is_on_a_curve]]]
    return vertices, np.abs(chords) * widths[corner_of]


def _chains(domain: Domain) -> list[Array]:
    """The sides round each material, in their order."""
    loops = domain.geometry.loops
    # A region that a condition picks has a ragged outline, and a message of its own.
    is_named = np.array(
        [False, *(where in domain.mesh.regions for where in domain.problem.regions)]
    )
    of_cells = np.where(is_named[domain.physics_of], domain.physics_of, 0)
    material = of_cells[loops.cell_of]
    means = np.bincount(loops.edge_of, material) / loops.cells_per_edge
    is_open = loops.cells_per_edge[loops.edge_of] == 1
    outline = np.flatnonzero(is_open | (means[loops.edge_of] != material))
    leaving = {
        (material[side], loops.vertices[side]): side for side in outline.tolist()
    }
    chains = []
    while leaving:
        _, side = leaving.popitem()
        chain = [side]
        while (head := (material[side], loops.heads[side])) in leaving:
            side = leaving.pop(head)
            chain.append(side)
        chains.append(np.array(chain))
    return chains


def _in_long_rows(ways: Array) -> Array:
    """Of the ways in which the corners of a loop turn, where 0 is a sharp one."""
    starts_a_row = ways != 0
    for step in range(1, _IN_A_ROW):
        starts_a_row &= np.roll(ways, -step) == ways
    return np.any([np.roll(starts_a_row, step) for step in range(_IN_A_ROW)], axis=0)
