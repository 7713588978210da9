"""Laplace with PolyDiM's orthonormal element, driven in the quickest way that we found.

Each cell's local space is built once, in a Python loop. The stiffness comes straight from the
coefficients of the projected gradient, as the basis is orthonormal. The geometry and the numbering
that PolyDiM needs as input are prepared with NumPy, in `__init__`, so they can be timed apart.
"""

from typing import Any

import numpy as np
from pypolydim import polydim
from scipy import sparse
from scipy.sparse.linalg import splu

from vem.arrays import Array, cross, positions_by_value, transposed
from vem.cell.degrees import Degrees
from vem.mesh.mesh import Mesh, geometry_of
from vem.solver.dofs.numbering import Numbering

pcc = polydim.vem.pcc


def _polygons(mesh: Mesh) -> list[Any]:
    loops, polygons = geometry_of(mesh).loops, {}
    for cells in positions_by_value(loops.sizes):
        corners = np.pad(
            mesh.points[loops.vertices[loops.sides_of(cells)]], ((0, 0), (0, 0), (0, 1))
        )
        following = np.roll(corners, -1, axis=1)
        tangents, swept = following - corners, cross(corners, following)
        lengths, areas = np.linalg.norm(tangents, axis=2), swept.sum(axis=1) / 2
        normals = tangents[..., [1, 0, 2]] * [1, -1, 0] / lengths[..., None]
        centroids = ((corners + following) * swept[..., None]).sum(axis=1) / (
            6 * areas[:, None]
        )
        diameters = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=3).max(
            axis=(1, 2)
        )
        fan = [[0, i, i + 1] for i in range(1, corners.shape[1] - 1)]
        triangles = transposed(np.ascontiguousarray(corners[:, fan]))
        for i, cell in enumerate(cells.tolist()):
            polygon = polygons[cell] = pcc.VEM_PCC_2D_Polygon_Geometry()
            polygon.tolerance1_d, polygon.tolerance2_d = 1e-12, 1e-14
            polygon.vertices, polygon.measure = corners[i].T, areas[i]
            polygon.centroid, polygon.diameter = centroids[i], diameters[i]
            polygon.triangulation_vertices = list(triangles[i])
            polygon.edges_length, polygon.edges_tangent = lengths[i], tangents[i].T
            polygon.edges_normal, polygon.edges_direction = (
                normals[i].T,
                [True] * corners.shape[1],
            )
    return [polygons[cell] for cell in range(mesh.n_cells)]


class PolyDiM:
    def __init__(self, mesh: Mesh, p: int) -> None:
        self.mesh, self.p = mesh, p
        self.polygons = _polygons(mesh)
        self.element = pcc.VEM_PCC_2D_ReferenceElement().create(p)
        self.space = pcc.VEM_PCC_2D_Ortho_LocalSpace()
        geometry, n_inner = geometry_of(mesh), p * (p - 1) // 2
        numbering = Numbering(geometry, Degrees.on(geometry, p), 1)
        nodes = numbering.side_nodes(np.arange(len(geometry.loops.vertices)))
        first = numbering.n_nodes
        self.dofs = [
            np.concatenate(
                [
                    own[:, 0],
                    own[:, 1:-1].ravel(),
                    first + cell * n_inner + np.arange(n_inner),
                ]
            )
            for cell, own in enumerate(np.split(nodes, geometry.loops.starts[1:]))
        ]
        self.free = np.ones(first + mesh.n_cells * n_inner, dtype=bool)
        self.free[nodes[geometry.loops.open_sides]] = False

    def solve(self) -> Array:
        values, load = [], np.zeros(len(self.free))
        for polygon, dofs in zip(self.polygons, self.dofs, strict=True):
            local = self.space.create_local_space(self.element, polygon)
            by_x, by_y = local.pi0km1_der
            stabilization = self.space.compute_dofi_dofi_stabilization_matrix(
                local, pcc.ProjectionTypes.pi_nabla
            )
            values.append((by_x.T @ by_x + by_y.T @ by_y + stabilization).ravel())
            rule = local.internal_quadrature
            waves = np.sin(np.pi * rule.points[:2])
            basis = self.space.compute_basis_functions_values(
                local, pcc.ProjectionTypes.pi0k
            )
            load[dofs] += (2 * np.pi**2 * waves[0] * waves[1] * rule.weights) @ basis
        rows = np.concatenate([np.repeat(dofs, len(dofs)) for dofs in self.dofs])
        columns = np.concatenate(
            [
                np.broadcast_to(dofs, (len(dofs), len(dofs))).ravel()
                for dofs in self.dofs
            ]
        )
        matrix = sparse.csr_array((np.concatenate(values), (rows, columns)))[self.free][
            :, self.free
        ]
        factor = splu(
            matrix.T,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        solution = np.zeros(len(self.free))
        solution[self.free] = factor.solve(load[self.free])
        return solution

    def l2_error(self, solution: Array) -> float:
        """That of Π⁰_p u_h, on a rule that is fine enough for it."""
        finer, squares = pcc.VEM_PCC_2D_ReferenceElement().create(self.p + 2), 0.0
        quadrature = polydim.vem.quadrature.VEM_Quadrature_2D()
        for polygon, dofs in zip(self.polygons, self.dofs, strict=True):
            local = self.space.create_local_space(self.element, polygon)
            rule = quadrature.polygon_internal_quadrature(
                finer.quadrature.reference_triangle_quadrature,
                polygon.triangulation_vertices,
            )
            basis = self.space.compute_basis_functions_values(
                self.element, local, pcc.ProjectionTypes.pi0k, rule.points
            )
            squares += (
                rule.weights
                @ (
                    basis @ solution[dofs]
                    - np.sin(np.pi * rule.points[:2]).prod(axis=0)
                )
                ** 2
            )
        return float(2 * np.sqrt(squares))
