"""From an array and a word for each of its axes to a network's statistics."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfpipe.core.network.measured import from_gains, from_rays
from cfpipe.core.network.model import finite_numbers
from cfpipe.core.numerics.arrays import Complex, Real
from cfpipe.core.settings.network import (
    MAX_ANTENNAS,
    MAX_APS,
    MAX_UES,
    NetworkSettings,
    antenna_count,
)
from cfpipe.errors import InputError
from cfpipe.inputs.arrays.containers import Variable
from cfpipe.inputs.machine import require_memory

_ORDER = ("re-im", "setup", "ap", "ue", "antenna", "path", "sample")
# Above this, in watts, the noise is a unit that the gains were divided by.
UNIT_NOISE_W = 1e-6


def padded(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    """Return it with the trailing singleton dimensions that MATLAB drops."""
    return shape + (1,) * (count - len(shape))


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take an array. A word that repeats joins its axes, and the last runs fastest."""

    variable: Variable
    axes: str

    def __str__(self) -> str:
        return f"`axes: {self.axes}`"

    @property
    def _words(self) -> list[str]:
        return self.axes.split()

    @property
    def _shape(self) -> tuple[int, ...]:
        shape, count = self.variable.shape, len(self._words)
        return padded(shape, count) if self.variable.drops_singletons else shape

    @property
    def fits(self) -> bool:
        return len(self._shape) == len(self._words)

    def _sides(self, word: str) -> list[int]:
        return [side for side, own in zip(self._shape, self._words, strict=True) if own == word]

    def count(self, word: str) -> int:
        return math.prod(self._sides(word))

    @property
    def kind(self) -> str:
        if "path" in self._words or "sample" in self._words:
            return "paths" if "path" in self._words else "samples"
        return {0: "gains", 2: "correlation"}.get(self._words.count("antenna"), "samples")

    def _fault(self, text: str) -> InputError:
        return InputError(f"{self.variable.name}: has shape {self.variable.shape}, {text}")

    def _antennas(self, settings: NetworkSettings) -> int:
        if self.kind == "correlation":
            return self._sides("antenna")[0]
        return antenna_count(settings.antennas) if self.kind == "gains" else self.count("antenna")

    def check(self, settings: NetworkSettings) -> None:
        """Refuse what its shape rules out, before anything is read."""
        if not self.fits:
            raise self._fault(f"but {self} has {len(self._words)} words; give one for each axis")
        if not self.variable.size:
            raise self._fault("which is empty")
        if self._sides("re-im") not in ([], [2]):
            raise self._fault(f"but {self} needs 2 entries along re-im")
        if self.kind == "correlation" and len(set(self._sides("antenna"))) > 1:
            raise self._fault(f"but without path or sample, {self} means N×N covariances")
        aps, ues, antennas = self.count("ap"), self.count("ue"), self._antennas(settings)
        if aps > MAX_APS or ues > MAX_UES or antennas > MAX_ANTENNAS:
            raise self._fault(
                f"so {self} gives {aps:,} APs of {antennas:,} antennas and {ues:,} UEs, past the "
                f"limit of {MAX_APS:,}, {MAX_ANTENNAS} and {MAX_UES:,}; check it, or save fewer"
            )
        needed = 5 * 16 * aps * ues * antennas**2
        require_memory(needed, f"{self.variable.name}: its network", "use fewer UEs or antennas")

    def arranged(self, setup: int | slice) -> Any:
        """Return its numbers as (M, K, antennas, paths, samples), after any slice of setups."""
        index = tuple(0 if word == "first" else slice(None) for word in self._words)
        ranks = [_ORDER.index(word) for word in self._words if word != "first"]
        values = self.variable.values.reshape(self._shape)[index]
        values = values.transpose(np.argsort(ranks, kind="stable"))
        parts = values.reshape([self.count(word) for word in _ORDER])[:, setup]
        return parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]

    def correlation(self) -> Any:
        """Return (setups, M, K, N, N)."""
        values = self.arranged(slice(None))
        return values.reshape(*values.shape[:3], *self._sides("antenna"))

    def rays(self, setup: int) -> Complex:
        rays: Complex = finite_numbers(self.variable.name, self.arranged(setup))
        return rays

    def _gains(self, setup: int, unit: str) -> Real:
        name, values = self.variable.name, self.arranged(setup)[:, :, 0, 0, 0]
        if np.iscomplexobj(values) and values.imag.any():
            raise self._fault(
                "and is complex, so it holds channels and not mean gains; save it with one more "
                "axis, and call that sample"
            )
        values = values.real.astype(float)
        if unit == "linear" and (values < 0).any():
            raise InputError(f"{name}: a linear gain cannot be negative; set `gain_unit: db`")
        if unit != "linear":
            decibels = -values if unit == "loss-db" else values
            values = 10 ** (np.minimum(decibels, 1000) / 10)
        gains: Real = finite_numbers(name, values, real=True)
        return gains

    def statistics(self, setup: int, settings: NetworkSettings, unit: str) -> dict[str, Any]:
        if self.kind == "correlation":
            return {"correlation": self.correlation()[setup]}
        if self.kind == "gains":
            return from_gains(self._gains(setup, unit), self._antennas(settings))
        if self.kind == "paths" and settings.fading == "los":
            raise InputError(
                "fading: los would drop the scattered paths; choose rician or rayleigh"
            )
        with_los = self.kind == "paths" and settings.fading == "rician"
        return from_rays(self.rays(setup), with_los=with_los)

    def extent(self) -> list[str]:
        """Return such words as '32 samples'."""
        counts = {word: self.count(word) for word in ("path", "sample") if word in self._words}
        return [f"{count:,} {word}{'s' * (count > 1)}" for word, count in counts.items()]
