"""Runs that hold only commands and motion."""

import json

import h5py
import numpy as np
import pytest
from commands import run
from slipping_runs import write_runs
from test_ingest import DRIVE_CONFIG, write_log

NO_SENSORS = [word for role in ("imu", "wheels", "motor", "battery") for word in (f"--{role}", "none")]


@pytest.fixture
def data(tmp_path):
    """One run has an empty group of features, and the others have none."""
    path = write_runs(tmp_path / "data.h5", [(name, name, "", seed) for seed, name in enumerate("abc")])
    with h5py.File(path, "r+") as file:
        for name in "abc":
            del file[f"runs/{name}/features"]
        file.create_group("runs/a/features")
    return path


@pytest.mark.parametrize("method", ["lfd", "mm-lfd", "tral", "consistent", "tral-pi", "consistent-plus"])
def test_every_method_trains_and_replays(data, tmp_path, method):
    model = tmp_path / "model.h5"
    run("terrain-train", data, "-o", model, "--method", method)
    with h5py.File(model) as file:
        assert not list(file["W"])
        assert file["intercept"][0] == pytest.approx(0.75, abs=0.1)
    assert method in run("terrain-inspect", model).stdout
    assert json.loads(run("terrain-eval", "replay", data, "--model", model, "-o", tmp_path / "out", "--json").stdout)[
        "rows"
    ]


@pytest.mark.parametrize("solver", ["auto", "paper"])
def test_u_is_that_of_least_squares(data, tmp_path, solver):
    flags = ["--method", "consistent", "--history", 1, "--delay", 0, "--lambda2", 1e-6, "--solver", solver]
    run("terrain-train", data, "-o", tmp_path / "model.h5", *flags)
    with h5py.File(data) as file, h5py.File(tmp_path / "model.h5") as model:
        expected, actual = (np.vstack([one[part] for one in file["runs"].values()]) for part in ("expected", "actual"))
        fit = np.linalg.lstsq(np.c_[actual - expected, np.ones(len(actual))], actual, rcond=None)[0]
        np.testing.assert_allclose(np.vstack([model["U"][0], model["intercept"]]), fit, atol=1e-4)


def test_a_sweep_gives_a_config_that_trains(data, tmp_path):
    run("terrain-inspect", data)
    run("terrain-sweep", data, "-o", tmp_path / "sweep")
    run("terrain-train", data, "-o", tmp_path / "model.h5", "--config", tmp_path / "sweep/best.json")


def test_they_join_an_older_dataset_whose_wheels_are_a_copy_of_the_motion(tmp_path):
    data = tmp_path / "data.h5"
    flags = ["--config", DRIVE_CONFIG, *NO_SENSORS, "-o", data, "--append"]
    run("terrain-ingest", write_log(tmp_path / "old.csv"), *flags)
    with h5py.File(data, "r+") as file:
        assert not list(file["runs/old/features"])
        file["runs/old/features/wheels"] = file["runs/old/actual"][:].astype("f4")
        file["runs/old"].attrs["settings_wheels"] = '{"values":["actual.forward_speed","actual.yaw_rate"]}'
    assert "lacks" not in run("terrain-ingest", write_log(tmp_path / "new.csv", 300), *flags).stderr
    run("terrain-train", data, "-o", tmp_path / "model.h5")
    with h5py.File(tmp_path / "model.h5") as model:
        assert not list(model["W"])
        assert len(model["training/runs"]) == 2


def test_a_model_that_reads_such_a_copy_replays_them(tmp_path):
    old, new = tmp_path / "old.h5", tmp_path / "new.h5"
    for data in (old, new):
        run("terrain-ingest", write_log(data.with_suffix(".csv")), "--config", DRIVE_CONFIG, *NO_SENSORS, "-o", data)
    with h5py.File(old, "r+") as file:
        file["runs/old/features/wheels"] = file["runs/old/actual"][:].astype("f4")
        file["runs/old"].attrs["settings_wheels"] = '{"values":["actual.forward_speed","actual.yaw_rate"]}'
    run("terrain-train", old, "-o", tmp_path / "model.h5")
    printed = [run("terrain-eval", "replay", data, "--model", tmp_path / "model.h5").stdout for data in (old, new)]
    assert printed[0] == printed[1]
