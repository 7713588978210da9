rule make_mesh:
    localrule: True
    input:
        spec=lambda wildcards: plan.meshes[wildcards.mesh].spec,
    output:
        f"{ROOT}/meshes/{{mesh}}.vtu",
    log:
        f"{ROOT}/logs/make_mesh/{{mesh}}.log",
    conda:
        ENVIRONMENT
    message:
        "Making the mesh {wildcards.mesh}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step mesh {input.spec:q} 2>&1 | tee {log:q}'
