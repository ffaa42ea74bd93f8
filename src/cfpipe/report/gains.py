"""The best EE that each scheme reaches while it keeps a share of the SE."""

import pandas as pd

from cfpipe.report.resampling import Resampler
from cfpipe.report.wording import name_of


def best_for_shares(rows: pd.DataFrame, tables: Resampler) -> pd.DataFrame:
    """For each share that a search asked for: the search's points, and each other scheme's best.

    A search holds the share in every setup. The other schemes use one ratio for all setups and
    need to hold it on average only.

    Args:
        rows: of the summary, all on the same network, combiner and power model.
    """
    searches = rows[rows["min_se_share"] > 0]
    others = rows[~rows["scheme"].isin(["full", "exact", "greedy"])]
    chosen = []
    for share, asked in searches.groupby("min_se_share"):
        keeping = others[others["se_kept"] >= share]
        best = keeping.loc[keeping.groupby("scheme", sort=False)["ee_gain"].idxmax()]
        chosen.append(pd.concat([best, asked]).assign(share=share))
    table = pd.concat(chosen, ignore_index=True)
    full = tables.of(table.assign(point=table["benchmark"]))
    ratios = tables.of(table).ee / full.ee
    _, table["ee_gain_low"], table["ee_gain_high"] = zip(
        *map(tables.interval, ratios.T), strict=True
    )
    return table


def gain_sentence(table: pd.DataFrame) -> str:
    """For the middle share."""
    shares = sorted(set(table["share"]))
    share = shares[len(shares) // 2]
    rows = table[table["share"] == share]
    searches, others = rows[rows["min_se_share"] > 0], rows[rows["min_se_share"] == 0]
    reached = [
        f"{row['ee_gain']:.2f} for {name_of(row, searches)}" for _, row in searches.iterrows()
    ]
    text = f"With {share:.0%} of the SE kept, the EE as a multiple of full activation is "
    text += ", ".join(reached[:4])
    if len(others):
        best = others.iloc[others["ee_gain"].argmax()]
        text += f", against {best['ee_gain']:.2f} for the best other scheme drawn, "
        text += name_of(best, others)
    return text + "."
