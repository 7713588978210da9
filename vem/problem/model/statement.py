"""A problem as the solver sees it: every value an expression, and every key checked."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy

from vem.arrays import Array
from vem.errors import VemError, unknown_name
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.formulas.binding import Bindable
from vem.problem.formulas.fields import Field
from vem.problem.formulas.parser import Term, as_read, parameter_value, words_in
from vem.problem.formulas.symbolic import CellValue, Expr
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator

EXACT = "exact"
SUPPORTS = ("clamped", "simple", "soft", "symmetry", "free")
ZERO = Field("dirichlet", [0])
# The cell data of an adapted mesh: each cell's degree, and the cell that it was cut from.
DEGREE, ORIGIN = "p", "origin"


@dataclass(frozen=True)
class Condition(Bindable):
    """Data on one part of the boundary. Each value is a field, `EXACT` or None (not set).

    A plate's support has one of `SUPPORTS`, and its stringer what `read_stringer` gives.
    picker: what picks its edges, if that is not `where` as the user wrote it.
    """

    kind: str
    where: str
    values: tuple[Field | str | None, ...]
    is_default: bool = False
    picker: str = ""

    @property
    def place(self) -> str:
        return self.picker or self.where


@dataclass(frozen=True)
class AtPoint(Bindable):
    """A load or a support, with a value for each component or None.

    group: the node set of which it is a lone node.
    """

    name: str
    at: Field
    values: tuple[Field | None, ...]
    group: str = ""


@dataclass(eq=False)
class Statement(Bindable):
    """physics: that of the cells in no region, and then that of each of the `regions`.

    terms: the parameters and the defined names, with the parameters as symbols.
    plane_is_assumed: whether a plate has no data in its plane, so that its supports hold u and v.
    region_keys: those that each region sets.
    notes: on what was guessed in reading the keys.
    density_fault: why the problem can have no mass, if a density is overruled.
    origin: the same for all values of the parameters.
    """

    physics: tuple[Physics, ...]
    regions: tuple[str, ...]
    conditions: tuple[Condition, ...]
    point_loads: tuple[AtPoint, ...]
    point_supports: tuple[AtPoint, ...]
    free_body: bool
    terms: Mapping[str, Term]
    parameters: Mapping[str, float]
    form_is_assumed: bool
    plane_is_assumed: bool
    region_keys: tuple[frozenset[str], ...] = ()
    notes: tuple[str, ...] = ()
    density_fault: str = ""
    has_its_node_sets: bool = False
    is_built_in: bool = False
    origin: object = field(default_factory=object)
    cell_arrays: Mapping[CellValue, Array] | None = None

    _depend_on_values = ("names",)

    @property
    def operator(self) -> Operator:
        return self.physics[0].operator

    @property
    def has_exact(self) -> bool:
        return self.physics[0].exact is not None

    @property
    def paper_scaling(self) -> bool:
        return self.physics[0].paper_scaling

    def given(self, *kinds: str) -> list[Condition]:
        return [condition for condition in self.conditions if condition.kind in kinds]

    @property
    def default_conditions(self) -> list[Condition]:
        """What holds the boundary if nothing else does."""
        is_stated = self.given("dirichlet", "supports") or self.point_supports or self.free_body
        if is_stated or (self.conditions and not self.has_exact):
            return []
        value = EXACT if self.has_exact else ZERO
        return [Condition("dirichlet", "all", (value,) * self.operator.n_components, True)]

    @property
    def supports_hold_the_plane(self) -> bool:
        kinds = {support.values[0] for support in self.given("supports")}
        return self.plane_is_assumed and bool(kinds - {"free", "symmetry"})

    def check_density(self) -> None:
        if self.density_fault:
            raise VemError(self.density_fault)

    def with_parameters(self, values: Mapping[str, Any]) -> "Statement":
        values = {as_read(name): value for name, value in values.items()}
        for name in values.keys() - self.parameters.keys():
            raise VemError(unknown_name("parameter", name, self.parameters))
        numbers = {name: parameter_value(name, value) for name, value in values.items()}
        bound = self.bound({self.terms[name].expr: value for name, value in numbers.items()})
        return bound._with({"parameters": {**self.parameters, **numbers}}) if values else self

    @cached_property
    def _cell_values(self) -> list[CellValue]:
        symbols = {symbol for field in _fields_in(self) for symbol in field.symbols}
        return sorted((s for s in symbols if isinstance(s, CellValue)), key=str)

    def on(self, mesh: Mesh) -> "Statement":
        """With the cell arrays that it names taken from the mesh."""
        n_cells = len(geometry_of(mesh).areas)
        if self.cell_arrays is not None or not self._cell_values:
            return self
        arrays, origins = {}, mesh.cell_data.get(ORIGIN)
        for symbol in self._cell_values:
            if isinstance(source := symbol.source, str):
                if source not in mesh.cell_data:
                    raise VemError(unknown_name("cell array", source, mesh.cell_data))
                source = mesh.cell_data[source]
            elif len(source) != n_cells:
                if origins is None or origins.max() + 1 != len(source):
                    raise VemError(
                        f"{symbol.name} has {len(source)} values, but the mesh has {n_cells} cells"
                    )
                source = source[origins.astype(int)]
            arrays[symbol] = source
        return self.bound(arrays)._with({"cell_arrays": arrays})

    def refined(self, parents: Array) -> "Statement":
        """After `on`: on cells that each lie within `parents[cell]` of that mesh."""
        if self.cell_arrays is None:
            return self
        arrays = {symbol: values[parents] for symbol, values in self.cell_arrays.items()}
        return self.bound(arrays)._with({"cell_arrays": arrays})

    @cached_property
    def names(self) -> Mapping[str, Term]:
        """For conditions that pick edges and cells: with numbers for the parameters."""
        numbers = {self.terms[name].expr: sympy.Float(v) for name, v in self.parameters.items()}
        return _WithNumbers(self.terms, numbers) if numbers else self.terms

    @property
    def places_key(self) -> Hashable:
        """Equal where the same edges and cells are picked."""
        places = " ".join([*self.regions, *(condition.where for condition in self.conditions)])
        is_named = self.terms.keys() & words_in(places)
        return self.origin, *(self.parameters.values() if is_named else ())

    @property
    def boundary_key(self) -> Hashable:
        """Equal where the constraints and the terms on the edges are."""
        sizes = tuple((physics.law.thickness, physics.law.reaction) for physics in self.physics)
        points = self.point_loads, self.point_supports
        return self.places_key, self.conditions, points, self.physics if self.has_exact else sizes


class _WithNumbers(Mapping[str, Term]):
    def __init__(self, terms: Mapping[str, Term], numbers: Mapping[Expr, Expr]) -> None:
        self._terms, self._numbers = terms, numbers

    def __getitem__(self, name: str) -> Term:
        return replace(self._terms[name], expr=self._terms[name].expr.xreplace(self._numbers))

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)


def _fields_in(part: Any) -> Iterator[Field]:
    if isinstance(part, Field):
        yield part
    elif isinstance(part, tuple | Bindable):
        for item in part if isinstance(part, tuple) else list(vars(part).values()):
            yield from _fields_in(item)
