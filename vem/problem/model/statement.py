"""A problem as the solver sees it: every value an expression, and every key checked."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.hints import unknown_name
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.formulas.binding import Bindable
from vem.problem.formulas.fields import Field
from vem.problem.formulas.parser import Term, as_read, parameter_value, words_in
from vem.problem.formulas.radians import Angle
from vem.problem.formulas.symbolic import FIXED, SCALED, CellValue, Expr
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.problem.physics.stringers import Stringer

EXACT = "exact"
SUPPORTS = ("clamped", "simple", "soft", "symmetry", "guided", "free")
# What a spring may resist. The last two are taken across its edge.
SPRINGS = ("u", "v", "w", "beta_x", "beta_y", "normal", "rotation")
# The kinds of condition whose values are loads or motions. A preload's start with `PRELOAD`.
LOADING_KINDS = ("dirichlet", "flux", "traction", "pressure")
PRELOAD = "preload."
ZERO = Field("dirichlet", [0])
# The cell data of an adapted mesh: each cell's degree, and the cell that it was cut from.
DEGREE = "p"
ORIGIN = "origin"


@dataclass(frozen=True)
class Condition(Bindable):
    """Data on one part of the boundary. Each value is a field, `EXACT` or None (not set).

    A plate's support has one of `SUPPORTS`, its stringer the values of a `Stringer`, and its
    springs a stiffness for each of `SPRINGS`.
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
    """A load or a support, with a value for each component or None; or a mass, with one value.

    group: the node set of which it is a lone node.
    """

    name: str
    at: Field
    values: tuple[Field | None, ...]
    group: str = ""


@dataclass(frozen=True)
class ImperfectMode(Bindable):
    """A buckling mode that adds to a plate's shape, by its number from 1."""

    number: int
    amplitude: Field


@dataclass(eq=False, kw_only=True)
class Statement(Bindable):
    """physics: that of the cells in no region, and then that of each of the `regions`.

    terms: the parameters and the defined names, with the parameters as symbols.
    region_keys: those that each region sets.
    plane_is_assumed: whether a plate has no data in its plane, so that its supports hold u and v.
    notes: on what was guessed in reading the keys.
    angles: those that are taken in radians, and may have been given in degrees.
    density_fault: why the problem can have no mass, if a density is overruled.
    is_linear: whether linear theory is asked for, as it is by an exact solution.
    is_in_the_meshs_axes: whether a plate says that the axes of a mesh file's shells do not count.
    asks_for_rigid_modes: false where a vibrating body is free only because nothing holds it.
    antisymmetric: the normals of those lines of symmetry about which its motion is antisymmetric.
    cell_values: the symbols that have a value for each cell. cell_arrays: those values, on a mesh.
    calls_python: whether some value is a Python function that could not be made a formula.
    has_load_factor: whether `under` scales all its loads.
    load_factors: those on its loads and on its preload, where they are symbols in its values.
    origin: the same for all values of the parameters.
    """

    physics: tuple[Physics, ...]
    regions: tuple[str, ...]
    conditions: tuple[Condition, ...]
    point_loads: tuple[AtPoint, ...]
    point_supports: tuple[AtPoint, ...]
    point_masses: tuple[AtPoint, ...] = ()
    imperfection: tuple[ImperfectMode, ...] = ()
    free_body: bool
    terms: Mapping[str, Term]
    parameters: Mapping[str, float]
    plane_is_assumed: bool = False
    region_keys: tuple[frozenset[str], ...] = ()
    notes: tuple[str, ...] = ()
    angles: tuple[Angle, ...] = ()
    density_fault: str = ""
    is_linear: bool = False
    is_in_the_meshs_axes: bool = False
    asks_for_rigid_modes: bool = True
    antisymmetric: tuple[tuple[float, float], ...] = ()
    has_its_node_sets: bool = False
    is_built_in: bool = False
    cell_values: tuple[CellValue, ...] = ()
    cell_arrays: Mapping[CellValue, Array] | None = None
    calls_python: bool = False
    has_preload: bool = False
    has_load_factor: bool = False
    load_factors: tuple[float, float] = (1, 1)
    origin: object = field(default_factory=object)

    _depend_on_values = ("names",)

    def fields(self) -> Iterator[Field]:
        """All that it holds, at any depth."""
        return fields_in(self)

    @property
    def operator(self) -> Operator:
        return self.physics[0].operator

    @property
    def has_exact(self) -> bool:
        return self.physics[0].exact is not None

    @property
    def paper_scaling(self) -> bool:
        return self.physics[0].paper_scaling

    @property
    def has_a_laminate(self) -> bool:
        sections = (physics.law.section for physics in self.physics)
        return any(section and section.is_laminate for section in sections)

    @property
    def has_an_offset_stringer(self) -> bool:
        return any(
            Stringer.of(entry.values).is_offset for entry in self.given("stringers")
        )

    @property
    def is_heated(self) -> bool:
        """Of a plate."""
        return any(physics.law.heating for physics in self.physics)

    @property
    def shape(self) -> Field | None:
        """A shallow panel's height, and its two slopes. No region changes it."""
        return self.physics[0].law.shape

    def heights_at(self, points: Array) -> Array:
        """Those of a shallow panel's shape, and otherwise zero."""
        if self.shape is None:
            return np.zeros(len(points))
        return np.broadcast_to(self.shape.some([0])(*points.T)[0], len(points))

    @property
    def is_imperfect(self) -> bool:
        return any(mode.amplitude.constant for mode in self.imperfection)

    @property
    def is_curved(self) -> bool:
        terms = self.physics[0].law.slope_terms
        return self.is_imperfect or not all(term.coefficient.is_zero for term in terms)

    @property
    def has_a_core(self) -> bool:
        """Whether some of it is a sandwich."""
        sections = (physics.law.section for physics in self.physics)
        return any(section and any(section.cores) for section in sections)

    def bowed(self) -> "Statement":
        """Return it ready for a deflection that adds to its shape, as an imperfection does."""
        return self._with({"physics": tuple(one.bowed() for one in self.physics)})

    def under(self, scaled: float, fixed: float) -> "Statement":
        """With these factors on its loads and its preload.

        Unless it `has_load_factor`, the first acts on the temperature alone.
        """
        bound = self.bound({SCALED: scaled, FIXED: fixed})
        return bound._with({"load_factors": (scaled, fixed)})

    @property
    def without_preload(self) -> "Statement":
        """With just the loads that a factor scales."""
        return self.under(1, 0) if self.has_preload else self

    def given(self, *kinds: str) -> list[Condition]:
        return [condition for condition in self.conditions if condition.kind in kinds]

    @property
    def default_conditions(self) -> list[Condition]:
        """What holds the boundary if nothing else does."""
        is_stated = (
            self.given("dirichlet", "supports") or self.point_supports or self.free_body
        )
        if is_stated or (self.conditions and not self.has_exact):
            return []
        values = (EXACT if self.has_exact else ZERO,) * self.operator.n_components
        return [Condition("dirichlet", "all", values, is_default=True)]

    @property
    def supports_hold_the_plane(self) -> bool:
        kinds = {support.values[0] for support in self.given("supports")}
        return self.plane_is_assumed and bool(kinds - {"free", "symmetry", "guided"})

    def check_density(self) -> None:
        if self.density_fault:
            raise VemError(self.density_fault)

    def with_parameters(self, values: Mapping[str, Any]) -> "Statement":
        numbers = {}
        for given, value in values.items():
            name = as_read(given)
            if name not in self.parameters:
                raise VemError(unknown_name("parameter", name, self.parameters))
            numbers[name] = parameter_value(name, value)
        # What holds only the others stays the same object, and so stays shared.
        changed = {
            name: new for name, new in numbers.items() if new != self.parameters[name]
        }
        if not changed:
            return self
        bound = self.bound(
            {self.terms[name].expr: new for name, new in changed.items()}
        )
        return bound._with({"parameters": {**self.parameters, **changed}})

    def on(self, mesh: Mesh) -> "Statement":
        """With the cell arrays that it names taken from the mesh."""
        n_cells = len(geometry_of(mesh).areas)
        if self.cell_arrays is not None or not self.cell_values:
            return self
        arrays = {
            symbol: _on_cells(symbol, mesh, n_cells) for symbol in self.cell_values
        }
        return self.bound(arrays)._with({"cell_arrays": arrays})

    def refined(self, parents: Array) -> "Statement":
        """After `on`: on cells that each lie within `parents[cell]` of that mesh."""
        if self.cell_arrays is None:
            return self
        arrays = {
            symbol: values[parents] for symbol, values in self.cell_arrays.items()
        }
        return self.bound(arrays)._with({"cell_arrays": arrays})

    @cached_property
    def names(self) -> Mapping[str, Term]:
        """For conditions that pick edges and cells: with numbers for the parameters."""
        return (
            _WithNumbers(self.terms, self.parameters) if self.parameters else self.terms
        )

    @cached_property
    def _places_use_names(self) -> bool:
        places = [*self.regions, *(condition.where for condition in self.conditions)]
        return bool(self.terms.keys() & words_in(" ".join(places)))

    @property
    def places_key(self) -> Hashable:
        """Equal where the same edges and cells are picked."""
        values = tuple(self.parameters.values()) if self._places_use_names else ()
        return self.origin, values

    @property
    def boundary_key(self) -> Hashable:
        """Equal where the constraints and the terms on the edges are."""
        within: Hashable = self.physics
        if not self.has_exact:
            within = tuple(
                (physics.law.thickness, physics.law.reaction, physics.law.heating)
                for physics in self.physics
            )
        points = self.point_loads, self.point_supports
        conditions = self.conditions, self.free_body, self.antisymmetric
        return self.places_key, conditions, points, within, self.shape


def _on_cells(symbol: CellValue, mesh: Mesh, n_cells: int) -> Array:
    source = symbol.source
    if isinstance(source, str):
        if source not in mesh.cell_data:
            raise VemError(unknown_name("cell array", source, mesh.cell_data))
        return mesh.cell_data[source]
    if len(source) == n_cells:
        return source
    origins = mesh.cell_data.get(ORIGIN)
    if origins is None or origins.max() + 1 != len(source):
        raise VemError(
            f"{symbol.name} has {len(source)} values, but the mesh has {n_cells} cells"
        )
    return source[origins.astype(int)]


class _WithNumbers(Mapping[str, Term]):
    def __init__(
        self, terms: Mapping[str, Term], parameters: Mapping[str, float]
    ) -> None:
        self._terms = terms
        self._parameters = parameters

    @cached_property
    def _numbers(self) -> dict[Expr, Expr]:
        values = self._parameters.items()
        return {self._terms[name].expr: sympy.Float(value) for name, value in values}

    def __getitem__(self, name: str) -> Term:
        term = self._terms[name]
        return replace(term, expr=term.expr.xreplace(self._numbers))

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)


def fields_in(part: Any) -> Iterator[Field]:
    if isinstance(part, Field):
        yield part
    elif isinstance(part, tuple | Bindable):
        for item in part if isinstance(part, tuple) else list(vars(part).values()):
            yield from fields_in(item)
