"""Reading the data on the boundary."""

from typing import Any

import numpy as np

from vem.errors import VemError
from vem.problem.arguments import Arguments, as_mapping
from vem.problem.fields import Field, expressions
from vem.problem.physics import Physics
from vem.problem.statement import EXACT, Condition

Values = tuple[Field | str | None, ...]


def read_conditions(arguments: Arguments, physics: Physics) -> tuple[Condition, ...]:
    return tuple(
        Condition(kind, str(where), read(f"{kind}.{where}", value, arguments, physics))
        for kind, read in _READERS.items()
        for where, value in as_mapping(kind, arguments.values.get(kind)).items()
    )


def _components(name: str, value: Any, arguments: Arguments, physics: Physics) -> Values:
    count, shape = physics.operator.n_components, physics.operator.value_shape
    if callable(value):
        return tuple(Field(name, [expr]) for expr in expressions(value, name, [shape], {}).flat)
    if not isinstance(value, list | tuple | np.ndarray):
        if value is None or (count > 1 and value not in (0, "0", EXACT)):
            raise VemError(f"{name} needs {'a value' if count == 1 else 'a list of 2 values'}")
        value = [value] * count
    if len(value) != count:
        raise VemError(f"{name} needs {count} value{'s' * (count > 1)}, not {len(value)}")
    if EXACT in list(value) and physics.exact is None:
        raise VemError(f"{name} is 'exact', but the problem has no exact solution")
    return tuple(
        entry
        if entry in (None, EXACT)
        else Field(name, expressions(entry, name, [()], arguments.names).flat)
        for entry in value
    )


_READERS = {"dirichlet": _components, "flux": _components, "traction": _components}
