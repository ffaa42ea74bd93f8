"""Which point of a scheme stands for it in each setup, when schemes keep the same floors."""

import numpy as np
import pandas as pd

from cfpipe.core.power_control.floors import least_passing
from cfpipe.report.labels import each_value
from cfpipe.report.resampling import Jackknife
from cfpipe.report.selection import best_first
from cfpipe.report.view import View

_MEANS = ["ee_bit_per_joule", "se_mean", "se_median", "jain_index", "unserved_ues", "active_arrays"]
# A UE counts as on its floor within this share of it.
_ON_FLOOR = 0.01


def _picks(
    view: View, rows: pd.DataFrame, spare: pd.DataFrame, least_se: pd.Series
) -> pd.DataFrame:
    """Return for each setup the best of the `rows` that holds the floors, or else of `spare`."""
    points = pd.concat(
        view.per_setup("points", own, [*_MEANS, "feasible"]).assign(is_own=own is rows)
        for own in (rows, spare)
        if len(own)
    )
    points["feasible"] &= points["se_mean"] >= points["setup"].map(least_passing(least_se))
    ranked = points.sort_values(["feasible", "is_own", "ee_bit_per_joule"], ascending=False)
    return ranked.drop_duplicates("setup").sort_values("setup")


def entry(view: View, rows: pd.DataFrame, spare: pd.DataFrame, share: float) -> pd.Series:
    """Return a scheme's row of the summary, with the means of its best point in each setup.

    Args:
        rows: its points. `held_setups` counts the setups in which one of them holds the floors.
        spare: points to fall back on in the others.
        share: of the benchmark's sum SE, which a point must keep in a setup to hold the floors.
    """
    row = best_first(rows, "ee_gain").iloc[0].copy()
    where = {"sweep": row["full_sweep"], "point": int(row["full_point"])}
    full = view.results.read("points", ["setup", *_MEANS], **where).set_index("setup").sort_index()
    picks = _picks(view, rows, spare, share * full["se_mean"])
    jackknife, ee = Jackknife(len(picks), view.seed), "ee_bit_per_joule"
    own, benchmark = (jackknife.weights @ table[ee].to_numpy() for table in (picks, full))
    found = dict(
        zip(
            ("ee_gain", "ee_gain_low", "ee_gain_high"),
            jackknife.interval(own / benchmark),
            strict=True,
        )
    )
    found |= {name: picks[name].mean() for name in _MEANS}
    return pd.Series(
        row.to_dict()
        | found
        | {
            "se_kept": found["se_mean"] / full["se_mean"].mean(),
            "infeasible_setups": int((~picks["feasible"]).sum()),
            "held_setups": int((picks["feasible"] & picks["is_own"]).sum()),
        }
    )


def share_on_floor(view: View, row: pd.Series) -> float:
    """Return the share of a point's UEs that have no more than their own floor."""
    own = view.results.read("ues", ["se"], sweep=row["sweep"], point=int(row["point"]))["se"]
    full = view.results.read("ues", ["se"], sweep=row["sweep"], point=int(row["benchmark"]))["se"]
    floors = np.tile(each_value(row, "min_se", row["ues"]), row["setups"])
    return float((own <= (1 + _ON_FLOOR) * np.maximum(floors, row["min_ue_share"] * full)).mean())
