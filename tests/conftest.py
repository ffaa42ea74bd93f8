import gc
import os

import numpy as np
import pytest

from cfpipe.core.network.model import Network


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, with a space and an accent in its path."""
    folder = tmp_path / "mes études"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


def pytest_collection_modifyitems(items):
    """One core draws while the other compiles the kernels, which the workflow's jobs then find.

    The longest files come next, so that no core waits for one at the end.
    """
    order = ("test_figures", "tests/core/", "tests/workflow/", "tests/report/", "")
    items.sort(key=lambda item: next(n for n, part in enumerate(order) if part in item.nodeid))


def pytest_itemcollected(item):
    """Stored programs and reference values use `earth-pico`, which warns."""
    item.add_marker(pytest.mark.filterwarnings("ignore:earth-pico is not:cfpipe.InputWarning"))


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage walks through all that was imported
    gc.set_threshold(50_000)  # drawing and compiling make objects far faster than garbage


def pytest_configure():
    """`make test-rounding` sets ROUNDING, to show any test that hangs on a last digit."""
    if bits := int(os.environ.get("ROUNDING", "0")):
        plain = Network.__init__

        def nudged(network, *arguments, **keywords):
            plain(network, *arguments, **keywords)
            # Flipping the last bits would change a network again each time it is copied.
            noise = np.float64(network.noise_power_w).view(np.int64) & ~7 | bits
            object.__setattr__(network, "noise_power_w", float(noise.view(np.float64)))

        Network.__init__ = nudged
