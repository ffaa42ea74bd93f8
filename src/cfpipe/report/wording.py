"""Sentences about operating points, computed from the tables."""

from collections.abc import Iterator
from string import ascii_lowercase

import pandas as pd

from cfpipe.inputs.plausibility import ABOUT_ZERO_SE
from cfpipe.report.labels import consumers, knobs_of, label, settings, varying, with_essentials
from cfpipe.report.selection import best_first, demand, is_missed
from cfpipe.study.labels import UNPROVEN


def none_holds(rows: pd.DataFrame) -> str:
    return f"Every point misses its {demand(rows)} in some setups, so none is named the best."


def name_of(row: pd.Series, among: pd.DataFrame) -> str:
    """A point's scheme and ratios, and whatever else tells it from those like it."""
    like = among[among["scheme"] == row["scheme"]]
    rest = label(row, with_essentials(row, varying(like, settings(like))))
    return label(row, ["scheme"]) + (f" ({rest})" if rest else "") + knobs_of(row)


def _setups_missed(row: pd.Series) -> str:
    return f"{row['infeasible_setups']} of {row['setups']} setups"


def but_misses(row: pd.Series) -> str:
    """Return the words to put after a point's figure if it misses its floor."""
    words = f" but misses its {demand(row)} in {_setups_missed(row)}"
    return words * bool(row["infeasible_setups"])


def performance(row: pd.Series) -> str:
    served = "every UE served"
    if row["se_worst"] < ABOUT_ZERO_SE:
        served = f"the worst UE at {row['se_worst']:.1g} bit/s/Hz"
    if row["unserved_ues"]:
        served = f"{row['unserved_ues']:.2g} of {row['ues']} UEs unserved on average"
    energy = f"{row['ee_bit_per_joule'] / 1e6:.2f} Mbit/J"
    failing = f" (its {demand(row)} fails in {_setups_missed(row)})"
    failing *= bool(row["infeasible_setups"])
    if row["kind"] == "benchmark":
        return f"{energy} at {row['se_mean']:.2f} bit/s/Hz and {row['power_w']:.0f} W{failing}"
    text = f"{energy}, {row['ee_gain']:.2f} times that of {row['against']}, "
    text += f"with {row['se_kept']:.0%} of its SE and {served}{failing}"
    return text + (" (not converged)" if row["unconverged_setups"] else "")


def among_holding(rows: pd.DataFrame) -> str:
    """Return the words that limit a superlative to the points that it was taken from."""
    return f" among those that hold their {demand(rows)}" * bool(is_missed(rows).any())


def best_ee(rows: pd.DataFrame) -> str:
    row = best_first(rows, "ee_bit_per_joule").iloc[0]
    if row["infeasible_setups"]:
        return none_holds(rows)
    return f"The best EE{among_holding(rows)} is that of {name_of(row, rows)}: {performance(row)}."


def largest_consumer(row: pd.Series) -> str:
    """Return the words to put after a point's watts, unless its model gives only a total."""
    words = consumers(row.index)
    largest = max(words, key=row.__getitem__)
    if largest == "power_total_w" or not row[largest]:
        return ""
    return f", {row[largest] / row['power_w']:.0%} of it for {words[largest]}"


def against(rows: pd.DataFrame) -> str:
    return " or ".join(rows["against"].unique())


def panel_letter(number: int) -> str:
    return ascii_lowercase[number]


def by_panel(sentences: list[str]) -> str:
    """One sentence for each panel, after its letter."""
    if len(sentences) == 1:
        return sentences[0]
    return " ".join(f"({panel_letter(number)}) {text}" for number, text in enumerate(sentences))


def caveats(rows: pd.DataFrame) -> Iterator[str]:
    """What a reader must know about the points that are drawn."""
    rows = rows.drop_duplicates(["sweep", "point"])
    unproven = rows["definition"].map(lambda scheme: scheme.has_front) & ~rows["has_front"]
    for _, row in rows[unproven.astype(bool) & (rows["optimality_gap"] != 0)][:1].iterrows():
        yield f"{row['definition'].label}: {UNPROVEN}."
    if (gap := rows["optimality_gap"].max()) > 0:
        yield f"The optimum is not proven in every setup; up to {gap:.1%} of the power is open."
    if count := (rows["unconverged_setups"] > 0).sum():
        yield f"Not converged in some setups: {count} of the {len(rows)} points."
    resting = rows["if_infeasible"] == "serve-rest"
    if rows.loc[resting, "infeasible_setups"].any():
        yield "In some setups, UEs whose floor was not reached are left out."
    rows = rows[~resting]
    if count := (rows["infeasible_setups"] > 0).sum():
        worst = rows.iloc[rows["infeasible_setups"].argmax()]
        yield (
            f"Setups that miss their {demand(rows)} stay in the means "
            f"({count} of the {len(rows)} points); "
            f"most for {name_of(worst, rows)}, {worst['infeasible_setups']} of {worst['setups']}."
        )
