"""Paired 95% intervals for any function of setup averages, by the percentile bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cfpipe.arrays import Real
from cfpipe.study.results import Results

RESAMPLES = 2000
# With fewer setups the bootstrap is too narrow to trust.
LEAST_SETUPS = 10
_MEASURES = ["se_mean", "ee_bit_per_joule", "power_saved_w"]


class NotMeasuredError(Exception):
    """The tables do not hold exactly the points that a statistic needs."""


@dataclass(frozen=True, eq=False)
class Means:
    """Averages over setups, (1 + RESAMPLES, points): row 0 is the study's own."""

    points: pd.DataFrame
    se: Real
    ee: Real
    saved: Real

    def __getitem__(self, setting: str) -> Real:
        return self.points[setting].to_numpy()


class Resampler:
    """Every query sees the same resampled setups, which is what pairs them."""

    def __init__(self, results: Results, seed: int) -> None:
        self._results = results
        self._sweeps: dict[str, pd.DataFrame] = {}
        setups = int(results["summary"]["setups"].iloc[0])
        shares = np.full(setups, 1 / setups)
        counts = np.random.default_rng(seed).multinomial(setups, shares, RESAMPLES)
        self._weights = np.vstack([shares, counts / setups])

    def of(self, points: pd.DataFrame) -> Means:
        """For these rows of the summary."""
        columns = []
        for sweep, point in zip(points["sweep"], points["point"], strict=True):
            if sweep not in self._sweeps:
                rows = self._results.read("points", ["setup", "point", *_MEASURES], sweep=sweep)
                self._sweeps[sweep] = rows.set_index(["point", "setup"]).sort_index()
            columns.append(self._sweeps[sweep].loc[point].to_numpy())
        se, ee, saved = self._weights @ np.stack(columns).T
        return Means(points, se, ee, saved)

    def along(self, sweep: str, axes: list[str], **settings: Any) -> Means:
        """A sweep's points with these settings, one for each value of the axes, in rising order."""
        rows = self._results["summary"]
        for key, wanted in (settings | {"sweep": sweep}).items():
            rows = rows[rows[key] == wanted]
        if rows.empty or (rows.duplicated(axes).any() if axes else len(rows) > 1):
            raise NotMeasuredError(sweep)
        return self.of(rows.sort_values(axes))

    def interval(self, statistic: Real) -> tuple[float, float, float]:
        """The value and its bounds, which are NaN where the setups cannot support them."""
        values = np.ravel(statistic)
        if self._weights.shape[1] < LEAST_SETUPS or not np.isfinite(values).all():
            return float(values[0]), np.nan, np.nan
        low, high = np.quantile(values[1:], [0.025, 0.975])
        return float(values[0]), float(low), float(high)
