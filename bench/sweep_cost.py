#!/usr/bin/python3
"""Time a sweep of the default 6 x 4 grid of penalties on 5 folds against its 120 fits, each run alone."""

import argparse
import csv
import json
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import h5py


@dataclass
class Cost:
    wall: float = 0
    cpu: float = 0

    def run(self, *command: object) -> str:
        """Run a command, add its cost, and return its output."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        start = time.perf_counter()
        done = subprocess.run([str(part) for part in command], stdout=subprocess.PIPE, text=True, check=True)
        self.wall += time.perf_counter() - start
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        self.cpu += after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return done.stdout


def copy_without(dataset: Path, held_out: set[str], target: Path) -> None:
    with h5py.File(dataset) as source, h5py.File(target, "w") as copy:
        copy.attrs.update(source.attrs)
        runs = copy.create_group("runs")
        for name in source["runs"].keys() - held_out:
            source.copy(f"runs/{name}", runs)


def compare(dataset: Path, programs: Path, threads: int, scratch: Path) -> None:
    common = ["--history=15", f"--threads={threads}", "--quiet", "--json"]
    sweep, alone = Cost(), Cost()
    sweep.run(programs / "terrain-sweep", dataset, "-o", scratch, "--split=runs", "--folds=5", "--exhaustive", *common)
    for fold, spans in enumerate(json.loads((scratch / "sweep.json").read_text())["held_out"], start=1):
        copy_without(dataset, {span["run"] for span in spans}, scratch / f"fold{fold}.h5")

    with open(scratch / "results.csv", newline="") as file:
        cells = list(csv.DictReader(file))
    fitting = largest_difference = 0.0
    for cell in cells:
        flags = [f"--lambda1={cell['lambda1']}", f"--lambda2={cell['lambda2']}", "-o", scratch / "model.h5", *common]
        fit = json.loads(alone.run(programs / "terrain-train", scratch / f"fold{cell['fold']}.h5", *flags))
        fitting += fit["seconds"]
        largest_difference = max(largest_difference, abs(float(cell["objective"]) / fit["objective"] - 1))

    print(f"sweep, with scoring and figures: {sweep.wall:.1f} s, {sweep.cpu:.1f} CPU s")
    print(f"{len(cells)} fits alone: {alone.wall:.1f} s, {alone.cpu:.1f} CPU s", end="")
    print(f"; {fitting:.1f} s without files and start-up")
    print(f"share: {sweep.wall / alone.wall:.3f} of the time, {sweep.cpu / alone.cpu:.3f} of the CPU time", end="")
    print(f"; {sweep.wall / fitting:.3f} of the time without files and start-up")
    print(f"largest relative difference between the objectives: {largest_difference:.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path, help="a dataset of at least 5 runs")
    parser.add_argument("--bin", type=Path, default=Path(__file__).resolve().parents[1] / "build/bin")
    parser.add_argument("--threads", type=int, default=0, help="for both sides (default: one for each core)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare(arguments.dataset, arguments.bin.resolve(), arguments.threads, Path(scratch))


if __name__ == "__main__":
    main()
