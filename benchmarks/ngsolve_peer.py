"""Laplace with NGSolve's finite elements on triangles, with about a given number of unknowns."""

import ngsolve
from netgen.geom2d import unit_square


def mesh_with(n_dofs: int, p: int) -> ngsolve.Mesh:
    size = 1.07 * p / n_dofs**0.5
    for _ in range(3):
        mesh = ngsolve.Mesh(unit_square.GenerateMesh(maxh=size))
        size *= (ngsolve.H1(mesh, order=p).ndof / n_dofs) ** 0.5
    return mesh


def solve(mesh: ngsolve.Mesh, p: int) -> ngsolve.GridFunction:
    ngsolve.SetNumThreads(1)
    space = ngsolve.H1(mesh, order=p, dirichlet=".*")
    u, v = space.TnT()
    wave = ngsolve.sin(ngsolve.pi * ngsolve.x) * ngsolve.sin(ngsolve.pi * ngsolve.y)
    form = ngsolve.BilinearForm(
        ngsolve.grad(u) * ngsolve.grad(v) * ngsolve.dx, symmetric=True, condense=p > 2
    ).Assemble()
    load = ngsolve.LinearForm(2 * ngsolve.pi**2 * wave * v * ngsolve.dx).Assemble().vec
    solution = ngsolve.GridFunction(space)
    if p > 2:
        load.data += form.harmonic_extension_trans * load
    solution.vec.data = (
        form.mat.Inverse(space.FreeDofs(p > 2), inverse="sparsecholesky") * load
    )
    if p > 2:
        solution.vec.data += form.harmonic_extension * solution.vec
        solution.vec.data += form.inner_solve * load
    return solution
