"""The best design of some finished searches, and what it changes of a case."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from vem.mesh.mesh import Mesh
from vem.solver.design import records
from vem.solver.design.records import Found
from vem.study.config.recipes import shaped_by
from vem.study.searches import Spec, found_file

# The arrays of a case that hold the mesh of its best design.
DESIGN_MESH = "design_mesh"


@dataclass(frozen=True)
class BestDesign:
    """setting: that of its cases. starts: what each search has found."""

    setting: Spec
    starts: list[Found]

    @classmethod
    def of(cls, setting: str, folder: Path) -> "BestDesign":
        spec = json.loads(setting)
        files = (Path(found_file(folder, name)) for name in spec["searches"])
        return cls(spec, [Found.of(json.loads(file.read_bytes())) for file in files])

    @cached_property
    def found(self) -> Found:
        return records.best_of(self.starts, 1 if self.setting["is_largest"] else -1)

    @property
    def has_failed(self) -> bool:
        return self.found.status == records.FAILED

    @property
    def more_degrees(self) -> int:
        """A study that takes another's design keeps its own degree."""
        return self.found.more_degrees if self.setting["is_own"] else 0

    def mesh(self, parameters: dict[str, float]) -> Mesh | None:
        """That of some design, unless no variable shapes it."""
        shaped = self.setting["shaped"]
        return shaped and shaped_by(shaped, parameters)

    @property
    def status(self) -> str:
        """That of a case which solves."""
        is_fine = self.found.status == records.CONVERGED or not self.setting["is_own"]
        return "ok" if is_fine else self.found.status

    @property
    def notes(self) -> list[str]:
        if self.setting["is_own"]:
            return list(self.found.notes)
        if self.found.status == records.CONVERGED:
            return []
        return [f"the search for this design ended with the status {self.found.status}"]
