"""How far the forces in a plate's plane amplify its motion in that plane, as in a beam-column."""

import numpy as np

from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.static import Static
from vem.solver.analysis.sway import Sway

# Any body's motion changes by some times its strain, which the theory takes to be small.
_STRAINS = 10.0
# A component of the motion counts as at least this share of the larger one.
_LEAST = 0.03
# Beyond this share of the load at which it sways, the amplification is not believed.
_NEARLY_BUCKLED = 0.9


def amplification(state: Static, sway: Sway) -> float:
    """Return the share by which u or v is off, or 0 if the part is not slender.

    sway: that under the state's own forces.
    """
    motion, change = (
        np.abs(state.domain.numbering.by_node(dofs)[:, Component.IN_PLANE]).max(axis=0)
        for dofs in (state.dofs, sway.change_of(state.dofs))
    )
    if not motion.any():
        return 0
    share = float((change / np.maximum(motion, _LEAST * motion.max())).max())
    if (
        share
        < _STRAINS * np.abs(state.approximation.slopes[:, Strain.MEMBRANE, 0]).max()
    ):
        return 0
    return share / (1 - min(max(sway.shares[-1], 0), _NEARLY_BUCKLED))
