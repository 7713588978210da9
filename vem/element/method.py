"""How a problem is to be discretized, and what an analysis needs of its elements."""

from dataclasses import dataclass
from enum import Enum, auto

from vem.arrays import Array
from vem.element.choices import FRESH, Choices
from vem.element.formulations import DEFAULT_FORMULATION, Formulation, find_formulation


@dataclass(frozen=True, eq=False)
class Method:
    """p: one degree, or one for each cell. tau: multiplies the stabilization.

    tol, max_ell: the rank test's tolerance in the search for ℓ, and where that search gives up.
    is_differentiated: whether the solve keeps its elements and its factor, for an adjoint solve.
    """

    formulation: Formulation
    p: int | Array
    tau: float = 1.0
    tol: float = 1.0
    max_ell: int = 1
    choices: Choices = FRESH
    is_differentiated: bool = False


def default_method(p: int | Array) -> Method:
    """That of the solves which check or estimate another."""
    return Method(find_formulation(DEFAULT_FORMULATION), p)


class SecondMatrix(Enum):
    """The rows L of an eigenproblem's second matrix, LᵀWL."""

    # Π⁰_p
    MASS = auto()
    # That, and the dofs of (I - Π⁰_p)ψ.
    STABILIZED_MASS = auto()
    # The projection of a plate's ∇w.
    GEOMETRIC = auto()


@dataclass(frozen=True, eq=False)
class InitialStress:
    """A preload's forces N, whose energy ½ ∫ N ∇u·∇u adds to the stiffness. Both are by cell.

    weights: the means of q_i N q_j, padded with zeros. tensions: the largest force.
    """

    weights: Array
    tensions: Array


@dataclass(frozen=True, eq=False)
class Extras:
    """What to give besides what a static solve needs.

    factors: (L, R) with LᵀR the stiffness.
    metric: the energy of polynomials. It brings the derivative on every cell.
    second_matrix: for an eigenproblem. The derivative is then that of Π^∇ on every cell.
    imperfection: the coefficients of its slopes on each cell of the mesh, (cells, 2, N).
    large_motion: whether to give the `Kinematics`. A solid then has its element for finite strain.
    """

    factors: bool = False
    metric: bool = False
    second_matrix: SecondMatrix | None = None
    initial_stress: InitialStress | None = None
    imperfection: Array | None = None
    large_motion: bool = False


PLAIN = Extras()
