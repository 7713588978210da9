"""Reading `imperfection`: the buckling modes that add to a plate's shape."""

from collections.abc import Mapping

from vem.errors import VemError
from vem.limits import MAX_COUNT, whole_number
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.fields import Field
from vem.problem.model.statement import ImperfectMode


def read_imperfection(arguments: Arguments) -> tuple[ImperfectMode, ...]:
    given = arguments.values.get("imperfection")
    if given is None:
        return ()
    if isinstance(given, Mapping):
        named = {"imperfection": given}
    elif isinstance(given, list | tuple):
        named = {f"imperfection[{n}]": entry for n, entry in enumerate(given)}
    else:
        raise VemError(
            f"imperfection must be a mapping such as {{mode: 1, amplitude: 0.1}}, or a list of "
            f"them, not {given!r}; give a formula as shape"
        )
    modes = []
    for name, entry in named.items():
        keys = entries(name, entry, required=["amplitude"], optional=["mode"])
        number = whole_number(f"{name}.mode", keys.get("mode", 1), 1, MAX_COUNT)
        name += ".amplitude"
        amplitude = Field(name, arguments.read(name, keys["amplitude"], ()).flat)
        if not amplitude.is_constant:
            raise VemError(f"{name} may hold numbers and parameters, but not x or y")
        modes.append(ImperfectMode(number, amplitude))
    return tuple(modes)
