"""Rules on [0, 1] and on the unit square, and interpolation between their points."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from vem.arrays import Array
from vem.mesh import bezier


@cache
def gauss(n: int) -> tuple[Array, Array]:
    points, weights = legendre.leggauss(n)
    return (points + 1) / 2, weights / 2


@cache
def lobatto(p: int) -> Array:
    """The p + 1 Gauss-Lobatto points: an edge's nodes."""
    k = np.arange(1, p - 1)
    coupling = np.sqrt(k * (k + 2) / ((2 * k + 1) * (2 * k + 3)))
    inner = np.linalg.eigvalsh(np.diag(coupling, -1)) if p > 1 else np.empty(0)
    symmetric = (inner - inner[::-1]) / 4 + 0.5
    return np.concatenate([[0], symmetric, [1]])


def interpolation(known: Array, wanted: Array) -> Array:
    """(wanted, known): the values of a polynomial at `wanted` from those at `known`."""
    degree = len(known) - 1
    at_known = legendre.legvander(2 * known - 1, degree)
    at_wanted = legendre.legvander(2 * wanted - 1, degree)
    return np.ascontiguousarray(np.linalg.solve(at_known.T, at_wanted.T).T)


@cache
def gauss_to_gauss(known: int, wanted: int) -> Array:
    return interpolation(gauss(known)[0], gauss(wanted)[0])


@cache
def gauss_to_nodes(known: int, p: int) -> Array:
    """To an edge's nodes, less the last, which belongs to the next edge."""
    return interpolation(gauss(known)[0], lobatto(p)[:-1])


@cache
def nodes_to_gauss(p: int, wanted: int) -> Array:
    """A trace of too high a degree for the points is first projected, which keeps its moments."""
    if p <= wanted:
        return interpolation(lobatto(p), gauss(wanted)[0])
    weights = gauss(wanted)[1][:, None]
    return gauss_to_gauss(wanted, p).T * gauss(p)[1] @ nodes_to_gauss(p, p) / weights


@cache
def trace_matrix(p: int, n_edges: int, n: int) -> Array:
    """(n_edges · n, n_edges · p): a cell's trace at n Gauss points per edge, from its nodes."""
    matrix = np.zeros((n_edges, n, n_edges * p))
    for edge in range(n_edges):
        nodes = (edge * p + np.arange(p + 1)) % (n_edges * p)
        matrix[edge][:, nodes] = nodes_to_gauss(p, n)
    return matrix.reshape(n_edges * n, -1)


def patch_functions(degree: int, s: Array, t: Array) -> tuple[Array, Array, Array]:
    """What a patch's controls are multiplied by to give X, ∂X/∂t and ∂X/∂s on the grid s × t."""
    along = bezier.bernstein(degree, t)
    across = bezier.bernstein(1, s)
    by_t = np.kron(across, bezier.bernstein_slopes(degree, t))
    by_s = np.kron(bezier.bernstein_slopes(1, s), along)
    return np.kron(across, along).T, by_t.T, by_s.T


@cache
def patch_rule(degree: int, n: int) -> tuple[Array, Array, Array, Array]:
    """`patch_functions` on n × (degree · n) Gauss points, and their weights."""
    s, s_weights = gauss(n)
    t, t_weights = gauss(degree * n)
    return *patch_functions(degree, s, t), np.kron(s_weights, t_weights)


@cache
def edge_rule(degree: int, n: int) -> tuple[Array, Array]:
    """What an edge's controls are multiplied by to give its Gauss points and weighted tangents."""
    t, weights = gauss(n)
    return bezier.bernstein(degree, t).T, bezier.bernstein_slopes(degree, t).T * weights


def on_last_axis(values: Array, matrix: Array) -> Array:
    """Multiply each run of `len(matrix)` values on the last axis by `matrix`, as one product."""
    runs = values.reshape(-1, len(matrix))
    return (runs @ matrix).reshape(*values.shape[:-1], -1)


def _on_grids(values: Array, across: Array, along: Array) -> Array:
    if across.size * along.size <= 20_000:
        both = across.T[:, None, :, None] * along.T[None, :, None, :]
        return on_last_axis(values, both.reshape(across.shape[1] * along.shape[1], -1))
    partial = on_last_axis(values, along.T).reshape(-1, across.shape[1], len(along))
    return (across @ partial).reshape(*values.shape[:-1], -1)


def refined(values: Array, degree: int, n: int, finer: int) -> Array:
    """Carry polynomials of degree below n from the rule n to a finer one. This is exact."""
    if finer == n:
        return values
    across = gauss_to_gauss(n, finer)
    along = gauss_to_gauss(degree * n, degree * finer)
    return _on_grids(values, across, along)


def coarsened(weighted: Array, degree: int, n: int, finer: int) -> Array:
    """The transpose of `refined`: weights on the rule n that give the same integrals."""
    if finer == n:
        return weighted
    across = gauss_to_gauss(n, finer)
    along = gauss_to_gauss(degree * n, degree * finer)
    return _on_grids(weighted, across.T, along.T)


@cache
def slopes_at_gauss(p: int, wanted: int) -> Array:
    """A trace's derivative along its parameter, from its nodes."""
    derivatives = legendre.legder(np.eye(p + 1), scl=2)
    slopes = legendre.legval(2 * gauss(wanted)[0] - 1, derivatives)
    at_nodes = legendre.legvander(2 * lobatto(p) - 1, p)
    return np.linalg.solve(at_nodes.T, slopes).T
