# A target lists the files of earlier stages too, so that a missing one is made again.
MESHES = [step.outputs for step in plan.meshes.values()]
CUBES = [step.inputs + step.outputs for step in plan.cubes.values()]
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
            [getattr(drawing, stage) for drawing in plan.drawings.values()],


rule:
    name:
        "report"
    localrule: True
    message:
        f"Done: see {ROOT}/"
    input:
        EVERYTHING,


for study, drawing in plan.drawings.items():

    rule:
        name:
            study
        localrule: True
        message:
            f"Done: see {ROOT}/"
        input:
            drawing.step.inputs,
            drawing.step.outputs,
