"""report.html: one file that opens offline, and the resolved study beside it."""

import base64
import json
import math
import platform
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml
from plotly.offline import get_plotlyjs

from cfpipe import __version__
from cfpipe.registry import SCHEMES
from cfpipe.report.labels import CONTEXT, SETTINGS, label, ratios_of, split, varying
from cfpipe.report.style import look
from cfpipe.report.wording import name_of, performance
from cfpipe.study.cost import duration
from cfpipe.study.definition import Study
from cfpipe.study.method import ITERATION_LIMITS
from cfpipe.study.results import Results, load_results
from cfpipe.study.storage import CAPTIONS, SOLVER_SECONDS, STARTED, write_text

_ASSETS = Path(__file__).parent / "assets"
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib", "snakemake")
_MOST_ROWS = 400
_MOST_EXPLORED = 20_000


def _named(rows: pd.DataFrame, summary: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows, each with the settings that tell it from the rest of its sweep."""
    keys = {
        sweep_and_scheme: varying(own, SETTINGS)
        for sweep_and_scheme, own in summary.groupby(["sweep", "scheme"])
    }
    return [
        row.to_dict()
        | {
            "scheme_name": SCHEMES[row["scheme"]].label,
            "settings": label(row, keys[row["sweep"], row["scheme"]]),
            "ratios": ratios_of(row).removeprefix(" at "),
        }
        for _, row in rows.iterrows()
    ]


def _best_points(summary: pd.DataFrame) -> list[str]:
    """For the network, combiner and power model that the study looks at most."""
    heading, rows = max(split(summary, varying(summary, CONTEXT)), key=lambda part: len(part[1]))
    full = rows[rows["scheme"] == "full"].sort_values("weighting").iloc[-1]
    findings = [
        f"{f'With {heading}, full' if heading else 'Full'} activation gives {performance(full)}."
    ]
    thinned = rows[(rows["scheme"] != "full") & (rows["unconverged_setups"] == 0)]
    candidates = {
        "of the sparse schemes": thinned[thinned["solver"] != "none"],
        "with every UE served in every setup": thinned[thinned["se_worst"] > 0],
    }
    for what, points in candidates.items():
        if len(points):
            row = points.iloc[points["ee_bit_per_joule"].argmax()]
            findings.append(
                f"There, the best EE {what} is that of {name_of(row, points)}: {performance(row)}."
            )
    return findings


def _claims(claims: pd.DataFrame) -> list[dict[str, Any]]:
    """Each claim with its checks, and each check's values when FISTA is stopped early."""
    early = claims[claims["stopped_after"] > 0]
    listed = []
    for number, rows in claims[claims["stopped_after"] == 0].groupby("claim"):
        checks = rows.to_dict("records")
        for check in checks:
            same = early[(early["claim"] == number) & (early["check"] == check["check"])]
            check["early"] = same.to_dict("records")
        listed.append(checks[0] | {"checks": checks})
    return listed


def _warnings(summary: pd.DataFrame) -> dict[str, list[dict[str, Any]]]:
    unconverged = summary[summary["unconverged_setups"] > 0]
    groups = unconverged.groupby(["sweep", "solver", "max_iterations"], sort=False)
    counts = groups["unconverged_setups"].agg(points="size", results="sum").reset_index()
    infeasible = summary[summary["infeasible_setups"] > 0]
    return {
        "unconverged": counts.to_dict("records"),
        "infeasible": _named(infeasible.head(_MOST_ROWS), summary),
    }


def _headlines(study: Study, results: Results, captions: dict[str, str]) -> list[str]:
    summary, claims = results["summary"], results["claims"]
    findings = _best_points(summary)
    gains = [name for name, figure in study.figures.items() if figure.kind == "gain"]
    findings += [captions[name] for name in gains[:1]]
    if len(claims):
        verdicts = claims[claims["stopped_after"] == 0].groupby("claim")["verdict"].first()
        tally = [
            f"{verdict}: {', '.join(map(str, numbers))}"
            for verdict in ("holds", "differs", "inconclusive")
            if len(numbers := verdicts.index[verdicts == verdict])
        ]
        findings.append(
            f"The paper's {len(verdicts)} claims, by number. {'; '.join(tally).capitalize()}."
        )
    total, failed = len(summary) * study.options.setups, summary["unconverged_setups"]
    stopped = failed[summary["max_iterations"] != summary["solver"].map(ITERATION_LIMITS)].sum()
    findings.append(
        f"Of {total:,} results, {failed.sum():,} did not converge"
        + (f" ({stopped:,} of them at an iteration limit that the study sets)" if stopped else "")
        + f" and {summary['infeasible_setups'].sum():,} miss their floor. All stay in the averages."
    )
    return findings


def _explorer(summary: pd.DataFrame) -> dict[str, Any]:
    shown = (
        "sweep scheme combiner settings ratios se_mean ee_bit_per_joule power_w active_arrays "
        "active_antennas active_links unserved_ues unconverged_setups infeasible_setups"
    )
    points = _named(summary.head(_MOST_EXPLORED), summary)
    return {
        "points": [{key: point[key] for key in shown.split()} for point in points],
        "schemes": {
            scheme: {
                "name": SCHEMES[scheme].label,
                "colour": look(scheme)[0],
                "symbol": look(scheme)[2],
            }
            for scheme in summary["scheme"].unique()
        },
    }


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
    folder, results = study.folder, load_results(study.folder)
    summary, est = results["summary"], results["est"]
    captions = json.loads((folder / CAPTIONS).read_text())
    settings = yaml.safe_dump(
        study.resolved(), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    write_text(folder / "study.yaml", settings)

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
        headlines=_headlines(study, results, captions),
        figures=figures,
        est={name: [row for row in rows if row["sweep"] == name] for name in study.sweeps},
        est_cut=len(chosen) > _MOST_ROWS,
        explorer_cut=len(summary) > _MOST_EXPLORED,
        claims=_claims(results["claims"]),
        explorer=_explorer(summary),
        plotly=get_plotlyjs(),
        settings=settings,
        settings_hash=study.settings_hash,
        versions={"cfpipe": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        solver_time=duration(float((folder / SOLVER_SECONDS).read_text())),
        run_time=duration(time.time() - float((folder / STARTED).read_text())),
        **_warnings(summary),
    )
    write_text(folder / "report.html", page)
