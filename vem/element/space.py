"""The local virtual space, seen through its projections Π^∇ and Π⁰."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, inverse_cholesky, transposed
from vem.cell.batch import Batch, n_polynomials
from vem.element.dofs import MomentDofs
from vem.element.polynomial_fields import combined, derivative_matrix, without_kernel
from vem.element.weights import IDENTITY, Weight


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame:
    """What the space is whatever the material.

    fields: D of the `columns` of P_p, which span a complement of its kernel.
    derivative_moments: (Dψ, w) for all fields w up to degree p - 1.
    kernel_fit: (cells, modes, vertex dofs), the amounts of the kernel that best fit those dofs.
    kernel_of_polynomials: the same amounts, for each polynomial.
    """

    dofs: MomentDofs
    moments: Array
    of_polynomials: Array
    columns: Array
    fields: Array
    derivative_moments: Array
    vertex_dofs: Array
    kernel_fit: Array
    kernel_of_polynomials: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Space:
    """Each projection is (cells, coefficients, dofs).

    moments: the L² projection onto the degree that the dofs determine.
    of_polynomials: (cells, dofs, coefficients), the dofs of the basis of P_p.
    polynomial_part: Π^∇, or on a thin cell the polynomial that best fits the dofs.
    elliptic_factor: F with FᵀF = (D Π^∇ψ, B₀ D Π^∇ψ).
    has_material: whether B₀ is the cell's mean stiffness, and not the identity.
    """

    dofs: MomentDofs
    moments: Array
    of_polynomials: Array
    polynomial_part: Array
    elliptic_factor: Array
    has_material: bool

    def l2_projection(self, degree: int) -> Array:
        return self.dofs.enhanced(self.polynomial_part, degree)


def derivative_moments(dofs: MomentDofs, moments: Array, degree: int) -> Array:
    """(Dψ, w) = ∮ ψ·(w n) - (ψ, div w) for all fields w up to `degree`, from the moments of ψ."""
    operator = dofs.operator
    size = n_polynomials(degree)
    known = min(moments.shape[1] // operator.n_components, n_polynomials(degree - 1))
    slopes = transposed(dofs.basis.slopes[:, :, :known, :size])
    result = (
        combined(-operator.derivative, slopes)
        @ moments[:, : known * operator.n_components]
    )
    result[:, :, : dofs.n_boundary] += combined(
        operator.derivative, dofs.node_moments[:, :, :size]
    )
    return result


def build_frame(dofs: MomentDofs, batch: Batch) -> Frame:
    operator = dofs.operator
    p = dofs.p
    moments = dofs.moments()
    of_polynomials = dofs.of_polynomials()
    columns = without_kernel(operator, p)
    vertex_dofs = _vertex_dofs(dofs)
    vertices = batch.per_cell(batch.shapes.edges[..., 0].swapaxes(1, 2))
    modes = operator.kernel_at(vertices).reshape(*vertex_dofs.shape, -1)
    # About the mean of the vertices, which is the origin, the modes are orthogonal.
    kernel_fit = transposed(modes / (modes**2).sum(axis=1, keepdims=True))
    # This order in memory keeps the last digit of the paper's results.
    at_vertices = of_polynomials[np.arange(len(batch)), vertex_dofs.T].swapaxes(0, 1)
    return Frame(
        dofs=dofs,
        moments=moments,
        of_polynomials=of_polynomials,
        columns=columns,
        fields=derivative_matrix(operator, dofs.basis, p, p - 1)[:, :, columns],
        derivative_moments=derivative_moments(dofs, moments, p - 1),
        vertex_dofs=vertex_dofs,
        kernel_fit=kernel_fit,
        kernel_of_polynomials=kernel_fit @ at_vertices,
    )


def _vertex_dofs(dofs: MomentDofs) -> Array:
    nodes = dofs.traces.vertex_nodes
    n_components = dofs.operator.n_components
    if n_components == 1:
        return nodes
    by_node = nodes[:, :, None] * n_components + np.arange(n_components)
    return by_node.reshape(len(nodes), -1)


def build_space(
    frame: Frame, weight: Weight, thin_cells: tuple[int, ...], is_the_papers: bool
) -> Space:
    """Π^∇ from (D Π^∇ψ, B₀ D q) = (Dψ, B₀ D q) for all q in P_p, where B₀ is the weight."""
    of_polynomials = frame.of_polynomials
    weighted = transposed(weight.times(frame.fields))
    whitening = inverse_cholesky(weighted @ frame.fields, is_the_papers)
    factor = (whitening @ weighted) @ frame.derivative_moments
    elliptic = np.zeros((len(factor), of_polynomials.shape[2], frame.dofs.count))
    elliptic[:, frame.columns] = transposed(whitening) @ factor
    _add_kernel(elliptic, frame)
    if thin_cells:
        # Korn's constant grows with the aspect ratio, and Π^∇ψ with it, far beyond ψ itself.
        thin = list(thin_cells)
        spanning, triangle = np.linalg.qr(of_polynomials[thin])
        elliptic[thin] = np.linalg.solve(triangle, transposed(spanning))
    return Space(
        dofs=frame.dofs,
        moments=frame.moments,
        of_polynomials=of_polynomials,
        polynomial_part=elliptic,
        elliptic_factor=factor,
        has_material=weight is not IDENTITY,
    )


def _add_kernel(elliptic: Array, frame: Frame) -> None:
    """Add the constants, or rigid motions, that best fit what is left at the vertices."""
    operator = frame.dofs.operator
    constants = slice(operator.n_components)
    cells = np.arange(len(elliptic))[:, None]
    amounts = -frame.kernel_of_polynomials @ elliptic
    amounts[cells, :, frame.vertex_dofs] += transposed(frame.kernel_fit)
    elliptic[:, constants] += amounts[:, constants]
    if operator.is_strain:
        # The coefficients of (-y, x), which is of degree one.
        rotation = transposed(frame.dofs.basis.coordinates)[:, :, ::-1] * [-1, 1]
        rotation = rotation.reshape(len(rotation), -1, 1)
        elliptic[:, : rotation.shape[1]] += rotation * amounts[:, constants.stop :]
