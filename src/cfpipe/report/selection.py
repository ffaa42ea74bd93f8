"""Choosing points by their averages over setups: EST points, and the best that holds its floors."""

import numpy as np
import pandas as pd

PATH = ["sweep", "path"]


def is_missed(rows: pd.DataFrame) -> pd.Series:
    """Return which points miss their floor in some setup. None of those is ever named the best."""
    return rows["infeasible_setups"] > 0


def demand(rows: pd.DataFrame | pd.Series) -> str:
    """Return the word for what these points, or this one, can miss."""
    limits = rows.get("judged_max_ues_per_ap", rows.get("max_ues_per_ap"))
    return "floor or AP limit" if np.any(pd.notna(limits)) else "floor"


def best_first(rows: pd.DataFrame, measure: str, *, least: bool = False) -> pd.DataFrame:
    """Return the rows from the best down, with those that miss a floor last."""
    ordered = rows.sort_values(measure, ascending=least, kind="stable")
    return ordered.iloc[is_missed(ordered).to_numpy().argsort(kind="stable")]


def est_points(summary: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """For each ratio path, its point of best EST: among all, and among those that serve everyone.

    EST = (SE/SEmax)^α (EE/EEmax)^(1−α), with both maxima over the whole path.
    """
    measures = ["se_mean", "ee_bit_per_joule"]
    best = summary.groupby(PATH, sort=False)[measures].transform("max")
    se, ee = (summary[measures] / best).fillna(0).to_numpy().T
    scored = summary.assign(est=se**alpha * ee ** (1 - alpha))
    candidates = {"any": scored, "serve-all": scored[scored["se_worst"] > 0]}
    chosen = [
        rows.loc[rows.groupby(PATH, sort=False)["est"].idxmax()].assign(selection=name)
        for name, rows in candidates.items()
    ]
    return pd.concat(chosen, ignore_index=True).astype({"selection": "str"})
