"""The keys of a config file. This model yields its JSON Schema, and the manual's list of keys."""

from types import GenericAlias
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from vem.element.formulations import DEFAULT_FORMULATION
from vem.limits import (
    DEFAULT_MAX_ELL,
    MAX_ELL,
    MAX_EVALUATIONS,
    MAX_LINE_POINTS,
    MAX_STARTS,
    MAX_STEP_SIZE,
    MAX_STEPS,
    MAX_SUBDIVISIONS,
)
from vem.problem.input.keys import keys_of
from vem.problem.input.problems import KINDS
from vem.problem.model.probes import FAILURE_INDICES
from vem.solver.api.analyses import ANALYSES, BRANCHES, STATIC
from vem.study.config.values import (
    ANY_CASE,
    COMPOSED,
    OR_TEXT,
    Accuracies,
    Coordinate,
    Counts,
    Curves,
    Declared,
    Degrees,
    Dimension,
    FileName,
    Labelled,
    ModeNumber,
    Name,
    Names,
    NonNegatives,
    Number,
    Point,
    Positives,
    Section,
    Sweep,
    Text,
    Values,
    Whole,
    Wholes,
)


def _key(description: str, default: Any = None, **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)


class MeshEntry(Section):
    """A mesh from `file` or from `generator`. A list of files or sizes is a refinement family.

    A list in another numeric option is a family with that coordinate. Each number in `box`,
    `outline`, `holes`, `curves` and `patches` may be a formula in a study's parameters.
    """

    file: Names | None = _key(
        "The mesh file, relative to the study file, or a list from coarse to fine."
    )
    merge_points: bool | None = _key(
        "`false` keeps a file's coincident points apart, so that a crack stays open, and `true` "
        "joins them. Without it, a seam or a thin gap is refused."
    )
    generator: Text | None = _key(
        "A generator, such as `squares`, `lloyd` or `panel`, in place of a file."
    )
    size: Counts | None = _key(
        "The number of cells along a side, or a list of such numbers."
    )
    cells: Counts | None = _key(
        "For `lloyd`, the number of all cells, in place of `size`."
    )
    seed: Wholes | None = _key("The seed of a random mesh. The default is 0.")
    box: tuple[Dimension, Dimension, Dimension, Dimension] | None = _key(
        "`[x0, y0, x1, y1]`: the rectangle to fill. The default is the unit square."
    )
    corners: tuple[Point, Point, Point, Point] | None = _key(
        "In place of `box`, the corners of a convex quadrilateral, anticlockwise."
    )
    distortion: Sweep | None = _key(
        "For `distorted`, how far a vertex may move, in cells. The default is 0.25."
    )
    iterations: Wholes | None = _key(
        "For `lloyd`, how often the cells are evened out. The default is 30."
    )
    radius: Sweep | None = _key(
        "For `plate_with_hole`, the hole's radius. The default is 0.2."
    )
    inner: Sweep | None = _key(
        "For `annulus`, the inner radius, or half-axis along x. The default is 0.5."
    )
    outer: Sweep | None = _key(
        "For `annulus`, the outer radius, or half-axis along x. The default is 1."
    )
    inner_y: Sweep | None = _key(
        "For `annulus`, the inner half-axis along y, which makes an ellipse."
    )
    outer_y: Sweep | None = _key("For `annulus`, the outer half-axis along y.")
    outline: dict[str, Any] | None = _key(
        "For `panel`, a shape in place of `box`: `circle`, `ellipse`, `rectangle` or `path`."
    )
    holes: dict[Name, Any] | None = _key(
        "For `panel`, `{name: shape}`: the cut-outs. Each is a boundary under its name."
    )
    patches: dict[Name, Any] | None = _key(
        "For `panel`, `{name: shape}`: parts that cells follow. Each is a region under its name."
    )
    curves: Curves | None = _key(
        "For `panel`, `{name: Bézier control points}`: paths that edges follow, as for stringers. "
        "For `curved_grid`, a list of such curves, each from left to right and the lowest first."
    )
    rows: Counts | None = _key(
        "For `curved_grid`, the rows of cells in each band, or one count for all."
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
    "everywhere": Any,
    "places": dict[str, Any],
    "loads": dict[str, Any],
    "sides": list[Text] | Text,
    "regions": GenericAlias(dict, (str, Arguments)),
    "formulas": dict[str, Text | dict[str, str]],
    "numbers": Annotated[dict[str, Declared], COMPOSED],
    "points": list[dict[str, Any]] | dict[str, Any],
    "flag": bool,
}
if TYPE_CHECKING:
    Variant = Section
else:
    Variant = create_model("Variant", __base__=Arguments, **_problem_keys(_FORMS))


class ProblemEntry(Variant):
    type: _one_of(tuple(KINDS)) = Field(  # type: ignore[valid-type]
        description="`diffusion`, `elasticity`, `stokes` or `plate`."
    )
    coefficients: dict[Name, Variant] | None = _key(
        "`{name: {key: value}}`: variants of the problem, which make up the `coefficient` axis."
    )


class Selection(Section):
    """A part of a study's grid. An axis that is not named is not narrowed."""

    problem: Names | None = _key("Some of the study's problems.")
    mesh: Names | None = _key("Some of its meshes.")
    p: Degrees | None = _key("Some of its degrees.")
    formulation: Names | None = _key("Some of its formulations.")
    tau: Positives | None = _key("Some of its values of τ.")
    tol: Positives | None = _key("Some of its values of `tol`.")
    coefficient: Names | None = _key("Some of its problems' variants.")
    accuracy: Accuracies | None = _key("Some of its accuracies.")
    mass_tau: NonNegatives | None = _key("Some of its values of `mass_tau`.")
    factor: Values | None = _key("Some of its load factors.")
    parameters: Annotated[dict[str, Values], COMPOSED] = _key(
        "`{name: values}`: some of the values of its swept parameters.", {}
    )


class FieldsEntry(Selection):
    """The cases to export to VTU and to plot. By default: the highest p, on the finest mesh."""

    plot: Names | None = _key(
        "What to draw: quantities such as `von_mises`, or each cell's `p` or `estimate`."
    )
    subdivisions: Whole | None = _key(
        "Into how many steps to cut a cell each way. By default it follows p.",
        ge=1,
        le=MAX_SUBDIVISIONS,
    )


class Probe(Labelled):
    """One of at, along, integral, maximum, minimum, reaction, mass, eigenvalue, frequency,
    critical_point and first_failure.
    """

    at: tuple[Coordinate, Coordinate] | None = _key(
        "`[x, y]`: read `quantity` here. The point may use parameters and the mesh's options."
    )
    along: tuple[Point, Point] | None = _key(
        "`[[x0, y0], [x1, y1]]`: read `quantity` along this line."
    )
    quantity: Text | None = _key(
        "For `at` and `along`: a quantity such as `stress_xx`, or a formula of quantities."
    )
    count: Whole | None = _key(
        "For `along`, the number of points. The default is 101.",
        ge=2,
        le=MAX_LINE_POINTS,
    )
    integral: Text | None = _key(
        "Integrate this quantity by area or by length, without the thickness."
    )
    maximum: Text | None = _key(
        "Find the largest value of this quantity and its place, and of a failure index its ply."
    )
    minimum: Text | None = _key("Find the least value of this quantity, and its place.")
    over: Text | None = _key(
        "Limits an integral, an extreme or a failure to a region, a boundary or a condition. A "
        "condition with `==` picks edges, and any other picks cells."
    )
    region: Text | None = _key("The same as `over`, but it always picks cells.")
    boundary: Text | None = _key("The same as `over`, but it always picks edges.")
    reaction: Text | Point | None = _key(
        "Read the force that a support exerts on the body. Give a supported or Robin boundary, the "
        "point of a point support, or `all`."
    )
    component: Text | None = _key(
        "Of a reaction: `x`, `y` or `moment`, and on a plate also `z`, `moment_x` or `moment_y`. "
        "In diffusion the reaction is the inflow, which has none."
    )
    about: Point | None = _key(
        "The point that a moment is taken about. The default is the origin."
    )
    mass: bool | None = _key(
        "`true` reads the mass of the whole body, with its stringers and its point masses."
    )
    eigenvalue: ModeNumber | None = _key(
        "Read the eigenvalue, or the load factor, of the mode with this number, from 1."
    )
    frequency: ModeNumber | None = _key(
        "Read the frequency of the mode with this number, from 1."
    )
    mode: ModeNumber | None = _key(
        "The mode whose shape is read. The default is the first, or in buckling the prestress."
    )
    critical: bool | None = _key(
        "`true` reads the state as it buckles: at the first load factor, with any preload. On a "
        "nonlinear path it reads the first critical point."
    )
    critical_point: ModeNumber | None = _key(
        "Read the load factor of a nonlinear path's critical point with this number, from 1."
    )
    first_failure: _one_of(FAILURE_INDICES) | None = _key(  # type: ignore[valid-type]
        "`tsai_wu`, `max_stress` or `hashin`: find the load factor at which this index reaches 1 "
        "in a static solution or on a nonlinear path, with its place and its ply. A preload stays."
    )
    when: Coordinate | None = _key(
        "Read just one state of a nonlinear path. Give one of the `factors`, or the name of a "
        "probe with `critical_point` or `first_failure`."
    )
    analysis: _one_of(tuple(ANALYSES)) | None = _key(  # type: ignore[valid-type]
        "For a probe that `optimize` names, another analysis than the study's. One with "
        "`frequency`, `critical` or `when` needs no word of it."
    )
    best: _one_of(("least", "largest")) | None = _key(  # type: ignore[valid-type]
        "`least` or `largest`: the value that makes a design the best. One probe may have it."
    )
    expected: Annotated[Number, OR_TEXT] | None = _key(
        "A value to compare with. The report sets the result beside it."
    )
    tolerance: Annotated[Number, Field(gt=0), OR_TEXT] | None = _key(
        "The relative difference from `expected` that is accepted."
    )
    source: Text | None = _key("Where the expected value comes from.")


class Limits(Section):
    """Each is a number, or a formula in the study's parameters."""

    at_least: Dimension | None = _key("The least value that the probe may have.")
    at_most: Dimension | None = _key("The largest value that the probe may have.")


class OptimizeEntry(Section):
    """A search for the best design, at each point of the study's grid."""

    variables: Annotated[dict[str, tuple[Dimension, Dimension]], COMPOSED] = Field(
        min_length=1,
        description="Required. `{parameter: [lower bound, upper bound]}`, for parameters of the "
        "problem or of the mesh.",
    )
    maximize: Text | None = _key("The name of the probe that is to be largest.")
    minimize: Text | None = _key(
        "In place of `maximize`, that of the one that is to be least."
    )
    subject_to: Annotated[dict[str, Limits], COMPOSED] = _key(
        "`{a probe's name: limits}`: the constraints.", {}
    )
    starts: Whole = _key(
        "The number of searches, each of which is a job. The first starts from the problem's own "
        "parameters, and the others at random. The default is 1.",
        1,
        ge=1,
        le=MAX_STARTS,
    )
    seed: Whole = _key("The seed of the random starts. The default is 0.", 0, ge=0)
    accuracy: Annotated[Number, Field(gt=0, lt=1), OR_TEXT] | None = _key(
        "The relative difference that a check with two degrees more may find. Above it, the search "
        "goes on with that degree. The default is the study's `accuracy`, or else 0.01."
    )
    max_evaluations: Whole | None = _key(
        "The number of designs at which a start gives up. The default is 400.",
        ge=1,
        le=MAX_EVALUATIONS,
    )


class StudyEntry(Section):
    title: Text | None = _key("The study's heading in the report.")
    problem: Names = Field(
        description="Required. Your own problems, or the built-in `laplace`, `diffusion`, "
        "`elasticity` and `stokes`."
    )
    mesh: Names = Field(
        description="Required. Your own meshes, or `quad`, `voronoi`, `octagonal` and `bezier`."
    )
    p: Degrees | None = _key(
        "The degrees, as numbers or as a range such as `1-10`. Without it, each case is solved to "
        "an `accuracy`. With both, it is the least degree."
    )
    formulation: Names = _key(
        "The formulations, such as `S1`, `V3` or `V1-VC`. The default is `S3-VC`.",
        [DEFAULT_FORMULATION],
    )
    tau: Positives = _key(
        "τ, which multiplies the stabilization of S1 to S5. The default is 1.", [1.0]
    )
    tol: Positives = _key(
        "Multiplies the tolerance of the rank test of V1 to V6. The default is 1.",
        [1.0],
    )
    coefficient: Names | None = _key(
        "The variants of the problems. The default is all of your own, and of the built-in "
        "problems `constant`. `diffusion` also has `polynomial` and `trigonometric`, "
        "and `elasticity` has `polynomial`."
    )
    parameters: Annotated[dict[str, Sweep], COMPOSED] = _key(
        "`{name: values}`: the values to sweep, as a list or as `{from, to, count}`.",
        {},
    )
    accuracy: Accuracies | None = _key(
        "Raise the degrees and split cells until the estimated relative error is this small: that "
        "of each probe, and of the energy, the eigenvalues or the path. Without `p`, the default "
        "is 0.01."
    )
    of: Text | None = _key(
        "In a static study, the name of the one probe that is to meet `accuracy`."
    )
    max_dofs: Whole | None = _key(
        "The number of unknowns at which refinement gives up. The default is 200,000.",
        ge=1,
    )
    analysis: _one_of(tuple(ANALYSES)) = _key(  # type: ignore[valid-type]
        "`static` (the default), `modes`, `buckling` or `nonlinear`.", STATIC.name
    )
    factors: Sweep | None = _key(
        "For `nonlinear`, the load factors to record, as a list or as `{from, to, count}`. The "
        "path ends at the largest. The default is 1."
    )
    branch: _one_of(BRANCHES) | None = _key(  # type: ignore[valid-type]
        "For `nonlinear`. With `stable`, the default, a path that bifurcates takes the new "
        "branch. With `primary` it goes straight on, stable or not."
    )
    step_size: Annotated[Number, Field(gt=0, le=MAX_STEP_SIZE), OR_TEXT] | None = _key(
        "For `nonlinear`, multiplies the length of the steps. Below 1 it gives a finer curve."
    )
    max_steps: Whole | None = _key(
        "For `nonlinear`, the number of steps at which a path gives up. The default is 500.",
        ge=1,
        le=MAX_STEPS,
    )
    count: ModeNumber | None = _key(
        "The number of modes. The default is 6, or in buckling 1."
    )
    mass_tau: NonNegatives | None = _key(
        "For `modes`, multiplies a stabilization of the mass. By default there is none."
    )
    exact_eigenvalues: list[Number | str] | None = _key(
        "The lowest true eigenvalues, as numbers or formulas. They set `count`.",
        min_length=1,
    )
    estimate: bool | None = _key(
        "Whether to estimate each case's error. By default it is done if no exact solution is "
        "known."
    )
    only: dict[str, Selection] = _key(
        "`{formulation: selection}`: run that formulation on only a part of the grid.",
        {},
    )
    max_ell: Whole = _key(
        "The ℓ past which a case ends with the status `ell_limit`. The default is 25.",
        DEFAULT_MAX_ELL,
        ge=1,
        le=MAX_ELL,
    )
    condition: bool = _key(
        "`false` leaves out the condition number, which can cost more than the solve.",
        True,
    )
    fields: Annotated[
        FieldsEntry | None,
        BeforeValidator(
            lambda v: {} if v is True else None if v is False else v,
            json_schema_input_type=FieldsEntry | bool,
        ),
    ] = _key(
        "`true`, or a selection of cases, writes VTU files and pictures of their fields. "
        "`false` leaves all pictures of fields out of the report."
    )
    probes: Annotated[dict[FileName, Probe], COMPOSED] = _key(
        "`{name: probe}`: the answers to record for each case.", {}
    )
    gradients: bool = _key(
        "`true` adds the derivative of each probe by each parameter to the cube.", False
    )
    optimize: OptimizeEntry | None = _key(
        "Search for the best design, and solve each case at that."
    )
    design: Text | None = _key(
        "The name of an earlier study that has `optimize`. Each case is solved at its best design, "
        "and its swept parameters are swept here too."
    )


class FigureEntry(Selection):
    """A figure of `study`, which then gets no automatic ones. Without `show`, one of the meshes."""

    study: Text = Field(description="Required. The study that it shows.")
    show: Names | None = _key(
        "Variables of the cube, each in a panel. Without it, the figure shows the meshes."
    )
    caption: Text | None = _key("The caption in the report.")


class Config(Section):
    """A study file for vem."""

    title: Text | None = _key("The report's title.")
    output: FileName | None = _key("A folder inside `results/` to write to.")
    plugins: Names | None = _key(
        "Python files that add formulations. They are run, so trust them as you would any script."
    )
    meshes: dict[FileName, MeshEntry] = _key("`{name: mesh}`: your own meshes.", {})
    problems: dict[Name, ProblemEntry] = _key(
        "`{name: problem}`: your own problems.", {}
    )
    studies: dict[FileName, StudyEntry] = Field(
        min_length=1, description="Required. `{name: study}`: what to solve."
    )
    figures: dict[FileName, FigureEntry] = _key(
        "`{name: figure}`: figures to draw in place of a study's automatic ones.", {}
    )
    findings: bool = _key(
        "`true` checks the paper's findings. It needs the paper's studies.", False
    )
