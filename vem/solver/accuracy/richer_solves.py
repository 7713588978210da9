"""The static solves that check another. They have the default formulation, and two degrees more."""

from collections.abc import Callable

from vem.element.method import Extras, Method, default_method
from vem.errors import UnsolvableError
from vem.solver.analysis.static import Static, solve_static
from vem.solver.assembly.reuse import Reuse
from vem.solver.checks.notes import round_off_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# One degree more can add nothing to a symmetric solution.
EXTRA_DEGREES = 2

Solve = Callable[[Domain, Method], Static]


def static_solves(tolerance: float = 1e-7) -> Solve:
    """With their metric. Each call takes up the cells of the one before.

    tolerance: the round-off that is of no concern.
    """
    reuse = Reuse()

    def solve(domain: Domain, method: Method) -> Static:
        static = solve_static(domain, method, Extras(metric=True), reuse, tolerance)
        # This refuses a solution that round-off has made meaningless.
        round_off_notes(static)
        return static

    return solve


def two_degrees_more(domain: Domain) -> Approximation | None:
    """The solution on the same cells, or None if that fails."""
    p = domain.degrees.of_cells + EXTRA_DEGREES
    try:
        static = solve_static(domain.at_degree(p), default_method(p))
        round_off_notes(static)
    except UnsolvableError:
        return None
    return static.approximation
