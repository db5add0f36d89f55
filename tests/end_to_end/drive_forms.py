"""One short drive, and writers that save it in each form, made with the independent rosbags and mcap packages."""

import csv
import dataclasses
import math
import struct
import subprocess
import zlib
from datetime import datetime, timezone

import numpy as np
from mcap import writer as mcap_writer
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

ROS2 = get_typestore(Stores.ROS2_HUMBLE)
ROS1 = get_typestore(Stores.ROS1_NOETIC)
ROS1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
START = 1_721_336_326_000_000_000
WHEELS = ["left_wheel_joint", "right_wheel_joint"]
TYPES = {
    "/cmd_vel": "geometry_msgs/msg/TwistStamped",
    "/odom": "nav_msgs/msg/Odometry",
    "/imu": "sensor_msgs/msg/Imu",
    "/joint_states": "sensor_msgs/msg/JointState",
    "/camera": "sensor_msgs/msg/CompressedImage",
    "/points": "sensor_msgs/msg/PointCloud2",
    "/pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "/scan": "sensor_msgs/msg/LaserScan",
    "/route": "geometry_msgs/msg/Vector3Stamped",
    "/battery": "sensor_msgs/msg/BatteryState",
    "/tf": "tf2_msgs/msg/TFMessage",
}
MEDIA = ["/camera", "/points"]
TABLES = ["/cmd_vel", "/odom", "/imu", "/joint_states"]
PLANAR = ["/cmd_vel", "/pose", "/scan", "/route", "/battery"]  # another robot, all of whose topics fit a table


def build(store, name, values):
    """A message from nested dictionaries; what they leave out is zero."""

    def value_of(kind, detail, given):
        if kind.name == "NAME":
            return build(store, detail, given or {})
        if kind.name == "BASE":
            zero = {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}.get(detail[0], 0)
            return zero if given is None else type(zero)(given)
        (item_kind, item), length = detail
        items = [None] * length if given is None else given
        if item_kind.name == "NAME" or item[0] == "string":
            return [value_of(item_kind, item, one) for one in items]
        return np.array([one or 0 for one in items], dtype={"byte": "int8", "char": "uint8"}.get(item[0], item[0]))

    return store.types[name](**{field: value_of(*node, values.get(field)) for field, node in store.fielddefs[name][1]})


def png(pixels):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    head = struct.pack(">2I5B", pixels.shape[1], pixels.shape[0], 8 * pixels.itemsize, 0, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", head) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def sample(topic, t, random):
    speed, turn = 0.5 + 0.3 * math.sin(t), 0.2 * math.cos(2 * t)
    heading = {"z": math.sin(0.04 * math.sin(2 * t)), "w": math.cos(0.04 * math.sin(2 * t))}
    if topic == "/cmd_vel":
        return {"twist": {"linear": {"x": speed}, "angular": {"z": turn}}}
    if topic == "/odom":
        pose = {"position": {"x": 0.45 * t - 0.27 * math.cos(t)}, "orientation": heading}
        twist = {"linear": {"x": 0.9 * speed}, "angular": {"z": 0.8 * turn}}
        return {"child_frame_id": "base_link", "pose": {"pose": pose}, "twist": {"twist": twist}}
    if topic == "/pose":
        return {"pose": {"pose": sample("/odom", t, random)["pose"]["pose"]}}
    if topic == "/scan":
        beams = {"ranges": [math.inf, *random.uniform(1, 4, 19)], "intensities": random.uniform(1, 4, 20)}
        return {"angle_min": -1.0, "angle_max": 1.375, "angle_increment": 0.125, "range_max": 8.0, **beams}
    if topic == "/route":
        return {"vector": {"x": 0.1 * t, "y": turn}}
    if topic == "/battery":
        return {"voltage": 24 - t / 8, "current": speed}
    if topic == "/imu":
        shake = {"x": random.normal(), "z": 9.81 + random.normal()}
        return {"orientation": heading, "angular_velocity": {"z": 0.8 * turn}, "linear_acceleration": shake}
    if topic == "/joint_states":
        return {"name": WHEELS, "position": [t, 2 * t], "velocity": [6 * speed - turn, 6 * speed + turn]}
    if topic == "/camera":
        return {"format": "png", "data": png(random.integers(0, 256, (24, 32), dtype=np.uint8))}
    fields = [{"name": name, "offset": 4 * index, "datatype": 7, "count": 1} for index, name in enumerate("xyz")]
    points = random.uniform((0.5, -1, -0.1), (3, 1, 0.1), (100, 3)).astype("<f4").tobytes()
    return {"height": 1, "width": 100, "fields": fields, "point_step": 12, "row_step": 1200, "data": points}


def drive(topics, seconds=3.0):
    """(time, topic, values) in time order. Times are whole microseconds, which every form can hold."""
    messages = []
    for index, topic in enumerate(topics):
        random = np.random.default_rng(index)
        period = 100_000_000 if topic in MEDIA else 50_000_000
        for time in range(START + 1000 * index, START + int(seconds * 1e9), period):
            stamp = {"sec": time // 10**9, "nanosec": time % 10**9}
            header = {"stamp": stamp, "frame_id": "odom" if topic == "/odom" else "base_link"}
            messages.append((time, topic, {"header": header, **sample(topic, (time - START) * 1e-9, random)}))
    return sorted(messages, key=lambda message: message[0])


def write_bag(writer, store, serialize, messages):
    with writer:
        topics = sorted({topic for _, topic, _ in messages})
        connections = {topic: writer.add_connection(topic, TYPES[topic], typestore=store) for topic in topics}
        for time, topic, values in messages:
            writer.write(connections[topic], time, serialize(build(store, TYPES[topic], values), TYPES[topic]))


def write_rosbag2(path, messages, storage="SQLITE3", compression=None):
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    write_bag(writer, ROS2, ROS2.serialize_cdr, messages)


def write_ros1(path, messages, compression=None):
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 20_000
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    write_bag(writer, ROS1, ROS1.serialize_ros1, messages)


def write_mcap(path, messages, ros1=False, codec="NONE", indexes="ALL", **options):
    store, serialize = (ROS1, ROS1.serialize_ros1) if ros1 else (ROS2, ROS2.serialize_cdr)
    with path.open("wb") as file:
        compression, index_types = mcap_writer.CompressionType[codec], mcap_writer.IndexType[indexes]
        writer = mcap_writer.Writer(file, 20_000, compression, index_types, **options)
        writer.start()
        channels = {}
        for time, topic, values in messages:
            name = TYPES[topic]
            if topic not in channels:
                text = store.generate_msgdef(name, ros_version=1 if ros1 else 2)[0].encode()
                schema = writer.register_schema(name, "ros1msg" if ros1 else "ros2msg", text)
                channels[topic] = writer.register_channel(topic, "ros1" if ros1 else "cdr", schema)
            writer.add_message(channels[topic], time, bytes(serialize(build(store, name, values), name)), time)
        writer.finish()


def leaves(value, prefix=""):
    """(dotted name, value) of a message's fields, depth first, with arrays as lists."""
    if not dataclasses.is_dataclass(value):
        return [(prefix[:-1], value.tolist() if isinstance(value, np.ndarray) else value)]
    names = [name for name, _ in ROS2.fielddefs[value.__msgtype__][1]]
    return [leaf for name in names for leaf in leaves(getattr(value, name), f"{prefix}{name}.")]


def table_rows(messages):
    for time, topic, values in messages:
        if topic not in MEDIA:
            yield time, topic, dict(leaves(build(ROS2, TYPES[topic], values)))


def seconds(time):
    return f"{time // 10**9}.{time % 10**9:09}"


def write_per_topic(folder, messages, row_of, header=True):
    folder.mkdir()
    for time, topic, fields in table_rows(messages):
        row = row_of(time, fields)
        with (folder / f"{topic[1:]}.csv").open("a", newline="") as file:
            csv.writer(file).writerows([row.keys(), row.values()] if header and file.tell() == 0 else [row.values()])


def inlined(fields, pattern, keep_empty=False):
    row = {}
    for name, value in fields.items():
        if isinstance(value, list):
            items = value or ([""] if keep_empty else [])
            row |= {pattern.format(name, index): item for index, item in enumerate(items)}
        else:
            row[name] = value
    return row


def write_ros2_echo(folder, messages):
    write_per_topic(folder, messages, lambda _, fields: inlined(fields, "{}{}", keep_empty=True), header=False)


def write_rostopic(folder, messages):
    def row_of(time, fields):
        rest = {f"field.{name}": value for name, value in inlined(fields, "{}{}").items() if ".stamp." not in name}
        return {"%time": time, "field.header.seq": 0, "field.header.stamp": time} | rest

    write_per_topic(folder, messages, row_of)


def write_with_rostopic(folder, messages, as_csv=True):
    """By ROS 1's own tool, from a bag."""
    folder.mkdir()
    write_ros1(folder.with_suffix(".bag"), messages)
    for topic in {topic for _, topic, _ in messages}:
        command = ["rostopic", "echo", *(["-p"] if as_csv else []), "-b", folder.with_suffix(".bag"), topic]
        with (folder / f"{topic[1:]}.{'csv' if as_csv else 'yaml'}").open("w") as file:
            subprocess.run(command, stdout=file, check=True)


def write_unbag(folder, messages):
    write_per_topic(
        folder, messages, lambda time, row: {"timestamp": datetime.fromtimestamp(time / 1e9, timezone.utc)} | row
    )
    for time, topic, values in messages:
        if topic == "/camera":
            (folder / f"camera_{time}.png").write_bytes(values["data"])
        if topic == "/points":
            head = "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 100\nHEIGHT 1\nPOINTS 100\nDATA binary\n"
            (folder / f"points_{time}.pcd").write_bytes(head.encode() + values["data"])


def numeric_series(fields):
    return {name: value for name, value in inlined(fields, "{}[{}]").items() if not isinstance(value, str)}


def write_plotjuggler(path, messages):
    rows = []
    for time, topic, fields in table_rows(messages):
        series = {name: value for name, value in numeric_series(fields).items() if "[" not in name or topic == "/scan"}
        for index, joint in enumerate(fields.get("name", [])):
            series |= {f"{joint}.{quantity}": fields[quantity][index] for quantity in ("position", "velocity")}
        rows.append({"__time": seconds(time)[:-3]} | {f"{topic}.{n}".replace(".", "/"): v for n, v in series.items()})
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, ["__time", *sorted({name for row in rows for name in row} - {"__time"})])
        writer.writeheader()
        writer.writerows(rows)


def write_foxglove(path, messages):
    points = [
        (f"{topic}.{name}", time, value)
        for time, topic, fields in table_rows(messages)
        for name, value in numeric_series(fields).items()
        if "covariance" not in name and "stamp" not in name
    ]
    lines = [
        f"{(time - START) / 1e9},{seconds(time)},{seconds(time)},{name},{value}" for name, time, value in sorted(points)
    ]
    path.write_text("\n".join(["elapsed time,receive time,header.stamp,topic,value", *lines]))


def with_options(write, **options):
    return lambda path, messages: write(path, messages, **options)


# The name to write to -> its writer.
BAGS = {
    "sqlite3": write_rosbag2,
    "sqlite3_zstd_file": with_options(write_rosbag2, compression="FILE"),
    "sqlite3_zstd_messages": with_options(write_rosbag2, compression="MESSAGE"),
    "mcap_folder": with_options(write_rosbag2, storage="MCAP"),
    "zstd.mcap": with_options(write_mcap, codec="ZSTD"),
    "lz4.mcap": with_options(write_mcap, codec="LZ4"),
    "chunk_index_only.mcap": with_options(write_mcap, indexes="CHUNK"),
    "short_summary.mcap": with_options(write_mcap, repeat_channels=False, repeat_schemas=False),
    "no_chunks.mcap": with_options(write_mcap, use_chunking=False),
    "ros1.mcap": with_options(write_mcap, ros1=True),
    "plain.bag": write_ros1,
    "bz2.bag": with_options(write_ros1, compression="BZ2"),
    "lz4.bag": with_options(write_ros1, compression="LZ4"),
}
EXPORTS = {
    "unbag": write_unbag,
    "ros2_echo": write_ros2_echo,
    "rostopic": write_rostopic,
    "plotjuggler.csv": write_plotjuggler,
    "foxglove.csv": write_foxglove,
}
