rule solve:
    output:
        "results/{study}/work/solved/{batch}/{setups}.parquet",
    log:
        "results/{study}/work/logs/solve-{batch}-{setups}.log",
    benchmark:
        "results/{study}/work/benchmarks/solve-{batch}-{setups}.tsv"
    wildcard_constraints:
        study="[^/]+",
        batch="[0-9a-f]+",
        setups=r"\d+-\d+",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * launch.needs(run, wildcards).mem_mb,
        runtime=lambda wildcards, attempt: attempt * launch.needs(run, wildcards).runtime,
    message:
        "Solving setups {wildcards.setups} of batch {wildcards.batch}"
    shell:
        "{PYTHON:q} -P {SCRIPTS:q}/solve.py {output:q} {log:q}"
