"""Named sets of edges or cells, which may also answer to other names."""

from collections.abc import Iterator, Mapping

from vem.arrays import Array


class Groups(Mapping[str, Array]):
    """Lists each group once. A lookup also takes an alias, and ignores case if that is clear."""

    def __init__(self, members: Mapping[str, Array], aliases: Mapping[str, str]) -> None:
        self._members = members
        self.aliases = {alias: name for alias, name in aliases.items() if name in members}

    def __getitem__(self, name: str) -> Array:
        if name in self._members:
            return self._members[name]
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
