"""terrain-ingest on real recordings, against independent readers, and as a command."""

import csv
import json
import shutil
import subprocess
import time

import h5py
import numpy as np
import pytest
from commands import BIN, SOURCE, run
from scipy.linalg import logm
from scipy.spatial.transform import Rotation

DRIVE_CONFIG = SOURCE / "configs/robots/drive.json"


def ingest(*arguments):
    return json.loads(run("terrain-ingest", *arguments, "--json").stdout)["runs"]


def write_log(path, rows=200):
    """A log with DRIVE's columns: straight ahead at 80% of the command."""
    topics = json.loads(DRIVE_CONFIG.read_text())["csv"]["topics"]
    columns = ["ros_time", "calib_state", "icp_index", *(c for t in topics.values() for c in t["columns"].values())]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns, restval=0)
        writer.writeheader()
        for row in range(rows):
            state = {"calib_state": "idle" if 100 <= row < 120 else "calib", "cmd_vel_x": 1, "imu_acceleration_z": 9.8}
            pose = {"icp_index": row // 2, "icp_pos_x": 0.08 * (row // 2), "icp_quat_w": 1}
            writer.writerow({"ros_time": 17 * 10**17 + row * 5 * 10**7, **state, **pose})
    return path


def test_a_wide_log_gives_a_dataset_with_labels_validity_and_ages(tmp_path):
    ingest(write_log(tmp_path / "robot_sand_1.csv"), "--config", DRIVE_CONFIG, "-o", tmp_path / "data.h5")
    with h5py.File(tmp_path / "data.h5") as file:
        drive = file["runs/robot_sand_1"]
        valid = drive["valid"][:] == 1
        assert drive.attrs["terrain"] == "sand"
        assert np.flatnonzero(~valid).tolist() == [*range(6), *range(152, 180)]
        assert np.allclose(drive["actual"][valid], [0.8, 0])
        assert np.allclose(drive["pose"][:, 0], 0.8 * drive["time"][:])
        assert np.allclose(drive["age/actual"][6:10], [0, 1 / 30, 2 / 30, 0])


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        ([], 2, "nothing to do"),
        (["--check"], 2, "no recording"),
        (["log.csv", "--check", "--resample", "cubic"], 2, "hold, linear"),
        (["log.csv", "--list", "-o", "data.h5"], 2, "--list"),
        (["log.csv", "-o", "other.mcap"], 2, "named like a recording"),
        (["absent", "-o", "data.h5"], 1, "absent"),
        (["log.csv", "--config", DRIVE_CONFIG, "--preview", "pictures"], 1, "no image or point cloud"),
    ],
)
def test_a_fault_is_one_line_and_leaves_nothing(tmp_path, arguments, code, text):
    write_log(tmp_path / "log.csv")
    (line,) = run("terrain-ingest", *arguments, expect=code, cwd=tmp_path).stderr.splitlines()
    assert text in line
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def start_append(log, output):
    command = [BIN / "terrain-ingest", log, "--config", DRIVE_CONFIG, "-o", output, "--append"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def test_a_killed_append_leaves_the_old_dataset(tmp_path):
    output = tmp_path / "out/data.h5"
    assert start_append(write_log(tmp_path / "old.csv"), output).wait() == 0
    before = output.read_bytes()
    process = start_append(write_log(tmp_path / "long.csv", 20000), output)
    while process.poll() is None and len(list(output.parent.iterdir())) == 1:
        time.sleep(0.001)
    process.kill()
    assert process.wait() < 0
    assert output.read_bytes() == before


def test_appends_at_the_same_time_lose_no_run(tmp_path):
    logs = [write_log(tmp_path / f"{name}.csv", 2000) for name in "abc"]
    assert [process.wait() for process in [start_append(log, tmp_path / "data.h5") for log in logs]] == [0, 0, 0]
    with h5py.File(tmp_path / "data.h5") as file:
        assert list(file["runs"]) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("recordings", "warning"),
    [
        (["bags/turtlebot3/run"], "comes from the wheels"),
        (["bags/neato/drive_square", "bags/neato/finite-state-controller"], "comes from the wheels"),
        (["ros1/run.bag"], "merely copies the command"),
    ],
)
def test_real_drives_ingest_without_a_config(test_data, tmp_path, recordings, warning):
    for summary in ingest(*(test_data / name for name in recordings), "-o", tmp_path / "data.h5"):
        assert summary["valid_frames"] > 0.85 * summary["frames"]
        assert any(warning in line for line in summary["warnings"])


def test_turtlebot_behavior_is_what_rosbags_reads(test_data, tmp_path):
    """Its odometry is stamped 0.78 s ahead of the recorder, its commands are not, and one yaw rate is -143.6 rad/s."""
    highlevel = pytest.importorskip("rosbags.highlevel")
    bag = test_data / "bags/turtlebot3/run"
    (summary,) = ingest(bag, "-o", tmp_path / "data.h5")
    with highlevel.AnyReader([bag]) as reader:
        wanted = [connection for connection in reader.connections if connection.topic == "/odom"]
        messages = [reader.deserialize(data, connection.msgtype) for connection, _, data in reader.messages(wanted)]
    stamps = np.array([message.header.stamp.sec * 10**9 + message.header.stamp.nanosec for message in messages])
    twists = np.array([[message.twist.twist.linear.x, message.twist.twist.angular.z] for message in messages])
    with h5py.File(tmp_path / "data.h5") as file:
        drive = file["runs/run"]
        seconds = (stamps - int(drive.attrs["start_time_ns"])) / 1e9
        held = twists[np.searchsorted(seconds, drive["time"][:] + 1e-6) - 1]
        valid = drive["valid"][:] == 1
        assert np.array_equal(valid, np.abs(held[:, 1]) < 100)
        assert np.allclose(drive["actual"][valid], held[valid], atol=1e-9)
    assert 0 < summary["yaw"]["delay"] < 0.3


def test_warthog_velocity_is_the_matrix_logarithm_over_two_updates(test_data, tmp_path):
    log = test_data / "drive/warthog_grass_0729a.csv"
    ingest(log, "--config", DRIVE_CONFIG, "-o", tmp_path / "data.h5")
    rows = list(csv.DictReader(log.read_text().splitlines()))
    updates = [row for before, row in zip(rows, rows[1:], strict=False) if row["icp_index"] != before["icp_index"]]

    def matrix(row):
        pose = np.eye(4)
        pose[:3, :3] = Rotation.from_quat([float(row[f"icp_quat_{part}"]) for part in "xyzw"]).as_matrix()
        pose[:3, 3] = [float(row[f"icp_pos_{axis}"]) for axis in "xyz"]
        return pose

    with h5py.File(tmp_path / "data.h5") as file:
        drive = file["runs/warthog_grass_0729a"]
        times = np.array([int(row["ros_time"]) - int(drive.attrs["start_time_ns"]) for row in updates]) / 1e9
        for frame in range(0, len(drive["time"]), 25):
            new = np.searchsorted(times, drive["time"][frame] + 1e-6) - 1
            motion = logm(np.linalg.inv(matrix(updates[new - 2])) @ matrix(updates[new])).real
            wanted = np.array([motion[0, 3], motion[1, 0]]) / (times[new] - times[new - 2])
            assert np.allclose(drive["actual"][frame], wanted, atol=1e-6)


def test_real_frames_and_scans_are_drawn(test_data, tmp_path):
    shutil.copy(test_data / "offroad_frames/marv.xyz0.bin", tmp_path / "scan.bin")
    inputs = [test_data / "offroad_frames/husky.png", tmp_path / "scan.bin"]
    drawn = run("terrain-ingest", *inputs, test_data / "bags/derived/ouster_os1_cdr.mcap", "--preview", tmp_path / "p")
    pictures = {path.stem: path.read_bytes() for path in (tmp_path / "p").iterdir()}
    assert set(pictures) == {"husky_camera", "scan_elevation", *(f"ouster_os1_cdr_elevation_{n}" for n in "12")}
    assert all(picture.startswith(b"\x89PNG") for picture in pictures.values())
    assert len(set(pictures.values())) == 4
    assert 'TF does not link "os1_lidar"' in drawn.stderr


def test_a_check_draws_the_motion_and_its_config_repeats_the_run(tmp_path):
    log = write_log(tmp_path / "log.csv")
    flags = ["--check", "--preview", tmp_path / "p", "--write-config", tmp_path / "robot.json"]
    checked = run("terrain-ingest", log, "--config", DRIVE_CONFIG, *flags, "--route", "none", "-o", tmp_path / "a.h5")
    assert "path from above" in checked.stdout
    assert (tmp_path / "p/log_motion.png").read_bytes().startswith(b"\x89PNG")
    ingest(log, "--config", tmp_path / "robot.json", "--start", 1, "--end", 3, "-o", tmp_path / "b.h5")
    run("terrain-ingest", tmp_path / "b.h5", "--relabel", "log*", "--name", "part", "-o", tmp_path / "c.h5")
    with h5py.File(tmp_path / "a.h5") as whole, h5py.File(tmp_path / "c.h5") as part:
        assert json.loads(whole["runs/log"].attrs["robot_config"]) == json.loads((tmp_path / "robot.json").read_text())
        assert np.array_equal(part["runs/part/actual"][:], whole["runs/log/actual"][30:90])


def test_a_makers_own_types_are_read_by_shape_or_by_a_field_map(tmp_path):
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    typesys = pytest.importorskip("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    store.register(typesys.get_types_from_msg("int16 mm_per_s\nfloat32 degrees_per_s", "acme/msg/Order"))
    store.register(typesys.get_types_from_msg("geometry_msgs/Accel accel\ngeometry_msgs/Twist v", "acme/msg/State"))
    vector, twist, accel = (store.types[f"geometry_msgs/msg/{name}"] for name in ("Vector3", "Twist", "Accel"))
    messages = {
        "/order": store.types["acme/msg/Order"](500, 18),
        "/state": store.types["acme/msg/State"](
            accel(vector(9, 9, 9), vector(9, 9, 9)), twist(vector(0.4, 0, 0), vector(0, 0, 0.25))
        ),
    }
    with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
        for topic, message in messages.items():
            connection = writer.add_connection(topic, message.__msgtype__, typestore=store)
            for step in range(1, 30):
                writer.write(connection, step * 10**8, store.serialize_cdr(message, message.__msgtype__))
    named = [tmp_path / "bag", "--expected", "/order", "--actual", "/state", "-o", tmp_path / "data.h5"]
    assert "It has: mm_per_s, degrees_per_s" in run("terrain-ingest", *named, expect=1).stderr
    fields = {"speed": "mm_per_s", "yaw_rate": "degrees_per_s"}
    scales = {"speed": 0.001, "yaw_rate": np.pi / 180}
    (tmp_path / "robot.json").write_text(json.dumps({"expected": {"fields": fields, "scales": scales}}))
    ingest(*named, "--config", tmp_path / "robot.json")
    with h5py.File(tmp_path / "data.h5") as file:
        assert np.allclose(file["runs/bag/expected"][:], [0.5, np.pi / 10])
        assert np.allclose(file["runs/bag/actual"][:], [0.4, 0.25])


@pytest.mark.parametrize("change", [10, 30])
def test_both_types_of_a_command_topic_are_read(tmp_path, change):
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    typesys = pytest.importorskip("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def ahead(speed):
        return make("geometry_msgs/Twist", *(make("geometry_msgs/Vector3", x, 0, 0) for x in (speed, 0)))

    with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
        connections = {}
        for step in range(40):
            header = make("std_msgs/Header", make("builtin_interfaces/Time", 100 + step, 0), "")
            sent = make("geometry_msgs/TwistStamped", header, ahead(step / 8)) if step < change else ahead(step / 8)
            for topic, message in (("/cmd_vel", sent), ("/speed", ahead(step / 10))):
                kind = message.__msgtype__
                if (topic, kind) not in connections:
                    connections[topic, kind] = writer.add_connection(topic, kind, typestore=store)
                writer.write(connections[topic, kind], (100 + step) * 10**9, store.serialize_cdr(message, kind))
    ingest(tmp_path / "bag", "--actual", "/speed", "--rate", 1, "-o", tmp_path / "data.h5")
    with h5py.File(tmp_path / "data.h5") as file:
        assert np.array_equal(file["runs/bag/expected"][:, 0], np.arange(40) / 8)
