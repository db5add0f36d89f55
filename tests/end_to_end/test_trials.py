"""Recorded trials against a route, pooling, and replay's verdict."""

import json

import h5py
import numpy as np
import pytest
from commands import BIN, run
from scipy import stats
from slipping_runs import write_runs


def write_trials(path, trials, seconds=12):
    """A run along x for each (method, speed, distance to the left, attributes). All are told to drive at 1 m/s."""
    time = np.arange(30 * seconds) / 30
    with h5py.File(path, "w") as file:
        file.attrs.update(format="terrain-dataset", format_version=1, rate_hz=30)
        for number, (method, speed, aside, attributes) in enumerate(trials):
            group = file.create_group(f"runs/{path.stem}-{number}")
            group.attrs.update({"terrain": "grass", "method": method, **attributes})
            group["features/x"] = np.zeros((len(time), 1))
            group["expected"] = np.tile([1.0, 0], (len(time), 1))
            group["actual"] = np.tile([speed, 0], (len(time), 1))
            group["pose"] = np.outer(time, [speed, 0, 0, 0, 0, 0, 0]) + [0, aside, 0, 0, 0, 0, 1]
    return path


def results_of(*arguments):
    return json.loads(run("terrain-eval", *arguments, "--json").stdout)


def test_a_route_from_a_file_or_a_driven_path_gives_the_cross_track_error(tmp_path):
    data = write_trials(tmp_path / "d.h5", [("a", 0.8, 0.25, {}), ("b", 0.5, 0, {})])
    (tmp_path / "route.csv").write_text("x,y\n0,0\n6,0\n")
    for route in (tmp_path / "route.csv", f"{data}:d-1"):
        row = results_of("trials", data, "--route", route)["rows"][0]
        assert [row["cross_track"], row["cross_track_max"]] == pytest.approx([0.25, 0.25])
        assert row["traversal_time"] == pytest.approx(6 / 0.8, rel=0.01)
        assert results_of("trials", data, "--route", route, "--align-start")["rows"][0]["cross_track"] < 1e-9
    assert results_of("trials", data)["rows"][0]["cross_track"] is None


def test_spellings_are_merged_and_a_short_success_counts_in_no_mean(tmp_path):
    trials = [("Ours", 1, 0, {}), (" ours", 0.2, 0, {"outcome": "OK"})]
    results = results_of("trials", write_trials(tmp_path / "d.h5", trials), "--track-length", 10)
    (row,) = results["rows"]
    assert (row["method"], row["trials"], row["failures"]) == ("Ours", 2, 0)
    assert row["traversal_time"] == pytest.approx(10)
    assert ["merged" in results["warnings"][0], "after 2.4 m" in results["warnings"][1]] == [True, True]


def test_pooled_intervals_span_the_folders(tmp_path):
    speeds = np.random.default_rng(1).uniform(0.6, 0.9, (4, 2, 3))  # day, method, trial
    folders = [tmp_path / f"day{day}" for day in range(4)]
    for folder, day in zip(folders, speeds, strict=True):
        trials = [(method, speed, 0, {}) for method, row in zip("ab", day, strict=True) for speed in row]
        run(
            "terrain-eval", "trials", write_trials(folder.with_suffix(".h5"), trials), "--track-length", 6, "-o", folder
        )
    pooled = results_of("pool", *folders, "-o", tmp_path / "all")
    times = (6 / speeds).mean(axis=2)
    assert (pooled["replicates"], pooled["rows"][0]["trials"], pooled["warnings"]) == (4, 12, [])
    assert pooled["rows"][0]["traversal_time_interval"] == pytest.approx(
        stats.ttest_1samp(times[:, 0], 0).confidence_interval()
    )
    (difference,) = [each for each in pooled["mean_differences"] if each["metric"] == "traversal_time"]
    assert difference["interval"] == pytest.approx(stats.ttest_rel(times[:, 1], times[:, 0]).confidence_interval())
    assert "repeats trials" in run("terrain-eval", "pool", folders[0], tmp_path / "all", expect=1).stderr
    run("terrain-eval", "trials", write_trials(tmp_path / "c.h5", [("c", 1, 0, {})]), "-o", tmp_path / "other")
    assert "in its methods" in run("terrain-eval", "pool", folders[0], tmp_path / "other", expect=1).stderr


def test_no_line_is_wider_than_80_columns(tmp_path):
    trials = [
        (f"method {m} " + "x" * 12 * m, 0.6 + t / 99, 0, {"terrain": "long " * 20}) for m in range(7) for t in (0, 1)
    ]
    (tmp_path / "route.csv").write_text("x,y\n0,0\n6,0\n")
    data = write_trials(tmp_path / "d.h5", trials)
    for command in (["terrain-eval", "trials", data, "--route", tmp_path / "route.csv"], ["terrain-inspect", data]):
        assert (
            max(map(len, run("/usr/bin/env", "COLUMNS=80", BIN / command[0], *command[1:]).stdout.splitlines())) <= 80
        )


def test_replay_names_only_the_terrain_where_the_forecast_is_worse_than_none(tmp_path):
    runs = [
        (f"{terrain}{seed}", terrain, "", seed + 9 * len(terrain)) for terrain in ("mud", "road") for seed in range(3)
    ]
    data = write_runs(tmp_path / "d.h5", runs)
    with h5py.File(data, "a") as file:
        for group in file["runs"].values():
            group["actual"][:] = 0.6 * group["expected"][:]
    run("terrain-train", data, "-o", tmp_path / "m.h5")
    replay = ["terrain-eval", "replay", data, "--model", tmp_path / "m.h5"]
    assert "worse than no offset" not in run(*replay).stderr
    rows = results_of(*replay[1:])["rows"]
    assert rows[-1]["measured_gain"] + rows[-1]["learned_gain"][:1] == pytest.approx([0.6] * 3, abs=0.02)
    run(*replay, "-o", tmp_path / "out")
    trace = json.loads((tmp_path / "out/replay_traces.json").read_text())["traces"][0]
    assert trace["measured"][0] == pytest.approx(0.6 * np.array(trace["command"][0]), abs=0.001)
    scored = json.loads((tmp_path / "out/results.json").read_text())["runs"][0]["forecast_error"][0]
    assert np.abs(np.subtract(trace["predicted"][0], trace["measured"][0])).mean() == pytest.approx(scored, rel=0.2)
    with h5py.File(data, "a") as file:
        for seed in range(3):
            file[f"runs/road{seed}/actual"][:] = file[f"runs/road{seed}/expected"][:]
    assert "forecast of consistent is worse than no offset on road:" in run(*replay).stderr
