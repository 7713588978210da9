# A search is named as a solve job is, and goes on from its journal if it is run again.
rule:
    name:
        plan.rule_name("search_design")
    input:
        spec=ancient(f"{ROOT}/searches/{{job}}.json"),
        mesh=ancient(lambda wildcards: search_of(wildcards).mesh_file),
    output:
        f"{ROOT}/searches/{{job}}.found.json",
    log:
        f"{ROOT}/logs/search_design/{{job}}.log",
    benchmark:
        f"{ROOT}/logs/search_design/{{job}}.tsv"
    params:
        plugins=lambda wildcards: search_of(wildcards).plugins,
        summary=lambda wildcards: search_of(wildcards).summary,
    priority: 2
    resources:
        mem_mb=lambda wildcards, attempt: search_of(wildcards).request.mem_mb(attempt),
        runtime=lambda wildcards, attempt: search_of(wildcards).request.runtime(attempt),
    conda:
        ENVIRONMENT
    message:
        "Searching from {params.summary}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step search {input.spec:q} --mesh {input.mesh:q} '
        "--plugins {params.plugins:q} 2>&1 | tee {log:q}"


# A job's name is the digest of its cases, its mesh and the solver, so no time stamp can outdate it.
rule solve_cases:
    input:
        spec=ancient(f"{ROOT}/jobs/{{job}}.json"),
        mesh=ancient(lambda wildcards: solve_of(wildcards).mesh_file),
        searches=ancient(lambda wildcards: solve_of(wildcards).searches),
    output:
        f"{ROOT}/jobs/{{job}}.npz",
    log:
        f"{ROOT}/logs/solve_cases/{{job}}.log",
    benchmark:
        f"{ROOT}/logs/solve_cases/{{job}}.tsv"
    params:
        plugins=lambda wildcards: solve_of(wildcards).plugins,
        summary=lambda wildcards: solve_of(wildcards).summary,
    group:
        lambda wildcards: solve_of(wildcards).group
    priority: 1
    threads: lambda wildcards: solve_of(wildcards).threads
    resources:
        mem_mb=lambda wildcards, attempt: solve_of(wildcards).request.mem_mb(attempt),
        runtime=lambda wildcards, attempt: solve_of(wildcards).request.runtime(attempt),
        # Only a resource is told the attempt. As text, it is not added up over a group.
        attempts=lambda wildcards, attempt: f"{attempt}/{last_attempt(workflow)}",
    conda:
        ENVIRONMENT
    message:
        "Solving {params.summary}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step solve {input.spec:q} --mesh {input.mesh:q} '
        "--attempts {resources.attempts} --threads {threads} --plugins {params.plugins:q} "
        "2>&1 | tee {log:q}"


rule:
    name:
        plan.rule_name("confirm_cases_solved")
    localrule: True
    retries: 0
    input:
        lambda wildcards: steps_of(wildcards).confirmation.inputs,
        spec=lambda wildcards: steps_of(wildcards).confirmation.spec,
    output:
        f"{ROOT}/.plan/solved/{{study}}",
    log:
        f"{ROOT}/logs/confirm_cases_solved/{{study}}.log",
    conda:
        ENVIRONMENT
    message:
        "Checking that no case of {wildcards.study} was killed"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step confirm {input.spec:q} 2>&1 | tee {log:q}'


rule collect_cube:
    localrule: not plan.compares_solutions
    input:
        lambda wildcards: steps_of(wildcards).cube.inputs,
        spec=lambda wildcards: steps_of(wildcards).cube.spec,
    output:
        f"{ROOT}/cubes/{{study}}.nc",
        f"{ROOT}/.plan/summaries/{{study}}.json",
    log:
        f"{ROOT}/logs/collect_cube/{{study}}.log",
    resources:
        mem_mb=lambda wildcards, attempt: steps_of(wildcards).request.mem_mb(attempt),
        runtime=lambda wildcards, attempt: steps_of(wildcards).request.runtime(attempt),
    conda:
        ENVIRONMENT
    message:
        "Collecting the cube {wildcards.study}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step collect {input.spec:q} 2>&1 | tee {log:q}'
