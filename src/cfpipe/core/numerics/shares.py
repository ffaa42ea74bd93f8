"""Upper confidence bounds on the share that miss, from how many do in each group of one size."""

import math

import numpy as np
import scipy  # its parts load on first use
from scipy.special import bdtr, betaincinv

from cfpipe.core.numerics.arrays import Index


def bound_by_member(misses: Index, size: int, confidence: float) -> float:
    """Return Clopper and Pearson's bound, with each member as a trial.

    Where misses came in bunches, the trials count for as much less as the groups' variance is above
    that of independent members. Bunches too rare to have been seen are not allowed for.
    """
    share = float(misses.mean()) / size
    if share == 1:
        return 1.0
    bunching = np.var(misses) / (size * share * (1 - share)) if share else 1.0
    trials = len(misses) * (size / max(float(bunching), 1.0))
    return float(betaincinv(share * trials + 1, trials - share * trials, confidence))


def bound_by_group(misses: Index, size: int, confidence: float) -> float:
    """Return a bound that holds for independent groups, however their members miss together.

    Let S be the sum of n groups' shares, each of mean μ, and B a binomial count of n trials at μ.
    A share is at its most spread out when it is 0 or 1, so E f(S) ≤ E f(B) for every convex f.
    Markov's inequality then gives P(S ≤ s) ≤ E max(h − B, 0) / (h − s) for every h above s. The
    bound is the μ at which the least of these is 1 − confidence. Without a miss, it is Clopper and
    Pearson's. Theirs on S rounded up would not always hold, since S is not binomial.
    """
    groups, total = len(misses), float(misses.sum()) / size
    if total == groups:
        return 1.0
    counts, first = np.arange(groups), math.floor(total)

    def excess(mean: float) -> float:
        shortfalls = np.cumsum(bdtr(counts, groups, mean))  # E max(h − B, 0) for h = counts + 1
        return float((shortfalls[first:] / (counts[first:] + 1 - total)).min()) - (1 - confidence)

    return float(scipy.optimize.brentq(excess, 0, 1, xtol=1e-15))


def bound_by_rounded_group(misses: Index, size: int, confidence: float) -> float:
    """Return Clopper and Pearson's bound, with each group as a trial and their shares rounded up.

    Unlike `bound_by_group` it has no proof, and it errs a little too often at a confidence of 0.5.
    """
    groups, missed = len(misses), math.ceil(misses.sum() / size)
    return float(betaincinv(missed + 1, groups - missed, confidence)) if missed < groups else 1.0


BOUNDS = {
    "position": bound_by_member,
    "setup": bound_by_group,
    "rounded-setup": bound_by_rounded_group,
}
