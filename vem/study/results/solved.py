"""A solved study, read back from its job files and meshes."""

from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vem.mesh.mesh import Mesh
from vem.mesh.read import read_quietly
from vem.problem.catalogue import build_statement
from vem.study.grid import Case, Point, Study
from vem.study.jobs.store import Store

if TYPE_CHECKING:
    from vem.solver.approximation import Approximation
    from vem.solver.domain import Domain


class Results:
    def __init__(self, spec: dict[str, Any]) -> None:
        self.study = Study(**spec["study"])
        self.store = Store([Path(path) for path in spec["jobs"]])
        self._mesh_files: dict[str, str] = spec["meshes"]
        self.mesh = cache(self._mesh)
        self._problem = cache(
            lambda name, coefficient: build_statement(self.study.problems[name][coefficient])
        )

    def _mesh(self, name: str) -> Mesh:
        return read_quietly(Path(self._mesh_files[name]))

    @cached_property
    def cases(self) -> dict[Point, Case]:
        return self.study.cases()

    def values(self, point: Point) -> dict[str, Any]:
        if point not in self.cases:
            return {"status": "skipped", "message": self.study.why_skipped(point)}
        return self.store.values[self.cases[point].key]

    def solved(self) -> list[Point]:
        """One point for each case that has a solution."""
        first = {case: point for point, case in reversed(self.cases.items())}
        return [
            point
            for point, case in self.cases.items()
            if first[case] == point and self.values(point)["status"] == "ok"
        ]

    def array(self, point: Point, name: str) -> Any:
        return self.store.array(self.cases[point].key, name)

    def domain(self, point: Point, shares: bool = False) -> "Domain":
        from vem.memo import Memo
        from vem.solver.domain import Domain, Sharing

        problem = self._problem(point.problem, point.coefficient)
        return Domain(problem, self.mesh(point.mesh), point.p, Sharing(Memo() if shares else None))

    def approximation(self, point: Point, domain: "Domain | None" = None) -> "Approximation":
        from vem.solver.approximation import Approximation

        arrays = (self.array(point, name) for name in ("coefficients", "derivatives"))
        return Approximation(domain or self.domain(point), *arrays)
