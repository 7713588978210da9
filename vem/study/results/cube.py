"""The cube's layout, and opening one."""

import os
from typing import TYPE_CHECKING

from vem.errors import VemError
from vem.study.grid import AXES

if TYPE_CHECKING:
    import xarray

CUBE_FORMAT = 1
# How `error_against` ends if the richest solution is itself in doubt.
DOUBTED_REFERENCE = ", which carries a message"

# name: (long name, units)
NUMBERS = {
    "error_energy": ("relative energy error", "1"),
    "error_l2": ("relative L2 error", "1"),
    "error_pressure": ("relative L2 error of the pressure", "1"),
    "error_best": ("least energy error of a piecewise polynomial of degree p", "1"),
    "energy": ("half of a_h(u_h, u_h)", ""),
    "condition": ("2-norm condition number", "1"),
    "ell_max": ("largest ell of any cell", "1"),
    "ell_most_edges": ("largest ell of the cells with the most edges", "1"),
    "n_dofs": ("number of unknowns", "1"),
    "time_assembly": ("assembly time of this case alone", "s"),
    "time_solve": ("solve time of this case alone", "s"),
}
# Only the cubes of studies that compute them have these.
OPTIONAL_NUMBERS = {"error_estimate": ("estimated relative energy error", "1")}
TEXTS = {
    "status": "ok, skipped, ell_limit, singular or killed",
    "message": "why the case has no solution, or why to doubt it",
    "error_against": "what the errors are measured against",
}

OF_THE_STABILITY_LIMIT = {
    "stability_limit": "load factor at which the nonlinear path of a panel that is curved or bends "
    "first loses its stability; infinite if it does not",
    "stability_limit_error": "estimated error of the stability limit",
    "stable_up_to": "load factor up to which that path was found to be stable",
}
ADAPTIVE_STATUSES = (
    "; or with a solution short of the accuracy, "
    "max_dofs, round_off, stalled, unresolved, too_coarse or unbounded"
)

_OTHER_NAMES = {
    "h", "n_cells", "family", "time", "over_best", "accuracy", "mass_tau", "mode", "eigenvalue",
    "frequency", "spurious", "polynomial_share", "mode_kind", "stability_limit",
    "stability_limit_error", "stable_up_to",
}  # fmt: skip


def is_taken(name: str) -> bool:
    """Whether a cube or its tables could hold something else of this name."""
    is_prefixed = name.startswith(
        ("probe_", "distance_", "rate_", "error_", "eigenvalue_", "frequency_")
    )
    return is_prefixed or name in {*AXES, *NUMBERS, *TEXTS, *_OTHER_NAMES}


def open_cube(path: str | os.PathLike[str]) -> "xarray.Dataset":
    """Load the results of a study as an xarray Dataset, and close the file.

    Parameters
    ----------
    path
        A file in `results/cubes`. One from a newer format is refused.

    Examples
    --------
    >>> cube = vem.open_cube("results/cubes/laplace.nc")
    >>> cube.error_energy.dims
    ('problem', 'mesh', 'p', 'formulation', 'tau', 'tol', 'coefficient')
    """
    import xarray

    try:
        cube = xarray.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise VemError(
            f"{path}: cannot open it as a netCDF file: {getattr(error, 'strerror', None) or error}"
        ) from None
    version = str(cube.attrs.get("format_version", ""))
    if not version.isdigit():
        raise VemError(
            f"{path}: it has no format_version, so it is not a cube from vem"
        )
    if int(version) > CUBE_FORMAT:
        raise VemError(
            f"{path}: it has cube format {version}, and this vem reads up to {CUBE_FORMAT}; "
            "upgrade vem"
        )
    # A stored width would cut longer names when cubes are joined and saved.
    return cube.drop_encoding()
