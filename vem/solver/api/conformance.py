"""What every formulation must do. Each check returns its fault in words, or "" if there is none."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from vem.arrays import Array
from vem.element.elements import build_elements
from vem.element.formulations import find_formulation
from vem.errors import UnsolvableError
from vem.limits import DEFAULT_MAX_ELL
from vem.memo import Memo
from vem.mesh.catalogue import make_mesh
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import (
    Diffusion,
    Elasticity,
    Plate,
    Problem,
    Stokes,
    statement_of,
)
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solve import solve

# Every formulation is defined for these. Only some are for a plate.
KINDS = ("diffusion", "elasticity", "stokes")
_PLY = {
    "e1": 18,
    "e2": 1,
    "nu12": 0.28,
    "g12": 0.7,
    "g13": 0.7,
    "g23": 0.4,
    "thickness": 0.1,
}
# It couples stretching to bending, and bending to twisting.
_LAYUP = (30, -20, 90)


@cache
def awkward_mesh() -> Mesh:
    """A cell that is not star-shaped, another concave one, a quadrilateral and a triangle."""
    points = [
        (0, 0),
        (1, 0),
        (1, 0.9),
        (0.7, 0.8),
        (0.65, 0.3),
        (0.3, 0.35),
        (0.25, 0.85),
        (0, 0.9),
        (0.5, 1.3),
        (1.4, 0.5),
    ]
    return Mesh(
        points, [[0, 1, 2, 3, 4, 5, 6, 7], [5, 4, 3, 6], [7, 6, 3, 2, 8], [1, 9, 2]]
    )


@cache
def polynomial_problem(kind: str, p: int) -> Problem:
    first = f"(0.3 + x - 0.6*y)^{p}"
    second = f"(0.5*x + y - 0.2)^{p}"
    if kind == "diffusion":
        return Diffusion(2.5, exact=f"{first} + {second}")
    if kind == "elasticity":
        return Elasticity(70, 0.3, exact=[f"{first} + y", f"{second} - 2*{first}"])
    if kind == "plate":
        # On a triangle the shear strain is exact up to degree p - 2, so β = -∇w + that much.
        slope = f"{p}*(0.3 + x - 0.6*y)^{p - 1}"
        shear = f"(x - 2*y)^{p - 2}" if p > 1 else "0"
        rotations = [f"{shear} - {slope}", f"0.6*{slope} - 2*{shear}"]
        exact = [f"{first} + y", f"{second} - 2*{first}", first, *rotations]
        return Plate(ply=_PLY, layup=_LAYUP, exact=exact)
    return Stokes(
        0.5,
        [f"0.6*{first} + {second}", f"{first} - 0.5*{second}"],
        f"(x - 2*y)^{p - 1}",
    )


@cache
def smooth_problem(kind: str) -> Problem:
    if kind == "diffusion":
        return Diffusion(exact="sin(2*x + 1)*exp(y)")
    if kind == "elasticity":
        return Elasticity(1, 0.3, exact=["sin(2*x + 1)*exp(y)", "cos(x + 2*y)"])
    if kind == "plate":
        waves = [
            "sin(2*x + 1)*exp(y)",
            "cos(x + 2*y)",
            "sin(x - y)",
            "exp(x*y)",
            "cos(2*x)*y",
        ]
        return Plate(ply=_PLY, layup=_LAYUP, exact=waves)
    return Stokes(1, ["sin(2*x)*cos(2*y)", "-cos(2*x)*sin(2*y)"], "exp(x)*y")


def patch_test(kind: str, formulation: str) -> str:
    for p in (2, 3) if kind == "stokes" else (1, 2, 3):
        solution = solve(polynomial_problem(kind, p), awkward_mesh(), p, formulation)
        error = max(solution.errors().values())
        if not error < 1e-8:
            return f"a polynomial of degree {p} has the error {error:.1e}"
    return ""


def kernel_test(kind: str, formulation: str) -> str:
    problem = statement_of(polynomial_problem(kind, 2))
    method = make_method(formulation, 2, 1, 1, DEFAULT_MAX_ELL)
    for physics, batch in Setup(problem, awkward_mesh(), method).domain().batches:
        for elements in build_elements(physics, batch, method, Memo()):
            for matrix in elements.stiffness:
                if fault := _kernel_fault(matrix, problem.operator.n_kernel):
                    return fault
    return ""


def _kernel_fault(matrix: Array, expected: int) -> str:
    spectrum = np.linalg.eigvalsh(matrix)
    noise = len(matrix) * np.spacing(spectrum[-1])
    if np.abs(matrix - matrix.T).max() > 100 * noise or spectrum[0] < -noise:
        return "an element matrix is not symmetric and positive semi-definite"
    found = int((spectrum <= noise).sum())
    return (
        ""
        if found == expected
        else f"an element matrix has {found} zero modes, not {expected}"
    )


def rate_test(kind: str, formulation: str) -> str:
    problem = smooth_problem(kind)
    coarse = solve(problem, make_mesh("distorted", 8), 2, formulation).errors()
    fine = solve(problem, make_mesh("distorted", 16), 2, formulation).errors()
    rate = np.log2(coarse["energy"] / fine["energy"])
    return (
        "" if rate > 1.8 else f"the energy error at p = 2 falls at the rate {rate:.2f}"
    )


def _bending_error(thickness: float, formulation: str) -> float:
    """Of Navier's plate, with E = 1 and ν = 0.3."""
    centre = 1 + (np.pi * thickness) ** 2 / (5 * 0.7) * 2
    deflection = f"{centre}*sin(pi*x)*sin(pi*y)"
    exact = [0, 0, deflection, "-pi*cos(pi*x)*sin(pi*y)", "-pi*sin(pi*x)*cos(pi*y)"]
    plate = Plate(thickness, 1, 0.3, exact=exact)
    return solve(plate, make_mesh("lloyd", 3), 3, formulation).errors()["energy"]


def locking_test(_: str, formulation: str) -> str:
    ratio = _bending_error(1e-3, formulation) / _bending_error(0.1, formulation)
    return (
        "" if ratio < 3 else f"a thin plate's error is {ratio:.2g} times a thick one's"
    )


def applies(title: str, formulation: str) -> bool:
    """Whether the formulation is defined for the problem of the check with this title."""
    return not title.endswith("plate") or find_formulation(formulation).serves_plates


def _solvable(test: Callable[[str, str], str], kind: str, formulation: str) -> str:
    if not applies(kind, formulation):
        return ""
    try:
        return test(kind, formulation)
    except UnsolvableError as error:
        return str(error)


CHECKS: dict[str, Callable[[str], str]] = {
    f"{title}, {kind}": partial(_solvable, test, kind)
    for title, test in (
        ("patch test", patch_test),
        ("kernel", kernel_test),
        ("convergence", rate_test),
    )
    for kind in (*KINDS, "plate")
} | {"no locking, plate": partial(_solvable, locking_test, "plate")}
