"""The files that solve jobs write: each case's numbers, and its solution for later use."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np

import vem
from vem.arrays import Array
from vem.files import replacing
from vem.study.jobs.journal import KILLED

_FILES_KEPT_OPEN = 32


@cache
def versions(*packages: str) -> dict[str, str]:
    found = {"vem": vem.__version__, "python": python_version()}
    for package in packages:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "absent"
    return found


def prefixed(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def write_outcomes(
    path: Path, outcomes: Mapping[str, tuple[dict[str, Any], dict[str, Array]]]
) -> None:
    index = {
        "values": {key: values for key, (values, _) in outcomes.items()},
        "versions": versions("numpy", "scipy", "sympy", "cvxopt", "meshio", "shapely"),
    }
    arrays: dict[str, Any] = {
        f"{key}_{name}": array
        for key, (_, named) in outcomes.items()
        for name, array in named.items()
    }
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(
            file, index=np.frombuffer(json.dumps(index).encode(), np.uint8), **arrays
        )


class Store:
    """The outcomes in some job files, by case key."""

    def __init__(self, paths: list[Path]) -> None:
        self.values: dict[str, dict[str, Any]] = {}
        self._path_of: dict[str, Path] = {}
        self._versions: dict[str, set[str]] = {}
        self._opened = lru_cache(_FILES_KEPT_OPEN)(_opened)
        for path in paths:
            with np.load(path) as file:
                index = json.loads(file["index"].tobytes())
            # A case that was killed in one job may have been solved in another.
            fresh = {
                key: values
                for key, values in index["values"].items()
                if values["status"] != KILLED or key not in self.values
            }
            self.values |= fresh
            self._path_of |= dict.fromkeys(fresh, path)
            for package, version in index["versions"].items():
                self._versions.setdefault(package, set()).add(version)

    @property
    def versions(self) -> dict[str, str]:
        """Those that the solves ran with. An upgrade between runs leaves more than one."""
        return {
            package: ", ".join(sorted(found))
            for package, found in self._versions.items()
        }

    def arrays(self, key: str, wanted: Callable[[str], bool]) -> dict[str, Array]:
        file, names = self._opened(self._path_of[key])
        return {
            name: file[f"{key}_{name}"] for name in names.get(key, ()) if wanted(name)
        }


def _opened(path: Path) -> tuple[Any, dict[str, list[str]]]:
    """A job's file, and the names of each case's arrays."""
    file, names = np.load(path), defaultdict(list)
    for key, _, name in (entry.partition("_") for entry in file.files):
        names[key].append(name)
    return file, names
