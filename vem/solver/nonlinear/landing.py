"""The point of an arc that has just a given factor."""

from vem.solver.nonlinear import newton as newtons
from vem.solver.nonlinear.arcs import Arc
from vem.solver.nonlinear.newton import Equilibrium, Newton

_MOST_HALVINGS = 12
# A point that is farther from its guess than this share of the arc is another state.
_ASTRAY = 0.2


def landed(
    newton: Newton,
    arc: Arc,
    factor: float,
    unstable: int,
    tolerance: float = newtons.SETTINGS.on_the_way,
) -> Equilibrium | None:
    """`unstable` is the count along the arc, whose factor only rises or only falls.

    Beside a limit point, another state with that factor lies near. So the arc is halved until
    Newton's method stays on it.
    """
    metric = arc.metric
    nearest = None
    for _ in range(_MOST_HALVINGS):
        s = arc.where_factor_is(factor)
        guess = arc.at(s)
        guess[-1] = factor
        found = newton.solve(guess, metric, tolerance=tolerance)
        if found and metric.length(found.point - guess) <= _ASTRAY * arc.length:
            nearest = found.facing(arc.chord, metric)
            if found.unstable == unstable:
                break
        middle = newton.solve(
            arc.at(0.5), metric, across=arc.chord, tolerance=tolerance
        )
        if middle is None:
            break
        direction = middle.facing(arc.chord, metric).direction
        if (arc.start[-1] - factor) * (middle.factor - factor) <= 0:
            arc = Arc(arc.start, middle.point, arc.leaving, direction, metric)
        else:
            arc = Arc(middle.point, arc.end, direction, arc.arriving, metric)
    return nearest
