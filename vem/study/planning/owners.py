"""Which config file each result belongs to, so that no other replaces it unnoticed."""

import json
import os
from pathlib import Path

from vem.errors import VemError
from vem.files import write_text


class Owners:
    def __init__(self, ledger: Path, config: str) -> None:
        self._ledger, self._config = ledger, config
        self._known: dict[str, list[str]] = (
            json.loads(ledger.read_bytes()) if ledger.exists() else {}
        )
        self._claims: dict[str, list[str]] = {}

    def rival(self, path: str) -> str | None:
        """The other config file that wrote `path`, if it is still there."""
        config = self._known.get(path, [self._config])[0]
        return config if config != self._config and os.path.exists(path) else None

    def claim(self, path: str, definition: str, overwrite: bool) -> None:
        """Two configs may share a result that they define alike."""
        if path in self._claims and self._claims[path][1] != definition:
            raise VemError(
                f"two of the studies or figures would both write {path}; rename one"
            )
        if (
            (rival := self.rival(path))
            and self._known[path][1] != definition
            and not overwrite
        ):
            raise VemError(
                f"{path} holds a result of {rival}, which defines it differently. Rename the "
                "study or mesh, "
                "or give this file a folder of its own with 'output: NAME', or replace the result "
                "by adding '--config overwrite=true' to the command"
            )
        self._claims[path] = [
            rival or self._config
            if self._known.get(path, ["", ""])[1] == definition
            else self._config,
            definition,
        ]

    def left_behind(self) -> list[str]:
        """Results of this config that it no longer asks for."""
        ours = (
            path for path, (config, _) in self._known.items() if config == self._config
        )
        return sorted(
            path
            for path in ours
            if path not in self._claims
            and os.path.exists(path)
            and "/.plan/" not in path
        )

    def save(self) -> None:
        write_text(self._ledger, json.dumps({**self._known, **self._claims}, indent=1))
