"""The step that fails a run in which a case was killed, without holding up the cube."""

from pathlib import Path
from typing import Any

from vem.files import write_text
from vem.study.jobs.journal import Journal, killed_cases


def confirm_solved(spec: dict[str, Any]) -> None:
    """`spec` has each job's output, with the keys that the study takes from it."""
    faults = []
    for output, keys in spec["jobs"].items():
        Journal(Path(output)).remove()
        killed = killed_cases(Path(output))
        faults += [killed[key] for key in keys if key in killed]
    if faults:
        raise ChildProcessError(
            "\n".join(
                [
                    *faults,
                    "All other cases are kept. The next run tries only these again.",
                ]
            )
        )
    write_text(spec["output"], "")
