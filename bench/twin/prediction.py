"""How well the twin predicts held-out real logs from their commands alone, against a gain, lag and dead time.

    python3 bench/twin/prediction.py warthog_*.h5      # leaves out one file at a time

Needs NumPy, SciPy and h5py. The baseline is fitted to the very errors that are scored, once for all terrains and once
for each.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

BIN = Path(os.environ.get("TERRAIN_BIN", Path(__file__).resolve().parents[2] / "build/bin"))
HORIZON = 2  # s


def terrain(program: str, *arguments: object) -> None:
    command = [str(BIN / f"terrain-{program}"), *map(str, arguments), "--quiet"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)


@dataclass
class Run:
    terrain: str
    rate: float
    commands: np.ndarray
    place: np.ndarray  # complex
    heading: np.ndarray
    starts: np.ndarray  # of the windows in which every frame is valid
    frames: int

    def errors(self, place: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """Of position (m) and heading (rad) at the end of each window, from the recorded pose at its start."""
        a, b = self.starts, self.starts + self.frames
        step = (place[b] - place[a]) * np.exp(-1j * heading[a])
        real = (self.place[b] - self.place[a]) * np.exp(-1j * self.heading[a])
        turn = heading[b] - heading[a] - self.heading[b] + self.heading[a]
        return np.stack([abs(step - real), abs(np.angle(np.exp(1j * turn)))], axis=1)

    def errors_of_motion(self, motion: np.ndarray) -> np.ndarray:
        turn = motion[:, 1] / self.rate
        heading = np.cumsum(turn) - turn
        velocity = motion[:, 0] + (1j * motion[:, 2] if motion.shape[1] > 2 else 0)
        step = velocity * np.exp(1j * (heading + turn / 2)) / self.rate
        return self.errors(np.cumsum(step) - step, heading)

    def errors_of_baseline(self, values: np.ndarray) -> np.ndarray:
        motion, frames = np.empty_like(self.commands), np.arange(len(self.commands))
        for axis, (gain, lag, dead_time) in enumerate(values.reshape(-1, 3)):
            keep = np.exp(-1 / self.rate / max(abs(lag), 1e-4))
            lagged = lfilter([gain * (1 - keep)], [1, -keep], self.commands[:, axis])
            motion[:, axis] = np.interp(frames - abs(dead_time) * self.rate, np.r_[-1, frames], np.r_[0, lagged])
        return self.errors_of_motion(motion)


def read(path: Path) -> list[Run]:
    runs = []
    with h5py.File(path) as file:
        rate = float(file.attrs["rate_hz"])
        for run in file["runs"].values():
            x, y, _, qx, qy, qz, qw = run["pose"][()].T
            commands = np.nan_to_num(run["command" if "command" in run else "expected"][()].astype(float))
            invalid = np.cumsum(np.r_[0, run["valid"][()] == 0] if "valid" in run else np.zeros(len(x) + 1))
            for frames in range(
                round(HORIZON * rate), round(0.7 * HORIZON * rate), -1
            ):  # shorter, if no stretch has 2 s
                starts = np.flatnonzero(invalid[frames + 1 :] == invalid[: -frames - 1])[::3]
                if len(starts):
                    break
            heading = np.arctan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy**2 + qz**2))
            runs.append(Run(str(run.attrs.get("terrain", "")), rate, commands, x + 1j * y, heading, starts, frames))
    return runs


def fit_baseline(runs: list[Run]) -> np.ndarray:
    def cost(values: np.ndarray) -> float:
        return float(np.concatenate([run.errors_of_baseline(values) for run in runs]).mean())

    behaviors = runs[0].commands.shape[1]
    starts = [np.tile(start, behaviors) for start in ([0.8, 0.1, 0.113], [0.6, 1, 0.313], [0.9, 0.01, 0.007])]
    best = min((minimize(cost, start, method="L-BFGS-B") for start in starts), key=lambda fit: fit.fun)
    return minimize(cost, best.x, method="Nelder-Mead", options={"maxfev": 400}).x  # which kinks do not stop


def held_out_errors(files: list[Path], held_out: Path, folder: Path) -> dict[str, np.ndarray]:
    kept = [file for file in files if file != held_out]
    terrain("train", *kept, "-o", folder / "model.h5", "--method", "mm-lfd")
    terrain("sim", "play", held_out, "--model", folder / "model.h5", "-o", folder / "played.h5")
    training, runs = [run for file in kept for run in read(file)], read(held_out)
    pooled = fit_baseline(training)
    alike = {name: [run for run in training if run.terrain == name] for name in {run.terrain for run in runs}}
    own = {name: fit_baseline(some) if 0 < len(some) < len(training) else pooled for name, some in alike.items()}
    columns = {
        "the command": [run.errors_of_motion(run.commands) for run in runs],
        "gain, lag, dead time": [run.errors_of_baseline(pooled) for run in runs],
        "the same by terrain": [run.errors_of_baseline(own[run.terrain]) for run in runs],
        "twin": [run.errors(p.place, p.heading) for run, p in zip(runs, read(folder / "played.h5"), strict=True)],
    }
    return {name: np.concatenate(errors) for name, errors in columns.items()}


def row(label: str, errors: dict[str, np.ndarray]) -> str:
    means = {name: values.mean(axis=0) for name, values in errors.items()}
    change = means["twin"] / np.minimum(means["gain, lag, dead time"], means["the same by terrain"]) - 1
    cells = [f"{position:.3f}, {heading:.3f}" for position, heading in means.values()]
    return f"| {label} | {' | '.join(cells)} | {change[0]:+.0%}, {change[1]:+.0%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("datasets", type=Path, nargs="+", help="two or more, of one robot")
    files = parser.parse_args().datasets
    with tempfile.TemporaryDirectory() as folder:
        each = {file.stem: held_out_errors(files, file, Path(folder)) for file in files}
    names = list(next(iter(each.values())))
    print(f"Mean errors after {HORIZON} s, in m and rad:\n")
    print("| held out |", " | ".join(names), "| against the better baseline |\n|---|" + "--:|" * (len(names) + 1))
    for label, errors in each.items():
        print(row(label, errors))
    print(row("all", {name: np.concatenate([errors[name] for errors in each.values()]) for name in names}))


if __name__ == "__main__":
    main()
