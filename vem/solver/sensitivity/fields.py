"""Seeds on the values of formulas, gathered so that each is run backward once for all results."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.rates.projection import MaterialSeed, Sites
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics.equation import Physics


class FieldSeed(NamedTuple):
    """values: for some of the field's formulas, by their numbers. place: equal where sites are."""

    field: Field
    place: object
    sites: Sites
    values: Mapping[int, Array]


def on_the_entries(physics: Physics, seed: MaterialSeed) -> FieldSeed:
    """From a block of the stiffness to its distinct entries."""
    entries = physics.coefficient.entries
    block = (
        physics.operator.local_fields(seed.rows),
        physics.operator.local_fields(seed.columns),
    )
    values: dict[int, Array] = {}
    for position, entry in np.ndenumerate(physics.coefficient.layout[block]):
        if entries.holds_a_parameter(entry):
            own = seed.values[position]
            values[entry] = values[entry] + own if entry in values else own
    return FieldSeed(entries, seed.place, seed.sites, values)


class FieldSeeds:
    def __init__(self, n_results: int) -> None:
        self._n_results = n_results
        self._by_field: dict[Field, list[tuple[int, float, FieldSeed]]] = defaultdict(
            list
        )

    def add(self, result: int, weight: float, seeds: Iterable[FieldSeed]) -> None:
        for seed in (seed for seed in seeds if seed.values):
            self._by_field[seed.field].append((result, weight, seed))

    def of_the_parameters(self) -> dict[Expr, Array]:
        found: dict[Expr, Array] = defaultdict(lambda: np.zeros(self._n_results))
        for field, seeds in self._by_field.items():
            results = sorted({result for result, _, _ in seeds})
            for symbol, rates in _pulled_back(field, seeds, results).items():
                found[symbol][results] += rates
        return found


def _pulled_back(
    field: Field, seeds: list[tuple[int, float, FieldSeed]], results: list[int]
) -> dict[Expr, Array]:
    places = {seed.place: np.broadcast_arrays(*seed.sites) for _, _, seed in seeds}
    x, y, cells = (
        np.concatenate(one, axis=None) for one in zip(*places.values(), strict=True)
    )
    sizes = [sites[0].size for sites in places.values()]
    starts = dict(zip(places, np.cumsum([0, *sizes]).tolist(), strict=False))
    by_number: dict[int, Array] = defaultdict(lambda: np.zeros((len(results), len(x))))
    for result, weight, seed in seeds:
        row = results.index(result)
        start = starts[seed.place]
        for number, values in seed.values.items():
            by_number[number][row, start : start + values.size] += (
                weight * values.ravel()
            )
    return field.pulled_back(x, y, cells, by_number)
