"""What the nonlinear cells of a plate and of a solid have in common."""

from abc import ABC, abstractmethod

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import Batch
from vem.element.elements import Elements
from vem.solver.nonlinear.terms.term import Factors, Response


class Cells(ABC):
    """The cells of one `Elements`. Their `dofs` are numbered once all cells are known."""

    def __init__(self, elements: Elements, batch: Batch) -> None:
        self.elements = elements
        self.batch = batch.take(elements.positions)
        self.n_boundary = elements.n_boundary
        self.dofs: Array = np.zeros((len(self.batch), 0), dtype=int)

    @abstractmethod
    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response: ...

    @abstractmethod
    def energy(self, dofs: Array) -> float: ...

    @abstractmethod
    def strains(self, dofs: Array, factors: Array) -> Array:
        """As `linear_strains`, with what the large motion adds."""

    def values(self, dofs: Array) -> Array:
        """The coefficients of Π⁰_p."""
        return applied(self.elements.l2, dofs)

    def linear_strains(self, dofs: Array) -> Array:
        """Their coefficients, on the cells of unit area."""
        assert self.elements.derivative is not None
        return applied(self.elements.derivative, dofs)
