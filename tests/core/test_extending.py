"""The manual's recipes for a new combiner and a new power control, applied to a copy of cfpipe."""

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


def test_each_takes_one_file_and_its_registration(here):
    copy = here / "cfpipe"
    shutil.copytree(Path(cfpipe.__file__).parent, copy, ignore=shutil.ignore_patterns("__pyc*"))
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    steps = re.findall(r"# (core/\S+), in (\w+)\n(.*)", manual)
    assert len(steps) == 4
    for name, table, entry in steps:
        text = (copy / name).read_text(encoding="utf-8")
        text = re.sub(rf"^{table}\b.* = {{$", rf"\g<0>\n{entry}", text, flags=re.MULTILINE)
        (copy / name).write_text("from dataclasses import replace\n" + text, encoding="utf-8")
    script = "import sys; sys.path.insert(0, '.')" + PROGRAM
    subprocess.run([sys.executable, "-c", script], check=True)
