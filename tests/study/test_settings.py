import json

import jsonschema
import pytest
import yaml
from helpers import ROOT, WALL

import cfpipe
from cfpipe.inputs.document import Document
from cfpipe.study.definition import load_study, parse_study
from cfpipe.study.schema import study_schema

CLEAN = """\
name: load
setups: 3
network: {antennas: 4, tx_power_w: 0.1}
sweeps:
  a:
    combiner: [l-mmse]
    scheme: array-ue
    tolerance: 0.001
    leaf_ratio: [0.1, 0.2, 0.3]
"""
SHIPPED = sorted((ROOT / "config").rglob("*.yaml"))


def study_of(tmp_path, content):
    path = tmp_path / "s.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_study(path)


@pytest.mark.parametrize(
    "variant",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", " \t\n") + "# a\tcomment\n",
        CLEAN.replace("0.001", "1e-3"),
        CLEAN.replace("setups: 3", "setups: 3.0"),
        CLEAN.replace("setups: 3", "setups: '03'"),
        CLEAN.replace("antennas: 4", "antennas: 2x2"),
        CLEAN.replace("[l-mmse]", "L-MMSE").replace("array-ue", "Array/UE"),
        CLEAN.replace("0.1}", "100 mW}"),
        CLEAN.replace("[0.1, 0.2, 0.3]", "{from: 0.1, to: 0.3, step: 0.1}"),
        CLEAN.replace("[0.1, 0.2, 0.3]", "[.1,'0.2',0.30, 0.3]"),
    ],
)
def test_files_as_people_save_them(tmp_path, variant):
    assert study_of(tmp_path, variant).resolved() == study_of(tmp_path, CLEAN).resolved()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "leaf_ratio",
            "leaf_ration",
            "line 9: sweeps.a.leaf_ration: is unknown; did you mean 'leaf_ratio'",
        ),
        ("setups", "setup", "line 2: setup: is unknown; did you mean 'setups'"),
        ("setups: 3", "combiner: l-mr", "move it into a sweep"),
        ("setups: 3", "setups: 3\nsetups: 4", r"line 3: setups: is repeated \(first on line 2\)"),
        ("setups: 3", "setups: 2.5", "not a whole number"),
        ("setups: 3", "setups: 1.000", "thousands separator"),
        ("setups: 3", "setups: true", "not a number"),
        ("setups: 3", "setups: [3, 4]", "must be a single value"),
        ("setups: 3", "setups:", "has no value"),
        ("setups: 3", "setups: 1e9", "less than or equal to 1000000"),
        ("[l-mmse]", "lmmse", "sweeps.a.combiner: .*did you mean 'l-mmse'"),
        ("[l-mmse]", "[]", "empty list"),
        ("[l-mmse]", "[l-mmse", "line .*not valid YAML"),
        ("0.3]", "1.3]", "leaf_ratio: 1.3 should be less than or equal to 1"),
        ("0.3]", ".nan]", "not a number"),
        ("0.001", "0,001", "decimal comma"),
        ("[0.1, 0.2, 0.3]", "[0,1]", "'0,1' may have a decimal comma"),
        ("[0.1, 0.2, 0.3]", "[0,1, 0,2]", "decimal comma"),
        ("0.1}", "0,1}", "decimal comma"),
        ("[0.1, 0.2, 0.3]", "{from: 0.3, to: 0.1, step: 0.1}", "never leads"),
        ("[0.1, 0.2, 0.3]", "{from: 0, to: 1, step: 1e-9}", "past the limit"),
        ("[0.1, 0.2, 0.3]", "{from: 0, to: 1}", "needs a step"),
        ("    scheme", "\tscheme", "line 7: has a tab"),
        ("0.1}", "100 MW}", "'MW' is not a power unit; write W, mW or dBm"),
        ("antennas: 4", "tau_p: 200", "line 3: network.tau_p: 200 leaves no data symbols"),
        ("antennas: 4", "ue_powers_w: [1, 2]", "2 powers for 10 UEs"),
        (
            "antennas: 4",
            "angular_spread_deg: 5",
            "has no effect here; it applies to scattering: local",
        ),
        ("antennas: 4", "file: gone.npz", "network.file: .*gone.npz: cannot be read"),
        (
            "antennas: 4, tx_power_w: 0.1",
            f"file: {WALL}, antennas: 9",
            "network.antennas: has no effect",
        ),
        ("array-ue", "array-ue\n    root_ratio: 0.1", "root_ratio: has no effect"),
        ("array-ue", "array-ue\n    goal: power", "applies to exact and greedy"),
        ("array-ue", "antenna-ue\n    weighting: lsfd", "lsfd has no weight per antenna"),
        ("array-ue", "[array-ue, exact]\n    aps: 30", "use greedy"),
        ("array-ue", "array-ue\n    power_model: set3", "power_model: 'set3' is not defined"),
        (
            "array-ue",
            "array-ue\n    ues: {from: 1, to: 999}\n    aps: {from: 1, to: 999}",
            "2,994,003 points",
        ),
        ("name: load", "name: ../load", "cannot be a name"),
        ("name: load", "name: $(date)", "cannot be a name"),
        ("  a:", "  '=1+1':", "cannot be a name"),
        ("  a:", "  <b>:", "cannot be a name"),
        ("  a:", "  A: {}\n  a:", "but for its case"),
        ("setups: 3", "figures: {f: {kind: grid, sweeps: a}}", "several leaf and root ratios"),
        ("setups: 3", "figures: {f: {kind: est, sweeps: b}}", "'b' is not a sweep"),
        ("setups: 3", "seed: &loop [*loop]", "past the limit"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, old, new, message):
    with pytest.raises(cfpipe.InputError, match=f"s.yaml.*{message}"):
        study_of(tmp_path, CLEAN.replace(old, new))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(cfpipe.InputError, match=r"line 1: .*save it as UTF-8"):
        study_of(tmp_path, CLEAN.replace("load", "café").encode("cp1252"))


def test_axes_multiply_and_each_sweep_gets_its_benchmarks(tmp_path):
    text = (
        "sweeps: {a: {ues: [10,15], scheme: [array-ue, array-all, dcc], power_model: [set1, SET2]}}"
    )
    study = study_of(tmp_path, text)
    assert study.points == 2 * 2 * (1 + 10 + 81 + 1)
    assert (study.options.name, study.options.setups) == ("s", 30)


@pytest.fixture(scope="module")
def validator():
    """Checking the schema itself takes far longer than checking a study with it."""
    schema = study_schema()
    draft = jsonschema.validators.validator_for(schema)
    draft.check_schema(schema)
    return draft(schema)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_shipped_studies_fit_the_schema_and_survive_being_resolved(validator, path):
    study = load_study(path)
    resolved = json.loads(json.dumps(study.resolved()))
    again = parse_study(Document(resolved))
    assert (again.settings_hash, again.figures) == (study.settings_hash, study.figures)
    for settings in (yaml.safe_load(path.read_text()), resolved):
        validator.validate(settings)


@pytest.mark.parametrize("sweep", [{"leaf_ration": 0.1}, {"leaf_ratio": [2]}, {"scheme": "best"}])
def test_the_schema_refuses_what_cfpipe_does(validator, sweep):
    with pytest.raises(jsonschema.ValidationError):
        validator.validate({"sweeps": {"a": sweep}})


def test_a_sweep_can_leave_the_shared_network_file(tmp_path):
    study = study_of(
        tmp_path, f"network: {{file: {WALL}}}\nsweeps: {{own: {{}}, drawn: {{file: null}}}}"
    )
    assert [path.site.size.antennas for path in study.paths] == [4, 9]
    assert parse_study(Document(study.resolved())).settings_hash == study.settings_hash
