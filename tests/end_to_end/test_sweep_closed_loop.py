import csv
import json

import pytest
from commands import SOURCE, run


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """A sweep of two sets of gains on a short track of sand, less its output folder."""
    folder = tmp_path_factory.mktemp("closed_loop")
    sand = {"surface": "sand", "length": 4, "driver_speed": 0.5}  # slow, so that the drive has room to correct
    (folder / "beach.json").write_text(json.dumps({"sections": [sand]}))
    run("terrain-sim", "record", "-o", folder / "bags", "--tracks", folder / "beach.json", "--runs", 2)
    run("terrain-ingest", *sorted(folder.glob("bags/beach-*")), "-o", folder / "data.h5")
    grid = ["--lambda1=1", "--history=3", "--kp-speed=0.1", "--ki-speed=0,2", "--kp-yaw=0.2", "--ki-yaw=0.4"]
    config = ["--config", SOURCE / "configs/sweeps/pi_gains.json", "--modalities=imu,route"]
    return ["terrain-sweep", folder / "data.h5", *config, *grid, "--tracks", folder / "beach.json"]


def test_an_integral_gain_wins_on_sand_and_reaches_the_model(command, tmp_path):
    assert "simulated" in run(*command, "-o", tmp_path / "whole").stdout
    with open(tmp_path / "whole/results.csv", newline="") as file:
        cells = list(csv.DictReader(file))
    assert [(cell["ki_speed"], cell["fold"]) for cell in cells] == [("0", "1"), ("0", "2"), ("2", "1"), ("2", "2")]
    assert len({cell["score"] for cell in cells}) == 4
    run("terrain-train", command[1], "-o", tmp_path / "model.h5", "--config", tmp_path / "whole/best.json")
    model = json.loads(run("terrain-inspect", tmp_path / "model.h5", "--json").stdout)
    assert (model["kp"], model["ki"]) == ([0.1, 0.2], [2, 0.4])

    for last in ["--shard=2/2", "--shard=1/2", "--merge"]:
        run(*command, "-o", tmp_path / "shards", "--threads=1", last)
    assert (tmp_path / "shards/results.csv").read_text() == (tmp_path / "whole/results.csv").read_text()


def test_a_sweep_that_failed_at_its_start_can_be_corrected(command, tmp_path):
    assert "moon" in run(*command[:-1], "moon", "-o", tmp_path, expect=2).stderr
    run(*command, "-o", tmp_path, "--sample=1", "--folds=1")


def test_under_the_planner_the_gains_are_those_of_gain_pi(command, tmp_path):
    best = json.loads(run(*command, "-o", tmp_path / "s", "--reference=planner", "--json").stdout)
    assert best["ki"] == [2, 0.4]
    assert "planner" in run(*command, "-o", tmp_path / "s", expect=1).stderr
