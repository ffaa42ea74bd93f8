"""A day's table and sentences, from results small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest

from cfpipe.report.day_wording import foresight, outage, promise, saving
from cfpipe.report.days import Plan, days_table, share_width
from cfpipe.results.columns import EACH_COLUMNS

DAYS = ("dcc", "plan", "least")
# 18 hours of one UE and 6 of four, so 42 UE-hours. Point 24 d + h is hour h of day d.
UES = np.array([1] * 18 + [4] * 6)
WATTS = {"dcc": 100, "plan": 60, "least": 50}
# The UEs below the floor at an hour, in both setups.
SHORT = {
    "dcc": {20: [0, 1, 2]},
    "plan": {0: [0], 20: [0, 1]},
    "least": {20: [0], 21: [3]},
}


class Tables(dict):
    def read(self, name, columns=slice(None), *, sweep, point):
        return self[name].query("point in @point")[columns]


@pytest.fixture
def plan(monkeypatch):
    hours = np.arange(24)
    settings = {"direction": "uplink", "downlink_share": 0.5, "power_control": "full"}
    settings |= {"aps": 5, "antennas": 2, "min_se": 1, "outage": 0.25, "sweep": "a"}
    settings |= dict.fromkeys(EACH_COLUMNS.values()) | {"min_ue_share": 0, "confidence": np.nan}
    awake = np.where(UES == 1, 2, 4)
    summary = {"point": range(72), "ues": np.tile(UES, 3), "active_arrays": np.tile(awake, 3)}
    keys = [
        (setup, 24 * d + h, day, h) for setup in (0, 1) for d, day in enumerate(DAYS) for h in hours
    ]
    # A sleeping array saves 4 W, and each setup's least power has one array awake.
    asleep = {"dcc": 0 * awake, "plan": 5 - awake, "least": np.full(24, 4)}
    points = [
        (
            setup,
            point,
            WATTS[day],
            4 * asleep[day][hour],
            " ".join(map(str, SHORT[day].get(hour, ()))),
        )
        for setup, point, day, hour in keys
    ]
    schedule = [(24 + hour, hour, ap, ap < awake[hour]) for hour in hours for ap in range(5)]
    ues = [(setup, point, ue, None) for setup, point, _, hour in keys for ue in range(UES[hour])]
    places = {"dcc_point": hours, "point": 24 + hours, "least_point": 48 + hours}
    tables = Tables(
        summary=pd.DataFrame(summary | settings),
        plans=pd.DataFrame({"sweep": "a", "plan": 0, "hour": hours} | places),
        points=pd.DataFrame(
            points, columns=["setup", "point", "power_w", "sleep_saved_w", "short_ues"]
        ),
        ues=pd.DataFrame(ues, columns=["setup", "point", "ue", "position"]),
        schedule=pd.DataFrame(schedule, columns=["point", "hour", "ap", "awake"]),
    )
    plan = Plan(tables, "a", 0, tables["plans"])
    monkeypatch.setattr("cfpipe.report.days.plans_of", lambda _: [plan])
    tables["days"] = days_table(tables)
    return plan


def test_the_table(plan):
    columns = ["kwh_per_year", "saved_kwh_per_year", "short_share", "scored_outage", "missed_hours"]
    expected = [
        [876, 0, 3 / 42, 2 / 42, 1],
        # Hour 20 is at its target, and hour 21's gain makes up for no loss.
        [525.6, 350.4, 3 / 42, 2 / 42, 1],
        [438, 438, 2 / 42, 0, 0],
    ]
    np.testing.assert_allclose(plan.totals().loc[list(DAYS), columns], expected)


def test_the_sentences(plan):
    """Sleep saves 4 W for each of 18 × 3 + 6 × 1 array-hours."""
    assert saving(plan) == (
        "The plan keeps 2 to 4 of 5 arrays awake, and saves 350 ± 0 kWh a year: 40% of the 876 kWh "
        "that everything awake with DCC draws. The sleeping arrays give 88 kWh of that, and the "
        "choice of links 263."
    )
    assert outage(plan) == (
        "On the scored setups it costs 4.8% ± 0.0% of the UEs their floor of 1 bit/s/Hz, which "
        "meets the target of 25%; 1 of its 24 hours are above the target. Another 4.8% miss it "
        "even with every array awake."
    )
    assert next(foresight(plan)).endswith("438 ± 0 kWh, with no outage; sleep gives 140 of that.")
    assert promise(plan).startswith("The plan is uncertified")
    plan.results["summary"]["confidence"] = 0.9
    assert "with 90% confidence, sleep costs at most 25% of the UEs their floor" in promise(plan)


def test_an_interval_counts_positions_however_many_setups_reuse_them():
    """One position of 50 always misses. That is 2%, give or take 2 points and not 0.3."""
    rng = np.random.default_rng(0)
    positions = np.concatenate([rng.permutation(50)[:5] for _ in range(400)])
    ues = pd.DataFrame(
        {"setup": np.arange(2000) // 5, "position": positions, "is_lost": positions == 0}
    )
    assert share_width(ues, "is_lost") == pytest.approx(2 * 0.02, rel=0.3)
    by_setup = ues.groupby("setup")["is_lost"].mean()
    assert share_width(ues.assign(position=None), "is_lost") == pytest.approx(
        1.966 * by_setup.sem(), 1e-3
    )
