"""Paired 95% intervals for any function of setup averages.

The jackknife gives the standard error, and each setup's influence. The interval reaches as far as
Student's t or the studentised bootstrap of those influences, whichever is further on each side.
Gains are skewed, so at 10 setups the first alone is too narrow, and plain percentiles more so.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy  # its parts load on first use, and `stats` takes a second

from cfpipe.core.numerics.arrays import Real
from cfpipe.results.files import Tables

RESAMPLES = 2000
# With fewer setups the bootstrap is too narrow to trust.
LEAST_SETUPS = 10
# More setups than this are left out in groups.
_MOST_GROUPS = 200
_LEVEL = 0.95
_MEASURES = ["se_mean", "ee_bit_per_joule", "power_saved_w"]


class NotMeasuredError(Exception):
    """The tables do not hold exactly the points that a statistic needs."""


@dataclass(frozen=True, eq=False)
class Means:
    """Averages over setups, (1 + groups, points): over all of them, then without each group."""

    points: pd.DataFrame
    se: Real
    ee: Real
    saved: Real

    def __getitem__(self, setting: str) -> Real:
        return self.points[setting].to_numpy()


class Jackknife:
    """`weights @ values` gives the averages from which to compute a statistic for `interval`."""

    def __init__(self, setups: int, seed: int) -> None:
        groups = min(setups, _MOST_GROUPS) if setups >= LEAST_SETUPS else 0
        kept = np.arange(setups) % _MOST_GROUPS != np.arange(-1, groups)[:, None]
        self.weights = kept / kept.sum(axis=1, keepdims=True)
        self._seed = seed

    def interval(self, statistic: Real) -> tuple[float, float, float]:
        """The value and its bounds, which are NaN where the setups cannot support them."""
        value, without = float(np.ravel(statistic)[0]), np.ravel(statistic)[1:]
        if not len(without) or not np.isfinite(statistic).all():
            return value, np.nan, np.nan
        if not np.ptp(without):
            return value, value, value
        count = len(without)
        influence = (count - 1) * (without.mean() - without)
        error = influence.std(ddof=1) / np.sqrt(count)

        def studentised(drawn: Real, axis: int) -> Real:
            spread = drawn.std(axis, ddof=1) / np.sqrt(count)
            # A resample of equal values has no spread of its own to go by.
            return drawn.mean(axis) / np.where(spread > 1e-6 * error, spread, error)

        under, over = scipy.stats.bootstrap(
            (influence,),
            studentised,
            n_resamples=RESAMPLES,
            confidence_level=_LEVEL,
            method="percentile",
            random_state=np.random.default_rng(self._seed),
        ).confidence_interval
        least = scipy.special.stdtrit(count - 1, (1 + _LEVEL) / 2)
        return value, value - max(over, least) * error, value + max(-under, least) * error


class Resampler:
    """Every query leaves out the same setups, which is what pairs them."""

    def __init__(self, results: Tables, seed: int) -> None:
        self._results = results
        self._sweeps: dict[str, pd.DataFrame] = {}
        self._answers: dict[object, Means] = {}
        setups = int(results["summary"]["setups"].iloc[0])
        self._jackknife = Jackknife(setups, seed)

    def of(self, points: pd.DataFrame) -> Means:
        """For these rows of the summary."""
        columns = []
        for sweep, point in zip(points["sweep"], points["point"], strict=True):
            if sweep not in self._sweeps:
                rows = self._results.read("points", ["setup", "point", *_MEASURES], sweep=sweep)
                self._sweeps[sweep] = rows.set_index(["point", "setup"]).sort_index()
            columns.append(self._sweeps[sweep].loc[point].to_numpy())
        se, ee, saved = self._jackknife.weights @ np.stack(columns).T
        return Means(points, se, ee, saved)

    def along(self, sweep: str, axes: list[str], **settings: Any) -> Means:
        """A sweep's points with these settings, one for each value of the axes, in rising order."""
        query = (sweep, *axes, *settings.items())
        if query not in self._answers:
            rows, wanted = self._results["summary"], settings | {"sweep": sweep}
            rows = rows[np.all([rows[key] == value for key, value in wanted.items()], axis=0)]
            if rows.empty or (rows.duplicated(axes).any() if axes else len(rows) > 1):
                raise NotMeasuredError(sweep)
            self._answers[query] = self.of(rows.sort_values(axes))
        return self._answers[query]

    def interval(self, statistic: Real) -> tuple[float, float, float]:
        return self._jackknife.interval(statistic)
