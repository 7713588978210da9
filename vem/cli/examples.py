"""The example studies that come with vem, and `vem init`, which writes one out."""

import argparse
import os
from pathlib import Path

from vem.cli.studies import schema_text
from vem.errors import VemError
from vem.files import copy_file, write_text
from vem.hints import unknown_name
from vem.study.config.yaml_file import load_yaml
from vem.study.fingerprints import HOME

_FOLDER = HOME / "config"
EXAMPLES = {
    "starter": "starter.yaml",
    "tutorial": "tutorial/bracket.yaml",
    "buckling": "tutorial/buckling.yaml",
    "cutout": "tutorial/cutout.yaml",
    "postbuckling": "tutorial/postbuckling.yaml",
    "optimize": "tutorial/optimize.yaml",
    "kirsch": "kirsch.yaml",
    "panel": "panel.yaml",
    "steering": "steering.yaml",
    "adaptive": "adaptive.yaml",
    "spectra": "spectra.yaml",
    "locking": "locking.yaml",
    "nonlinear": "nonlinear.yaml",
    "plugin": "plugin.yaml",
    "verification": "verification.yaml",
    "paper": "paper.yaml",
}
_SCHEMA_LINE = "# yaml-language-server: $schema=vem.schema.json\n"


def example_lines() -> list[str]:
    return ["Examples, for vem init FILE --example NAME:"] + [
        f"  {name:12} {load_yaml(_FOLDER / file).data['title']}"
        for name, file in EXAMPLES.items()
    ]


def init(arguments: argparse.Namespace) -> None:
    if arguments.list:
        print(*example_lines(), sep="\n")
        return
    name, target = arguments.example.lower(), arguments.file
    if name not in EXAMPLES:
        raise VemError(unknown_name("example", arguments.example, EXAMPLES))
    if os.path.lexists(target):
        raise VemError(
            f"{target} exists; give another name, as in `vem init other.yaml`"
        )
    source = _FOLDER / EXAMPLES[name]
    copies = {
        target.parent / file: source.parent / file for file in _companions(source)
    }
    for copy, original in copies.items():
        if copy == target or _differs(copy, original):
            raise VemError(
                f"the example needs a file {copy} of its own, and that name is taken; write the "
                "example to another folder"
            )
    for copy, original in copies.items():
        copy_file(str(original), str(copy))
    text = source.read_text(encoding="utf-8")
    write_text(target, _SCHEMA_LINE + text.removeprefix(_SCHEMA_LINE))
    schema_file = target.with_name("vem.schema.json")
    if not schema_file.exists():
        write_text(schema_file, schema_text())
    written = ", ".join(map(str, [target, *copies]))
    print(f"wrote {written}; run it with: vem run {target} --cores 2")


def _companions(source: Path) -> list[str]:
    """Its plug-in and its mesh files, with the geometry that each of those was made from."""
    config = load_yaml(source).data
    named = [
        config.get("plugins"),
        *(mesh.get("file") for mesh in config.get("meshes", {}).values()),
    ]
    files = [Path(name) for name in named if name]
    files += [file.with_suffix(".geo") for file in files]
    return [
        str(file) for file in dict.fromkeys(files) if (source.parent / file).exists()
    ]


def _differs(copy: Path, original: Path) -> bool:
    if not os.path.lexists(copy):
        return False
    return not copy.is_file() or copy.read_bytes() != original.read_bytes()
