#!/usr/bin/env python3
"""Time terrain-train, and other solvers until they reach its objective. Unknown flags go to terrain-train."""

import argparse
import json
import multiprocessing
import os
import resource
import subprocess
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
from peers import PEERS
from stacked import load_problem, load_weights
from threadpoolctl import threadpool_info

SAME_OBJECTIVE = 1e-6  # relative
DEFAULT_PROGRAM = Path(__file__).resolve().parents[2] / "build/bin/terrain-train"


def report(name: str, seconds: str, gigabytes: str, note: str) -> None:
    print(f"| {name} | {seconds} | {gigabytes} | {note} |", flush=True)


def time_ours(command: list[str]) -> dict[str, Any]:
    """The whole process: reading, the policy, the forecast and writing."""
    start = time.perf_counter()
    with subprocess.Popen([*command, "--json", "--quiet"], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit("terrain-train failed")
    seconds = {"seconds": time.perf_counter() - start, "cpu": usage.ru_utime + usage.ru_stime}
    return {**json.loads(output), **seconds, "gigabytes": usage.ru_maxrss * 1024 / 1e9}


def run_peer(name: str, dataset: Path, model: Path, pipe: Connection) -> None:
    """Sends None when the clock starts, and then (seconds, objective) for each answer."""
    problem = load_problem(dataset, model)
    started = 0.0

    def start_clock() -> None:
        nonlocal started
        pipe.send(None)
        started = time.perf_counter()

    for weights in PEERS[name](problem, start_clock):
        answered = time.perf_counter()
        pipe.send((answered - started, problem.objective(weights)))
        started += time.perf_counter() - answered  # checking is not the peer's work


def await_peer(pipe: Connection, goal: float, limit: float) -> tuple[str, str]:
    """The peer's time and a note, once it reaches the goal or the limit."""
    deadline, last = None, "no answer"
    try:
        while pipe.poll(None if deadline is None else max(0, deadline - time.perf_counter())):
            if (message := pipe.recv()) is None:
                deadline = time.perf_counter() + limit
                continue
            seconds, objective = message
            last = f"objective {objective:.9g} after {seconds:.1f} s"
            if objective <= goal * (1 + SAME_OBJECTIVE):
                return f"{seconds:.1f}", f"objective {objective:.9g}"
    except EOFError:
        return "–", f"failed, or ran out of memory; {last}"
    return f"> {limit:.0f}", f"stopped; {last}"


def peak_gigabytes(process: int | None) -> str:
    for line in Path(f"/proc/{process}/status").read_text().splitlines():
        if line.startswith("VmHWM:"):
            return f"{int(line.split()[1]) * 1024 / 1e9:.2f}"
    return "–"


def time_peer(name: str, dataset: Path, model: Path, goal: float, limit: float) -> None:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("spawn").Process(target=run_peer, args=(name, dataset, model, theirs))
    process.start()
    theirs.close()
    try:
        seconds, note = await_peer(ours, goal, limit)
        report(name, seconds, peak_gigabytes(process.pid), note)
    finally:
        process.kill()
        process.join()


def time_cholesky(size: int, ours: dict[str, Any]) -> None:
    system = np.full((size, size), 0.5, order="F")
    np.fill_diagonal(system, 1)
    start, cpu_start = time.perf_counter(), time.process_time()
    scipy.linalg.cho_factor(system, overwrite_a=True, check_finite=False)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    kernels = {
        f"OpenBLAS {pool['version']} {pool['architecture']}" for pool in threadpool_info() if "architecture" in pool
    }
    ratios = f"ours takes {ours['seconds'] / seconds:.2f} of its time and {ours['cpu'] / cpu:.2f} of its CPU time"
    note = f"{cpu:.1f} CPU s, {', '.join(sorted(kernels))}; {ratios}"
    report(f"one Cholesky, d = {size}", f"{seconds:.1f}", f"{system.nbytes / 1e9:.2f}", note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("--peers", nargs="*", choices=[*PEERS, "cholesky"], default=[])
    parser.add_argument("--limit", type=float, default=600, help="seconds after which a peer is stopped")
    parser.add_argument("--memory", type=float, default=20, help="GB of address space for each peer")
    parser.add_argument("--repeats", type=int, default=3, help="runs of terrain-train; the median is reported")
    parser.add_argument("--program", type=Path, default=DEFAULT_PROGRAM)
    arguments, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.h5"
        command = [str(arguments.program), str(arguments.dataset), "-o", str(model), *flags]
        runs = sorted((time_ours(command) for _ in range(arguments.repeats)), key=lambda run: run["seconds"])
        ours = runs[len(runs) // 2]
        print("| solver | seconds | GB | |\n|---|---|---|---|")
        note = "{cpu:.1f} CPU s, objective {objective:.9g}, gap {duality_gap:.1e}, {iterations} iterations, "
        note += "{vector_instructions}"
        report("terrain-train", f"{ours['seconds']:.2f}", f"{ours['gigabytes']:.2f}", note.format(**ours))
        resource.setrlimit(resource.RLIMIT_AS, (int(arguments.memory * 1e9),) * 2)
        for name in arguments.peers:
            if name == "cholesky":
                differences = len(ours["lag_importance"]) * load_weights(model).shape[1]
                time_cholesky(len(load_weights(model)) - differences, ours)
            else:
                time_peer(name, arguments.dataset, model, ours["objective"], arguments.limit)


if __name__ == "__main__":
    main()
