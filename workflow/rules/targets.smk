# A target lists the files of earlier stages too, so that a missing one is made again.
MESHES = [step.outputs for step in plan.meshes.values()]
CUBES = [
    steps.cube.inputs + steps.cube.outputs + steps.confirmation.outputs
    for steps in plan.studies.values()
]
EVERYTHING = [CUBES, plan.report.inputs, plan.report.outputs]


rule meshes:
    localrule: True
    message:
        f"Done: see {ROOT}/"
    input:
        MESHES,


rule cubes:
    localrule: True
    message:
        f"Done: see {ROOT}/"
    input:
        CUBES,


for stage in ("figures", "tables", "fields"):

    rule:
        name:
            stage
        localrule: True
        message:
            f"Done: see {ROOT}/"
        input:
            CUBES,
            [getattr(steps, stage) for steps in plan.studies.values()],


rule:
    name:
        "report"
    localrule: True
    message:
        f"Done: see {ROOT}/"
    input:
        EVERYTHING,


for study, steps in plan.studies.items():

    rule:
        name:
            study
        localrule: True
        message:
            f"Done: see {ROOT}/"
        input:
            steps.confirmation.outputs,
            steps.drawing.inputs,
            steps.drawing.outputs,
