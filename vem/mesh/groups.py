"""Named sets of edges or cells, which may also answer to other names."""

from collections.abc import Iterator, Mapping

import numpy as np

from vem.arrays import Array
from vem.mesh.topology import Loops


class Groups(Mapping[str, Array]):
    """Lists each group once. A lookup also takes an alias, and ignores case if that is clear."""

    def __init__(
        self,
        members: Mapping[str, Array],
        aliases: Mapping[str, str],
        unlisted: Mapping[str, Array] | None = None,
    ) -> None:
        self._members, self.unlisted = members, unlisted or {}
        self.aliases = {alias: name for alias, name in aliases.items() if name in members}

    def __getitem__(self, name: str) -> Array:
        if name in self._members:
            return self._members[name]
        if name in self.unlisted:
            return self.unlisted[name]
        known = {**self.aliases, **{listed: listed for listed in self._members}}
        # "all" is the whole boundary, whatever a file calls ALL.
        is_free = isinstance(name, str) and name != "all"
        found = {known[key] for key in known if is_free and key.casefold() == name.casefold()}
        if len(found) != 1:
            raise KeyError(name)
        return self._members[found.pop()]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return repr(dict(self._members))


def curves_between_bands(loops: Loops, regions: Mapping[str, Array]) -> dict[str, Array]:
    """The pairs of vertices of `curve0`, where the regions `band0` and `band1` meet, and so on."""
    curves: dict[str, Array] = {}
    while all(f"band{len(curves) + step}" in regions for step in (0, 1)):
        below, above = (
            loops.edge_of[np.isin(loops.cell_of, regions[f"band{len(curves) + step}"])]
            for step in (0, 1)
        )
        curves[f"curve{len(curves)}"] = loops.edges[np.intersect1d(below, above)]
    return curves
