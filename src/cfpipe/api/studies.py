"""Running a study from Python: from a dictionary or a file, here or through Snakemake."""

import os
import re
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cfpipe.api.in_process import solve_here, write_results
from cfpipe.api.results import Results, load_results
from cfpipe.errors import InputError, Remarks, say
from cfpipe.inputs.code import stored
from cfpipe.inputs.code.finding import STORED
from cfpipe.inputs.document import Document
from cfpipe.results.storage import atomic, write_text
from cfpipe.run import launch
from cfpipe.run.flags import Request, search_path_environment
from cfpipe.run.stages import logged_causes
from cfpipe.study.definition import Study, load_study, parse_study
from cfpipe.study.remarks import QUICK_SETUPS, study_remarks


def _plain(value: Any, store: Callable[[Callable[..., Any]], str]) -> Any:
    """Return a value as a study file would give it, with each function stored and named."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item, store) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, store) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return store(value) if callable(value) else value


def _versioned(entry: Any) -> Any:
    """Return a function's entry, with a version for this call alone unless it has one."""
    entry = {"function": entry} if callable(entry) else entry
    if not (isinstance(entry, Mapping) and callable(entry.get("function"))):
        return entry
    is_stated = entry.get("version") not in (None, "")
    return entry if is_stated else {**entry, "version": f"call-{uuid.uuid4().hex}"}


def _parsed(given: Mapping[str, Any], root: Path) -> tuple[Study, Remarks]:
    """Return the study, and a warning for each function that only this process can run."""
    folder, unstored = (root / STORED).absolute(), []

    def store(function: Callable[..., Any]) -> str:
        reference, files, fault = stored.stored_files(function)
        for name in (name for name in files if not (folder / name).exists()):
            with atomic(folder / name) as scratch:
                scratch.write_bytes(files[name])
        if fault:
            unstored.append(
                f"{reference.rpartition(':')[2]}: uses something that cannot be pickled ({fault}), "
                "so the study runs on one core alone"
            )
        return str(folder / reference)

    data = dict(given)
    for section in data.keys() & {"schemes", "transforms", "power_models"}:
        if isinstance(entries := data[section], Mapping):
            data[section] = _plain({key: _versioned(own) for key, own in entries.items()}, store)

    def refuse(_: object) -> str:
        raise InputError(
            "a function belongs under `schemes`, `transforms` or `power_models`; "
            "sweeps use its name"
        )

    study = parse_study(Document(_plain(data, refuse), "study", Path.cwd()))
    return study, Remarks(warnings=tuple(unstored))


def _solve_by_snakemake(
    study: Study, cores: int | str | None, profile: object, said: Remarks
) -> list[InputError]:
    """Have Snakemake run the jobs that solve, and return why any of them failed."""
    words = ["solved", "--no-hooks", "--quiet", "rules", "reason", "host"]
    words += ["--profile", str(profile)] * bool(profile)
    with tempfile.TemporaryDirectory() as scratch:
        write_text(file := Path(scratch, "study.yaml"), study.text())
        environment = os.environ | Request((str(file),), (), str(study.root)).environment()
        environment["PYTHONIOENCODING"] = "utf-8"  # Windows would write its own code page to a pipe
        environment |= search_path_environment()
        started, command = time.time(), launch.snakemake_command(cores, words)
        with subprocess.Popen(
            command, env=environment, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
        ) as process:
            lines = []
            for line in process.stderr or ():  # a notebook does not show a child's own output
                lines.append(line)
                text = line.removeprefix("cfpipe: ").rstrip()
                if (
                    line.startswith("cfpipe: ")
                    and text.removeprefix("warning: ") not in said.warnings
                ):
                    say(text)
    if not process.returncode:
        return []
    if causes := logged_causes(study.folder / "work" / "logs", started):
        return [InputError("; ".join(causes))]
    raise InputError("Snakemake failed:\n" + "".join(lines[-20:]))


def _run(
    study: Study, report: bool, progress: bool, faults: list[InputError], started: float
) -> None:
    """Solve what is left, unless jobs have failed. Write the results, and raise any fault."""
    run = launch.Run(study, "study", 1)
    try:
        pending = run.begin(started)
        faults = faults or [*solve_here(pending, progress)]
        missing = write_results(run, report)
    finally:
        run.release()
    if not faults:
        return
    first, cause = faults[0], faults[0].__cause__
    is_users = isinstance(cause, Exception) and not isinstance(cause, InputError)
    error = cause if cause and is_users else first
    for note in map(str, faults[error is first :]):
        error.add_note(note)
    for gap in missing:
        error.add_note(f"the results are written to {study.folder}, but {gap}")
    raise error from error.__cause__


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
            That runs at every call, unless it has a `version` whose work is stored.
        folder: the results go to a folder of the study's `name` within it.
        report: also write `report.html` and all figures, and not only those that the study lists.
        cores, profile: with several cores, "all" or a cluster's profile, Snakemake runs the jobs.
        progress: show a bar.

    Raises:
        InputError: naming the setting that is wrong. In this process, an error in your own
            function is raised as it is, with a note of the setup. The results of the other schemes
            are written first.

    Example:
        >>> import cfpipe
        >>> sweep = {"ues": 4, "antennas": 2, "aps": [4, 6], "scheme": "dcc"}
        >>> results = cfpipe.run_study({"setups": 2, "sweeps": {"by-aps": sweep}})
        >>> results.table(x="aps", y="power_w", labels={"dcc": "DCC"})["aps"].tolist()
        [4, 6]
    """
    if not re.fullmatch(r"all|0*[1-9]\d*|None", str(cores)):
        raise InputError(f"cores: '{cores}' must be a whole number from 1, or all")
    started, faults = time.time(), []
    try:
        parsed, unstored = (
            _parsed(study, Path(folder))
            if isinstance(study, Mapping)
            else (load_study(Path(study)), Remarks())
        )
        parsed = replace(parsed, root=Path(folder))
        is_parallel = bool(profile) or str(cores) not in ("None", "1")
        launch.require_room(parsed, "study", solving=not profile)
        remarks = (unstored if is_parallel else Remarks()) + study_remarks(parsed, QUICK_SETUPS)
        remarks.issue()
        if is_parallel and not unstored.warnings:
            faults = _solve_by_snakemake(parsed, cores, profile, remarks)
        _run(parsed, report, progress, faults, started)
    finally:
        stored.live.clear()
    return load_results(parsed.folder)
