"""terrain-sim as a user runs it. Its recordings are read back with the independent rosbags package."""

import csv
import json
import struct
import zlib

import numpy as np
import pytest
from commands import run


def write_track(folder, name, surface, length=2):
    path = folder / f"{name}.json"
    path.write_text(json.dumps({"sections": [{"surface": surface, "length": length}]}))
    return path


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def lawn(tmp_path_factory):
    return write_track(tmp_path_factory.mktemp("tracks"), "lawn", "grass")


@pytest.fixture(scope="module")
def bags(tmp_path_factory, lawn):
    folder = tmp_path_factory.mktemp("recorded") / "bags"
    run("terrain-sim", "record", "-o", folder, "--tracks", lawn, "--runs", 2, "--threads", 2)
    return folder


def test_the_manifest_labels_each_recording(bags):
    rows = list(csv.DictReader((bags / "manifest.csv").read_text().splitlines()))
    assert rows == [
        {"recording": name, "terrain": "lawn", "method": "driver", "outcome": "success"}
        for name in ("lawn-01", "lawn-02")
    ]


def test_rosbags_reads_a_drive_that_makes_physical_sense(bags):
    highlevel = pytest.importorskip("rosbags.highlevel")
    topics = {}
    with highlevel.AnyReader([bags / "lawn-01"]) as reader:
        for connection, receipt, raw in reader.messages():
            topics.setdefault(connection.topic, []).append((receipt, reader.deserialize(raw, connection.msgtype)))
    frames = len(topics["/cmd_vel"])
    assert len(topics["/imu/data"]) == len(topics["/joint_states"]) == frames
    assert len(topics["/camera/image_raw"]) == len(topics["/lidar/points"]) == (frames + 5) // 6

    image = topics["/camera/image_raw"][0][1]
    red, green, blue = image.data.reshape(image.height, image.width, 3).mean(axis=(0, 1))
    assert green > red > blue

    mount = topics["/tf_static"][0][1].transforms[0].transform.translation
    points = topics["/lidar/points"][0][1].data.view("<f4").reshape(-1, 3)
    assert np.median(points[:, 2]) + mount.z == pytest.approx(-0.13, abs=0.08)
    gravity = np.mean([imu.linear_acceleration.z for _, imu in topics["/imu/data"]])
    assert gravity == pytest.approx(9.81, abs=0.1)

    receipt, last = topics["/slam/pose"][-1]
    assert receipt - (last.header.stamp.sec * 10**9 + last.header.stamp.nanosec) == 10**8
    commanded = sum(command.twist.linear.x for _, command in topics["/cmd_vel"]) / 30
    assert 0.6 < last.pose.position.x / commanded < 0.85


def test_the_bytes_depend_on_the_seed_and_not_on_the_threads(bags, lawn, tmp_path):
    run("terrain-sim", "record", "-o", tmp_path / "again", "--tracks", lawn, "--runs", 2, "--threads", 1)
    assert files_in(tmp_path / "again") == files_in(bags)
    run("terrain-sim", "record", "-o", tmp_path / "other", "--tracks", lawn, "--runs", 1, "--seed", 2)
    assert files_in(tmp_path / "other/lawn-01") != files_in(bags / "lawn-01")


def test_figures_from_simulated_recordings_say_so(bags, tmp_path):
    data, model = tmp_path / "data.h5", tmp_path / "model.h5"
    run("terrain-ingest", "--manifest", bags / "manifest.csv", "--config", bags / "robot.json", "-o", data)
    grid = ["--method=tral", "--modalities=route", "--lambda1=1", "--history=2", "--folds=2"]
    assert "(simulated)" in run("terrain-sweep", data, "-o", tmp_path / "sweep", *grid).stdout
    run("terrain-train", data, "-o", model, "--config", tmp_path / "sweep/best.json")
    for command in (["trials"], ["replay", "--model", model]):
        folder = tmp_path / command[0]
        assert "(simulated)" in run("terrain-eval", command[0], data, *command[1:], "-o", folder).stdout
        assert json.loads((folder / "results.json").read_text())["simulated"] is True
        run("terrain-eval", "report", folder)
        assert "Simulated: these" in (folder / "report.html").read_text()


def test_a_policy_that_reads_the_gyro_gets_a_warning_from_train_and_sweep(bags, tmp_path):
    data = tmp_path / "data.h5"
    flags = ["--method=tral", "--modalities=imu", "--lambda1=1", "--history=2", "--steering=learned"]
    for turn_rates in ("true", "false"):
        run(
            "terrain-ingest",
            "--manifest",
            bags / "manifest.csv",
            "--set",
            f"features.imu.turn_rates={turn_rates}",
            "-o",
            data,
        )
        trained = run("terrain-train", data, "-o", tmp_path / "model.h5", *flags)
        swept = run("terrain-sweep", data, "-o", tmp_path / turn_rates, "--folds=2", *flags)
        assert ["turn rates" in done.stderr for done in (trained, swept)] == [turn_rates == "true"] * 2


def test_a_folder_with_contents_is_left_alone(bags):
    before = files_in(bags)
    assert "not an empty folder" in run("terrain-sim", "record", "-o", bags, expect=1).stderr
    assert files_in(bags) == before


def test_an_unknown_track_is_wrong_usage(tmp_path):
    done = run("terrain-sim", "record", "-o", tmp_path / "bags", "--tracks", "lava", expect=2)
    assert "lava" in done.stderr
    assert "large-rock" in done.stderr
    assert not list(tmp_path.iterdir())


def test_calibrate_orders_the_three_ways_of_driving(lawn):
    (row,) = json.loads(run("terrain-sim", "calibrate", "--tracks", lawn, "--trials", 1, "--json").stdout)["rows"]
    assert row["full_throttle"]["traversal_time"] < row["driver"]["traversal_time"] < row["crawling"]["traversal_time"]
    assert max(map(len, run("terrain-sim", "calibrate", "--tracks", lawn, "--trials", 1).stdout.splitlines())) <= 80


def test_preview_writes_a_whole_png(lawn, tmp_path):
    run("terrain-sim", "preview", lawn, "-o", tmp_path / "lawn.png")
    data = (tmp_path / "lawn.png").read_bytes()
    assert data[:8] == b"\x89PNG\r\n\x1a\n"
    width, height = struct.unpack(">II", data[16:24])
    packed, at = b"", 8
    while at < len(data):
        (size,) = struct.unpack(">I", data[at : at + 4])
        if data[at + 4 : at + 8] == b"IDAT":
            packed += data[at + 8 : at + 8 + size]
        at += size + 12
    assert len(zlib.decompress(packed)) == height * (3 * width + 1)
