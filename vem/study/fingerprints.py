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

_MESH = ("arrays.py", "errors.py", "files.py", "limits.py", "mesh")
_SOLVE = (*_MESH, "memo.py", "problem", "cell", "element", "solver", "study/jobs")
_COLLECT = (*_SOLVE, "study/results", "study/grid.py", "study/probes.py", "study/spectra.py")
_CODE = {"mesh": _MESH, "solve": _SOLVE, "collect": _COLLECT, "draw": (*_COLLECT, "report")}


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


@cache
def code_digest(stage: str) -> str:
    paths = [PACKAGE / name for name in _CODE[stage]]
    files = [
        file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path])
    ]
    return files_digest(
        file
        for file in files
        if file.suffix in (".py", ".html", ".js", ".css") and file.name[0] != "."
    )


def check_unchanged(what: str, planned: str, found: str) -> None:
    if planned != found:
        raise VemError(f"{what} changed after this run began; start the run again")
