#!/usr/bin/env python3
"""Time the default sweep against OpenBLAS forming X Xᵀ once for the same data at a history of 15.

Both run on one thread, and processor time counts. With --full it also scores the whole default grid to a gap of 1e-4,
and compares the two choices on the same folds.
"""

import argparse
import csv
import json
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.linalg.blas import dsyrk
from threadpoolctl import threadpool_info, threadpool_limits

HISTORY = 15
AXES = ("lambda1", "lambda2", "history")


def timed(*command: object) -> tuple[dict[str, Any], float]:
    """A command's JSON output and processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([*map(str, command), "--json", "--quiet", "--threads=1"], stdout=subprocess.PIPE, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(done.stdout), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def time_gram(inputs: int, instances: int) -> float:
    """Only one triangle is formed, and the time does not depend on the values. Filling the memory is not counted."""
    stacked = np.full((inputs, instances), 0.5, order="F")
    gram = np.full((inputs, inputs), 0.0, order="F")
    with threadpool_limits(1):
        start = time.process_time()
        dsyrk(1.0, stacked, c=gram, overwrite_c=True)
        return time.process_time() - start


def stacked_shape(dataset: Path, programs: Path, scratch: Path) -> tuple[int, int]:
    """Inputs and instances, from a fit whose weights are all zero."""
    flags = [f"--history={HISTORY}", "--method=tral", "--lambda1=1e30", "-o", scratch / "model.h5"]
    fit, _ = timed(programs / "terrain-train", dataset, *flags)
    with h5py.File(scratch / "model.h5") as model:
        return HISTORY * sum(len(mean) for mean in model["mean"].values()), fit["instances"]


def report(name: str, folder: Path, best: dict[str, Any], seconds: float, yardstick: float) -> None:
    with open(folder / "results.csv", newline="") as file:
        cells = len(list(csv.DictReader(file)))
    point = ", ".join(f"{best[axis]:g}" for axis in AXES)
    score = "{score:.4f} ± {standard_error:.4f}".format(**best["about"])
    print(f"| {name} | {cells} | {seconds:.1f} | {seconds / yardstick:.2f} | {point} | {score} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--bin", type=Path, default=Path(__file__).resolve().parents[1] / "build/bin")
    parser.add_argument("--full", action="store_true", help="also score the whole grid, which takes minutes")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        inputs, instances = stacked_shape(arguments.dataset, arguments.bin, scratch)
        yardstick = time_gram(inputs, instances)
        kernels = {f"{pool['version']} {pool['architecture']}" for pool in threadpool_info() if "architecture" in pool}
        print("| | cells | CPU s | ratio | λ1, λ2, c | score |\n|---|--:|--:|--:|---|---|")
        print(f"| X Xᵀ, {inputs} × {instances}, OpenBLAS {', '.join(sorted(kernels))} | | {yardstick:.1f} | 1 | | |")
        for label, flags in [("default", []), ("--exhaustive", ["--exhaustive", "--tol=1e-4"])][: 1 + arguments.full]:
            folder = scratch / label.strip("-")
            best, seconds = timed(arguments.bin / "terrain-sweep", arguments.dataset, "-o", folder, *flags)
            report(label, folder, best, seconds, yardstick)


if __name__ == "__main__":
    main()
