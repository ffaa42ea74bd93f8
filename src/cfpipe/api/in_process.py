"""The workflow's own jobs and stages, one after another in this process."""

import shutil
from functools import partial
from pathlib import Path

from tqdm import tqdm  # its notebook form warns where ipywidgets is missing

from cfpipe.errors import SchemeError
from cfpipe.report.analysis import write_analysis
from cfpipe.results.storage import RESOLVED_STUDY, write_text
from cfpipe.run import launch
from cfpipe.run.fitting import run_fit
from cfpipe.run.jobs import run_job
from cfpipe.run.partial import solved_part
from cfpipe.run.plan import Fit, Job
from cfpipe.run.stages import exit_on_bad_input
from cfpipe.run.tables import write_tables

_BAR = "{l_bar}{bar}| {elapsed}, about {remaining} left"


def solve_here(pending: list[Job | Fit], progress: bool) -> list[SchemeError]:
    """Run the jobs, and return the faults of the user's functions, which stop no other job."""
    faults: dict[frozenset[str], SchemeError] = {}
    total, hidden = sum(job.seconds for job in pending), not (progress and pending)
    with tqdm(total=total * (1 + 1e-9), desc="Solving", bar_format=_BAR, disable=hidden) as bar:
        for job in pending:
            functions = frozenset(own.key for own in job.batch.functions)
            if any(failed <= functions for failed in faults):
                continue
            try:
                if isinstance(job, Fit):
                    run_fit(job.output)
                    bar.update(job.seconds)
                else:
                    run_job(job.output, partial(bar.update, job.seconds / len(job.setups)))
            except SchemeError as error:
                faults[functions] = error
    return list(faults.values())


def write_results(run: launch.Run, report: bool) -> tuple[str, ...]:
    """Write the tables and the listed figures of all that is solved, or the whole report.

    Return a sentence on each thing that they lack, or none if they are whole or were not written.
    """
    failed = run.pending()
    if not (study := solved_part(run.study, failed) if failed else run.study):
        return ()
    resolved = run.study.text()

    def stamp(stage: str) -> None:
        """Snakemake compares times, so each stamp is written before the next stage begins."""
        write_text(study.folder / RESOLVED_STUDY, resolved)
        if not failed:
            write_text(Path(run.stamp(stage)), "")

    # The command's stamps say what is current, so they go before what they stand for changes.
    shutil.rmtree(study.folder / "work" / "stamps", ignore_errors=True)
    write_tables(study, [job.output for job in run.jobs.values() if job not in failed])
    stamp("tables")
    write_analysis(study)
    stamp("analysis")
    if report or study.listed_figures:
        from cfpipe.report.figures import write_figures  # with matplotlib, which takes a second

        write_figures(study, names=None if report else list(study.listed_figures))
    if report:
        from cfpipe.report.page import write_page

        stamp("figures")
        write_page(study)
        stamp("page")
    return study.missing


def write_what_is_solved(run: launch.Run) -> tuple[str, ...]:
    """After Snakemake has failed to solve some jobs, write the results of the others."""
    with exit_on_bad_input():
        return write_results(run, report=True) if run.causes() and run.pending() else ()
