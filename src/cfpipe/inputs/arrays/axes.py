"""An array with a word for each of its axes, arranged in one order whatever it holds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfpipe.core.settings.network import MAX_ANTENNAS, MAX_APS, MAX_POOL
from cfpipe.errors import InputError
from cfpipe.inputs.arrays.containers import Variable
from cfpipe.inputs.machine import require_memory

_ORDER = ("setup", "re-im", "ap", "ue", "antenna", "path", "sample")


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
        return {0: "gains", 2: "covariances"}.get(self._words.count("antenna"), "samples")

    @property
    def sizes(self) -> dict[str, int]:
        """N is 1 for gains, which hold for each of any number of antennas."""
        antennas = (
            self._sides("antenna")[0] if self.kind == "covariances" else self.count("antenna")
        )
        counts = antennas, *map(self.count, ("ap", "ue", "setup"))
        return dict(zip(("N", "M", "K", "setups"), counts, strict=True))

    @property
    def summary(self) -> str:
        return ", ".join(f"{name} = {size}" for name, size in self.sizes.items())

    @property
    def misfit(self) -> str:
        """Why the array's shape rules these axes out, if it does."""
        if not self.fits:
            return f"but {self} has {len(self._words)} words; give one for each axis"
        if not self.variable.size:
            return "which is empty"
        if self._sides("re-im") not in ([], [2]):
            return f"but {self} needs 2 entries along re-im"
        if self.kind == "covariances" and len(set(self._sides("antenna"))) > 1:
            return f"but without path or sample, {self} means N×N covariances"
        return ""

    @property
    def lacks_samples(self) -> bool:
        return self.kind == "samples" and self.count("sample") < self.count("antenna")

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.variable.name}: has shape {self.variable.shape}, {text}")

    def check(self) -> None:
        """Refuse what its shape rules out, before anything is read."""
        if self.misfit:
            raise self.fault(self.misfit)
        antennas, aps, ues, _ = self.sizes.values()
        if aps > MAX_APS or ues > MAX_POOL or antennas > MAX_ANTENNAS:
            raise self.fault(
                f"so {self} gives {aps:,} APs of {antennas:,} antennas and {ues:,} UEs, past the "
                f"limit of {MAX_APS:,}, {MAX_ANTENNAS} and {MAX_POOL:,}; check it, or save fewer"
            )
        needed = 5 * 16 * aps * ues * antennas**2
        require_memory(needed, f"{self.variable.name}: its network", "use fewer UEs or antennas")

    def arranged(self, setup: int) -> Any:
        """Return one setup's numbers as (M, K, antennas, paths, samples)."""
        index = tuple(0 if word == "first" else slice(None) for word in self._words)
        ranks = [_ORDER.index(word) for word in self._words if word != "first"]
        values = self.variable.values.reshape(self._shape)[index]
        values = values.transpose(np.argsort(ranks, kind="stable"))
        values = values[np.unravel_index(setup, self._sides("setup"))]
        parts = values.reshape([self.count(word) for word in _ORDER[1:]])
        return parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]

    def extent(self) -> list[str]:
        """Return such words as '32 samples'."""
        counts = {word: self.count(word) for word in ("path", "sample") if word in self._words}
        return [f"{count:,} {word}{'s' * (count > 1)}" for word, count in counts.items()]
