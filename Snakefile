from pathlib import Path

from cfpipe import launch

# A job on a cluster node needs only its batch's list of tasks, and never reads the study.
run = launch.open_run(workflow) if workflow.is_main_process else None


include: "workflow/rules/solve.smk"


if run:

    include: "workflow/rules/tables.smk"
    include: "workflow/rules/report.smk"

    rule all:
        default_target: True
        input:
            rules.tables.output,
            rules.analysis.output,
            rules.figures.output,
            rules.page.output,

    onstart:
        run.start(workflow)

    onsuccess:
        run.finish()

    onerror:
        run.fail()
