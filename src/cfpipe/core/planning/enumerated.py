"""The plan of least power over every nested choice of awake sets. Sets are bit masks."""

from collections.abc import Sequence

import numpy as np

from cfpipe.core.numerics.arrays import Index, Real
from cfpipe.core.numerics.subsets import over_subsets, subset_sums, whole_units
from cfpipe.core.planning.fitted import Fitted, is_hopeless
from cfpipe.core.planning.training import Load, floors_seen, moments_seen
from cfpipe.core.search.exact import subset_rates


def _totals(load: Load, units: Index) -> tuple[Index, Index]:
    """Return for each set the training UEs that miss their floor, and the links of the rest.

    Args:
        units: the price of links to all APs of each set. The links are counted in these.
    """
    misses, links = np.zeros((2, len(units)), np.int64)
    never = int(units[-1]) + 1
    prices = units.astype(np.min_scalar_type(never))[:, None]  # bytes, if all links cost the same
    for evaluator in load.setups():
        enough = subset_rates(moments_seen(evaluator)) >= floors_seen(evaluator)
        cheapest = over_subsets(np.minimum, np.where(enough, prices, never))
        missing = np.einsum("sk->s", cheapest == never, dtype=np.int64)
        misses += missing
        links += np.einsum("sk->s", cheapest, dtype=np.int64, casting="unsafe") - never * missing
    return misses, links


def fit_every_set(loads: Sequence[Load], array_w: Real, link_w: Real) -> list[Fitted]:
    """Return the plan for rising loads. A set's least energy so far carries on to its supersets."""
    aps, units = len(array_w), whole_units(link_w)
    sets, arrays_w, unit_w = np.arange(2**aps), subset_sums(array_w), link_w.max() / units.max()
    energies: list[Real] = []
    shares = []
    for load in loads:
        misses, links = _totals(load, subset_sums(units))
        out_of_reach = misses[-1] / load.population
        allowed = (misses - misses[-1] <= load.allowance) & (sets > 0)
        if is_hopeless(out_of_reach):
            allowed = sets == sets[-1]
        # The last term settles ties for the fewest misses.
        watts = arrays_w + (unit_w * links + 1e-9 * misses) / load.method.standby.training_setups
        before = over_subsets(np.minimum, energies[-1].copy()) if energies else 0
        energies.append(np.where(allowed, load.hours * watts + before, np.inf))
        shares.append(((misses - misses[-1]) / load.population, out_of_reach))
    chosen, plan = sets[-1], []
    for energy, (outage, out_of_reach) in zip(energies[::-1], shares[::-1], strict=True):
        chosen = np.where(sets & ~chosen, np.inf, energy).argmin()
        arrays = tuple(ap for ap in range(aps) if chosen >> ap & 1)
        plan.append(Fitted(arrays, float(outage[chosen]), float(out_of_reach)))
    return plan[::-1]
