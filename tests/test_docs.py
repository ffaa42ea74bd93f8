"""The manual's examples run, and its generated pages are current."""

import re
import shlex
import shutil

import pytest
from helpers import DATA, ROOT, WALL, solve_study

from cfpipe.cli import main
from cfpipe.cli.reference import generated_files

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "config/README.md"]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    found = [(page, block) for page in PAGES for block in pattern.findall(page.read_text())]
    return [pytest.param(block, id=f"{page.stem}-{n}") for n, (page, block) in enumerate(found)]


@pytest.fixture
def files(here):
    """What the examples take the reader to have."""
    shutil.copy(WALL, "site.npz")
    shutil.copy(ROOT / "config/examples/hall-aps.csv", "aps.csv")
    shutil.copy(ROOT / "config/examples/prune.py", ".")
    shutil.copy(ROOT / "config/examples/cards.py", ".")
    shutil.copy(ROOT / "config/munich/pool.npz", ".")
    shutil.copytree(DATA / "results-v1", "results/paper")


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(files, code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("yaml"))
def test_study_examples(files, here, text):
    (here / "example.yaml").write_text(text)
    study, _ = solve_study(here / "example.yaml", setups=1, realizations=20)
    assert (study.folder / "tables/points.parquet").exists()


@pytest.mark.parametrize("transcript", blocks("console"))
def test_commands_print_what_the_manual_shows(files, transcript, capsys):
    command, _, shown = transcript.partition("\n")
    assert main(shlex.split(command)[2:]) == 0
    assert capsys.readouterr().out == shown


def test_generated_files_are_current():
    for name, text in generated_files().items():
        assert (ROOT / name).read_text() == text, "run `make reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", file.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
