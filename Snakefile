import sys
from pathlib import Path

from cfpipe.run import launch

# Scripts run through `shell`, because `script` breaks on a space in the path of Python.
PYTHON, SCRIPTS = sys.executable, Path(workflow.basedir, "workflow", "scripts")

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
        message:
            "All done"

    # For run_study, which then writes the results in its own process.
    rule solved:
        input:
            rules.tables.input,
        localrule: True

    onstart:
        run.start(workflow)

    onsuccess:
        run.finish()

    onerror:
        from cfpipe.api.in_process import write_what_is_solved

        run.fail(write_what_is_solved(run))
