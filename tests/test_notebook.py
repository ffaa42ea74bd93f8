"""What a notebook and an editor show."""

import ast
import doctest
import inspect
import pydoc
import shutil

import pytest
from helpers import DATA, ROOT, small_network

import cfpipe
from cfpipe.study.settings import SWEEP_FIELDS


@pytest.mark.parametrize("name", cfpipe.__all__)
def test_each_public_name_has_an_example_that_runs(here, name):
    shutil.copytree(DATA / "results-v1", "results/paper")
    example = doctest.DocTestParser().get_doctest(getattr(cfpipe, name).__doc__, {}, name, name, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 1) == (0, True)


def test_help_and_the_stub_list_every_setting():
    stub = ast.parse((ROOT / "src/cfpipe/__init__.pyi").read_text())
    spelt = {f.name: f.args.kwonlyargs for f in stub.body if isinstance(f, ast.FunctionDef)}
    keywords = {argument.arg for argument in spelt["solve"] + spelt["draw_network"]}
    of_studies = {"hour", "load_profile", "load_columns", "time_zone", "transform"}
    assert keywords == {*SWEEP_FIELDS, "seed", "setup"} - of_studies
    text = " ".join(pydoc.render_doc(cfpipe.solve).split())
    for key in [argument.arg for argument in spelt["solve"]][2:]:
        assert f"{key}: {SWEEP_FIELDS[key].description}" in text
        assert inspect.signature(cfpipe.solve).parameters[key].default == SWEEP_FIELDS[key].default


def test_a_point_prints_as_a_summary():
    point = cfpipe.solve(small_network(), scheme="exact", min_se=50)
    assert str(point) == repr(point)
    assert str(point).endswith("Floor missed  by UEs 0, 1, 2, 3")
    assert f"Power         {point.benchmark.power_w:.1f} W\n" in str(point.benchmark)
