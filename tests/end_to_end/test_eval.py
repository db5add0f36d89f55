"""terrain-eval as a user runs it."""

import json
import subprocess

import h5py
import numpy as np
import pytest
from commands import BIN, SOURCE, run
from slipping_runs import write_runs

METRICS = {"terrain", "method", "trials", "failures", "traversal_time", "inconsistency", "jerkiness"}


def rows_of(*arguments):
    return json.loads(run("terrain-eval", *arguments, "--json").stdout)["rows"]


@pytest.mark.parametrize("float_type", ["f2", "f4", ">f8"])
def test_trials_of_a_file_with_only_the_required_parts(tmp_path, float_type):
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file.attrs.update(format=np.bytes_("terrain-dataset"), format_version=1, rate_hz=30)
        for name, terrain, speed in [("a", "grass", 0.75), ("b", "grass", 0.0), ("c", "sand", 0.0)]:
            group = file.create_group(f"runs/{name}")
            group.attrs.update(terrain=terrain, method="tral")
            group["features/x"] = np.zeros((301, 1), float_type)
            group["expected"] = np.tile([1, 0], (301, 1)).astype(float_type)
            group["actual"] = np.tile([speed, 0], (301, 1)).astype(float_type)
            group["valid"] = np.ones(301, bool)
    grass, sand = rows_of("trials", tmp_path / "d.h5", "--track-length", 6, "-o", tmp_path / "out")
    assert (grass["trials"], grass["failures"]) == (2, 1)
    assert [grass["traversal_time"], grass["inconsistency"], grass["jerkiness"]] == pytest.approx([8, 2, 0])
    assert [sand[key] for key in ("failures", "traversal_time", "inconsistency")] == [1, None, None]
    assert json.loads((tmp_path / "out/results.json").read_text())["rows"] == [grass, sand]


def test_replay_writes_every_format_and_warns_only_of_training_runs(tmp_path):
    seen = write_runs(tmp_path / "seen.h5", [("a", "grass", "", 1), ("b", "sand", "", 2)])
    unseen = write_runs(tmp_path / "unseen.h5", [("a", "grass", "", 3), ("b", "sand", "", 4)])
    models = [tmp_path / f"{method}.h5" for method in ("lfd", "consistent")]
    for model in models:
        run("terrain-train", seen, "-o", model, "--method", model.stem, "--lambda1", 1)
    assert "training set" in run("terrain-eval", "replay", seen, "--model", *models).stderr
    assert "training set" not in run("terrain-eval", "replay", unseen, "--model", *models, "-o", tmp_path / "o").stderr
    assert {path.suffix for path in (tmp_path / "o").iterdir()} == {".md", ".csv", ".tex", ".json"}
    overall = rows_of("replay", unseen, "--model", *models)[-1]
    assert overall["forecast_error"][0] < overall["no_offset_error"][0]


@pytest.mark.parametrize("path", ["turtlebot3/run", "neato/drive_square", "neato/finite-state-controller"])
def test_real_bags_go_through_all_three_commands(test_data, tmp_path, path):
    run("terrain-ingest", test_data / "bags" / path, "-o", tmp_path / "d.h5")
    run("terrain-train", tmp_path / "d.h5", "-o", tmp_path / "m.h5")
    (row,) = rows_of("replay", tmp_path / "d.h5", "--model", tmp_path / "m.h5")
    assert row["frames"] > 100 and 0 < row["inconsistency"] < 1


def test_plus_forecasts_a_held_out_warthog_run_better_than_the_last_difference(test_data, tmp_path):
    logs = sorted(test_data.glob("drive/warthog_*.csv"))
    for name, chosen in [("held", logs[1:2]), ("rest", logs[:1] + logs[2:])]:
        run("terrain-ingest", *chosen, "--config", SOURCE / "configs/robots/drive.json", "-o", tmp_path / name)
    run("terrain-train", tmp_path / "rest", "-o", tmp_path / "m.h5", "--method", "consistent-plus", "--lambda1", 1000)
    (row,) = rows_of("replay", tmp_path / "held", "--model", tmp_path / "m.h5")
    assert row["forecast_error"][0] < row["last_difference_error"][0]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A folder with a space in its name, as the demo leaves it, and what the demo printed."""
    folder = tmp_path_factory.mktemp("demo") / "my results"
    command = ["env", f"TERRAIN_BIN={BIN}", SOURCE / "scripts/demo.sh", folder]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder, done.stdout


def test_the_demo_ends_in_the_papers_tables(demo):
    folder, printed = demo
    rows = json.loads((folder / "results.json").read_text())["rows"]
    assert {row["method"] for row in rows} == {"lfd", "mm-lfd", "tral", "tral-relabelled", "consistent", "driver"}
    assert len(rows) == 9 * 6 and all(METRICS <= row.keys() for row in rows)
    for word in ("failure", "traversal time", "inconsistency", "jerkiness", "simulated"):
        assert word in printed.lower()
    assert (folder / "pictures/grass-large-rock_consistent_1.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_has_a_tracking_table_with_a_mean_for_each_group_of_tracks(demo):
    results = json.loads((demo[0] / "tracking/results.json").read_text())
    columns = ["none", "gain", "gain-pi", "consistent", "consistent-plus"]
    assert [row["method"] for row in results["rows"]] == columns * 16
    assert [len(group["terrains"]) for group in results["groups"]] == [9, 7]
    assert len(results["means"]) == 3 * len(columns)
    means = {row["method"]: row for row in results["means"] if row["terrain"] == "(all)"}
    assert means["gain-pi"]["inconsistency"] < means["gain"]["inconsistency"] < means["none"]["inconsistency"]
    assert all(0 < row["cross_track"] < 0.15 for row in means.values())
    for surprise in ("unseen_looks", "wandering_poses"):
        assert 0 < sum(surprise in trial["setbacks"] for trial in results["trials"]) < len(results["trials"])


def test_simulated_trials_share_seeds_and_ignore_the_thread_count(demo):
    models = demo[0] / "models"
    command = ["simulate", "--model", models / "tral.h5", models / "consistent.h5", "--tracks", "sand", "--trials", 2]
    one, three = (run("terrain-eval", *command, "--json", "--threads", count).stdout for count in (1, 3))
    assert one == three
    seeds = [trial["seed"] for trial in json.loads(one)["trials"]]
    assert seeds == seeds[:2] * 3 and seeds[0] != seeds[1]
    validation = json.loads(run("terrain-eval", *command, "--json", "--validation").stdout)
    assert not {trial["seed"] for trial in validation["trials"]} & set(seeds)


def test_recorded_trials_score_like_the_same_trials_in_the_loop(demo, tmp_path):
    trial = ["--model", demo[0] / "models/consistent.h5", "--tracks", "grass", "--seed", 1]
    run("terrain-sim", "record", "-o", tmp_path / "bags", "--runs", 2, *trial)
    labels = ["--manifest", tmp_path / "bags/manifest.csv", "--config", tmp_path / "bags/robot.json"]
    assert "warning" not in run("terrain-ingest", *labels, "-o", tmp_path / "d.h5").stderr
    (recorded,) = rows_of("trials", tmp_path / "d.h5")
    (driven,) = rows_of("simulate", "--trials", 2, "--no-driver", *trial)
    for key in ("traversal_time", "inconsistency"):
        assert recorded[key] == pytest.approx(driven[key], rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        ([], 2, "subcommand"),
        (["trials", "missing.h5"], 1, "missing.h5: cannot be read"),
        (["trials", "missing.h5", "--track-length", "-1"], 2, "--track-length"),
        (["replay", "missing.h5"], 2, "--model"),
        (["simulate", "--model", __file__], 1, "is not an HDF5 file"),
    ],
)
def test_a_fault_is_one_line(arguments, code, text):
    done = run("terrain-eval", *arguments, expect=code)
    assert text in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
