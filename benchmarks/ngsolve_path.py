"""The bowed, steered panel past buckling with NGSolve, in vem's theory.

The tangent is written out, which is quicker than NGSolve's own linearization. Its linear part is
assembled once, and the factor keeps its ordering. The load goes on in equal steps, with no search
for critical points.
"""

from collections.abc import Callable

import ngsolve
import numpy as np

from benchmarks.ngsolve_panel import (
    SHORTENING,
    SIDE,
    SIDES,
    square,
    stiffnesses_of,
    strain_of,
)

BOW = 0.15
# Newton's last step, over the solution. The error that it leaves is about its square.
_ON_THE_WAY = 0.1
_AT_THE_END = 1e-2
_MOST_ITERATIONS = 15


def _product(first: ngsolve.CF, second: ngsolve.CF) -> ngsolve.CF:
    """The symmetric product of two slopes, as a strain."""
    shear = first[0] * second[1] + first[1] * second[0]
    return ngsolve.CF((first[0] * second[0], first[1] * second[1], shear))


class _Panel:
    """w has the degree p + extra."""

    def __init__(
        self, mesh: ngsolve.Mesh, p: int, extra: int, stiffnesses: list[ngsolve.CF]
    ) -> None:
        stretching, bending, shear = stiffnesses
        plane = ngsolve.VectorH1(mesh, order=p, dirichletx="left|right")
        deflections = ngsolve.H1(mesh, order=p + extra, dirichlet=SIDES)
        rotations = ngsolve.VectorH1(
            mesh, order=p, dirichletx="bottom|top", dirichlety="left|right"
        )
        space = plane * deflections * rotations
        self._mesh = mesh
        self._free = space.FreeDofs()
        self._free[plane.ndof // 2] = False
        (u, w, beta), (v, z, eta) = space.TnT()
        self._state = ngsolve.GridFunction(space)
        self._moved = ngsolve.GridFunction(space)
        self._moved.components[0].Set(
            (-SHORTENING * ngsolve.x / SIDE, 0), definedon=mesh.Boundaries("right")
        )

        wave = np.pi / SIDE
        bow = BOW * ngsolve.sin(wave * ngsolve.x) * ngsolve.sin(wave * ngsolve.y)
        at_rest = ngsolve.CF((bow.Diff(ngsolve.x), bow.Diff(ngsolve.y)))
        own_u, own_w, _ = self._state.components
        slope = ngsolve.grad(own_w)
        force = stretching * (strain_of(own_u) + _product(at_rest + slope / 2, slope))
        of_u = strain_of(u) + _product(at_rest + slope, ngsolve.grad(w))
        of_v = strain_of(v) + _product(at_rest + slope, ngsolve.grad(z))
        tangent = stretching * of_u * of_v
        tangent += force * _product(ngsolve.grad(w), ngsolve.grad(z))
        linear = bending * strain_of(beta) * strain_of(eta)
        linear += shear * (ngsolve.grad(w) + beta) * (ngsolve.grad(z) + eta)

        self._linear = ngsolve.BilinearForm(space, symmetric=True)
        self._linear += linear * ngsolve.dx
        self._linear.Assemble()
        self._tangent = ngsolve.BilinearForm(space, symmetric=True, check_unused=False)
        self._tangent += tangent.Compile() * ngsolve.dx
        self._membrane = ngsolve.LinearForm(space)
        self._membrane += (force * of_v).Compile() * ngsolve.dx
        self._inverse = None

    def _forces(self) -> ngsolve.BaseVector:
        self._membrane.Assemble()
        return (self._linear.mat * self._state.vec + self._membrane.vec).Evaluate()

    def _factor(self) -> None:
        self._tangent.Assemble()
        self._tangent.mat.AsVector().data += self._linear.mat.AsVector()
        if self._inverse is None:
            self._inverse = self._tangent.mat.Inverse(self._free, "sparsecholesky")
        else:
            self._inverse.Update()

    def _step(self, length: float, tolerance: float) -> None:
        state = self._state.vec
        moved = (length * self._moved.vec).Evaluate()
        state.data += moved - self._inverse * (self._tangent.mat * moved).Evaluate()
        for _ in range(_MOST_ITERATIONS):
            self._factor()
            step = (self._inverse * self._forces()).Evaluate()
            state.data -= step
            if step.Norm() < tolerance * state.Norm():
                return

    def force_and_deflection(self, to: float, n_steps: int) -> tuple[float, float]:
        self._factor()
        for left in reversed(range(n_steps)):
            self._step(to / n_steps, _ON_THE_WAY if left else _AT_THE_END)
        force = self._forces().InnerProduct(self._moved.vec) / SHORTENING
        return force, self._state.components[1](self._mesh(SIDE / 2, SIDE / 2))


def path(
    size: int, p: int, extra: int, n_steps: int, to: float
) -> Callable[[], tuple[float, float]]:
    """From the mesh on. The mesh and the formulas are made now, as they are for vem."""
    mesh = square(size)
    angle = np.pi / 180 * (45 - 30 * (2 * ngsolve.x / SIDE - 1) ** 2)
    stiffnesses = stiffnesses_of(ngsolve.cos(2 * angle), ngsolve.sin(2 * angle))
    return lambda: _Panel(mesh, p, extra, stiffnesses).force_and_deflection(to, n_steps)
