"""Problems with parameters, and the differences of whole solves that gradients are checked with."""

import warnings
from math import comb

import numpy as np

import vem

PLY = {
    "e1": 181000, "e2": 10270, "nu12": 0.28, "g12": 7170, "g13": 7170, "g23": 4000,
    "density": 1.54e-9, "thickness": 0.127, "xt": 1500, "xc": 1200, "yt": 40, "yc": 246, "s": 68,
}  # fmt: skip
BOX = (0, 0, 254, 254)
SHORTENED = {
    "supports": {"all": "simple"},
    "dirichlet": {"left": [0, None], "right": [-0.01, None]},
    "point_supports": [{"at": [0, 0], "value": [None, 0]}],
}
BUCKLING_LOAD = {"reaction": "left", "component": "x", "critical": True}


def steered(parameters, turn="t0 + (t1 - t0)*abs(2*y/254 - 1)", **keys):
    """Gürdal, Tatting and Wu's panel."""
    stated = {
        "define": {"turn": turn, "a": "90 + turn", "b": "90 - turn"},
        "ply": PLY,
        "layup": "[a/b]3s",
        "shear": "uniform",
        **SHORTENED,
    }
    return vem.Plate(parameters=parameters, **(stated | keys))


def bernstein_panel(along_x, along_y):
    """Its angle has these degrees, and coefficients that rise from 30 to 60 along y."""

    def factors(degree, axis):
        t = f"abs(2*{axis}/254 - 1)"
        return [
            f"{comb(degree, n)}*{t}^{n}*(1 - {t})^{degree - n}"
            for n in range(degree + 1)
        ]

    define = {f"x{i}": one for i, one in enumerate(factors(along_x, "x"))}
    define |= {f"y{j}": one for j, one in enumerate(factors(along_y, "y"))}
    pairs = [(i, j) for i in range(along_x + 1) for j in range(along_y + 1)]
    turn = " + ".join(f"c{i}_{j}*x{i}*y{j}" for i, j in pairs)
    define |= {"turn": turn, "a": "90 + turn", "b": "90 - turn"}
    return steered(
        {f"c{i}_{j}": 30 + 30 * j / along_y for i, j in pairs}, define=define
    )


def read(solution, probe):
    """A probe's value, by the methods of a solution."""
    if "mass" in probe:
        return solution.mass()
    if "reaction" in probe:
        component = probe.get("component", "")
        if component.startswith("moment"):
            moments = solution.reaction_moment(
                probe["reaction"], probe.get("about", (0, 0))
            )
            return np.atleast_1d(moments)[
                {"moment_x": 0, "moment_y": 1}.get(component, -1)
            ]
        return np.atleast_1d(solution.reaction(probe["reaction"]))[
            "xyz".find(component)
        ]
    if "at" in probe:
        return float(solution.evaluate(probe["at"], probe["quantity"]))
    (kind,) = probe.keys() & {"integral", "maximum", "minimum"}
    return float(getattr(solution, kind)(probe[kind], probe.get("over")))


def solved_values(problem, mesh, probes, analysis="static", factor=None, **method):
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        if analysis == "static":
            solution = vem.solve(problem, mesh, **method)
        elif analysis == "nonlinear":
            solution = vem.follow(problem, mesh, to=factor, **method)[-1]
        else:
            solution = getattr(vem, analysis)(problem, mesh, count=3, **method)
        values = []
        for probe in probes:
            if "eigenvalue" in probe:
                values.append(solution.eigenvalues[probe["eigenvalue"] - 1])
            elif "frequency" in probe:
                values.append(solution.frequencies[probe["frequency"] - 1])
            elif analysis == "buckling":
                values.append(
                    read(
                        solution.critical
                        if "critical" in probe
                        else solution.prestress,
                        probe,
                    )
                )
            else:
                values.append(read(solution, probe))
    return np.array(values)


def differences(problem, mesh, probes, step=1e-4, **settings):
    """{parameter: the derivative of each probe}, from whole solves."""
    found = {}
    for name, value in problem.parameters.items():
        h = step * (abs(value) or 1)
        below, above = (
            solved_values(
                problem.with_parameters(**{name: at}), mesh, probes, **settings
            )
            for at in (value - h, value + h)
        )
        found[name] = (above - below) / (2 * h)
    return found


def gradient(*arguments, **keywords):
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        return vem.gradient(*arguments, **keywords)


def assert_matches_differences(
    problem, mesh, probes, tolerance=1e-6, step=1e-4, **settings
):
    """Each error counts against the probe's largest change for a like share of any parameter."""
    expected = differences(problem, mesh, probes, step, **settings)
    values = solved_values(problem, mesh, probes, **settings)
    scales = {name: abs(value) or 1 for name, value in problem.parameters.items()}
    for number, probe in enumerate(probes):
        found = gradient(problem, mesh, of=probe, **settings)
        size = max(abs(expected[name][number]) * scales[name] for name in scales)
        assert size > 0, probe
        assert abs(found.value - values[number]) <= tolerance * abs(values[number]), (
            probe
        )
        for name, scale in scales.items():
            error = abs(found[name] - expected[name][number]) * scale / size
            assert error < tolerance, (
                probe,
                name,
                found[name],
                expected[name][number],
                error,
            )
