"""Eq. 5 with its inputs stacked in full, as general-purpose solvers need them."""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np


@dataclass
class Problem:
    """Minimise ‖targets − inputs·weights‖² + Σ_g penalties[g]·‖weights[group g]‖. All columns are centred."""

    inputs: np.ndarray  # n × (d + c·r): the modalities by name, each with lag 0 first, and then the differences
    targets: np.ndarray  # n × r
    starts: np.ndarray  # the first column of each group, and then the number of columns
    penalties: np.ndarray
    modalities: int

    def norms(self, rows: np.ndarray) -> np.ndarray:
        return np.sqrt(np.add.reduceat((rows**2).sum(axis=1), self.starts[:-1]))

    def objective(self, weights: np.ndarray) -> float:
        return float(((self.targets - self.inputs @ weights) ** 2).sum() + self.penalties @ self.norms(weights))

    def duality_gap(self, weights: np.ndarray) -> float:
        residual = self.targets - self.inputs @ weights
        dual_point = residual / max(1, (2 * self.norms(self.inputs.T @ residual) / self.penalties).max())
        dual = (self.targets**2).sum() - ((self.targets - dual_point) ** 2).sum()
        return float(1 - dual / self.objective(weights))


def load_problem(dataset: Path, model: Path) -> Problem:
    """The problem that a `consistent` model was trained on: its modalities, history, delay and penalties."""
    with h5py.File(model) as file:
        names = sorted(file["W"])
        history, delay = int(file.attrs["history"]), int(file.attrs["delay"])
        penalties = np.array([file.attrs["lambda1"]] * len(names) + [file.attrs["lambda2"]] * history, float)
    with h5py.File(dataset) as file:
        runs = list(file["runs"].values())
        features = [np.vstack([run["features"][name] for run in runs]).astype(float) for name in names]
        actual = np.vstack([run["actual"] for run in runs]).astype(float)
        difference = actual - np.vstack([run.get("command", run["expected"]) for run in runs])
        flags = [np.asarray(run.get("valid", np.ones(len(run["actual"]))), bool) for run in runs]
    span = history + delay
    ends = [np.convolve(valid, np.ones(span))[: len(valid)] == span for valid in flags]
    frames, valid = np.flatnonzero(np.concatenate(ends)), np.concatenate(flags)

    widths = [history * values.shape[1] for values in features] + [actual.shape[1]] * history
    starts = np.cumsum([0, *widths])
    inputs = np.empty((len(frames), starts[-1]), order="F")
    for values, start in zip(features, starts, strict=False):
        scaled = values / np.where(np.ptp(values[valid], axis=0) > 0, values[valid].std(axis=0), 1)
        for lag, columns in enumerate(np.split(inputs[:, start : start + history * values.shape[1]], history, axis=1)):
            columns[:] = scaled[frames - lag]
    inputs[:, starts[len(names)] :] = np.hstack([difference[frames - delay - lag] for lag in range(history)])
    inputs -= inputs.mean(axis=0)
    return Problem(inputs, actual[frames] - actual[frames].mean(axis=0), starts, penalties, len(names))


def load_weights(model: Path) -> np.ndarray:
    """A model's W and U in the order of Problem.inputs."""
    with h5py.File(model) as file:
        parts = [file["W"][name][()] for name in sorted(file["W"])] + [file["U"][()]]
    return np.vstack([part.reshape(-1, part.shape[-1]) for part in parts])
