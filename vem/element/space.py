"""The local virtual space, seen through its projections Π^∇ and Π⁰."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, inverse_cholesky, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.element.dofs import MomentDofs, local_dofs
from vem.element.polynomial_fields import combined, derivative_matrix, without_kernel
from vem.element.weights import Weight
from vem.problem.physics.operators import Operator


@dataclass(frozen=True, eq=False)
class Space:
    """Each projection is (cells, coefficients, dofs).

    moments: the L² projection onto the degree that the dofs determine.
    of_polynomials: (cells, dofs, coefficients), the dofs of the basis of P_p.
    polynomial_part: Π^∇, or on a thin cell the polynomial that best fits the dofs.
    elliptic_factor: F with FᵀF = (D Π^∇ψ, B₀ D Π^∇ψ). A plate has none.
    """

    dofs: MomentDofs
    moments: Array
    of_polynomials: Array
    polynomial_part: Array
    elliptic_factor: Array | None


def derivative_moments(dofs: MomentDofs, moments: Array, degree: int) -> Array:
    """(Dψ, w) for all fields w up to `degree`, by parts, from the moments of ψ."""
    operator, size = dofs.operator, n_polynomials(degree)
    known = min(moments.shape[1] // operator.n_components, n_polynomials(degree - 1))
    divergences = combined(-operator.derivative, transposed(dofs.basis.slopes[:, :, :known, :size]))
    result = divergences @ moments[:, : known * operator.n_components]
    result[:, :, : dofs.n_boundary] += combined(operator.derivative, dofs.node_moments[:, :, :size])
    return result


@dataclass(frozen=True, eq=False)
class Frame:
    """What the space is whatever the coefficient.

    fields: D of the `columns` of P_p, which span a complement of its kernel.
    kernel_fit: (cells, modes, vertex dofs), the amounts of the kernel that best fit those dofs.
    """

    dofs: MomentDofs
    moments: Array
    of_polynomials: Array
    columns: Array
    fields: Array
    derivative_moments: Array
    vertex_rows: Array
    kernel_fit: Array
    kernel_of_polynomials: Array


def build_frame(operator: Operator, batch: Batch, basis: Basis, degree: int) -> Frame:
    """With interior dofs up to `degree`."""
    p, dofs, n_components = (
        batch.p,
        local_dofs(operator, basis, batch, degree),
        operator.n_components,
    )
    moments, of_polynomials = dofs.moments(), dofs.of_polynomials()
    columns = without_kernel(operator, p)
    fields = derivative_matrix(operator, basis, p, p - 1)[:, :, columns]
    rows = batch.traces.vertex_nodes
    if n_components > 1:
        rows = (rows[:, :, None] * n_components + np.arange(n_components)).reshape(len(rows), -1)
    vertices = batch.per_cell(batch.shapes.edges[..., 0].swapaxes(1, 2))
    modes = operator.kernel_at(vertices).reshape(*rows.shape, -1)
    # About the mean of the vertices, which is the origin, the modes are orthogonal.
    fit = transposed(modes / (modes**2).sum(axis=1, keepdims=True))
    # This order in memory keeps the last digit of the paper's results.
    at_vertices = of_polynomials[np.arange(len(rows)), rows.T].swapaxes(0, 1)
    slopes = derivative_moments(dofs, moments, p - 1)
    return Frame(
        dofs, moments, of_polynomials, columns, fields, slopes, rows, fit, fit @ at_vertices
    )


def build_space(frame: Frame, weight: Weight, is_thin: Array) -> Space:
    dofs, of_polynomials = frame.dofs, frame.of_polynomials
    weighted = transposed(weight.times(frame.fields))
    whitening = inverse_cholesky(weighted @ frame.fields)
    factor = (whitening @ weighted) @ frame.derivative_moments
    elliptic = np.zeros((len(factor), of_polynomials.shape[2], dofs.count))
    elliptic[:, frame.columns] = transposed(whitening) @ factor
    _fix_kernel(elliptic, frame)
    if is_thin.any():
        # Korn's constant grows with the aspect ratio, and Π^∇ψ with it, far beyond ψ itself.
        spanning, triangle = np.linalg.qr(of_polynomials[is_thin])
        elliptic[is_thin] = np.linalg.solve(triangle, transposed(spanning))
    return Space(dofs, frame.moments, of_polynomials, elliptic, factor)


def _fix_kernel(elliptic: Array, frame: Frame) -> None:
    """Add the constants, or rigid motions, that best fit what is left at the vertices."""
    operator, n_components = frame.dofs.operator, frame.dofs.operator.n_components
    amounts = -frame.kernel_of_polynomials @ elliptic
    amounts[np.arange(len(amounts))[:, None], :, frame.vertex_rows] += transposed(frame.kernel_fit)
    elliptic[:, :n_components] += amounts[:, :n_components]
    if operator.is_strain:
        rotation = transposed(frame.dofs.basis.coordinates)[:, :, ::-1] * [-1, 1]
        elliptic[:, :6] += rotation.reshape(-1, 6, 1) * amounts[:, 2:]
