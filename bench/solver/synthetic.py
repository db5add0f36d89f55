#!/usr/bin/python3
"""Write a dataset whose features are correlated across columns and over time, as a camera's are."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np


@dataclass(frozen=True)
class Size:
    runs: int
    frames: int
    widths: dict[str, int]


SIZES = {
    "small": Size(4, 500, {"hog": 36, "lbp": 16, "elevation": 12, "imu": 6, "noise": 10}),
    "medium": Size(10, 800, {"hog": 144, "lbp": 59, "elevation": 49, "imu": 6, "noise": 12}),
    "paper": Size(20, 1014, {"hog": 576, "lbp": 236, "elevation": 196, "imu": 6, "noise": 6}),
}
GROUND_FACTORS = 12


def drift(rng: np.random.Generator, frames: int, columns: int, correlation: float) -> np.ndarray:
    """Stationary unit-variance noise in which each frame has this correlation with the last."""
    values = rng.standard_normal((frames, columns))
    for frame in range(1, frames):
        values[frame] = correlation * values[frame - 1] + np.sqrt(1 - correlation**2) * values[frame]
    return values


class Sensor:
    """Sees the slowly changing ground, faster clutter of its own, and noise in each column."""

    def __init__(self, rng: np.random.Generator, width: int, sees_ground: bool) -> None:
        self.rng = rng
        factors = max(2, width // 4)
        self.ground_gain = rng.normal(0, sees_ground / np.sqrt(GROUND_FACTORS), (GROUND_FACTORS, width))
        self.clutter_gain = rng.normal(0, 0.7 / np.sqrt(factors), (factors, width))

    def observe(self, ground: np.ndarray) -> np.ndarray:
        factors, width = self.clutter_gain.shape
        clutter = drift(self.rng, len(ground), factors, 0.9) @ self.clutter_gain
        return ground @ self.ground_gain + clutter + 0.3 * drift(self.rng, len(ground), width, 0.6)


def make_degenerate(features: dict[str, np.ndarray]) -> None:
    """Adds what real sensors do: histograms that sum to one, 10 Hz values held, constant and repeated columns."""
    counts = np.exp(features["lbp"])
    features["lbp"] = counts / counts.sum(axis=1, keepdims=True)
    for name in ("hog", "lbp", "elevation"):
        features[name] = features[name][np.arange(len(counts)) // 3 * 3]
    features["elevation"][:, :3] = 0.25
    features["elevation"][:, 3] = features["elevation"][:, 4]
    features["hog"][:, 0] = features["imu"][:, 0]


def write_dataset(path: Path, size: Size, seed: int = 0, degenerate: bool = False) -> None:
    rng = np.random.default_rng(seed)
    sensors = {name: Sensor(rng, width, name != "noise") for name, width in size.widths.items()}
    with h5py.File(path, "w") as file:
        file.attrs.update({"format": "terrain-dataset", "format_version": 1, "rate_hz": 30.0})
        for index in range(size.runs):
            ground = drift(rng, size.frames, GROUND_FACTORS, 0.99)
            features = {name: sensor.observe(ground) for name, sensor in sensors.items()}
            if degenerate:
                make_degenerate(features)
            run = file.create_group(f"runs/drive{index:04}")
            for name, values in features.items():
                run.create_dataset(f"features/{name}", data=values, dtype=np.float32)
            expected = np.array([0.6, 0]) + 0.2 * ground[:, 0:2] + 0.05 * drift(rng, size.frames, 2, 0.95)
            slip = np.array([-0.1, 0]) + 0.05 * (ground[:, 2:4] + drift(rng, size.frames, 2, 0.9))
            run["expected"] = expected
            run["actual"] = expected + slip + rng.normal(0, 0.02, slip.shape)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--size", choices=SIZES, default="small")
    parser.add_argument("--times", type=int, default=1, help="multiply the number of runs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--degenerate", action="store_true", help=make_degenerate.__doc__)
    arguments = parser.parse_args()
    size = SIZES[arguments.size]
    size = Size(size.runs * arguments.times, size.frames, size.widths)
    write_dataset(arguments.output, size, arguments.seed, arguments.degenerate)


if __name__ == "__main__":
    main()
