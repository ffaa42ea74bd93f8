"""The stored format of result tables: its version, and each column's unit and meaning."""

import re

from cfpipe.core.settings.each import EACH

FORMAT_VERSION = 4
METADATA_KEY = b"cfpipe"
SOLVED_WITH_KEY = b"cfpipe.solved_with"
MISSING_KEY = b"cfpipe.missing"

TABLES = {
    "points": "each setup and operating point, with its settings",
    "ues": "each UE of each row of `points`",
    "patterns": "each row of `points`",
    "timings": "each row of `points`; the one table that differs between runs",
    "front": "each point of the exact SE–power front, for each `exact` row of `points`",
    "positions": "each AP and UE of each setup, on the networks that have positions",
    "schedule": "each hour and AP of a `planned` sweep",
    "plans": "each hour of a plan, with what its training setups showed",
    "summary": "each operating point: means over setups, with 95% half-widths in `*_ci`",
    "est": "each ratio path and selection: the row of `summary` with the best EST",
    "claims": "each check of a claim of the paper; empty unless the study sets `claims`",
    "days": "each plan, and each of the two days that it is set against",
}
DERIVED_TABLES = ("est", "claims", "days")
CSV_TABLES = ("summary.csv", "schedule.csv")

# The columns of `ues` beside its keys.
PER_UE = ("se", "downlink_se", "tx_power_w", "downlink_power_w")

# Each setting that may differ between APs or UEs, with the column that then holds all its values.
EACH_COLUMNS = {key: f"{key}_each" for key in EACH}
# What the tables are made with, and are not stored with.
HIDDEN = ("_task", "_index", "_power", "_floors")
# A scheme's parameter could have these names before the tables did, and still may.
LATER_COLUMNS = (
    "se_median jain_index se_median_ci jain_index_ci antenna_order power_function sleep_saved_w "
    "overloaded_aps max_ues_per_ap_each"
).split()

# The measures of `summary`; and all that a curve can show.
WITH_INTERVAL = (
    "se_mean se_min se_median jain_index se_loss ee_bit_per_joule power_w power_saved_w "
    "unserved_ues active_arrays active_antennas active_links active_antenna_links"
).split()
MEAN_ONLY = (
    "fronthaul_bits power_ue_w power_array_w power_antenna_w power_processing_w "
    "power_fronthaul_w power_cpu_w power_amplifier_w power_sleep_w"
).split()
_OF_SETUPS = "se_p05 se_worst se_kept ee_gain infeasible_setups unconverged_setups optimality_gap"
MEASURES = (*WITH_INTERVAL, *MEAN_ONLY, *_OF_SETUPS.split(), "seconds")

SE, EE = "bit/s/Hz", "bit/J"

# Columns that are settings are described by the settings reference.
COLUMNS = {
    "sweep": ("", "The sweep's name."),
    "point": ("", "The operating point's number within its sweep."),
    "path": ("", "Equal for a sweep's points that differ only in ratios or numeric parameters."),
    "benchmark": ("", "The `point` of full activation at full power, with all else the same."),
    "setup": ("", "The setup's index, from 0."),
    "network": ("", "A hash of the network's settings; the key into `positions`."),
    "array_shape": ("", "Columns by rows of the arrays; of each one, if `antennas` gives each."),
    **{
        column: ("", f"Each value of `{key}`, if it has several; `{key}` is then the largest.")
        for key, column in EACH_COLUMNS.items()
    },
    "antenna_order": (
        "",
        "`rows` from the bottom left, or `sionna`: down each column from the top left.",
    ),
    "power_function": (
        "",
        "The function of a preset or of your own power model; empty for a set of values. The power "
        "settings that it does not read are empty.",
    ),
    "peak_ues": ("", "The sweep's `ues`, of which `ues` is then this hour's share."),
    "se_mean": (SE, "Mean over UEs; an unserved UE counts as 0."),
    "se_min": (SE, "The worst UE."),
    "se_median": (SE, "The median UE."),
    "jain_index": (
        "",
        "Jain's fairness, (Σ SE)² / (K Σ SE²): 1 if all are equal, 0 if none is served.",
    ),
    "se_loss": (SE, "The benchmark's `se_mean` less this point's."),
    "ee_bit_per_joule": (EE, "Sum rate over total power."),
    "power_w": (
        "W",
        "Total power: the sum of the parts below. A [power function](power.md) fills the column "
        "`power_KEY_w` for each of its keys, and has 0 in the others.",
    ),
    "power_ue_w": ("W", "UE circuits and amplifiers."),
    "power_array_w": ("W", "Fixed power of awake arrays."),
    "power_antenna_w": ("W", "Circuits of awake antennas."),
    "power_processing_w": ("W", "Processing per antenna and UE."),
    "power_fronthaul_w": ("W", "Fronthaul, fixed and per link."),
    "power_cpu_w": ("W", "The CPU, fixed and decoding."),
    "power_amplifier_w": ("W", "The APs' amplifiers in the downlink."),
    "power_sleep_w": ("W", "Sleeping arrays, and the sleeping antennas of awake ones."),
    "power_saved_w": ("W", "The benchmark's `power_w` less this point's."),
    "sleep_saved_w": ("W", "How much more the same links would draw with every array awake."),
    "unserved_ues": ("", "UEs with SE 0."),
    "active_arrays": ("", "Arrays that serve some UE, or that stay awake while idle."),
    "active_antennas": ("", "Antennas that serve some UE, or that stay awake while idle."),
    "active_links": ("", "AP–UE pairs with an active antenna."),
    "active_antenna_links": ("", "Active antenna–UE pairs."),
    "fronthaul_bits": ("bit", "Fronthaul load per coherence block."),
    "objective": ("W", "The sparse problem's value; empty for other schemes."),
    "violation": ("", "The certificate: the largest optimality violation over its penalty."),
    "iterations": ("", "Solver iterations for this point."),
    "converged": ("", "Whether `violation` is within `tolerance`, and the powers settled."),
    "feasible": (
        "",
        "Whether this row's floors and `max_ues_per_ap` hold, whatever its scheme aims for.",
    ),
    "short_ues": ("", "The UEs below their own floor, from 0, separated by spaces."),
    "overloaded_aps": ("", "The APs that serve more UEs than `max_ues_per_ap`, in the same form."),
    "optimality_gap": (
        "",
        "The share of `power_w` that the bound leaves open under `goal: power`: 0 if proven, and "
        "empty without a bound. In `summary`, that of the worst setup.",
    ),
    "ue": ("", "The UE's index, from 0."),
    "se": (SE, "This UE's SE."),
    "position": ("", "This UE's row in the pool that it was drawn from; empty without a pool."),
    "seconds": ("s", "The time to choose the pattern and any powers, without the statistics."),
    "downlink_se": (SE, "The downlink's part of `se`."),
    "tx_power_w": ("W", "In `ues`, this UE's uplink data power. Elsewhere, its limit."),
    "downlink_power_w": ("W", "What all APs radiate for this UE while the downlink is on."),
    "active": ("", "The K×M×N pattern, packed by `numpy.packbits`."),
    "kind": ("", "`ap` or `ue`."),
    "index": ("", "The AP's or UE's index, from 0."),
    "x_m": ("m", "Along the wall."),
    "y_m": ("m", "Away from the wall."),
    "z_m": ("m", "Height."),
    "setups": ("", "How many setups the means are over: always all of them."),
    "se_p05": (SE, "The 5th percentile over all UEs of all setups."),
    "se_worst": (SE, "The worst UE of any setup."),
    "se_kept": ("", "Mean SE over the benchmark's."),
    "ee_gain": ("", "Mean EE over the benchmark's."),
    "unconverged_setups": ("", "Setups in which the solver missed its tolerance."),
    "infeasible_setups": ("", "Setups in which the floors do not hold."),
    "est": ("", "(SE/SEmax)^α (EE/EEmax)^(1−α), with the maxima over the same ratio path."),
    "selection": ("", "`any`, or `serve-all` among points that serve every UE in every setup."),
    "claim": ("", "The claim's number."),
    "statement": ("", "What the paper says."),
    "stopped_after": ("", "FISTA's iteration limit, or 0 for the converged solver."),
    "verdict": ("", "`holds`, `differs` or `inconclusive`, for the whole claim."),
    "check": ("", "One thing measured for the claim, with its unit."),
    "value": ("", "Its value."),
    "low": ("", "The lower end of its 95% interval; empty below 10 setups."),
    "high": ("", "The upper end."),
    "paper_low": ("", "The lower end of the range that the paper's words imply."),
    "paper_high": ("", "The upper end."),
    "check_verdict": ("", "The verdict of this check alone."),
    "ap": ("", "The AP's index, from 0."),
    "ap_name": ("", "The AP's `name` in `ap_positions`; empty without one."),
    "awake": ("", "Whether the plan keeps its array awake in this hour."),
    "plan": ("", "The plan's number within its sweep."),
    "dcc_point": ("", "The `point` of this hour with everything awake and DCC."),
    "least_point": ("", "The `point` of this hour with the least power for each setup."),
    "training_outage": ("", "The outage on the training setups."),
    "outage_bound": ("", "Its upper bound at `confidence`; empty for an uncertified plan."),
    "out_of_reach": ("", "The share of training UEs that miss the floor with every array awake."),
    "plannable": ("", "False where that is most of them, so that everything stays awake."),
    "day": ("", "`dcc`, `plan` or `least`."),
    "hours": ("", "How many hours the sweep has. The energy is empty unless it has all 24."),
    "kwh_per_year": ("kWh", "`power_w` over 365 such days."),
    "saved_kwh_per_year": ("kWh", "That of the `dcc` day less this day's."),
    "sleep_kwh_per_year": ("kWh", "The part of that saving that sleeping arrays give."),
    "short_share": ("", "The share of the day's UEs that miss the floor, on the scored setups."),
    "scored_outage": ("", "The part of that beyond those that miss it with every array awake."),
    "missed_hours": ("", "The hours in which that share is above `outage`."),
}

_SUFFIX_UNITS = {
    "_w_per_gbps": "W/(Gbit/s)",
    "_w": "W",
    "_m": "m",
    "_hz": "Hz",
    "_db": "dB",
    "_deg": "degree",
    "_bits": "bit",
    "_wavelengths": "wavelength",
    "min_se": SE,
    "tau_p": "symbol",
    "tau_c": "symbol",
}


def consumer_column(consumer: str) -> str:
    return f"power_{consumer}_w"


def consumer_in(column: str) -> str | None:
    """Return the consumer whose watts a measure of this name holds, if it is such a part."""
    found = re.fullmatch(r"power_(.+)_w", column)
    return found[1] if found and column != "power_saved_w" else None


def is_point_column(name: str) -> bool:
    """Whether `points`, `summary` or `est` has this column, apart from the settings."""
    elsewhere = (
        "ue se downlink_se downlink_power_w active kind index x_m y_m z_m claim statement "
        "stopped_after verdict check value low high paper_low paper_high check_verdict ap ap_name "
        "awake plan dcc_point least_point training_outage out_of_reach plannable day hours "
        "kwh_per_year saved_kwh_per_year short_share scored_outage missed_hours "
        "position seconds outage_bound sleep_kwh_per_year"
    )
    return name.removesuffix("_ci") in COLUMNS.keys() - elsewhere.split()


def unit_of(column: str) -> str:
    """Empty for counts, ratios and names. An interval has the unit of its mean."""
    name = column.removesuffix("_ci")
    if name in COLUMNS:
        return COLUMNS[name][0]
    return next((unit for suffix, unit in _SUFFIX_UNITS.items() if name.endswith(suffix)), "")
