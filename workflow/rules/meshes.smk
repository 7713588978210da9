# A mesh is built under the digest of its recipe, so its cases outlive a change of its name.
rule make_mesh:
    localrule: True
    input:
        spec=ancient(lambda wildcards: plan.built_meshes[wildcards.digest].spec),
    output:
        f"{ROOT}/.plan/meshes/{{digest}}.vtu",
    log:
        f"{ROOT}/logs/make_mesh/{{digest}}.log",
    conda:
        ENVIRONMENT
    message:
        "Making a mesh"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step mesh {input.spec:q} 2>&1 | tee {log:q}'


rule:
    name:
        plan.rule_name("name_mesh")
    localrule: True
    input:
        lambda wildcards: plan.meshes[wildcards.mesh].inputs,
        spec=lambda wildcards: plan.meshes[wildcards.mesh].spec,
    output:
        f"{ROOT}/meshes/{{mesh}}.vtu",
    log:
        f"{ROOT}/logs/name_mesh/{{mesh}}.log",
    conda:
        ENVIRONMENT
    message:
        "Writing the mesh {wildcards.mesh}"
    shell:
        '"$VEM_PYTHON" -P -m vem.cli.step copy {input.spec:q} 2>&1 | tee {log:q}'
