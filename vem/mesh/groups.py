"""Named sets of edges or cells, which may also answer to other names."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from vem.arrays import Array
from vem.mesh.topology import Loops


def inner_name(where: str) -> str:
    """What picks the edges of `where` inside the mesh too."""
    return f"inner({where})"


def within_inner(where: str) -> str | None:
    """The name or condition in `inner( )`, if that is all of `where`."""
    found = re.fullmatch(r"\s*inner\s*\((.+)\)\s*", where, re.DOTALL)
    if not found:
        return None
    depths = np.cumsum([{"(": 1, ")": -1}.get(sign, 0) for sign in found[1]])
    return found[1].strip().strip("'\"") if depths.min() >= 0 else None


def listed_name(
    name: str, listed: Collection[str], aliases: Mapping[str, str]
) -> str | None:
    """It also takes an alias, and ignores case if that is clear."""
    if name in listed:
        return name
    # "all" is the whole boundary, whatever a file calls ALL.
    if not isinstance(name, str) or name == "all":
        return None
    known = {**aliases, **{one: one for one in listed}}
    found = {known[key] for key in known if key.casefold() == name.casefold()} & set(
        listed
    )
    return found.pop() if len(found) == 1 else None


class Groups(Mapping[str, Array]):
    """Lists each group once. A lookup also takes an alias, and ignores case if that is clear."""

    def __init__(
        self,
        members: Mapping[str, Array],
        aliases: Mapping[str, str],
        unlisted: Mapping[str, Array] | None = None,
    ) -> None:
        self._members, self.unlisted = members, unlisted or {}
        self.aliases = {
            alias: name for alias, name in aliases.items() if name in members
        }

    def __getitem__(self, name: str) -> Array:
        if name in self._members:
            return self._members[name]
        if name in self.unlisted:
            return self.unlisted[name]
        if (listed := listed_name(name, self._members, self.aliases)) is None:
            raise KeyError(name)
        return self._members[listed]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return repr(dict(self._members))


def curves_between_bands(
    loops: Loops, regions: Mapping[str, Array]
) -> dict[str, Array]:
    """The pairs of vertices of `curve0`, where the regions `band0` and `band1` meet, and so on."""
    curves: dict[str, Array] = {}
    while all(f"band{len(curves) + step}" in regions for step in (0, 1)):
        below, above = (
            loops.edge_of[np.isin(loops.cell_of, regions[f"band{len(curves) + step}"])]
            for step in (0, 1)
        )
        curves[f"curve{len(curves)}"] = loops.edges[np.intersect1d(below, above)]
    return curves
