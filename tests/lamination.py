"""Lamination theory and Navier's solution, written apart from vem for the tests to compare with."""

import numpy as np
from scipy.integrate import cumulative_simpson, simpson
from scipy.linalg import block_diag, eigh

CARBON = {"e1": 140e3, "e2": 10e3, "nu12": 0.3, "g12": 5e3, "g13": 5e3, "g23": 3.5e3}
PAGANO = {"e1": 25, "e2": 1, "nu12": 0.25, "g12": 0.5, "g13": 0.5, "g23": 0.2}


def isotropic(young, poisson, shear=None, **keys):
    shear = shear or young / 2 / (1 + poisson)
    moduli = dict.fromkeys(("g12", "g13", "g23"), shear)
    return {"e1": young, "e2": young, "nu12": poisson, **moduli, **keys}


def turn_of(ply):
    c, s = np.cos(np.radians(ply["angle"])), np.sin(np.radians(ply["angle"]))
    strains = [
        [c * c, s * s, c * s],
        [s * s, c * c, -c * s],
        [-2 * c * s, 2 * c * s, c * c - s * s],
    ]
    return np.array(strains), np.array([[c, s], [-s, c]])


def own_stiffness(ply):
    coupling = -ply["nu12"] / ply["e1"]
    compliance = [[1 / ply["e1"], coupling], [coupling, 1 / ply["e2"]]]
    return block_diag(np.linalg.inv(compliance), ply["g12"])


class Laminate:
    """Each ply is a mapping with all its constants and its angle."""

    def __init__(self, plies, shear="equilibrium"):
        self.plies, self.shear = plies, shear
        heights = np.cumsum([0, *(ply["thickness"] for ply in plies)])
        heights = heights - heights[-1] / 2
        self.z = np.linspace(heights[:-1], heights[1:], 201).T
        self.plane = [
            turn_of(ply)[0].T @ own_stiffness(ply) @ turn_of(ply)[0] for ply in plies
        ]
        self.across = [
            turn_of(ply)[1].T @ np.diag([ply["g13"], ply["g23"]]) @ turn_of(ply)[1]
            for ply in plies
        ]
        powers = [simpson([[z**0, z], [z, z**2]], x=z) for z in self.z]
        self.abd = sum(map(np.kron, powers, self.plane))
        self.inertia = sum(
            w * ply.get("density", 0) for w, ply in zip(powers, plies, strict=True)
        )
        self.per_force = self._stresses_per_force()
        flexibility = sum(
            simpson(tau.swapaxes(1, 2) @ np.linalg.inv(g) @ tau, x=z, axis=0)
            for tau, g, z in zip(self.per_force, self.across, self.z, strict=True)
        )
        self.transverse = np.linalg.inv(flexibility) * (
            1 if shear == "equilibrium" else 5 / 6
        )

    def _stresses_per_force(self):
        """τ at each `z` of each ply, for a unit Q along x and along y."""
        if self.shear == "uniform":
            whole = sum(g * np.ptp(z) for g, z in zip(self.across, self.z, strict=True))
            return [
                np.broadcast_to(g @ np.linalg.inv(whole), (201, 2, 2))
                for g in self.across
            ]
        (a, b), (_, d) = (np.hsplit(half, 2) for half in np.vsplit(self.abd, 2))
        reduced = d - b @ np.linalg.solve(a, b)
        gradients = block_diag(reduced, reduced) @ np.transpose(
            [[3, 1, 0, 0, 0, 2], [0, 0, 2, 1, 3, 0]]
        )
        divergence = np.array([[1, 0, 0, 0, 0, 1], [0, 0, 1, 0, 1, 0]])
        gradients = gradients @ np.linalg.inv(divergence @ gradients)
        strain, curvature = np.vsplit(np.linalg.inv(self.abd)[:, 3:], 2)
        found, below = [], 0
        for q, heights in zip(self.plane, self.z, strict=True):
            stresses = [q @ (strain + z * curvature) for z in heights]
            slopes = [
                -divergence @ block_diag(one, one) @ gradients for one in stresses
            ]
            found.append(
                below + cumulative_simpson(slopes, x=heights, axis=0, initial=0)
            )
            below = found[-1][-1]
        return found

    def stress(self, number, level, strains):
        """In the ply's own axes, from the plate's eight strains."""
        at, (in_plane, across) = round(200 * level), turn_of(self.plies[number])
        plane = in_plane @ (strains[:3] + self.z[number, at] * strains[3:6])
        transverse = self.per_force[number][at] @ self.transverse @ strains[6:]
        return np.append(own_stiffness(self.plies[number]) @ plane, across @ transverse)


class Navier:
    """A cross-ply rectangle in one pair of waves. Its sides hold w and the motions along them."""

    def __init__(self, laminate, a, b):
        self.a, self.b = a, b
        self.rows = np.array([
            [-a, 0, 0, 0, 0], [0, -b, 0, 0, 0], [b, a, 0, 0, 0],
            [0, 0, 0, -a, 0], [0, 0, 0, 0, -b], [0, 0, 0, b, a],
            [0, 0, a, 1, 0], [0, 0, b, 0, 1],
        ])  # fmt: skip
        self.material = block_diag(laminate.abd, laminate.transverse)
        self.stiffness = self.rows.T @ self.material @ self.rows
        self.mass = np.zeros((5, 5))
        self.mass[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])] = np.kron(
            laminate.inertia, np.eye(2)
        )
        self.mass[2, 2] = laminate.inertia[0, 0]

    def under(self, load, x, y):
        """The five unknowns and the eight strains."""
        amplitudes = np.linalg.solve(self.stiffness, [0, 0, load, 0, 0])
        (ss, sc), (cs, cc) = np.outer(
            *([np.sin(t), np.cos(t)] for t in (self.a * x, self.b * y))
        )
        strains = self.rows @ amplitudes * [ss, ss, cc, ss, ss, cc, cs, sc]
        return amplitudes * [cs, sc, ss, cs, sc], strains

    def eigenvalue(self):
        return eigh(self.stiffness, self.mass)[0][0]
