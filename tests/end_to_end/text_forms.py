"""Writers of the drive in the layouts of bagpy, rosbag_to_csv, `mcap cat` and `ros2 topic echo`."""

import csv
import dataclasses
import json
import math
from datetime import datetime, timezone

import drive_forms as forms
import numpy as np
import yaml


def tree(value):
    if dataclasses.is_dataclass(value):
        return {name: tree(getattr(value, name)) for name, _ in forms.ROS2.fielddefs[value.__msgtype__][1]}
    if isinstance(value, list):
        return [tree(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def trees(messages):
    for time, topic, values in messages:
        yield time, topic, tree(forms.build(forms.ROS2, forms.TYPES[topic], values))


def date(time, pattern):
    return (
        datetime.fromtimestamp(time // 10**9, timezone.utc).replace(microsecond=time % 10**9 // 1000).strftime(pattern)
    )


def write_echo_yaml(folder, messages, info=False, flow=False):
    """With PyYAML, as the tool itself does, and with the notes that it prints between messages."""
    folder.mkdir()
    for number, (time, topic, fields) in enumerate(trees(messages)):
        with (folder / f"{topic[1:]}.yaml").open("a") as file:
            if file.tell() == 0:
                file.write(f"WARNING: topic [{topic}] does not appear to be published yet\n")
            if number % 50 == 7:
                file.write("A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n")
            if info:
                sender = {"implementation_identifier": "rmw_fastrtps_cpp", "data": bytes(range(240, 256))}
                times = {"source_timestamp": time - 9, "received_timestamp": time, "reception_sequence_number": None}
                file.write(yaml.dump(times | {"publisher_gid": sender}) + "---\n")
            file.write(yaml.dump(fields, sort_keys=False, width=10**6, default_flow_style=flow) + "---\n")


def write_mcap_json(path, messages, quoted=False):
    """The Go tool writes times as numbers of seconds, and the Rust one as RFC 3339 text."""
    with path.open("w") as file:
        for time, topic, fields in trees(messages):
            fields["header"] = {"seq": 3, "stamp": "STAMP", "frame_id": fields["header"]["frame_id"]}
            data = json.dumps(fields).replace('"STAMP"', forms.seconds(time)).replace("Infinity", '"Infinity"')
            logged = date(time, '"%Y-%m-%dT%H:%M:%S.%f000Z"') if quoted else forms.seconds(time)
            envelope = f'"topic":"{topic}","sequence":0,"log_time":{logged},"publish_time":{logged}'
            file.write(f'{{{envelope},"data":{data}}}\n')


def write_mcap_csv(folder, messages):
    """Keys come in the order of the alphabet, and times here with --time-format=nanoseconds."""

    def row_of(time, fields):
        rest = {name: value for name, value in fields.items() if ".stamp." not in name}
        rest = dict(sorted((rest | {"header.seq": 0, "header.stamp": forms.seconds(time)}).items()))
        cells = {name: "Infinity" if x == math.inf else x for name, x in forms.inlined(rest, "{}.{}").items()}
        return {"log_time": time, "publish_time": time, "sequence": 1} | cells

    forms.write_per_topic(folder, messages, row_of)


def ros1_cells(fields):
    """Python prints ROS 1's arrays of numbers as tuples."""
    cells = {"header.seq": 0}
    for name, value in fields.items():
        numbers = isinstance(value, list) and name != "name"
        cells[name.replace(".sec", ".secs").replace(".nanosec", ".nsecs")] = tuple(value) if numbers else value
    return cells


def write_bagpy(folder, messages):
    """Only the arrays of the outermost message get a column for each item."""

    def row_of(time, fields):
        row = {"Time": forms.seconds(time)}
        for name, value in ros1_cells(fields).items():
            spread = isinstance(value, tuple) and "." not in name
            row |= {f"{name}_{index}": item for index, item in enumerate(value)} if spread else {name: value}
        return row

    forms.write_per_topic(folder, messages, row_of)


def write_rosbag_to_csv(folder, messages):
    def row_of(time, fields):
        return {"time": date(time, "%Y/%m/%d/%H:%M:%S.%f")} | {f".{n}": x for n, x in ros1_cells(fields).items()}

    forms.write_per_topic(folder, messages, row_of)
    for file in list(folder.iterdir()):
        file.rename(folder / f"north-field_2024-07-18-20-58-46-{file.name}")


def write_foxglove_without_stamps(path, messages):
    forms.write_foxglove(path, messages)
    rows = [[row[0], row[1], *row[3:]] for row in csv.reader(path.read_text().splitlines()[1:])]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["elapsed time", "timestamp", "topic", "value"], *rows])


DOCUMENTS = {
    "echo_yaml": write_echo_yaml,
    "echo_yaml_with_info": forms.with_options(write_echo_yaml, info=True, flow=True),
    "mcap_go.json": write_mcap_json,
    "mcap_rust.ndjson": forms.with_options(write_mcap_json, quoted=True),
}
TABLES = {
    "mcap_csv": write_mcap_csv,
    "bagpy": write_bagpy,
    "rosbag_to_csv": write_rosbag_to_csv,
    "foxglove_current.csv": write_foxglove_without_stamps,
}
