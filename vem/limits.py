"""Limits on input, set above real use so that a slip is refused before it fills the machine."""

import math
from numbers import Integral, Real

from vem.errors import VemError

MAX_P = 30
# That from which an accuracy starts, at least.
LOWEST_DEGREE = 2
MAX_ELL = 50
DEFAULT_MAX_ELL = 25
DEFAULT_ACCURACY = 1e-2
DEFAULT_MAX_DOFS = 200_000
MAX_DOFS = 10**9
MAX_THREADS = 1024
MAX_COUNT = 500
DEFAULT_MAX_STEPS = 500
MAX_STEPS = 100_000
MAX_STEP_SIZE = 2
MAX_FACTORS = 1000
DEFAULT_MAX_EVALUATIONS = 400
MAX_EVALUATIONS = 100_000
MAX_STARTS = 1000
MAX_PLIES = 500
MAX_CURVE_DEGREE = 10
MAX_FORMULA_LENGTH = 4000
MAX_FORMULA_DEPTH = 60
MAX_FORMULA_TERMS = 20_000
MAX_GENERATED_CELLS = 2_000_000
MAX_PANEL_SIZE = 300
MAX_PANEL_FEATURES = 200
MAX_GRID_CASES = 200_000
# Cases times starts. Each is a job.
MAX_SEARCHES = 20_000
# HDF5 allows a variable no more.
MAX_CUBE_DIMENSIONS = 32
# Of the matrices of all cells, which would take 32 GB.
MAX_MATRIX_ENTRIES = 4_000_000_000
# The squares of a path's factors must not overflow.
LEAST_FACTOR, MAX_FACTOR = 1e-30, 1e30
# Cases times the samples of their lines and modes.
MAX_CUBE_VALUES = 100_000_000
MAX_SUBDIVISIONS = 64
DEFAULT_LINE_POINTS = 101
MAX_LINE_POINTS = 100_000


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise VemError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise VemError(f"{name} must be between {low} and {high}, not {value}")
    return int(value)


def positive_number(name: str, value: object) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not 0 < float(value) < math.inf
    ):
        raise VemError(f"{name} must be a positive, finite number, not {value!r}")
    return float(value)


def accuracy_of(value: object) -> float:
    if (accuracy := positive_number("accuracy", value)) >= 1:
        raise VemError(
            f"accuracy is a relative error, so it must be below 1, not {value!r}"
        )
    return accuracy
