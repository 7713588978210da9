"""A shallow panel's stress-free shape z₀. It adds sym(∇z₀ ⊗ ∇w) to the membrane strain."""

from dataclasses import replace

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import CellValue, X, Y, derivatives
from vem.problem.physics.law import Law, SlopeTerm
from vem.problem.physics.plate_theory import Component

# For sym(a ⊗ b) as (xx, yy, engineering xy): the strain, the axis of a, and the axis of b.
SYMMETRIC_PRODUCT = ((0, 0, 0), (1, 1, 1), (2, 0, 1), (2, 1, 0))


def with_shape(law: Law, arguments: Arguments) -> Law:
    height = arguments.scalar("shape")
    has_imperfection = bool(arguments.values["imperfection"])
    if height is None and not has_imperfection:
        return law
    if "exact" in arguments.given:
        raise VemError(
            "exact gives the loads of a flat plate, so it does not go with shape or imperfection"
        )
    law = replace(law, has_imperfection=has_imperfection)
    if height is None:
        return law
    slopes = [*derivatives([height], X), *derivatives([height], Y)]
    shape = Field("shape", [height, *slopes])
    _check_has_slopes(shape)
    fields = [Field("shape", [slope]) for slope in slopes]
    terms = tuple(
        SlopeTerm(strain, Component.W, of_w, fields[of_the_shape])
        for strain, of_the_shape, of_w in SYMMETRIC_PRODUCT
        if slopes[of_the_shape] != 0
    )
    return replace(law, shape=shape, slope_terms=terms)


def _check_has_slopes(shape: Field) -> None:
    if not shape.is_known:
        raise VemError(
            "shape is a function that cannot be differentiated: write it with NumPy's elementary "
            "functions, or as a formula"
        )
    if any(isinstance(symbol, CellValue) for symbol in shape.symbols):
        raise VemError(
            "shape needs a slope, which a value for each cell does not have; write it as a "
            "formula in x and y, or give offset for a step in the laminate"
        )
