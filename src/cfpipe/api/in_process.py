"""The workflow's own jobs and stages, one after another in this process."""

import shutil
from functools import partial
from pathlib import Path

from tqdm import tqdm  # its notebook form warns where ipywidgets is missing

from cfpipe.report.analysis import write_analysis
from cfpipe.results.storage import CAPTIONS, write_text
from cfpipe.run import launch
from cfpipe.run.fitting import run_fit
from cfpipe.run.jobs import run_job
from cfpipe.run.own_code import forget_loaded
from cfpipe.run.plan import Fit, Job
from cfpipe.run.tables import write_tables
from cfpipe.study.definition import Study

_BAR = "{l_bar}{bar}| {elapsed}, about {remaining} left"


def _solve(pending: list[Job | Fit], progress: bool) -> None:
    forget_loaded()
    total, hidden = sum(job.seconds for job in pending), not (progress and pending)
    with tqdm(total=total * (1 + 1e-9), desc="Solving", bar_format=_BAR, disable=hidden) as bar:
        for job in pending:
            if isinstance(job, Fit):
                run_fit(job.output)
                bar.update(job.seconds)
            else:
                run_job(job.output, partial(bar.update, job.seconds / len(job.setups)))


def _stamp(run: launch.Run, stage: str) -> None:
    """Snakemake compares times, so each stamp is written before the next stage begins."""
    write_text(Path(run.stamp(stage)), "")


def _draw(run: launch.Run, report: bool) -> None:
    from cfpipe.report.figures import write_figures  # with matplotlib, which takes a second
    from cfpipe.report.page import write_page

    write_figures(run.study, names=None if report else list(run.study.listed_figures))
    if report:
        _stamp(run, "figures")
        write_page(run.study)
        _stamp(run, "page")


def run_here(study: Study, report: bool, progress: bool) -> None:
    run, folder = launch.Run(study, "study", 1), study.folder
    launch.require_room(study, "study")
    try:
        _solve(run.begin(), progress)
        # The command's stamps say what is current, so they go before what they stand for changes.
        shutil.rmtree(folder / "work" / "stamps", ignore_errors=True)
        (folder / "report.html").unlink(missing_ok=True)
        write_tables(study, [job.output for job in run.jobs.values()])
        _stamp(run, "tables")
        write_analysis(study)
        _stamp(run, "analysis")
        write_text(folder / "study.yaml", study.text())
        if report or study.listed_figures or (folder / CAPTIONS).exists():
            _draw(run, report)
    finally:
        run.release()
