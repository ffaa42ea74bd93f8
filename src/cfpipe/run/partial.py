"""What is left of a study when some of the user's functions have failed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from cfpipe.errors import listed
from cfpipe.run.plan import Fit, Job
from cfpipe.run.tasks import task_of
from cfpipe.study.definition import Study
from cfpipe.study.figure_plan import curve_faults, lacks
from cfpipe.study.settings import FigureSettings
from cfpipe.study.sweeps import RatioPath, Sweep


def _solved_paths(sweep: Sweep, seed: int, unsolved: set[str]) -> Iterator[RatioPath]:
    """Yield the paths that were solved, as was all that they are compared with."""
    for path in sweep.paths:
        needed = (path, sweep.benchmark_of(path), *path.rivals().values())
        if not any(task_of(own, seed).key in unsolved for own in needed):
            yield path


def _lost_functions(whole: Sweep, left: Sweep) -> list[str]:
    """Return the functions of the lost paths, but for any that only ran beside one that failed."""

    def names(paths: Iterable[RatioPath]) -> set[str]:
        return {own.name for path in paths for own in task_of(path, 0).functions}

    lost = names({*whole.paths} - {*left.paths})
    return sorted(lost - names(left.paths) or lost)


def _drawable(figure: FigureSettings, sweeps: dict[str, Sweep]) -> FigureSettings | None:
    """Return the figure without the curves that are missing, if that leaves something to draw."""
    own = {name: sweeps[name] for name in figure.sweeps if name in sweeps}
    drawn = {*own, *(path.method.scheme.name for sweep in own.values() for path in sweep.paths)}
    labels = {key: text for key, text in figure.labels.items() if key in drawn}
    left, among = figure.model_copy(update={"sweeps": (*own,), "labels": labels}), [*own.values()]
    is_empty = not own or (figure.labels and not labels)
    return None if is_empty or lacks(left.kind, among) or any(curve_faults(left, among)) else left


def solved_part(study: Study, failed: Sequence[Job | Fit]) -> Study | None:
    """Return the study without the work of these jobs, and with a sentence on each gap.

    There is none if a job without a user's function failed too, or if nothing is left.
    """
    if not all(job.batch.functions for job in failed):
        return None
    unsolved = {task.key for job in failed for task in job.batch.tasks}
    kept = {
        name: replace(sweep, paths=tuple(_solved_paths(sweep, study.options.seed, unsolved)))
        for name, sweep in study.sweeps.items()
    }
    missing = [
        f"sweep {name} lacks the points of {listed(_lost_functions(study.sweeps[name], left))}"
        for name, left in kept.items()
        if left.points < study.sweeps[name].points
    ]
    sweeps = {name: left for name, left in kept.items() if left.paths}
    drawable = {name: _drawable(figure, sweeps) for name, figure in study.listed_figures.items()}
    missing += [f"figure {name} is not drawn" for name, left in drawable.items() if not left]
    figures = {name: left for name, left in drawable.items() if left}
    part = replace(study, sweeps=sweeps, listed_figures=figures, missing=tuple(missing))
    return part if sweeps else None
