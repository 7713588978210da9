"""Digests of data, files and code. A result is filed under the digest of all that it depends on."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from vem.errors import VemError

PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the workflow inside the package; a checkout has it beside the package.
HOME = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parent
PAPER_CONFIG = HOME / "config" / "paper.yaml"

_MESH = (
    "arrays.py",
    "errors.py",
    "files.py",
    "hints.py",
    "labels.py",
    "limits.py",
    "notes.py",
    "plurals.py",
    "progress.py",
    "summary.py",
    "mesh",
    "study/config/mesh_formulas.py",
    "study/config/recipes.py",
)
_SOLVE = (
    *_MESH,
    *("cache.py", "memo.py"),
    *("problem", "cell", "element", "solver"),
    *("study/case_keys.py", "study/grid.py", "study/paths.py", "study/searches.py"),
    *("study/config/plugins.py", "study/jobs"),
)
_COLLECT = (
    *_SOLVE,
    "study/results",
    "study/probes.py",
    "study/purpose.py",
    "study/spectra.py",
)
_DRAW = (*_COLLECT, "study/planning/designs.py", "report")
_CODE = {"mesh": _MESH, "solve": _SOLVE, "collect": _COLLECT, "draw": _DRAW}
# What Python and editors leave beside the source.
_LEFT_OVER = (".pyc", ".orig", ".rej", ".bak", ".swp", "~", "#")


def digest(data: Any) -> str:
    """The order of a mapping counts, as it does for boundary conditions and regions."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:20]


def files_digest(paths: Iterable[Path]) -> str:
    digests = []
    for path in paths:
        try:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError as error:
            raise VemError(f"cannot read {path}: {error.strerror}") from None
    return digest(digests)


def code_files(stage: str) -> list[Path]:
    """The source, the templates and the data that its outputs depend on."""
    files = []
    for path in (PACKAGE / name for name in _CODE[stage]):
        files += sorted(path.rglob("*")) if path.is_dir() else [path]
    return [
        file
        for file in files
        if file.is_file()
        and file.parent.name != "__pycache__"
        and not (file.name.startswith(".") or file.name.endswith(_LEFT_OVER))
    ]


@cache
def code_digest(stage: str) -> str:
    return files_digest(code_files(stage))


def check_unchanged(what: str, planned: str, found: str) -> None:
    if planned != found:
        raise VemError(f"{what} changed after this run began; start the run again")
