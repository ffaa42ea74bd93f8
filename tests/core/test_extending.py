"""The manual's recipes for a new combiner, power control and limit, applied to a copy of cfpipe."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from helpers import ROOT

import cfpipe

PROGRAM = """
import cfpipe, numpy as np
network = cfpipe.draw_network(aps=3, ues=2, antennas=2)
shared = {"scheme": "dcc", "direction": "both", "weighting": "lsfd", "power_control": "half"}
new, old = (cfpipe.solve(network, combiner=c, **shared) for c in ("scaled-mr", "l-mr"))
assert new.tx_power_w.tolist() == [0.1, 0.1]
assert 1e-6 < abs(new.se / old.se - 1).max() < 0.5, (new.se, old.se)
"""


MANUAL = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")


def copied(here):
    source, ignored = Path(cfpipe.__file__).parent, shutil.ignore_patterns("__pyc*")
    return Path(shutil.copytree(source, here / "cfpipe", ignore=ignored))


def run_in_copy(program):
    script = "import sys; sys.path.insert(0, '.')" + program
    subprocess.run([sys.executable, "-c", script], check=True)


def test_each_takes_one_file_and_its_registration(here):
    copy = copied(here)
    steps = re.findall(r"# (core/\S+), in (\w+)\n(.*)", MANUAL)
    assert len(steps) == 4
    for name, table, entry in steps:
        text = (copy / name).read_text(encoding="utf-8")
        text = re.sub(rf"^{table}\b.* = {{$", rf"\g<0>\n{entry}", text, flags=re.MULTILINE)
        (copy / name).write_text("from dataclasses import replace\n" + text, encoding="utf-8")
    run_in_copy(PROGRAM)


LIMITED = """
import cfpipe
network = cfpipe.draw_network(aps=4, ues=3, antennas=2)
free = cfpipe.solve(network, scheme="exact", combiner="l-mr", min_se=0.01)
most = 0.8 * (free.se @ free.active.any(axis=2)).max()
point = cfpipe.solve(network, scheme="exact", combiner="l-mr", min_se=0.01, max_se_per_ap=most)
assert point.feasible and (point.se @ point.active.any(axis=2)).max() <= most
assert cfpipe.evaluate(network, free.active, combiner="l-mr", max_se_per_ap=most).overloaded_aps
"""


def test_a_further_limit_takes_one_file(here):
    file = copied(here) / "core/settings/ap_limits.py"
    field, row = re.search(r"its row of LOADS\n(.*\n)(.*\n)", MANUAL).groups()
    text = re.sub(r"^LOADS.*\n", rf"\g<0>{row}", file.read_text(encoding="utf-8"), flags=re.M)
    file.write_text(text.replace("    max_ues_per_ap: ", f"{field}    max_ues_per_ap: "), "utf-8")
    run_in_copy(LIMITED)
