"""Writes small sound inputs for each fuzz target into FOLDER/TARGET. Run with tests/end_to_end on PYTHONPATH."""

import sqlite3
import sys
import tempfile
from pathlib import Path

import drive_forms as forms

IDL = b"""module demo { module msg { typedef double double__2[2]; enum Mode { A, B };
  struct Part { @default (value="a") string<4> name; }; const long N = 1;
  struct Thing { unsigned short a; double__2 b; sequence<Part, 3> parts; }; }; };"""
TABLES = {
    "log": "when;state;speed\n2024-07-18 20:58:46.4+02:00;drive;1,5\n1700000000,5;idle;2\n",
    "transforms": "timestamp,transforms\n2026-01-01 10:00:00,\"[OrderedDict([('header', {'stamp': {'sec': 1}})])]\"\n",
    "series": "time,/tf/a/b/rotation/w,/imu/orientation_covariance/[0;1],/m/header/stamp,/m/v.0\n1.5,1,2,3,4\n",
}


def definition_seeds() -> dict[str, bytes]:
    seeds = {"idl": b"i" + IDL + b"\0\0\1\0\0" + bytes(28)}
    for _, topic, values in forms.drive(forms.TYPES, 0.01):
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
            if file.suffix != ".yaml":
                seeds[f"{index}_{file.name}"] = file.read_bytes()
    return seeds


def main(folder: Path) -> None:
    bags = file_seeds(forms.BAGS, ["/joint_states", "/points"])
    tables = file_seeds(forms.EXPORTS, ["/cmd_vel", "/joint_states"])
    for target, seeds in {
        "containers": bags | {f"cut_{name}": data[:-100] for name, data in bags.items()},
        "definitions": definition_seeds(),
        "pictures": {
            "rvl": bytes.fromhex("02000000 02000000 00002413"),
            "png": b"\x89PNG\r\n\x1a\n",
            "jpeg": b"\xff\xd8\xff",
        },
        "tables": tables
        | {name: text.encode() for name, text in TABLES.items()}
        | {"wide": TABLES["log"].encode("utf-16")},
    }.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for name, data in seeds.items():
            (folder / target / name).write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
