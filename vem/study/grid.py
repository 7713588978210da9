"""A study with every name resolved, and the cases of its grid. It is plain data, fit for JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple
from unicodedata import normalize

from vem.labels import Label
from vem.solver.api.analyses import Analysis, analysis_of
from vem.study import searches
from vem.study.case_keys import problem_digest
from vem.study.fingerprints import digest

AXES = ("problem", "mesh", "p", "formulation", "tau", "tol", "coefficient")
# The axes of just those studies that ask for them.
OPTIONAL_AXES = ("accuracy", "mass_tau")
# The last axis of a nonlinear study. All points along it share one case.
FACTOR = "factor"
Selection = dict[str, list[Any]]
Named = tuple[tuple[str, float], ...]
Settings = tuple[tuple[str, Any], ...]
_LONGEST_NAME = 100


class Point(NamedTuple):
    """`others` has the axes beyond the seven that every study has."""

    problem: str
    mesh: str
    p: int
    formulation: str
    tau: float
    tol: float
    coefficient: str
    others: Named = ()

    @classmethod
    def of(cls, record: list[Any]) -> "Point":
        return cls._make([*record[:-1], tuple(map(tuple, record[-1]))])

    def on(self, axis: str) -> Any:
        return getattr(self, axis) if axis in AXES else dict(self.others)[axis]

    def at_factor(self, factor: float) -> "Point":
        return self._replace(others=(*self.others[:-1], (FACTOR, factor)))

    def is_in(self, selection: Selection) -> bool:
        return all(self.on(axis) in values for axis, values in selection.items())


class Case(NamedTuple):
    """All that a solve depends on. What its formulation ignores is set to a fixed value.

    unswept, parameters: the values of the problem's parameters, from itself and from the study.
    """

    problem: str
    mesh: str
    p: int
    formulation: str
    tau: float
    tol: float
    max_ell: int
    condition: bool
    code: str
    unswept: Named
    settings: Settings
    parameters: Named

    @classmethod
    def of(cls, record: list[Any]) -> "Case":
        return cls._make(
            [*record[:-3], *(tuple(map(tuple, named)) for named in record[-3:])]
        )

    @property
    def values(self) -> Named:
        """Of all its parameters, in the order of their names."""
        return tuple(
            sorted((name, float(v)) for name, v in (*self.unswept, *self.parameters))
        )

    @property
    def key(self) -> str:
        """It is the same whether or not a parameter is swept."""
        return digest(self._replace(unswept=(), parameters=self.values))


@dataclass(frozen=True)
class Study:
    """meshes: {name: {group, family, options, recipe, digest}}. A group is one entry of the
    config, and a family those of its meshes that differ only in size.

    problems: {problem: {coefficient: description}}, for the defined pairs.
    formulations: {name: {stabilized, defined, plates, code}}, where `code` is a digest.
    settings: those of its analysis that are no axis.
    labels: {parameter: {label, units}}, for those that have either.
    instances: of the meshes that have formulas, one for each set of values of their `parameters`.
    optimize: what its searches are to find. design_of: the study whose best design it solves.
    gradients: whether its probes are differentiated.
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
    estimate: bool | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    exact_eigenvalues: list[float] = field(default_factory=list)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    instances: dict[str, dict[str, Any]] = field(default_factory=dict)
    optimize: dict[str, Any] = field(default_factory=dict)
    design_of: dict[str, Any] = field(default_factory=dict)
    gradients: bool = False

    def as_record(self) -> dict[str, Any]:
        """Without what follows from the rest, and without unused keys that older releases lack."""
        record = asdict(self)
        del record["instances"]
        record["design_of"] = self.source and self.source.name
        unused = [
            key for key in ("optimize", "design_of", "gradients") if not record[key]
        ]
        return {key: value for key, value in record.items() if key not in unused}

    @cached_property
    def source(self) -> "Study | None":
        return Study(**self.design_of) if self.design_of else None

    @property
    def is_at_an_optimum(self) -> bool:
        return bool(self.optimize or self.design_of)

    def points(self, selection: Selection | None = None) -> Iterator[Point]:
        chosen = {**self.axes, **(selection or {})}
        others = list(
            product(*([(axis, v) for v in chosen[axis]] for axis in self.others))
        )
        return map(Point._make, product(*(chosen[axis] for axis in AXES), others))

    @property
    def others(self) -> list[str]:
        return [axis for axis in self.axes if axis not in AXES]

    @property
    def parameters(self) -> list[str]:
        return [axis for axis in self.others if axis not in self.analysis_axes]

    @property
    def analysis_axes(self) -> list[str]:
        """Those of the `others` that are no parameters."""
        names = (*OPTIONAL_AXES, FACTOR) if self.factors else OPTIONAL_AXES
        return [axis for axis in names if axis in self.axes]

    @property
    def factors(self) -> list[float]:
        """Those that it records, in rising order. Only a nonlinear study has any."""
        return self.axes[FACTOR] if self.analysis.has_a_path else []

    @property
    def last_factor(self) -> Selection:
        """It picks the end of each path, and in any other study every point."""
        return {FACTOR: self.factors[-1:]} if self.factors else {}

    @property
    def adapts(self) -> bool:
        return "accuracy" in self.axes

    @property
    def analysis(self) -> Analysis:
        return analysis_of(self.settings)

    @property
    def count(self) -> int:
        """Of its modes. It is 0 for a static study."""
        return int(self.settings.get("count", 0))

    def estimates(self, problem: str, coefficient: str) -> bool:
        by_default = not (
            self.exact_eigenvalues
            if self.count
            else self.has_exact(problem, coefficient)
        )
        return self.adapts or (by_default if self.estimate is None else self.estimate)

    @property
    def has_estimates(self) -> bool:
        return any(
            self.estimates(name, key)
            for name, keys in self.problems.items()
            for key in keys
        )

    def settings_at(self, point: Point) -> Settings:
        chosen: list[tuple[str, Any]] = [
            item for item in point.others if item[0] in OPTIONAL_AXES and item[1]
        ]
        if self.estimates(point.problem, point.coefficient):
            chosen.append(("estimate", True))
        if self.is_at_an_optimum:
            chosen.append((searches.OPTIMUM, searches.optimum_setting(self, point)))
        if self.gradients:
            chosen.append((searches.GRADIENTS, searches.gradient_setting(self, point)))
        if "reach" not in self.settings:
            return *self.settings.items(), *chosen
        used = self.values_in_points_of(json.loads(self.settings["reach"]), point)
        return *self.settings.items(), *chosen, ("design", json.dumps(used))

    @property
    def mesh_options(self) -> list[str]:
        return list(
            dict.fromkeys(
                key for mesh in self.meshes.values() for key in mesh["options"]
            )
        )

    def design(self, point: Point) -> dict[str, float]:
        """The values of the parameters, and of the mesh's options."""
        parameters = self.parameters
        swept = {name: value for name, value in point.others if name in parameters}
        return {**self.meshes[point.mesh]["options"], **swept}

    def parameters_at(self, point: Point) -> Named:
        """Those that its problem declares."""
        declared = self.description(point).get("parameters", ())
        return tuple(item for item in self.design(point).items() if item[0] in declared)

    def mesh_parameters_at(self, point: Point) -> Named:
        """Those that its mesh's formulas use."""
        if not (used := self.meshes[point.mesh].get("parameters")):
            return ()
        known = {**self.description(point).get("parameters", {}), **self.design(point)}
        return tuple((name, float(known[name])) for name in used if name in known)

    def all_parameters_at(self, point: Point) -> Named:
        """Those of its problem and those of its mesh."""
        return self.parameters_at(point) + self.mesh_parameters_at(point)

    def mesh_at(self, point: Point) -> str:
        """The name of the mesh that it is solved on, which may be one of the `instances`."""
        values = self.mesh_parameters_at(point)
        ending = "_".join(
            f"{name}{value!r}".removesuffix(".0") for name, value in values
        )
        if len(ending.encode()) > _LONGEST_NAME:
            ending = digest(values)
        return f"{point.mesh}@{ending.replace('+', '')}" if values else point.mesh

    def built_meshes(
        self, names: Iterable[str] | None = None
    ) -> dict[str, dict[str, Any]]:
        """Its meshes or some of them, with its instances in place of each that has formulas."""
        names = list(self.meshes if names is None else names)
        plain = {
            name: self.meshes[name]
            for name in names
            if "parameters" not in self.meshes[name]
        }
        return plain | {
            name: one for name, one in self.instances.items() if one["mesh"] in names
        }

    def unswept_at(self, point: Point) -> Named:
        declared, design = (
            self.description(point).get("parameters", {}),
            self.design(point),
        )
        return tuple(item for item in declared.items() if item[0] not in design)

    def answer_key(self, point: Point) -> tuple[Any, ...]:
        """Equal where the case and its probes are. A probe's point may use a parameter that this
        problem does not, and then one solution has several answers.
        """
        used = self.values_in_points_of(self.probes.values(), point)
        if self.is_at_an_optimum:
            # A limit may use such a parameter too.
            used = self.design(point)
        factor = [point.on(FACTOR)] if self.factors else []
        return self.cases()[point], *used.values(), *factor

    def values_in_points_of(
        self, probes: Iterable[Mapping[str, Any]], point: Point
    ) -> dict[str, float]:
        places = [one for probe in probes for one in probe.get("at", ())]
        text = normalize(
            "NFKC", " ".join(one for one in places if isinstance(one, str))
        )
        words = re.findall(r"\w+", text)
        return {
            name: value
            for name, value in self.design(point).items()
            if normalize("NFKC", name) in words
        }

    def optimum_at(self, point: Point) -> str:
        """The setting that names its searches, or none."""
        case = self.cases().get(point)
        return str(dict(case.settings).get(searches.OPTIMUM, "")) if case else ""

    def label(self, parameter: str) -> Label:
        return Label.of(parameter, self.labels.get(parameter, {}))

    def in_equations(self, values: Mapping[str, Any]) -> str:
        return ", ".join(self.label(name).equation(one) for name, one in values.items())

    @staticmethod
    def setting_in_words(problem: str, coefficient: str, mesh: str) -> str:
        is_plain = coefficient in ("constant", "default")
        return f"{problem}{'' if is_plain else f' ({coefficient})'} on {mesh}"

    def _method_values(self, point: Point) -> dict[str, Any]:
        values: dict[str, Any] = {"from p" if self.adapts else "p": point.p}
        if self.formulations[point.formulation]["stabilized"]:
            values |= {"τ": point.tau} if point.tau != 1 else {}
        else:
            values |= {"tol": point.tol} if point.tol != 1 else {}
        return values

    def method_in_words(self, point: Point) -> str:
        """How a case is solved, and on which mesh."""
        chosen = {name: v for name, v in point.others if name in OPTIONAL_AXES}
        values = self.in_equations({**self._method_values(point), **chosen})
        return f"{point.formulation} ({values}) on the mesh {point.mesh}"

    def title_of(self, point: Point) -> str:
        """The whole case."""
        setting = self.setting_in_words(point.problem, point.coefficient, point.mesh)
        values = self.in_equations({**self._method_values(point), **dict(point.others)})
        return f"{setting}: {point.formulation}, {values}"

    def title_of_path(self, point: Point) -> str:
        """The same without its factor."""
        return self.title_of(point._replace(others=point.others[:-1]))

    def description(self, point: Point) -> dict[str, Any]:
        return self.problems[point.problem][point.coefficient]

    def why_skipped(self, point: Point) -> str:
        if point.coefficient not in self.problems[point.problem]:
            return f"the problem {point.problem} has no coefficient {point.coefficient}"
        if not self.formulations[point.formulation]["defined"]:
            return "-VC is not defined for an augmented space"
        is_plate = self.description(point)["type"] == "plate"
        if is_plate and not self.formulations[point.formulation]["plates"]:
            return f"{point.formulation} is not defined for a plate"
        if point.p == 1 and self.description(point)["type"] == "stokes":
            return "Stokes needs p >= 2"
        return (
            "" if point.is_in(self.only.get(point.formulation, {})) else "not asked for"
        )

    def cases(self) -> dict[Point, Case]:
        """The case of each point that is not skipped."""
        return self._cases

    @cached_property
    def _cases(self) -> dict[Point, Case]:
        problems = {
            (name, key): problem_digest(value)
            for name, pairs in self.problems.items()
            for key, value in pairs.items()
        }
        meshes = self.built_meshes()
        cases = {}
        for point in self.points():
            if not self.why_skipped(point):
                formulation = self.formulations[point.formulation]
                tuning = (
                    (point.tau, 1.0, 1)
                    if formulation["stabilized"]
                    else (1.0, point.tol, self.max_ell)
                )
                cases[point] = Case(
                    problems[point.problem, point.coefficient],
                    meshes[self.mesh_at(point)]["digest"],
                    point.p,
                    point.formulation,
                    *tuning,
                    self.condition,
                    formulation["code"],
                    self.unswept_at(point),
                    self.settings_at(point),
                    self.parameters_at(point),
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
        pairs = ((name, key) for name, keys in self.problems.items() for key in keys)
        return bool(self.probes) or not (
            self.count or all(self.has_exact(*pair) for pair in pairs)
        )

    def tunings(
        self, formulation: str, selection: Selection | None = None
    ) -> Selection:
        """The values of tau and tol that give this formulation distinct cases."""
        chosen = {**self.axes, **(selection or {})}
        only = self.only.get(formulation, {})
        used = "tau" if self.formulations[formulation]["stabilized"] else "tol"
        allowed = {
            axis: [value for value in chosen[axis] if value in only.get(axis, [value])]
            for axis in ("tau", "tol")
        }
        return {
            axis: values if axis == used else values[:1]
            for axis, values in allowed.items()
        }
