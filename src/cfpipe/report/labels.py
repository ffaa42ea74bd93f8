"""Words for settings, and for what tells one operating point from the others."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from cfpipe.core.numerics.arrays import Real
from cfpipe.core.settings.ap_limits import LOADS
from cfpipe.core.settings.each import EACH_AP
from cfpipe.core.settings.groups import ITERATION_LIMITS, RATIOS
from cfpipe.core.settings.network import NetworkSettings
from cfpipe.core.settings.power import PowerModel
from cfpipe.core.settings.registry import COMBINERS
from cfpipe.results.columns import EACH_COLUMNS, consumer_in, unit_of
from cfpipe.run.catalogue import SETTING_COLUMNS
from cfpipe.study.values import FILE_KEYS

_DAY = ("load_profile", "load_columns", "time_zone", "peak_ues", "hour")
# A setting that implies others comes before them, so that it is the one named.
_LEADING = [
    "scheme",
    *FILE_KEYS,
    "transform",
    *_DAY,
    "combiner",
    "power_model",
    "power_control",
    "direction",
    "max_iterations",
    "confidence",
]
_ORDER = list(dict.fromkeys(_LEADING + SETTING_COLUMNS))
_STATISTICS = ("combiner", "estimator", "realizations", "samples", "array_shape", "power_model")
_LINK = ("direction", "downlink_share", "ap_power_w", "bound")
# Points can be compared where they agree in these.
CONTEXT = [
    key
    for key in _ORDER
    if key in (*NetworkSettings.model_fields, *PowerModel.model_fields, *_STATISTICS, *_LINK, *_DAY)
    or key in ("transform", *(EACH_COLUMNS[setting] for setting in EACH_AP))
]
SHARED_BY_COMBINERS = [key for key in CONTEXT if key not in ("combiner", "bound")]
_SETTINGS = [key for key in _ORDER if key not in RATIOS]
_SETTING_OF = {column: key for key, column in EACH_COLUMNS.items()}
# The prefixes of a parameter's two columns.
NUMBER, WORD = "number:", "word:"

CONSUMERS = {
    "power_processing_w": "per-link processing",
    "power_array_w": "arrays",
    "power_antenna_w": "antennas",
    "power_fronthaul_w": "fronthaul",
    "power_cpu_w": "the CPU",
    "power_ue_w": "UEs",
    "power_amplifier_w": "AP amplifiers",
    "power_sleep_w": "sleeping hardware",
}

_FLOORS = ("min_se", "min_se_share", "min_ue_share")
USUAL = {"weighting": "obe", "power_control": "full", "goal": "ee"} | dict.fromkeys(_FLOORS, 0)
_SYMBOLS = {"aps": "M", "ues": "K", "antennas": "N", "tau_p": "τp", "tau_c": "τc"}
_AXES = {
    "aps": "APs, M",
    "ues": "UEs, K",
    "antennas": "Antennas per AP, N",
    "tau_p": "Pilot length τp (symbols)",
    "min_se": "Floor on each UE's SE (bit/s/Hz)",
    "min_ue_share": "Share of its own SE that each UE keeps",
    "min_se_share": "Share of the sum SE kept",
    "max_ues_per_ap": "Most UEs per AP",
    "ee_gain": "EE over the benchmark's",
    "se_kept": "Share of the benchmark's SE",
    "se_min": "SE of the worst UE (bit/s/Hz)",
    "se_median": "SE of the median UE (bit/s/Hz)",
    "se_p05": "5th percentile of the SE (bit/s/Hz)",
    "jain_index": "Jain's fairness index",
    "seconds": "Time to choose (s)",
    "se_mean": "Mean SE per UE (bit/s/Hz)",
    "se_loss": "SE loss per UE (bit/s/Hz)",
    "ee": "EE (Mbit/J)",
    "power_w": "Total power (W)",
    "power_saved_w": "Power saved (W)",
    "sleeping_arrays": "Sleeping arrays",
    "unserved_ues": "Unserved UEs",
    "active_antenna_links": "Active antenna–UE pairs",
    "active_links": "Active AP–UE links",
}
_WORDS = {
    "weights": "{} weights",
    "power_control": "{} powers",
    "direction": "{}",
    "bound": "{} bound",
    "evaluation": "{} evaluation",
    "level": "{} level",
    "power_model": "power {}",
    "estimator": "{} estimator",
    "samples": "{} samples",
    "pilots": "{} pilots",
    "min_se": "SE ≥ {}",
    "max_ues_per_ap": "≤ {} UEs per AP",
    "effort": "effort {}",
    "min_ue_share": "{} of each UE's SE",
    "min_se_share": "{} of the sum SE",
    "benchmark_weighting": "against {}",
    "transform": "{}",
    "sweep": "sweep {}",
    "confidence": "confidence {}",
    "certify_by": "certified by {}",
    "hour": "hour {}",
    "peak_ues": "{} UEs at the peak",
    "load_profile": "load {}",
    "idle_arrays": "idle arrays {}",
    "if_infeasible": "{}",
    "leaf_ratio": "leaf ratio {}",
    "root_ratio": "root ratio {}",
}
_VALUES = {
    ("power_control", "full"): "full power",
    ("direction", "both"): "both directions",
    ("transform", "none"): "no transform",
    ("goal", "ee"): "best EE",
    ("goal", "power"): "least power",
    ("bound", "uatf"): "UatF bound",
}


def consumers(columns: Iterable[str]) -> dict[str, str]:
    """Return the words for each part of the power among these columns, the built-in ones first."""
    return CONSUMERS | {
        key: CONSUMERS.get(key, name) for key in columns if (name := consumer_in(key))
    }


def is_optional(column: str) -> bool:
    """Return whether a point that does not read this column has no value in it."""
    return column != bare(column) or column in (*PowerModel.model_fields, *LOADS)


def settings(rows: pd.DataFrame) -> list[str]:
    """The columns that tell curves apart."""
    return [*_SETTINGS, *(key for key in rows.columns.tolist() if key.startswith(WORD))]


def knobs(rows: pd.DataFrame) -> list[str]:
    """The columns that move a point along its curve: ratios and numeric parameters."""
    return [*RATIOS, *(key for key in rows.columns.tolist() if key.startswith(NUMBER))]


def turned(rows: pd.DataFrame) -> list[str]:
    """The knobs that differ among these rows."""
    return [key for key in knobs(rows) if rows[key].nunique() > 1]


def own_knobs(row: pd.Series) -> list[str]:
    ratios = [key for key in RATIOS if key in row["definition"].settings]
    numbers = (key for key in row.index.tolist() if key.startswith(NUMBER))
    return ratios + [key for key in numbers if pd.notna(row[key])]


def bare(column: str) -> str:
    return column.removeprefix(NUMBER).removeprefix(WORD)


def axis_label(column: str) -> str:
    column = _SETTING_OF.get(column, column)
    if column != bare(column):
        return bare(column)
    if column in _AXES:
        return _AXES[column]
    unit = unit_of(column)
    name = column.removesuffix("_w_per_gbps").removesuffix(f"_{unit.lower()}").replace("_", " ")
    return name.capitalize() + (f" ({unit})" if unit else "")


def plain_text(value: Any) -> str:
    return "default" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def each_value(row: pd.Series, key: str, count: int) -> Real:
    """Return a setting's value for each of so many APs or UEs."""
    text = row[EACH_COLUMNS[key]]
    return np.resize(np.array([row[key]] if pd.isna(text) else text.split(), float), count)


def stated(rows: pd.DataFrame, key: str) -> pd.Series:
    """Return a column, with the text of all the values where each AP or UE has its own."""
    each = rows.get(EACH_COLUMNS.get(key), pd.Series())
    return rows[key] if each.isna().all() else rows[key].map(plain_text).where(each.isna(), each)


def _setting(row: pd.Series, key: str) -> str:
    key = _SETTING_OF.get(key, key)
    value = row[key]
    text = plain_text(value)
    if key in EACH_COLUMNS and pd.notna(each := row.get(EACH_COLUMNS[key])):
        text = "/".join(each.split()[:6]) + "/…" * (len(each.split()) > 6)
    if key == "scheme":
        return str(row["definition"].label)
    if is_optional(key):
        return f"{bare(key)} = {text}" if pd.notna(value) else ""
    if key == "weighting" and value == "lsfd" and row["kind"] == "sparse":
        return "sparse LSFD"
    if key == "weighting" and value == "none":
        return "" if COMBINERS[row["combiner"]].centralised else "no weights"
    if key == "max_ues_per_ap" and pd.isna(value):
        return ""
    if key == "confidence" and pd.isna(value):
        return "uncertified" if row["definition"].is_fitted else ""
    if key == "certify_by" and pd.isna(value):
        return ""
    if (key, value) in _VALUES:
        return _VALUES[key, value]
    if key in ("combiner", "weighting"):
        return text.upper()
    if key == "max_iterations":
        if row["solver"] == "newton" and value == ITERATION_LIMITS["newton"]:
            return "default solver"
        return f"{row['solver'].upper()}, {value:,} iterations"
    return _WORDS.get(key, f"{_SYMBOLS.get(key, key)} = {{}}").format(text)


def label(row: pd.Series, keys: Iterable[str]) -> str:
    """A floor of 0 is named only where no other floor is."""
    keys = list(keys)
    if any(row[key] > 0 for key in keys if key in _FLOORS):
        keys = [key for key in keys if key not in _FLOORS or row[key] != 0]
    return ", ".join(filter(None, dict.fromkeys(_setting(row, key) for key in keys)))


def with_essentials(row: pd.Series, keys: list[str], along: Iterable[str] = ()) -> list[str]:
    """A scheme's name alone means the usual values, so any other is always named."""
    return [key for key in USUAL if row[key] != USUAL[key] and key not in (*keys, *along)] + keys


def knobs_of(row: pd.Series) -> str:
    """Such as " at leaf ratio 0.5"; empty for a scheme without knobs."""
    return f" at {label(row, keys)}" if (keys := own_knobs(row)) else ""


def values_of(rows: pd.DataFrame, keys: list[str]) -> list[tuple[Any, ...]]:
    """Each row's values, with None for any that is missing, so that equal rows compare equal.

    On a hundred columns, this is many times quicker than pandas' merges and duplicates.
    """
    values = rows[keys].to_numpy(object)
    return list(map(tuple, np.where(pd.isna(values), np.array(None), values)))


def varying(rows: pd.DataFrame, among: Iterable[str], given: Iterable[str] = ()) -> list[str]:
    """The fewest of these settings that, with those given, tell the rows apart."""
    among, known, found = list(among), list(given), []
    known += [EACH_COLUMNS[key] for key in known if EACH_COLUMNS.get(key) in rows]
    every = [*known, *among]
    columns = dict(zip(every, zip(*values_of(rows, every), strict=True), strict=False))

    def groups(keys: list[str]) -> int:
        return len(set(zip(*(columns.get(key, ()) for key in keys), strict=True))) or 1

    for key in among:
        if groups([key]) > 1 and groups([*known, key]) > groups(known):
            known.append(key)
            found.append(key)
    return found


def split(rows: pd.DataFrame, keys: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each combination of these settings with its label, in the study's order."""
    groups: Any = rows.groupby(keys, sort=False, dropna=False) if keys else [((), rows)]
    for _, group in groups:
        yield label(group.iloc[0], keys), group


def main_context(summary: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The network, combiner and power model that a study looks at most, and its points."""
    return max(split(summary, varying(summary, CONTEXT)), key=lambda part: len(part[1]))
