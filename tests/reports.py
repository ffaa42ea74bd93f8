"""Running every stage of a study in this process, and reading what it says."""

import html
import json
import re
from unittest import mock

import pandas as pd
from helpers import solve_study

from cfpipe.drawing.paper import RC
from cfpipe.report.analysis import write_analysis
from cfpipe.report.figures import IMAGES, write_figures
from cfpipe.report.page import write_page
from cfpipe.results.storage import CAPTIONS, RESOLVED_STUDY, STARTED, write_text


def report(path, **overrides):
    study, _ = solve_study(path, **overrides)
    write_text(study.folder / STARTED, "0")
    write_text(study.folder / RESOLVED_STUDY, study.text())
    write_analysis(study)
    # The workflow's tests have the PDFs, and the images at their full size.
    with mock.patch.dict(IMAGES, {"png": {}}, clear=True), mock.patch.dict(RC, {"savefig.dpi": 40}):
        write_figures(study)
    write_page(study)
    page = (study.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<figure>") == len(study.figures)
    assert {name for f in study.figures.values() for name in f.sweeps} == study.sweeps.keys()
    for name in study.figures:
        assert len(pd.read_csv(study.folder / "figures" / f"{name}.csv"))
    return page.partition('<script type="application/json"')[0]


def captions(folder):
    return json.loads((folder / CAPTIONS).read_text())


def items(page):
    """The page's list items, as plain text."""
    return [html.unescape(re.sub("<.*?>", "", item)) for item in re.findall("<li>(.*?)</li>", page)]
