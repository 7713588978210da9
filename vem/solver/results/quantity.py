"""What an answer is about: a field, one of its components, or a formula of those."""

import re
from collections import ChainMap

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.fields import Field
from vem.problem.formulas.parser import Term, parse
from vem.problem.formulas.radians import angles_in, check_angles
from vem.problem.formulas.symbolic import CellValue, parameter
from vem.problem.model.quantities import (
    ON_STRINGERS,
    check_quantity,
    fields_of,
    picked,
    quantity_names,
    scalar_quantity,
)
from vem.problem.model.statement import Statement
from vem.problem.physics.stringers import Stringer
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.fields import fields_at
from vem.solver.results.stringers import stringer_fields


class Quantity:
    """With `whole`, a vector or tensor gives its components. Otherwise a vector is its length."""

    def __init__(self, problem: Statement, text: str, whole: bool = False) -> None:
        if not isinstance(text, str):
            raise VemError(f"a quantity is a name or a formula, not {text!r}")
        self._problem = problem
        self._whole = whole
        self._formula: Field | None = None
        self.text = text
        self.names = [text]
        names = quantity_names(problem)
        if re.fullmatch(r"[^\W\d]\w*", text):
            check_quantity(
                problem, text, [*fields_of(problem), *names] if whole else names
            )
            _check_depths(problem, self.names)
            return
        check_angles(angles_in({"quantity": text}, problem.terms), problem.parameters)
        self._symbols = {name: parameter(name, np.nan) for name in names}
        terms = {name: Term(symbol) for name, symbol in self._symbols.items()}
        self._formula = Field(repr(text), [parse(text, {**problem.names, **terms})])
        self.names = [
            name for name in names if self._symbols[name] in self._formula.symbols
        ]
        _check_depths(problem, self.names)

    @property
    def uses_normal(self) -> bool:
        return self._formula is not None and self._formula.uses_normal

    @property
    def is_on_stringers(self) -> bool:
        return any(name in ON_STRINGERS for name in self.names)

    def at(
        self,
        of: Approximation,
        cells: Array,
        points: Array,
        normals: Array | None = None,
        on_stringers: dict[str, Array] | None = None,
    ) -> Array:
        """(points, ...), and NaN for the cell -1. The stringers' fields may be given."""
        problem = self._problem
        fields = fields_at(of, cells, points)
        if self.is_on_stringers:
            on_stringers = on_stringers or stringer_fields(of, cells, points, normals)
            fields = ChainMap(on_stringers, fields)  # type: ignore[arg-type]
        if self._formula is None:
            pick = picked if self._whole else scalar_quantity
            return pick(problem, fields, self.text)
        if self.uses_normal and normals is None:
            raise VemError(
                f"{self.text!r}: nx and ny have a meaning only over a boundary"
            )
        values = {
            self._symbols[n]: scalar_quantity(problem, fields, n) for n in self.names
        }
        values |= of.domain.problem.cell_arrays or {}
        for symbol in self._formula.symbols - values.keys():
            if isinstance(symbol, CellValue) and isinstance(symbol.source, str):
                values[symbol] = of.domain.mesh.cell_data[symbol.source]
        x = points[:, 0]
        y = points[:, 1]
        found = self._formula.bound(values).unchecked(x, y, cells, normals)
        return np.where(cells >= 0, found[0], np.nan)


def _check_depths(problem: Statement, names: list[str]) -> None:
    for entry in problem.given("stringers") if "stringer_stress" in names else ():
        if Stringer.of(entry.values).height is None:
            raise VemError(
                f"stringer_stress needs the height of stringers.{entry.where}, which says where "
                "its faces lie; give height, or read stringer_force and stringer_moment"
            )
