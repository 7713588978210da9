for study, steps in plan.studies.items():

    rule:
        name:
            f"draw_{study}"
        input:
            steps.drawing.inputs,
            spec=steps.drawing.spec,
        output:
            [
                report(file, caption="../report/figure.rst", category=study, labels={"figure": Path(file).stem})
                if file.endswith(".png")
                else file
                for file in steps.drawing.outputs
            ],
        log:
            f"{ROOT}/logs/draw/{study}.log",
        benchmark:
            f"{ROOT}/logs/draw/{study}.tsv"
        params:
            study=lambda wildcards, study=study: study,
        resources:
            mem_mb=lambda wildcards, attempt, steps=steps: steps.request.mem_mb(attempt),
            runtime=lambda wildcards, attempt, steps=steps: steps.request.runtime(attempt),
        conda:
            ENVIRONMENT
        message:
            "Drawing the figures and tables of {params.study}"
        shell:
            '"$VEM_PYTHON" -P -m vem.cli.step draw {input.spec:q} 2>&1 | tee {log:q}'


rule write_report:
    localrule: True
    input:
        plan.report.inputs,
        spec=plan.report.spec,
    output:
        plan.report.outputs,
    log:
        f"{ROOT}/logs/write_report.log",
    conda:
        ENVIRONMENT
    message:
        "Writing the report"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step report {input.spec:q} 2>&1 | tee {log:q}'
