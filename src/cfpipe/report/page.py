"""report.html: one file that opens offline, and the resolved study beside it."""

import base64
import json
import math
import platform
import time
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from plotly.offline import get_plotlyjs

from cfpipe.errors import Remarks, listed
from cfpipe.report.annotated import Annotated
from cfpipe.report.day_wording import day_remarks
from cfpipe.report.days import DAYS, plans_of
from cfpipe.report.findings import findings, lead_figure
from cfpipe.report.labels import (
    CONTEXT,
    knobs_of,
    label,
    main_context,
    settings,
    split,
    varying,
    with_essentials,
)
from cfpipe.report.notices import result_remarks, stopped_on_purpose
from cfpipe.report.selection import demand
from cfpipe.report.style import SYMBOLS
from cfpipe.results.files import Tables, open_tables
from cfpipe.results.storage import CAPTIONS, REPORT, SOLVER_SECONDS, STARTED, write_text
from cfpipe.run.cost import duration
from cfpipe.study.definition import Study
from cfpipe.study.remarks import study_remarks
from cfpipe.version import __version__

_ASSETS = Path(__file__).parent / "assets"
_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib", "snakemake")
_MOST_ROWS = 400
_MOST_EXPLORED = 20_000


def _named(rows: pd.DataFrame, summary: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows, each with the settings that tell it from the rest of its sweep."""
    keys = {
        sweep_and_scheme: varying(own, settings(own))
        for sweep_and_scheme, own in summary.groupby(["sweep", "scheme"])
    }
    return [
        row.to_dict()
        | {
            "scheme_name": row["definition"].label,
            "settings": label(row, with_essentials(row, keys[row["sweep"], row["scheme"]])),
            "ratios": knobs_of(row).removeprefix(" at "),
        }
        for _, row in rows.iterrows()
    ]


def _claims(claims: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each claim with its checks, and each check's values when FISTA is stopped early."""
    early = claims[claims["stopped_after"] > 0]
    entries = []
    for number, rows in claims[claims["stopped_after"] == 0].groupby("claim"):
        checks = rows.to_dict("records")
        for check in checks:
            same = early[(early["claim"] == number) & (early["check"] == check["check"])]
            check["early"] = same.to_dict("records")
        entries.append(checks[0] | {"checks": checks})
    return entries


def _shortfalls(summary: pd.DataFrame, plans: pd.DataFrame) -> dict[str, Any]:
    def counts(rows: pd.DataFrame) -> list[dict[Any, Any]]:
        groups = rows.groupby(["sweep", "solver", "max_iterations"], sort=False)
        totals = groups["unconverged_setups"].agg(points="size", results="sum")
        return totals.reset_index().to_dict("records")

    short = summary[summary["unconverged_setups"] > 0]
    # A plan's points, and those that it is set against, are judged in its day.
    points = summary.set_index(["sweep", "point"], drop=False)
    dcc = pd.MultiIndex.from_frame(plans[["sweep", "dcc_point"]])
    full = pd.MultiIndex.from_frame(points.loc[dcc, ["sweep", "benchmark"]])
    hourly = summary["hour"].notna() & (summary["if_infeasible"] == "serve-rest")
    hourly |= points.index.isin(dcc.append(full))
    infeasible = summary[(summary["infeasible_setups"] > 0) & ~hourly]
    return {
        "unconverged": counts(short[~stopped_on_purpose(short)]),
        "stopped": counts(short[stopped_on_purpose(short)]),
        "infeasible": _named(infeasible.head(_MOST_ROWS), summary),
        "infeasible_cut": len(infeasible) > _MOST_ROWS,
    }


def _explorer(summary: pd.DataFrame) -> dict[str, Any]:
    """Return the explorer's data. It opens on the first of `contexts` and on `combiner`."""
    shown = (
        "sweep scheme combiner context settings ratios se_mean ee_bit_per_joule power_w "
        "active_arrays active_antennas active_links unserved_ues unconverged_setups "
        "infeasible_setups"
    )
    main = main_context(summary)[1]
    groups = split(summary, varying(summary, [key for key in CONTEXT if key != "combiner"]))
    contexts = sorted(groups, key=lambda group: main.index[0] not in group[1].index)
    rows = pd.concat(own.assign(context=number) for number, (_, own) in enumerate(contexts))
    points = _named(rows.head(_MOST_EXPLORED), summary)
    return {
        "points": [{key: point[key] for key in shown.split()} for point in points],
        "contexts": [heading for heading, _ in contexts[: points[-1]["context"] + 1]],
        "combiner": main["combiner"].iloc[0],
        "schemes": {
            scheme.name: {
                "name": scheme.label,
                "colour": scheme.look.colour,
                "symbol": SYMBOLS[scheme.look.marker][0],
                "glyph": SYMBOLS[scheme.look.marker][1],
            }
            for scheme in summary["definition"].unique()
        },
    }


def _solved_with(results: Tables) -> list[dict[str, Any]]:
    """Return each set of versions, with the sweeps that share each range of setups."""
    entries = results.read("points", []).attrs["solved_with"]
    for entry in entries:
        sweeps = defaultdict(list)
        for sweep, runs in entry["setups"].items():
            ranges = (f"{first} to {last}" if last > first else first for first, last in runs)
            sweeps[listed(ranges)].append(sweep)
        entry["sweeps"] = sweeps
    return list(entries)


def _number(value: float, digits: int = 2) -> str:
    return "–" if math.isnan(value) else f"{value:,.{digits}f}".replace("-", "−")


def _significant(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.3g}".replace("-", "−")


def _allowed(check: dict[str, Any]) -> str:
    low, high = check["paper_low"], check["paper_high"]
    if math.isinf(high) or math.isinf(low):
        return f"> {_significant(low)}" if math.isinf(high) else f"< {_significant(high)}"
    return "–" if math.isnan(low) else f"{_significant(low)} to {_significant(high)}"


def write_page(study: Study) -> None:
    folder, results = study.folder, Annotated(open_tables(study.folder), study.code)
    summary, est = results["summary"], results["est"]
    captions = json.loads((folder / CAPTIONS).read_text(encoding="utf-8"))
    inputs = Remarks(warnings=study.missing).about("a function failed") + study_remarks(study)
    chosen = est[est["selection"] == study.options.est_selection]
    rows = _named(chosen.head(_MOST_ROWS), summary)
    figures = [
        {
            "name": name,
            "title": figure.title or name,
            "caption": captions[name],
            "png": base64.b64encode((folder / "figures" / f"{name}.png").read_bytes()).decode(),
        }
        for name, figure in study.figures.items()
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"number": _number, "significant": _significant, "allowed": _allowed}
    page = environment.get_template("report.html").render(
        options=study.options,
        findings=findings(study, results),
        inputs=inputs,
        outcomes=result_remarks(summary) + day_remarks(results),
        plans=[(plan, plan.totals().to_dict("index")) for plan in plans_of(results)],
        days=DAYS,
        demand=demand(summary),
        lead=lead_figure(study),
        figures=figures,
        est={name: [row for row in rows if row["sweep"] == name] for name in study.sweeps},
        est_cut=len(chosen) > _MOST_ROWS,
        explorer_cut=len(summary) > _MOST_EXPLORED,
        claims=_claims(results["claims"]),
        explorer=_explorer(summary),
        plotly=get_plotlyjs(),
        settings=study.text(),
        settings_hash=study.settings_hash,
        solved_with=_solved_with(results),
        versions={"cfpipe": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        solver_time=duration(float((folder / SOLVER_SECONDS).read_text(encoding="utf-8"))),
        run_time=duration(time.time() - float((folder / STARTED).read_text(encoding="utf-8"))),
        **_shortfalls(summary, results["plans"]),
    )
    write_text(folder / REPORT, page)
    Remarks(warnings=inputs.warnings).say()  # again, since the jobs' output has buried them
