"""The error of each trial's mean velocity on the Go2 of CalibAgent, with one session held out at a time.

    python3 bench/twin/go2.py raw_trials.csv

The truth is taken from the CSV file alone.
"""

import argparse
import csv
import tempfile
from collections import defaultdict
from pathlib import Path

import h5py
import numpy as np
from prediction import terrain

CONFIG = Path(__file__).resolve().parents[2] / "configs/robots/go2.json"


def mean_velocity(seconds: np.ndarray, place: np.ndarray, heading: np.ndarray) -> list[float]:
    heading = np.unwrap(heading)
    step = (np.diff(place) * np.exp(-0.5j * (heading[1:] + heading[:-1]))).sum()
    return [part / (seconds[-1] - seconds[0]) for part in (step.real, heading[-1] - heading[0], step.imag)]


def recorded(path: Path) -> dict[str, np.ndarray]:
    """For each session, a row for each trial in order of time: the command, then the mean velocity."""
    trials: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            keys = ("timestamp", "cmd_vx", "cmd_wz", "cmd_vy", "pose_x", "pose_y", "pose_yaw")
            trials[row["session_id"], row["trial_id"]].append([float(row[key]) for key in keys])
    sessions = defaultdict(list)
    for (session, _), rows in sorted(trials.items(), key=lambda trial: trial[1][0][0]):
        t, *command, x, y, yaw = np.array(rows).T
        sessions[session].append([*(part[0] for part in command), *mean_velocity(t, x + 1j * y, yaw)])
    return {session: np.array(rows) for session, rows in sessions.items()}


def played(path: Path) -> np.ndarray:
    with h5py.File(path) as file:
        (run,) = file["runs"].values()
        pose, time = run["pose"][()], run["time"][()]
        edges = np.flatnonzero(np.diff(np.r_[0, run["valid"][()], 0])).reshape(-1, 2)
    place, heading = pose[:, 0] + 1j * pose[:, 1], 2 * np.arctan2(pose[:, 5], pose[:, 6])
    return np.array([mean_velocity(time[a:b], place[a:b], heading[a:b]) for a, b in edges])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("log", type=Path)
    log = parser.parse_args().log
    sessions, errors = recorded(log), defaultdict(list)
    for session, rows in sessions.items():
        others = np.concatenate([rest for name, rest in sessions.items() if name != session])
        affine = np.linalg.lstsq(np.c_[others[:, :3], np.ones(len(others))], others[:, 3:], rcond=None)[0]
        with tempfile.TemporaryDirectory() as name:
            whole, kept, held_out, model, result = (
                Path(name) / f"{n}.h5" for n in ("all", "kept", "out", "model", "played")
            )
            terrain("ingest", log, "--config", CONFIG, "-o", whole)
            terrain("ingest", whole, "--drop", f"*{session}", "-o", kept)
            terrain("ingest", whole, *(f"--drop=*{other}" for other in sessions if other != session), "-o", held_out)
            terrain("train", kept, "-o", model)
            terrain("sim", "play", held_out, "--model", model, "-o", result)
            errors["twin"].append(played(result) - rows[:, 3:])
        errors["an affine map"].append(np.c_[rows[:, :3], np.ones(len(rows))] @ affine - rows[:, 3:])
        errors["the command"].append(rows[:, :3] - rows[:, 3:])
    for label, parts in errors.items():
        print(f"{label}: {np.sqrt(np.mean(np.concatenate(parts) ** 2)):.4f}")


if __name__ == "__main__":
    main()
