"""A solved study, read back from its job files and meshes."""

import math
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vem.arrays import Array
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.mesh.packing import unpacked
from vem.mesh.read import read_quietly
from vem.problem.input.paper import build_statement
from vem.solver.api.analyses import STATIC, Analysis
from vem.study.grid import FACTOR, Case, Point, Study
from vem.study.jobs.optimum import DESIGN_MESH, BestDesign
from vem.study.jobs.store import Store
from vem.study.paths import at_factor

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement
    from vem.solver.accuracy.probe_errors import Kept
    from vem.solver.dofs.approximation import Approximation
    from vem.solver.dofs.domain import Domain
    from vem.solver.results.load_curve import Curve

_COEFFICIENTS_FOR_SHARING = 200_000
_MEMOS_KEPT = 4


class Results:
    def __init__(self, spec: dict[str, Any]) -> None:
        self.study = Study(**spec["study"])
        self.store = Store([Path(path) for path in spec["jobs"]])
        self._mesh_files: dict[str, str] = spec["meshes"]
        self.mesh = cache(self._mesh)
        self._memo = lru_cache(_MEMOS_KEPT)(lambda mesh, p: Memo())
        self._best = cache(
            lambda setting: BestDesign.of(setting, Path(spec["searches"]))
        )
        self._shaped: dict[tuple[str, str], Mesh] = {}
        self._problem = cache(
            lambda name, coefficient: build_statement(
                self.study.problems[name][coefficient]
            )
        )

    def _mesh(self, name: str) -> Mesh:
        return read_quietly(Path(self._mesh_files[name]))

    def mesh_at(self, point: Point) -> Mesh:
        """At an optimum, that of the best design."""
        name = self.study.mesh_at(point)
        key = name, self.study.optimum_at(point)
        if (
            key[1]
            and key not in self._shaped
            and (arrays := self.arrays(point, DESIGN_MESH))
        ):
            self._shaped[key] = unpacked(arrays, self.mesh(name))
        return self._shaped.get(key) or self.mesh(name)

    def best_design(self, point: Point) -> BestDesign | None:
        """That which it is solved at, if any."""
        setting = self.study.optimum_at(point)
        return self._best(setting) if setting else None

    def as_solved(self, point: Point) -> Point:
        """For its title: with the degree that a search has ended with."""
        best = self.best_design(point)
        return point._replace(p=point.p + best.more_degrees) if best else point

    @cached_property
    def cases(self) -> dict[Point, Case]:
        return self.study.cases()

    def of_case(self, point: Point) -> dict[str, Any]:
        """In a nonlinear study, the values of the whole path."""
        if point not in self.cases:
            return {"status": "skipped", "message": self.study.why_skipped(point)}
        return self.store.values[self.cases[point].key]

    def values(self, point: Point, state: str | None = None) -> dict[str, Any]:
        """`state`, here and below, names one of a path in place of that at the point's factor."""
        values = self.of_case(point)
        if "states" not in values:
            return values
        return dict(values["states"].get(state or self._state_at(point), {}))

    def _state_at(self, point: Point) -> str:
        return at_factor(self.study.factors.index(point.on(FACTOR)))

    def _start_of_names(self, point: Point, state: str | None) -> str:
        return f"{state or self._state_at(point)}." if self.study.factors else ""

    def distinct(self) -> list[Point]:
        """The first point of each case, or of each of its answers."""
        first: dict[Any, Point] = {}
        for point in self.cases:
            first.setdefault(self.study.answer_key(point), point)
        return list(first.values())

    def solved(self) -> list[Point]:
        """Those of them that have a solution."""
        return [point for point in self.distinct() if "n_dofs" in self.values(point)]

    def ends(self) -> list[Point]:
        """Those that stand for their whole case, if it was solved: on a path, at its last factor.

        A path may not have reached that.
        """
        last = self.study.last_factor
        ends = (point for point in self.distinct() if point.is_in(last))
        return [point for point in ends if "n_dofs" in self.of_case(point)]

    def reached(self, point: Point) -> list[Point]:
        """The points along a path that have a state."""
        along = map(point.at_factor, self.study.factors)
        return [one for one in along if "n_dofs" in self.values(one)]

    def richest(self, points: list[Point]) -> Point:
        """On the finest mesh and at the highest p; there, the formulation least likely to have
        stalled.
        """

        def merit(point: Point) -> tuple[float, ...]:
            name, values = point.formulation, self.values(point)
            tuning = (
                abs(math.log(point.tau))
                if self.study.formulations[name]["stabilized"]
                else 0
            )
            is_complete = "-L2" in name or name in ("V1", "V2", "V3")
            return (
                -values.get("error_estimate", 0) if self.study.adapts else 0,
                self.mesh_at(point).n_cells,
                point.p,
                -dict(point.others).get("mass_tau", 0),
                not values["message"],
                "-VC" in name,
                is_complete,
                -tuning,
            )

        return max(points, key=merit)

    def richest_by_design(self, points: list[Point] | None = None) -> list[Point]:
        """One case for each problem and each value of the parameters and of the mesh's options."""
        study = self.study
        groups: dict[Any, list[Point]] = {}
        for point in self.ends() if points is None else points:
            family = study.meshes[point.mesh]["family"]
            design = family, study.all_parameters_at(point), study.answer_key(point)[1:]
            groups.setdefault((point.problem, point.coefficient, design), []).append(
                point
            )
        return list(map(self.richest, groups.values()))

    def array(self, point: Point, name: str) -> Any:
        """One of the solution's arrays, or None."""
        name = self._start_of_names(point, None) + name
        return self.store.arrays(self.cases[point].key, name.__eq__).get(name)

    def arrays(self, point: Point, prefix: str) -> dict[str, Array]:
        found = self.store.arrays(
            self.cases[point].key, lambda name: name.startswith(f"{prefix}.")
        )
        return {name.removeprefix(f"{prefix}."): array for name, array in found.items()}

    def final_mesh(self, point: Point) -> Mesh:
        """That which an adaptive case ended on."""
        mesh = self.mesh_at(point)
        return (
            unpacked(arrays, mesh) if (arrays := self.arrays(point, "mesh")) else mesh
        )

    def problem(self, point: Point) -> "Statement":
        statement = self._problem(point.problem, point.coefficient)
        values = dict(self.study.parameters_at(point))
        if (best := self.best_design(point)) and "n_dofs" in self.of_case(point):
            values |= best.found.parameters
        return statement.with_parameters(values)

    def given_domain(
        self, point: Point, analysis: Analysis = STATIC, p: int = 0
    ) -> "Domain":
        """On a small mesh, it shares what it can with the last few. `p` is another degree."""
        from vem.solver.dofs.domain import Domain
        from vem.solver.dofs.sharing import Sharing

        mesh, memo = self.mesh_at(point), None
        p = p or self.as_solved(point).p
        if mesh.n_cells * (p + 1) ** 2 < _COEFFICIENTS_FOR_SHARING:
            memo = self._memo(mesh, p)
            memo.forget_unused()
        problem = analysis.posed(self.problem(point))
        return Domain(problem, mesh, p, Sharing(memo), 1, is_poly(point))

    def domain(self, point: Point) -> "Domain":
        """The one that it was solved on."""
        from vem.problem.model.statement import DEGREE
        from vem.solver.accuracy.edge_layers import to_solve_on
        from vem.solver.dofs.domain import Domain
        from vem.solver.dofs.sharing import Sharing

        analysis = self.study.analysis
        if not self.study.adapts:
            given = self.given_domain(point, analysis)
            return to_solve_on(given, has_modes=bool(self.study.count))
        mesh = self.final_mesh(point)
        p = mesh.cell_data[DEGREE].astype(int)
        problem = analysis.posed(self.problem(point))
        return Domain(problem, mesh, p, Sharing(), 1, is_poly(point))

    def approximation(
        self, point: Point, domain: "Domain | None" = None, state: str | None = None
    ) -> "Approximation":
        from vem.solver.dofs.approximation import Approximation

        domain = domain or self.domain(point)
        if self.study.analysis.has_prestress and domain.problem.has_preload:
            domain = domain.under(1, 1)
        prefix = f"{self._start_of_names(point, state)}own"
        return Approximation(domain, **self.arrays(point, prefix))

    def shapes(self, point: Point, domain: "Domain") -> "list[Approximation]":
        """Those of its modes, or of the steps that were kept of its path."""
        from vem.solver.dofs.approximation import Approximation

        stacks = self.arrays(point, "steps" if self.study.factors else "modes")
        modes = zip(*stacks.values(), strict=True)
        return [
            Approximation(domain, **dict(zip(stacks, mode, strict=True)))
            for mode in modes
        ]

    def curve(self, point: Point) -> "Curve":
        from vem.solver.results.load_curve import Curve

        return Curve(**self.arrays(point, "curve"))

    def kept_steps(self, point: Point) -> Array:
        """The numbers of those that have `shapes`."""
        return self.arrays(point, "kept")["steps"]

    def rungs(
        self, point: Point, domain: "Domain", state: str | None = None
    ) -> "tuple[tuple[Approximation, ...], Kept]":
        """Return the solutions that a case's error was estimated from, and which one is its own.

        They run from the poorest. A case with no estimate has just its own.
        """
        from vem.solver.accuracy.paths import richer_domain
        from vem.solver.accuracy.probe_errors import Kept
        from vem.solver.accuracy.reference import richer_mesh
        from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
        from vem.solver.dofs.approximation import Approximation

        start = self._start_of_names(point, state)
        rungs = [self.approximation(point, domain, state)]
        if arrays := self.arrays(point, f"{start}richer"):
            if self.study.factors:
                fine = domain.own_memo.get(("richer",), lambda: richer_domain(domain))
            else:
                depths = dict(self.array(point, "depths").tolist())
                key = "graded", domain.problem, domain.numbering, *depths.items()
                fine = domain.sharing.get(
                    key, lambda: richer_mesh(domain, depths)
                ).domain
            return (*rungs, Approximation(fine, **arrays)), Kept.POOREST
        while arrays := self.arrays(point, f"{start}poorer{len(rungs)}"):
            p = domain.degrees.of_cells - EXTRA_DEGREES * len(rungs)
            poorer = domain.own_memo.get(
                ("poorer", len(rungs)), partial(domain.at_degree, p)
            )
            rungs.insert(0, Approximation(poorer, **arrays))
        return tuple(rungs), Kept.RICHEST


def is_poly(point: Point) -> bool:
    return "poly" in point.formulation.split("-")[1:]


def notes_of(row: dict[str, Any]) -> list[str]:
    return list(filter(None, row.get("notes", [row["message"]])))
