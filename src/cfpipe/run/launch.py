"""What the Snakefile needs: the study, its jobs and resources, and the start and end of a run."""

import errno
import json
import math
import re
import shutil
import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from cfpipe.errors import InputError, say
from cfpipe.inputs.machine import available_memory_bytes, require_memory
from cfpipe.results.columns import CSV_TABLES, DERIVED_TABLES, TABLES
from cfpipe.results.storage import PARTIAL, PLANNED_STUDY, REPORT, STARTED, write_text
from cfpipe.run import cost
from cfpipe.run.flags import Request, adopt_search_path, split_flags
from cfpipe.run.plan import Batch, Fit, Job, fits_of, plan_jobs, setups_of, tasks_of
from cfpipe.run.progress import watch
from cfpipe.run.source import code_hash
from cfpipe.run.stages import exit_on_bad_input, logged_causes
from cfpipe.run.tasks import task_of
from cfpipe.study.definition import Study, load_study
from cfpipe.study.digests import digest

FIGURE_PROCESSES = 4
# Estimates are for a recent core, and a job that overruns is killed.
_TIME_MARGIN = 4
_MEMORY_MARGIN = 1.12
_BRIEF_SECONDS = 20


def shipped() -> Path:
    """The folder with the Snakefile, config/ and profiles/: in the wheel, or the checkout."""
    package = Path(__file__).parent.parent
    return package / "shipped" if (package / "shipped").is_dir() else package.parent.parent


class Needs(NamedTuple):
    mem_mb: int
    runtime: int  # minutes

    @staticmethod
    def of(peak_bytes: float, seconds: float) -> "Needs":
        minutes = math.ceil(_TIME_MARGIN * seconds / 60) + 1
        return Needs(math.ceil(_MEMORY_MARGIN * peak_bytes / 1e6), minutes)


def job_needs(job: Job | Fit) -> Needs:
    return Needs.of(job.batch.peak_bytes, job.seconds + cost.COMPILE_SECONDS)


def require_room(study: Study, label: str, solving: bool = True) -> None:
    """Refuse a study if one of its jobs or stages does not fit in this machine's memory.

    Args:
        solving: whether this machine solves too. The later stages run here even on a cluster.
    """
    for sweep in study.sweeps.values() if solving else ():
        needed = cost.peak_bytes(task_of(path, 0) for path in sweep.paths)
        require_memory(
            _MEMORY_MARGIN * needed,
            f"{label}: sweeps.{sweep.name}: one job",
            "use a smaller network, or state a cluster node's memory in CFPIPE_MEMORY_GB",
        )
    stages, setups = cost.report_stages(study), study.options.setups
    stage = max(stages, key=lambda name: stages[name][0])
    require_memory(
        _MEMORY_MARGIN * stages[stage][0],
        f"{label}: the {stage} stage of {setups:,} setups and {study.points:,} points",
        "use fewer setups or points, or split the study",
    )


def say_remarks(study: Study) -> None:
    from cfpipe.study.remarks import QUICK_SETUPS, study_remarks  # with NumPy, unlike planning

    study_remarks(study, QUICK_SETUPS).say()


def _require_cluster_tools(workflow: Any) -> None:
    """Faults of Snakemake's executors that would fail every job, or end in a traceback."""
    if re.search(r"""[\s'"$&;()<>|\\`]""", sys.executable):
        raise InputError(
            f"{sys.executable}: Snakemake does not quote Python's path in cluster jobs; install "
            "cfpipe in an environment whose path has no space or shell character"
        )
    if workflow.executor_plugin.name == "slurm":
        defaults = workflow.resource_settings.default_resources
        named = "slurm_account" in list(defaults or ())
        if not shutil.which(tool := "sacctmgr" if named else "sacct"):
            raise InputError(
                f"{tool}: is not on PATH, and Snakemake's Slurm plugin calls it to find the "
                "account, with or without accounting; load or install Slurm's client programs"
            )


def _lock(folder: Path) -> Any:
    """Return the lock, which is held until the process ends, however it ends."""
    import filelock

    (folder / "work").mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(
        folder / "work" / "lock", blocking=False, thread_local=False, fallback_to_soft=False
    )
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: is locked by another run that is still going; wait for it or stop it"
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        say(f"warning: this file system has no locks ({error.strerror}); start no second run here")
    return lock


class Run:
    """One study's jobs and file names. Snakemake needs those with forward slashes."""

    def __init__(self, study: Study, label: str, cores: int | None) -> None:
        self.study, self.folder, self._label, self._cores = (
            study,
            study.folder.as_posix(),
            label,
            cores,
        )
        self.jobs = {job.output.as_posix(): job for job in plan_jobs(study, cores)}
        fits = fits_of(study.folder / "work", tasks_of(study).values())
        self.fits = {fit.output.as_posix(): fit for fit in fits}
        self._held: Any = None
        names = [f"{name}.parquet" for name in TABLES if name not in DERIVED_TABLES]
        self.tables = [f"{self.folder}/tables/{name}" for name in (*names, *CSV_TABLES)]

    def figures(self, suffix: str, kind: str | None = None) -> list[str]:
        names = (name for name, own in self.study.figures.items() if kind in (None, own.kind))
        return [f"{self.folder}/figures/{name}.{suffix}" for name in names]

    def log(self, stage: str) -> str:
        return f"{self.folder}/work/logs/{stage}.log"

    def benchmark(self, stage: str) -> str:
        return f"{self.folder}/work/benchmarks/{stage}.tsv"

    def stamp(self, stage: str) -> str:
        """Named by the settings and source that this stage and those before it depend on."""
        study = self.study
        files = [path.site.settings.model_dump() for path in study.paths if path.site.inputs]
        # A task's name does not tell which modules its function loaded, but its job's does.
        own = [job.output.parts[-2:] for job in self.jobs.values() if job.batch.functions]
        solved = sorted(tasks_of(study)), own
        depends = {
            "tables": [study.settings_hash, files, solved, code_hash("tables")],
            "analysis": [study.options.model_dump(), code_hash("report")],
            "figures": [
                {name: figure.model_dump() for name, figure in study.figures.items()},
                [own.label for section in vars(study.code).values() for own in section.values()],
            ],
            "page": [study.resolved(), list(study.figures)],
        }
        so_far = list(depends.values())[: list(depends).index(stage) + 1]
        return f"{self.folder}/work/stamps/{stage}/{digest(so_far)}"

    @cached_property
    def figure_processes(self) -> int:
        """As many as the cores and the memory allow."""
        counts = range(min(FIGURE_PROCESSES, self._cores or FIGURE_PROCESSES), 1, -1)
        needed = {count: cost.report_stage(self.study, "figures", count)[0] for count in counts}
        room = available_memory_bytes() / _MEMORY_MARGIN
        return next((count for count in counts if needed[count] <= room), 1)

    def needs(self, stage: str) -> Needs:
        return Needs.of(*cost.report_stage(self.study, stage, self.figure_processes))

    def solved(self, workflow: Any) -> list[str]:
        """The input of `tables`. Snakemake asks before any job, so this stands in for the hook."""
        settings = workflow.execution_settings
        if settings and settings.no_hooks and not workflow.dryrun and not self._held:
            self.start(workflow)
        return list(self.jobs)

    def start(self, workflow: Any) -> None:
        """Snakemake calls this once it knows that there is work, and never in a dry run."""
        with exit_on_bad_input():
            require_room(self.study, self._label, solving=workflow.local_exec)
            if not workflow.local_exec:
                _require_cluster_tools(workflow)
            elif "mem_mb" not in workflow.resource_settings.resources:
                workflow.register_resource("mem_mb", available_memory_bytes() // 10**6)
            say_remarks(self.study)
            pending = self.begin()
        if pending:
            estimate = cost.duration(sum(job.seconds for job in pending))
            say(f"{len(pending)} jobs to solve, about {estimate} of core time")
            watch(pending)

    def begin(self, started: float | None = None) -> list[Job | Fit]:
        """Take the lock, store what the jobs read, and return those that are not yet done.

        Args:
            started: the time at which the run began, if that was earlier.
        """
        folder = self.study.folder
        self._held = _lock(folder)
        for leftover in folder.rglob(f".*{PARTIAL}"):
            leftover.unlink(missing_ok=True)
        jobs: list[Job | Fit] = [*self.fits.values(), *self.jobs.values()]
        for batch in {job.batch.folder: job.batch for job in jobs}.values():
            batch.save()
        planned = {"settings": self.study.resolved(), "hash": self.study.settings_hash}
        write_text(folder / PLANNED_STUDY, json.dumps(planned))
        write_text(folder / STARTED, str(started or time.time()))
        return self.pending()

    def pending(self) -> list[Job | Fit]:
        jobs: list[Job | Fit] = [*self.fits.values(), *self.jobs.values()]
        return [job for job in jobs if not job.output.exists()]

    def is_brief(self) -> bool:
        """Return whether all stages are due, and take less time than starting their processes.

        A user's function may take any time, and must fail alone, so it always gets its own jobs.
        """
        pending = self.pending()
        is_due = bool(pending) or not Path(self.stamp("tables")).exists()
        is_own = any(job.batch.functions for job in pending)
        solving = sum(job.seconds - cost.START_SECONDS for job in pending)
        drawing = cost.report_stage(self.study, "figures", 1)[1]
        return is_due and not is_own and solving + drawing < _BRIEF_SECONDS

    def release(self) -> None:
        if self._held:
            self._held.release()

    def finish(self) -> None:
        if (report := self.study.folder / REPORT).exists():
            say(f"the report is {report.absolute()}")

    def causes(self) -> list[str]:
        """Return why this run's jobs failed."""
        if not (started := self.study.folder / STARTED).exists():
            return []
        return logged_causes(started.parent / "logs", started.stat().st_mtime)

    def fail(self, missing: Iterable[str] = ()) -> None:
        """Repeats the causes, which Snakemake's output has buried or left on a cluster node."""
        for text in (
            *(f"the results are written, but {gap}" for gap in missing),
            *self.causes()[:3],
        ):
            say(text)
        say(f"stopped; see {self.folder}/work/logs. The same command goes on from here")


def snakemake_command(cores: object, words: list[str]) -> list[str]:
    """Return the command that runs the workflow, on all cores unless told where."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(shipped() / "Snakefile")]
    command += ["--workflow-profile", str(shipped() / "profiles" / "default")]
    placed = ("--profile", "--executor", "-e", "--jobs", "-j")
    if cores or not any(word.startswith(placed) for word in words):
        command.append(f"--cores={cores or 'all'}")
    return command + words


def _request(workflow: Any) -> tuple[Request, dict[str, Any]]:
    """Return the request as typed; or as Snakemake parsed it, from a profile or its API."""
    parsed = workflow.config_settings
    typed = Request.from_environment() or split_flags(sys.argv[1:])[0]
    assignments = typed.assignments or tuple(parsed.config_args or ())
    request = Request(typed.files or tuple(map(str, parsed.configfiles)), assignments, typed.root)
    return request, {} if assignments else dict(parsed.config)


def open_run(workflow: Any) -> Run:
    """The study that Snakemake was started with, in place of the paper's and not merged with it."""
    adopt_search_path()
    with exit_on_bad_input():
        request, overrides = _request(workflow)
        path = Path(*request.files) if request.files else shipped() / "config" / "config.yaml"
        study = replace(load_study(path, overrides, request.assignments), root=Path(request.root))
        settings = workflow.resource_settings
        return Run(study, str(path), None if settings.nodes else settings.cores or 1)


_stored_batch = cache(Batch.load)


def _job(run: Run | None, wildcards: Any) -> Job | Fit:
    """Return the one that a rule's wildcards name. A cluster node has only its stored batch."""
    work = Path(wildcards.folder, "work")
    if plan := wildcards.get("plan"):
        planned = run.fits.get((work / "plans" / plan / "plan.json").as_posix()) if run else None
        return planned or Fit(_stored_batch(work / "plans" / plan))
    output = work / "solved" / wildcards.batch / f"{wildcards.setups}.parquet"
    known = run.jobs.get(output.as_posix()) if run else None
    return known or Job(_stored_batch(output.parent), setups_of(output))


def needs(run: Run | None, wildcards: Any) -> Needs:
    return job_needs(_job(run, wildcards))


def plans(run: Run | None, wildcards: Any) -> list[str]:
    """What a solve job takes as input."""
    batch = _job(run, wildcards).batch
    return [fit.output.as_posix() for fit in fits_of(batch.folder.parents[1], batch.tasks)]
