"""The default sweep, which searches its grid, and the tuning of consistent-plus by replay."""

import csv
import fcntl
import json
import os
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from commands import BIN, run
from scipy.signal import lfilter
from slipping_runs import write_runs

RUNS = [(f"run{seed}", "", "", seed) for seed in range(5)]
RESULTS = ["results.csv", "summary.csv", "best.json", "one_se.json", "lambda_map.svg"]


def rows_of(path):
    with open(path, newline="") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def point_of(row):
    return row["lambda1"], row["lambda2"], row["history"]


def sweep(data, folder, *flags):
    return json.loads(run("terrain-sweep", data, "-o", folder, "--json", *flags).stdout)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """With 40 columns of noise, which small penalties fit."""
    path = write_runs(tmp_path_factory.mktemp("data") / "data.h5", RUNS, frames=200)
    with h5py.File(path, "r+") as file:
        for seed, each in enumerate(file["runs"].values()):
            each["features/lbp"] = np.random.default_rng(100 + seed).normal(size=(200, 40)).astype("f4")
    return path


@pytest.fixture(scope="module")
def searched(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    sweep(data, folder, "--history=3,6")
    return folder


def test_the_search_chooses_as_well_as_the_full_grid_from_fewer_cells(data, searched, tmp_path):
    best = sweep(data, tmp_path, "--history=3,6", "--exhaustive")["about"]
    full = {point_of(row): row["score"] for row in rows_of(tmp_path / "summary.csv")}
    found = {point_of(row): row["score"] for row in rows_of(searched / "summary.csv")}
    assert len(full) == 6 * 4 * 2
    assert len(found) < 0.6 * len(full)
    assert {point[2] for point in found} == {3, 6}
    for point in found.keys() & full.keys():
        assert found[point] == pytest.approx(full[point], rel=0.02)
    assert min(found.values()) < best["score"] + best["standard_error"]


def test_the_grid_grows_past_its_edge_until_nothing_is_gained(tmp_path):
    data = write_runs(tmp_path / "data.h5", RUNS)
    with h5py.File(data, "r+") as file:
        for seed, each in enumerate(file["runs"].values()):
            noise = np.random.default_rng(seed).normal(size=(240, 2))
            each["actual"][:] = [0.8, 0] + 0.2 * each["features/hog"][:, :2] + 5e-4 * noise
    done = run("terrain-sweep", data, "-o", tmp_path / "sweep", "--history=2", "--json")
    best = json.loads(done.stdout)
    assert best["lambda1"] < json.loads((tmp_path / "sweep/sweep.json").read_text())["lambda1_max"] / 2000
    assert (
        best["about"]["score"] < 0.75 * sweep(data, tmp_path / "grid", "--history=2", "--exhaustive")["about"]["score"]
    )
    assert "warning" not in done.stderr


def test_shards_of_a_search_merge_to_the_unsharded_result(data, searched, tmp_path):
    command = ["terrain-sweep", data, "-o", tmp_path, "--history=3,6"]
    run(*command, "--shard=2/3", "--threads=1")
    run(*command, "--shard=3/3")
    assert "history 3 is not finished" in run(*command, "--merge", expect=1).stderr
    run(*command, "--shard=1/3", "--threads=3")
    run(*command, "--merge")
    for name in RESULTS:
        assert (tmp_path / name).read_text() == (searched / name).read_text(), name


def test_a_search_resumes_with_the_cells_that_it_lacks(data, searched, tmp_path):
    folder = shutil.copytree(searched, tmp_path / "sweep")
    for cell in sorted(folder.glob("cells/*"))[::7]:
        cell.unlink()
    kept = {cell: cell.stat().st_ino for cell in folder.glob("cells/*")}
    best = sweep(data, folder, "--history=3,6")
    assert kept == {cell: cell.stat().st_ino for cell in kept}
    whole = json.loads((searched / "best.json").read_text())
    assert best["about"]["score"] == pytest.approx(whole["about"]["score"], rel=0.02)


def test_the_default_choice_slows_where_the_driver_does_though_the_slip_gives_the_speed_away(tmp_path):
    data = tmp_path / "data.h5"
    with h5py.File(data, "w") as file:
        file.attrs.update(format="terrain-dataset", format_version=1, rate_hz=30.0)
        for seed, speed in enumerate([0.9, 0.9, 0.6, 0.6, 0.25, 0.25]):
            rng = np.random.default_rng(seed)
            each = file.create_group(f"runs/run{seed}")
            each["features/hog"] = speed * np.linspace(-1, 1, 8) + rng.normal(0, 0.3, (200, 8))
            each["expected"] = [speed, 0] + rng.normal(0, 0.01, (200, 2))
            each["actual"] = 0.8 * each["expected"][()]
    best = sweep(data, tmp_path / "sweep", "--history=4", "--folds=3")
    plan = json.loads((tmp_path / "sweep/sweep.json").read_text())

    def speeds_of(training, name):
        """b + Wᵀx on a run, from its fifth frame on."""
        run("terrain-train", training, "-o", tmp_path / "model.h5", "--config", tmp_path / "sweep/best.json")
        with h5py.File(tmp_path / "model.h5") as model, h5py.File(data) as file:
            frames = (file[f"runs/{name}/features/hog"][()] - model["mean/hog"]) / model["scale/hog"]
            return model["intercept"][0] + sum(
                frames[4 - lag : 200 - lag] @ model["W/hog"][lag, :, 0] for lag in range(4)
            )

    assert speeds_of(data, "run0").mean() == pytest.approx(0.72, abs=0.06)
    assert speeds_of(data, "run5").mean() == pytest.approx(0.2, abs=0.06)

    held_out = [span["run"] for span in plan["held_out"][0]]
    with h5py.File(shutil.copy(data, tmp_path / "training.h5"), "r+") as file:
        actual = {name: file[f"runs/{name}/actual"][4:, 0] for name in held_out}
        for name in held_out:
            del file["runs"][name]
    errors = [abs(speeds_of(tmp_path / "training.h5", name) - actual[name]) for name in held_out]
    cell = next(cell for cell in rows_of(tmp_path / "sweep/results.csv") if point_of(cell) == point_of(best))
    assert cell["score"] == pytest.approx(np.mean(errors), rel=0.02)


def test_one_run_with_one_narrow_modality_is_enough(tmp_path):
    data = write_runs(tmp_path / "data.h5", RUNS[:1], frames=900)
    best = sweep(data, tmp_path / "sweep", "--modalities=hog", "--steering=learned")
    assert best["steering"] == "learned"
    run("terrain-train", data, "-o", tmp_path / "model.h5", "--config", tmp_path / "sweep/best.json")


def test_a_folder_in_use_is_refused_except_among_shards(data, tmp_path):
    command = ["terrain-sweep", data, "-o", tmp_path, "--history=2", "--lambda1=5", "--lambda2=1"]
    holder = os.open(tmp_path, os.O_RDONLY)
    try:
        fcntl.flock(holder, fcntl.LOCK_SH)
        assert "in use by another sweep" in run(*command, expect=1).stderr
        assert not list(tmp_path.iterdir())
        run(*command, "--shard=1/2")
        fcntl.flock(holder, fcntl.LOCK_EX)
        assert "in use by another sweep" in run(*command, "--shard=2/2", expect=1).stderr
    finally:
        os.close(holder)


def test_of_two_different_shards_that_start_at_once_one_is_refused(data, tmp_path):
    command = [BIN / "terrain-sweep", data, "-o", tmp_path, "--history=2", "--lambda2=1", "--quiet"]
    shards = [subprocess.Popen([*command, f"--lambda1={index}", f"--shard={index}/2"]) for index in (1, 2)]
    assert sorted(shard.wait() for shard in shards) == [0, 1]


@pytest.fixture(scope="module")
def lagging(tmp_path_factory):
    """A drive that lags its command, with a gain that drifts unseen."""
    path = write_runs(tmp_path_factory.mktemp("data") / "data.h5", RUNS[:3], frames=400)
    with h5py.File(path, "r+") as file:
        for seed, each in enumerate(file["runs"].values()):
            rng = np.random.default_rng(50 + seed)
            gain = 0.8 + lfilter([0.01], [1, -0.99], rng.normal(size=(400, 2)), axis=0)
            each["actual"][:] = gain * lfilter([0.2], [1, -0.8], each["expected"], axis=0) + rng.normal(
                0, 0.02, gain.shape
            )
    return path


def test_replay_tunes_the_settings_that_change_the_forecast_and_no_others(lagging, tmp_path):
    best = sweep(lagging, tmp_path / "sweep", "--method=consistent-plus", "--history=2")
    plan = json.loads((tmp_path / "sweep/sweep.json").read_text())
    cells = rows_of(tmp_path / "sweep/results.csv")
    swept = list(cells[0])[list(cells[0]).index("delay") + 1 : list(cells[0]).index("converged")]
    assert swept
    assert plan["inert_settings"]
    assert set(swept) <= best.keys()
    assert not set(plan["inert_settings"]) & best.keys()

    def forecast_error(*flags):
        """On the run that the first fold holds out."""
        held_out = plan["held_out"][0][0]["run"]
        for name, keep in [("training", False), ("testing", True)]:
            with h5py.File(shutil.copy(lagging, tmp_path / f"{name}.h5"), "r+") as file:
                for each in [each for each in file["runs"] if (each == held_out) != keep]:
                    del file["runs"][each]
        model = tmp_path / "model.h5"
        run("terrain-train", tmp_path / "training.h5", "-o", model, "--config", tmp_path / "sweep/best.json", *flags)
        replay = run("terrain-eval", "replay", tmp_path / "testing.h5", "--model", model, "--json")
        return sum(json.loads(replay.stdout)["rows"][-1]["forecast_error"])

    chosen = [cell for cell in cells if all(cell[key] == best[key] for key in ["lambda1", *swept])]
    error = forecast_error()
    assert chosen[0]["forecast_error"] == pytest.approx(error, rel=0.01)
    scores = {}
    for cell in cells:
        scores.setdefault(tuple(cell[key] for key in ["lambda1", *swept]), []).append(cell["score"])
    usual = min(sum(folds) for point, folds in scores.items() if set(point[1:]) == {1})
    lowest = min(map(sum, scores.values()))
    assert lowest < usual
    assert any(best[key] != 1 for key in swept) == (lowest < 0.98 * usual)  # a small gain moves no setting
    inert = ["--" + name.replace("_", "-") for name in plan["inert_settings"]]
    assert forecast_error(*(f"{flag}=0.25" for flag in inert)) == error

    flags = ["--method=consistent-plus", "--history=2", f"{inert[0]}=0,0.5"]
    assert "closed-loop" in run("terrain-sweep", lagging, "-o", tmp_path / "other", *flags, expect=2).stderr
    assert not (tmp_path / "other").exists()


def test_a_typed_setting_is_scored_in_full_and_alone(lagging, tmp_path):
    sweep(lagging, tmp_path, "--method=consistent-plus", "--history=2", "--lambda1=1,10", "--observer=0,1,2")
    cells = rows_of(tmp_path / "results.csv")
    assert len(cells) == 2 * 3 * 3
    assert len({cell["forecast_error"] for cell in cells}) == 3 * 3
