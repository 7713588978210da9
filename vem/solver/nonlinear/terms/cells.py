"""What the nonlinear cells of a plate and of a solid have in common."""

from abc import ABC, abstractmethod

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import Batch
from vem.element.elements import Elements
from vem.solver.nonlinear.terms.term import Factors, Response


class Cells(ABC):
    """The cells of one `Elements`. Their `dofs` are numbered once all cells are known.

    loads: (cases, cells, dofs), under the loads and under any preload.
    """

    def __init__(self, elements: Elements, batch: Batch, loads: Array) -> None:
        self.elements = elements
        self.batch = batch.take(elements.positions)
        self.loads = loads
        self.dofs: Array = np.zeros((len(self.batch), 0), dtype=int)

    @property
    def n_interior(self) -> int:
        return int(self.loads.shape[2] - self.elements.n_boundary)

    @abstractmethod
    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response: ...

    @abstractmethod
    def energy(self, dofs: Array, factors: Array) -> float: ...

    @abstractmethod
    def strains(self, whole: Array, factors: Array) -> Array:
        """As `linear_strains`, with what the large motion adds."""

    def check(self, dofs: Array, factors: Array) -> None:
        """It raises `InvertedCell`, which only a solid's can be."""
        return

    def whole(self, dofs: Array, factors: Array) -> Array:
        """All dofs of the elements, where some follow from these."""
        return dofs

    def whole_motion(self, motion: Array, dofs: Array) -> Array:
        """The change of those with a small motion, from these dofs."""
        return motion

    def values(self, whole: Array) -> Array:
        """The coefficients of Π⁰_p."""
        return applied(self.elements.l2, whole)

    def linear_strains(self, whole: Array) -> Array:
        """Their coefficients, on the cells of unit area."""
        assert self.elements.derivative is not None
        return applied(self.elements.derivative, whole)
