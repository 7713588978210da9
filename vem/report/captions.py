"""The names of a cube's variables and axes, as they stand within a sentence."""

from vem.labels import Label
from vem.report.style import label_of
from vem.study.grid import Study
from vem.study.probes import in_words, labels_of

_OWN_WORDS = {
    "tau": "τ",
    "tol": "tol",
    "mass_tau": "mass_tau",
    "n_dofs": "the number of unknowns",
    "accuracy": "the target accuracy",
    "time": "the time",
}


def in_a_sentence(name: str, study: Study) -> str:
    if name in (*study.parameters, *study.mesh_options):
        return study.label(name).name
    if name.startswith("probe_"):
        probe = study.probes[name.removeprefix("probe_")]
        return Label.of(f"the {in_words(study, probe)}", probe).name
    if name in _OWN_WORDS:
        return _OWN_WORDS[name]
    label = labels_of(study).get(name, label_of(name))
    label = label if label.startswith("L²") else label[0].lower() + label[1:]
    return label if label[-1].isdigit() else f"the {label}"
