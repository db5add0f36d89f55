"""Times terrain-ingest beside a Python script on a generated Husky-like bag, and checks that their datasets agree.

Needs GNU time, and from PyPI: rosbags numpy h5py opencv-python-headless. A second of raw bag takes 59 MB of disk.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
from husky_bag import write_bag

HERE = Path(__file__).resolve().parent
PARTS = ["expected", "actual", "features/hog", "features/lbp", "features/elevation", "features/imu"]


def measure(command: list[str | Path]) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes of the whole process."""
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%U %S %M", *command], capture_output=True, text=True, check=True)
    seconds = time.perf_counter() - start
    user, system, kibibytes = map(float, done.stderr.split()[-3:])
    return seconds, user + system, kibibytes * 1024 / 1e6


def greatest_difference(first: Path, second: Path, run: str) -> float:
    with h5py.File(first) as one, h5py.File(second) as other:
        return max(np.abs(one[f"runs/{run}/{part}"][:] - other[f"runs/{run}/{part}"][:]).max() for part in PARTS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ingest", type=Path, default=HERE.parents[1] / "build/bin/terrain-ingest")
    parser.add_argument("--seconds", type=int, default=30, help="length of the bag")
    parser.add_argument("--storage", choices=["mcap", "sqlite3"], default="mcap")
    parser.add_argument("--compressed", action="store_true", help="1280 x 720 JPEG, in zstd chunks of MCAP")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="folder in which to keep the bag for the next time")
    parser.add_argument("--no-peer", action="store_true", help="run terrain-ingest alone")
    options = parser.parse_args()
    if options.compressed and options.storage != "mcap":
        parser.error("only MCAP has chunks")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy's idle threads would spin, and slow the script down
    with tempfile.TemporaryDirectory() as scratch:
        bag = (
            options.keep or Path(scratch)
        ) / f"husky_{options.seconds}s_{'zstd' if options.compressed else options.storage}"
        if not bag.exists():
            write_bag(bag, options.seconds, options.storage, options.compressed)
        ours, theirs = Path(scratch, "ours.h5"), Path(scratch, "theirs.h5")
        commands: dict[str, list[str | Path]] = {"terrain-ingest": [options.ingest, bag, "-o", ours]}
        for threads in [] if options.no_peer else ["1", "2"]:
            commands[f"Python, threads: {threads}"] = [sys.executable, HERE / "peer.py", bag, theirs, threads]
        results: dict[str, list[tuple[float, float, float]]] = {name: [] for name in commands}
        for _ in range(options.repeats):  # in turns, so that a busy moment is shared
            for name, command in commands.items():
                results[name].append(measure(command))
        print(f"{'median of ' + str(options.repeats):20} {'s':>6} {'CPU s':>6} {'x real time':>12} {'peak MB':>8}")
        for name, runs in results.items():
            seconds, cpu, megabytes = map(statistics.median, zip(*runs, strict=True))
            print(f"{name:20} {seconds:6.2f} {cpu:6.2f} {options.seconds / seconds:12.1f} {megabytes:8.0f}")
        if not options.no_peer:
            difference = greatest_difference(ours, theirs, bag.name)
            print(f"greatest difference between the datasets: {difference:.1e}")
            if not difference < 1e-4:
                sys.exit("the datasets disagree")


if __name__ == "__main__":
    main()
