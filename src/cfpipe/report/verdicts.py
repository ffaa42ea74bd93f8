"""The rule that turns an interval into a verdict, and the table of claims.

A check holds if its 95% interval lies inside the range that the paper implies, differs if it lies
outside, and is inconclusive otherwise. A claim holds if all its checks do, and differs if any does.
"""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from cfpipe.report.claims import CLAIMS, Claim, Evidence
from cfpipe.report.resampling import NotMeasuredError, Resampler
from cfpipe.results.files import Tables

_UNKNOWN = (math.nan, math.nan, math.nan, math.nan, math.nan)
_TYPES = {
    "claim": "int64",
    "statement": "str",
    "stopped_after": "int64",
    "verdict": "str",
    "check": "str",
    **dict.fromkeys(("value", "low", "high", "paper_low", "paper_high"), "float64"),
    "check_verdict": "str",
}


def judge(low: float, high: float, paper_low: float, paper_high: float) -> str:
    if paper_low < low and high < paper_high:
        return "holds"
    return "differs" if high < paper_low or paper_high < low else "inconclusive"


def combine(verdicts: Iterable[str]) -> str:
    seen = set(verdicts)
    return next(verdict for verdict in ("differs", "inconclusive", "holds") if verdict in seen)


def _rows(claim: Claim, evidence: Evidence) -> list[dict[str, Any]]:
    try:
        checks = [
            (text, *evidence.tables.interval(statistic), *allowed)
            for text, statistic, allowed in claim.checks(evidence)
        ]
    except NotMeasuredError:
        checks = [("Not measured: the study lacks the sweep for it", *_UNKNOWN)]
    verdicts = [judge(*check[2:]) for check in checks]
    shared = (CLAIMS.index(claim) + 1, claim.statement, evidence.limit or 0, combine(verdicts))
    return [
        dict(zip(_TYPES, (*shared, *check, verdict), strict=True))
        for check, verdict in zip(checks, verdicts, strict=True)
    ]


def claims_table(results: Tables, seed: int, *, wanted: bool = True) -> pd.DataFrame:
    """A row for each check. `stopped_after` is FISTA's limit, or 0 for the converged solver."""
    rows = []
    if wanted:
        tables, summary = Resampler(results, seed), results["summary"]
        early = summary[summary["sweep"].str.startswith("early-") & (summary["solver"] == "fista")]
        for limit in (None, *sorted(set(early["max_iterations"]))):
            for claim in CLAIMS:
                if limit is None or claim.bears_on_stopping:
                    rows += _rows(claim, Evidence(tables, limit))
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
