"""`vem run`: Snakemake, with the study file picked out of its arguments and its chatter hidden."""

import argparse
import re
import sys
from functools import cache
from pathlib import Path

from vem.errors import VemError
from vem.study.fingerprints import HOME
from vem.study.planning.lock import clear_dead_run

_SLURM_NAME = re.compile(r"(\bslurm_(?:partition|account|qos)=)([\w.,+-]+)$")
_PRINTING_GROUPS = ("REPORTS", "NOTEBOOKS", "UTILITIES", "OUTPUT")
_CHANGING_UTILITIES = {
    "unlock",
    "cleanup_metadata",
    "delete_all_output",
    "delete_temp_output",
}


@cache
def _parser() -> argparse.ArgumentParser:
    from snakemake.cli import get_argument_parser

    parser: argparse.ArgumentParser = get_argument_parser()
    return parser


def _options_in(word: str) -> list[argparse.Action]:
    """Snakemake's options that a word spells: in full, cut short, or several after one dash."""
    known, name = _parser()._option_string_actions, word.partition("=")[0]
    if name in known:
        return [known[name]]
    if name.startswith("--"):
        matches = {
            action for option, action in known.items() if option.startswith(name)
        }
        return list(matches) if len(matches) == 1 else []
    found = []
    for letter in name[1:] if name.startswith("-") else "":
        found += [known[f"-{letter}"]] if f"-{letter}" in known else []
        if not found or found[-1].nargs != 0:
            break
    return found


def _is_study_file(words: list[str], at: int) -> bool:
    """Not if it is the one value that the option before it needs."""
    word, before = words[at], words[at - 1] if at else ""
    if (
        Path(word).suffix.lower() not in (".yaml", ".yml", ".json")
        or "=" in word.split("/")[0]
    ):
        return False
    options = _options_in(before)
    if not options or "=" in before:
        return True
    has_its_value = not before.startswith("--") and len(before) > 1 + len(options)
    return has_its_value or options[-1].nargs is not None


def _dests(words: list[str]) -> set[str]:
    return {action.dest for word in words for action in _options_in(word)}


def _printing(words: list[str]) -> set[str]:
    """The options among the words whose purpose is to print."""
    groups = (
        group for group in _parser()._action_groups if group.title in _PRINTING_GROUPS
    )
    dests = {action.dest for group in groups for action in group._group_actions}
    return _dests(words) & {
        *dests,
        "dryrun",
        "help",
        "debug",
        "verbose",
        "show_failed_logs",
    }


def snakemake_command(words: list[str]) -> list[str]:
    """Snakemake's arguments for `vem run [FILE] [TARGET ...] [FLAG ...]`, in any order."""
    joined = ("--config", "--profile=", "--workflow-profile=")
    flags = [
        p for w in words for p in (w.split("=", 1) if w.startswith(joined) else [w])
    ]
    # Snakemake evaluates a resource as Python, in which a partition named all is a function.
    flags = [_SLURM_NAME.sub(r"\1'\2'", flag) for flag in flags if flag != "--verbose"]
    files = [at for at in range(len(flags)) if _is_study_file(flags, at)]
    if len(files) > 1:
        raise VemError(
            f"give one study file at a time, not {' and '.join(flags[i] for i in files)}"
        )
    for at in files:
        # Given as a setting, the file is not read by Snakemake, which knows only UTF-8.
        # As a URI, the name holds nothing that it would take for YAML.
        setting = f"file={Path(flags.pop(at)).absolute().as_uri()}"
        if "configfile" in _dests(flags[at - 1 : at]):
            del flags[at - 1]
        elif at and flags[at:] and not flags[at].startswith("-"):
            # The targets after the file must not become values of the option before it.
            flags.insert(at, "--rerun-incomplete")
        option = next((flag for flag in ("--config", "-C") if flag in flags), None)
        end = flags.index("--") if "--" in flags else len(flags)
        flags[slice(*[flags.index(option) + 1 if option else end] * 2)] = (
            [setting] if option else ["--config", setting]
        )
    for i, flag in enumerate(flags[:-1]):
        is_profile = flag in ("--profile", "--workflow-profile")
        if is_profile and flags[i + 1] == "slurm" and not Path("slurm").is_dir():
            flags[i + 1] = str(HOME / "workflow" / "profiles" / "slurm")
    is_sized = _dests(flags) & {"cores", "jobs", "profile", "workflow_profile"}
    return [
        *("--snakefile", str(HOME / "Snakefile")),
        *([] if is_sized else ["--cores", "all"]),
        "--rerun-incomplete",
        *flags,
    ]


def _snakemake(arguments: list[str]) -> int:
    """In this process, so that a signal to it reaches the run itself."""
    from snakemake.cli import main

    sys.argv = ["snakemake", *arguments]
    try:
        main(arguments)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(bool(end.code))
    return 0


def run(words: list[str]) -> int:
    arguments, printing = snakemake_command(words), _printing(words)
    settings = _parser().parse_args(arguments)
    folder = Path(settings.directory or ".")
    only_looks = printing - {"verbose", "quiet", "printshellcmds", *_CHANGING_UTILITIES}
    if not only_looks and not clear_dead_run(folder):
        raise VemError(
            f"another run is still at work in {folder.resolve()}; wait for it, or stop it. One "
            "that was killed on another node counts for two minutes more"
        )
    if printing:
        return _snakemake(arguments)
    from vem.cli.display import Display

    with Display(folder, settings.targets) as display:
        status = _snakemake(arguments)
    display.conclude(status)
    return status
