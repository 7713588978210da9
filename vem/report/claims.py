"""A finding as claims, each a set of comparisons on a cube, and the verdict that they give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray

from vem.report.style import short_number

Cubes = Mapping[str, xarray.Dataset]

_TESTS: dict[str, Callable[[xarray.DataArray, float], xarray.DataArray]] = {
    "at most": lambda values, bound: values <= bound,
    "at least": lambda values, bound: values >= bound,
    "above": lambda values, bound: values > bound,
    "exactly": lambda values, bound: values == bound,
}


@dataclass(frozen=True)
class Claim:
    """Each of `values` must be `relation` `bound`. A NaN stands for a case that has no value."""

    quantity: str
    values: xarray.DataArray
    relation: str
    bound: float

    @property
    def criterion(self) -> str:
        return f"{self.quantity} is {self.relation} {short_number(self.bound) if self.bound else 0}"

    @property
    def counts(self) -> tuple[int, int]:
        """How many comparisons hold, and how many there are."""
        return int(_TESTS[self.relation](self.values, self.bound).sum()), int(
            self.values.notnull().sum()
        )

    @property
    def measured(self) -> str:
        held, total = self.counts
        if not total:
            return "no values"
        values = self.values
        excess = {"at most": values, "exactly": abs(values - self.bound)}.get(
            self.relation, -values
        )
        worst = values[np.unravel_index(np.nanargmax(excess.values), values.shape)]
        place = [
            _named(str(axis), worst[axis].item())
            for axis in values.dims
            if values.sizes[axis] > 1
        ]
        value = float(worst)
        figure = (
            f"{value:.3g}"
            if abs(value) < 1000 or not np.isfinite(value)
            else short_number(float(f"{value:.2g}"))
        )
        return (
            figure
            if total == 1
            else f"holds in {held} of {total}, the worst being {figure} ({', '.join(place)})"
        )


def _named(axis: str, value: object) -> str:
    return (
        f"{'τ' if axis == 'tau' else axis} = {short_number(value)}"
        if isinstance(value, int | float)
        else str(value)
    )


@dataclass(frozen=True)
class Finding:
    statement: str
    figures: tuple[int, ...]
    claims: Callable[[Cubes], list[Claim]]


def verdict(claims: list[Claim]) -> str:
    """Reproduced if every comparison holds, and not if some claim holds in under a quarter."""
    counts = [claim.counts for claim in claims]
    if any(held < total / 4 or not total for held, total in counts):
        return "not reproduced"
    return "reproduced" if all(held == total for held, total in counts) else "partly"


def checked(finding: Finding, cubes: Cubes) -> dict[str, str]:
    try:
        claims = finding.claims(cubes)
    except KeyError:
        return {
            "criterion": "",
            "measured": "the studies lack cases that this needs",
            "verdict": "not checked",
        }
    letters = [f"({letter}) " if len(claims) > 1 else "" for letter in "abcdef"]
    return {
        "criterion": "; ".join(
            letter + claim.criterion
            for letter, claim in zip(letters, claims, strict=False)
        ),
        "measured": "; ".join(
            letter + claim.measured
            for letter, claim in zip(letters, claims, strict=False)
        ),
        "verdict": verdict(claims),
    }
