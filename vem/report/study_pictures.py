"""The pictures of one study, saved, and each with its caption and its place in the report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray
from matplotlib.figure import Figure

from vem.mesh.write import write_mesh
from vem.report.canvas import house_style, notice, save
from vem.report.cell_plots import adapted_figure
from vem.report.curves import curves_caption, curves_figure, filled_panels
from vem.report.design_plots import design_figure
from vem.report.line_plots import line_figure
from vem.report.mesh_plots import ell_figure, meshes_figure
from vem.report.spectrum_plots import spectrum_figure
from vem.report.study_setups import setups_figure
from vem.study.grid import Point
from vem.study.planning.designs import middle
from vem.study.purpose import Purpose, Setting, purpose_of, settings_of
from vem.study.results.solved import Results

Entry = dict[str, Any]
Drawn = tuple[Figure, str] | None

_FIELD_INCHES = 8
# Nobody asked for the picture of an answer, so it must not take long.
_MOST_CELLS_UNASKED = 20_000


@dataclass(frozen=True)
class Drawing:
    """by_case: the cube with no axis for the modes. answers: those of the study's summary."""

    results: Results
    root: Path
    cube: xarray.Dataset
    by_case: xarray.Dataset
    cases: pd.DataFrame
    answers: list[dict[str, Any]]

    def pictures(self, spec: dict[str, Any]) -> list[Entry]:
        """Their `section` is "lead", "answer", "model", "main" or "guide"."""
        with house_style():
            figures = list(filter(None, map(self._figure, spec["figures"])))
            fields = [self._field(entry) for entry in spec["fields"]]
            answers = list(filter(None, map(self._answer, spec["answers"])))
        if len(self.cases) == max(len(self.results.study.factors), 1):
            # Each of its curves would be a single dot.
            figures = [one for one in figures if one["kind"] != "curves"]
        paths = [one for one in figures if one["kind"] == "path"]
        optima = [one for one in figures if one["kind"] == "optimum"]
        for picture in (*optima, *paths):
            picture["section"] = "lead"
        for picture in (one for one in figures if one["kind"] == "history"):
            picture["section"] = "answer"
        if purpose_of(self.results.study) is Purpose.SOLVE:
            lines = [one for one in figures if one["kind"] == "line"]
            for picture in (*self._richest_of(fields, spec["fields"]), *lines):
                picture["section"] = "answer"
            return [*answers, *fields, *figures]
        candidates = [one for one in figures if one["kind"] == "design"]
        candidates += [one for one in figures if one["kind"] == "curves"]
        for picture in candidates[:1]:
            picture["section"] = "answer" if paths else "lead"
        return [*answers, *figures, *fields]

    def _richest_of(self, fields: list[Entry], entries: list[Entry]) -> list[Entry]:
        """The one that the answer is about, or else the first, if there is any."""
        richest = [Point.of(one["point"]) for one in self.answers if one["point"]]
        for picture, entry in zip(fields, entries, strict=True):
            if Point.of(entry["point"]) in richest:
                return [picture]
        return fields[:1]

    def _figure(self, entry: Entry) -> Entry | None:
        stem = self.root / "figures" / entry["name"]
        drawn = self._drawn(entry)
        if entry["kind"] == "adapted":
            final = self.results.final_mesh(Point.of(entry["point"]))
            write_mesh(final, self.root / "meshes" / f"{entry['name']}.vtu")
        if drawn is None:
            # The workflow has promised the file. The report leaves it out.
            words = f"no case of {self.results.study.name} has a value to show here"
            save(notice(f"{stem.name}: {words}"), stem)
            return None
        figure, caption = drawn
        save(figure, stem)
        section = "guide" if entry["guide"] else "main"
        return {
            "name": stem.name,
            "kind": entry["kind"],
            "file": f"{stem}.png",
            "caption": entry["caption"] or caption,
            "section": "model" if entry["kind"] == "setup" else section,
            "inches": figure.get_figwidth(),
        }

    def _drawn(self, entry: Entry) -> Drawn:
        results, study = self.results, self.results.study
        match entry["kind"]:
            case "meshes":
                meshes = {name: results.mesh(name) for name in entry["meshes"]}
                return meshes_figure(meshes), "These are the study's meshes."
            case "setup":
                return setups_figure(results)
            case "path":
                from vem.report.study_paths import paths_figure

                return paths_figure(results, entry["select"])
            case "optimum" | "history":
                return self._of_a_search(entry)
            case "design":
                return design_figure(self.cases, entry, study)
            case "adapted":
                return self._adapted(Point.of(entry["point"]))
            case "spectrum":
                return spectrum_figure(self.cube, study, entry)
            case "line":
                return line_figure(self.by_case, results, entry["probe"])
            case "ell":
                figure = ell_figure(results)
                caption = (
                    "Each cell is coloured by the extra degree ℓ that it needed, at the highest "
                    "degree p that was solved."
                )
                return None if figure is None else (figure, caption)
        if not (panels := filled_panels(self.by_case, study, entry["panels"])):
            return None
        figure = curves_figure(self.by_case, study, panels, entry["columns"])
        return figure, curves_caption(study, panels)

    def _of_a_search(self, entry: Entry) -> Drawn:
        from vem.report.optimum_plots import history_figure, optimum_figure

        if (record := self.answers[entry["setting"]]["point"]) is None:
            return None
        draw = optimum_figure if entry["kind"] == "optimum" else history_figure
        return draw(self.results, Point.of(record))

    def _adapted(self, point: Point) -> Drawn:
        results = self.results
        if (history := results.arrays(point, "history").get("steps")) is None:
            return None
        title = results.study.title_of(point)
        if (status := results.values(point)["status"]) != "ok":
            title += f" (not reached: {status})"
        mesh = results.final_mesh(point)
        caption = (
            "The final mesh is coloured by each cell's degree, and the curve shows how the "
            f"estimated error fell. The case is {title}."
        )
        return adapted_figure(mesh, history, point.on("accuracy"), title), caption

    def _field(self, entry: Entry) -> Entry:
        # Most studies export nothing, and need not load the solver.
        from vem.report.case_fields import export_case

        stem = self.root / "fields" / entry["name"]
        caption = export_case(entry, self.results, stem)
        return _of_a_field(f"field_{stem.name}", stem, caption, "main")

    def _answer(self, entry: Entry) -> Entry | None:
        from vem.report.case_fields import draw_case

        stem = self.root / "figures" / entry["name"]
        if self.results.study.factors:
            return self._states(entry, stem)
        record = self.answers[entry["setting"]]["point"]
        if record is None:
            save(notice("No case has a field to show."), stem, ("png",))
            return None
        point = Point.of(record)
        if self.results.final_mesh(point).n_cells <= _MOST_CELLS_UNASKED:
            caption = draw_case(self.results, point, stem)
        else:
            caption = (
                f"The mesh has over {_MOST_CELLS_UNASKED:,} cells, so its fields are drawn only "
                "if the study has fields: true."
            )
            save(notice(caption), stem, ("png",))
        return _of_a_field(f"answer_{stem.name}", stem, caption, "answer")

    def _states(self, entry: Entry, stem: Path) -> Entry | None:
        """Where no design is the best, those of the one in the middle."""
        from vem.report.case_fields import draw_states, export_steps

        results, study = self.results, self.results.study
        setting = settings_of(study)[entry["setting"]]
        if record := self.answers[entry["setting"]]["point"]:
            point = Point.of(record)
        else:
            ends = [one for one in results.ends() if Setting.of(study, one) == setting]
            unsolved = (
                one for one in results.cases if Setting.of(study, one) == setting
            )
            point = middle(results.richest_by_design(ends)) if ends else next(unsolved)
        export_steps(
            results, point, self.root / "fields" / f"{entry['name']}.pvd", None
        )
        if not (reached := results.reached(point)):
            save(notice("No factor was reached."), stem, ("png",))
            return None
        caption = draw_states(results, reached, stem)
        return _of_a_field(f"answer_{stem.name}", stem, caption, "answer")


def _of_a_field(name: str, stem: Path, caption: str, section: str) -> Entry:
    return {
        "name": name,
        "file": f"{stem}.png",
        "caption": caption,
        "section": section,
        "inches": _FIELD_INCHES,
    }
