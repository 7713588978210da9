"""Where the Snakefile gets its schedule: from the study file, or in a job from the run's own."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from vem.errors import VemError
from vem.study.fingerprints import HOME, PACKAGE, PAPER_CONFIG, digest
from vem.study.planning.lock import mark_alive
from vem.study.planning.schedule import Schedule

if TYPE_CHECKING:
    from vem.study.planning.plan import Plan


@dataclass
class Observer:
    """What `vem run` puts here is told of the plan, and before the process is ended."""

    planned: list[Callable[["Plan"], None]] = field(default_factory=list)
    refusing: list[Callable[[], None]] = field(default_factory=list)


OBSERVER = Observer()


def open_workflow(
    workflow: Any, config: Mapping[str, Any]
) -> tuple[Schedule, Callable[[], None]]:
    """Snakemake's `workflow` and `config` give the schedule, and what to do when the run starts."""
    is_module = not workflow.modifier.is_main_snakefile()
    own = dict(config) if is_module else {}
    variable = f"VEM_SCHEDULE_{digest(repr(own) + str(workflow.modifier.namespace))}"
    mark_alive(Path.cwd())
    _set_interpreter(
        any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
    )
    try:
        if (
            workflow.remote_exec or workflow.subprocess_exec
        ) and variable in os.environ:
            return Schedule.from_json(
                Path(os.environ[variable]).read_bytes()
            ), lambda: None
        if workflow.modifier.modify_path("results") != "results":
            raise VemError(
                "a module's prefix is not supported; give its config an 'output' instead"
            )
        plan = _plan(workflow, own)
        schedule = plan.schedule()
        os.environ[variable] = os.path.abspath(plan.write_descriptions(schedule))
    except (VemError, OSError) as error:
        for action in OBSERVER.refusing:
            action()
        print(f"vem: error: {error}", file=sys.stderr, flush=True)
        # Snakemake would catch an exception, and bury the message under its own.
        os._exit(2 if isinstance(error, VemError) else 1)
    for tell in OBSERVER.planned:
        tell(plan)
    if not is_module:
        # Each job would be handed the file, and would fail if that were being edited.
        workflow.config_settings.configfiles = []
    elif not workflow.output_settings.dryrun:
        # Snakemake does not call a module's onstart.
        plan.begin()
    return schedule, plan.begin


def last_attempt(workflow: Any) -> str:
    """Snakemake knows its retries only after reading the Snakefile, and tells its jobs nothing."""
    if workflow.execution_settings and not (
        workflow.remote_exec or workflow.subprocess_exec
    ):
        os.environ["VEM_LAST_ATTEMPT"] = str(1 + workflow.execution_settings.retries)
    return os.environ.get("VEM_LAST_ATTEMPT", "1")


def _plan(workflow: Any, own: dict[str, Any]) -> "Plan":
    """The study file is read here, not by Snakemake, which would merge it and misread numbers."""
    from vem.study.planning.plan import Plan

    settings = own or dict(workflow.config_settings.config or {})
    files = [] if own else list(workflow.config_settings.configfiles)
    if "file" in settings:
        name = str(settings.pop("file"))
        files.append(Path(unquote(name[7:]) if name.startswith("file://") else name))
    if len(files) > 1:
        raise VemError("give one config file at a time")
    return Plan(
        files[0] if files else None if "studies" in own else PAPER_CONFIG, settings
    )


def _set_interpreter(uses_conda: bool) -> None:
    is_checkout = PACKAGE.parent == HOME
    os.environ["VEM_PYTHON"] = (
        "python" if uses_conda and is_checkout else sys.executable
    )
    if is_checkout:
        os.environ["PYTHONPATH"] = os.pathsep.join(
            filter(None, [str(HOME), os.environ.get("PYTHONPATH")])
        )
