"""Everything that a config asks for, as steps with their input and output files.

Each step has a description, stored under the digest of its content and of the code that runs it.
That file is an input of the step, so Snakemake reruns a step exactly when its description changes.
"""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from vem.errors import VemError
from vem.files import write_text
from vem.study.config.resolve import Project
from vem.study.fingerprints import PAPER_CONFIG, code_digest, digest
from vem.study.grid import Case, Study
from vem.study.planning.chunks import Job, plan_jobs
from vem.study.planning.cost import of_a_design
from vem.study.planning.damage import set_damaged_aside
from vem.study.planning.exports import designs_of, fields_of
from vem.study.planning.leads import answer_pictures
from vem.study.planning.owners import Owners
from vem.study.planning.pictures import figures_of, file_part
from vem.study.planning.preflight import Preflight
from vem.study.planning.remarks import remarks_on
from vem.study.planning.requests import search_of, solve_of, study_request
from vem.study.planning.schedule import Schedule, Solve, Step, StudySteps
from vem.study.searches import OPTIMUM, SEARCHES, found_file, searches_at


class Plan:
    """Without a `path`, the overrides are the whole config."""

    def __init__(
        self, path: Path | None, overrides: Mapping[str, Any] | None = None
    ) -> None:
        overrides = dict(overrides or {})
        self._overwrite = str(overrides.pop("overwrite", "")).lower() in (
            "true",
            "1",
            "yes",
        )
        self.project = project = Project(path, overrides)
        path = project.source.path
        self.root = "results" + (
            f"/{project.config.output}" if project.config.output else ""
        )
        self._name = (
            "the paper's config"
            if path.resolve() == PAPER_CONFIG
            else os.path.relpath(path.resolve())
        )
        self._damaged = set_damaged_aside(Path(self.root), project.studies)
        self._owners = Owners(Path("results", ".plan", "owners.json"), self._name)
        preflight = Preflight(project, Path(self.root, ".plan", "checked"))
        self._files, self.facts = dict(preflight.passed), preflight.facts
        self._problem_notes = preflight.notes
        self.jobs, self._job_of = plan_jobs(
            project, self.facts, Path(self.root, "jobs")
        )
        self._files |= {
            Path(self.job_spec(name)): json.dumps(job.spec)
            for name, job in self.jobs.items()
        }
        self.searches = self._searches()
        used = {
            name: mesh
            for study in project.studies.values()
            for name, mesh in study.built_meshes().items()
        }
        self._built: dict[str, Step] = {}
        self.meshes = {name: self._mesh(name, mesh) for name, mesh in used.items()}
        self.studies = {
            name: self._study(study) for name, study in project.studies.items()
        }
        self.report = self._report(path)

    def job_spec(self, name: str) -> str:
        return f"{self.root}/jobs/{name}.json"

    def job_output(self, name: str) -> str:
        return f"{self.root}/jobs/{name}.npz"

    def search_output(self, name: str) -> str:
        return found_file(f"{self.root}/{SEARCHES}", name)

    def _searches(self) -> dict[str, Solve]:
        """Their descriptions are to be written too."""
        searches = {}
        for study in (one for one in self.project.studies.values() if one.optimize):
            for case, point in {
                case: point for point, case in study.cases().items()
            }.items():
                shapes = self.facts[study.mesh_at(point)]["shapes"]
                cost = of_a_design(case, study.description(point)["type"], shapes)
                plugins = [
                    str(one.path) for one in self.project.plugins_of(case.formulation)
                ]
                for name, spec in searches_at(study, point).items():
                    title = f"start {spec['start'] + 1} of {study.name}"
                    mesh_file = self._built_mesh_file(case.mesh)
                    searches[name] = search_of(spec, title, cost, mesh_file, plugins)
                    self._files[Path(self.root, SEARCHES, f"{name}.json")] = json.dumps(
                        spec
                    )
        return searches

    def searches_of(self, cases: Iterable[Case]) -> list[str]:
        """The outputs of those that these cases are solved after."""
        settings = dict.fromkeys(dict(case.settings).get(OPTIMUM) for case in cases)
        names = (
            name for one in settings if one for name in json.loads(one)["searches"]
        )
        return list(map(self.search_output, dict.fromkeys(names)))

    def schedule(self) -> Schedule:
        solves = {}
        for name, job in self.jobs.items():
            cases = [Case.of(case) for case in job.spec["cases"]]
            mesh_file = self._built_mesh_file(cases[0].mesh)
            # A finished job may have cases that are no longer wanted.
            searches = self.searches_of(one for one in cases if one.key in self._job_of)
            solves[name] = solve_of(job, mesh_file, self._plugins(job), searches)
        compares = any(
            study.uses_stored_solutions for study in self.project.studies.values()
        )
        return Schedule(
            self.root,
            self._built,
            self.meshes,
            solves,
            self.studies,
            self.report,
            compares,
            self.searches,
        )

    def _plugins(self, job: Job) -> list[str]:
        """Those of a case that this config still wants; an old job's others may be unknown by
        now.
        """
        case = next(
            case
            for case in (Case.of(case) for case in job.spec["cases"])
            if case.key in self._job_of
        )
        return [
            str(plugin.path) for plugin in self.project.plugins_of(case.formulation)
        ]

    def _keys_by_job(self, study: Study) -> dict[str, list[str]]:
        keys: dict[str, list[str]] = {}
        for key in dict.fromkeys(
            case.key for case in dict.fromkeys(study.cases().values())
        ):
            keys.setdefault(self.job_output(self._job_of[key]), []).append(key)
        return dict(sorted(keys.items()))

    def _step(
        self,
        step: str,
        spec: dict[str, Any],
        inputs: list[str],
        outputs: list[str],
        definition: str,
    ) -> Step:
        path = f"{self.root}/.plan/{step}/{digest(spec)}.json"
        self._files[Path(path)] = json.dumps(spec)
        for output in (
            path for path in outputs if definition and "/.plan/" not in path
        ):
            with self.project.source.at():
                self._owners.claim(output, definition, self._overwrite)
        return Step(path, inputs, outputs)

    def _built_mesh_file(self, mesh_digest: str) -> str:
        """Solve jobs read this one, so that they do not depend on what a mesh is called."""
        return f"{self.root}/.plan/meshes/{mesh_digest}.vtu"

    def _mesh(self, name: str, mesh: dict[str, Any]) -> Step:
        """The step that copies a built mesh to its name."""
        output = f"{self.root}/meshes/{name}.vtu"
        built = self._built_mesh_file(mesh["digest"])
        if mesh["digest"] not in self._built:
            spec = {key: mesh[key] for key in ("recipe", "content", "digest")} | {
                "output": built
            }
            self._built[mesh["digest"]] = self._step("build", spec, [], [built], "")
        spec = {"source": built, "output": output}
        return self._step(f"mesh/{name}", spec, [built], [output], mesh["content"])

    def _results(
        self, study: Study, jobs: list[str], meshes: list[str]
    ) -> tuple[dict[str, Any], list[str]]:
        files = {name: self.meshes[name].outputs[0] for name in meshes}
        spec: dict[str, Any] = {"study": asdict(study), "jobs": jobs, "meshes": files}
        inputs = [*jobs, *files.values()]
        if study.is_at_an_optimum:
            spec["searches"] = f"{self.root}/{SEARCHES}"
            inputs += self.searches_of(study.cases().values())
        return spec, inputs

    @staticmethod
    def _definition(study: Study) -> str:
        meshes = [mesh["content"] for mesh in study.meshes.values()]
        record = {**study.as_record(), "meshes": meshes, "formulations": None}
        # Without this, its digest is the one that earlier releases left in the folder.
        if not study.labels:
            del record["labels"]
        return digest(record)

    def _study(self, study: Study) -> StudySteps:
        keys, flag = self._keys_by_job(study), f"{self.root}/.plan/solved/{study.name}"
        spec = {"jobs": keys, "output": flag}
        confirmation = self._step(f"confirm/{study.name}", spec, list(keys), [flag], "")
        cube = self._cube(study, list(keys))
        drawing = self._drawing(study, list(keys), *cube.outputs)
        return StudySteps(
            confirmation, cube, *drawing, study_request(study, self.facts)
        )

    def _cube(self, study: Study, jobs: list[str]) -> Step:
        spec, inputs = self._results(study, jobs, list(study.built_meshes()))
        outputs = [
            f"{self.root}/cubes/{study.name}.nc",
            f"{self.root}/.plan/summaries/{study.name}.json",
        ]
        spec |= {
            "code": code_digest("collect"),
            "output": outputs[0],
            "summary": outputs[1],
        }
        return self._step(
            f"collect/{study.name}", spec, inputs, outputs, self._definition(study)
        )

    def _drawing(
        self, study: Study, jobs: list[str], cube: str, summary: str
    ) -> tuple[Step, list[str], list[str], list[str]]:
        """The step, and its figures, tables and fields."""
        figures, fields = (
            figures_of(self.project, study),
            fields_of(self.project, study),
        )
        answers = answer_pictures(self.project, study)
        designs = designs_of(self.project, study)
        shown = [name for figure in figures for name in figure.get("meshes", [])]
        meshes = list(dict.fromkeys([*study.built_meshes(), *shown]))
        spec, inputs = self._results(study, jobs, meshes)
        page = f"{self.root}/.plan/pages/{study.name}.json"
        spec |= {
            "code": code_digest("draw"),
            "root": self.root,
            "cube": cube,
            "summary": summary,
            "figures": figures,
            "fields": fields,
            "answers": answers,
            "designs": designs,
            "page": page,
        }
        pictures = [
            f"{self.root}/figures/{figure['name']}.{suffix}"
            for figure in figures
            for suffix in ("pdf", "png")
        ]
        pictures += [f"{self.root}/figures/{one['name']}.png" for one in answers]
        tables = [
            f"{self.root}/tables/{study.name}.{suffix}"
            for suffix in ("csv", "md", "tex")
        ]
        tables += [
            f"{self.root}/tables/{part}/{study.name}.csv"
            for part in ("cases", "ranking", "cheapest")
        ]
        exports = [
            f"{self.root}/fields/{field['name']}.{suffix}"
            for field in fields
            for suffix in ("vtu", "png")
        ]
        exports += [
            f"{self.root}/fields/{one['name']}.pvd"
            for one in (*fields, *answers)
            if study.factors
        ]
        exports += [
            f"{self.root}/designs/{file}"
            for one in designs
            for file in one["files"].values()
        ]
        pictures += [
            f"{self.root}/meshes/{figure['name']}.vtu"
            for figure in figures
            if figure["kind"] == "adapted"
        ]
        outputs = [*pictures, *tables, *exports, page]
        for path, times in Counter(map(str.casefold, outputs)).items():
            if times > 1:
                with self.project.source.at("studies", study.name):
                    raise VemError(
                        f"two of its figures or fields would both be {path}; rename one"
                    )
        definition = self._definition(study)
        step = self._step(
            f"draw/{study.name}", spec, [cube, summary, *inputs], outputs, definition
        )
        return step, pictures, tables, exports

    def _report(self, path: Path) -> Step:
        stem = f"{self.root}/reports/{file_part(path.stem.lstrip('.'))}"
        names = (f"{stem}-{n}.html" if n > 1 else f"{stem}.html" for n in count(1))
        kept = next(name for name in names if not self._owners.rival(name))
        config = self.project.config
        pages = [f"{self.root}/report.html", kept]
        findings = [f"{self.root}/tables/findings.csv"] if config.findings else []
        probes = [
            one
            for study in self.project.studies.values()
            for one in study.probes.values()
        ]
        checks = [f"{self.root}/tables/verification/{Path(kept).stem}.csv"]
        checks *= any("expected" in probe for probe in probes)
        spec = {
            "verification": checks[0] if checks else None,
            "code": code_digest("draw"),
            "title": config.title or path.stem,
            "config": path.name,
            "cubes": {
                name: steps.cube.outputs[0] for name, steps in self.studies.items()
            },
            "pages": [steps.drawing.outputs[-1] for steps in self.studies.values()],
            "repairs": {name: self.facts[name]["repairs"] for name in self.meshes},
            "remarks": self._remarks(),
            "outputs": pages,
            "findings": findings[0] if findings else None,
        }
        inputs = [
            file
            for steps in self.studies.values()
            for file in (steps.cube.outputs[0], *steps.drawing.outputs)
        ]
        for output in pages:
            self._owners.claim(output, self._name, overwrite=True)
        return self._step("report", spec, inputs, pages + findings + checks, "")

    def write_descriptions(self, schedule: Schedule) -> Path:
        """They are named by their content, so writing them disturbs no other run.

        Returns the schedule's file.
        """
        text = schedule.as_json()
        self._schedule_file = Path(
            self.root, ".plan", "schedule", f"{digest(text)}.json"
        )
        for path, content in {**self._files, self._schedule_file: text}.items():
            if not path.exists():
                write_text(path, content)
        return self._schedule_file

    def _remarks(self) -> list[str]:
        """On the file itself. No case carries them, so the report has them at its top."""
        studies = self.project.studies.values()
        return [remark for study in studies for remark in remarks_on(study)]

    def notes(self) -> list[str]:
        notes = [
            f"mesh {name}: {repair}"
            for name in self.meshes
            for repair in self.facts[name]["repairs"]
        ]
        notes += [
            f"problem {problem} on {', '.join(meshes)}: {note}"
            for (problem, note), meshes in self._problem_notes.items()
        ]
        notes += [*self._remarks(), *self._damaged]
        if rival := self._owners.rival(self.report.outputs[0]):
            notes.append(
                f"{self.report.outputs[0]} will show this run; the report of {rival} stays in "
                f"{self.root}/reports/"
            )
        if old := self._owners.left_behind():
            notes.append(
                f"{len(old)} older results of this config are no longer kept up to date: "
                f"{', '.join(old[:5])}" + (", ..." if len(old) > 5 else "")
            )
        return notes

    def begin(self) -> None:
        """Called once the run holds its lock."""
        for note in self.notes():
            print(f"vem: {note}", file=sys.stderr)
        self._owners.save()
        # Going back to an older description then gives it a new time stamp, which outdates the
        # step even if Snakemake's own records have been lost.
        steps = [*self.meshes.values(), self.report]
        steps += [
            s
            for each in self.studies.values()
            for s in (each.confirmation, each.cube, each.drawing)
        ]
        for current in (self._schedule_file, *(Path(step.spec) for step in steps)):
            for older in set(current.parent.glob("*.json")) - {current}:
                older.unlink(missing_ok=True)
