"""The plan of least power over every nested choice of awake sets. Sets are bit masks."""

from collections.abc import Sequence

import numpy as np

from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.planning.fitted import Fitted, is_hopeless
from cfpipe.core.planning.training import Load, moments_seen
from cfpipe.core.power_control.floors import least_passing
from cfpipe.core.search.exact import subset_rates, subset_sizes


def _least_within(values: np.ndarray) -> np.ndarray:
    """For each set, the least value of any of its subsets. Sets are the first axis."""
    least = values.copy()
    for ap in range(len(values).bit_length() - 1):
        halves = least.reshape(-1, 2, 2**ap * least[0].size)
        np.minimum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return least


def _totals(load: Load, sizes: Index) -> tuple[Index, Index]:
    """For each set and over all training setups: the UEs that miss, and the links of the rest."""
    misses, links = np.zeros((2, len(sizes)), np.int64)
    never = np.uint8(255)
    for transmitter in load.setups():
        enough = subset_rates(moments_seen(transmitter)) >= least_passing(
            load.method.targets.min_se
        )
        fewest = _least_within(np.where(enough, sizes.astype(np.uint8)[:, None], never))
        missing = np.einsum("sk->s", fewest == never, dtype=np.int64)
        misses += missing
        links += np.einsum("sk->s", fewest, dtype=np.int64) - int(never) * missing
    return misses, links


def fit_every_set(loads: Sequence[Load], aps: int, array_w: float, link_w: float) -> list[Fitted]:
    """For rising loads. Each set's least energy for the day so far carries on to its supersets."""
    sizes, sets = subset_sizes(aps), np.arange(2**aps)
    energies: list[Real] = []
    shares = []
    for load in loads:
        misses, links = _totals(load, sizes)
        out_of_reach = misses[-1] / load.population
        allowed = (misses - misses[-1] <= load.allowance) & (sizes > 0)
        if is_hopeless(out_of_reach):
            allowed = sizes == aps
        # The last term settles ties for the fewest misses.
        watts = (
            array_w * sizes + (link_w * links + 1e-9 * misses) / load.method.standby.training_setups
        )
        before = _least_within(energies[-1]) if energies else 0
        energies.append(np.where(allowed, load.hours * watts + before, np.inf))
        shares.append(((misses - misses[-1]) / load.population, out_of_reach))
    chosen, plan = sets[-1], []
    for energy, (outage, out_of_reach) in zip(energies[::-1], shares[::-1], strict=True):
        chosen = np.where(sets & ~chosen, np.inf, energy).argmin()
        arrays = tuple(ap for ap in range(aps) if chosen >> ap & 1)
        plan.append(Fitted(arrays, float(outage[chosen]), float(out_of_reach)))
    return plan[::-1]
