"""Seeded smooth problems with extreme materials and meshes, and how far each is from the best.

python tests/extremes.py FIRST LAST runs those seeds, and prints the cases that are off.
"""

import sys
import warnings
from unittest.mock import patch

import numpy as np

import vem

KINDS = ("diffusion", "elasticity", "ply", "stokes")
STRAINS = ("anisotropy", "contrast", "inclusion", "aspect", "edges", "offset", "size")
# Below this an error is round-off, and its ratio to the best means nothing.
ROUND_OFF = 1e-6
FAR_FROM_BEST = 5


def with_more_edges(mesh, random):
    """Each edge cut into pieces, of which some may be very short."""
    points, chains = list(mesh.points), {}
    count, spread = random.integers(2, 13), random.choice([0, 2, 5])

    def chain(a, b):
        if (b, a) in chains:
            return chains[b, a][::-1]
        steps = 10 ** -random.uniform(0, spread, count)
        shares = np.cumsum(steps)[:-1] / steps.sum()
        chains[a, b] = list(range(len(points), len(points) + count - 1))
        points.extend(points[a] + share * (points[b] - points[a]) for share in shares)
        return chains[a, b]

    cells = [
        [
            v
            for a, b in zip(cell, np.roll(cell, -1), strict=True)
            for v in (a, *chain(a, b))
        ]
        for cell in mesh.cells
    ]
    return vem.Mesh(points, cells, merge_points=False)


def material(kind, strains, size, random):
    ratio = 10 ** random.uniform(0, 8) if "anisotropy" in strains else 2.0
    if kind == "diffusion":
        mixed = f"{size}*{ratio - 1}*c*s"
        along, across = (f"{size}*(1 + {ratio - 1}*{name}^2)" for name in "cs")
        return {"coefficient": [[along, mixed], [mixed, across]]}
    if kind == "elasticity":
        poisson = 0.5 - 0.2 / min(ratio, 2e6)
        return {"young": size, "poisson": poisson}
    if kind == "ply":
        ply = {"e1": f"{size}*{ratio}", "e2": size, "nu12": 0.3, "g12": f"{size}/2"}
        return {**ply, "angle": "angle"}
    return {"viscosity": size}


def case(seed):
    """A label, a problem, a mesh and a degree."""
    random = np.random.default_rng(seed)
    kind = KINDS[seed % 4]
    strains = {STRAINS[seed // 4 % 7], *random.choice(STRAINS, random.integers(2))}
    generator = (
        "squares"
        if "inclusion" in strains
        else random.choice(["squares", "distorted", "lloyd"])
    )
    mesh = vem.make_mesh(str(generator), int(random.choice([2, 4, 6])), seed)
    inclusion = np.flatnonzero(
        [(mesh.points[cell] <= 0.5).all() for cell in mesh.cells]
    )
    if "edges" in strains:
        mesh = with_more_edges(mesh, random)
    length = 10 ** random.uniform(-9, 9) if "size" in strains else 1.0
    aspect = 10 ** random.uniform(0, 5) if "aspect" in strains else 1.0
    shift = length * 10 ** random.uniform(0, 9) if "offset" in strains else 0.0
    turn = random.choice([0, random.uniform(0, 3)])
    c, s = np.cos(turn), np.sin(turn)
    points = (mesh.points * [length, length / aspect]) @ [[c, s], [-s, c]] + shift
    mesh = vem.Mesh(points, mesh.cells, regions={"core": inclusion}, merge_points=False)

    angle = random.choice([turn, random.uniform(0, 3)])
    # The solution may vary on the scale of the mesh's width, or only on that of its length.
    stretch = random.choice([1, aspect])
    contrast = random.uniform(0, 18) if "contrast" in strains else 0
    names = {
        "angle": angle,
        "c": np.cos(angle),
        "s": np.sin(angle),
        "a": f"({c}*(x - {shift}) + {s}*(y - {shift}))/{length}",
        "b": f"({c}*(y - {shift}) - {s}*(x - {shift}))*{stretch / length}",
        "across": f"(c*(y - {shift}) - s*(x - {shift}))/{length}",
        "k": f"exp({contrast}*a)" if contrast else 1,
    }
    # A soft solution has no part along the material's stiff direction.
    is_soft = random.random() < 0.5
    shear = ["c*sin(3*across + 1)", "s*sin(3*across + 1)"]
    swirl = "sin(2*a + 1)*cos(2*b)", f"-cos(2*a + 1)*sin(2*b)/{stretch}"
    swirl = [f"{c}*{swirl[0]} - {s}*{swirl[1]}", f"{s}*{swirl[0]} + {c}*{swirl[1]}"]
    general = ["sin(2*a + 1)*exp(b)", "cos(a + 2*b)"]
    arguments = {**material(kind, strains, "k", random), "define": names}
    if "inclusion" in strains:
        size = f"k*{10 ** random.uniform(-8, 8)}"
        arguments["regions"] = {"core": material(kind, (), size, random)}
    if kind == "diffusion":
        problem = vem.Diffusion(
            **arguments, exact="sin(3*across + 1)" if is_soft else general[0]
        )
    elif kind == "stokes":
        pressure = f"{10 ** random.uniform(-3, 6) / length}*exp(a)*cos(b)"
        form = str(random.choice(["paper", "physical"]))
        problem = vem.Stokes(
            **arguments, exact=swirl, exact_pressure=pressure, form=form
        )
    else:
        exact = general if not is_soft else shear if kind == "ply" else swirl
        if is_soft and "aspect" in strains:
            bending = f"-b/{stretch}*2*cos(2*a + 1)", "sin(2*a + 1)"
            exact = [
                f"{c}*{bending[0]} - {s}*{bending[1]}",
                f"{s}*{bending[0]} + {c}*{bending[1]}",
            ]
        plane = "stress" if kind == "ply" else "strain"
        problem = vem.Elasticity(**arguments, exact=exact, plane=plane)
    p = int(random.integers(1 + (kind == "stokes"), 7))
    label = f"{seed}: {kind}, {' and '.join(sorted(strains))}, {generator}, p = {p}"
    return f"{label}, aspect {aspect:.0e}{', soft' * is_soft}", problem, mesh, p


def outcome(seed):
    """The label, the energy error over the best (0 if refused or round-off), and the notes."""
    label, problem, mesh, p = case(seed)
    try:
        # The notes must do without the exact solution, as they do in a real problem.
        with (
            warnings.catch_warnings(action="ignore", category=vem.VemWarning),
            patch("vem.solver.accuracy.locking.trusts_exact", return_value=False),
        ):
            solution = vem.solve(problem, mesh, p)
    except vem.VemError as error:
        return label, 0, (f"refused: {error}",)
    error = solution.errors()["energy"]
    return label, error / solution.error_best() * (error > ROUND_OFF), solution.notes


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        label, ratio, notes = outcome(seed)
        if ratio > FAR_FROM_BEST or notes:
            verdict = "" if notes else "SILENT"
            print(f"{label}: {ratio:.3g} times the best {verdict}", *notes, flush=True)
