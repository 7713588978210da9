"""The L-shape with NGSolve, on layers of quadrilaterals that close in on the corner."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import ngsolve
from netgen import meshing

from benchmarks.common import least_times

_RIM = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1)]
_ANGLE = (
    ngsolve.atan2(-ngsolve.y - ngsolve.x, ngsolve.y - ngsolve.x) + 3 * ngsolve.pi / 4
)
_EXACT = (ngsolve.x**2 + ngsolve.y**2) ** (1 / 3) * ngsolve.sin(2 * _ANGLE / 3)


def graded_mesh(layers: int, ratio: float) -> ngsolve.Mesh:
    mesh = meshing.Mesh(dim=2)
    inside, outer, faces = (
        mesh.AddRegion("all", 2),
        mesh.AddRegion("outer", 1),
        mesh.AddRegion("faces", 1),
    )
    corner = mesh.Add(meshing.MeshPoint(meshing.Pnt(0, 0, 0)))
    rings = [
        [
            mesh.Add(meshing.MeshPoint(meshing.Pnt(x * ratio**k, y * ratio**k, 0)))
            for x, y in _RIM
        ]
        for k in range(layers + 1)
    ]
    for far, near in pairwise(rings):
        for i in range(6):
            mesh.Add(
                meshing.Element2D(inside, [near[i], far[i], far[i + 1], near[i + 1]])
            )
        mesh.Add(meshing.Element1D([near[0], far[0]], index=faces))
        mesh.Add(meshing.Element1D([far[6], near[6]], index=faces))
    for i in (0, 2, 4):
        mesh.Add(meshing.Element2D(inside, [corner, *rings[-1][i : i + 3]]))
    for ends in ([corner, rings[-1][0]], [rings[-1][6], corner]):
        mesh.Add(meshing.Element1D(ends, index=faces))
    for i in range(6):
        mesh.Add(meshing.Element1D(rings[0][i : i + 2], index=outer))
    return ngsolve.Mesh(mesh)


def solve(mesh: ngsolve.Mesh, p: int) -> ngsolve.GridFunction:
    ngsolve.SetNumThreads(1)
    space = ngsolve.H1(mesh, order=p, dirichlet="outer|faces")
    u, v = space.TnT()
    stiffness = ngsolve.grad(u) * ngsolve.grad(v) * ngsolve.dx
    form = ngsolve.BilinearForm(stiffness, symmetric=True, condense=True).Assemble()
    solution = ngsolve.GridFunction(space)
    solution.Set(_EXACT, definedon=mesh.Boundaries("outer"))
    inverse = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    solution.vec.data -= inverse * (form.mat * solution.vec).Evaluate()
    solution.vec.data += form.harmonic_extension * solution.vec
    return solution


def _error(solution: ngsolve.GridFunction, p: int) -> float:
    exact = ngsolve.CF((_EXACT.Diff(ngsolve.x), _EXACT.Diff(ngsolve.y)))
    miss, mesh = ngsolve.grad(solution) - exact, solution.space.mesh
    squares = (
        ngsolve.Integrate(field * field, mesh, order=2 * p + 20)
        for field in (miss, exact)
    )
    return (next(squares) / next(squares)) ** 0.5


def quickest(accuracy: float) -> Callable[[], ngsolve.GridFunction]:
    """For each ratio of the layers, the least p and then the fewest layers that reach it."""
    rivals = {}
    for ratio in (0.1, 0.15, 0.2, 0.3, 0.4):
        p = next(
            p
            for p in range(4, 25)
            if _error(solve(graded_mesh(26, ratio), p), p) < 0.8 * accuracy
        )
        meshes = (graded_mesh(layers, ratio) for layers in range(4, 27))
        mesh = next(mesh for mesh in meshes if _error(solve(mesh, p), p) <= accuracy)
        rivals[str(ratio)] = partial(solve, mesh, p)
    times = least_times(dict(rivals), 3)[0]
    return rivals[min(times, key=times.__getitem__)]
