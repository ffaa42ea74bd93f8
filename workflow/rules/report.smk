rule analysis:
    input:
        rules.tables.output,
    output:
        est=f"{run.folder}/tables/est.parquet",
        claims=f"{run.folder}/tables/claims.parquet",
        days=f"{run.folder}/tables/days.parquet",
        stamp=run.stamp("analysis"),
    log:
        run.log("analysis"),
    benchmark:
        run.benchmark("analysis")
    localrule: True
    resources:
        **run.needs("analysis")._asdict(),
    message:
        "Selecting EST points, checking claims and adding up days"
    shell:
        "{PYTHON:q} -P {SCRIPTS:q}/analysis.py {output.stamp:q} {log:q}"


rule figures:
    input:
        rules.analysis.output,
    output:
        [report(file, category="Figures") for file in run.figures("png")],
        run.figures("pdf"),
        run.figures("csv"),
        run.figures("tex", kind="curve"),
        stamp=run.stamp("figures"),
    log:
        run.log("figures"),
    benchmark:
        run.benchmark("figures")
    localrule: True
    threads: run.figure_processes
    resources:
        **run.needs("figures")._asdict(),
    message:
        "Drawing the figures"
    shell:
        "{PYTHON:q} -P {SCRIPTS:q}/figures.py {output.stamp:q} {log:q} {threads}"


rule page:
    input:
        rules.figures.output,
    output:
        report(f"{run.folder}/report.html", category="Report"),
        report(f"{run.folder}/study.yaml", category="Report"),
        stamp=run.stamp("page"),
    log:
        run.log("page"),
    benchmark:
        run.benchmark("page")
    localrule: True
    resources:
        **run.needs("page")._asdict(),
    message:
        "Writing the report"
    shell:
        "{PYTHON:q} -P {SCRIPTS:q}/page.py {output.stamp:q} {log:q}"
