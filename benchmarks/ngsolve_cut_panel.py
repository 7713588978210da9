"""The buckling of the panel with a hole and two curved stringers, with Netgen and NGSolve.

The stringers couple stretching and bending, so there is one factor for both, as there is in vem.
"""

from typing import Any

import ngsolve
import numpy as np
from netgen import occ

from benchmarks.ngsolve_panel import (
    SHORTENING,
    SIDE,
    lowest_factors,
    stiffnesses_of,
    strain_of,
)

RADIUS = 40
PATHS = ([(0, 50), (127, 70), (254, 50)], [(0, 204), (127, 184), (254, 204)])
YOUNG, SHEAR_MODULUS = 70e3, 70e3 / 2.6
AREA, INERTIA, TORSION, OFFSET = 12, 36, 16, 3.762


def _mesh(size: float, layer: float, has_quadrilaterals: bool, p: int) -> ngsolve.Mesh:
    """`layer` is the share of each element at the hole that is cut off along it."""
    square = occ.Rectangle(SIDE, SIDE).Face()
    square.edges.Min(occ.X).name = "left"
    square.edges.Max(occ.X).name = "right"
    square.edges.Min(occ.Y).name = square.edges.Max(occ.Y).name = "level"
    square.vertices.Nearest((0, 0, 0)).name = "origin"
    hole = occ.Circle((SIDE / 2, SIDE / 2), RADIUS).Face()
    hole.edges.name = "hole"
    hole.edges.hpref = 1 if layer else 0
    curves = [occ.BezierCurve([occ.Pnt(x, y, 0) for x, y in path]) for path in PATHS]
    for curve in curves:
        curve.name = "stringer"
    geometry = occ.OCCGeometry(occ.Glue([square - hole, *curves]), dim=2)
    mesh = ngsolve.Mesh(
        geometry.GenerateMesh(
            maxh=size, quad_dominated=has_quadrilaterals, curvaturesafety=1, grading=0.9
        )
    )
    if layer:
        mesh.RefineHP(1, layer)
    mesh.Curve(p)
    return mesh


def _beam_strains(u: Any, w: Any, beta: Any) -> tuple[Any, ...]:
    tangent = ngsolve.specialcf.tangential(2)
    normal = ngsolve.CF((tangent[1], -tangent[0]))
    stretch, turn = (ngsolve.Grad(vector).Trace() * tangent for vector in (u, beta))
    slope = ngsolve.grad(w).Trace() * tangent
    return (
        tangent * (stretch + OFFSET * turn),
        tangent * turn,
        normal * turn,
        slope + tangent * beta,
    )


def factors(
    size: float, layer: float, has_quadrilaterals: bool, p: int, extra: int
) -> np.ndarray:
    """The lowest two. w has the degree p + extra."""
    ngsolve.SetNumThreads(1)
    mesh = _mesh(size, layer, has_quadrilaterals, p)
    angle = np.pi / 180 * (45 - 30 * (2 * ngsolve.x / SIDE - 1) ** 2)
    stretching, bending, shear = stiffnesses_of(
        ngsolve.cos(2 * angle), ngsolve.sin(2 * angle)
    )
    space = (
        ngsolve.VectorH1(
            mesh, order=p, dirichletx="left|right", dirichlety_bbnd="origin"
        )
        * ngsolve.H1(mesh, order=p + extra, dirichlet="left|right|level")
        * ngsolve.VectorH1(mesh, order=p, dirichletx="level", dirichlety="left|right")
    )
    (u, w, beta), (v, z, eta) = space.TnT()
    on_stringers = ngsolve.ds("stringer")
    of_the_skin = stretching * strain_of(u) * strain_of(v) + bending * strain_of(
        beta
    ) * strain_of(eta)
    of_the_skin += shear * (ngsolve.grad(w) + beta) * (ngsolve.grad(z) + eta)
    moduli = (
        YOUNG * AREA,
        YOUNG * INERTIA,
        SHEAR_MODULUS * TORSION,
        5 / 6 * SHEAR_MODULUS * AREA,
    )
    pairs = zip(
        moduli, _beam_strains(u, w, beta), _beam_strains(v, z, eta), strict=True
    )
    stiffness = ngsolve.BilinearForm(space, symmetric=True)
    stiffness += of_the_skin.Compile() * ngsolve.dx
    stiffness += (
        sum(modulus * first * second for modulus, first, second in pairs) * on_stringers
    )
    stiffness.Assemble()
    inverse = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    moved = ngsolve.GridFunction(space)
    moved.components[0].Set((-SHORTENING, 0), definedon=mesh.Boundaries("right"))
    moved.vec.data -= inverse * (stiffness.mat * moved.vec).Evaluate()
    force = stretching * strain_of(moved.components[0])
    tensor = ngsolve.CF((force[0], force[2], force[2], force[1]), dims=(2, 2)).Compile()
    axial_force = YOUNG * AREA * _beam_strains(*moved.components)[0]
    geometric = ngsolve.BilinearForm(space, symmetric=True)
    geometric += -tensor * ngsolve.grad(w) * ngsolve.grad(z) * ngsolve.dx
    geometric += (
        -axial_force * ngsolve.grad(w).Trace() * ngsolve.grad(z).Trace() * on_stringers
    )
    geometric.Assemble()
    return lowest_factors(stiffness.mat, inverse, geometric.mat, 2)
