"""The paper's study, made small, through the real Snakemake and into a browser."""

import importlib
import re
import shutil

import pytest
from helpers import ROOT, run
from PIL import Image
from playwright.sync_api import sync_playwright

import cfpipe
from cfpipe.study.definition import load_study

SMALL = ["--config", "setups=2", "realizations=40", "network={aps: 3, antennas: 2}"]


def snakemake(folder, *flags):
    return run(
        "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", 2, *flags, *SMALL, cwd=folder
    )


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    assert f"the report is {folder}/results/paper/report.html" in snakemake(folder).stderr
    return folder / "results" / "paper"


def test_every_figure_is_drawn(paper):
    for name in load_study(ROOT / "config/config.yaml").figures:
        figure = paper / "figures" / name
        assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(figure.with_suffix(".csv").read_text().splitlines()) > 2
        with Image.open(figure.with_suffix(".png")) as image:
            assert image.width >= 700  # one column
            assert image.convert("L").getextrema() == (0, 255)


def test_every_point_converged_but_those_stopped_on_purpose(paper):
    results = cfpipe.load_results(paper)
    points = results.points
    assert points[points["solver"] != "fista"]["converged"].all()
    assert set(points[~points["converged"]]["sweep"]) == {"early-antenna-ue", "early-array-ue"}
    assert set(points[points["scheme"] == "full"]["sweep"]) == set(points["sweep"])
    assert results.claims["value"].notna().sum() > 70
    assert not results.claims["check"].str.startswith("Not measured").any()
    assert load_study(paper / "study.yaml").settings_hash == points.attrs["settings_hash"]


def test_snakemakes_own_report(paper):
    snakemake(paper.parent.parent, "--report", "own.html")
    assert "fig07-power-saving.png" in (paper.parent.parent / "own.html").read_text()


def test_the_benchmarks_set_each_rules_request_beside_its_use(paper, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.chdir(paper.parent.parent)
    shutil.copy(paper / "study.yaml", ".")
    importlib.import_module("scale").report_resources(cores=2)
    rows = re.findall(r"\| paper \| (\w+) \| \d+ \| \d+ \|", capsys.readouterr().out)
    assert rows == ["solve", "tables", "analysis", "figures", "page"]


def test_the_page_works_offline_in_a_browser(paper, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("no chromium on PATH to open report.html in")
    mailed = tmp_path / "alone.html"
    shutil.copy(paper / "report.html", mailed)
    summary = cfpipe.load_results(paper).summary
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        errors, requests = [], []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(mailed.as_uri())
        assert page.locator("#findings li").count() == 3
        # From below the warnings, which a network this small draws.
        top, figure = (page.locator(f"#findings{part}").bounding_box() for part in ("", " img"))
        assert figure["y"] - top["y"] < 300
        assert page.locator(".claim summary:visible").count() == 14
        assert page.locator(".claim table:visible").count() == 0
        markers = page.locator("#plot .scatterlayer .point")
        paper_network = "antennas == 2 and ues == 10 and tau_p == 5 and power_model == 'set1'"
        assert markers.count() == summary.eval(f"{paper_network} and combiner == 'l-mmse'").sum()
        page.select_option("[name=sweep]", "shares-set2")
        assert markers.count() == 7
        page.select_option("[name=sweep]", "")
        page.select_option("[name=context]", "")
        page.check("[value=l-mr]")
        assert markers.count() == len(summary)
        page.uncheck("[value=antenna-all]")
        page.uncheck("[value=l-mr]")
        assert (
            markers.count() == summary.eval("scheme != 'antenna-all' and combiner != 'l-mr'").sum()
        )
        page.select_option("[name=sweep]", "array-ue")
        page.select_option("[name=view]", "power-ee")
        assert markers.count() == 11
        drawn = page.evaluate("document.getElementById('plot').data.at(-1)")
        stored = summary.query("sweep == 'array-ue' and combiner == 'l-mmse' and scheme != 'full'")
        assert drawn["x"] == pytest.approx(stored["power_w"].tolist())
        assert drawn["y"] == pytest.approx((stored["ee_bit_per_joule"] / 1e6).tolist())
        markers.last.hover(force=True)
        text = page.locator("#plot .hovertext").text_content()
        assert "leaf ratio" in text
        assert "arrays" in text
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_function("document.documentElement.scrollWidth <= 375")
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [mailed.as_uri()]
