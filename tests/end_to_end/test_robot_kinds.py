"""Robots that go sideways, folders of drives, and motion that the command does not explain."""

import json
import re

import h5py
import numpy as np
import pytest
from commands import SOURCE, run
from scipy.signal import lfilter

GO2 = SOURCE / "configs/robots/go2.json"
RATE = 20
TIME = np.arange(60 * RATE) / RATE


def steps(seed, sideways=0.0):
    """Speed, yaw rate and sideways speed, which change every three seconds."""
    levels = np.random.default_rng(seed).uniform([0.4, -1, -sideways], [1.2, 1, sideways], (20, 3))
    return np.repeat(levels, 3 * RATE, axis=0)


def answer(commands, gain=(0.8, 0.6, 0.7), lag=0.15):
    keep = np.exp(-1 / (RATE * lag))
    return lfilter([0, 0, 0, 1 - keep], [1, -keep], commands * gain, axis=0)


def path_of(motion):
    yaw = np.cumsum(motion[:, 1]) / RATE
    place = np.cumsum((motion[:, 0] + 1j * motion[:, 2]) * np.exp(1j * (yaw - motion[:, 1] / RATE / 2))) / RATE
    return place, yaw


def export(folder, sent, motion, begin=0, prefix=""):
    """A table of commands, and one of measured twists."""
    folder.mkdir(parents=True, exist_ok=True)
    noisy = motion + np.random.default_rng(0).normal(0, 0.01, motion.shape)
    for name, values in (("cmd_vel", sent), ("velocity", noisy)):
        rows = np.c_[1.7e9 + begin + TIME[: len(values)], values[:, [0, 2]], np.zeros((len(values), 3)), values[:, 1]]
        header = "time,linear.x,linear.y,linear.z,angular.x,angular.y,angular.z"
        np.savetxt(folder / f"{prefix}{name}.csv", rows, "%.6f", ",", header=header, comments="")
    return folder


def ingest(*arguments, **options):
    return run("terrain-ingest", *arguments, "--expected", "cmd_vel", "--actual", "velocity", **options)


def runs_of(*arguments):
    return json.loads(ingest(*arguments, "--json").stdout)["runs"]


def widths(path):
    with h5py.File(path) as file:
        return {name: one["actual"].shape[1] for name, one in file["runs"].items()}


def test_one_drive_that_goes_sideways_gives_all_a_third_behavior(tmp_path):
    straight = export(tmp_path / "straight", steps(1), answer(steps(1)))
    crab = export(tmp_path / "crab", steps(2, 0.5), answer(steps(2, 0.5)))
    data, config = tmp_path / "data.h5", tmp_path / "robot.json"
    first, second = runs_of(straight, crab, "-o", data, "--write-config", config)
    assert widths(data) == {"straight": 3, "crab": 3}
    assert (first["sideways"], first["warnings"], second["warnings"]) == (None, [], [])
    assert second["sideways"]["gain"] == pytest.approx(0.7, abs=0.03)
    assert json.loads(config.read_text())["behaviors"] == 3
    with h5py.File(data) as file:
        np.testing.assert_allclose(file["runs/crab/expected"][::3], steps(2, 0.5)[::2], atol=1e-5)
        np.testing.assert_allclose(file["runs/crab/actual"][::3], answer(steps(2, 0.5))[::2], atol=0.05)
        assert "behaviors" not in file["runs/crab"].attrs["robot_config"]
    assert "sideways speed, m/s" in ingest(crab, "--check").stdout
    ingest(straight, "--name", "more", "-o", data, "--append")
    assert widths(data)["more"] == 3


def test_a_dataset_of_two_behaviors_stays_so_and_keeps_the_side_slip_in_its_poses(tmp_path):
    data, motion = tmp_path / "data.h5", answer(steps(2, 0.5))
    ingest(export(tmp_path / "ignored", steps(1, 0.5), answer(steps(1))), "-o", data)
    crab = export(tmp_path / "crab", steps(2, 0.5), motion)
    assert "its runs have 2 behaviors" in ingest(crab, "-o", data, "--append", "--behaviors", 3, expect=1).stderr
    assert "sideways speed, which is left out" in ingest(crab, "-o", data, "--append").stderr
    assert widths(data) == {"ignored": 2, "crab": 2}
    with h5py.File(data) as file:
        pose = file["runs/crab/pose"][::3]
    assert np.abs(pose[:, 0] + 1j * pose[:, 1] - path_of(motion)[0][::2]).max() < 0.3  # over 40 m
    assert "give 2, or 3" in ingest(crab, "--check", "--behaviors", 4, expect=2).stderr


def test_the_go2_log_gives_each_trial_and_the_errors_of_its_authors(test_data, tmp_path):
    done = run("terrain-ingest", test_data / "go2/raw_trials.csv", "--config", GO2, "-o", tmp_path / "go2.h5")
    assert "warning" not in done.stderr
    with h5py.File(tmp_path / "go2.h5") as file:
        errors = []
        for session in file["runs"].values():
            trials = np.flatnonzero(np.diff(np.r_[0, session["valid"][:], 0])).reshape(-1, 2)
            assert len(trials) == 61
            assert np.diff(trials).mean() / 30 > 1.9
            errors += [(session["actual"][a:b] - session["expected"][a:b]).mean(0) for a, b in trials]
    assert np.shape(errors) == (183, 3)
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(0.066, abs=0.003)


def test_drives_in_subfolders_are_a_run_each(tmp_path):
    for number, name in enumerate(["monday/a", "monday/b", "tuesday/a", "tuesday/b"]):
        export(tmp_path / "week" / name, steps(number)[:200], answer(steps(number))[:200], 60 * number)
    (tmp_path / "week/notes").mkdir()
    (tmp_path / "week/notes/weather.txt").write_text("dry")
    done = ingest(tmp_path / "week", "-o", tmp_path / "data.h5")
    assert list(widths(tmp_path / "data.h5")) == ["monday_a", "monday_b", "tuesday_a", "tuesday_b"]
    assert re.search("left out, such as .*notes", done.stderr)


def test_the_like_subfolders_of_two_sensors_are_not_two_drives(tmp_path):
    for number, name in enumerate("ab"):
        drive = export(tmp_path / name, steps(number)[:200], answer(steps(number))[:200], 60 * number)
        for camera in (drive / "left", drive / "right"):
            camera.mkdir()
            (camera / "calibration.yaml").write_text("image_width: 640")
            (camera / "notes.txt").write_text("dusty")
    assert [one["name"] for one in runs_of(tmp_path / "a", "--check")] == ["a"]
    assert [one["name"] for one in runs_of(tmp_path, "--check")] == ["a", "b"]


def test_files_that_are_named_after_their_drives_need_a_subfolder_each(tmp_path):
    for number, name in enumerate(["grass", "sand"]):
        for folder in (tmp_path / "flat", tmp_path / "apart" / name):
            export(folder, steps(number)[:200], answer(steps(number))[:200], 60 * number, f"{name}_")
    assert "several recordings" in run("terrain-ingest", tmp_path / "flat", "--check", expect=1).stderr
    config = ["--set", 'actual.topic=["grass_velocity", "sand_velocity"]']
    done = run("terrain-ingest", tmp_path / "apart", *config, "--check", "--json")
    assert [one["name"] for one in json.loads(done.stdout)["runs"]] == ["grass", "sand"]


@pytest.mark.parametrize(("begin", "warns"), [(10, False), (60, True), (0.01, True)])
def test_files_of_one_topic_must_go_on_where_the_last_ended(tmp_path, begin, warns):
    for number in (0, 1):
        sent = steps(number)[:200]
        rows = np.c_[1.7e9 + number * begin + TIME[:200], sent[:, :2], answer(sent)[:, :2]]
        fields = [f"/{topic}/{field}" for topic in ("cmd_vel", "velocity") for field in ("linear/x", "angular/z")]
        np.savetxt(tmp_path / f"{number}.csv", rows, "%.6f", ",", header=",".join(["__time", *fields]), comments="")
    assert ("several recordings" in ingest(tmp_path, "--check").stdout) == warns


def unexplained(folder, sent, motion):
    (summary,) = runs_of(export(folder, sent, motion), "--check")
    return [warning for warning in summary["warnings"] if "does not explain" in warning]


@pytest.mark.parametrize(
    ("axis", "name", "recorded", "obeyed"),
    [
        (0, "forward speed", 0, 0.8),
        (0, "forward speed", 0.4, 1.5),
        (0, "forward speed", 0.8, 0),
        (0, "forward speed", 0.8, -0.5),
        (1, "yaw rate", 0, 1),
        (1, "yaw rate", 0.8, 0),
        (2, "sideways speed", 0, 1),
    ],
)
def test_another_source_is_found_with_its_times(tmp_path, axis, name, recorded, obeyed):
    sent, taken = steps(3, 0.5 if axis == 2 else 0), (TIME >= 21) & (TIME < 27)
    sent[taken, axis] = recorded
    assert not unexplained(tmp_path / "sound", sent, answer(sent))
    real = sent.copy()
    real[taken, axis] = obeyed
    (warning,) = unexplained(tmp_path / "taken", sent, answer(real))
    start, end = map(float, re.search(rf"the {name} from ([\d.]+) to ([\d.]+) s, as", warning).groups())
    assert 21 <= start < 24
    assert 26 < end < 28


@pytest.mark.parametrize("lag", [0.15, 0.8, 2])
def test_ice_is_no_other_source(tmp_path, lag):
    sent = steps(4) * np.repeat(np.resize([1, 1, 0, -1, 1], 20), 3 * RATE)[:, None] * [3, 2, 0]
    on_ice = (TIME[:, None] > 20) & (TIME[:, None] < 45)
    motion = answer(sent * np.where(on_ice, 0.45, 1), lag=lag)
    assert not unexplained(tmp_path / "ice", sent, motion)


def test_the_slip_of_real_logs_is_no_other_source(test_data):
    logs = sorted(test_data.glob("drive/*.csv"))
    assert "not explain" not in run("terrain-ingest", *logs, "--config", GO2.with_name("drive.json"), "--check").stdout
