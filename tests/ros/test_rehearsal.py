"""PyBullet's Husky goes the whole way. The figures come from the physics, and terrain-eval must agree with them."""

import json

import pytest


def read(path):
    return json.loads(path.read_text())


def test_correcting_a_slalom_at_least_halves_both_errors(rehearsal):
    truth = read(rehearsal / "truth.json")["slalom"]
    for error in ("speed_error", "yaw_rate_error"):
        assert truth["corrected"][error] < truth["none"][error] / 2
    rows = {row["method"]: row for row in read(rehearsal / "slalom/results.json")["rows"]}
    assert rows["corrected"]["inconsistency"] < rows["none"]["inconsistency"] / 2


def test_it_follows_an_s_curve_from_beside_it_and_stops_at_its_end(rehearsal):
    truth = read(rehearsal / "truth.json")["route"]
    assert truth["cross_track"] < 0.10
    assert truth["reason"] == "goal"
    assert truth["distance_to_goal"] < 0.2
    assert abs(truth["last_speed"]) < 0.01
    (row,) = read(rehearsal / "route/results.json")["rows"]
    assert row["failures"] == 0
    assert row["cross_track"] == pytest.approx(truth["cross_track"], abs=0.02)
