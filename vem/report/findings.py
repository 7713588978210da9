"""The paper's findings as criteria on the cubes.

Its words are read the same way throughout: "optimal", "similar" and "unchanged" allow a factor of
3, and "ruined", "diverging" and "no longer optimal" need a factor of 10. Errors are energy errors.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray

from vem.report.claims import Claim, Cubes, Finding

SAME, FAR = 3, 10
_STABILIZED, _SELF_STABILIZED = (
    [f"S{i}" for i in range(1, 6)],
    [f"V{i}" for i in range(1, 7)],
)
_POLYGONAL = ["voronoi", "octagonal"]
_VC_DIFFUSION_FIGURES = range(15, 21)

FINDINGS: list[Finding] = []
Check = Callable[[Cubes], list[Claim]]


def _finding(statement: str, *figures: int) -> Callable[[Check], Check]:
    def add(check: Check) -> Check:
        FINDINGS.append(Finding(statement, figures, check))
        return check

    return add


def _of(cubes: Cubes, study: str, name: str, **where: Any) -> xarray.DataArray:
    """A variable, where "ratio" is the error over the best. An unsolved case has the ratio inf."""
    cube = cubes[study].sel(where)
    if name == "ratio":
        return (cube["error_energy"] / cube["error_best"]).where(
            ~cube["status"].isin(["ell_limit", "singular"]), np.inf
        )
    return cube["time_assembly"] + cube["time_solve"] if name == "time" else cube[name]


def _spread(values: xarray.DataArray, axis: str) -> xarray.DataArray:
    return values.max(axis) / values.min(axis)


def _factor(first: xarray.DataArray, second: xarray.DataArray) -> xarray.DataArray:
    return xarray.DataArray(np.exp(abs(np.log(first / second))))


def _typical(values: xarray.DataArray, *axes: str) -> xarray.DataArray:
    return xarray.DataArray(np.exp(xarray.DataArray(np.log(values)).mean(axes)))


@_finding(
    "τ matters little up to p = 3; above that, τ ≤ 1e-2 ruins the accuracy.", 2, 3, 4
)
def _small_tau(cubes: Cubes) -> list[Claim]:
    low = _of(cubes, "tau", "error_energy", formulation="S1", p=[1, 2, 3])
    high = _of(
        cubes, "tau", "ratio", formulation="S1", p=slice(4, None), tau=slice(None, 1e-2)
    )
    return [
        Claim(
            "for p ≤ 3, the largest error over the least among all τ",
            _spread(low, "tau"),
            "at most",
            SAME,
        ),
        Claim("for p > 3 and τ ≤ 1e-2, error / best", high, "at least", FAR),
    ]


@_finding("Between 1e-2 and 1e10 the error hardly depends on τ.", 2, 3, 4)
def _moderate_tau(cubes: Cubes) -> list[Claim]:
    errors = _of(cubes, "tau", "error_energy", formulation="S1", tau=slice(2e-2, 5e9))
    return [
        Claim(
            "for 1e-2 < τ < 1e10, the largest error over the least",
            _spread(errors, "tau"),
            "at most",
            SAME,
        )
    ]


@_finding("Conditioning is best at τ = 1, and τ_mean behaves like τ = 1e2.", 2, 3, 4)
def _tau_and_conditioning(cubes: Cubes) -> list[Claim]:
    plain = _of(cubes, "tau", "condition", formulation="S1")
    mean = _of(cubes, "tau", "condition", formulation="S1-mean", tau=1)
    return [
        Claim(
            "the condition number at τ = 1 over the least of any τ",
            plain.sel(tau=1) / plain.min("tau"),
            "at most",
            1.01,
        ),
        Claim(
            "the factor between those of S1-mean and τ = 1e2",
            _factor(mean, plain.sel(tau=100)),
            "at most",
            SAME,
        ),
    ]


@_finding("On quad, tol has no effect and ℓ ≤ 2.", 5, 6)
def _tolerance_on_quad(cubes: Cubes) -> list[Claim]:
    ell, errors, condition = (
        _of(cubes, "tolerance", name, mesh="quad")
        for name in ("ell_max", "error_energy", "condition")
    )
    change = xarray.DataArray(
        np.maximum(_spread(errors, "tol"), _spread(condition, "tol"))
    )
    return [
        Claim(
            "the factor by which tol changes the error or the condition number",
            change,
            "at most",
            1.01,
        ),
        Claim("ℓ", ell, "at most", 2),
    ]


@_finding(
    "On voronoi and octagonal, a larger tol raises ℓ and improves conditioning at high p, at "
    "the same accuracy.",
    5,
    7,
    8,
)
def _tolerance_on_polygons(cubes: Cubes) -> list[Claim]:
    ell, errors, condition = (
        _of(cubes, "tolerance", name, mesh=_POLYGONAL)
        for name in ("ell_max", "error_energy", "condition")
    )
    is_high = ell["p"] > xarray.DataArray([6, 7], {"mesh": _POLYGONAL})
    return [
        Claim(
            "for p > 6 (voronoi) or 7 (octagonal), the rise in ℓ from tol = 1 to 1e6",
            (ell.sel(tol=1e6) - ell.sel(tol=1)).where(is_high),
            "above",
            0,
        ),
        Claim(
            "there, the condition number at tol = 1 over that at 1e6",
            (condition.sel(tol=1) / condition.sel(tol=1e6)).where(is_high),
            "above",
            1.01,
        ),
        Claim(
            "the largest error over the least among all tol",
            _spread(errors, "tol"),
            "at most",
            SAME,
        ),
    ]


@_finding("The cell with the most edges needs the largest ℓ.", 5)
def _most_edges(cubes: Cubes) -> list[Claim]:
    def shortfall(study: str, **where: Any) -> xarray.DataArray:
        return _of(cubes, study, "ell_max", mesh=_POLYGONAL, **where) - _of(
            cubes, study, "ell_most_edges", mesh=_POLYGONAL, **where
        )

    return [
        Claim(
            "for V3 at each tol, the mesh's largest ℓ less that of its cells with the most edges",
            shortfall("tolerance"),
            "exactly",
            0,
        ),
        Claim(
            "the same for V1 to V6",
            shortfall("laplace", formulation=_SELF_STABILIZED),
            "exactly",
            0,
        ),
    ]


@_finding("For Laplace, all eleven formulations are about equally accurate.", 9, 10, 11)
def _laplace_accuracy(cubes: Cubes) -> list[Claim]:
    errors = _of(
        cubes, "laplace", "error_energy", formulation=_STABILIZED + _SELF_STABILIZED
    )
    return [
        Claim(
            "a formulation's error over the least of the eleven",
            errors / errors.min("formulation"),
            "at most",
            SAME,
        )
    ]


@_finding(
    "Self-stabilized formulations are worse conditioned (except on quad) and cost more.",
    9,
    10,
    11,
)
def _price_of_self_stabilization(cubes: Cubes) -> list[Claim]:
    def price(name: str, *axes: str) -> xarray.DataArray:
        free, stabilized = (
            _of(cubes, "laplace", name, formulation=names)
            for names in (_SELF_STABILIZED, _STABILIZED)
        )
        return _typical(free, "formulation", *axes) / _typical(
            stabilized, "formulation", *axes
        )

    condition = price("condition")
    return [
        Claim(
            "on voronoi and octagonal, the geometric mean condition number of V1 to V6 over "
            "that of S1 to S5",
            condition.sel(mesh=_POLYGONAL),
            "above",
            1,
        ),
        Claim("on quad, that ratio", condition.sel(mesh="quad"), "at most", SAME),
        Claim("the same ratio of times, over all p", price("time", "p"), "above", 1),
    ]


@_finding("V5 reaches ℓ = 25 at p = 5 on octagonal.", 11)
def _v5_on_octagonal(cubes: Cubes) -> list[Claim]:
    return [
        Claim(
            "its largest ℓ",
            _of(cubes, "laplace", "ell_max", formulation="V5", mesh="octagonal", p=5),
            "exactly",
            25,
        )
    ]


@_finding("V5 diverges on voronoi near p = 9.", 10)
def _v5_on_voronoi(cubes: Cubes) -> list[Claim]:
    ratio = _of(
        cubes, "laplace", "ratio", formulation="V5", mesh="voronoi", p=[8, 9, 10]
    )
    return [
        Claim(
            "its largest error / best for p = 8 to 10", ratio.max("p"), "at least", FAR
        )
    ]


@_finding(
    "In elasticity all formulations agree on quad; on bezier S1, S2 and S4 are worse.",
    12,
    13,
)
def _elasticity(cubes: Cubes) -> list[Claim]:
    errors = _of(cubes, "elasticity", "error_energy")
    curved = _typical(errors.sel(mesh="bezier"), "p")
    others = curved.sel(formulation=["S3", "S5", *_SELF_STABILIZED]).max("formulation")
    return [
        Claim(
            ("on quad, the largest error over the least"),
            _spread(errors.sel(mesh="quad"), "formulation"),
            "at most",
            SAME,
        ),
        Claim(
            "on bezier, the geometric mean error of S1, S2 or S4 over the largest of the "
            "other eight",
            curved.sel(formulation=["S1", "S2", "S4"]) / others,
            "above",
            1,
        ),
    ]


@_finding("For Stokes, all formulations converge in velocity and pressure.", 14)
def _stokes(cubes: Cubes) -> list[Claim]:
    def fall(name: str) -> xarray.DataArray:
        return _of(cubes, "stokes", name, p=2) / _of(cubes, "stokes", name, p=10)

    best = fall("error_best").max("formulation")
    return [
        Claim(
            "from p = 2 to 10, the fall of the best error over that of the velocity error",
            (best / fall("error_energy")).fillna(np.inf),
            "at most",
            FAR,
        ),
        Claim(
            "the same for the pressure error",
            (best / fall("error_pressure")).fillna(np.inf),
            "at most",
            FAR,
        ),
    ]


@_finding(
    "With variable coefficients, S3 and V6 stall as p grows.", *_VC_DIFFUSION_FIGURES
)
def _stalling(cubes: Cubes) -> list[Claim]:
    errors = _of(cubes, "vc_diffusion", "error_energy", formulation=["S3", "V6"])
    return [
        Claim(
            "the factor by which their error falls from p = 6 to 10",
            errors.sel(p=6) / errors.sel(p=10),
            "at most",
            FAR,
        )
    ]


@_finding(
    "S3-L2 and V3 stay optimal for the polynomial coefficient, but not for the trigonometric one.",
    *_VC_DIFFUSION_FIGURES,
)
def _l2_projection(cubes: Cubes) -> list[Claim]:
    worst = _of(cubes, "vc_diffusion", "ratio", formulation=["S3-L2", "V3"]).max("p")
    return [
        Claim(
            "with the polynomial coefficient, their largest error / best",
            worst.sel(coefficient="polynomial"),
            "at most",
            SAME,
        ),
        Claim(
            "with the trigonometric one, it",
            worst.sel(coefficient="trigonometric"),
            "at least",
            FAR,
        ),
    ]


@_finding(
    "The VC variants stay optimal throughout, and leave the conditioning unchanged.",
    *_VC_DIFFUSION_FIGURES,
    21,
    22,
)
def _vc_variants(cubes: Cubes) -> list[Claim]:
    plain, variants = ["S3", "V3", "V6"], ["S3-VC", "V3-VC", "V6-VC"]
    with_vc = _of(cubes, "vc_diffusion", "condition", formulation=variants)
    without = _of(cubes, "vc_diffusion", "condition", formulation=plain).assign_coords(
        formulation=variants
    )
    return [
        Claim(
            "in diffusion, error / best",
            _of(cubes, "vc_diffusion", "ratio", formulation=variants),
            "at most",
            SAME,
        ),
        Claim(
            "in elasticity, error / best",
            _of(cubes, "vc_elasticity", "ratio", formulation=["S3-VC", "V1-VC"]),
            "at most",
            SAME,
        ),
        Claim(
            "in diffusion, the factor by which -VC changes the condition number",
            _factor(with_vc, without),
            "at most",
            SAME,
        ),
    ]


@_finding(
    "For variable elasticity on bezier, S3-L2 and V1 flatten from p = 10 while the VC "
    "variants do not.",
    22,
)
def _flattening(cubes: Cubes) -> list[Claim]:
    ratio = _of(cubes, "vc_elasticity", "ratio", mesh="bezier")
    growth = ratio.sel(p=12) / ratio.sel(p=9)
    return [
        Claim(
            "for S3-L2 and V1, the growth of error / best from p = 9 to 12",
            growth.sel(formulation=["S3-L2", "V1"]),
            "above",
            SAME,
        ),
        Claim(
            "for S3-VC and V1-VC, it",
            growth.sel(formulation=["S3-VC", "V1-VC"]),
            "at most",
            SAME,
        ),
    ]
