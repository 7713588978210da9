"""The paper's studies, or with --configfile those of another file."""

import re
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

HERE = Path(str(workflow.current_basedir))
# In a checkout, use the package beside this file, whether or not it is installed.
if (HERE / "vem").is_dir():
    sys.path.insert(0, str(HERE))

from vem.study.planning.workflow import last_attempt, open_workflow

plan, begin = open_workflow(workflow, config)
ROOT = plan.root
ENVIRONMENT = str(HERE / "envs" / "environment.yaml")


report: "workflow/report/workflow.rst"


wildcard_constraints:
    job="[0-9a-f]{20}",
    digest="[0-9a-f]{20}",
    mesh="|".join(map(re.escape, plan.meshes)),
    study="|".join(map(re.escape, plan.studies)),


onstart:
    begin()


include: "workflow/rules/common.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/meshes.smk"
include: "workflow/rules/solves.smk"
include: "workflow/rules/reports.smk"


rule all:
    default_target: True
    localrule: True
    message:
        f"Done: open {ROOT}/report.html"
    input:
        EVERYTHING,
