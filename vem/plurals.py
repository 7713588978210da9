"""Counts in words."""


def cases(count: int) -> str:
    return f"{count:,} case{'s' * (count != 1)}"
