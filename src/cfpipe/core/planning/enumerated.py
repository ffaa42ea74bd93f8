"""The plan of least power over every nested choice of awake sets. Sets are bit masks."""

from collections.abc import Sequence

import numpy as np

from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.numerics.subsets import over_subsets, subset_sizes
from cfpipe.core.planning.fitted import Fitted, is_hopeless
from cfpipe.core.planning.training import Load, moments_seen
from cfpipe.core.power_control.floors import least_passing
from cfpipe.core.search.exact import subset_rates


def _totals(load: Load, sizes: Index) -> tuple[Index, Index]:
    """Return for each set the training UEs that miss the floor, and the links of the rest."""
    misses, links = np.zeros((2, len(sizes)), np.int64)
    never = np.uint8(255)
    for evaluator in load.setups():
        enough = subset_rates(moments_seen(evaluator)) >= least_passing(load.method.targets.min_se)
        fewest = over_subsets(np.minimum, np.where(enough, sizes.astype(np.uint8)[:, None], never))
        missing = np.einsum("sk->s", fewest == never, dtype=np.int64)
        misses += missing
        links += np.einsum("sk->s", fewest, dtype=np.int64) - int(never) * missing
    return misses, links


def fit_every_set(loads: Sequence[Load], aps: int, array_w: float, link_w: float) -> list[Fitted]:
    """Return the plan for rising loads. A set's least energy so far carries on to its supersets."""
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
        before = over_subsets(np.minimum, energies[-1].copy()) if energies else 0
        energies.append(np.where(allowed, load.hours * watts + before, np.inf))
        shares.append(((misses - misses[-1]) / load.population, out_of_reach))
    chosen, plan = sets[-1], []
    for energy, (outage, out_of_reach) in zip(energies[::-1], shares[::-1], strict=True):
        chosen = np.where(sets & ~chosen, np.inf, energy).argmin()
        arrays = tuple(ap for ap in range(aps) if chosen >> ap & 1)
        plan.append(Fitted(arrays, float(outage[chosen]), float(out_of_reach)))
    return plan[::-1]
