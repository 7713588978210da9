"""A problem, a mesh and a method, as functions of the parameters."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from vem.element.method import Method
from vem.errors import VemError, VemWarning
from vem.hints import described, unknown_name
from vem.limits import DEFAULT_MAX_STEPS, MAX_THREADS, whole_number
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.formulas.parser import as_read, parameter_value
from vem.problem.input.problems import Problem, statement_of
from vem.problem.model.parameters import Roles
from vem.problem.model.statement import Statement
from vem.solver.accuracy.ladder import first_degree
from vem.solver.accuracy.local_splits import split_round
from vem.solver.api.analyses import BRANCHES

Values = Mapping[str, float]
Places = Sequence[Sequence[float]]

# No cells are split for a model that has more than this many times p⁴. A plate then takes seconds.
_MOST_WORK = 400_000


@dataclass(frozen=True, eq=False)
class Model:
    """mesh_of: takes the values of the `shaping` parameters.

    others: the values of those that are not the problem's.
    path: the settings of a nonlinear analysis.
    splits: for each time that cells were split, the points round which. With none, all were.
    """

    problem: Statement
    mesh_of: Callable[[Values], Mesh]
    method: Method
    shaping: tuple[str, ...] = ()
    others: Values = field(default_factory=dict)
    threads: int = 1
    path: tuple[str, float, int] = (BRANCHES[0], 1.0, DEFAULT_MAX_STEPS)
    splits: tuple[Places, ...] = ()

    @classmethod
    def of_a_call(
        cls, problem: Problem, mesh: Any, method: Method, threads: int, known: Values
    ) -> "Model":
        """`known` has values for arguments of the mesh's function that have no other."""
        statement = statement_of(problem)
        threads = whole_number("threads", threads, 1, MAX_THREADS)
        if not callable(mesh):
            geometry_of(mesh)
            return cls(statement, lambda _: mesh, method, threads=threads)
        shaping = _arguments_of(mesh, {**known}, statement)
        others = {
            name: value
            for name, value in shaping.items()
            if name not in statement.parameters
        }

        def mesh_of(values: Values) -> Mesh:
            made = mesh(**values)
            if not isinstance(made, Mesh):
                raise TypeError(
                    f"the mesh's function must give a vem.Mesh, not {described(made)}"
                )
            return made

        return cls(statement, mesh_of, method, tuple(shaping), others, threads)

    @property
    def values(self) -> dict[str, float]:
        return {**self.problem.parameters, **self.others}

    @cached_property
    def roles(self) -> Roles:
        return Roles(self.problem)

    def checked_name(self, name: Any) -> str:
        if as_read(str(name)) not in self.values:
            hint = "" if self.values else "; declare it in the problem's parameters"
            raise VemError(unknown_name("parameter", name, self.values) + hint)
        return as_read(name)

    def problem_at(self, values: Values) -> Statement:
        own = self.problem.parameters
        return self.problem.with_parameters({name: values[name] for name in own})

    def mesh_at(self, values: Values) -> tuple[Mesh, list[str]]:
        """And what was said in making it."""
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", VemWarning)
            mesh = self.mesh_of({name: values[name] for name in self.shaping})
        for places in self.splits:
            mesh = split_round(self.problem_at(values), mesh, places)
        return mesh, [str(one.message) for one in said]

    def with_a_split(self, places: Places) -> "Model":
        return replace(self, splits=(*self.splits, places))

    def is_affordable(self, values: Values) -> bool:
        mesh, _ = self.mesh_at(values)
        return bool(mesh.n_cells * np.max(self.method.p) ** 4 <= _MOST_WORK)

    def at_its_first_degree(self, accuracy: float) -> "Model":
        """Return it at the degree from which its mesh starts toward an accuracy."""
        n_cells = 0
        # A search copes with a start that has no mesh.
        with suppress(VemError):
            n_cells = self.mesh_at(self.values)[0].n_cells
        more = first_degree(n_cells, accuracy) - int(np.min(self.method.p))
        return self.with_more_degrees(max(more, 0))

    def with_more_degrees(self, more: int) -> "Model":
        return replace(self, method=replace(self.method, p=self.method.p + more))


def _arguments_of(
    function: Callable[..., Any], known: Values, problem: Statement
) -> dict[str, float]:
    """Each with its value: the problem's, or its own default."""
    found = {}
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            raise VemError(
                "the mesh's function must name each parameter that it takes, as in "
                "lambda radius: vem.make_mesh(...)"
            )
        if name in problem.parameters:
            found[name] = problem.parameters[name]
        elif argument.default is not argument.empty:
            found[name] = parameter_value(name, argument.default)
        elif name in known:
            found[name] = known[name]
        else:
            raise VemError(
                f"the mesh's function takes {name}, which has no value; declare it in the "
                "problem's parameters, or give it a default"
            )
    return found
