"""The report: one HTML file that holds its pictures, its data and its plotting library."""

import base64
import io
import json
import re
from collections import Counter
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from vem.files import write_text
from vem.report.claims import Cubes, checked
from vem.report.findings import FINDINGS
from vem.report.style import LABELS, is_logarithmic, look_of
from vem.report.table_files import as_csv, as_text
from vem.report.verification import verification_table
from vem.study.jobs.store import versions
from vem.study.results.cube import open_cube

_MOST_ROWS_SHOWN = 500
_MOST_ANSWERS_SHOWN = 12
_THUMBNAIL_PIXELS = 640


def _paper_numbers(pages: list[dict[str, Any]]) -> dict[str, int]:
    """Of the pictures that are named after one of the paper's figures."""
    names = (picture["name"] for page in pages for picture in page["pictures"])
    return {
        name: int(match[1]) for name in names if (match := re.match(r"fig(\d+)_", name))
    }


def _findings(cubes: Cubes, pages: list[dict[str, Any]]) -> list[dict[str, Any]]:
    names = {
        picture["name"]: picture["file"]
        for page in pages
        for picture in page["pictures"]
    }
    by_number = {number: name for name, number in _paper_numbers(pages).items()}
    return [
        {
            "number": number,
            "statement": finding.statement,
            **checked(finding, cubes),
            "picture": names.get(by_number.get(finding.figures[0], "")),
            "figures": {
                figure: by_number[figure]
                for figure in finding.figures
                if figure in by_number
            },
        }
        for number, finding in enumerate(FINDINGS, start=1)
    ]


def _findings_csv(findings: list[dict[str, Any]]) -> str:
    rows = [
        {
            "finding": row["number"],
            **{
                key: row[key]
                for key in ("criterion", "measured", "verdict", "statement")
            },
            "figures": " ".join(
                f"figures/{name}.png" for name in row["figures"].values()
            ),
        }
        for row in findings
    ]
    return as_csv(pd.DataFrame(rows))


def _explorer_data(pages: list[dict[str, Any]]) -> dict[str, Any]:
    columns = {name for page in pages for name in page["cases"]}
    formulations = {name for page in pages for name in page["cases"]["formulation"]}
    return {
        "studies": [
            {
                key: page[key]
                for key in ("name", "cases", "labels", "answers_first", "design")
            }
            for page in pages
        ],
        "labels": {**LABELS, "over_best": "Error / best possible"},
        "logarithmic": sorted(
            {name for name in columns if is_logarithmic(name)} | {"over_best"}
        ),
        "looks": {name: asdict(look_of(name)) for name in sorted(formulations)},
    }


def _provenance(cubes: Cubes) -> dict[str, str]:
    found: dict[str, dict[str, None]] = {}
    for cube in cubes.values():
        for package, version in {
            **json.loads(cube.attrs["versions"]),
            "solver code digest": cube.attrs["code"],
        }.items():
            found.setdefault(package, {})[version] = None
    return {
        **versions("xarray", "matplotlib", "plotly"),
        **{package: ", ".join(seen) for package, seen in found.items()},
    }


def _embedded(path: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(path).read_bytes()).decode()


@cache
def _thumbnail(path: str) -> str:
    from PIL import Image

    small = io.BytesIO()
    with Image.open(path) as image:
        image.thumbnail((_THUMBNAIL_PIXELS, _THUMBNAIL_PIXELS))
        image.convert("RGB").quantize(128).save(small, "png")
    return "data:image/png;base64," + base64.b64encode(small.getvalue()).decode()


def write_report(spec: dict[str, Any]) -> None:
    pages = [json.loads(Path(path).read_bytes()) for path in spec["pages"]]
    cubes = {name: open_cube(path) for name, path in spec["cubes"].items()}
    findings = _findings(cubes, pages) if spec["findings"] else []
    if findings:
        write_text(spec["findings"], _findings_csv(findings))
    verification = verification_table(
        [row for page in pages for row in page["verification"]]
    )
    if spec["verification"]:
        write_text(spec["verification"], as_csv(verification))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vem.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    library = (
        files("plotly")
        .joinpath("package_data", "plotly.min.js")
        .read_text(encoding="utf-8")
    )
    text = environment.get_template("report.html").render(
        title=spec["title"],
        config=spec["config"],
        repairs={name: repairs for name, repairs in spec["repairs"].items() if repairs},
        remarks=spec["remarks"],
        pages=pages,
        numbers=_paper_numbers(pages) if findings else {},
        is_a_verification=len(pages) > 1
        and all(page["verification"] for page in pages),
        findings=findings,
        verification=as_text(verification),
        thumbnail=_thumbnail,
        verdicts=Counter(row["verdict"] for row in findings),
        explorer=_explorer_data(pages),
        provenance=_provenance(cubes),
        definitions={
            name: json.dumps(
                _definition(cube.attrs["study"]), indent=1, ensure_ascii=False
            )
            for name, cube in cubes.items()
        },
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        embedded=_embedded,
        most_answers=_MOST_ANSWERS_SHOWN,
        most_rows=_MOST_ROWS_SHOWN,
        library=library.replace("</script", "<\\/script"),
    )
    for output in spec["outputs"]:
        write_text(output, text)


def _definition(stored: str) -> dict[str, Any]:
    study = json.loads(stored)
    recipes = {name: mesh["recipe"] for name, mesh in study["meshes"].items()}
    return {
        "axes": {
            axis: ", ".join(map(str, values[:100]))
            + (", ..." if len(values) > 100 else "")
            for axis, values in study["axes"].items()
        },
        "meshes": recipes,
        "problems": study["problems"],
    }
