"""The ways in which a path ends short of its last factor."""

from dataclasses import dataclass
from typing import NamedTuple

from vem.mesh.places import in_words
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.route import Route


@dataclass(frozen=True)
class _Settings:
    # A motion of so many times the mesh's size is one without end. So is one of that size, if
    # the factor has less than this share in its direction.
    endless: float = 100.0
    level: float = 1e-3


SETTINGS = _Settings()


class Ending(NamedTuple):
    status: str
    reason: str


STALLED = Ending(
    "stalled", "Newton's method finds no equilibrium beyond it, at any step size"
)
UNBOUNDED = Ending(
    "unbounded", "the motion grows without bound, so the body cannot carry more"
)


def inverted(domain: Domain, cell: int) -> Ending:
    return Ending(
        "inverted",
        f"any further step turns the cell at {in_words(domain.geometry.middles[cell])} inside "
        "out; a corner may be singular there, or the material crushed",
    )


def limit_met(route: Route, domain: Domain, max_steps: int) -> Ending | None:
    if len(route.nodes) > max_steps:
        return Ending("max_steps", f"it has taken {max_steps} steps (max_steps)")
    return UNBOUNDED if _is_endless(route, domain.geometry.extent) else None


def _is_endless(route: Route, extent: float) -> bool:
    reach = route.nodes[-1].reach
    if reach.motion <= extent:
        return False
    if reach.motion > SETTINGS.endless * extent:
        return True
    # At a limit point, the path is level for just one step.
    metric = route.ruler.metric(reach)
    return all(
        metric.share_of_the_factor(route.vectors[node.arriving]) < SETTINGS.level
        for node in route.nodes[-3:]
    )


def end(route: Route, ending: Ending, to: float) -> None:
    route.status = ending.status
    route.reason = (
        f"the path ends short of the factor {to:.6g}, and its highest is "
        f"{route.highest_factor:.6g}: {ending.reason}"
    )
