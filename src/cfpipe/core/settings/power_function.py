"""A power model that is a function of a `Usage`: a preset, or a user's own."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pydantic import Field

from cfpipe.core.settings.each import miscounted
from cfpipe.core.settings.power import POWER_SETS, PowerModel

# These turn an SE into a rate and a fronthaul load, under any model.
_ALWAYS_READ = ("bandwidth_hz", "quantisation_bits")


class PowerFunction(PowerModel):
    """Of the built-in model's settings, it reads only those that it names as arguments.

    Attributes:
        asks: those settings, each with whether its argument lacks a default.
        asked: the ones that it is given. Its own default holds for any that nobody stated.
        parameters: a value for each of its other arguments.
        watts: the checked function, which only the code that solves has loaded.
    """

    name: str
    asks: tuple[tuple[str, bool], ...] = ()
    asked: tuple[str, ...] = ()
    parameters: tuple[tuple[str, Any], ...] = ()
    watts: Callable[[Any], dict[str, float]] | None = Field(None, exclude=True)

    @property
    def is_linear(self) -> bool:
        """No number of samples could show that it is."""
        return False

    def read(self, key: str) -> Any:
        return getattr(self, key) if key in self.asked or key in _ALWAYS_READ else None

    def changed(self, values: dict[str, Any]) -> "PowerFunction":
        asked = tuple(k for k, needed in self.asks if needed or k in values or k in self.asked)
        read = {key: values[key] for key in values.keys() & {*asked, *_ALWAYS_READ}}
        return self.model_copy(update=read | {"asked": asked})

    def conflicts(self, antennas: Sequence[int]) -> Iterator[tuple[str, str]]:
        return miscounted(dict(self), len(antennas))


# `energy.presets` has the code of each.
POWER_PRESETS = {name: PowerFunction(name=name) for name in ("ngo-2018", "oran")}
POWER_MODELS: dict[str, PowerModel] = {**POWER_SETS, **POWER_PRESETS}
