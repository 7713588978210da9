"""Reading the data on the boundary and at points."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vem.errors import VemError
from vem.hints import unknown_name
from vem.mesh.groups import inner_name
from vem.plurals import counted
from vem.problem.formulas.arguments import Arguments, as_mapping, entries
from vem.problem.formulas.fields import Field, positive
from vem.problem.formulas.symbolic import NX, NY
from vem.problem.formulas.values import expressions
from vem.problem.model.statement import (
    EXACT,
    SPRINGS,
    SUPPORTS,
    ZERO,
    AtPoint,
    Condition,
)
from vem.problem.physics.equation import Physics
from vem.problem.physics.stringers import read_stringer

Values = tuple[Field | str | None, ...]

_OTHER_NAMES_OF_SUPPORTS = {
    **dict.fromkeys(
        ("fixed", "fix", "builtin", "encastre", "rigid", "c", "cc"), "clamped"
    ),
    **dict.fromkeys(
        ("pinned", "pin", "hinged", "hinge", "roller", "hard", "s", "ss"), "simple"
    ),
    **dict.fromkeys(("simplysupported", "supported"), "simple"),
    **dict.fromkeys(("sym", "xsymm", "ysymm"), "symmetry"),
    "sliding": "guided",
    **dict.fromkeys(("none", "f"), "free"),
}


_OTHER_NAMES_OF_SPRINGS = {
    **dict(zip("xyz", "uvw", strict=True)),
    **dict.fromkeys(("βx", "rotation_x"), "beta_x"),
    **dict.fromkeys(("βy", "rotation_y"), "beta_y"),
}


def read_conditions(arguments: Arguments, physics: Physics) -> tuple[Condition, ...]:
    return tuple(
        Condition(
            kind,
            str(where),
            read(f"{kind}.{where}", value, arguments, physics),
            picker=_picker(kind, str(where), arguments),
        )
        for kind, read in _READERS.items()
        for where, value in _by_place(kind, arguments.values.get(kind)).items()
    )


def _by_place(kind: str, given: Any) -> Mapping[str, Any]:
    if kind != "straight" or given is None:
        return as_mapping(kind, given)
    places = [given] if isinstance(given, str) else given
    if not isinstance(places, list | tuple) or not all(
        isinstance(one, str) for one in places
    ):
        raise VemError(
            f"straight must be a list of sides, such as [top], not {given!r}"
        )
    return dict.fromkeys(places)


def _picker(kind: str, where: str, arguments: Arguments) -> str:
    """A stringer's condition picks inner edges without being asked to."""
    is_condition = where in arguments.names or bool(set(where) & set("<>="))
    if kind != "stringers" or not is_condition:
        return ""
    return inner_name(re.sub(r"\binner\s*\(", "(", where))


def _components(
    name: str, value: Any, arguments: Arguments, physics: Physics
) -> Values:
    count, shape = physics.operator.n_components, physics.operator.value_shape
    if count > 1:
        _check_is_no_other_notation(name, value, physics.operator.is_plate)
    if physics.operator.is_plate:
        value = _for_a_plate(name, value)
    if callable(value):
        return tuple(
            Field(name, [expr]) for expr in expressions(value, name, [shape], {}).flat
        )
    if not isinstance(value, list | tuple | np.ndarray):
        if value is None or (count > 1 and value not in (0, "0", EXACT)):
            raise VemError(
                f"{name} needs {'a value' if count == 1 else 'a list of 2 values'}"
            )
        value = [value] * count
    if len(value) != count:
        raise VemError(f"{name} needs {counted(count, 'value')}, not {len(value)}")
    if EXACT in list(value) and physics.exact is None:
        raise VemError(f"{name} is 'exact', but the problem has no exact solution")
    return tuple(
        entry
        if entry in (None, EXACT)
        else Field(name, expressions(entry, name, [()], arguments.names).flat)
        for entry in value
    )


def _check_is_no_other_notation(name: str, value: Any, is_plate: bool) -> None:
    """Of a vector, which is written as a list."""
    if isinstance(value, Mapping) and value and "cell_data" not in value:
        raise VemError(
            f"{name}: components such as {next(iter(value))!r} are not given by name; write a "
            "list [x, y], in which null leaves one free, as in [null, 0]"
        )
    if not isinstance(value, str):
        return
    kind = re.sub(r"[\s_-]", "", value.lower())
    if kind in SUPPORTS or kind in _OTHER_NAMES_OF_SUPPORTS:
        cure = "[0, 0] holds both components, and [null, 0] only that along y"
        if is_plate:
            cure = "give a plate's kind of support under supports"
        raise VemError(f"{name} takes values, and not the word {value!r}; {cure}")
    if re.fullmatch(r"\(?[^(),]+(,[^(),]+)+\)?", value):
        raise VemError(f"{name} needs a list in square brackets, not {value!r}")


def _for_a_plate(name: str, value: Any) -> Any:
    """All five components. One value is a load along z, or holds the displacement."""
    if isinstance(value, list | tuple | np.ndarray):
        if len(value) not in (2, 3, 5):
            raise VemError(
                f"{name} needs the values of (u, v), (u, v, w) or (u, v, w, βx, βy)"
            )
        return [*value, *[None] * (5 - len(value))]
    if value == EXACT:
        return value
    if name.startswith(("traction", "point_loads")) and value is not None:
        return [None, None, value, None, None]
    if value not in (0, "0"):
        raise VemError(f"{name} needs a list of values for (u, v) or (u, v, w)")
    return [0, 0, 0, None, None]


def _support(name: str, value: Any, *_: Any) -> Values:
    if value is None:
        raise VemError(f"{name} needs a kind of its own: {', '.join(SUPPORTS)}")
    if (kind := str(value).lower()) not in SUPPORTS:
        meant = _OTHER_NAMES_OF_SUPPORTS.get(re.sub(r"[\s_-]", "", kind))
        raise VemError(f"{name}: {unknown_name('support', value, SUPPORTS, meant)}")
    return (kind,)


def _scalar(name: str, value: Any, arguments: Arguments) -> Any:
    return expressions(value, name, [()], arguments.names)[()]


def _pressure(name: str, value: Any, arguments: Arguments, _: Physics) -> Values:
    pressure = _scalar(name, value, arguments)
    return Field(name, [-pressure * NX]), Field(name, [-pressure * NY])


def _robin(name: str, value: Any, arguments: Arguments, physics: Physics) -> Values:
    given = entries(name, value, ["h"], ["ambient"])
    ambient = given.get("ambient", EXACT if physics.exact else 0)
    return (
        positive(
            f"{name}.h", _scalar(f"{name}.h", given["h"], arguments), or_zero=True
        ),
        *_components(f"{name}.ambient", ambient, arguments, physics),
    )


def _springs(name: str, value: Any, arguments: Arguments, _: Physics) -> Values:
    for key in as_mapping(name, value, "{w: 10}").keys() - set(SPRINGS):
        meant = _OTHER_NAMES_OF_SPRINGS.get(key)
        raise VemError(f"{name}: {unknown_name('component', key, SPRINGS, meant)}")
    given = {key: entry for key, entry in (value or {}).items() if entry is not None}
    if not given:
        raise VemError(f"{name} needs a stiffness for one of {', '.join(SPRINGS)}")
    return tuple(
        positive(
            f"{name}.{key}",
            arguments.read(f"{name}.{key}", given[key], ())[()],
            or_zero=True,
        )
        if key in given
        else None
        for key in SPRINGS
    )


def _straight(*_: Any) -> Values:
    return (ZERO,)


_READERS: dict[str, Callable[..., tuple[Any, ...]]] = {
    **dict.fromkeys(("dirichlet", "flux", "traction"), _components),
    "pressure": _pressure,
    "robin": _robin,
    "supports": _support,
    "stringers": read_stringer,
    "springs": _springs,
    "straight": _straight,
}


def read_points(
    kind: str, arguments: Arguments, physics: Physics
) -> tuple[AtPoint, ...]:
    listed = arguments.values.get(kind) or []
    listed = [listed] if isinstance(listed, Mapping) else listed
    if not isinstance(listed, list | tuple):
        raise VemError(f"{kind} must be a list such as [{{at: [0, 1], value: ...}}]")
    points = []
    for number, entry in enumerate(listed):
        name, is_load = f"{kind}[{number}]", kind == "point_loads"
        if kind != "point_supports":
            given = entries(name, entry, required=["at", "value"], optional=[])
        else:
            given = entries(name, entry, required=["at"], optional=["value"])
        at = Field(
            f"{name}.at",
            expressions(given["at"], f"{name}.at", [(2,)], arguments.names),
        )
        if not at.is_constant:
            raise VemError(f"{name}.at may hold numbers and parameters, but not x or y")
        if kind == "point_masses":
            mass = arguments.read(f"{name}.value", given["value"], ())[()]
            points.append(
                AtPoint(name, at, (positive(f"{name}.value", mass, or_zero=True),))
            )
            continue
        values = _components(f"{name}.value", given.get("value", 0), arguments, physics)
        fields = []
        for component, value in enumerate(values):
            if isinstance(value, str):
                if is_load or physics.exact is None:
                    raise VemError(f"{name}.value cannot be 'exact'")
                value = Field(f"{name}.value", [physics.exact.exprs[component]])
            if value is not None and value.uses_normal:
                raise VemError(f"{name}.value: a point has no normal")
            fields.append(value)
        points.append(AtPoint(name, at, tuple(fields)))
    return tuple(points)
