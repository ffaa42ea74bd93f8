"""Running the functions that a study names, which only the jobs that solve and plan do."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.schemes.choice import Chooser
from cfpipe.core.settings.power import PowerModel
from cfpipe.inputs.code.finding import Code
from cfpipe.inputs.networks import Reader
from cfpipe.run.code.imports import forget_workers
from cfpipe.run.code.loading import Loaded, load_function
from cfpipe.run.code.record import read_records, write_records
from cfpipe.run.tasks import Task
from cfpipe.study.own_functions import OwnFunction
from cfpipe.study.sites import Site
from cfpipe.user.functions import choices_of, transformed
from cfpipe.user.power import with_function


@cache
def _load_once(_key: str, code: Code, has_data: bool) -> Loaded:
    return load_function(code, has_data)


def _loaded(own: OwnFunction) -> Loaded:
    return _load_once(own.key, own.code, bool(own.settings.reads))


@contextmanager
def recorded(
    output: Path, functions: Iterable[OwnFunction], plans: Iterable[Path] = ()
) -> Iterator[None]:
    """Run one job's functions from fresh modules, and record those beside the job's output.

    Args:
        plans: the outputs of earlier jobs that this one reads, and so depends on too.
    """
    try:
        yield
        distinct = {own.key: _loaded(own).imports for own in functions}
        records = [(key, imports.record()) for key, imports in distinct.items() if imports]
        write_records(output, records + [pair for plan in plans for pair in read_records(plan)])
    finally:
        _load_once.cache_clear()
        forget_workers()


def function_of(own: OwnFunction) -> Callable[..., Any]:
    return _loaded(own).function


def chooser_of(own: OwnFunction | None) -> Chooser | None:
    return partial(choices_of, function_of(own)) if own else None


def power_of(task: Task, where: str) -> PowerModel:
    """Return the task's power model, ready to give watts. Any will do for one that reads none."""
    function = function_of(task.own_power) if task.own_power else None
    return with_function(task.power or PowerModel(), function, where)


def network_of(site: Site, reader: Reader, seed: Seed) -> Network:
    network = reader.network(site.settings, seed)
    if not (transform := site.transform):
        return network
    values = dict(transform.parameters + transform.asked)
    return transformed(function_of(transform.own), transform.own.name, values, network, seed)
