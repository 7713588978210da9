"""What `vem.optimize` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.solver.design.goals import Goal
from vem.solver.design.model import Model
from vem.solver.design.records import Constraint, Evaluation, Found
from vem.summary import Summarized, Summary, listed


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Summarized):
    """What `vem.optimize` returns: the best design that it found. Another may be better still.

    Attributes
    ----------
    notes
        The reasons to doubt the numbers, which are also given as warnings.
    starts
        The `Optimum` of each start, in their order.

    Examples
    --------
    >>> bar = vem.Diffusion("k", load=2, dirichlet={"left": 0}, parameters={"k": 1})
    >>> best = vem.optimize(
    ...     bar, vem.make_mesh("squares", 2), variables={"k": (0.1, 10)},
    ...     minimize={"integral": "k + 0*u"}, subject_to=[{"maximum": "u", "at_most": 0.25}],
    ... )
    >>> best.status, round(best.parameters["k"], 2), best.active
    ('converged', 4.0, ('maximum of u',))
    """

    notes: tuple[str, ...]
    starts: tuple["Optimum", ...]
    _found: Found
    _problem: Problem
    _model: Model
    _goal: Goal

    @property
    def status(self) -> str:
        """It is "converged" at a local optimum, and otherwise says why the search ended.

        That is "infeasible", "max_evaluations", "stalled" or "unresolved". A start that could not
        be solved has "failed".
        """
        return self._found.status

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each variable."""
        return dict(self._found.parameters)

    @property
    def value(self) -> float:
        """The objective, at the degree `p`. Of a maximum it is the true one."""
        return self._found.value

    @property
    def checked_value(self) -> float:
        """The objective with two degrees more, or with four if only those have shown an error."""
        return self._found.checked_value

    @property
    def start_value(self) -> float:
        """The objective of the design that the first start began with."""
        return (self.starts[0] if self.starts else self)._found.start_value

    @property
    def p(self) -> Any:
        """The degree that the search ended with. It is raised if the check calls for that."""
        return self._model.method.p + self._found.more_degrees

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """Each has `name`, `kind`, `limit`, `value`, `checked_value`, `is_active` and `is_met`."""
        return tuple(self._found.constraints)

    @property
    def active(self) -> tuple[str, ...]:
        """The names of the constraints that are at their limits, or past them."""
        return tuple(self._found.active)

    @property
    def at_bounds(self) -> tuple[str, ...]:
        """The variables that are at one of their bounds."""
        return tuple(self._found.at_bounds)

    @property
    def history(self) -> tuple[Evaluation, ...]:
        """The designs of the start that found it.

        Each has `parameters`, `value`, `constraints`, `violation`, `p`, and if it failed a
        `message`.
        """
        return tuple(self._found.history)

    @property
    def evaluations(self) -> int:
        """The number of designs, in all starts."""
        return sum(len(one._found.history) for one in self.starts or (self,))

    @property
    def problem(self) -> Problem:
        """The problem with the best design's parameters, ready to be solved again."""
        own = self._model.problem.parameters
        values = {name: value for name, value in self.parameters.items() if name in own}
        return self._problem.with_parameters(**values)

    @property
    def mesh(self) -> Mesh:
        """The best design's mesh, with any cells that the search has split."""
        model = replace(self._model, splits=tuple(self._found.splits))
        return model.mesh_at({**self._model.values, **self.parameters})[0]

    def _summary(self) -> Summary:
        found = self._found
        p = int(np.max(self.p))
        checked = f"{self.checked_value:.6g} at p = {p + found.checking_degrees}"
        facts = [
            (self._goal.objective.name, f"{self.value:.6g} at p = {p}, and {checked}"),
            ("at the start", f"{self.start_value:.6g}"),
            (
                "active constraints",
                listed(self.active) or "none" * bool(self.constraints),
            ),
            ("at their bounds", listed(self.at_bounds)),
            ("coinciding modes", listed(map(str, found.modes))),
            ("designs", f"{self.evaluations:,}"),
            ("the starts ended at", _values_of(self.starts)),
            *(("note", note) for note in self.notes),
        ]
        table = [("variable", "value", "bounds")]
        for name, (low, high) in self._goal.variables.bounds.items():
            table.append(
                (name, f"{found.parameters[name]:.6g}", f"{low:g} to {high:g}")
            )
        title = (
            "A local optimum" if self.status == "converged" else "The best design found"
        )
        return Summary(f"{title}, with the status {self.status}", facts, table)


def _values_of(starts: Sequence[Optimum]) -> str:
    if len(starts) < 2:
        return ""
    return listed(
        f"{one.value:.6g}" if one._found.is_feasible else one.status for one in starts
    )
