"""One search job: the search from one start. If it is killed, it goes on from its journal."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vem.files import write_text
from vem.solver.design.checks import start_notes
from vem.solver.design.ledger import Entry, Ledger
from vem.solver.design.search import Search, start_of
from vem.solver.linalg.threads import one_blas_thread
from vem.study.fingerprints import digest
from vem.study.jobs.designs import search_problem
from vem.study.jobs.job import log_steps_to, planned_mesh
from vem.study.jobs.journal import Journal
from vem.study.searches import Spec


class _JournalLedger(Ledger):
    def __init__(self, journal: Journal) -> None:
        super().__init__()
        self._journal = journal
        self.entries |= {key: entry for key, (entry, _) in journal.outcomes().items()}

    def once(self, key: str, work: Callable[[], Entry]) -> Entry:
        return super().once(digest(key), work)

    def keep(self, key: str, entry: Entry) -> None:
        super().keep(key, entry)
        self._journal.finish(key, entry, {})


def run_search(spec: Spec, mesh_file: Path, output: Path, plugins: list[Path]) -> None:
    mesh = planned_mesh(mesh_file, spec["mesh"], spec["code"], plugins)
    model, goal = search_problem(spec, mesh)
    journal = Journal(output)
    with journal.held(), one_blas_thread():
        if output.exists():
            # A job of an earlier run has finished it meanwhile.
            return
        ledger = _JournalLedger(journal)
        if ledger.entries:
            print(
                f"going on from {len(ledger.entries)} entries of the journal",
                file=sys.stderr,
            )
        log_steps_to(journal)
        search = Search(
            model,
            goal,
            spec["accuracy"],
            spec["max_evaluations"],
            ledger,
            spec["has_a_degree"],
        )
        found = search.run(start_of(goal, model, spec["start"], spec["seed"]))
        found = replace(found, notes=[*start_notes(model, goal), *found.notes])
        write_text(output, json.dumps(found.as_data()))
        journal.remove()
