"""What of a problem its solutions depend on. An edit that changes none of it keeps them."""

from collections.abc import Mapping
from typing import Any

from vem.study.fingerprints import digest

# In these, a later entry overrules an earlier one.
_IN_ORDER = (
    "dirichlet",
    "flux",
    "robin",
    "traction",
    "pressure",
    "supports",
    "regions",
)


def problem_digest(description: Mapping[str, Any]) -> str:
    """Without the parameters' values, which each case has for itself."""
    parts = {
        key: _plain(value, key in _IN_ORDER)
        for key, value in sorted(description.items())
    }
    if preload := description.get("preload"):
        parts["preload"] = problem_digest(preload)
    return digest(parts | {"parameters": sorted(description.get("parameters", ()))})


def _plain(value: Any, keeps_its_order: bool = False) -> Any:
    if isinstance(value, Mapping):
        return {
            key: _plain(value[key])
            for key in (value if keeps_its_order else sorted(value))
        }
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(value) if type(value) is int else value
