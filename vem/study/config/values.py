"""The kinds of value that the keys of a config take, and the ways in which each may be written."""

import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    WrapValidator,
)

from vem.labels import LABEL_KEYS, labels_in
from vem.limits import (
    MAX_COUNT,
    MAX_GRID_CASES,
    MAX_P,
)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _text(value: Any) -> Any:
    return (
        str(value)
        if isinstance(value, int | float) and not isinstance(value, bool)
        else value
    )


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _with_ranges(value: Any) -> Any:
    numbers: list[Any] = []
    for item in _listed(value):
        span = (
            re.fullmatch(r"(\d{1,3}) *(?:\.\.\.?|[-:\u2013]) *(\d{1,3})", item)
            if isinstance(item, str)
            else None
        )
        if span and int(span[1]) > int(span[2]):
            raise ValueError(f"the range {item} runs backwards")
        numbers += range(int(span[1]), int(span[2]) + 1) if span else [item]
    return numbers


def _file_safe(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", name) or len(name.encode()) > 80:
        raise ValueError(
            f"the name {name[:80]!r} becomes part of a file name, so it may hold only "
            "letters, digits, "
            "'_', '-' and '.' (the last two not first), and at most 64 of them"
        )
    return name


def _printable(name: str) -> str:
    if not name.isprintable() or not 0 < len(name) <= 64:
        raise ValueError("a name must be 1 to 64 printable characters")
    return name


def _composed(named: Any) -> Any:
    """netCDF stores a name in Unicode's composed form, in which the ohm sign is an omega."""
    if not isinstance(named, dict):
        return named
    composed: dict[Any, Any] = {}
    for name, value in named.items():
        if (key := unicodedata.normalize("NFC", str(name))) in composed:
            raise ValueError(
                f"two names are the same in a cube, where both are {key!r}; rename one"
            )
        composed[key] = value
    return composed


def _many(item: Any, written: Any, prepare: Any = _listed) -> Any:
    """A list, which may be written as its one value."""
    return Annotated[
        list[item],
        Field(min_length=1),
        BeforeValidator(prepare, json_schema_input_type=written | list[written]),
    ]


ANY_CASE = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)
COMPOSED = BeforeValidator(_composed)
Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | float)]
FileName = Annotated[Text, AfterValidator(_file_safe)]
Name = Annotated[Text, AfterValidator(_printable)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
# An editor's YAML reads 1e-4 as text.
OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
Point = tuple[Number, Number]
Names: Any = _many(Text, str)
Counts: Any = _many(Annotated[Whole, Field(ge=1)], int)
Degrees: Any = _many(Annotated[Whole, Field(ge=1, le=MAX_P)], int | str, _with_ranges)
Positives: Any = _many(Annotated[Number, Field(gt=0)], float | str)
Accuracies: Any = _many(Annotated[Number, Field(gt=0, lt=1)], float | str)
NonNegatives: Any = _many(Annotated[Number, Field(ge=0)], float | str)
ModeNumber = Annotated[Whole, Field(ge=1, le=MAX_COUNT)]
Wholes: Any = _many(Whole, int)


def _number_or_formula(value: Any, validate: Callable[[Any], Any]) -> Any:
    """Text that is no number is left for the parser of formulas."""
    try:
        return validate(value)
    except ValidationError as error:
        if error.errors()[0]["type"] == "float_parsing":
            return value
        raise


def _named_or_listed(value: Any, validate: Callable[[Any], Any]) -> Any:
    return (
        {str(key): one for key, one in value.items()}
        if isinstance(value, dict)
        else validate(value)
    )


Coordinate = Number | str
_AS_IT_IS = PlainSerializer(lambda value: value)
Dimension: Any = Annotated[
    Number, WrapValidator(_number_or_formula), _AS_IT_IS, OR_TEXT
]
_Curves = list[list[tuple[Dimension, Dimension]]]
Curves: Any = Annotated[
    _Curves,
    WrapValidator(_named_or_listed, json_schema_input_type=_Curves | dict[str, Any]),
    _AS_IT_IS,
]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", use_attribute_docstrings=False, defer_build=True
    )


class Range(Section):
    """`count` values in even steps, with both ends."""

    start: Number = Field(alias="from", description="The first value.")
    stop: Number = Field(alias="to", description="The last value.")
    count: Whole = Field(ge=2, le=MAX_GRID_CASES, description="The number of values.")
    log: bool = Field(False, description="Whether to take even steps of the logarithm.")

    def values(self) -> list[float]:
        """The doubles nearest to the true values, so that `.sel` finds 0.3 and 1/3."""
        shares = [Fraction(step, self.count - 1) for step in range(self.count)]
        if not self.log:
            start, stop = Fraction(repr(self.start)), Fraction(repr(self.stop))
            return [float(start + (stop - start) * share) for share in shares]
        if min(self.start, self.stop) <= 0:
            raise ValueError("a logarithmic range needs positive ends")
        ratio = self.stop / self.start
        inner = [
            float(f"{self.start * ratio ** float(share):.12g}")
            for share in shares[1:-1]
        ]
        return [self.start, *inner, self.stop]


def _swept(value: Any) -> Any:
    how = "a range is {from: 0, to: 90, count: 10}, and may have log: true"
    if not isinstance(value, dict):
        for text in (item for item in _listed(value) if isinstance(item, str)):
            if re.search(r"\d\s*(:|-|\.\.|to)\s*\d|^(\.\.\.|…)$", text):
                raise ValueError(f"{text!r} is not a number; {how}")
        return _listed(value)
    for key in value.keys() - {"from", "to", "count", "log"}:
        raise ValueError(f"{how}; it has no key {key!r}")
    try:
        return Range.model_validate(value).values()
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(
            f"{how}; here {fault['loc'][0]!r} is amiss ({fault['msg'].lower()})"
        ) from None


class Labelled(Section):
    label: Text | None = Field(
        None, description="Its name on axes, in tables and in the cube."
    )
    units: Text | None = Field(
        None, description="They follow the label. Nothing is converted."
    )


class Parameter(Labelled):
    """A parameter with a label."""

    value: Annotated[Number, OR_TEXT] = Field(
        description="Its value, unless a study sweeps it."
    )


class LabelledRange(Labelled, Range):
    """`count` values in even steps, with both ends."""


class LabelledList(Labelled):
    """Values with a label."""

    values: list[Annotated[Number, OR_TEXT]] = Field(description="The values to sweep.")


class SweptValues(list[float]):
    """With the `label` and the `units` that the file gives them."""

    def __init__(self, values: list[float], labels: dict[str, str]) -> None:
        super().__init__(values)
        self.labels = labels


def _labelled_sweep(value: Any, validate: Callable[[Any], list[float]]) -> SweptValues:
    labels = {}
    if isinstance(value, dict):
        labels = labels_in(value)
        value = {key: one for key, one in value.items() if key not in LABEL_KEYS}
        if list(value) == ["values"]:
            value = value["values"]
    return SweptValues(validate(_swept(value)), labels)


def _parameter(value: Any) -> Any:
    """A number, or a mapping that has one."""
    number = TypeAdapter(Number).validate_python
    if isinstance(value, dict) and "value" in value:
        return {**value, "value": number(value["value"])}
    # Posing the problem says what is wrong with any other list or mapping.
    return value if isinstance(value, dict | list) else number(value)


Values: Any = Annotated[
    list[Number],
    Field(min_length=1),
    BeforeValidator(_swept, json_schema_input_type=float | list[float | str] | Range),
]
Sweep: Any = Annotated[
    list[Number],
    Field(min_length=1),
    WrapValidator(
        _labelled_sweep,
        json_schema_input_type=float | list[float | str] | LabelledRange | LabelledList,
    ),
]
Declared: Any = Annotated[
    Any, BeforeValidator(_parameter, json_schema_input_type=float | str | Parameter)
]
