"""terrain-ingest on public recordings, on one drive in every form, and on files past the limits."""

import itertools
import json
import resource
import shutil
import struct
import subprocess
import sys

import h5py
import numpy as np
import pytest
from commands import BIN, needs_memory_cap, run

pytest.importorskip("rosbags")
pytest.importorskip("mcap")
import drive_forms as forms
import text_forms
import zstandard
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

EXPORTS = forms.EXPORTS | text_forms.TABLES | text_forms.DOCUMENTS


def listed(path, *flags):
    return json.loads(run("terrain-ingest", path, "--list", "--json", *flags).stdout)


def dumped(path, topic, *flags):
    return [json.loads(line) for line in run("terrain-ingest", path, "--dump", topic, *flags).stdout.splitlines()]


def ingested(path):
    """The arrays of the run that a recording gives."""
    output = path.parent / f"{path.name}.h5"
    run("terrain-ingest", path, "-o", output)
    arrays = {}
    with h5py.File(output) as file:
        (group,) = file["runs"].values()
        group.visititems(lambda name, item: arrays.update({name: item[()]}) if hasattr(item, "shape") else None)
    return arrays


def assert_same_run(got, wanted):
    assert got.keys() == wanted.keys()
    for name, array in wanted.items():
        np.testing.assert_array_equal(got[name], array, err_msg=name)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The drive's messages and its run from a plain sqlite3 bag: with camera and lidar, and without."""
    runs = {}
    for sensors in (True, False):
        messages = forms.drive(forms.TABLES + forms.MEDIA if sensors else forms.TABLES)
        path = tmp_path_factory.mktemp("reference") / "drive"
        forms.write_rosbag2(path, messages)
        runs[sensors] = messages, ingested(path)
    return runs


def test_reference_run_holds_the_drive(reference):
    arrays = reference[True][1]
    assert {"features/hog", "features/elevation", "features/imu", "features/wheels"} <= arrays.keys()
    assert arrays["valid"].sum() > 75
    valid = arrays["valid"] == 1
    np.testing.assert_allclose(arrays["actual"][valid], arrays["expected"][valid] * [0.9, 0.8], atol=0.03)


@pytest.mark.parametrize("name", forms.BAGS | EXPORTS)
def test_each_form_gives_the_same_dataset(name, reference, tmp_path):
    messages, wanted = reference[name in forms.BAGS or name == "unbag"]
    (forms.BAGS | EXPORTS)[name](tmp_path / name, messages)
    if name.startswith("foxglove"):  # a plot keeps no joint names, so nothing says which joints are wheels
        wanted = {key: array for key, array in wanted.items() if "wheels" not in key}
    assert_same_run(ingested(tmp_path / name), wanted)


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_keep_scans_routes_batteries_and_poses_with_covariance(name, tmp_path):
    messages = forms.drive(forms.PLANAR)
    forms.write_rosbag2(tmp_path / "bag", messages)
    wanted = ingested(tmp_path / "bag")
    assert {"features/scan", "features/route", "features/battery"} <= wanted.keys()
    EXPORTS[name](tmp_path / name, messages)
    assert_same_run(ingested(tmp_path / name), wanted)


needs_rostopic = pytest.mark.skipif(not shutil.which("rostopic"), reason="needs rostopic")


@needs_rostopic
@pytest.mark.parametrize("topics", [forms.TABLES, forms.PLANAR])
def test_the_real_rostopic_gives_the_dataset_of_its_bag(topics, tmp_path):
    forms.write_with_rostopic(tmp_path / "export", forms.drive(topics))
    assert_same_run(ingested(tmp_path / "export"), ingested(tmp_path / "export.bag"))


@needs_rostopic
def test_the_yaml_of_the_real_rostopic_gives_the_dataset_of_its_bag(tmp_path):
    forms.write_with_rostopic(tmp_path / "export", forms.drive(forms.TABLES), as_csv=False)
    assert_same_run(ingested(tmp_path / "export"), ingested(tmp_path / "export.bag"))


@needs_rostopic
def test_the_real_rostopic_drops_images_and_clouds_and_the_user_is_told(tmp_path):
    forms.write_with_rostopic(tmp_path / "export", forms.drive(forms.MEDIA))
    assert ["no pixels or points" in warning for warning in listed(tmp_path / "export")["warnings"]] == [True, True]


@needs_rostopic
def test_the_real_rostopic_may_change_the_number_of_transforms_and_joints(tmp_path):
    messages = []
    for step, count in enumerate([2, 1, 3, 2]):
        time, numbers = forms.START + step * 10**8, [step + item / 8 for item in range(count)]
        header = {"stamp": {"sec": step + 1}, "frame_id": "odom"}
        links = [{"header": header, "child_frame_id": f"f{x}", "transform": {"rotation": {"w": x}}} for x in numbers]
        joints = {"name": [f"j{x}" for x in numbers], "position": numbers, "velocity": [-x for x in numbers]}
        messages += [(time, "/tf", {"transforms": links}), (time, "/joint_states", {"header": header, **joints})]
    forms.write_with_rostopic(tmp_path / "export", messages)
    forms.write_rosbag2(tmp_path / "bag", messages)
    for topic in ("/tf", "/joint_states"):
        assert dumped(tmp_path / "export", topic) == dumped(tmp_path / "bag", topic)

    messages.append((time + 1, "/joint_states", {"name": ["a", "b", "c"], "position": [1, 2, 3]}))
    forms.write_with_rostopic(tmp_path / "unlike", messages)
    assert "joint_states.csv, line 6" in run("terrain-ingest", tmp_path / "unlike", "--list", expect=1).stderr


@pytest.mark.parametrize("prefix", ["", "/warthog_0042/sensors/front_stereo_camera/left"])
def test_the_list_of_topics_fits_80_columns_and_cuts_nothing(tmp_path, monkeypatch, prefix):
    monkeypatch.delenv("COLUMNS", raising=False)
    imu = f"{prefix}/imu"
    with Writer(tmp_path / "bag", version=9) as writer:
        store = get_typestore(Stores.ROS2_HUMBLE)
        connection = writer.add_connection(imu, "sensor_msgs/msg/Imu", typestore=store)
        for tenth in range(21):
            writer.write(connection, 10**9 + tenth * 10**8, bytes(400))
    lines = run("terrain-ingest", tmp_path / "bag", "--list").stdout.splitlines()[1:]
    assert max(map(len, lines)) <= 80
    assert " ".join(lines).split() == ["topic", "count", "Hz", "type", imu, "21", "10.5", "sensor_msgs/msg/Imu"]
    assert len(lines) == (4 if prefix else 2)


def test_an_exported_emergency_stop_makes_its_frames_invalid(tmp_path):
    forms.write_rostopic(tmp_path / "export", forms.drive(forms.TABLES))
    rows = [f"{forms.START + second * 10**9},{second % 2}" for second in range(3)]
    (tmp_path / "export/platform_emergency_stop.csv").write_text("\n".join(["%time,field.data", *rows, ""]))
    valid = ingested(tmp_path / "export")["valid"]
    assert valid[5:25].all() and not valid[35:55].any() and valid[65:85].all()


def test_clearpath_feedback_gives_the_motor_currents(tmp_path):
    forms.write_rostopic(tmp_path / "export", forms.drive(forms.TABLES))
    parts = "current duty_cycle bridge_temperature motor_temperature measured_velocity measured_travel driver_fault"
    names = [f"drivers{side}.{part}" for side in (0, 1) for part in parts.split()] + ["commanded_mode", "actual_mode"]
    rows = [f"{forms.START + step * 10**8},2.5{',0' * 6},-4{',0' * 8}" for step in range(30)]
    lines = [",field.".join(["%time", *names]), *rows, ""]
    (tmp_path / "export/platform_motors_feedback.csv").write_text("\n".join(lines))
    assert (ingested(tmp_path / "export")["features/motor"][5:] == [2.5, -4]).all()


def test_exported_depth_images_find_their_camera_info(tmp_path):
    folder = tmp_path / "export"
    messages = forms.drive(forms.TABLES)
    forms.write_rostopic(folder, messages)
    lens = ",".join(f"field.K{index}" for index in range(9))
    text = f"%time,field.height,field.width,{lens}\n{forms.START},24,32,100,0,16,0,100,12,0,0,1\n"
    (folder / "camera_depth_camera_info.csv").write_text(text)
    for time in range(forms.START, messages[-1][0], 10**8):
        (folder / f"camera_depth_image_rect_raw_{time}.png").write_bytes(forms.png(np.full((24, 32), 2000, ">u2")))
    assert np.nanmax(ingested(folder)["features/elevation"]) == pytest.approx(2 * 12 / 100)  # the top of a wall 2 m off


@pytest.mark.parametrize("name", ["zstd.mcap", "no_chunks.mcap", "bz2.bag", "lz4.bag", "sqlite3"])
def test_cut_off_file_gives_its_first_messages_and_says_so(name, reference, tmp_path):
    messages = reference[True][0]
    forms.BAGS[name](tmp_path / name, messages)
    (file,) = [path for path in tmp_path.rglob("*") if path.is_file() and path.suffix != ".yaml"]
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    wanted = [values["twist"]["linear"]["x"] for _, topic, values in messages if topic == "/cmd_vel"]
    kept = [message["twist"]["linear"]["x"] for message in dumped(tmp_path / name, "/cmd_vel")]
    assert len(wanted) / 3 < len(kept) < len(wanted)
    assert kept == wanted[: len(kept)]
    assert "cut off" in run("terrain-ingest", tmp_path / name, "-o", tmp_path / "out.h5").stderr


def filled(node, numbers):
    """A value for a field of rosbags' type tree, with a different number in each place."""
    kind, detail = node
    if kind.name == "NAME":
        fields = forms.ROS2.fielddefs[detail][1]
        return {name: filled(inner, numbers) for name, inner in fields if not name.startswith("structure_needs")}
    if kind.name == "BASE":
        number = next(numbers) % 100
        return {"string": str(number), "bool": True, "float32": number / 4, "float64": number / 8}.get(
            detail[0], number
        )
    return [filled(detail[0], numbers) for _ in range(detail[1] if kind.name == "ARRAY" else 2)]


def test_built_in_types_have_the_layouts_that_rosbags_knows(tmp_path):
    def write(name, types, payload):
        with (tmp_path / name).open("wb") as file:
            writer = forms.mcap_writer.Writer(file)
            writer.start()
            for topic, text in types.items():
                schema = writer.register_schema(topic, "ros2msg", text.encode())
                writer.add_message(writer.register_channel(topic, "cdr", schema), 1, payload, 1)
            writer.finish()
        return tmp_path / name

    topics = listed(write("each.mcap", dict.fromkeys(forms.ROS2.fielddefs, ""), b""))["topics"]
    known = [topic["type"] for topic in topics if "undecodable" not in topic]
    assert len(known) > 80

    # One message with a field of each type, whose embedded definition leaves those types to the reader.
    name, text = "demo/msg/All", "\n".join(f"{kind} field{index}" for index, kind in enumerate(known))
    forms.ROS2.register(get_types_from_msg(text, name))
    numbers = itertools.count(1)
    values = {field: filled(node, numbers) for field, node in forms.ROS2.fielddefs[name][1]}
    payload = bytes(forms.ROS2.serialize_cdr(forms.build(forms.ROS2, name, values), name))
    assert dumped(write("all.mcap", {name: text}, payload), name) == [values]


def test_users_message_files_and_topic_types_are_taken_from_the_flags(tmp_path):
    (tmp_path / "Motor.msg").write_text("Header header\nfloat32 current\n")
    (tmp_path / "motor.csv").write_text("7,0,left,2.5\n")
    flags = ["--msg-path", tmp_path / "Motor.msg", "--topic-type", "/motor=demo/Motor"]
    assert [message["current"] for message in dumped(tmp_path / "motor.csv", "/motor", *flags)] == [2.5]


def test_all_public_recordings_match_independent_readers(reference_tools):
    command = [sys.executable, reference_tools / "check_recordings.py", BIN / "terrain-ingest"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_public_ros1_bag_matches_rosbags_and_ingests_from_a_read_only_folder(test_data, tmp_path):
    folder = tmp_path / "read_only"
    folder.mkdir()
    bag = shutil.copy(test_data / "ros1/run.bag", folder)
    folder.chmod(0o555)
    with forms.rosbag1.Reader(bag) as reader:
        assert {t["name"]: t["count"] for t in listed(bag)["topics"]} == {
            n: t.msgcount for n, t in reader.topics.items()
        }
        wanted = [
            forms.ROS1.deserialize_ros1(data, connection.msgtype).pose.pose.position.x
            for connection, _, data in reader.messages(reader.topics["/odom"].connections)
        ]
    assert [message["pose"]["pose"]["position"]["x"] for message in dumped(bag, "/odom")] == wanted
    run("terrain-ingest", bag, "-o", tmp_path / "out.h5")
    assert [path.name for path in folder.iterdir()] == ["run.bag"]
    folder.chmod(0o755)


def record(opcode, content, more=0):
    return struct.pack("<BQ", opcode, len(content) + more) + content


def zeros_in_zstd(mebibytes):
    """A frame that does not declare its size, of blocks that each repeat one byte 128 Ki times."""
    block = (2**17 << 3 | 2).to_bytes(3, "little") + b"\0"
    return b"\x28\xb5\x2f\xfd\x00\x58" + block * (8 * mebibytes) + b"\1\0\0"


def oversized_files():
    def text(value):
        return struct.pack("<I", len(value)) + value

    def chunk(size, packed):
        return record(6, struct.pack("<QQQI", 0, 0, size, 0) + text(b"zstd") + struct.pack("<Q", len(packed)) + packed)

    head = b"\x89MCAP0\r\n" + record(3, b"\1\0" + text(b"std_msgs/msg/String") + text(b"") + text(b""))
    head += record(4, b"\1\0\1\0" + text(b"/t") + text(b"cdr") + text(b""))
    message = b"\1\0" + bytes(20)
    return {  # the bytes, zeros to add, and the words to expect
        "large_message.mcap": (head + record(5, message, 300 << 20), 300 << 20, "limit of 256 MiB"),
        "packed_message.mcap": (head + record(5, message + zeros_in_zstd(4000)), 0, "limit of 256 MiB"),
        "large_chunk.mcap": (head + chunk(4000 << 20, zeros_in_zstd(4000)), 0, "limit of 512 MiB"),
        "long_array.mcap": (head + record(5, message + b"\0\1\0\0\xff\xff\xff\xff"), 0, "ends before its last field"),
        "packed.mcap.zstd": (zstandard.compress(head) + zeros_in_zstd(4000), 0, "limit of 512 MiB"),
        "long_line.csv": (b"1," * (9 << 20), 0, "limit of 16 MiB"),
    }


@needs_memory_cap
@pytest.mark.parametrize("name", oversized_files())
def test_files_past_the_limits_are_refused_under_a_memory_cap(name, tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # where OpenCV loads it, each thread reserves 128 MiB
    content, zeros, words = oversized_files()[name]
    with (tmp_path / name).open("wb") as file:
        file.write(content)
        file.truncate(len(content) + zeros)

    def cap_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))

    done = run("terrain-ingest", tmp_path / name, "--dump", "/t", expect=1, preexec_fn=cap_memory)
    assert words in done.stderr.splitlines()[-1]
    assert name in done.stderr.splitlines()[-1]


@needs_memory_cap
def test_a_chunk_that_the_memory_left_cannot_hold_is_refused_before_it_is_unpacked(tmp_path):
    content = oversized_files()["large_chunk.mcap"][0]
    (tmp_path / "a.mcap").write_bytes(content.replace(struct.pack("<Q", 4000 << 20), struct.pack("<Q", 500 << 20)))

    def cap_memory():
        resource.setrlimit(resource.RLIMIT_AS, (520 << 20, 520 << 20))

    done = run("terrain-ingest", tmp_path / "a.mcap", "--list", "--threads", 1, expect=1, preexec_fn=cap_memory)
    assert "a.mcap: needs 0.524 GB of memory" in done.stderr
