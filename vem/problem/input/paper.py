"""The paper's problems, as the same plain data that a config gives for a user's."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from vem.problem.input.problems import Problem, built, statement_of

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement

_WAVE = "sin(pi*x)*sin(pi*y)"
_COUPLING = "cos(pi*x)^2*sin(pi*y)^2"
_DIFFUSION = {"type": "diffusion", "exact": _WAVE, "scaling": "paper"}
_ELASTICITY = {"type": "elasticity", "exact": [_WAVE, _WAVE], "scaling": "paper"}

PAPER_PROBLEMS: dict[str, dict[str, dict[str, Any]]] = {
    "laplace": {"constant": _DIFFUSION},
    "diffusion": {
        "constant": _DIFFUSION,
        "polynomial": {**_DIFFUSION, "coefficient": [["x + 1", 0], [0, "y + 1"]]},
        "trigonometric": {
            **_DIFFUSION,
            "coefficient": [
                ["cos(pi*x)^4 + 1", _COUPLING],
                [_COUPLING, "sin(pi*y)^4 + 3"],
            ],
        },
    },
    "elasticity": {
        "constant": {**_ELASTICITY, "young": 72000, "poisson": 0.3},
        "polynomial": {
            **_ELASTICITY,
            "young": "72000*(1 + 100*(x - 0.5)^4 + (y - 0.5)^2)",
            "poisson": 0.33,
        },
    },
    "stokes": {
        "constant": {
            "type": "stokes",
            "exact": [
                "sin(pi*x)^2*sin(pi*y)*cos(pi*y)",
                "-sin(pi*y)^2*sin(pi*x)*cos(pi*x)",
            ],
            "exact_pressure": "sin(pi*x)*cos(pi*y)",
            "scaling": "paper",
        }
    },
}


def build_problem(description: Mapping[str, Any]) -> Problem:
    is_the_papers = any(
        description in variants.values() for variants in PAPER_PROBLEMS.values()
    )
    return built(description, is_built_in=is_the_papers)


def build_statement(description: Mapping[str, Any]) -> "Statement":
    return statement_of(build_problem(description))
