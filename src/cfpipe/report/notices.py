"""What a run must say of its results: where they did not converge, miss a floor, or are nil."""

import pandas as pd

from cfpipe.core.settings.groups import ITERATION_LIMITS
from cfpipe.errors import Remarks, listed
from cfpipe.inputs.plausibility import ABOUT_ZERO_SE, se_remarks
from cfpipe.report.selection import demand


def stopped_on_purpose(summary: pd.DataFrame) -> pd.Series:
    """A limit on FISTA is how a study imitates a solver that was stopped early."""
    return (summary["solver"] == "fista") & (summary["max_iterations"] < ITERATION_LIMITS["fista"])


def _counted(rows: pd.DataFrame, column: str, fault: str) -> tuple[str, ...]:
    sweeps = listed(rows.loc[rows[column] > 0, "sweep"].unique(), 30)
    return (f"{rows[column].sum():,} results {fault}, in {sweeps}",) if sweeps else ()


def result_remarks(summary: pd.DataFrame) -> Remarks:
    """A floor that some setups miss is a finding, and so is one that a scheme misses without trying
    or by leaving UEs unserved. One that is tried for and missed in all setups is a mistake.
    """
    stopped, asked = stopped_on_purpose(summary), demand(summary)
    controlled = summary["power_control"].isin(["sum-se", "optimised"])
    tried = (summary["kind"] == "search") | (controlled & (summary["unserved_ues"] == 0))
    resting = summary["if_infeasible"] == "serve-rest"
    # A plan has a verdict of its own.
    tried &= ~resting | ((summary["se_mean"] == 0) & summary["hour"].isna())
    # Of a path of ratios, it is enough that some point meets it.
    never = summary["infeasible_setups"] == summary["setups"]
    hopeless = tried & never.groupby([summary["sweep"], summary["path"]]).transform("all")
    remarks = Remarks(
        _counted(summary[stopped], "unconverged_setups", "are of FISTA stopped on purpose")
        + _counted(summary[~hopeless & ~resting], "infeasible_setups", f"miss their {asked}")
        + _counted(summary[~hopeless & resting], "infeasible_setups", "leave some UE out"),
        _counted(summary[~stopped], "unconverged_setups", "did not converge")
        + _counted(summary[hopeless], "infeasible_setups", f"have a {asked} that no setup meets"),
    )
    nil = summary[(summary["kind"] == "benchmark") & (summary["se_mean"] < ABOUT_ZERO_SE)]
    if len(nil):
        remarks += se_remarks(nil["se_mean"].min()).about(f"in {listed(nil['sweep'].unique())}")
    return remarks
