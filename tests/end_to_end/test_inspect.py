import json

import h5py
import numpy as np
import pytest
from commands import run
from slipping_runs import write_runs


@pytest.fixture
def data(tmp_path):
    return write_runs(tmp_path / "data.h5", [("first", "sand", "", 1), ("second\033[2J", "rock", "", 2)], frames=90)


def test_a_dataset_is_described_as_h5py_sees_it(data):
    with h5py.File(data, "r+") as file:
        file["runs/first/valid"] = (np.arange(90) >= 30).astype("u1")
        file["runs/first/expected"][0] = np.nan
        speeds = np.concatenate([each["expected"][:, 0] for each in file["runs"].values()])[30:]
    facts = json.loads(run("terrain-inspect", data, "--json").stdout)
    assert (facts["format"], facts["frames"], facts["valid_frames"]) == ("terrain-dataset", 180, 150)
    assert [(each["terrain"], each["seconds"]) for each in facts["runs"]] == [("sand", 3), ("rock", 3)]
    assert facts["modalities"] == [{"name": "hog", "width": 4, "runs": 2}, {"name": "imu", "width": 3, "runs": 2}]
    assert facts["behaviors"][0]["highest_expected"] == speeds.max()
    text = run("terrain-inspect", data).stdout
    assert "second" in text
    assert "\033" not in text


def test_a_model_is_described_as_h5py_sees_it(data, tmp_path):
    run("terrain-train", data, "-o", tmp_path / "model.h5", "--history=3", "--delay=2", "--lambda2=0.01")
    facts = json.loads(run("terrain-inspect", tmp_path / "model.h5", "--json").stdout)
    with h5py.File(tmp_path / "model.h5") as model:
        norms = np.linalg.norm(model["U"], axis=(1, 2))
        assert facts["modalities"][0]["weight_norm"] == pytest.approx(np.linalg.norm(model["W/hog"]))
        assert facts["steering"] == "route"
        for name in ("gain", "lag", "dead_time"):
            assert facts[f"response_{name}"] == pytest.approx(model["response"][name][()])
    assert [lag["lag"] for lag in facts["difference_lags"]] == [2, 3, 4]
    assert [lag["importance"] for lag in facts["difference_lags"]] == pytest.approx(norms / norms.sum())
    assert "consistent" in run("terrain-inspect", tmp_path / "model.h5").stdout


def test_another_file_gets_one_line_that_names_it(tmp_path):
    (tmp_path / "notes.txt").write_text("not HDF5")
    (line,) = run("terrain-inspect", tmp_path / "notes.txt", expect=1).stderr.splitlines()
    assert "notes.txt" in line
