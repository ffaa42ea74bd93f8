RESOURCES = {
    "mem_mb": lambda wildcards, attempt: attempt * launch.needs(run, wildcards).mem_mb,
    "runtime": lambda wildcards, attempt: attempt * launch.needs(run, wildcards).runtime,
}


rule plan:
    output:
        "{folder}/work/plans/{plan}/plan.json",
    log:
        "{folder}/work/logs/plan-{plan}.log",
    benchmark:
        "{folder}/work/benchmarks/plan-{plan}.tsv"
    wildcard_constraints:
        folder=".+",
        plan="[0-9a-f]+",
    priority: 1
    resources:
        **RESOURCES,
    message:
        "Fitting plan {wildcards.plan}"
    shell:
        "{PYTHON:q} -P {SCRIPTS:q}/plan.py {output:q} {log:q}"


rule solve:
    input:
        ancient(lambda wildcards: launch.plans(run, wildcards)),
    output:
        "{folder}/work/solved/{batch}/{setups}.parquet",
    log:
        "{folder}/work/logs/solve-{batch}-{setups}.log",
    benchmark:
        "{folder}/work/benchmarks/solve-{batch}-{setups}.tsv"
    wildcard_constraints:
        folder=".+",
        batch="[0-9a-f]+",
        setups=r"\d+-\d+",
    resources:
        **RESOURCES,
    message:
        "Solving setups {wildcards.setups} of batch {wildcards.batch}"
    shell:
        "{PYTHON:q} -P {SCRIPTS:q}/solve.py {output:q} {log:q}"
