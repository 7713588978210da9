def solve_of(wildcards):
    return plan.solves[wildcards.job]


def search_of(wildcards):
    return plan.searches[wildcards.job]


def steps_of(wildcards):
    return plan.studies[wildcards.study]
