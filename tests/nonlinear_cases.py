"""Bodies that the tests of nonlinear paths share, in N and mm."""

import numpy as np

import vem

ALUMINIUM = {"young": 70e3, "poisson": 0.3}
PLY = {"e1": 181e3, "e2": 10270, "nu12": 0.28, "g12": 7170, "g13": 7170, "g23": 4000}
PLY |= {"thickness": 0.127}
BOW = "0.15*sin(pi*x/254)*sin(pi*y/254)"
SHORTENED = {
    "supports": {"all": "simple"},
    "dirichlet": {"left": [0, None], "right": [-0.01, None]},
    "point_supports": [{"at": (0, 0), "value": [None, 0]}],
}


def squares(size, width=254, height=None):
    return vem.make_mesh("squares", size, box=(0, 0, width, height or width))


def grid(n_x, n_y, width, height):
    """Of rectangles, with the boundaries of `squares`."""
    xs, ys = np.linspace(0, width, n_x + 1), np.linspace(0, height, n_y + 1)
    number = np.arange(len(xs) * len(ys)).reshape(len(xs), len(ys))
    corners = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
    sides = {
        "left": number[0],
        "right": number[-1],
        "bottom": number[:, 0],
        "top": number[:, -1],
    }
    return vem.Mesh(
        [(x, y) for x in xs for y in ys],
        np.stack(corners, axis=2).reshape(-1, 4),
        boundaries={name: np.c_[row[:-1], row[1:]] for name, row in sides.items()},
    )


def panel(**keys):
    """Flat, it buckles near the factor 3.2."""
    return vem.Plate(1.5, **ALUMINIUM, **SHORTENED | keys)


def steered(**keys):
    laminate = {
        "ply": PLY,
        "layup": "[±a]3s",
        "define": {"a": "45 - 30*(2*x/254 - 1)^2"},
    }
    return vem.Plate(**laminate | SHORTENED | keys)


def roof(thickness, load=-0.001, **keys):
    return vem.Plate(
        thickness,
        3102.75,
        0.3,
        shape="(254^2 - (y - 254)^2)/5080",
        load=load,
        supports={"bottom": "simple", "top": "simple"},
        dirichlet={"bottom": [0, 0], "top": [0, 0]},
        **keys,
    )


def solid(mu, lame, plane="strain", **keys):
    young = mu * (3 * lame + 2 * mu) / (lame + mu)
    return vem.Elasticity(young, lame / (2 * (lame + mu)), plane=plane, **keys)
