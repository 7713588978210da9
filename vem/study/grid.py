"""A study with every name resolved, and the cases of its grid. It is plain data, fit for JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from vem.study.fingerprints import digest

AXES = ("problem", "mesh", "p", "formulation", "tau", "tol", "coefficient")
Selection = dict[str, list[Any]]


class Point(NamedTuple):
    problem: str
    mesh: str
    p: int
    formulation: str
    tau: float
    tol: float
    coefficient: str

    def is_in(self, selection: Selection) -> bool:
        return all(getattr(self, axis) in values for axis, values in selection.items())


class Case(NamedTuple):
    """All that a solve depends on. What its formulation ignores is set to a fixed value."""

    problem: str
    mesh: str
    p: int
    formulation: str
    tau: float
    tol: float
    max_ell: int
    condition: bool
    code: str

    @property
    def key(self) -> str:
        return digest(self)


@dataclass(frozen=True)
class Study:
    """meshes: {name: {family, recipe, digest}}.

    problems: {problem: {coefficient: description}}, for the defined pairs.
    formulations: {name: {stabilized, defined, code}}, where `code` is a digest.
    """

    name: str
    title: str
    axes: Selection
    only: dict[str, Selection]
    max_ell: int
    condition: bool
    probes: dict[str, dict[str, Any]]
    meshes: dict[str, dict[str, Any]]
    problems: dict[str, dict[str, dict[str, Any]]]
    formulations: dict[str, dict[str, Any]]

    def points(self, selection: Selection | None = None) -> Iterator[Point]:
        chosen = {**self.axes, **(selection or {})}
        return (Point(*values) for values in product(*(chosen[axis] for axis in AXES)))

    def description(self, point: Point) -> dict[str, Any]:
        return self.problems[point.problem][point.coefficient]

    def why_skipped(self, point: Point) -> str:
        if point.coefficient not in self.problems[point.problem]:
            return f"the problem {point.problem} has no coefficient {point.coefficient}"
        if not self.formulations[point.formulation]["defined"]:
            return "-VC is not defined for an augmented space"
        if point.p == 1 and self.description(point)["type"] == "stokes":
            return "Stokes needs p >= 2"
        return "" if point.is_in(self.only.get(point.formulation, {})) else "not asked for"

    def cases(self) -> dict[Point, Case]:
        """The case of each point that is not skipped."""
        return self._cases

    @cached_property
    def _cases(self) -> dict[Point, Case]:
        problems = {
            (name, key): digest(value)
            for name, pairs in self.problems.items()
            for key, value in pairs.items()
        }
        cases = {}
        for point in self.points():
            if not self.why_skipped(point):
                formulation = self.formulations[point.formulation]
                tuning = (
                    (point.tau, 1.0, 1)
                    if formulation["stabilized"]
                    else (1.0, point.tol, self.max_ell)
                )
                problem, mesh = (
                    problems[point.problem, point.coefficient],
                    self.meshes[point.mesh]["digest"],
                )
                cases[point] = Case(
                    problem,
                    mesh,
                    point.p,
                    point.formulation,
                    *tuning,
                    self.condition,
                    formulation["code"],
                )
        return cases

    def families(self) -> dict[str, list[str]]:
        """The meshes of each family, in the study's order. A lone mesh is a family of one."""
        families: dict[str, list[str]] = {}
        for name in self.axes["mesh"]:
            families.setdefault(self.meshes[name]["family"], []).append(name)
        return families

    def has_exact(self, problem: str, coefficient: str) -> bool:
        return self.problems[problem][coefficient].get("exact") is not None

    @property
    def uses_stored_solutions(self) -> bool:
        return bool(self.probes) or not all(
            self.has_exact(name, key) for name, pairs in self.problems.items() for key in pairs
        )

    def tunings(self, formulation: str, selection: Selection | None = None) -> Selection:
        """The values of tau and tol that give this formulation distinct cases."""
        chosen = {**self.axes, **(selection or {})}
        only = self.only.get(formulation, {})
        used = "tau" if self.formulations[formulation]["stabilized"] else "tol"
        allowed = {
            axis: [value for value in chosen[axis] if value in only.get(axis, [value])]
            for axis in ("tau", "tol")
        }
        return {axis: values if axis == used else values[:1] for axis, values in allowed.items()}
