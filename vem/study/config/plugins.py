"""Python files, named by a config, that register formulations."""

import runpy
import sys
import traceback
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from vem.element.formulations import base_names
from vem.errors import VemError
from vem.study.fingerprints import PACKAGE, files_digest


@dataclass(frozen=True)
class Plugin:
    """`digest` covers the file, and the modules beside it that it imports."""

    path: Path
    names: tuple[str, ...]
    helpers: tuple[Path, ...]

    @property
    def digest(self) -> str:
        return files_digest([self.path, *self.helpers])


@cache
def load_plugin(path: Path) -> Plugin:
    if not path.is_file():
        raise VemError(f"the plug-in {path} does not exist")
    names, modules = set(base_names()), set(sys.modules)
    sys.path.append(str(path.parent))
    try:
        runpy.run_path(str(path))
    except Exception as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename == str(path)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise VemError(
            f"the plug-in {path}{where} failed: {type(error).__name__}: {error}"
        ) from None
    finally:
        sys.path.remove(str(path.parent))
    helpers = {
        name: file
        for name in set(sys.modules) - modules
        if (file := _own_file(name, path.parent))
    }
    for name in helpers:
        # The next plug-in must import them afresh, to be seen to depend on them.
        del sys.modules[name]
    return Plugin(
        path,
        tuple(name for name in base_names() if name not in names),
        tuple(sorted(helpers.values())),
    )


def _own_file(module: str, folder: Path) -> Path | None:
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    top = folder / module.partition(".")[0]
    is_own = (
        file == top.with_suffix(".py") or file.is_relative_to(top)
    ) and not file.is_relative_to(PACKAGE)
    return file if is_own else None
