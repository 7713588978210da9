"""Straight edges that stand for a curve. The richer solve has the same ones, so no estimate sees
what the curve would change.
"""

import numpy as np

from vem.arrays import Array
from vem.mesh.places import in_words
from vem.solver.boundary.skew_supports import BLUNT
from vem.solver.dofs.domain import Domain

# In radians. A smaller turn is that of a straight side with rounded coordinates.
_NO_TURN = 1e-3
# So many blunt corners in a row, all to one side, are no design.
_IN_A_ROW = 3
_NEGLIGIBLE = 1e-5


def polygon_notes(domain: Domain, energies: Array, squared_error: float) -> list[str]:
    """`energies` are each cell's share of the whole. Between an edge of the length l and an arc
    that turns by θ lies the area l²θ/12, and the energy changes by what that area would hold.
    """
    geometry, loops = domain.geometry, domain.geometry.loops
    places = geometry.points @ [1, 1j]
    change, count, example = 0.0, 0, 0
    for chain in _chains(domain):
        chords = places[loops.heads[chain]] - places[loops.vertices[chain]]
        is_straight = geometry.side_degrees[chain] == 1
        turns = np.angle(chords / np.roll(chords, 1))
        corners = np.flatnonzero((np.abs(turns) > _NO_TURN) | ~is_straight)
        is_blunt = is_straight & np.roll(is_straight, 1) & (np.abs(turns) < BLUNT)
        is_on_a_curve = _in_long_rows(np.sign(turns[corners]) * is_blunt[corners])
        if not is_on_a_curve.any():
            continue
        # Refinement may have split the edge that follows a corner.
        corner_of = np.searchsorted(corners, np.arange(len(chain)), side="right") - 1
        lengths = np.bincount(corner_of % len(corners), np.abs(chords))
        gaps = np.abs(chords) * (lengths * np.abs(turns[corners]) * is_on_a_curve)[corner_of] / 12
        cells = loops.cell_of[chain]
        change += gaps @ (energies[cells] / geometry.areas[cells])
        count += int(is_on_a_curve.sum())
        example = loops.vertices[chain[corners[is_on_a_curve][0]]]
    if change <= max(squared_error, _NEGLIGIBLE):
        return []
    return [
        f"straight edges turn a little at {count:,} vertices, such as "
        f"{in_words(geometry.points[example])}; the estimate is that of this polygon, and if it "
        f"stands for a curve, the curve's energy differs by roughly {change:.0e} more; give the "
        "mesh curved edges, or quadratic cells"
    ]


def _chains(domain: Domain) -> list[Array]:
    """The sides round each material, in their order."""
    loops = domain.geometry.loops
    named = [0, *(where in domain.mesh.regions for where in domain.problem.regions)]
    # A region that a condition picks has a ragged outline, and a message of its own.
    material = (domain.physics_of * np.array(named)[domain.physics_of])[loops.cell_of]
    means = np.bincount(loops.edge_of, material) / loops.cells_per_edge
    is_outline = (loops.cells_per_edge[loops.edge_of] == 1) | (means[loops.edge_of] != material)
    leaving = {
        (material[side], loops.vertices[side]): side for side in np.flatnonzero(is_outline).tolist()
    }
    chains = []
    while leaving:
        chain = [leaving.popitem()[1]]
        while (key := (material[chain[-1]], loops.heads[chain[-1]])) in leaving:
            chain.append(leaving.pop(key))
        chains.append(np.array(chain))
    return chains


def _in_long_rows(ways: Array) -> Array:
    """Of the ways in which the corners of a loop turn, where 0 is a sharp one."""
    starts = np.all([np.roll(ways, -step) == ways for step in range(_IN_A_ROW)], axis=0)
    return np.any([np.roll(starts & (ways != 0), step) for step in range(_IN_A_ROW)], axis=0)
