"""The commands and their arguments."""

import argparse
import gc
import io
import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cfpipe.cli import solving
from cfpipe.errors import InputError, say
from cfpipe.results.storage import write_text
from cfpipe.run import cost, flags, launch
from cfpipe.run.plan import fits_of, tasks_of
from cfpipe.run.stages import exit_on_bad_input
from cfpipe.study.definition import load_study
from cfpipe.study.schema import study_schema
from cfpipe.version import __version__


def _init(arguments: argparse.Namespace) -> int:
    folder, shipped = Path(arguments.folder), launch.shipped()
    study, profile = folder / "study.yaml", Path("profiles/slurm/config.yaml")
    if study.exists():
        raise InputError(f"{study}: exists already and is left as it is; name another folder")
    files = {
        study: (shipped / "config/template.yaml").read_text(encoding="utf-8"),
        folder / "study.schema.json": json.dumps(study_schema(), indent=1),
        folder / profile: (shipped / profile).read_text(encoding="utf-8"),
    }
    for path, text in files.items():
        if not path.exists():
            write_text(path, text)
    print(f"Wrote {study}. Edit it, then try `cfpipe check` and `cfpipe run` on it.")
    return 0


def _check(arguments: argparse.Namespace) -> int:
    request, rest = flags.split_study(arguments.words)
    flags.refuse_settings_as_flags(rest)
    if rest:
        raise InputError(f"{rest[0]}: `cfpipe check` takes a study and --config, and nothing else")
    path = Path(*request.files)
    study = load_study(path, assignments=request.assignments)
    launch.require_room(study, str(path))
    launch.say_remarks(study)
    tasks, setups = tasks_of(study).values(), study.options.setups
    seconds = setups * cost.seconds_per_setup(tasks)
    seconds += sum(fit.seconds for fit in fits_of(study.folder, tasks))
    later_bytes, later_seconds = zip(*cost.report_stages(study).values(), strict=True)
    print(json.dumps(study.resolved(), indent=2))
    say(
        f"{path} is valid. Sweeps: {len(study.sweeps)}, operating points: "
        f"{study.points:,}, setups: {setups:,}, figures: {len(study.figures)}"
    )
    say(
        f"estimated time {cost.duration(seconds + sum(later_seconds))} on one core; "
        f"memory {cost.peak_bytes(tasks) / 1e9:.1f} GB a job, "
        f"and {max(later_bytes) / 1e9:.1f} GB for the tables and the report"
    )
    return 0


def _cores(words: list[str]) -> tuple[str | None, list[str]]:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--cores", "-c", nargs="?", const="all")
    given, rest = parser.parse_known_args(words)
    if given.cores is not None and not re.fullmatch(r"all|0*[1-9]\d*", given.cores):
        raise InputError(f"--cores: '{given.cores}' must be a whole number from 1, or all")
    return given.cores, rest


def _run_here(run: launch.Run, label: str) -> int:
    gc.disable()  # collections would slow so short a run, and free little
    from cfpipe.api import in_process  # with pandas and the solvers, which take seconds

    launch.require_room(run.study, label)
    launch.say_remarks(run.study)
    pending = run.begin()
    try:
        with exit_on_bad_input():
            in_process.solve_here(pending, progress=sys.stderr.isatty())
            in_process.write_results(run, report=True)
    except (SystemExit, KeyboardInterrupt):
        say("stopped. The same command goes on from here")
        return 1
    finally:
        run.release()
        gc.freeze()  # or the exit walks through it all
        gc.enable()
    run.finish()
    return 0


def _run(arguments: argparse.Namespace) -> int:
    """Become Snakemake, so that a signal reaches the run itself; or else return its exit code."""
    request, rest = flags.split_study(arguments.words)
    cores, rest = _cores(rest)
    flags.refuse_settings_as_flags(rest)
    flags.check_for_snakemake(rest)
    if not rest and "SNAKEMAKE_PROFILE" not in os.environ:
        path = Path(*request.files)
        run = launch.Run(load_study(path, assignments=request.assignments), str(path), 1)
        if run.is_brief():
            return _run_here(run, str(path))
    command, environment = launch.snakemake_command(cores, rest), os.environ | request.environment()
    if sys.platform == "win32":  # where no process can become another
        return subprocess.run(command, env=environment).returncode
    os.execve(sys.executable, command, environment)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cfpipe",
        description="Which antennas and arrays of a cell-free network can sleep, and at what cost?",
    )
    parser.add_argument("--version", action="version", version=f"cfpipe {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Any, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(action=action)
        return added

    command("init", _init, "write a commented study to start from").add_argument(
        "folder", metavar="DIR", nargs="?", default="."
    )
    change = "--config KEY=VALUE replaces a setting of the study, as in network.antennas=4."
    check = command("check", _check, "validate a study and print it resolved, as JSON")
    check.usage, check.epilog = "%(prog)s STUDY.yaml [--config KEY=VALUE ...]", change
    run = command("run", _run, "run a study; other flags pass through to Snakemake")
    run.usage = "%(prog)s STUDY.yaml [--cores N] [--config KEY=VALUE ...] [Snakemake's flags]"
    run.epilog = f"All cores are used unless --cores says otherwise. {change}"
    solving.add_arguments(command("solve", solving.run, "one network, one operating point"))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a pipe on Windows would take its own code page
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8")
    parser = _parser()
    arguments, words = parser.parse_known_args(argv)
    if words and arguments.action not in (_run, _check):
        parser.error(f"unrecognized arguments: {' '.join(words)}")
    arguments.words = words
    try:
        with exit_on_bad_input():
            code = int(arguments.action(arguments))
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return code
