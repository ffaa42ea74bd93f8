"""The unit of stored work: one path, scored one way, named by a hash of all it depends on."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cfpipe.core.settings.groups import Ratios, Targets
from cfpipe.core.settings.guarantees import has_closed_form
from cfpipe.core.settings.method import Method, method_of
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.power_function import PowerFunction
from cfpipe.core.settings.size import Size
from cfpipe.run.source import code_hash
from cfpipe.study.digests import digest, file_digest
from cfpipe.study.own_functions import OwnFunction
from cfpipe.study.sites import Site, Transform, Values
from cfpipe.study.sweeps import RatioPath, plain

_SCORING = {"weights", "evaluation", "samples"}


@dataclass(frozen=True)
class Task:
    """`power` is None unless the scheme reads it, so that a new power value solves nothing.

    A power function is always there, since the job stores its watts. `own_power` is a user's one.
    A scheme that is fitted first has the `loads` of its day: each number of UEs, with its hours.
    """

    site: Site
    method: Method
    ratios: tuple[Ratios, ...]
    power: PowerModel | None
    seed: int
    code: str
    own: OwnFunction | None = None
    loads: tuple[tuple[int, int], ...] = ()
    own_power: OwnFunction | None = None

    @cached_property
    def channel_key(self) -> tuple[object, ...]:
        """Tasks that agree in this share their statistics."""
        method = self.method
        return (
            self.site.key,
            self.seed,
            method.combining.traits.local,
            method.sampling.estimator,
            method.sampling.realizations,
        )

    @cached_property
    def _power_key(self) -> object:
        return self.power and self.power.model_dump(), self.own_power and self.own_power.key

    @cached_property
    def path_key(self) -> str:
        """Tasks that agree in this share one solve."""
        power = _reads_power(self.method) and self._power_key
        ignored = () if _reads_scores(self.method) else _SCORING
        method = {key: value for key, value in plain(self.method).items() if key not in ignored}
        sources = self.code, self.own and self.own.key
        return digest([self.site.key, self.seed, sources, method, self.ratios, power, self.loads])

    @property
    def functions(self) -> tuple[OwnFunction, ...]:
        """The user's own that it runs."""
        of_transform = self.site.transform.own if self.site.transform else None
        return tuple(filter(None, (of_transform, self.own, self.own_power)))

    def with_ues(self, ues: int) -> "Task":
        site = self.site
        size = replace(site.size, ues=ues, sharers=-(-ues // site.size.tau_p))
        settings = site.settings.model_copy(update={"ues": ues})
        if transform := site.transform:
            asked = tuple((key, ues if key == "ues" else value) for key, value in transform.asked)
            transform = replace(transform, asked=asked)
        return replace(
            self, site=Site(settings, size, site.inputs, site.unused, transform=transform)
        )

    @cached_property
    def plan(self) -> "Task | None":
        """What is fitted for it, which is the same for every hour of its day."""
        return self.with_ues(self.loads[-1][0]) if self.loads else None

    @cached_property
    def key(self) -> str:
        scoring = {key: self.method.flat()[key] for key in _SCORING}
        return digest([self.path_key, scoring, self._power_key])

    def changed_source(self) -> str | None:
        """What is no longer as it was when the task was planned, if anything."""
        if self.code != code_hash(_stage(self.method)):
            return "cfpipe's code"
        files = [(getattr(self.site.settings, key), content) for key, content in self.site.inputs]
        for path, planned in (*files, *(file for own in self.functions for file in own.inputs)):
            if not Path(path).is_file() or file_digest(path) != planned:
                return str(path)
        return None

    def to_json(self) -> dict[str, Any]:
        transform = self.site.transform
        return {
            "network": self.site.settings.model_dump(),
            "size": asdict(self.site.size),
            "inputs": self.site.inputs,
            "transform": transform and vars(transform) | {"own": transform.own.to_json()},
            "method": self.method.flat(),
            "parameters": self.method.parameters,
            "floors": self.method.floors and dict(self.method.floors),
            "asked": self.method.asked,
            "own": self.own and self.own.to_json(),
            "ratios": self.ratios,
            "power": self.power and self.power.model_dump(),
            "own_power": self.own_power and self.own_power.to_json(),
            "seed": self.seed,
            "code": self.code,
            "loads": self.loads,
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Task":
        own = OwnFunction.from_json(data["own"]) if data["own"] else None
        if transform := data["transform"]:
            values = _pairs(transform["parameters"]), _pairs(transform["asked"])
            transform = Transform(OwnFunction.from_json(transform["own"]), *values)
        size, settings = (dict(_pairs(data[key].items())) for key in ("size", "method"))
        method = replace(
            method_of(**settings | ({"scheme": own.definition} if own else {})),
            parameters=_pairs(data["parameters"]),
            floors=data["floors"] and Targets(**data["floors"]),
            asked=_pairs(data["asked"]),
        )
        network, inputs = NetworkSettings(**data["network"]), _pairs(data["inputs"])
        power, own_power = data["power"], data["own_power"]
        return Task(
            site=Site(network, Size(**size), inputs, (), transform=transform),
            method=method,
            ratios=tuple((leaf, root) for leaf, root in data["ratios"]),
            power=power and (PowerFunction if "name" in power else PowerModel)(**power),
            seed=data["seed"],
            code=data["code"],
            own=own,
            loads=tuple((ues, hours) for ues, hours in data["loads"]),
            own_power=own_power and OwnFunction.from_json(own_power),
        )


def _pairs(stored: Iterable[Any]) -> Values:
    """Return keys and values from JSON, with tuples again in place of its lists."""
    return tuple((key, tuple(value) if isinstance(value, list) else value) for key, value in stored)


def _reads_scores(method: Method) -> bool:
    """Return whether its patterns can depend on how they are scored."""
    return method.scheme.reads_scores or (method.kind == "search" and not has_closed_form(method))


def _reads_power(method: Method) -> bool:
    return method.scheme.reads_power or method.link.control.reads_power


def _stage(method: Method) -> str:
    return "priced" if _reads_power(method) else "solve"


def is_current_code(code: str) -> bool:
    return code in (code_hash("solve"), code_hash("priced"))


def _power_of(path: RatioPath) -> PowerModel | None:
    """Return what the job needs of the model, with all that the tables apply at its default."""
    power, applied = path.power, {"quantisation_bits"}
    if isinstance(power, PowerFunction):
        applied -= {*power.asked}
    elif _reads_power(path.method):  # decoding changes no built-in choice: see energy.prices
        applied |= {"decoding_w_per_gbps", *["bandwidth_hz"] * power.is_linear}
    else:
        return None
    defaults = {key: PowerModel.model_fields[key].default for key in applied}
    return power if path.own else power.model_copy(update=defaults)


def task_of(path: RatioPath, seed: int) -> Task:
    # The tables judge the floors. Only a user's function can see those that it does not aim for.
    method = path.method if path.own else replace(path.method, floors=None)
    loads = path.hour.loads if path.hour and method.scheme.is_fitted else ()
    code = code_hash(_stage(method))
    return Task(
        path.site, method, path.ratios, _power_of(path), seed, code, path.own, loads, path.own_power
    )
