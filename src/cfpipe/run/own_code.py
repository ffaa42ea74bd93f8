"""Running the functions that a study names, which only the jobs that solve and plan do."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from cfpipe.core.network.model import Network
from cfpipe.core.numerics.randomness import Seed
from cfpipe.core.schemes.choice import Chooser
from cfpipe.inputs.code.finding import Code
from cfpipe.inputs.code.loading import load_function
from cfpipe.inputs.networks import Reader
from cfpipe.study.own_functions import OwnFunction
from cfpipe.study.sites import Site
from cfpipe.user.functions import choices_of, transformed


@cache
def _load_once(
    code: Code, inputs: tuple[tuple[str, str], ...], has_data: bool
) -> Callable[..., Any]:
    return load_function(code, has_data, [file for file, _ in inputs])


def _loaded(own: OwnFunction) -> Callable[..., Any]:
    return _load_once(own.code, own.inputs, bool(own.settings.reads))


def forget_loaded() -> None:
    """For a process that runs several studies, between which its user may edit anything."""
    _load_once.cache_clear()


def chooser_of(own: OwnFunction | None) -> Chooser | None:
    return partial(choices_of, _loaded(own)) if own else None


def network_of(site: Site, reader: Reader, seed: Seed) -> Network:
    network = reader.network(site.settings, seed)
    if not (transform := site.transform):
        return network
    values = dict(transform.parameters + transform.asked)
    return transformed(_loaded(transform.own), transform.own.name, values, network, seed)
