"""Running a study from Python: from a dictionary or a file, here or through Snakemake."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cfpipe.api.in_process import run_here
from cfpipe.api.results import Results, load_results
from cfpipe.errors import InputError, Remarks, SchemeError, say
from cfpipe.inputs.code.stored import stored_files
from cfpipe.inputs.document import Document
from cfpipe.results.storage import atomic, write_text
from cfpipe.run import launch
from cfpipe.run.flags import Request
from cfpipe.run.stages import logged_causes
from cfpipe.study.definition import Study, load_study, parse_study
from cfpipe.study.remarks import QUICK_SETUPS, study_remarks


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
        run_here(parsed, report, progress)
    except SchemeError as error:
        if isinstance(own := error.__cause__, InputError | SystemExit | None):
            raise
        own.add_note(str(error))
        raise own from own.__cause__
    return load_results(parsed.folder)
