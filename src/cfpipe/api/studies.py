"""Running a study from Python: the workflow's own jobs and stages, one after another."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from cfpipe.api.results import Results, load_results
from cfpipe.errors import InputError, Remarks, SchemeError, say
from cfpipe.inputs.code.stored import stored_files
from cfpipe.inputs.document import Document
from cfpipe.report.analysis import write_analysis
from cfpipe.results.storage import CAPTIONS, atomic, write_text
from cfpipe.run import launch
from cfpipe.run.fitting import run_fit
from cfpipe.run.flags import Request
from cfpipe.run.jobs import run_job
from cfpipe.run.own_code import forget_loaded
from cfpipe.run.plan import Fit, Job
from cfpipe.run.stages import logged_causes
from cfpipe.run.tables import write_tables
from cfpipe.study.definition import Study, load_study, parse_study
from cfpipe.study.remarks import QUICK_SETUPS, study_remarks

_BAR = "{l_bar}{bar}| {elapsed}, about {remaining} left"


def _plain(value: Any, store: Callable[[Callable[..., Any]], str]) -> Any:
    """Return it as a study file would give it, with each function stored and named."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item, store) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, store) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return store(value) if callable(value) else value


def _parsed(given: Mapping[str, Any], root: Path) -> tuple[Study, Remarks]:
    """Return the study, and a warning for each function that could not be stored."""
    folder, unstored = (root / ".functions").absolute(), []

    def store(function: Callable[..., Any]) -> str:
        reference, files, fault = stored_files(function)
        for name in (name for name in files if not (folder / name).exists()):
            with atomic(folder / name) as scratch:
                scratch.write_bytes(files[name])
        if fault:
            unstored.append(
                f"{reference.rpartition(':')[2]}: uses something that cannot be pickled ({fault}), "
                "so it runs on one core alone, and anew each time"
            )
        return str(folder / reference)

    data = dict(given)
    for section in data.keys() & {"schemes", "transforms"}:
        data[section] = _plain(data[section], store)

    def refuse(_: object) -> str:
        raise InputError("a function belongs under `schemes` or `transforms`; sweeps use its name")

    return parse_study(Document(_plain(data, refuse), "study", Path.cwd())), Remarks(
        (), (*unstored,)
    )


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


def _draw(study: Study, report: bool) -> None:
    from cfpipe.report.figures import write_figures  # with matplotlib, which takes a second
    from cfpipe.report.page import write_page

    write_figures(study, names=None if report else list(study.listed_figures))
    if report:
        write_page(study)


def _run_here(study: Study, report: bool, progress: bool) -> None:
    run, folder = launch.Run(study, "study", 1), study.folder
    launch.require_room(study, "study")
    try:
        _solve(run.begin(), progress)
        # The command's stamps say what is current, so they go before what they stand for changes.
        shutil.rmtree(folder / "work" / "stamps", ignore_errors=True)
        (folder / "report.html").unlink(missing_ok=True)
        write_tables(study, [job.output for job in run.jobs.values()])
        write_analysis(study)
        write_text(folder / "study.yaml", study.text())
        for stage in ("tables", "analysis"):
            write_text(Path(run.stamp(stage)), "")
        if report or study.listed_figures or (folder / CAPTIONS).exists():
            _draw(study, report)
    finally:
        run.release()


def _hand_over(study: Study, report: bool, cores: int | str | None, profile: object) -> None:
    words = ["--profile", str(profile)] * bool(profile) + ["--quiet", "rules", "reason", "host"]
    words += [] if report or study.listed_figures else ["--until", "analysis"]
    with tempfile.TemporaryDirectory() as scratch:
        write_text(file := Path(scratch, "study.yaml"), study.text())
        environment = os.environ | Request((str(file),), (), str(study.root)).environment()
        environment["PYTHONIOENCODING"] = "utf-8"  # Windows would write its own code page to a pipe
        started, command = time.time(), launch.snakemake_command(cores, words)
        with subprocess.Popen(
            command, env=environment, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
        ) as process:
            lines = []
            for line in process.stderr or ():  # a notebook does not show a child's own output
                lines.append(line)
                if line.startswith("cfpipe: "):
                    say(line.removeprefix("cfpipe: ").rstrip())
    if process.returncode:
        causes = logged_causes(study.folder / "work" / "logs", started)
        raise InputError("; ".join(causes) or "Snakemake failed:\n" + "".join(lines[-20:]))
    write_text(study.folder / "study.yaml", study.text())


def run_study(
    study: Mapping[str, Any] | str | os.PathLike[str],
    folder: str | os.PathLike[str] = "results",
    *,
    report: bool = False,
    cores: int | str | None = None,
    profile: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Results:
    """Run a study, and return its results. Work that is already stored is not done again.

    Args:
        study: a file, or a dictionary of the same form, in which a `function` may be a callable.
        folder: the results go to a folder of the study's `name` within it.
        report: also write `report.html` and all figures, and not only those that the study lists.
        cores, profile: with several cores, "all" or a cluster's profile, Snakemake runs the jobs.
        progress: show a bar.

    Raises:
        InputError: naming the setting that is wrong. In this process, an error in your own
            function is raised as it is, with a note of the setup.

    Example:
        >>> import cfpipe
        >>> sweep = {"ues": 4, "antennas": 2, "aps": [4, 6], "scheme": "dcc"}
        >>> results = cfpipe.run_study({"setups": 2, "sweeps": {"by-aps": sweep}})
        >>> results.table(x="aps", y="power_w", labels={"dcc": "DCC"})["aps"].tolist()
        [4, 6]
    """
    if not re.fullmatch(r"all|0*[1-9]\d*|None", str(cores)):
        raise InputError(f"cores: '{cores}' must be a whole number from 1, or all")
    parsed, remarks = (
        _parsed(study, Path(folder))
        if isinstance(study, Mapping)
        else (load_study(Path(study)), Remarks())
    )
    parsed = replace(parsed, root=Path(folder))
    if (profile or str(cores) not in ("None", "1")) and not remarks.warnings:
        _hand_over(parsed, report, cores, profile)
        return load_results(parsed.folder)
    (remarks + study_remarks(parsed, QUICK_SETUPS)).issue()
    try:
        _run_here(parsed, report, progress)
    except SchemeError as error:
        if isinstance(own := error.__cause__, InputError | SystemExit | None):
            raise
        own.add_note(str(error))
        raise own from own.__cause__
    return load_results(parsed.folder)
