"""The paper's claims as computations on the tables. report.verdicts judges them.

Its words become ranges by one convention: "more" and "less" are a sign, "near" and "approaches"
are within 10%, a stated percentage is within 5 points, and a stated ratio is within 0.1.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.numerics.pareto import pareto
from cfpipe.report.looks import SCHEMES
from cfpipe.report.resampling import Means, NotMeasuredError, Resampler

_NEAR, _POINTS, _RATIO = 10, 5, 0.1
_ABOVE, _BELOW = (0, math.inf), (-math.inf, 0)
_COMBINERS = ("l-mmse", "l-mr")
_RATIOS = ["leaf_ratio", "root_ratio"]
_SPARSE = ("antenna-ue", "antenna-all", "array-ue", "array-all")

# What is measured, its value in each resample, and the range that the paper's words imply.
Check = tuple[str, Real, tuple[float, float]]


@dataclass(frozen=True)
class Evidence:
    """With an iteration limit, the UE-specific schemes come from the early-stopped sweeps."""

    tables: Resampler
    limit: int | None = None

    def path(self, scheme: str, combiner: str, power: str = "set1") -> tuple[Means, Means]:
        """A scheme's points, and its benchmark."""
        sweep = scheme if power == "set1" else "power-sets"
        stopped: dict[str, Any] = {}
        if self.limit:
            sweep, stopped = f"early-{scheme}", {"max_iterations": self.limit}
        shared = {"combiner": combiner, "power_model": power}
        return (
            self.tables.along(sweep, _RATIOS, scheme=scheme, **shared, **stopped),
            self.tables.along(sweep, [], scheme="full", **shared),
        )

    def weightings(self, axis: str, combiner: str) -> tuple[Means, Means]:
        sweep = "obe-by-antennas" if axis == "antennas" else "obe-by-pilots"
        obe, lsfd = (
            self.tables.along(sweep, [axis], combiner=combiner, weighting=weighting)
            for weighting in ("obe", "lsfd")
        )
        if len(obe.points) < 2:
            raise NotMeasuredError(sweep)
        return obe, lsfd


def _where(values: Real, chosen: Any) -> Real:
    if not np.any(chosen):
        raise NotMeasuredError
    return values[:, chosen]


def _percent(value: Real, reference: Real) -> Real:
    """Return a percentage from (resamples, points). A single point's axis may be left out."""
    change = value.reshape(len(value), -1) / reference.reshape(len(reference), -1) - 1
    return 100 * (change[:, 0] if change.shape[1] == 1 else change)


def _around(stated: float) -> tuple[float, float]:
    return round(stated - _POINTS, 9), round(stated + _POINTS, 9)


def _obe_beats_lsfd(evidence: Evidence) -> Iterator[Check]:
    for combiner in _COMBINERS:
        obe, lsfd = evidence.weightings("antennas", combiner)
        gain, name = obe.se - lsfd.se, combiner.upper()
        yield (
            f"{name}: least gain for N > 1, bit/s/Hz",
            _where(gain, obe["antennas"] > 1).min(1),
            _ABOVE,
        )
        yield f"{name}: least rise of the gain with N, bit/s/Hz", np.diff(gain).min(1), _ABOVE


def _gain_is_larger_for_mr(evidence: Evidence) -> Iterator[Check]:
    (mmse, mmse_lsfd), (mr, mr_lsfd) = (evidence.weightings("antennas", c) for c in _COMBINERS)
    lead = _percent(mr.se, mr_lsfd.se) - _percent(mmse.se, mmse_lsfd.se)
    yield (
        "Least lead of L-MR's gain for N > 1, points",
        _where(lead, mr["antennas"] > 1).min(1),
        _ABOVE,
    )


def _mr_approaches_mmse(evidence: Evidence) -> Iterator[Check]:
    (_, mmse), (mr, _) = (evidence.weightings("antennas", c) for c in _COMBINERS)
    closest = _where(_percent(mr.se, mmse.se), mr["antennas"] > 1).max(1)
    yield "SE against L-MMSE with LSFD, at the closest N > 1, %", closest, (-_NEAR, math.inf)


def _gain_against_pilots(evidence: Evidence) -> Iterator[Check]:
    for combiner, sign in zip(_COMBINERS, (_BELOW, _ABOVE), strict=True):
        obe, lsfd = evidence.weightings("tau_p", combiner)
        gain = obe.se - lsfd.se
        text = f"{combiner.upper()}: gain at the largest τp less at the smallest, bit/s/Hz"
        yield text, gain[:, -1] - gain[:, 0], sign


def _antenna_ue_stays_near(evidence: Evidence) -> Iterator[Check]:
    path, full = evidence.path("antenna-ue", "l-mmse")
    yield "SE change at the smallest ratio, %", _percent(path.se[:, 0], full.se), (-_NEAR, _NEAR)
    yield "EE change at the smallest ratio, %", _percent(path.ee[:, 0], full.ee), (-_NEAR, _NEAR)


def _mr_is_more_sensitive(evidence: Evidence) -> Iterator[Check]:
    for scheme in _SPARSE:
        if evidence.limit and SCHEMES[scheme].network_wide:
            continue
        paths = (evidence.path(scheme, combiner) for combiner in _COMBINERS)
        mmse, mr = (_percent(path.se.mean(1), full.se) for path, full in paths)
        yield f"{SCHEMES[scheme].label}: further SE lost by L-MR, points", mmse - mr, _ABOVE


def _array_ue_at_half(evidence: Evidence) -> Iterator[Check]:
    path, full = evidence.path("array-ue", "l-mmse")
    half = path["leaf_ratio"] == 0.5
    yield "EE change, %", _percent(_where(path.ee, half), full.ee), _around(21)
    yield "SE change, %", _percent(_where(path.se, half), full.se), _around(-14)


def _peak(evidence: Evidence, power: str, ratio: float, reach: float) -> Iterator[Check]:
    for combiner in _COMBINERS:
        path, _ = evidence.path("array-ue", combiner, power)
        there = np.abs(path["leaf_ratio"] - ratio).round(9) <= reach
        lead = _percent(_where(path.ee, there).max(1), _where(path.ee, ~there).max(1))
        yield f"{combiner.upper()}: best EE there against elsewhere, %", lead, _ABOVE


def _front_value(x: Real, y: Real, at: Real) -> Real:
    """Return for each resample the Pareto front of (x, y) at these x. More is better in both."""
    values = []
    for xs, ys, places in zip(x, y, at, strict=True):
        front = pareto(xs, ys)
        values.append(np.interp(places, xs[front], ys[front]))
    return np.array(values)


def _dcc_lies_inside(evidence: Evidence) -> Iterator[Check]:
    for combiner in _COMBINERS:
        (dcc, full), (path, _) = evidence.path("dcc", combiner), evidence.path("array-ue", combiner)
        front = _front_value(np.hstack([path.se, full.se]), np.hstack([path.ee, full.ee]), dcc.se)
        yield f"{combiner.upper()}: DCC's EE change, %", _percent(dcc.ee, full.ee), _ABOVE
        yield (
            f"{combiner.upper()}: array/UE's EE against DCC's at its SE, %",
            _percent(front, dcc.ee),
            _ABOVE,
        )


def _array_all_is_best(evidence: Evidence) -> Iterator[Check]:
    for combiner in _COMBINERS:
        *others, best = (evidence.path(scheme, combiner)[0].ee.max(1) for scheme in _SPARSE)
        text = f"{combiner.upper()}: array/all's best EE against the next, %"
        yield text, _percent(best, np.max(others, axis=0)), _ABOVE
    paths = [evidence.path(scheme, "l-mmse")[0] for scheme in _SPARSE]
    # Fronts are compared by their mean SE over the savings that all four reach.
    low = np.max([path.saved.min(1) for path in paths], axis=0)
    high = np.min([path.saved.max(1) for path in paths], axis=0)
    savings = np.linspace(low, np.where(high > low, high, np.nan), 50).T
    se = np.array([_front_value(path.saved, path.se, savings).mean(1) for path in paths])
    yield "L-MMSE: array/all's front above the next, bit/s/Hz", se[-1] - se[:-1].max(0), _ABOVE
    yield "L-MMSE: antenna/UE's front below the next, bit/s/Hz", se[1:].min(0) - se[0], _ABOVE


def _leaf_matters_more(evidence: Evidence) -> Iterator[Check]:
    for scheme in ("antenna-all", "array-all"):
        for combiner in _COMBINERS:
            path, full = evidence.path(scheme, combiner)
            leaves = len(np.unique(path["leaf_ratio"]))
            for name, values in (("SE", path.se / full.se), ("EE", path.ee / full.ee)):
                grid = 100 * values.reshape(len(values), leaves, -1)
                lead = np.ptp(grid, axis=1).mean(1) - np.ptp(grid, axis=2).mean(1)
                text = f"{SCHEMES[scheme].label}, {combiner.upper()}: {name} range"
                yield f"{text} along leaf less along root, points", lead, _ABOVE


def _tailored_beats_original(evidence: Evidence) -> Iterator[Check]:
    tailored, original = (
        evidence.tables.along(
            "weights-by-antennas", ["antennas"], scheme="array-ue", weights=weights
        )
        for weights in ("tailored", "original")
    )
    lead = tailored.se - original.se
    yield "Least lead in SE over N, bit/s/Hz", lead.min(1), _ABOVE
    yield "Lead at the largest N less at the smallest, bit/s/Hz", lead[:, -1] - lead[:, 0], _ABOVE


def _gains_by_load(evidence: Evidence) -> Iterator[Check]:
    for ues, stated in ((10, 14.3), (15, 16.7), (20, 22.0)):
        path = evidence.tables.along("by-load", _RATIOS, scheme="array-ue", ues=ues)
        full = evidence.tables.along("by-load", [], scheme="full", ues=ues)
        se = np.take_along_axis(path.se, path.ee.argmax(1)[:, None], axis=1)
        yield f"K = {ues}: best EE change, %", _percent(path.ee.max(1), full.ee), _around(stated)
        yield f"K = {ues}: SE change there, %", _percent(se, full.se), _around(-20)


@dataclass(frozen=True)
class Claim:
    statement: str
    checks: Callable[[Evidence], Iterator[Check]]
    bears_on_stopping: bool = False


CLAIMS = (
    Claim("OBE beats LSFD, and by more as N grows", _obe_beats_lsfd),
    Claim("The OBE gain is larger for L-MR", _gain_is_larger_for_mr),
    Claim("L-MR with OBE approaches L-MMSE with LSFD", _mr_approaches_mmse),
    Claim("As τp grows, the OBE gain shrinks for L-MMSE and grows for L-MR", _gain_against_pilots),
    Claim(
        "Antenna/UE with L-MMSE stays near full SE and EE at small ratios",
        _antenna_ue_stays_near,
        True,
    ),
    Claim("L-MR is more sensitive to sparsity", _mr_is_more_sensitive, True),
    Claim("Array/UE with L-MMSE at ratio 0.5 gives EE +21% and SE −14%", _array_ue_at_half, True),
    Claim(
        "Array/UE has its best EE at ratio 1 under power set 1",
        lambda evidence: _peak(evidence, "set1", 1, 0),
        True,
    ),
    Claim(
        "Under power set 2 its EE peaks near ratio 0.7",
        lambda evidence: _peak(evidence, "set2", 0.7, _RATIO),
        True,
    ),
    Claim("DCC gains EE but lies inside the array/UE front", _dcc_lies_inside),
    Claim(
        "Array/all has the highest EE and the best front; antenna/UE the worst front",
        _array_all_is_best,
    ),
    Claim("The leaf ratio matters more than the root ratio", _leaf_matters_more),
    Claim(
        "Tailored weights beat the original ones, and by more as N grows", _tailored_beats_original
    ),
    Claim(
        "At N = 4 and K = 10, 15, 20 the best EE is +14.3%, +16.7%, +22.0%, at about 20% less SE",
        _gains_by_load,
    ),
)
