"""A laminate whose thickness steps, where nothing says which of its faces is flat."""

from collections.abc import Mapping

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics.equation import Physics
from vem.problem.physics.laminate import PlacedPly

# A smaller share of the thickness is no step.
_LEAST_STEP = 1e-3


def check_ply_drops(
    whole: Arguments, regions: Mapping[str, Arguments], physics: list[Physics]
) -> None:
    """`physics` has that of the whole, and then that of each region."""
    if "layup" not in whole.given or "exact" in whole.given:
        return
    if any("offset" in one.given for one in (whole, *regions.values())):
        return
    own, *others = map(_lower_face, physics)
    for where, other in zip(regions, others, strict=True):
        if own is None or other is None:
            continue
        ratio = other / own
        if not ratio.is_number or abs(ratio - 1) > _LEAST_STEP:
            raise VemError(
                f"regions.{where} has another thickness and no offset; to keep the laminate's "
                "lower face flat, give the region half the added thickness as its offset, and for "
                "a step on both faces, offset: 0"
            )


def _lower_face(physics: Physics) -> Expr | None:
    section = physics.law.section
    if section is None or not section.plies:
        return None
    return section.plies[0].exprs[PlacedPly._fields.index("bottom")]
