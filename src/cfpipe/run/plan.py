"""The jobs of a study: what is already solved, and batches of a useful length for the rest.

Work is stored as work/solved/<batch>/<first>-<last>.parquet, beside a tasks.json that lists the
batch's tasks, and a plan likewise as work/plans/<plan>/plan.json. A result depends on its task
and its setup alone, so batching is free to follow the core count and what is missing.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cfpipe.errors import InputError
from cfpipe.results.storage import write_text
from cfpipe.run import cost
from cfpipe.run.code.record import is_reusable
from cfpipe.run.tasks import Task, is_current_code, task_of
from cfpipe.study.definition import Study
from cfpipe.study.digests import digest
from cfpipe.study.own_functions import OwnFunction

MANIFEST = "tasks.json"
# A start costs seconds, and a killed run loses at most one job a core.
LOCAL_JOB_SECONDS = 180.0
CLUSTER_JOB_SECONDS = 600.0
# Shorter jobs are mostly start-up, and more jobs make the graph slow.
_LEAST_JOB_SECONDS = 8.0
_MOST_JOBS = 1000


@dataclass(frozen=True)
class Batch:
    folder: Path
    tasks: tuple[Task, ...]
    is_whole: bool = True

    @cached_property
    def seconds_per_setup(self) -> float:
        return cost.seconds_per_setup(self.tasks)

    @cached_property
    def peak_bytes(self) -> float:
        return cost.peak_bytes(self.tasks)

    @property
    def functions(self) -> tuple[OwnFunction, ...]:
        """The user's own that it runs, which are the same for all its tasks."""
        return self.tasks[0].functions if self.tasks else ()

    def save(self) -> None:
        text = json.dumps([task.to_json() for task in self.tasks])
        manifest = self.folder / MANIFEST
        if not manifest.exists() or manifest.read_text(encoding="utf-8") != text:
            write_text(manifest, text)

    def refuse_changed(self) -> None:
        distinct = {(task.site.key, task.code): task for task in self.tasks}.values()
        changes = (task.changed_source() for task in distinct)
        for changed in filter(None, changes) if self.is_whole else ["cfpipe's code"]:
            raise InputError(f"{changed} changed while the study was running; start it again")

    @staticmethod
    def load(folder: Path) -> "Batch":
        """Tasks of other code are left out unread, since their settings may no longer parse."""
        listed = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        current = [Task.from_json(task) for task in listed if is_current_code(task["code"])]
        return Batch(folder, tuple(current), len(current) == len(listed))


@dataclass(frozen=True)
class Job:
    batch: Batch
    setups: range

    @property
    def output(self) -> Path:
        return self.batch.folder / f"{self.setups[0]}-{self.setups[-1]}.parquet"

    @property
    def seconds(self) -> float:
        return cost.START_SECONDS + len(self.setups) * self.batch.seconds_per_setup


@dataclass(frozen=True)
class Fit:
    """The job that fits one day's plan. Its batch is that one task."""

    batch: Batch

    @staticmethod
    def of(work: Path, plan: Task) -> "Fit":
        """Return the plan's job, under the first of its names that holds no outdated plan."""
        name = plan.key
        while True:
            fit = Fit(Batch(work / "plans" / name, (plan,)))
            if not fit.output.exists() or is_reusable(fit.output, plan.functions):
                return fit
            name = digest(name)

    @property
    def output(self) -> Path:
        return self.batch.folder / "plan.json"

    @property
    def seconds(self) -> float:
        return cost.START_SECONDS + sum(map(cost.fitting_seconds, self.batch.tasks))


def fits_of(work: Path, tasks: Iterable[Task]) -> list[Fit]:
    plans = {task.plan.key: task.plan for task in tasks if task.plan}
    return [Fit.of(work, plan) for plan in plans.values()]


def setups_of(output: Path) -> range:
    first, last = output.stem.split("-")
    return range(int(first), int(last) + 1)


def tasks_of(study: Study) -> dict[str, Task]:
    tasks = (task_of(path, study.options.seed) for path in study.paths)
    return {task.key: task for task in tasks}


def _finished(solved: Path, wanted: dict[str, Task]) -> Iterator[Job]:
    """Yield stored jobs, with the study's own copy of each task in case its files have moved."""
    for manifest in sorted(solved.glob(f"*/{MANIFEST}")):
        try:
            stored = Batch.load(manifest.parent).tasks
        except (ValueError, KeyError, TypeError):
            continue  # a damaged list only means that its work is done again
        if any(task.key in wanted for task in stored):
            valid = [t for t in stored if t.key in wanted or not t.changed_source()]
            batch = Batch(manifest.parent, tuple(wanted.get(task.key, task) for task in valid))
            functions = next(wanted[task.key] for task in stored if task.key in wanted).functions
            for output in sorted(manifest.parent.glob("[0-9]*-[0-9]*.parquet")):
                if _is_whole(output) and is_reusable(output, functions):
                    yield Job(batch, setups_of(output))


def _is_whole(parquet: Path) -> bool:
    """Return whether the file is whole. An interrupted copy of the folder can leave half."""
    with parquet.open("rb") as file:
        file.seek(max(parquet.stat().st_size - 4, 0))
        return file.read() == b"PAR1"


def _without(ranges: tuple[range, ...], done: range) -> tuple[range, ...]:
    pieces = (
        piece
        for part in ranges
        for piece in (
            range(part.start, min(part.stop, done.start)),
            range(max(part.start, done.stop), part.stop),
        )
    )
    return tuple(filter(None, pieces))


def _pack(tasks: Iterable[Task], seconds: float) -> list[list[Task]]:
    """Return batches in which tasks on the same statistics stay together, and large ones apart."""
    channels = defaultdict(list)
    for task in sorted(tasks, key=lambda task: task.key):
        channels[task.channel_key].append(task)
    packs: list[list[Task]] = []
    used, smallest = math.inf, 0.0
    for group in sorted(channels.values(), key=cost.peak_bytes):
        needed, memory = cost.seconds_per_setup(group), cost.peak_bytes(group)
        if used + needed > seconds or memory > 2 * smallest:
            packs.append([])
            used, smallest = 0.0, memory
        packs[-1] += group
        used += needed
    return packs


def _cut(batch: Batch, setups: range, seconds: float, cores: int) -> Iterator[Job]:
    count = math.ceil(len(setups) * batch.seconds_per_setup / seconds)
    if count > 1:  # whole rounds of equal jobs where possible, so that no core waits for the last

        def wall_seconds(rounds: int) -> float:
            longest = math.ceil(len(setups) / (rounds * cores)) * batch.seconds_per_setup
            return rounds * (cost.START_SECONDS + longest)

        least = math.ceil(count / cores)
        count = cores * min(range(least, least + 3), key=wall_seconds)
    count = min(count, len(setups))
    for part in range(count):
        yield Job(batch, setups[part * len(setups) // count : (part + 1) * len(setups) // count])


def plan_jobs(study: Study, cores: int | None) -> list[Job]:
    """Finished jobs that the study can use, and new ones for the rest.

    Args:
        cores: of this machine; None on a cluster.
    """
    solved, wanted = study.folder / "work" / "solved", tasks_of(study)
    missing: dict[str, tuple[range, ...]] = dict.fromkeys(wanted, (range(study.options.setups),))
    jobs = []
    for job in _finished(solved, wanted):
        keys = [task.key for task in job.batch.tasks if task.key in wanted]
        after = {ranges: _without(ranges, job.setups) for ranges in {missing[key] for key in keys}}
        if any(ranges != left for ranges, left in after.items()):
            jobs.append(job)
            missing |= {key: after[missing[key]] for key in keys}

    groups = defaultdict(list)
    for key, ranges in missing.items():
        if ranges:
            # A user's function gets jobs of its own, so that its failure costs no other's work.
            # The hours of plans go together, so that nothing else waits for them to be fitted.
            task = wanted[key]
            groups[ranges, (task.functions, task.plan is None)].append(task)
    total = sum(sum(map(len, r)) * cost.seconds_per_setup(t) for (r, _), t in groups.items())
    seconds = CLUSTER_JOB_SECONDS
    if cores:
        seconds = min(max(total / (3 * cores), _LEAST_JOB_SECONDS), LOCAL_JOB_SECONDS)
    seconds = max(seconds, total / _MOST_JOBS)
    for (ranges, _), tasks in groups.items():
        for pack in _pack(tasks, seconds):
            name = digest([[task.key for task in pack], [(r.start, r.stop) for r in ranges]])
            while (solved / name).exists() and any((solved / name).glob("*.parquet")):
                name = digest(name)  # a file there was not usable, and Snakemake would trust it
            batch = Batch(solved / name, tuple(pack))
            jobs += [job for part in ranges for job in _cut(batch, part, seconds, cores or 1)]
    return sorted(jobs, key=lambda job: job.output)
