"""The steered panel's buckling with NGSolve, on quadrilaterals.

It is given what vem has: stretching and bending apart, one Cholesky factor of each, and ARPACK.
"""

from collections.abc import Callable

import ngsolve
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh
from scipy.sparse.linalg import LinearOperator, eigsh

SIDE, PLY_THICKNESS, SHORTENING = 254, 0.127, 0.01
E1, E2, NU12, G12, G13, G23 = 181_000, 10_270, 0.28, 7170, 7170, 4000
SIGNS = np.array([1, -1] * 3 + [-1, 1] * 3)
_SIDES = "left|right|bottom|top"


def _stiffnesses() -> list[ngsolve.CF]:
    """A, D and that in shear. The plies' angles are 90° ± turn, so only the sines differ."""
    slope = 2 * ngsolve.y / SIDE - 1
    turn = np.radians(75) * ngsolve.IfPos(slope, slope, -slope)
    c2, s2 = -ngsolve.cos(2 * turn), -ngsolve.sin(2 * turn)
    c4, s4 = 2 * c2 * c2 - 1, 2 * s2 * c2
    q11, q22, q12 = np.array([E1, E2, NU12 * E2]) / (1 - NU12**2 * E2 / E1)
    second, fourth = (q11 - q22) / 2, (q11 + q22 - 2 * q12 - 4 * G12) / 8
    normal, heights = (q11 + q22) / 2 - fourth, PLY_THICKNESS * (np.arange(13) - 6)
    found = []
    for weights in (np.diff(heights), np.diff(heights**3) / 3):
        even, odd = float(weights.sum()), round(float(weights @ SIGNS), 12)
        xx, yy = (even * (normal + sign * second * c2 + fourth * c4) for sign in (1, -1))
        xy, shear = (even * (modulus + fourth - fourth * c4) for modulus in (q12, G12))
        xs, ys = (odd * (second / 2 * s2 + sign * fourth * s4) for sign in (1, -1))
        found.append(ngsolve.CF((xx, xy, xs, xy, yy, ys, xs, ys, shear), dims=(3, 3)).Compile())
    mean, half = (5 / 6 * 12 * PLY_THICKNESS * (G13 + sign * G23) / 2 for sign in (1, -1))
    return [*found, ngsolve.CF((mean + half * c2, 0, 0, mean - half * c2), dims=(2, 2)).Compile()]


def _strain(vector: ngsolve.CF) -> ngsolve.CF:
    slopes = ngsolve.Grad(vector)
    return ngsolve.CF((slopes[0, 0], slopes[1, 1], slopes[0, 1] + slopes[1, 0]))


def buckling(size: int, p: int, extra: int) -> Callable[[], float]:
    """w has the degree p + extra. The mesh and the formulas are made now, as they are for vem."""
    ngsolve.SetNumThreads(1)
    mesh = MakeStructured2DMesh(nx=size, ny=size, mapping=lambda x, y: (SIDE * x, SIDE * y))
    stretching, bending, shear = _stiffnesses()

    def solve() -> float:
        plane = ngsolve.VectorH1(mesh, order=p, dirichletx="left|right")
        (u, v), free = plane.TnT(), plane.FreeDofs()
        free[plane.ndof // 2] = False
        energy = stretching * _strain(u) * _strain(v) * ngsolve.dx
        membrane = ngsolve.BilinearForm(energy, symmetric=True).Assemble().mat
        moved = ngsolve.GridFunction(plane)
        moved.Set((-SHORTENING * ngsolve.x / SIDE, 0), definedon=mesh.Boundaries("right"))
        inverse = membrane.Inverse(free, inverse="sparsecholesky")
        moved.vec.data -= inverse * (membrane * moved.vec).Evaluate()
        force = stretching * _strain(moved)
        tensor = ngsolve.CF((force[0], force[2], force[2], force[1]), dims=(2, 2)).Compile()

        space = ngsolve.H1(mesh, order=p + extra, dirichlet=_SIDES) * ngsolve.VectorH1(
            mesh, order=p, dirichletx="bottom|top", dirichlety="left|right"
        )
        (w, beta), (z, eta) = space.TnT()
        energy = bending * _strain(beta) * _strain(eta)
        energy += shear * (ngsolve.grad(w) + beta) * (ngsolve.grad(z) + eta)
        work = -tensor * ngsolve.grad(w) * ngsolve.grad(z)
        stiffness, geometric = (
            ngsolve.BilinearForm(form * ngsolve.dx, symmetric=True).Assemble().mat
            for form in (energy, work)
        )
        inverse = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        given, result = stiffness.CreateColVector(), stiffness.CreateColVector()

        def operator(matrix: ngsolve.BaseMatrix) -> LinearOperator:
            def times(vector: np.ndarray) -> np.ndarray:
                given.FV().NumPy()[:] = vector
                matrix.Mult(given, result)
                return result.FV().NumPy().copy()

            return LinearOperator((space.ndof,) * 2, times, dtype=float)

        start = operator(inverse) @ np.random.default_rng(0).standard_normal(space.ndof)
        options = {"M": operator(stiffness), "Minv": operator(inverse), "v0": start, "tol": 1e-5}
        return 1 / eigsh(operator(geometric), 1, which="LA", **options)[0][0]

    return solve
