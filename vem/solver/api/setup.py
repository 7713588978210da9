"""What every entry point starts from: a problem, a mesh and a method, each of them checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.element.formulations import find_formulation
from vem.element.method import Method
from vem.limits import (
    LOWEST_DEGREE,
    MAX_ELL,
    MAX_P,
    MAX_THREADS,
    positive_number,
    whole_number,
)
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem, statement_of
from vem.problem.model.statement import Statement
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing
from vem.solver.linalg.threads import one_blas_thread


@dataclass(frozen=True)
class Setup:
    """judges_the_theory: whether a linear answer that is too far from the true one is refused."""

    problem: Statement
    mesh: Mesh
    method: Method
    sharing: Sharing = field(default_factory=Sharing)
    threads: int = 1
    judges_the_theory: bool = True

    @classmethod
    def of_a_call(
        cls,
        problem: Problem,
        mesh: Mesh,
        method: Method,
        threads: int = 1,
        is_kept: bool = True,
    ) -> "Setup":
        """From a user's arguments. `is_kept`: whether it shares with other solves on the mesh."""
        statement = statement_of(problem)
        threads = whole_number("threads", threads, 1, MAX_THREADS)
        sharing = Sharing.with_earlier_solves(mesh, method.p) if is_kept else Sharing()
        return cls(statement, mesh, method, sharing, threads)

    @contextmanager
    def running(self, title: str) -> Iterator[None]:
        """What every analysis runs within. `title` names it where its progress is shown."""
        with one_blas_thread(), progress.showing(title):
            yield

    def domain(self) -> Domain:
        method = self.method
        is_poly = method.formulation.is_poly
        return Domain(
            self.problem, self.mesh, method.p, self.sharing, self.threads, is_poly
        )


def make_method(
    formulation: str, p: Any, tau: float, tol: float, max_ell: int
) -> Method:
    return Method(
        formulation=find_formulation(formulation),
        p=LOWEST_DEGREE if p is None else _degrees(p),
        tau=positive_number("tau", tau),
        tol=positive_number("tol", tol),
        max_ell=whole_number("max_ell", max_ell, 1, MAX_ELL),
    )


def _degrees(p: Any) -> int | Array:
    if isinstance(p, list | tuple | np.ndarray):
        p = np.array(p, dtype=object)
    if not isinstance(p, np.ndarray) or not p.ndim:
        return whole_number("p", p, 1, MAX_P)
    degrees = []
    for given in p:
        # Cell data come back from a mesh file as floats.
        is_whole = isinstance(given, float) and given.is_integer()
        degrees.append(
            whole_number("each p", int(given) if is_whole else given, 1, MAX_P)
        )
    return np.array(degrees, dtype=np.int64)
