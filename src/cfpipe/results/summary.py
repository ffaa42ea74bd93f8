"""Means over setups, accumulated a few setups at a time."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cfpipe.core.numerics.arrays import Real
from cfpipe.results.columns import HIDDEN, MEAN_ONLY, WITH_INTERVAL, consumer_column

_PERCENTILE = 0.05


def half_width(variance: Real | float, count: int) -> Real:
    """Of the 95% Student interval for a mean of `count` values; NaN for a single value."""
    return np.asarray(stdtrit(count - 1, 0.975) * np.sqrt(np.divide(variance, count)))


class Summary:
    """For the percentile it keeps only the lowest twentieth of each point's per-UE values."""

    def __init__(self, cases: pd.DataFrame, setups: int, consumers: Sequence[str] = ()) -> None:
        """`consumers` are the keys of the study's power functions."""
        self.consumers, parts = consumers, map(consumer_column, consumers)
        self._measures = list(dict.fromkeys([*WITH_INTERVAL, *MEAN_ONLY, *parts]))
        self._cases, self._setups = cases, setups
        self._ues = cases["ues"].to_numpy()
        self._origin: Real | None = None
        self._sums = np.zeros((2, len(cases), len(self._measures)))
        self._failures = np.zeros((len(cases), 2), np.int64)
        self._gaps = np.full(len(cases), np.nan)
        self._lowest = {
            int(ues): np.empty((int((self._ues == ues).sum()), 0)) for ues in np.unique(self._ues)
        }

    def add(self, points: pd.DataFrame, se: Real) -> None:
        """Whole setups of `points`, and their per-UE SE in the same order."""
        count = len(self._cases)
        values = points[self._measures].to_numpy(float).reshape(-1, *self._sums.shape[1:])
        if self._origin is None:  # squares are summed about the first setup, to keep their digits
            self._origin = values[0]
        for shifted in values - self._origin:  # one by one, so that the window size cannot matter
            self._sums += shifted, shifted**2
        flags = points[["converged", "feasible"]].to_numpy(bool).reshape(-1, count, 2)
        self._failures += (~flags).sum(axis=0)
        gaps = points["optimality_gap"].to_numpy(float).reshape(-1, count)
        self._gaps = np.fmax.reduce([self._gaps, *gaps])
        by_setup, starts = se.reshape(len(values), -1), np.cumsum(self._ues) - self._ues
        for ues, lowest in self._lowest.items():
            new = by_setup[:, starts[self._ues == ues, None] + np.arange(ues)]
            merged = np.hstack([lowest, new.swapaxes(0, 1).reshape(len(lowest), -1)])
            keep = math.floor(_PERCENTILE * ues * self._setups) + 2
            self._lowest[ues] = np.sort(merged, axis=1, kind="stable")[:, :keep].copy()

    def table(self) -> pd.DataFrame:
        count, (sums, squares) = self._setups, self._sums
        assert self._origin is not None
        columns = dict(zip(self._measures, (self._origin + sums / count).T, strict=True))
        widths = half_width((squares - sums**2 / count).clip(0) / max(count - 1, 1), count)
        columns |= {f"{name}_ci": widths[:, place] for place, name in enumerate(WITH_INTERVAL)}
        columns["se_p05"], columns["se_worst"] = np.empty((2, len(self._cases)))
        for ues, lowest in self._lowest.items():
            rank = _PERCENTILE * (ues * count - 1)
            below, above = lowest[:, math.floor(rank)], lowest[:, math.ceil(rank)]
            columns["se_p05"][self._ues == ues] = below + (rank % 1) * (above - below)
            columns["se_worst"][self._ues == ues] = lowest[:, 0]
        benchmark = benchmark_rows(self._cases)
        for ratio, name in (("se_kept", "se_mean"), ("ee_gain", "ee_bit_per_joule")):
            full = columns[name][benchmark]
            columns[ratio] = columns[name] / np.where(full > 0, full, np.nan)
        columns["unconverged_setups"], columns["infeasible_setups"] = self._failures.T
        columns["optimality_gap"] = self._gaps
        settings = self._cases.drop(columns=list(HIDDEN))
        return beside(settings, pd.DataFrame({"setups": count, **columns}))


def beside(settings: pd.DataFrame, measures: pd.DataFrame) -> pd.DataFrame:
    """Return both in one table. A scheme's parameter keeps its name, if a later measure has it."""
    return pd.concat([settings, measures.drop(columns=list(settings), errors="ignore")], axis=1)


def benchmark_rows(points: pd.DataFrame) -> np.ndarray:
    """The position of each row's benchmark, in a table that lists each sweep's points in order."""
    return np.arange(len(points)) + (points["benchmark"] - points["point"]).to_numpy()
