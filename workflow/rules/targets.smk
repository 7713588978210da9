# A target lists the files of earlier stages too, so that a missing one is made again.
MESHES = [step.outputs for step in plan.meshes.values()]
CUBES = [step.inputs + step.outputs for step in plan.cubes.values()]


rule all:
    default_target: True
    localrule: True
    input:
        CUBES,
        plan.report.inputs,
        plan.report.outputs,


rule meshes:
    localrule: True
    input:
        MESHES,


rule cubes:
    localrule: True
    input:
        CUBES,


for stage in ("figures", "tables", "fields"):

    rule:
        name:
            stage
        localrule: True
        input:
            CUBES,
            [getattr(drawing, stage) for drawing in plan.drawings.values()],


rule:
    name:
        "report"
    localrule: True
    input:
        rules.all.input,


for study, drawing in plan.drawings.items():

    rule:
        name:
            study
        localrule: True
        input:
            drawing.step.inputs,
            drawing.step.outputs,
