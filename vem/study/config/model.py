"""The keys of a config file. This model also yields its JSON Schema."""

import re
import unicodedata
from fractions import Fraction
from types import GenericAlias
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    create_model,
)

from vem.limits import (
    DEFAULT_MAX_ELL,
    MAX_COUNT,
    MAX_ELL,
    MAX_GRID_CASES,
    MAX_LINE_POINTS,
    MAX_P,
    MAX_SUBDIVISIONS,
)
from vem.problem.input.keys import keys_of
from vem.problem.input.problems import KINDS
from vem.solver.api.analyses import ANALYSES, STATIC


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
_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
Point = tuple[Number, Number]
Names: Any = _many(Text, str)
Counts: Any = _many(Annotated[Whole, Field(ge=1)], int)
Degrees: Any = _many(Annotated[Whole, Field(ge=1, le=MAX_P)], int | str, _with_ranges)
Positives: Any = _many(Annotated[Number, Field(gt=0)], float | str)
Accuracies: Any = _many(Annotated[Number, Field(gt=0, lt=1)], float | str)
NonNegatives: Any = _many(Annotated[Number, Field(ge=0)], float | str)
ModeNumber = Annotated[Whole, Field(ge=1, le=MAX_COUNT)]
Wholes: Any = _many(Whole, int)
Coordinate = Number | str


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", use_attribute_docstrings=False, defer_build=True
    )


class Range(Section):
    """`count` values in even steps, with both ends."""

    start: Number = Field(alias="from")
    stop: Number = Field(alias="to")
    count: Whole = Field(ge=2, le=MAX_GRID_CASES)
    log: bool = Field(False, description="Even steps of the logarithm.")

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
    if not isinstance(value, dict):
        return _listed(value)
    try:
        return Range.model_validate(value).values()
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(
            f"a range is {{from: 0, to: 90, count: 10}}, and may have log: true; "
            f"here {fault['loc'][0]!r} is amiss ({fault['msg'].lower()})"
        ) from None


Sweep: Any = Annotated[
    list[Number],
    Field(min_length=1),
    BeforeValidator(_swept, json_schema_input_type=float | list[float | str] | Range),
]


class MeshEntry(Section):
    """A mesh from `file` or from `generator`. A list of files or sizes is a refinement family.

    A list in another numeric option is a family with that coordinate.
    """

    file: Names | None = Field(None, description="Relative to the config file.")
    merge_points: bool | None = Field(
        None, description="Set to false to keep a crack open."
    )
    generator: Text | None = Field(
        None, description="Such as squares or lloyd. `vem list` shows them all."
    )
    size: Counts | None = Field(None, description="Cells along a side.")
    cells: Counts | None = Field(
        None, description="For lloyd, in place of size: the number of cells."
    )
    seed: Wholes | None = None
    box: tuple[Number, Number, Number, Number] | None = Field(
        None, description="x0, y0, x1, y1."
    )
    distortion: Sweep | None = None
    iterations: Wholes | None = None
    corners: tuple[Point, Point, Point, Point] | None = Field(
        None, description="In place of box: those of a quadrilateral, anticlockwise."
    )
    radius: Sweep | None = None
    inner: Sweep | None = Field(
        None, description="The annulus's radius, or half-axis along x."
    )
    outer: Sweep | None = None
    inner_y: Sweep | None = None
    outer_y: Sweep | None = None
    curves: list[list[Point]] | None = Field(
        None, description="Bézier control points, from the bottom up."
    )
    rows: Counts | None = Field(
        None, description="Of cells: for each band, or one count for all."
    )


def _problem_keys(forms: dict[str, Any]) -> dict[str, Any]:
    """The fields for the keys of these forms, from all kinds of problem."""
    fields: dict[str, Any] = {}
    for kind in KINDS.values():
        for name, key in keys_of(kind).items():
            if key.form in forms and name not in fields:
                written = (
                    forms[key.form](key.choices) if key.choices else forms[key.form]
                )
                written = Any if written is Any else written | None
                fields[name] = (written, Field(None, description=key.meaning))
    return fields


def _one_of(choices: tuple[str, ...]) -> Any:
    return Annotated[Literal[choices], ANY_CASE]


Arguments = create_model(
    "Arguments",
    __base__=Section,
    __doc__="What may differ by region. Each is a number, a formula in x and y, or a list of them.",
    **_problem_keys({"value": Any}),
)
_FORMS: dict[str, Any] = {
    "choice": _one_of,
    "places": dict[str, Any],
    "regions": GenericAlias(dict, (str, Arguments)),
    "formulas": dict[str, Text | dict[str, str]],
    "numbers": Annotated[dict[str, Annotated[Number, _OR_TEXT]], COMPOSED],
    "points": list[dict[str, Any]] | dict[str, Any],
    "flag": bool,
}
if TYPE_CHECKING:
    Variant = Section
else:
    Variant = create_model("Variant", __base__=Arguments, **_problem_keys(_FORMS))


class ProblemEntry(Variant):
    type: _one_of(tuple(KINDS))  # type: ignore[valid-type]
    coefficients: dict[Name, Variant] | None = Field(
        None, description="The values of the coefficient axis."
    )


class Selection(Section):
    problem: Names | None = None
    mesh: Names | None = None
    p: Degrees | None = None
    formulation: Names | None = None
    tau: Positives | None = None
    tol: Positives | None = None
    coefficient: Names | None = None
    accuracy: Accuracies | None = None
    mass_tau: NonNegatives | None = None
    parameters: Annotated[dict[str, Sweep], COMPOSED] = {}


class FieldsEntry(Selection):
    """The cases to export to VTU and to plot. By default: the highest p, on the finest mesh."""

    plot: Names | None = Field(
        None, description="Quantities such as u, stress_xx or von_mises."
    )
    subdivisions: Whole | None = Field(None, ge=1, le=MAX_SUBDIVISIONS)


class Probe(Section):
    """One of at, along, integral, maximum, minimum, reaction, eigenvalue and frequency."""

    at: tuple[Coordinate, Coordinate] | None = Field(
        None, description="A point. It may use parameters, and the mesh's options."
    )
    along: tuple[Point, Point] | None = Field(None, description="The ends of a line.")
    quantity: Text | None = Field(
        None,
        description="For at and along: such as u or stress_xx, or a formula of those.",
    )
    count: Whole | None = Field(
        None, ge=2, le=MAX_LINE_POINTS, description="Points on the line."
    )
    integral: Text | None = Field(None, description="A quantity.")
    maximum: Text | None = None
    minimum: Text | None = None
    over: Text | None = Field(
        None, description="A region or boundary, for the last three."
    )
    region: Text | None = Field(
        None, description="In place of over, where that is ambiguous."
    )
    boundary: Text | None = None
    reaction: Text | Point | None = Field(
        None, description="A boundary, or a point support."
    )
    component: Text | None = Field(
        None,
        description="Of a reaction: x, y or moment; on a plate also z, moment_x, moment_y.",
    )
    about: Point | None = Field(
        None, description="The point that a moment is taken about."
    )
    eigenvalue: ModeNumber | None = Field(
        None, description="The number of a mode, from 1."
    )
    frequency: ModeNumber | None = None
    mode: ModeNumber | None = Field(
        None,
        description="The shape to probe. By default the first, or in buckling the prestress.",
    )
    critical: bool | None = Field(
        None, description="Probe the prestress at the first factor."
    )
    expected: Annotated[Number, _OR_TEXT] | None = Field(
        None, description="The report sets the result beside it."
    )
    tolerance: Annotated[Number, Field(gt=0), _OR_TEXT] | None = Field(
        None, description="Relative to that."
    )
    source: Text | None = Field(None, description="Where the expected value is from.")


class StudyEntry(Section):
    title: Text | None = None
    problem: Names
    mesh: Names
    p: Degrees | None = Field(
        None, description="Required, unless accuracy is given: then 2."
    )
    formulation: Names
    tau: Positives = [1.0]
    tol: Positives = [1.0]
    coefficient: Names | None = None
    parameters: Annotated[dict[str, Sweep], COMPOSED] = Field(
        {},
        description="Values for the problem's parameters: a list, or {from, to, count}.",
    )
    accuracy: Accuracies | None = Field(
        None,
        description="Refine h and p until the estimated energy error is this small.",
    )
    max_dofs: Whole | None = Field(None, ge=1, description="Where that gives up.")
    analysis: _one_of(tuple(ANALYSES)) = STATIC.name  # type: ignore[valid-type]
    count: ModeNumber | None = Field(
        None, description="How many modes: 6, or in buckling 1."
    )
    mass_tau: NonNegatives | None = Field(
        None, description="Multiplies a stabilization of the mass."
    )
    exact_eigenvalues: list[Number | str] | None = Field(
        None,
        min_length=1,
        description="The lowest, as numbers or formulas. They set the count.",
    )
    estimate: bool | None = Field(
        None,
        description="Whether to estimate errors. By default, if there is no exact solution.",
    )
    only: dict[str, Selection] = Field(
        {}, description="By formulation: the part of the grid to run it on."
    )
    max_ell: Whole = Field(DEFAULT_MAX_ELL, ge=1, le=MAX_ELL)
    condition: bool = Field(
        True, description="Whether to compute the condition number."
    )
    fields: Annotated[
        FieldsEntry | None,
        BeforeValidator(
            lambda v: {} if v is True else None if v is False else v,
            json_schema_input_type=FieldsEntry | bool,
        ),
    ] = None
    probes: Annotated[dict[FileName, Probe], COMPOSED] = Field(
        {}, description="Values to record in the cube."
    )


class FigureEntry(Selection):
    """A figure of `study`, which then gets no automatic ones. Without `show`, one of the meshes."""

    study: Text
    show: Names | None = Field(
        None, description="Variables of the cube, one panel each."
    )
    caption: Text | None = None


class Config(Section):
    """A study file for vem."""

    title: Text | None = None
    output: FileName | None = Field(
        None, description="A folder of its own inside results/."
    )
    plugins: Names | None = Field(
        None, description="Python files that register formulations."
    )
    meshes: dict[FileName, MeshEntry] = {}
    problems: dict[Name, ProblemEntry] = {}
    studies: dict[FileName, StudyEntry] = Field(min_length=1)
    figures: dict[FileName, FigureEntry] = {}
    findings: bool = Field(
        False, description="Check the paper's findings. This needs the paper's studies."
    )
