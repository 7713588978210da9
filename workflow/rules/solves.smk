# A job's name is the digest of its cases, its mesh and the solver, so no time stamp can outdate it.
rule solve_cases:
    input:
        spec=ancient(f"{ROOT}/jobs/{{job}}.json"),
        mesh=ancient(flow.job_mesh),
    output:
        f"{ROOT}/jobs/{{job}}.npz",
    log:
        f"{ROOT}/logs/solve_cases/{{job}}.log",
    benchmark:
        f"{ROOT}/logs/solve_cases/{{job}}.tsv"
    params:
        plugins=flow.job_plugins,
        summary=flow.job_summary,
    group:
        flow.job_group
    priority: 1
    threads: flow.job_threads
    resources:
        mem_mb=flow.job_megabytes,
        runtime=flow.job_minutes,
    conda:
        ENVIRONMENT
    message:
        "Solving {params.summary}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step solve {input.spec:q} --mesh {input.mesh:q} '
        "--threads {threads} --plugins {params.plugins:q} 2>&1 | tee {log:q}"


rule collect_cube:
    localrule: not flow.compares_solutions
    input:
        flow.cube_inputs,
        spec=flow.cube_spec,
    output:
        f"{ROOT}/cubes/{{study}}.nc",
    log:
        f"{ROOT}/logs/collect_cube/{{study}}.log",
    resources:
        mem_mb=lambda wildcards, attempt: flow.study_megabytes(wildcards.study, attempt),
        runtime=lambda wildcards, attempt: flow.study_minutes(wildcards.study, attempt),
    conda:
        ENVIRONMENT
    message:
        "Collecting the cube {wildcards.study}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step collect {input.spec:q} 2>&1 | tee {log:q}'
