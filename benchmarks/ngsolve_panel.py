"""The steered panel's buckling with NGSolve, on quadrilaterals.

It is given what vem has: stretching and bending apart, one Cholesky factor of each, and ARPACK.
"""

from collections.abc import Callable
from itertools import count
from math import comb, prod
from typing import Any

import ngsolve
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh
from scipy.sparse.linalg import LinearOperator, eigsh

SIDE, PLY_THICKNESS, SHORTENING = 254, 0.127, 0.01
E1, E2, NU12, G12, G13, G23 = 181_000, 10_270, 0.28, 7170, 7170, 4000
SIGNS = np.array([1, -1] * 3 + [-1, 1] * 3)
SIDES = "left|right|bottom|top"


def _stiffnesses(at_the_middle: Any = 0, at_the_edges: Any = 75) -> list[ngsolve.CF]:
    """The plies' angles are 90° ± turn."""
    slope = 2 * ngsolve.y / SIDE - 1
    degrees = at_the_middle + (at_the_edges - at_the_middle) * ngsolve.IfPos(
        slope, slope, -slope
    )
    turn = np.pi / 180 * degrees
    return stiffnesses_of(-ngsolve.cos(2 * turn), -ngsolve.sin(2 * turn))


def stiffnesses_of(c2: ngsolve.CF, s2: ngsolve.CF) -> list[ngsolve.CF]:
    """A, D and that in shear, from cos 2θ and sin 2θ. The plies differ only in the sine's sign."""
    c4, s4 = 2 * c2 * c2 - 1, 2 * s2 * c2
    q11, q22, q12 = np.array([E1, E2, NU12 * E2]) / (1 - NU12**2 * E2 / E1)
    second, fourth = (q11 - q22) / 2, (q11 + q22 - 2 * q12 - 4 * G12) / 8
    normal, heights = (q11 + q22) / 2 - fourth, PLY_THICKNESS * (np.arange(13) - 6)
    found = []
    for weights in (np.diff(heights), np.diff(heights**3) / 3):
        even, odd = float(weights.sum()), round(float(weights @ SIGNS), 12)
        xx, yy = (
            even * (normal + sign * second * c2 + fourth * c4) for sign in (1, -1)
        )
        xy, shear = (even * (modulus + fourth - fourth * c4) for modulus in (q12, G12))
        xs, ys = (odd * (second / 2 * s2 + sign * fourth * s4) for sign in (1, -1))
        found.append(
            ngsolve.CF((xx, xy, xs, xy, yy, ys, xs, ys, shear), dims=(3, 3)).Compile()
        )
    mean, half = (
        5 / 6 * 12 * PLY_THICKNESS * (G13 + sign * G23) / 2 for sign in (1, -1)
    )
    return [
        *found,
        ngsolve.CF((mean + half * c2, 0, 0, mean - half * c2), dims=(2, 2)).Compile(),
    ]


def strain_of(vector: ngsolve.CF) -> ngsolve.CF:
    slopes = ngsolve.Grad(vector)
    return ngsolve.CF((slopes[0, 0], slopes[1, 1], slopes[0, 1] + slopes[1, 0]))


def square(size: int) -> ngsolve.Mesh:
    ngsolve.SetNumThreads(1)
    return MakeStructured2DMesh(
        nx=size, ny=size, mapping=lambda x, y: (SIDE * x, SIDE * y)
    )


class _Panel:
    """w has the degree p + extra. After its first solve it keeps the spaces, the forms, the
    matrices' patterns and the factors' orderings.
    """

    def __init__(
        self, mesh: ngsolve.Mesh, p: int, extra: int, stiffnesses: list[Any]
    ) -> None:
        stretching, bending, shear = stiffnesses
        plane = ngsolve.VectorH1(mesh, order=p, dirichletx="left|right")
        u, v = plane.TnT()
        self._free_in_plane = plane.FreeDofs()
        self._free_in_plane[plane.ndof // 2] = False
        self._membrane = _form(stretching * strain_of(u) * strain_of(v))
        self._moved = ngsolve.GridFunction(plane)
        self._moved.Set(
            (-SHORTENING * ngsolve.x / SIDE, 0), definedon=mesh.Boundaries("right")
        )
        force = stretching * strain_of(self._moved)
        tensor = ngsolve.CF(
            (force[0], force[2], force[2], force[1]), dims=(2, 2)
        ).Compile()

        self._space = ngsolve.H1(
            mesh, order=p + extra, dirichlet=SIDES
        ) * ngsolve.VectorH1(
            mesh, order=p, dirichletx="bottom|top", dirichlety="left|right"
        )
        (w, beta), (z, eta) = self._space.TnT()
        energy = bending * strain_of(beta) * strain_of(eta)
        energy += shear * (ngsolve.grad(w) + beta) * (ngsolve.grad(z) + eta)
        self._stiffness = _form(energy)
        self._geometric = _form(-tensor * ngsolve.grad(w) * ngsolve.grad(z))
        self._inverses: dict[int, Any] = {}

    def _factored(self, form: ngsolve.BilinearForm, free: Any) -> Any:
        form.Assemble()
        if id(form) in self._inverses:
            self._inverses[id(form)].Update()
        else:
            self._inverses[id(form)] = form.mat.Inverse(free, inverse="sparsecholesky")
        return self._inverses[id(form)]

    def first_factor(self) -> float:
        return float(self.factors(1)[0])

    def loads(self, count: int) -> np.ndarray:
        """The end forces at buckling. The work of the prestress's own is twice its energy."""
        factors = self.factors(count)
        moved = self._moved.vec
        work = ngsolve.InnerProduct(self._membrane.mat * moved, moved)
        return factors * work / SHORTENING

    def factors(self, count: int) -> np.ndarray:
        inverse = self._factored(self._membrane, self._free_in_plane)
        self._moved.vec.data -= (
            inverse * (self._membrane.mat * self._moved.vec).Evaluate()
        )
        inverse = self._factored(self._stiffness, self._space.FreeDofs())
        self._geometric.Assemble()
        return lowest_factors(self._stiffness.mat, inverse, self._geometric.mat, count)


def lowest_factors(
    stiffness: Any, inverse: Any, geometric: Any, count: int
) -> np.ndarray:
    given = stiffness.CreateColVector()
    result = stiffness.CreateColVector()
    size = len(given)

    def operator(matrix: ngsolve.BaseMatrix) -> LinearOperator:
        def times(vector: np.ndarray) -> np.ndarray:
            given.FV().NumPy()[:] = vector
            matrix.Mult(given, result)
            return result.FV().NumPy().copy()

        return LinearOperator((size, size), times, dtype=float)

    start = operator(inverse) @ np.random.default_rng(0).standard_normal(size)
    options = {"M": operator(stiffness), "Minv": operator(inverse), "v0": start}
    values, _ = eigsh(
        operator(geometric), count, which="LA", tol=1e-5, ncv=10 + 3 * count, **options
    )
    return np.sort(1 / values)


def _form(integrand: ngsolve.CF) -> ngsolve.BilinearForm:
    return ngsolve.BilinearForm(integrand * ngsolve.dx, symmetric=True)


def buckling(size: int, p: int, extra: int) -> Callable[[], float]:
    """From the mesh on. The mesh and the formulas are made now, as they are for vem."""
    mesh = square(size)
    stiffnesses = _stiffnesses()
    return lambda: _Panel(mesh, p, extra, stiffnesses).first_factor()


def further_design(size: int, p: int, extra: int) -> Callable[[], float]:
    """Each call has angles that differ a little from the last."""
    at_the_middle = ngsolve.Parameter(0)
    at_the_edges = ngsolve.Parameter(75)
    panel = _Panel(square(size), p, extra, _stiffnesses(at_the_middle, at_the_edges))
    nudges = (1e-9 * number for number in count(1))

    def solve() -> float:
        at_the_middle.Set(next(nudges))
        at_the_edges.Set(75 - next(nudges))
        return panel.first_factor()

    return solve


def bernstein_design(
    size: int, p: int, extra: int, coefficients: np.ndarray, n_modes: int
) -> Callable[[], float]:
    """Its first buckling load. The turn's coefficients are parameters, as in a search."""
    along_x, along_y = (
        _bernstein(len(coefficients) - 1, axis) for axis in (ngsolve.x, ngsolve.y)
    )
    degrees = sum(
        of_x
        * sum(ngsolve.Parameter(c) * of_y for c, of_y in zip(row, along_y, strict=True))
        for row, of_x in zip(coefficients, along_x, strict=True)
    )
    turn = np.pi / 180 * degrees
    stiffnesses = stiffnesses_of(-ngsolve.cos(2 * turn), -ngsolve.sin(2 * turn))
    panel = _Panel(square(size), p, extra, stiffnesses)
    return lambda: float(panel.loads(n_modes)[0])


def _bernstein(degree: int, axis: ngsolve.CF) -> list[ngsolve.CF]:
    slope = 2 * axis / SIDE - 1
    t = ngsolve.IfPos(slope, slope, -slope)
    return [
        comb(degree, n) * prod([t] * n + [1 - t] * (degree - n))
        for n in range(degree + 1)
    ]
