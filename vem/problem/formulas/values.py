"""Numbers, formulas, functions and cell data, as arrays of expressions."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError, naming
from vem.problem.formulas.callables import expressions_of
from vem.problem.formulas.parser import Term, named_cell_data, parse
from vem.problem.formulas.symbolic import cell_value

Shape = tuple[int, ...]


def _in_words(shape: Shape) -> str:
    if len(shape) == 2:
        return "a {}×{} matrix".format(*shape)
    return f"a list of {shape[0]} values" if shape else "one value"


def expressions(
    value: Any, name: str, shapes: list[Shape], names: Mapping[str, Term]
) -> Array:
    """An object array of expressions, with one of the `shapes`."""

    def convert(entry: Any, entry_shapes: list[Shape]) -> Any:
        if isinstance(entry, sympy.Expr | str):
            return parse(str(entry), names)
        if isinstance(entry, Real) and not isinstance(entry, bool):
            if not math.isfinite(entry):
                raise VemError(f"{entry} is not finite")
            return sympy.Float(float(entry)) if entry else sympy.S.Zero
        if isinstance(entry, Mapping):
            return named_cell_data(entry)
        if hasattr(entry, "__array__") and not callable(entry):
            array = np.asarray(entry)
            is_by_cell = (
                array.shape not in entry_shapes and array.shape[1:] in entry_shapes
            )
            if is_by_cell and array.ndim and array.dtype.kind in "fiu":
                return _by_cell(array, name).tolist()
            return convert(array.tolist(), entry_shapes)
        if isinstance(entry, list | tuple):
            return [convert(item, [()]) for item in entry]
        if callable(entry):
            return expressions_of(entry, name, entry_shapes)
        raise VemError(f"{entry!r} is not a number, a formula or a function of x and y")

    with naming(name):
        result = np.array(convert(value, shapes), dtype=object)
    if result.shape not in shapes or any(
        isinstance(entry, list) for entry in result.flat
    ):
        hint = (
            "; a value for each cell is a NumPy array or {cell_data: name}, and values to sweep "
            "are the parameters of a study"
        )
        is_long_list = result.ndim == 1 and () in shapes
        raise VemError(
            f"{name} must be {' or '.join(map(_in_words, shapes))}"
            + hint * is_long_list
        )
    return result


def _by_cell(array: Array, name: str) -> Array:
    """Equal columns, as in a symmetric matrix, share one symbol."""
    symbols: dict[bytes, Any] = {}
    columns = np.array(array.reshape(len(array), -1).T, dtype=float, order="C")
    found = [
        symbols.setdefault(one.tobytes(), cell_value(name, one)) for one in columns
    ]
    return np.array(found, dtype=object).reshape(array.shape[1:])
