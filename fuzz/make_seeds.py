"""Writes small sound inputs for each fuzz target into FOLDER/TARGET. Run with tests/end_to_end on PYTHONPATH."""

import io
import sqlite3
import struct
import sys
import tempfile
from pathlib import Path

import drive_forms as forms
import numpy as np
import text_forms
from PIL import Image

IDL = b"""module demo { module msg { typedef double double__2[2]; enum Mode { A, B };
  struct Part { @default (value="a") string<4> name; }; const long N = 1;
  struct Thing { unsigned short a; double__2 b; sequence<Part, 3> parts; }; }; };"""
TABLES = {
    "log": "when;state;speed\n2024-07-18 20:58:46.4+02:00;drive;1,5\n1700000000,5;idle;2\n",
    "transforms": "timestamp,transforms\n2026-01-01 10:00:00,\"[OrderedDict([('header', {'stamp': {'sec': 1}})])]\"\n",
    "uneven": "%time,field.header.seq,field.name0,field.velocity0\n1,0,a,2\n2,0,a,b,3,4\n",
    "links": "%time,field.transforms0.header.seq,field.transforms0.child_frame_id\n1,0,a\n2,0,a,0,b\n",
    "angles": "__time,/p/pose/position/x,/p/pose/orientation/yaw_deg\n0,1,2\n1700000000.5,1,2\n",
    "gid": "5000000000,6000000000,1,None,{'implementation_identifier': 'a', 'data': b',;'},1,0,0,0,0,2\n",
    "printed": 'Time,transforms\n3.5,"[header: \n  seq: 1\nchild_frame_id: a, header: \n  seq: 2]"\n',
    "short": "Time,pose.x,orientation.w,linear.x,angular.z\n1.5,1,1,2\n",
    "series": "time,/tf/a/b/rotation/w,/imu/orientation_covariance/[0;1],/m/header/stamp,/m/v.0\n1.5,1,2,3,4\n",
}


def definition_seeds() -> dict[str, bytes]:
    seeds = {"idl": b"i" + IDL + b"\0\0\1\0\0" + bytes(28)}
    for _, topic, values in forms.drive(forms.TABLES + forms.MEDIA, 0.01):
        name = forms.TYPES[topic]
        for version, store, encode in ((1, forms.ROS1, "serialize_ros1"), (2, forms.ROS2, "serialize_cdr")):
            text = store.generate_msgdef(name, ros_version=version)[0]
            payload = getattr(store, encode)(forms.build(store, name, values), name)
            seeds[f"{topic[1:]}{version}"] = f"{version}{text}\0".encode() + bytes(payload)
    return seeds


def file_seeds(writers: dict, topics: list[str]) -> dict[str, bytes]:
    seeds = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, write in writers.items():
            write(Path(scratch, name), forms.drive(topics, 0.1))
        for index, file in enumerate(sorted(Path(scratch).rglob("*.*"))):
            if file.suffix == ".db3":
                sqlite3.connect(file).executescript("PRAGMA page_size=512; VACUUM")
            if file.name != "metadata.yaml":
                seeds[f"{index}_{file.name}"] = file.read_bytes()
    return seeds


def cloud_seeds() -> dict[str, bytes]:
    head = b"VERSION 0.7\nFIELDS x y z ring\nSIZE 4 4 4 2\nTYPE F F F U\nCOUNT 1 1 1 1\nWIDTH 2\nHEIGHT 1\n"
    head += b"VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 2\nDATA "
    return {
        "ascii": head + b"ascii\n1 2 3 4\nnan 6 7 8\n",
        "binary": head + b"binary\n" + bytes(28),
        "compressed": head + b"binary_compressed\n" + struct.pack("<IIB", 29, 28, 27) + bytes(28),
    }


def picture_seeds() -> dict[str, bytes]:
    seeds = {"rvl": bytes.fromhex("02000000 02000000 00002413")}
    seeds["16.png"] = forms.png(np.arange(0, 63_000, 1000, dtype=">u2").reshape(7, 9))
    for kind, modes in {"png": ["L", "P", "RGBA"], "jpeg": ["L", "RGB", "CMYK"]}.items():
        for mode in modes:
            file = io.BytesIO()
            Image.linear_gradient("L").resize((9, 7)).convert(mode).save(file, kind)
            seeds[f"{mode}.{kind}"] = file.getvalue()
    return seeds


def drive_seeds() -> dict[str, bytes]:
    """Without definitions, so that most of the bytes are times and values."""
    forms.TYPES["/image"] = forms.TYPES["/depth/image"] = "sensor_msgs/msg/Image"
    forms.TYPES["/depth/camera_info"] = "sensor_msgs/msg/CameraInfo"
    link = {"header": {"frame_id": "odom"}, "child_frame_id": "base_link", "transform": {"rotation": {"w": 1}}}
    picture = {"height": 4, "width": 4, "step": 12, "data": bytes(range(48))}
    others = {
        "/tf": {"transforms": [link]},
        "/image": picture | {"encoding": "rgb8"},
        "/depth/image": picture | {"encoding": "16UC1"},
        "/depth/camera_info": {"height": 4, "width": 4, "k": [3, 0, 2, 0, 3, 2, 0, 0, 1]},
    }
    seeds = {}
    for index, topics in enumerate([forms.TABLES, forms.PLANAR, ["/cmd_vel", "/pose", "/points"], ["/cmd_vel"]]):
        messages = forms.drive(topics, 1.0)
        messages = [message for message in messages if (message[0] - forms.START) % 200_000_000 < 10**6]
        if index != 2:
            messages += [(time, *other) for time, name, _ in messages if name == "/cmd_vel" for other in others.items()]
        file = io.BytesIO()
        writer = forms.mcap_writer.Writer(file, use_chunking=False, enable_crcs=False, repeat_schemas=False)
        writer.start()
        channels = {}
        for time, topic, values in messages:
            name = forms.TYPES[topic]
            if topic not in channels:
                channels[topic] = writer.register_channel(topic, "cdr", writer.register_schema(name, "", b""))
            payload = forms.ROS2.serialize_cdr(forms.build(forms.ROS2, name, values), name)
            writer.add_message(channels[topic], time, bytes(payload), time)
        writer.finish()
        seeds[str(index)] = file.getvalue()
    return seeds


def settings_seeds() -> dict[str, bytes]:
    configs = Path(__file__).parents[1].glob("configs/robots/*.json")
    seeds = {path.name: path.read_bytes() + b"\0recording,terrain,outcome\na,grass,ok\nb/a,sand,\n" for path in configs}
    mapped = b"""{"expected": {"fields": {"speed": "axes[1]"}, "scales": {"speed": 2}, "form": "world"},
                  "actual": {"origin": [47, 8], "period": 0.01, "mount": [0, 0, 1, 0, 1, 2]}, "gyro": "/imu"}"""
    return seeds | {"stretches": mapped + b"\0recording,terrain,start_s,end_s\na,for\xeat,,9.5\na,sand,9.5,\n"}


def main(folder: Path) -> None:
    bags = file_seeds(forms.BAGS, ["/joint_states", "/points"])
    tables = file_seeds(forms.EXPORTS | text_forms.TABLES, ["/cmd_vel", "/joint_states", "/scan"])
    for target, seeds in {
        "containers": bags | {f"cut_{name}": data[:-100] for name, data in bags.items()},
        "definitions": definition_seeds(),
        "documents": file_seeds(text_forms.DOCUMENTS, ["/cmd_vel", "/joint_states", "/scan"]),
        "lzf": {"copies": b"\2abc\x20\2\xe0\5\0"},
        "clouds": cloud_seeds(),
        "pictures": picture_seeds(),
        "drives": drive_seeds(),
        "settings": settings_seeds(),
        "tables": tables
        | {name: text.encode() for name, text in TABLES.items()}
        | {"wide": TABLES["log"].encode("utf-16")},
    }.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for name, data in seeds.items():
            (folder / target / name).write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
