"""The tables that follow from the others: EST points and claims."""

import pandas as pd

from cfpipe.errors import say
from cfpipe.report.selection import est_points
from cfpipe.report.verdicts import claims_table
from cfpipe.study.definition import Study
from cfpipe.study.results import load_results, write_table


def _warn(summary: pd.DataFrame) -> None:
    faults = {"unconverged_setups": "did not converge", "infeasible_setups": "miss their floor"}
    for column, fault in faults.items():
        if count := summary[column].sum():
            sweeps = ", ".join(summary.loc[summary[column] > 0, "sweep"].unique())
            say(f"warning: {count:,} results {fault}, in {sweeps}; the report lists them")


def write_analysis(study: Study) -> None:
    results, options = load_results(study.folder), study.options
    tables = {
        "est": est_points(results["summary"], options.est_alpha),
        "claims": claims_table(results, options.seed, wanted=options.claims),
    }
    for name, table in tables.items():
        write_table(study.folder / "tables" / f"{name}.parquet", table, study.settings_hash)
    _warn(results["summary"])
