"""The tables that follow from the others: EST points, claims and days."""

from cfpipe.report.annotated import Annotated
from cfpipe.report.day_wording import day_remarks
from cfpipe.report.days import days_table
from cfpipe.report.notices import result_remarks
from cfpipe.report.selection import est_points
from cfpipe.report.verdicts import claims_table
from cfpipe.results.files import open_tables, write_table
from cfpipe.results.storage import discard_report
from cfpipe.study.definition import Study


def write_analysis(study: Study) -> None:
    discard_report(study.folder, study.figures)
    results, options = open_tables(study.folder), study.options
    tables = {
        "est": est_points(results["summary"], options.est_alpha),
        "claims": claims_table(results, options.seed, wanted=options.claims),
        "days": days_table(Annotated(results, study.code)),
    }
    for name, table in tables.items():
        write_table(study.folder / "tables" / f"{name}.parquet", table, study.settings_hash)
    annotated = Annotated(open_tables(study.folder), study.code)
    (result_remarks(annotated["summary"]) + day_remarks(annotated)).say()
